"""Precedence Constraint Posting: closes an instance's temporal network, then builds tours."""

from dataclasses import dataclass

import numpy as np

from gpu_gapcp.backends import Array
from gpu_gapcp.backends.constants import MISSING, padded
from gpu_gapcp.model.minplus import close, tiled_shape
from gpu_gapcp.model.model import Model
from gpu_gapcp.model.scaling import Ints

# The closure is cubic. Above this many nodes the direct travel times stand in for it: tours stay
# feasible, but a pair that only a detour could join is kept apart.
CLOSURE_LIMIT = 2048
_GROUP = 64
_SCORE_BITS = 17


@dataclass(frozen=True, eq=False)
class Network:
    """The `Network` struct of kernels/precedence.cuh."""

    shortest: Array
    earliest: Array
    latest: Array


class Pcp:
    def __init__(self, model: Model, closure_limit: int = CLOSURE_LIMIT) -> None:
        self.model = model
        backend, host = model.backend, model.host
        closed = host.nodes <= closure_limit
        shortest = _closure(model) if closed else host.travel
        # Unclosed times say nothing of a customer whose only way in or out is through another.
        outward, homeward = (
            arcs if closed else np.where(arcs == MISSING, 0, arcs)
            for arcs in (shortest[0], np.pad(shortest[:, 0], (0, host.stride - host.nodes)))
        )
        self.network = Network(
            backend.upload(shortest) if closed else model.problem.travel,
            backend.upload(np.maximum(host.ready, host.service[0] + outward)),
            backend.upload(np.minimum(host.due, host.due[0] - host.service - homeward)),
        )
        self.cases = backend.empty((host.nodes, host.stride), np.uint8)
        backend.launch(
            "classify", host.stride // 32, p=model.problem, net=self.network, cases=self.cases
        )
        lightest = np.cumsum(np.sort(host.demand[1 : host.nodes]), dtype=np.int64)
        self._group = min(_GROUP, padded(int((lightest <= host.capacity).sum())))

    def build(self, tours: Array, rows: range, key: int) -> None:
        """Fill those rows of `tours` with fresh individuals."""
        scales = self.model.scales
        self.model.backend.launch(
            "pcp",
            rows,
            p=self.model.problem,
            net=self.network,
            cases=self.cases,
            tours=tours,
            key=key,
            group=self._group,
            distance_shift=max(0, scales.longest_ordinary_arc.bit_length() - _SCORE_BITS),
            time_shift=max(0, scales.longest_drive.bit_length() - _SCORE_BITS),
        )


def _closure(model: Model) -> Ints:
    host = model.host
    nodes = host.nodes
    square = np.full((1, *tiled_shape(nodes)), MISSING, np.int32)
    square[0, :nodes, :nodes] = host.travel[:, :nodes]
    square = model.backend.upload(square)
    close(model.backend, square, nodes)
    return np.ascontiguousarray(model.backend.download(square)[0, :nodes, : host.stride])
