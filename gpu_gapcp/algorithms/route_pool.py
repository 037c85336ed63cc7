"""Recombination: pools the routes of good plans, and picks the best plan they can form."""

import numpy as np
from numpy.typing import NDArray

from gpu_gapcp.algorithms.chains import Plan
from gpu_gapcp.algorithms.set_partitioning import Columns, partition
from gpu_gapcp.backends.model import Model
from gpu_gapcp.backends.scaling import ABSENT, FIRST, Ints

# Between recombinations the pool keeps only so many, the most promising by reduced cost.
_KEPT = 3000
_WAITING_STOPS = 2_000_000


class RoutePool:
    """The shortest route met for each set of customers."""

    def __init__(self, model: Model) -> None:
        self._model = model
        # A set of customers is known by the sum of their tags.
        self._tags = np.random.default_rng(0).integers(
            2**64, size=model.host.nodes, dtype=np.uint64
        )
        self._waiting: list[tuple[Ints, NDArray[np.uint8]]] = []
        self._routes = Columns(np.empty(0, np.int32), np.empty(0, np.intp))

    def add(self, tours: Ints, marks: NDArray[np.uint8]) -> None:
        self._waiting.append((tours.ravel(), marks.ravel()))
        # In a very long anneal the latest plans are the better ones.
        del self._waiting[: -max(1, _WAITING_STOPS // tours.size)]

    def recombine(self, best: Plan, limit: int, seconds: float) -> Plan:
        """A plan of at most `limit` routes that is no worse than `best`."""
        model = self._model
        self._waiting.append((best.tour, best.marks))
        routes, lengths, sets = self._distinct_routes()
        own = np.searchsorted(
            sets, np.add.reduceat(self._tags[best.tour], np.flatnonzero(best.marks))
        )
        # With the fleet first, `limit` has done the vehicles' part, and their cost would only
        # drown the distances.
        costs = lengths + (0 if model.fleet_first else model.vehicle_cost)
        chosen, promise = partition(routes, costs, own, model.customers, limit, seconds)
        self._routes = routes.take(promise[:_KEPT])
        plan, marks = routes.take(chosen), np.zeros(model.customers, np.uint8)
        marks[plan.starts] = FIRST
        return Plan(plan.stops, marks, 0, len(chosen), int(lengths[chosen].sum()))

    def _distinct_routes(self) -> tuple[Columns, NDArray[np.int64], NDArray[np.uint64]]:
        tours, marks = map(np.concatenate, zip(*self._waiting, strict=True))
        self._waiting.clear()
        routed = marks != ABSENT
        sizes = np.diff(np.flatnonzero(marks[routed]), append=routed.sum())
        routes = Columns(
            np.append(self._routes.stops, tours[routed]), np.append(self._routes.sizes, sizes)
        )
        stops, starts, distance = routes.stops, routes.starts, self._model.host.distance
        before = np.roll(stops, 1)
        before[starts] = 0
        lengths = np.add.reduceat(distance[before, stops], starts, dtype=np.int64)
        lengths += distance[stops[starts + routes.sizes - 1], 0]
        sets = np.add.reduceat(self._tags[stops], starts)
        order = np.lexsort((lengths, sets))
        shortest = order[np.unique(sets[order], return_index=True)[1]]
        return routes.take(shortest), lengths[shortest], sets[shortest]
