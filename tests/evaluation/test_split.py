import math

import numpy as np
import pytest
from scipy.sparse.csgraph import dijkstra

from gpu_gapcp import Evaluator, Instance, check, read_instance
from gpu_gapcp.formats.solutions import read_plan
from tests.cases import awkward_instance, best_plan, every_cut, random_tours, route_pricer


# The native backend has one kernel for a few tours and another for many.
@pytest.mark.parametrize("count", [2, 9])
@pytest.mark.parametrize("terms", [{}, {"vehicle_cost": 25}, {"vehicle_cost": 1e9}])
def test_optimal_cut_equals_brute_force(backend, count, terms):
    outcomes = set()
    for seed in range(24):
        n = 1 + seed % 8
        instance = awkward_instance(seed, n, missing=seed % 3 / 10, unservable=seed % 2)
        tours = random_tours(seed, count, n)
        evaluate = Evaluator(instance, backend, **terms)
        scores, bare = evaluate(tours, routes=True), evaluate(tours)
        expected = [best_plan(instance, every_cut(tour), **terms) for tour in tours]
        for found in (scores, bare):
            assert list(zip(found.distance, found.vehicles, strict=True)) == expected
        for feasible, routes, distance in zip(
            scores.feasible, scores.routes, scores.distance, strict=True
        ):
            plan = check(instance, routes)
            assert plan.feasible == feasible
            assert not feasible or plan.distance == distance
            outcomes.add(bool(feasible))
    assert outcomes == {True, False}


@pytest.mark.parametrize("limit", [1, 2, 3])
def test_cut_under_a_fleet_limit_equals_brute_force(backend, limit):
    binds = 0
    for seed in range(25):
        instance = awkward_instance(
            seed, 7, missing=seed % 2 / 20, horizon=900, capacity=45 / limit
        )
        tours = random_tours(seed, 9, 7)
        scores = Evaluator(instance, backend, max_vehicles=limit)(tours, routes=True)
        for row, tour in enumerate(tours):
            expected = best_plan(instance, every_cut(tour), limit=limit)
            assert (scores.distance[row], scores.vehicles[row]) == expected
            if scores.feasible[row]:
                assert best_plan(instance, [scores.routes[row]]) == expected
                binds += best_plan(instance, every_cut(tour)) != expected
    assert binds > 3


def test_greedy_cut_takes_the_longest_feasible_route_each_time(backend):
    for seed in range(20):
        instance = awkward_instance(seed, 9, missing=seed % 2 / 20, unservable=seed % 3 == 0)
        price, tours = route_pricer(instance), random_tours(seed, 5, 9)
        scores = Evaluator(instance, backend, cut="greedy")(tours, routes=True)
        for row, rest in enumerate(tours.tolist()):
            plan = []
            while ends := [k for k in range(1, len(rest) + 1) if price(rest[:k]) < math.inf]:
                plan, rest = [*plan, rest[: ends[-1]]], rest[ends[-1] :]
            assert scores.routes[row] == ([] if rest else plan)
            assert scores.distance[row] == (math.inf if rest else sum(map(price, plan)))


@pytest.mark.parametrize("count", [1, 8])
def test_routes_longer_than_the_lanes_stay_exact(backend, count):
    n = 90
    instance = awkward_instance(5, n, capacity=330, time_windows=(0, 1500))
    price, tours = route_pricer(instance), random_tours(1, count, n)
    scores = Evaluator(instance, backend, vehicle_cost=100)(tours, routes=True)
    routes = np.full((n + 1, n + 1), np.inf)
    for first, end in zip(*np.triu_indices(n + 1, 1), strict=True):
        routes[first, end] = price(tours[-1, first:end].tolist()) + 100
    assert scores.cost[-1] == dijkstra(routes, indices=0)[n]
    assert max(map(len, scores.routes[-1])) > 32


def test_a_customer_may_be_reachable_only_through_another(backend):
    inf = np.inf
    instance = Instance(distances=[[0, 1, inf], [inf, 0, 2], [4, inf, 0]])
    scores = Evaluator(instance, backend)([[1, 2], [2, 1]] * 4)
    assert scores.distance.tolist() == [7, inf] * 4


@pytest.mark.parametrize("count", [1, 8])
def test_totals_beyond_int32_are_exact(backend, count):
    arcs = np.full((41, 41), 200_000_001)
    scores = Evaluator(Instance(distances=arcs, demands=1, capacity=1), backend)(
        random_tours(0, count, 40)
    )
    assert (scores.distance == 80 * 200_000_001).all()


@pytest.mark.parametrize("routes", [False, True])
@pytest.mark.parametrize(("to_depot", "between"), [(2_000_001, 1), (1, 2_000_001)])
def test_labels_that_outgrow_32_bits_on_the_way_are_exact(native, to_depot, between, routes):
    """What one route adds to the tour's length, or saves, fits them. That of 40 does not."""
    arcs = np.full((41, 41), between)
    arcs[0] = arcs[:, 0] = to_depot
    evaluate = Evaluator(Instance(distances=arcs, demands=1, capacity=1), native)
    scores = evaluate(random_tours(0, 8, 40), routes=routes)
    assert (scores.distance == 80 * to_depot).all()
    assert (scores.vehicles == 40).all()


@pytest.mark.parametrize("folder", ["solomon", "homberger_*"])
def test_best_known_plans_recompute_to_their_published_cost(real_backend, public, folder):
    paths = public(f"{folder}/*.sol")
    for path in paths[:: 6 if real_backend == "numpy" else 1]:
        instance, stored = read_instance(path.with_suffix(".txt")), read_plan(path)
        plan = check(instance, stored.routes)
        assert (plan.feasible, plan.distance) == (True, stored.cost), path.name
        scores = Evaluator(instance, real_backend)([np.concatenate(stored.routes)] * 8)
        assert (scores.distance == stored.cost).all(), path.name
