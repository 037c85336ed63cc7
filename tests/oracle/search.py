"""Finds the best plan of a tiny problem, or the best cut of a tour, by trying them all."""

import itertools
from functools import cache

from tests.oracle.plans import Verdict, price_of_leaving_out
from tests.oracle.problem import INF
from tests.oracle.routes import RELOAD, Judge


def best_plan(problem, objective="distance", driven=None):
    """`driven` maps the number of each vehicle that has left to what it has `Driven`."""
    driven = driven or {}
    must_serve = {stop for each in driven.values() for stop in each.stops} - {RELOAD}
    best_rank, best_routes = None, None
    for (served, vehicles), (cost, routes) in _cheapest_plans(problem, driven).items():
        if served >= must_serve:
            unassigned, prizes = price_of_leaving_out(problem, set(problem.customers) - served)
            rank = Verdict(unassigned, vehicles, cost + prizes).rank(objective)
            if best_rank is None or rank < best_rank:
                best_rank, best_routes = rank, routes
    return [best_routes.get(number, []) for number in problem.vehicles]


def _cheapest_plans(problem, driven):
    """The least cost and its routes by vehicle, for each (customers served, vehicles used)."""
    plans = {(frozenset(), 0): (0, {})}
    for numbers in _interchangeable_vehicles(problem, driven):
        routes = _routes_after(problem, numbers[0], driven)
        # These vehicles are alike, so each is used only in plans that use the one before it.
        newest = dict(plans)
        for number in numbers:
            newest = _with_one_more_route(newest, number, routes)
            for key, (cost, plan) in newest.items():
                if key not in plans or cost < plans[key][0]:
                    plans[key] = cost, plan
    return plans


def _interchangeable_vehicles(problem, driven):
    """Groups of vehicles' numbers. One that has a pinned stop or has left is like no other."""
    singled_out = {*problem.by_node("pins", None), *driven}
    groups = []
    for vehicle_type in problem.fleet:
        numbers = [number for number, own in problem.vehicles.items() if own is vehicle_type]
        groups += [[number] for number in numbers if number in singled_out]
        groups.append([number for number in numbers if number not in singled_out])
    return [group for group in groups if group]


def _routes_after(problem, number, driven):
    """A vehicle's routes begin with what it has driven, and have nothing that another has."""
    departure, first_stops = driven.get(number, (None, []))
    taken = {stop for other in driven.keys() - {number} for stop in driven[other].stops}
    customers = [stop for stop in problem.customers if stop not in taken]
    return _cheapest_routes(Judge(problem, number, departure), customers, first_stops)


def _with_one_more_route(plans, number, routes):
    longer = {}
    for (served, vehicles), (cost, plan) in plans.items():
        for customers in filter(served.isdisjoint, routes):
            route_cost, route = routes[customers]
            key = served | customers, vehicles + 1
            if key not in longer or cost + route_cost < longer[key][0]:
                longer[key] = cost + route_cost, plan | {number: route}
    return longer


def _cheapest_routes(judge, customers, first_stops):
    """The least cost and its route, for each set of the customers that one route can serve."""
    cheapest = {}
    for route in _every_route(customers, may_reload="reloads" in judge.vehicle):
        if route[: len(first_stops)] == first_stops:
            served = frozenset(route) - {RELOAD}
            least, _ = cheapest.get(served, (INF, None))
            cost = judge.cost(route)
            if cost < least:
                cheapest[served] = cost, route
    return cheapest


def _every_route(customers, may_reload):
    """Every order of every subset, with and without a reload between each two stops."""
    for size in range(1, len(customers) + 1):
        for order in itertools.permutations(customers, size):
            if not may_reload:
                yield list(order)
                continue
            for first_trip, *later_trips in _every_cut(order):
                yield first_trip + [stop for trip in later_trips for stop in (RELOAD, *trip)]


def _every_cut(tour):
    """Each way to cut a tour into runs of consecutive stops."""
    for marks in itertools.product((False, True), repeat=len(tour) - 1):
        bounds = [0, *(index + 1 for index, mark in enumerate(marks) if mark), len(tour)]
        yield [list(tour[first:end]) for first, end in itertools.pairwise(bounds)]


def best_cut_cost(problem, tour, max_vehicles=INF):
    """The cost of the cheapest cut that gives each route the cheapest type that can drive it.

    That is the optimum only for one vehicle type, or for several with no limit on their numbers.
    """
    judges = [Judge(problem, numbers[0]) for numbers in _interchangeable_vehicles(problem, {})]

    @cache
    def route_cost(stops):
        return min(judge.cost(stops) for judge in judges)

    most = min(max_vehicles, len(problem.vehicles))
    cuts = (cut for cut in _every_cut(tour) if len(cut) <= most)
    return min(sum(route_cost(tuple(route)) for route in cut) for cut in cuts)
