"""Plans at rest, one row at a time, for rows.cuh, legs.cuh, measure.cu and tours.cu."""

from itertools import pairwise

import numpy as np

from gpu_gapcp.backends.constants import ABSENT, FIRST
from gpu_gapcp.backends.protocol import Array, Struct
from gpu_gapcp.backends.reference.stack import problem_of

_FEW, _DWARFS = 6, 25


def routes_of(plans: Struct, row: int, customers: int) -> list[tuple[int, int]]:
    """Where each route begins and ends."""
    marks = plans.marks[row, :customers]
    starts = (marks != 0) | np.append(True, marks[:-1] == ABSENT)[:customers]
    bounds = pairwise([*np.flatnonzero(starts).tolist(), customers])
    return [(first, end) for first, end in bounds if marks[first] != ABSENT]


def rank(plans: Struct, rows: range, vehicle_cost: int) -> list[int]:
    """Those rows, best first."""
    absent, routes, length, _ = plans.outcomes[rows.start : rows.stop].T
    return (rows.start + np.lexsort((length + routes * vehicle_cost, absent))).tolist()


def copy_row(to: Struct, row: int, source: Struct, source_row: int) -> None:
    for name in ("tours", "marks", "outcomes", *("kinds", "costs") * (to.kinds is not None)):
        getattr(to, name)[row] = getattr(source, name)[source_row]


def mean_legs(p: Struct, plans: Struct, row: int) -> tuple[int, int]:
    tour, marks = plans.tours[row, : p.nodes - 1], plans.marks[row, : p.nodes - 1]
    legs = p.distance[tour[:-1], tour[1:]][marks[1:] == 0].astype(np.int64)
    mean = 256 * legs.sum() // len(legs) if legs.any() else 256 * plans.outcomes[row, 2] // p.nodes
    ordinary, kept = mean, legs
    while kept.any():
        kept = kept[kept <= kept.max() // 2]
        if not kept.any() or len(legs) - len(kept) > max(_FEW, len(legs) // 20):
            break
        rest = 256 * kept.sum() // len(kept)
        if 2 * rest < mean and _DWARFS * rest < 256 * legs[legs > kept.max()].min():
            ordinary = rest
    return mean, ordinary


def measure(items: slice, s: Struct, plans: Struct) -> None:
    for row in range(items.start, items.stop):
        _measure(problem_of(s, row // (plans.rows // s.problems)), plans, row)


def in_time(p: Struct, nodes: Array) -> bool:
    """Of a route with the depot at both ends."""
    a, b = nodes[:-1], nodes[1:]
    # A start is the time without waiting, plus the longest wait so far.
    busy = np.cumsum(p.service[a] + p.travel[a, b], dtype=np.int64)
    starts = busy + np.maximum.accumulate(np.maximum(0, p.ready[b] - busy))
    return bool((starts <= p.due[b]).all())


def _measure(p: Struct, plans: Struct, row: int) -> None:
    kept, length, sizes = np.full(p.nodes - 1, ABSENT), 0, []
    for first, end in routes_of(plans, row, p.nodes - 1):
        nodes = np.pad(plans.tours[row, first:end], 1)
        a, b = nodes[:-1], nodes[1:]
        if in_time(p, nodes) and p.demand[b].sum(dtype=np.int64) <= p.capacity:
            kept[first], kept[first + 1 : end] = FIRST, 0
            length += p.distance[a, b].sum(dtype=np.int64)
            sizes.append(end - first)
    plans.marks[row, : len(kept)] = kept
    plans.outcomes[row] = len(kept) - sum(sizes), len(sizes), length, max(sizes, default=0)


def read_tours(
    items: slice,
    s: Struct,
    owners: Struct,
    plans: Struct,
    tours: Array,
    cuts: Array,
    orders: Array,
    width: int,
    zeros: int,
    fleet: int,
) -> None:
    for row in range(items.start, items.stop):
        k, tour = (owners.first + row) // owners.per_problem, tours[row]
        plans.tours[row], plans.marks[row] = tour[tour > 0], cuts[row, tour > 0]
        spare = width - (s.nodes - 1) - int(not tour[0]) - int(not tour[0] | tour[-1])
        most = fleet or s.fleets[k]
        orders[row] = 0, min(most, spare + 1) if zeros else most, 0, s.vehicle_costs[k], 0
        _measure(problem_of(s, k), plans, row)


def write_tours(
    items: slice, s: Struct, plans: Struct, tours: Array, new_tours: Array, width: int, zeros: int
) -> None:
    new_tours[items] = tours[items]
    for row in items.start + np.flatnonzero(plans.outcomes[items, 0] == 0):
        gaps = (np.cumsum(plans.marks[row] != 0) - 1) * zeros + int(not tours[row, 0])
        new_tours[row] = 0
        new_tours[row, np.arange(s.nodes - 1) + gaps] = plans.tours[row]
