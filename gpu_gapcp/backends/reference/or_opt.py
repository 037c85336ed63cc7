"""A simpler or_opt.cu: it has the kernel's inputs and outputs, but only descends, by 2-opt."""

from typing import Any

import numpy as np

from gpu_gapcp.backends.protocol import Array, Struct
from gpu_gapcp.backends.reference.rows import in_time, routes_of
from gpu_gapcp.backends.reference.stack import problem_of

_KERNEL_MOVES_PER_MOVE = 15


def or_opt(
    items: slice,
    s: Struct,
    owners: Struct,
    now: Struct,
    orders: Array,
    key: int,
    stint: int,
    stints: int,
    **_: Any,
) -> None:
    for row in range(items.start, items.stop):
        k = (owners.first + row) // owners.per_problem
        p, random = problem_of(s, k), np.random.default_rng([key, stint, owners.first + row])
        each = orders[k, 0] / stints / _KERNEL_MOVES_PER_MOVE / max(1, p.nodes - 1)
        for first, end in routes_of(now, row, p.nodes - 1):
            nodes = np.pad(now.tours[row, first:end], 1)
            for start in random.integers(1, end - first + 1, int(each * (end - first)) + 1):
                now.outcomes[row, 2] -= _reverse_from(p, nodes, start)
            now.tours[row, first:end] = nodes[1:-1]


def _reverse_from(p: Struct, nodes: Array, start: int) -> int:
    """Reverses the stretch from there that saves the most, if feasible. Returns the gain."""
    lasts, afters = nodes[start:-1], nodes[start + 1 :]
    before, first, arcs = nodes[start - 1], nodes[start], p.distance
    onward = arcs[lasts, afters].astype(np.int64)
    turning = onward - arcs[afters, lasts]
    gains = turning.cumsum() - turning + onward + arcs[before, first]
    gains = gains - arcs[before, lasts] - arcs[first, afters]
    best, trial = int(gains.argmax()), nodes.copy()
    trial[start : start + best + 1] = lasts[best::-1]
    if gains[best] <= 0 or not in_time(p, trial):
        return 0
    nodes[:] = trial
    return int(gains[best])
