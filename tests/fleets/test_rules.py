"""The checker and the evaluator, against an oracle and against PyVRP, with the rules mixed."""

import itertools
import math
import pickle

import numpy as np
import pytest
import pyvrp

from gpu_gapcp import Evaluator, InputError, Instance, Penalties, Vehicle, check, solve
from gpu_gapcp.problem.vehicle import changed
from tests.cases import every_cut, random_tours
from tests.fleets.cases import INF, absence, random_plan, random_terms, route_pricer, vehicles_of


def as_row(plan):
    return [x for route in plan for x in (*route, 0)]


def oracle_cost(terms, plan):
    left_out = set(range(1, len(terms["pins"]) - terms["depots"] + 1)).difference(*plan)
    missing, prizes = absence(terms, left_out)
    costs = [route_pricer(terms, k)(route) for k, route in enumerate(plan, 1) if route]
    return INF if any(missing) else prizes + sum(costs)


def test_the_checker_agrees_with_the_oracle(seeds):
    verdicts = []
    for seed in seeds(500):
        terms = random_terms(seed, 1 + seed % 4, unit=[1, 0.1, math.pi][seed % 3])
        instance = Instance(**terms)
        for plan in (random_plan([seed, k], terms) for k in range(3)):
            found, cost = check(instance, plan), oracle_cost(terms, plan)
            assert found.feasible == (cost < INF), (seed, found.violations)
            assert not found.feasible or found.cost == pytest.approx(cost), seed
            verdicts.append(found.feasible)
    assert 0.15 < np.mean(verdicts) < 0.85


def test_the_evaluator_prices_given_routes_as_the_checker_does(backend, seeds):
    verdicts = []
    for seed in seeds(25 if backend == "cuda" else 200):
        terms = random_terms(seed, 1 + seed % 5, unit=[1, 0.1, math.pi][seed % 3])
        instance, plans = Instance(**terms), [random_plan([seed, k], terms) for k in range(4)]
        scores = Evaluator(instance, backend, cut="given", vehicle_cost=2)(
            list(map(as_row, plans)), routes=True
        )
        for row, plan in enumerate(check(instance, x) for x in plans):
            assert scores.feasible[row] == plan.feasible, seed
            assert scores.cost[row] == pytest.approx(plan.cost + 2 * plan.vehicles), seed
            assert scores.distance[row] == pytest.approx(plan.distance), seed
            assert scores.unserved[row] == len(plan.unserved)
            assert check(instance, scores.routes[row]) == plan
            verdicts.append(plan.feasible)
    assert 0.1 < np.mean(verdicts) < 0.9


def test_the_optimal_cut_equals_brute_force(backend):
    cut = 0
    for seed in range(12 if backend == "cuda" else 60):
        terms = random_terms(seed, 5, without=("prizes", "pins"))
        # One kind with its count, or several with none.
        kinds, most = terms["fleet"], None if seed % 3 else 3
        terms["fleet"] = kinds if len(kinds) == 1 else [changed(x, count=5) for x in kinds]
        instance, tours = Instance(**terms), random_tours(seed, 3, 5)
        pricers = [route_pricer(terms, 1 + 5 * k) for k in range(len(kinds))]
        limit = min(most or INF, instance.vehicles)
        scores = Evaluator(instance, backend, max_vehicles=most)(tours, routes=True)
        for row, tour in enumerate(tours):
            plans = (x for x in every_cut(tour) if len(x) <= limit)
            least = min(sum(min(price(x) for price in pricers) for x in plan) for plan in plans)
            assert scores.cost[row] == pytest.approx(least), seed
            assert scores.feasible[row] == (least < INF)
            if least < INF:
                plan, cut = check(instance, scores.routes[row]), cut + 1
                assert (plan.feasible, plan.cost) == (True, pytest.approx(least)), seed
    assert cut > 8


