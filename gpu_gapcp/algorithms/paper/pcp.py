"""Precedence Constraint Posting: closes a problem's temporal network, and then builds tours."""

from dataclasses import dataclass

import numpy as np

from gpu_gapcp.backends import Array
from gpu_gapcp.backends.constants import MISSING, padded
from gpu_gapcp.model.minplus import close, tiled_shape
from gpu_gapcp.model.model import Model

# The closure is cubic. Above this many nodes the direct travel times stand in for it: tours stay
# feasible, but a pair that only a detour could join is kept apart.
CLOSURE_LIMIT = 2048
_LARGEST_GROUP = 64
_SCORE_BITS = 17


@dataclass(frozen=True, eq=False)
class Networks:
    """The struct of kernels/genetic/precedence.cuh."""

    shortest: Array
    earliest: Array
    latest: Array
    cases: Array


class Pcp:
    """Builds tours for the problems of a plain model."""

    def __init__(self, model: Model, closure_limit: int = CLOSURE_LIMIT) -> None:
        self.model = model
        backend = model.backend
        data = model.data
        self.networks = _networks(model, is_closed=bool(data.timed) and data.nodes <= closure_limit)
        bands = len(self.networks.shortest) * data.stride // 32
        backend.launch("classify", bands, data=data, networks=self.networks)

        # A vehicle's group need be no larger than the most customers that could fit into it.
        lightest_first = np.cumsum(
            np.sort(model.host.demands[:, 0, 1 : data.nodes]), axis=1, dtype=np.int64
        )
        most_customers = (lightest_first <= model.host.capacities[:, 0]).sum(axis=1).max()
        self._group = min(_LARGEST_GROUP, padded(int(most_customers)))
        # The kernel shifts distances and times down, so that its scores fit an int.
        _, bits = np.frexp(
            np.column_stack([model.units.longest_ordinary_arc, model.units.longest_drive])
        )
        self._shifts = backend.upload(np.maximum(0, bits - _SCORE_BITS).astype(np.int32))

    def build(self, tours: Array, items: range, key: int) -> None:
        """Fill rows of `tours` with fresh individuals. Items go round the problems in turn."""
        self.model.backend.launch_serial(
            "pcp",
            items,
            data=self.model.data,
            networks=self.networks,
            shifts=self._shifts,
            tours=tours,
            key=key,
            per_problem=len(tours) // self.model.problems,
            group=self._group,
        )


def _networks(model: Model, is_closed: bool) -> Networks:
    backend = model.backend
    shortest = _closure(model) if is_closed else model.data.travel.outgoing[:, 0]
    count = len(shortest)  # Where time does not matter, all problems share one network.
    depot_arcs = np.zeros((2, count, model.data.stride), np.int32)
    depot_arcs[:, :, : model.data.nodes] = model.depot_arcs(shortest)
    if not is_closed:
        # Direct times say nothing of a customer whose only way in or out is through another.
        depot_arcs[depot_arcs == MISSING] = 0
    outward, homeward = depot_arcs
    ready = model.host.ready[:count]
    due = model.host.due[:count]
    service = model.host.service_times[:count, 0]
    return Networks(
        shortest=shortest,
        earliest=backend.upload(np.maximum(ready, service[:, :1] + outward)),
        latest=backend.upload(np.minimum(due, due[:, :1] - service - homeward)),
        cases=backend.empty(shortest.shape, np.uint8),
    )


def _closure(model: Model) -> Array:
    """Return the shortest travel times between all nodes, by way of any others."""
    backend = model.backend
    data = model.data
    squares = backend.empty((data.problems, *tiled_shape(data.nodes)), np.int32)
    squares[...] = MISSING
    squares[:, : data.nodes, : data.nodes] = data.travel.outgoing[:, 0, :, : data.nodes]
    close(backend, squares, data.nodes)
    return backend.xp.ascontiguousarray(squares[:, : data.nodes, : data.stride])
