"""Precedence Constraint Posting: closes an instance's temporal network, then builds tours."""

from dataclasses import dataclass

import numpy as np

from gpu_gapcp.backends import Array
from gpu_gapcp.backends.constants import MISSING, padded
from gpu_gapcp.model.minplus import close, tiled_shape
from gpu_gapcp.model.stack import StackModel

# The closure is cubic. Above this many nodes the direct travel times stand in for it: tours stay
# feasible, but a pair that only a detour could join is kept apart.
CLOSURE_LIMIT = 2048
_GROUP = 64
_SCORE_BITS = 17


@dataclass(frozen=True, eq=False)
class Networks:
    """The struct of kernels/genetic/precedence.cuh."""

    shortest: Array
    earliest: Array
    latest: Array
    cases: Array


class Pcp:
    def __init__(self, model: StackModel, closure_limit: int = CLOSURE_LIMIT) -> None:
        self.model = model
        backend, s = model.backend, model.stack
        closed = s.timed and s.nodes <= closure_limit
        shortest = _closure(model) if closed else s.travel
        count = len(shortest)
        # Unclosed times say nothing of a customer whose only way in or out is through another.
        outward, homeward = drives = np.zeros((2, count, s.stride), np.int32)
        drives[:, :, : s.nodes] = model.depot_arcs(shortest)
        drives[(drives == MISSING) & (not closed)] = 0
        ready, due, service, _ = model.stops[:count].swapaxes(0, 1)
        self.networks = Networks(
            shortest,
            backend.upload(np.maximum(ready, service[:, :1] + outward)),
            backend.upload(np.minimum(due, due[:, :1] - service - homeward)),
            backend.empty(shortest.shape, np.uint8),
        )
        backend.launch("classify", count * s.stride // 32, s=s, networks=self.networks)
        lightest = np.cumsum(np.sort(model.stops[:, 3, 1 : s.nodes]), axis=1, dtype=np.int64)
        self._group = min(_GROUP, padded(int((lightest <= model.capacities[:, None]).sum(1).max())))
        longest = [model.all_scales[name] for name in ("longest_ordinary_arc", "longest_drive")]
        bits = np.frexp(np.column_stack(longest))[1]
        self._shifts = backend.upload(np.maximum(0, bits - _SCORE_BITS).astype(np.int32))

    def build(self, tours: Array, items: range, key: int) -> None:
        """Fill rows of `tours` with fresh individuals. Items go round the problems in turn."""
        self.model.backend.launch(
            "pcp",
            items,
            s=self.model.stack,
            networks=self.networks,
            shifts=self._shifts,
            tours=tours,
            key=key,
            per_problem=len(tours) // self.model.problems,
            group=self._group,
        )


def _closure(model: StackModel) -> Array:
    backend, s = model.backend, model.stack
    squares = backend.empty((s.problems, *tiled_shape(s.nodes)), np.int32)
    squares[...] = MISSING
    squares[:, : s.nodes, : s.nodes] = s.travel[:, :, : s.nodes]
    close(backend, squares, s.nodes)
    return backend.xp.ascontiguousarray(squares[:, : s.nodes, : s.stride])
