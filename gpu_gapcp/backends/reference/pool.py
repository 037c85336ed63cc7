"""A simpler pool_routes.cu and partition.cu.

The pool keeps its latest routes, with no prices and so no column generation, and covers
are searched with no bounding. A real fleet's plans are not recombined.
"""

from typing import Any

import numpy as np

from gpu_gapcp.backends.constants import FIRST
from gpu_gapcp.backends.protocol import Array, Struct
from gpu_gapcp.backends.reference.rows import rank, routes_of

_MOST_NODES = 200
_KERNEL_NODES_PER_NODE = 100


def _pooled(pools: Struct, k: int) -> list[tuple[Array, int]]:
    """A problem's routes, with their lengths."""
    count = pools.counts[k, 0]
    starts, lengths = pools.routes[k, 0, : count + 1].tolist(), pools.measures[k, 0].tolist()
    return [(pools.stops[k, starts[r] : starts[r + 1]].copy(), lengths[r]) for r in range(count)]


def pool_routes(
    problems: slice,
    s: Struct,
    pools: Struct,
    now: Struct,
    met: Struct,
    orders: Array,
    route_costs: Array,
    leaders: int,
    **_: Any,
) -> None:
    if s.fleet:
        pools.leaders[problems] = -1
        return
    count = met.rows // s.problems
    for k in range(problems.start, problems.stop):
        ranked = rank(met, range(k * count, (k + 1) * count), orders[k, 3])
        whole = [
            row if not (met.outcomes[row, 0] or orders[k, 2]) else -1 for row in ranked[:leaders]
        ]
        pools.leaders[k, :leaders], found = whole, []
        for plans, row in [*((met, x) for x in whole if x >= 0), *((now, x) for x in ranked)]:
            for first, end in routes_of(plans, row, s.sizes[k] - 1):
                nodes = np.pad(plans.tours[row, first:end], 1)
                found.append(
                    (nodes[1:-1], int(s.distance[k, nodes[:-1], nodes[1:]].sum(dtype=np.int64)))
                )
        shortest: dict[frozenset[int], tuple[Array, int]] = {}
        for route in found + _pooled(pools, k):
            customers = frozenset(route[0].tolist())
            shortest[customers] = min(shortest.get(customers, route), route, key=lambda x: x[1])
        pools.counts[k, 0] = pools.routes[k, 0, 0] = used = 0
        for r, (stops, length) in enumerate(shortest.values()):
            if r == pools.most_routes or used + len(stops) > pools.most_stops:
                break
            pools.stops[k, used : (used := used + len(stops))] = stops
            pools.counts[k, 0], pools.routes[k, 0, r + 1] = r + 1, used
            pools.measures[k, :, r] = length, length + route_costs[k]


def partition(
    items: slice,
    s: Struct,
    pools: Struct,
    met: Struct,
    orders: Array,
    key: int,
    leaders: int,
    work: int,
) -> None:
    for item in range(items.start, items.stop):
        k, row = item // leaders, pools.leaders[item // leaders, item % leaders]
        if row < 0:
            continue
        routes, nodes = _pooled(pools, k), s.sizes[k]
        serves, cover = np.zeros((len(routes), nodes), bool), np.full(nodes, -1)
        known = {frozenset(stops.tolist()): r for r, (stops, _) in enumerate(routes)}
        for r, (stops, _) in enumerate(routes):
            serves[r, stops] = True
        for first, end in routes_of(met, row, nodes - 1):
            stops = met.tours[row, first:end]
            cover[stops] = known.get(frozenset(stops.tolist()), -1)
        if cover[1:].min() < 0:
            continue
        costs, random = pools.measures[k, 1, : len(routes)], np.random.default_rng([key, row])
        _repartition(serves, costs, cover, orders[k, 1], work, random)
        chosen, lengths = zip(*(routes[r] for r in np.unique(cover[1:])), strict=True)
        sizes, (_, used, length, _) = [len(x) for x in chosen], met.outcomes[row]
        if sum(lengths) - length < (used - len(chosen)) * orders[k, 3]:
            met.tours[row, : nodes - 1], met.marks[row] = np.concatenate(chosen), 0
            met.marks[row, np.cumsum(sizes) - sizes] = FIRST
            met.outcomes[row] = 0, len(chosen), sum(lengths), max(sizes)


def _repartition(
    serves: Array, costs: Array, cover: Array, limit: int, work: int, random: np.random.Generator
) -> None:
    count = 4
    while work > 0:
        vehicles = len(np.unique(cover[1:]))
        freed = _linked_routes(serves, cover, count, random)
        search = _Search(serves, costs, freed, limit - vehicles + len(freed))
        for route in search.best:
            cover[serves[route]] = route
        finished = search.nodes < _MOST_NODES
        if finished and len(freed) == vehicles:
            break
        count = count + 1 if finished else max(2, count - 1)
        work -= _KERNEL_NODES_PER_NODE * (search.nodes + 5)


def _linked_routes(serves: Array, cover: Array, count: int, random: np.random.Generator) -> Array:
    freed = random.choice(cover[1:], 1)
    for _ in range(2 * count):
        link = random.choice(np.flatnonzero(serves[:, serves[freed].any(axis=0)].any(axis=1)))
        freed = np.append(freed, np.setdiff1d(cover[serves[link]], freed))[:count]
    return freed


class _Search:
    """The cheapest cover met of the freed routes' customers, by at most `most` routes."""

    def __init__(self, serves: Array, costs: Array, freed: Array, most: int) -> None:
        self.serves, self.costs, self.most = serves, costs, most
        self.best, self.bound, self.nodes = freed.tolist(), self.costs[freed].sum(), 0
        free = serves[freed].any(axis=0)
        self.branch([], np.flatnonzero(~serves[:, ~free].any(axis=1)), free)

    def branch(self, taken: list[int], fitting: Array, unserved: Array) -> None:
        self.nodes += 1
        if not unserved.any():
            if (cost := self.costs[taken].sum()) < self.bound:
                self.best, self.bound = taken, cost
            return
        serves = self.serves[fitting]
        scarcest = np.flatnonzero(unserved)[serves[:, unserved].sum(axis=0).argmin()]
        for route in fitting[serves[:, scarcest]].tolist():
            if len(taken) >= self.most or self.nodes >= _MOST_NODES:
                return
            own = self.serves[route]
            self.branch([*taken, route], fitting[~serves[:, own].any(axis=1)], unserved & ~own)
