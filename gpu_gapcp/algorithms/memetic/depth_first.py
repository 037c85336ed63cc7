"""Depth-first search for a plain instance's plan, on the host.

It drives one route after another, goes first to the stop with the fewest ways in left, and backs up
as soon as a stop is cut off. It restarts with longer and longer attempts, so on a tiny or very
sparse instance it ends by trying everything.
"""

import time
from collections.abc import Generator, Iterator
from functools import cached_property
from itertools import count
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gapcp.model.model import InstanceModel
from gpu_gapcp.model.scaling.fixed_point import TOP
from gpu_gapcp.problem.fleet import Routes

_PLENTY_OF_WAYS = 5  # With so many ways into a stop, only its distance counts.


class Merit(NamedTuple):
    """Lower is better: everyone served, then within the fleet, then cheap."""

    unassigned: int
    vehicles_or_fleet: int
    cost: int
    vehicles: int

    @classmethod
    def of(cls, model: InstanceModel, unassigned: int, vehicles: int, distance: int) -> "Merit":
        return cls(
            unassigned,
            max(vehicles, model.fleet_size),
            distance + vehicles * model.vehicle_cost,
            vehicles,
        )


class DepthFirstSearch:
    def __init__(self, model: InstanceModel, key: int) -> None:
        self.model = model
        data = model.host
        self.nodes = nodes = data.nodes
        self.distance = data.distance.outgoing[0, 0, :, :nodes]
        self.travel = data.travel.outgoing[0, 0, :, :nodes]
        self.ready = data.ready[0, :nodes]
        self.due = data.due[0, :nodes]
        self.service = data.service_times[0, 0, :nodes]
        self.demand = data.demands[0, 0, :nodes]
        self.capacity = int(data.capacities[0, 0, 0])
        self._random = np.random.default_rng(key)
        self._longest_road = min(TOP, 10 * int(model.units.longest_ordinary_arc[0]))
        self._steps = self._attempts()
        # The plan to beat, and the routes of the best one that the present call has found.
        self.best: Merit
        self.found: Routes | None = None

    @cached_property
    def roads_per_node(self) -> float:
        """The mean number of ordinary roads from a node, in a sample."""
        rows = self.distance[:: -(-self.nodes // 64)]
        return float((rows <= self._longest_road).sum() / len(rows) - 1)

    @cached_property
    def has_gaps(self) -> bool:
        """Whether roads are missing, or some customer cannot be served in time on its own."""
        start = np.maximum(self.ready, self.service[0] + self.travel[0])
        is_stranded = (start > self.due) | (start + self.service + self.travel[:, 0] > self.due[0])
        return self.roads_per_node < self.nodes - 1 or bool(is_stranded[1:].any())

    def advance(self, best: Merit, steps: float, seconds: float) -> Routes | None:
        """Go on for so many steps or seconds. Return a plan that beats `best`, if it finds one."""
        self.best = best
        self.found = None
        deadline = time.perf_counter() + seconds
        for done, _ in enumerate(self._steps, 1):
            if done >= steps or time.perf_counter() > deadline:
                break
        return self.found

    def _attempts(self) -> Iterator[None]:
        """Yield after each step, and end when nothing is left to try."""
        customers = self.nodes - 1
        fleet_size = self.model.fleet_size
        roads = self.travel <= self.due - (self.ready + self.service)[:, None]
        np.fill_diagonal(roads, False)
        # Attempts take turns to do without the outliers, and to allow extra vehicles.
        variants = {"all roads": (_pruned(roads), fleet_size), "extra vehicles": (roads, customers)}
        ordinary = roads & (self.distance <= self._longest_road)
        if (ordinary != roads).any():
            variants = {"ordinary roads": (_pruned(ordinary), fleet_size)} | variants
        for number in count(1):
            if fleet_size == customers or not self.best.unassigned:
                variants.pop("extra vehicles", None)
            if not variants.keys() - {"ordinary roads"}:
                return
            # Most attempts are short. Every other one is at least four times as long, and so on.
            steps = (4 * self.nodes + 500) * (number & -number) ** 2
            for name, (usable, vehicles) in list(variants.items()):
                attempt = _Attempt(self, usable, vehicles, self._random if number > 1 else None)
                has_tried_everything = yield from attempt.steps(steps)
                if has_tried_everything:
                    del variants[name]


def _pruned(roads: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Remove, in place, the roads that no plan can use because another road must be used.

    If a customer has only one way in, its origin can lead nowhere else, and likewise for ways out.
    """
    while True:
        before = np.count_nonzero(roads)
        for arcs in (roads, roads.T):
            ends = 1 + np.flatnonzero(arcs[:, 1:].sum(axis=0) == 1)
            origins = arcs[:, ends].argmax(axis=0)
            arcs[origins[origins > 0]] = False
            arcs[origins, ends] = True
        if np.count_nonzero(roads) == before:
            return roads


class _Attempt:
    """One depth-first search. `path` lists the stops so far, with a 0 after each route."""

    def __init__(
        self,
        search: DepthFirstSearch,
        roads: NDArray[np.bool_],
        vehicles: int,
        random: np.random.Generator | None,
    ) -> None:
        self.search = search
        self.roads = roads
        self.vehicles = vehicles
        self.random = random
        self.path: list[int] = []
        self.routes = 0
        self.is_left = np.arange(search.nodes) > 0
        self.may_start = roads[0].copy()
        # These count the roads from and to the customers that are left.
        self.ways_in = roads[1:].sum(axis=0)
        self.ways_out = roads[:, 1:].sum(axis=1)
        self.shortest_in = search.distance.min(axis=0, where=roads, initial=TOP).tolist()
        self.load_left = sum(search.demand.tolist())
        self.least_distance_left = sum(self.shortest_in)

    def steps(self, most: int) -> Generator[None, None, bool]:
        """Yield after each of so many steps, and return whether everything was tried."""
        # Recursion would go deeper than Python allows.
        stack = [self._ways_on(0, 0, 0, 0)]
        while stack and most:
            deeper = next(stack[-1], None)
            if deeper is None:
                stack.pop()
            else:
                stack.append(deeper)
                most -= 1
                yield
        return not stack

    def _ways_on(self, at: int, start: int, load: int, distance: int) -> Iterator[Any]:
        """Yield the search that follows each way on from a stop whose service starts at `start`."""
        search = self.search
        if at == 0 and not self.is_left.any():
            self._offer(distance)
            return
        if self._is_hopeless(at, load, distance):
            return
        stops, starts, may_end = self._next_stops(at, start, load)
        if at == 0:
            self.routes += 1
        for customer, next_start in zip(map(int, stops), map(int, starts), strict=True):
            self._serve(customer)
            yield self._ways_on(
                customer,
                next_start,
                load + int(search.demand[customer]),
                distance + int(search.distance[at, customer]),
            )
            self._take_back(customer)
            if at == 0:
                # The order of routes does not matter, so every plan with a route from here is done.
                self.may_start[customer] = False
        if at == 0:
            self.routes -= 1
            self.may_start[stops] = True
        elif may_end:
            self.path.append(0)
            yield self._ways_on(0, 0, 0, distance + int(search.distance[at, 0]))
            self.path.pop()

    def _next_stops(
        self, at: int, start: int, load: int
    ) -> tuple[NDArray[np.int32], NDArray[np.int32], bool]:
        """Return the customers that may come next, their starts, and whether the route may end."""
        search = self.search
        ways_in = self.ways_in + self.may_start if self.routes < self.vehicles else self.ways_in
        # A customer with no other way in must come next, which only one can, and not from the
        # depot.
        must_come_next = self.is_left & (ways_in == 0)
        forced = np.count_nonzero(must_come_next)
        if forced > (1 if at else 0):
            return np.zeros(0, np.int32), np.zeros(0, np.int32), False
        starts = np.maximum(start + search.service[at] + search.travel[at], search.ready)
        fits = (must_come_next if forced else self.is_left) & (
            self.roads[at] if at else self.may_start
        )
        fits &= (starts <= search.due) & (search.demand <= search.capacity - load)
        stops = np.flatnonzero(fits)
        if len(stops) > 1:
            noise = self.random.random((2, len(stops))) if self.random else np.zeros((2, 1))
            urgency = np.minimum(ways_in[stops], _PLENTY_OF_WAYS) + (noise[0] > 0.9)
            stops = stops[np.lexsort((search.distance[at, stops] * (1 + noise[1]), urgency))]
        may_end = bool(self.roads[at, 0] and starts[0] <= search.due[0] and not forced)
        return stops.astype(np.int32), starts[stops], may_end

    def _is_hopeless(self, at: int, load: int, distance: int) -> bool:
        # These are the vehicles that can still take a stop.
        vehicles = self.vehicles - self.routes + (1 if at else 0)
        if not vehicles or self.load_left > vehicles * self.search.capacity - load:
            return True
        routes = self.routes if at else self.routes + 1
        if (
            Merit.of(self.search.model, 0, routes, distance + self.least_distance_left)
            >= self.search.best
        ):
            return True
        must_be_first = self.is_left & (self.ways_in == 0)
        must_be_last = self.is_left & (self.ways_out == 0)
        if max(np.count_nonzero(must_be_first), np.count_nonzero(must_be_last)) > vehicles:
            return True
        return bool((must_be_last & ~self.roads[:, 0]).any())

    def _serve(self, customer: int) -> None:
        self.path.append(customer)
        self.is_left[customer] = False
        self.ways_in -= self.roads[customer]
        self.ways_out -= self.roads[:, customer]
        self.load_left -= int(self.search.demand[customer])
        self.least_distance_left -= self.shortest_in[customer]

    def _take_back(self, customer: int) -> None:
        self.path.pop()
        self.is_left[customer] = True
        self.ways_in += self.roads[customer]
        self.ways_out += self.roads[:, customer]
        self.load_left += int(self.search.demand[customer])
        self.least_distance_left += self.shortest_in[customer]

    def _offer(self, distance: int) -> None:
        merit = Merit.of(self.search.model, 0, self.routes, distance)
        if merit >= self.search.best:
            return
        routes: Routes = [[]]
        for stop in self.path[:-1]:
            if stop:
                routes[-1].append(stop)
            else:
                routes.append([])
        self.search.best = merit
        self.search.found = routes
