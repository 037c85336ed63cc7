"""Split in float64, for split_exact.cuh. Arrays have the tours on their last axis."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from gpu_gapcp.backends.constants import ENDLESS
from gpu_gapcp.backends.protocol import Array, Struct


class _Labels(NamedTuple):
    """The best ways to serve the customers before a position."""

    length: Array
    routes: Array
    predecessor: Any  # The position at which the last route begins.

    def at(self, *index: Any) -> "_Labels":
        return _Labels(self.length[index], self.routes[index], self.predecessor[index])

    def are_better_than(self, other: "_Labels", per_vehicle: float) -> Array:
        gain = other.length - self.length + (other.routes - self.routes) * per_vehicle
        wins_tie = (gain == 0) & (self.routes < other.routes)
        return (self.length < ENDLESS) & ((gain > 0) | wins_tie)


def split_exactly(p: Struct, tours: Array, per_vehicle: float, limit: int, greedy: bool) -> Array:
    """Return each tour's cuts. `limit` is the most routes, or 0 for any number."""
    customers = p.nodes - 1
    # With a limit, a position has a column of labels for each number of routes.
    columns = limit + 1
    column_step = 1 if limit else 0
    shape = (customers + 1, columns, len(tours))
    labels = _Labels(np.full(shape, ENDLESS), np.zeros(shape, np.int32), np.zeros(shape, np.int32))
    labels.length[0, 0] = 0

    last_end = np.zeros(len(tours), int)
    for first in range(customers):
        # The greedy cut begins a route only where the longest one before it ends.
        may_begin = last_end == first if greedy else np.ones(len(tours), bool)
        source = labels.at(first, slice(columns - column_step))
        for end, feasible, length in _routes_from(p, tours.T, first, may_begin):
            last_end[feasible] = end
            candidate = _Labels(source.length + length, source.routes + 1, first)
            target = labels.at(end, slice(column_step, None))
            better = feasible & candidate.are_better_than(target, per_vehicle)
            for old, new in zip(target, candidate, strict=True):
                np.copyto(old, new, where=better)
    return _trace_best_cuts(labels, per_vehicle, column_step)


def _trace_best_cuts(labels: _Labels, per_vehicle: float, column_step: int) -> Array:
    positions, columns, count = labels.length.shape
    customers = positions - 1
    tours = np.arange(count)
    column = np.zeros(count, int)
    for other in range(1, columns):
        best = labels.at(customers, column, tours)
        column[labels.at(customers, other).are_better_than(best, per_vehicle)] = other

    cuts = np.zeros((count, customers), np.uint8)
    ends = np.where(labels.length[customers, column, tours] < ENDLESS, customers, 0)
    while ends.any():
        tours = np.flatnonzero(ends)
        ends[tours] = labels.predecessor[ends[tours], column[tours], tours]
        cuts[tours, ends[tours]] = 1
        column -= column_step
    return cuts


def _routes_from(
    p: Struct, stops: Array, first: int, feasible: Array
) -> Iterator[tuple[int, Array, Array]]:
    """Yield each end of a route, the tours in which that route is feasible, and its length."""

    def visit(last: Array, node: Array, start: Array, driven: Array) -> tuple[Array, Array, Array]:
        start = np.maximum(start + p.service[last] + p.travel[last, node], p.ready[node])
        driven = driven + p.distance[last, node]
        on_time = (start <= p.deadline[node]) & (driven < ENDLESS)
        return start, driven, on_time

    last = 0
    start = driven = load = 0.0
    for end, stop in enumerate(stops[first:], first + 1):
        start, driven, on_time = visit(last, stop, start, driven)
        load = load + p.demand[stop]
        last = stop
        feasible = feasible & on_time & (load <= p.max_load)
        if not feasible.any():
            return
        _, length, gets_home = visit(stop, 0, start, driven)
        yield end, feasible & gets_home, length
