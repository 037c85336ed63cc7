"""Split in float64, for split_exact.cuh. Arrays have the tours on their last axis."""

from collections.abc import Iterator

import numpy as np

from gpu_gapcp.backends.constants import ENDLESS
from gpu_gapcp.backends.protocol import Array, Struct


def split_exactly(p: Struct, tours: Array, per_vehicle: float, limit: int, greedy: bool) -> Array:
    stops, each, cuts = tours.T, np.arange(len(tours)), np.zeros(tours.shape, np.uint8)
    n, step = p.nodes - 1, int(limit > 0)

    def beats(length: Array, routes: Array, old_length: Array, old_routes: Array) -> Array:
        gain = old_length - length + (old_routes - routes) * per_vehicle
        return (length < ENDLESS) & ((gain > 0) | ((gain == 0) & (routes < old_routes)))

    # [position, routes, tour]
    lengths = np.full((n + 1, limit + 1, len(tours)), ENDLESS)
    routes, first_of = np.zeros((2, *lengths.shape), np.int32)
    lengths[0, 0], last_end = 0, np.zeros(len(tours), int)
    for first in range(n):
        alive = (last_end == first) | (not greedy)
        for end, closes, length in _routes_from(p, stops, first, alive):
            last_end[closes] = end
            source, target = (first, slice(limit + 1 - step)), (end, slice(step, None))
            offer = lengths[source] + length, routes[source] + 1
            better = closes & beats(*offer, lengths[target], routes[target])
            for column, value in zip((lengths, routes, first_of), (*offer, first), strict=True):
                np.copyto(column[target], value, where=better)

    k = np.zeros(len(tours), int)
    for other in range(1, limit + 1):
        best = lengths[n, k, each], routes[n, k, each]
        k[beats(lengths[n, other], routes[n, other], *best)] = other
    ends = n * (lengths[n, k, each] < ENDLESS)
    while len(each := each[ends[each] > 0]):
        ends[each] = first_of[ends[each], k[each], each]
        cuts[each, ends[each]] = 1
        k -= step
    return cuts


def _routes_from(
    p: Struct, stops: Array, first: int, alive: Array
) -> Iterator[tuple[int, Array, Array]]:
    """For each end, the tours in which that route is feasible, and its length."""

    def visit(at: Array, node: Array, start: Array, driven: Array) -> tuple[Array, Array, Array]:
        start = np.maximum(start + p.service[at] + p.travel[at, node], p.ready[node])
        driven = driven + p.distance[at, node]
        return start, driven, (start <= p.deadline[node]) & (driven < ENDLESS)

    at, start, driven, load = 0, 0.0, 0.0, 0.0
    for end, stop in enumerate(stops[first:], first + 1):
        start, driven, on_time = visit(at, stop, start, driven)
        at, load = stop, load + p.demand[stop]
        alive = alive & on_time & (load <= p.heaviest)
        if not alive.any():
            return
        _, length, home = visit(stop, 0, start, driven)
        yield end, alive & home, length