def pyvrp_data(terms):
    """With an extra place, at no distance from any other, for the open ends."""
    nodes, vehicles = len(terms["pins"]), vehicles_of(terms)
    n = nodes - terms["depots"]

    def whole(values):
        return np.minimum(8 * np.asarray(values, float), 2**40).astype(np.int64)

    windows = whole([*terms["time_windows"], (0, INF)]).tolist()
    service, depots = [*whole(terms["service_times"]).tolist(), 0], [0, *range(n + 1, nodes + 1)]
    clients = [
        pyvrp.Client(
            c, terms["demands"][c].tolist(), terms["pickups"][c].tolist(), service[c], *windows[c],
            prize=int(whole(prize)) * (prize < INF), required=prize == INF,
        )
        for c, prize in enumerate(terms["prizes"][1 : n + 1].tolist(), 1)
    ]  # fmt: skip
    types, lengths, drives = [], [], []
    for k, x in enumerate(vehicles):
        own = terms["distances"] if x.distances is None else x.distances
        times = next(y for y in (x.durations, terms["durations"], own) if y is not None)
        lengths.append(np.pad(whole(own), (0, 1)))
        drives.append(np.pad(whole(times), (0, 1)))
        start, end = (depots.index(nodes if y is None else y) for y in (x.start, x.end))
        limits = whole([x.fixed_cost, *x.shift, x.max_duration, x.max_distance]).tolist()
        rates = int(x.distance_cost), int(x.duration_cost)
        types.append(
            pyvrp.VehicleType(1, list(map(int, x.capacity)), start, end, *limits, *rates, k)
        )
    places = [pyvrp.Depot(x, *windows[x], service[x]) for x in depots]
    everywhere = [pyvrp.Location(0, 0)] * (nodes + 1)
    return pyvrp.ProblemData(everywhere, clients, places, types, lengths, drives)


def test_pyvrp_prices_our_plans_as_we_do(native):
    """PyVRP has no skills, pins, backhaul order or limit on stops, so it is laxer there."""
    priced = 0
    for seed in range(60):
        terms = random_terms(seed, 9, without=("gaps", "speed"))
        plan = solve(Instance(**terms), generations=1, backend=native)
        try:
            data = pyvrp_data(terms)
        except ValueError:  # it refuses a shift that a depot's hours rule out
            continue
        routes = zip(plan.routes, plan.route_vehicles, strict=True)
        theirs = pyvrp.Solution(
            data, [pyvrp.Route(data, [c - 1 for c in x], k - 1) for x, k in routes]
        )
        assert all(route.is_feasible() for route in theirs.routes()), seed
        assert theirs.is_feasible() == plan.feasible, seed
        costs = theirs.distance_cost(), theirs.duration_cost(), theirs.fixed_vehicle_cost()
        assert (sum(costs) + theirs.uncollected_prizes()) / 8 == plan.cost, seed
        priced += 1
    assert priced > 50


LINE = [[0, 0], [1, 0], [2, 0], [3, 0]]
TWO = [Vehicle(1, 5, name="van"), Vehicle(1, 9, name="lorry", fixed_cost=7)]


@pytest.mark.parametrize(
    ("instance", "terms", "named"),
    [
        ({"fleet": TWO}, {}, "limited number of each of several kinds"),
        ({"prizes": 3}, {}, "optional stops"),
        ({"pickups": 1}, {"cut": "greedy"}, "greedy cut cannot keep to pickups"),
        ({"pickups": 1}, {"penalties": Penalties()}, "penalties cannot keep to pickups"),
    ],
)
def test_the_evaluator_refuses_by_name_what_it_cannot_do_exactly(instance, terms, named):
    with pytest.raises(InputError, match=named):
        Evaluator(Instance(LINE, **instance), **terms)


@pytest.mark.parametrize("algorithm", ["ga-pcp", "ga", "gga", "ssga", "sxga"])
def test_the_papers_algorithms_refuse_by_name(algorithm):
    instance = Instance(LINE, fleet=[Vehicle(2, end=None, max_duration=9)])
    with pytest.raises(InputError, match=f"{algorithm} cannot keep to open routes, a longest dur"):
        solve(instance, algorithm)
    with pytest.raises(InputError, match="leaves stops out"):
        solve(Instance(LINE), algorithm, leave_out=True)


def test_a_given_row_names_its_vehicles_by_place_and_is_checked(backend):
    evaluator = Evaluator(Instance(LINE, demands=3, fleet=TWO), backend, cut="given")
    evaluator = pickle.loads(pickle.dumps(evaluator))
    scores = evaluator([[0, 1, 2, 3], [1, 2, 3], [1, 0, 2, 0, 3], [0, 1, 2]], times=True)
    assert scores.feasible.tolist() == [True, False, False, False]
    assert (scores.cost[0], scores.duration[0], scores.unserved.tolist()) == (13, 6, [0, 0, 0, 1])
    for rows, cause in (([[1, 0], [2, 2]], "row 1 repeats customer 2"), ([[4]], "row 0 holds 4")):
        with pytest.raises(InputError, match=cause):
            evaluator(rows)


def test_a_route_cannot_hide_on_a_vehicle_that_is_not_there():
    instance = Instance(LINE, fleet=TWO)
    assert check(instance, [[1], [2, 3]], ["van", "van"]).violations == ["van has 2 routes"]
    for routes, names in itertools.product([[[1], [2], [3]]], (None, ["van", "lorry", "bike"])):
        with pytest.raises(InputError, match="route 3 is for"):
            check(instance, routes, names)
