"""A simpler anneal_fleet.cu: a chain at a time, which finds each insertion by trial.

It has the kernel's inputs and outputs, but makes other moves, and fewer.
"""

from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import numpy as np

from gpu_gapcp.backends.constants import ABSENT, DRIVEN, FIRST, PRIZE, RELOAD, WANTED, WEIGHT
from gpu_gapcp.backends.protocol import Array, Struct
from gpu_gapcp.backends.reference.itineraries import drive
from gpu_gapcp.backends.reference.rows import mean_legs, routes_of
from gpu_gapcp.backends.reference.stack import problem_of

_KERNEL_MOVES_PER_MOVE = 100
_NEAR_PLACES = 60  # are tried first, and the others only if none of them will do
_MOST_RECALLED = 6


@dataclass(frozen=True)
class Tour:
    kind: int
    stops: list[int]
    cost: int


Plan = list[Tour]


def anneal_fleet(items: slice, **arguments: Any) -> None:
    for item in range(items.start, items.stop):
        Chain(SimpleNamespace(**arguments), item).anneal()


class Chain:
    def __init__(self, a: SimpleNamespace, item: int) -> None:
        self.a, self.item = a, item
        self.problem = (a.owners.first + item) // a.owners.per_problem
        self.p = problem_of(a.s, self.problem)
        order = a.orders[item // a.per_order].tolist()
        self.moves, limit, self.fewest, self.vehicle_cost, self.leg = order
        self.limit = min(limit, a.slots)
        self.prices = a.fleet.prices[self.problem].astype(float)
        self.random = np.random.default_rng([a.key, a.stint, a.owners.first + item])

    def anneal(self) -> None:
        a, now = self.a, self.read(self.a.now)
        best = min(self.read(a.met), now, key=self.merit) if a.stint else now
        unit = (self.leg or mean_legs(self.p, a.now, self.item)[1]) / 256 * a.per_length
        if a.build:
            best = now = self.recreate(now, self.absent(now), generous=True)
        steps = -(-self.moves // a.stints // _KERNEL_MOVES_PER_MOVE) * (self.p.nodes > 1)
        for heat in np.linspace(a.first_heat, a.last_heat, steps):
            if self.fewest and len(now) > self.fewest and not self.wanted(now):
                self.limit = min(self.limit, len(now) - 1)
            now = sorted(now, key=lambda x: (-self.driven(x), -len(x.stops)))[: self.limit]
            trial, slack = self.move(now), heat * unit * self.random.exponential()
            (had, paid), (lacks, pays) = self.merit(now), self.merit(trial)
            if self.fewest and (wanted := self.wanted(now)):
                absences, left = a.absences[self.item], self.wanted(trial)
                better = lacks < had or absences[left].sum() < absences[wanted].sum()
                absences[left] += 1
            else:
                better = (lacks, pays) <= (had, paid + slack)
            now = trial if better else now
            best = min(best, now, key=self.merit)
        self.write(a.now, now)
        self.write(a.met, best)

    def driven(self, route: Tour) -> int:
        return int(self.a.fleet.limits[route.kind, DRIVEN])

    def absent(self, plan: Plan) -> list[int]:
        served = {stop for route in plan for stop in route.stops}
        return [c for c in range(1, self.p.nodes) if c not in served]

    def wanted(self, plan: Plan) -> list[int]:
        return [c for c in self.absent(plan) if self.prices[WANTED, c]]

    def outcome(self, plan: Plan) -> tuple[int, int]:
        """The shortfall and the cost."""
        prize, weight = self.prices[[PRIZE, WEIGHT]][:, self.absent(plan)].astype(np.int64).sum(1)
        return int(weight), int(prize) + sum(route.cost for route in plan)

    def merit(self, plan: Plan) -> tuple[int, int]:
        shortfall, cost = self.outcome(plan)
        return shortfall, cost + len(plan) * self.vehicle_cost

    def idle(self, plan: Plan) -> Array:
        counts = self.a.fleet.counts[self.problem]
        return np.flatnonzero(counts > np.bincount([x.kind for x in plan], minlength=len(counts)))

    def price(self, kinds: Any, routes: list[list[int]]) -> Array:
        """Each route's cost, or inf."""
        stops = np.zeros((len(routes), max(1, *map(len, routes))), np.intp)
        for row, route in zip(stops, routes, strict=True):
            row[: len(route)] = route
        trips = drive(self.a.fleet, self.problem, np.array(kinds), stops)
        short = (stops != 0).sum(axis=1) <= self.a.longest
        return np.where(trips.kept & short, np.floor(trips.cost), np.inf)

    def sound(self, kind: int, stops: list[int]) -> Plan:
        """The longest beginning of a route that keeps the rules, if it has one."""
        for size in range(len(stops), 0, -1):
            kept = self.tidied(stops[:size])
            if kept and (cost := self.price([kind], [kept])[0]) < np.inf:
                return [Tour(kind, kept, int(cost))]
        return []

    def tidied(self, stops: list[int]) -> list[int]:
        """What may stay of a route that has lost some stops."""
        return stops

    def move(self, plan: Plan) -> Plan:
        """Up to three short strings go, around customers near a seed."""
        random, absent = self.random, self.absent(plan)
        seed = random.integers(1, self.p.nodes)
        nearest = (1 + np.argsort(self.p.distance[seed, 1 : self.p.nodes], kind="stable")).tolist()
        centres = {seed, *random.choice(nearest[:15], 2)}
        ruined: Plan = []
        for route in plan:
            stays = np.ones(len(route.stops), bool)
            for k in (k for k, stop in enumerate(route.stops) if stop in centres):
                stays[max(0, k - random.integers(3)) : k + 1 + random.integers(3)] = False
            stays &= (np.array(route.stops) > 0) | stays.all() | (random.random(len(stays)) < 0.7)
            stays[: self.driven(route)] = True
            rest = np.array(route.stops)[stays].tolist()
            ruined += [route] if stays.all() else self.sound(route.kind, rest)
        outside = set(absent)
        recalled = [c for c in nearest if c in outside][:_MOST_RECALLED]
        removed = [c for c in self.absent(ruined) if c not in outside]
        return self.recreate(ruined, removed + recalled, generous=random.random() < 0.2)

    def recreate(self, plan: Plan, removed: list[int], generous: bool) -> Plan:
        queue = self.random.permutation(removed).tolist()
        if self.random.random() < 0.7:
            queue.sort(key=lambda c: -self.prices[WEIGHT, c])
        for c in queue:
            worth = np.inf if generous or self.prices[WEIGHT, c] else self.prices[PRIZE, c]
            plan = self.insert(plan, c, worth)
        return plan

    def ways(self, stops: list[int], place: int, c: int) -> list[list[int]]:
        """The route with the customer in that place."""
        return [[*stops[:place], c, *stops[place:]]]

    def insert(self, plan: Plan, c: int, worth: float) -> Plan:
        """A route may change to an idle kind as it takes the customer."""
        idle = self.idle(plan).tolist()
        other = [self.random.choice(idle)] if idle and self.a.fleet.kinds > 1 else []
        places = [(r, k) for r, route in enumerate(plan) for k in range(len(route.stops) + 1)]
        beside = [max(0, plan[r].stops[max(0, k - 1)]) for r, k in places]
        order = np.argsort(self.p.distance[c, beside], kind="stable").tolist()
        for tier in (order[:_NEAR_PLACES], order[_NEAR_PLACES:]):
            alone = self.ways([], 0, c)[0]
            trials = [(len(plan), kind, alone) for kind in idle if len(plan) < self.limit]
            for r, k in map(places.__getitem__, tier):
                ways = self.ways(plan[r].stops, k, c)
                trials += [(r, kind, stops) for kind in (plan[r].kind, *other) for stops in ways]
            if not trials:
                break
            slots, kinds, routes = zip(*trials, strict=True)
            costs = self.price(kinds, list(routes))
            extra = costs - np.array([*(x.cost for x in plan), -self.vehicle_cost])[list(slots)]
            if extra[k := extra.argmin()] < worth:
                route = Tour(int(kinds[k]), routes[k], int(costs[k]))
                return [*plan[: slots[k]], route, *plan[slots[k] + 1 :]]
            if worth < np.inf:
                break
        return plan

    def read(self, plans: Struct) -> Plan:
        plan: Plan = []
        for first, end in routes_of(plans, self.item, self.p.nodes - 1):
            stops = plans.tours[self.item, first:end].tolist()
            kind = int(plans.kinds[self.item, stops[0]])
            for k in reversed(range(1, len(stops) * self.a.fleet.reloads)):
                stops[k:k] = [RELOAD] * int(plans.kinds[self.item, stops[k]])
            if kind in self.idle(plan) and len(plan) < self.a.slots:
                plan += self.sound(kind, stops)
        return plan

    def write(self, plans: Struct, plan: Plan) -> None:
        row, absent, (shortfall, cost) = self.item, self.absent(plan), self.outcome(plan)
        routes = [[stop for stop in route.stops if stop > 0] for route in plan]
        tour = [stop for route in routes for stop in route] + absent
        marks = [FIRST * (k == 0) for route in routes for k in range(len(route))]
        plans.tours[row, : len(tour)] = tour
        plans.marks[row, : len(tour)] = marks + [ABSENT] * len(absent)
        for route in plan:
            plans.kinds[row, np.maximum(0, route.stops)] = np.roll(route.stops, 1) == RELOAD
            plans.kinds[row, route.stops[0]] = route.kind
            plans.costs[row, route.stops[0]] = route.cost
        longest = max(map(len, routes), default=0)
        plans.outcomes[row] = shortfall, len(plan), cost, longest
