"""Judges whole plans, and draws random ones.

A plan is a list of routes. The k-th is that of vehicle k, and is empty if the vehicle is idle.
"""

import random
from typing import NamedTuple

from tests.oracle.problem import INF
from tests.oracle.routes import RELOAD, Judge


class Driven(NamedTuple):
    """What one vehicle has done before the day is replanned."""

    departure: float
    stops: list


class Verdict(NamedTuple):
    """`unassigned` has the priority of each required stop that is left out, the highest first.

    So of two such tuples the smaller is the better. `cost` is inf if a route breaks a rule.
    """

    unassigned: tuple
    vehicles: int
    cost: float

    @property
    def feasible(self):
        return not self.unassigned and self.cost < INF

    def rank(self, objective="distance"):
        """A key that sorts the better plan first, as docs/rules.md defines it."""
        vehicles = self.vehicles if objective == "vehicles" else 0
        return self.cost == INF, self.unassigned, vehicles, self.cost


def judge_plan(problem, plan, driven=None):
    """`driven` maps the number of each vehicle that has left to what it has `Driven`."""
    departures = {number: each.departure for number, each in (driven or {}).items()}
    served = [stop for route in plan for stop in route if stop != RELOAD]
    unassigned, prizes = price_of_leaving_out(problem, set(problem.customers) - set(served))
    if problem.has_interchangeable_vehicles and not driven:
        plan = [route for route in plan if route]
    routes = {number: route for number, route in enumerate(plan, 1) if route}
    if len(served) > len(set(served)) or not routes.keys() <= problem.vehicles.keys():
        return Verdict(unassigned, len(routes), INF)
    cost = 0
    for number, route in routes.items():
        cost += Judge(problem, number, departures.get(number)).cost(route)
    return Verdict(unassigned, len(routes), cost + prizes)


def price_of_leaving_out(problem, stops):
    """The `unassigned` of a Verdict, and the sum of the prizes that are given up."""
    prizes = problem.by_node("prizes", INF)
    priorities = problem.by_node("priorities", 0)
    shipment_of = {stop: shipment for shipment in problem.shipments for stop in shipment}
    unassigned = []
    given_up = 0
    for stop in stops:
        # A shipment is optional if either end has a prize, and has the higher of their priorities.
        ends = shipment_of.get(stop, [stop])
        if all(prizes[end] == INF for end in ends):
            unassigned.append(max(priorities[end] for end in ends))
        elif prizes[stop] < INF:
            given_up += prizes[stop]
    return tuple(sorted(unassigned, reverse=True)), given_up


def random_plans(seed, problem, count):
    """Plans that are often feasible, and otherwise seldom far from it."""
    rng = random.Random(f"plans {seed}")
    return [_random_plan(rng, problem) for _ in range(count)]


def _random_plan(rng, problem):
    vehicles = problem.vehicles
    plan = [[] for _ in vehicles]
    if problem.has_interchangeable_vehicles and rng.random() < 0.2:
        plan.append([])  # This route has no vehicle, unless another is idle.
    # Few of a large fleet are used, or else nearly every route would have a single stop.
    used = rng.sample(plan, min(len(plan), rng.randint(2, 3)))
    for stop in rng.sample(problem.customers, len(problem.customers)):
        # For the plain problem the evaluator refuses a plan that leaves a stop out.
        if problem.is_plain or rng.random() < 0.9:
            rng.choice(used).append(stop)

    for pickup, delivery in problem.shipments:
        if rng.random() < 0.9:
            _put_after(rng, plan, pickup, delivery)
    for route, vehicle in zip(plan, vehicles.values(), strict=False):
        while "reloads" in vehicle and len(route) > 1 and rng.random() < 0.4:
            route.insert(rng.randrange(1, len(route)), RELOAD)
    return plan


def _put_after(rng, plan, pickup, delivery):
    for route in plan:
        if delivery in route:
            route.remove(delivery)
        if pickup in route:
            route.insert(rng.randint(route.index(pickup) + 1, len(route)), delivery)


def random_tour(seed, problem):
    """An order of all customers. A delivery follows its pickup at once, so that a cut may exist."""
    tour = random.Random(f"tour {seed}").sample(problem.customers, len(problem.customers))
    for pickup, delivery in problem.shipments:
        tour.remove(delivery)
        tour.insert(tour.index(pickup) + 1, delivery)
    return tour


def plan_of(solution):
    """The plan that a `Solution` of the product holds."""
    routes = dict(zip(solution.route_vehicles, solution.routes, strict=True))
    return [list(routes.get(number, [])) for number in range(1, max(routes, default=0) + 1)]


def as_rows(plans, width=0):
    """Plans as an evaluator with given cuts takes them: 0 ends a route, and -1 is a reload."""
    rows = []
    for plan in plans:
        row = []
        for route in plan:
            row += [-1 if stop == RELOAD else stop for stop in route]
            row.append(0)
        rows.append(row + [0] * (width - len(row)))
    return rows
