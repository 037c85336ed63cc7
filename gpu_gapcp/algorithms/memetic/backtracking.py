"""Depth-first search for plans where roads are missing.

A chain's routes are feasible after each insertion, so it cannot build a route whose stops are
reachable only through each other. This search drives one route after another instead, goes first
to the stop with the fewest ways in left, and backs up as soon as a stop is cut off. It restarts
with longer and longer tries, so on a tiny or very sparse instance it ends by trying everything.
"""

import time
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_gapcp.algorithms.memetic.plans import Plan, merit
from gpu_gapcp.backends.constants import FIRST
from gpu_gapcp.model.fixed_point import TOP
from gpu_gapcp.model.model import Model
from gpu_gapcp.model.scaling import Ints

_PLENTY = 5  # ways into a stop; with so many, only its distance counts


@dataclass
class _Best:
    plan: Plan


class Backtracking:
    def __init__(self, model: Model, key: int, start: Plan) -> None:
        self._model, self._random, self._best = model, np.random.default_rng(key), _Best(start)
        self._longest_road = min(TOP, 10 * model.scales.longest_ordinary_arc)
        self._steps = self._tries()

    @cached_property
    def ways_on(self) -> float:
        """The mean number of ordinary roads from a node, in a sample."""
        p = self._model.host
        rows = p.distance[:: -(-p.nodes // 64), : p.nodes]
        return float((rows <= self._longest_road).sum() / len(rows) - 1)

    @cached_property
    def has_gaps(self) -> bool:
        """Whether roads are missing, or some customer cannot be served in time on its own."""
        p = self._model.host
        ready, due, service = (x[1 : p.nodes] for x in (p.ready, p.due, p.service))
        start = np.maximum(ready, p.service[0] + p.travel[0, 1 : p.nodes])
        stranded = (start > due) | (start + service + p.travel[1:, 0] > p.due[0])
        return self.ways_on < p.nodes - 1 or bool(stranded.any())

    def advance(self, best: Plan, steps: float, seconds: float) -> Plan:
        """Goes on for so many steps or seconds, and returns `best` or a better plan."""
        self._best.plan, deadline = best, time.perf_counter() + seconds
        for done, _ in enumerate(self._steps, 1):
            if done >= steps or time.perf_counter() > deadline:
                break
        return self._best.plan

    def _tries(self) -> Iterator[None]:
        """Yields after each step, and ends when nothing is left to try."""
        p, n = self._model.host, self._model.host.nodes
        roads = p.travel[:, :n] <= p.due[:n] - (p.ready + p.service)[:n, None]
        np.fill_diagonal(roads, False)
        # Tries take turns to do without the outliers, and to allow extra vehicles.
        kinds = {"whole": (_pruned(roads), p.fleet), "extra": (roads, n - 1)}
        if ((ordinary := roads & (p.distance[:, :n] <= self._longest_road)) != roads).any():
            kinds = {"ordinary": (_pruned(ordinary), p.fleet)} | kinds
        for number in count(1):
            if p.fleet == n - 1 or not self._best.plan.absent:
                kinds.pop("extra", None)
            if not kinds.keys() - {"ordinary"}:
                return
            for kind, (arcs, fleet) in list(kinds.items()):
                random = self._random if number > 1 else None
                attempt = _Try(self._model, arcs, fleet, self._best, random)
                # Most tries are short; every other one is at least four times as long, and so on.
                if (yield from attempt.steps((4 * n + 500) * (number & -number) ** 2)):
                    del kinds[kind]


def _pruned(roads: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Where a road is the only way into a customer, its origin can take no other; and back.

    It changes `roads` in place.
    """
    before = -1
    while before != (before := int(np.count_nonzero(roads))):
        for arcs in (roads, roads.T):
            ends = 1 + np.flatnonzero(arcs[:, 1:].sum(axis=0) == 1)
            origins = arcs[:, ends].argmax(axis=0)
            arcs[origins[origins > 0]] = False
            arcs[origins, ends] = True
    return roads


class _Try:
    """One depth-first search. `path` lists the stops so far, with a 0 after each route."""

    def __init__(
        self,
        model: Model,
        roads: NDArray[np.bool_],
        fleet: int,
        best: _Best,
        random: np.random.Generator | None,
    ) -> None:
        self.model, self.roads, self.fleet, self.best = model, roads, fleet, best
        self.random, self.p = random, model.host
        n = self.p.nodes
        self.ready, self.due, self.demand = self.p.ready[:n], self.p.due[:n], self.p.demand[:n]
        self.left, self.may_start = np.arange(n) > 0, roads[0].copy()
        # Roads from and to the customers that are left.
        self.ways_in, self.ways_out = roads[1:].sum(axis=0), roads[:, 1:].sum(axis=1)
        self.shortest_in = self.p.distance[:, :n].min(axis=0, where=roads, initial=TOP).tolist()
        self.routes = 0
        self.load_left, self.least_left = sum(self.demand.tolist()), sum(self.shortest_in)
        self.path: list[int] = []

    def steps(self, most: int) -> Any:
        """Yields after each step. Returns whether it tried everything."""
        stack = [self._from(0, 0, 0, 0)]  # recursion would go deeper than Python allows
        while stack and most:
            if (deeper := next(stack[-1], None)) is None:
                stack.pop()
            else:
                stack.append(deeper)
                most -= 1
                yield
        return not stack

    def _from(self, at: int, start: int, load: int, length: int) -> Iterator[Any]:
        """Yields the search that follows each way on from `at`."""
        p = self.p
        if at == 0 and not self.left.any():
            return self._offer(length)
        if self._hopeless(at, load, length):
            return
        ways_in = self.ways_in + self.may_start if self.routes < self.fleet else self.ways_in
        cut_off = self.left & (ways_in == 0)  # unless it comes next
        if (forced := np.count_nonzero(cut_off)) > (at > 0):
            return
        starts = np.maximum(start + p.service[at] + p.travel[at, : p.nodes], self.ready)
        fits = (cut_off if forced else self.left) & (self.roads[at] if at else self.may_start)
        fits &= (starts <= self.due) & (self.demand <= p.capacity - load)
        stops = self._in_order(np.flatnonzero(fits), at, ways_in)
        # The stack holds this frame at every depth, so it keeps no more than it needs.
        home, starts = bool(self.roads[at, 0] and starts[0] <= p.due[0]), starts[stops]
        del ways_in, cut_off, fits

        self.routes += at == 0
        for c, arrival in zip(map(int, stops), map(int, starts), strict=True):
            self._mark(c, 1)
            self.path.append(c)
            yield self._from(
                c, arrival, load + int(self.demand[c]), length + int(p.distance[at, c])
            )
            self.path.pop()
            self._mark(c, -1)
            # The order of routes is moot, so every plan with a route that starts here is done.
            self.may_start[c] &= at > 0
        self.routes -= at == 0
        if at == 0:
            self.may_start[stops] = True
        elif home and not forced:
            self.path.append(0)
            yield self._from(0, 0, 0, length + int(p.distance[at, 0]))
            self.path.pop()

    def _hopeless(self, at: int, load: int, length: int) -> bool:
        vehicles = self.fleet - self.routes + (at > 0)  # that can still take a stop
        if not vehicles or self.load_left > vehicles * self.p.capacity - load:
            return True
        least = merit(self.model, 0, self.routes + (at == 0), length + self.least_left)
        if least >= self.best.plan.merit(self.model):
            return True
        first, last = self.left & (self.ways_in == 0), self.left & (self.ways_out == 0)
        if max(np.count_nonzero(first), np.count_nonzero(last)) > vehicles:
            return True
        return bool((last > self.roads[:, 0]).any())

    def _in_order(self, stops: NDArray[np.intp], at: int, ways_in: Any) -> Ints:
        if len(stops) > 1:
            noise = self.random.random((2, len(stops))) if self.random else np.zeros((2, 1))
            urgency = np.minimum(ways_in[stops], _PLENTY) + (noise[0] > 0.9)
            stops = stops[np.lexsort((self.p.distance[at, stops] * (1 + noise[1]), urgency))]
        return stops.astype(np.int32)

    def _mark(self, c: int, served: int) -> None:
        """1 serves the customer, and -1 takes that back."""
        change = np.subtract if served > 0 else np.add
        change(self.ways_in, self.roads[c], out=self.ways_in)
        change(self.ways_out, self.roads[:, c], out=self.ways_out)
        self.left[c] = served < 0
        self.load_left -= served * int(self.demand[c])
        self.least_left -= served * self.shortest_in[c]

    def _offer(self, length: int) -> None:
        stops = np.array([0, *self.path], np.int32)
        customers, marks = stops[1:] > 0, (stops[:-1] == 0).astype(np.uint8) * FIRST
        plan = Plan(stops[1:][customers], marks[customers], 0, self.routes, length)
        self.best.plan = min(self.best.plan, plan, key=lambda x: x.merit(self.model))
