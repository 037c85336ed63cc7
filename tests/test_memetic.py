import itertools

import numpy as np
import pytest

from gpu_gapcp import Instance, check, read_instance, solve
from gpu_gapcp.algorithms import pace
from gpu_gapcp.algorithms.chains import Chains, Effort, Plan
from gpu_gapcp.algorithms.parts import Parts
from gpu_gapcp.algorithms.route_pool import RoutePool
from gpu_gapcp.backends import get_backend
from gpu_gapcp.backends.model import Model
from gpu_gapcp.benchmarks.builtin import builtin_instance, generate, references
from tests.cases import awkward_instance, optimum, random_tours, route_pricer

INSTANCE = builtin_instance("mixed-tight-25")


def test_whatever_the_kernel_is_given_it_returns_feasible_routes_at_their_true_length(backend):
    for seed in range(12):
        n, limit = (1, 2, 9, 34)[seed % 4], 2 + 3 * seed
        instance = awkward_instance(seed, n, missing=seed % 3 / 5, unservable=seed > 7)
        model, price = Model(instance, get_backend(backend)), route_pricer(instance)
        chains = Chains(model, Parts(model).whole, 2)
        marks = (np.random.default_rng(seed).random((2, n)) < 0.3).astype(np.uint8)
        marks[:, 0] = 1
        chains.set_rows(random_tours(seed, 2, n), marks)
        moves = 40 if backend == "cuda" else 2000
        chains.advance(Effort(moves, 10, seed), limit, fewest=seed % 2, packing=seed % 3)
        for tour, marks, outcome in zip(
            *chains.rows(slice(None)), chains.outcomes.tolist(), strict=True
        ):
            assert sorted(tour) == list(range(1, n + 1))
            routes = Plan(tour[marks != 2], marks[marks != 2], 0, 0, 0).routes()
            assert outcome == [(marks == 2).sum(), len(routes), sum(map(price, routes))]
            assert len(routes) <= limit


@pytest.mark.parametrize("terms", [{}, {"vehicle_cost": 30}, {"objective": "vehicles"}])
def test_tiny_non_metric_instances_reach_the_optimum(real_backend, terms):
    for seed in range(10):
        instance = awkward_instance(seed, 1 + seed % 5, missing=seed % 2 / 6)
        result = solve(instance, generations=8, population=8, backend=real_backend, **terms)
        cost = 1e6 if "objective" in terms else terms.get("vehicle_cost", 0)
        distance, vehicles = optimum(instance, vehicle_cost=cost)
        assert result.feasible == (vehicles > 0)
        if vehicles:
            assert result.distance + cost * result.vehicles == distance + cost * vehicles


def test_degenerate_instances(real_backend):
    terms = {"generations": 2, "backend": real_backend}
    assert solve(Instance([[1, 1]]), **terms).routes == []
    heap = solve(Instance(np.ones((9, 2)), demands=1, capacity=3, vehicles=3), **terms)
    assert (heap.feasible, heap.distance, heap.vehicles) == (True, 0, 3)
    ring = np.full((5, 5), 1e18)
    ring[range(5), [1, 2, 3, 4, 0]] = 2
    assert solve(Instance(distances=ring), **terms).routes == [[1, 2, 3, 4]]
    heavy = solve(Instance([[0, 0], [1, 0], [2, 0]], demands=[0, 1, 9], capacity=5), **terms)
    assert heavy.violations == ["route 2: overloaded by 4 (load 9, capacity 5)"]


@pytest.mark.parametrize("name", ["mixed-tight-100", "random-wide-100"])
def test_it_comes_close_to_long_pyvrp_runs(native, name):
    result = solve(builtin_instance(name), generations=15, backend=native)
    assert result.feasible
    assert result.distance <= 1.01 * references()[name]["distance"]


def test_numpy_has_a_real_search_of_its_own():
    one, again = (solve(INSTANCE, generations=10, population=8, backend="numpy") for _ in range(2))
    assert one.routes == again.routes
    assert one.distance < one.history[0].distance
    assert one.distance <= 1.02 * references()[INSTANCE.name]["distance"]


@pytest.mark.parametrize("customers", [60, 500])
@pytest.mark.parametrize("objective", ["distance", "vehicles"])
def test_generations_repeat_at_any_thread_count(native, customers, objective):
    instance = generate("mixed", "wide", customers)
    one, other = (
        solve(instance, generations=3, objective=objective, backend=native, threads=x)
        for x in (1, 3)
    )
    assert one.feasible
    assert one.routes == other.routes
    assert one.distance < one.history[0].distance


def test_a_large_asymmetric_instance_in_parts(real_backend, monkeypatch):
    monkeypatch.setattr(pace, "MOVES_PER_CUSTOMER", 10)
    instance = awkward_instance(1, 420, missing=0.02)
    result = solve(instance, generations=4, backend=real_backend)
    assert result.feasible
    assert result.distance <= result.history[0].distance


@pytest.mark.parametrize("customers", [100, 450])
def test_the_fleet_is_a_hard_limit(native, customers):
    instance = generate("random", "tight", customers)
    free, fewest = (
        solve(instance, generations=6, objective=x, backend=native)
        for x in ("distance", "vehicles")
    )
    assert fewest.vehicles < free.vehicles
    instance.vehicles = free.vehicles - 1
    assert solve(instance, generations=6, backend=native).feasible
    instance.vehicles = 2
    nearest = solve(instance, generations=6, backend=native)
    assert nearest.violations == [f"{nearest.vehicles} vehicles are used, but the fleet has 2"]
    assert nearest.vehicles <= fewest.vehicles + 1


def test_route_elimination_reaches_the_record(native, public):
    instance = read_instance(public("RC105.txt")[0], rounding="exact")
    assert solve(instance, generations=60, objective="vehicles", backend=native).vehicles == 13


@pytest.mark.parametrize("algorithm", ["memetic", "ga-pcp", "gga"])
def test_a_warm_start_never_ends_worse(real_backend, algorithm):
    instance, known = builtin_instance("random-wide-100"), references()["random-wide-100"]
    terms = {"generations": 1, "population": 2, "backend": real_backend}
    assert (
        solve(instance, algorithm, initial=known["routes"], **terms).distance <= known["distance"]
    )


def test_an_infeasible_warm_start_is_repaired(native):
    assert solve(INSTANCE, initial=[range(1, 26)], generations=2).feasible


def test_the_target_stops_the_search(native):
    result = solve(INSTANCE, seconds=600, target=700, backend=native)
    assert result.distance <= 700


def test_recombination_equals_brute_force_over_the_pooled_routes(backend):
    improved = 0
    for seed in range(12):
        instance = awkward_instance(seed, 7, time_windows=(0, 999), capacity=99)
        model, random = Model(instance, get_backend(backend)), np.random.default_rng(seed)
        plans = [
            [
                route.tolist()
                for route in np.split(tour, np.sort(random.choice(range(1, 7), 2, False)))
            ]
            for tour in random_tours(seed, 14, 7)
        ]
        pool, price = RoutePool(model), route_pricer(instance)
        for plan in (Plan.of(model, routes) for routes in plans):
            pool.add(plan.tour, plan.marks)
        # Odd seeds price the customers by HiGHS's duals, and even ones by mean shares.
        [found] = pool.recombine([Plan.of(model, plans[0])], 3, 10**6, seed, 60 * (seed % 2))
        routes = [route for plan in plans for route in plan]
        best = min(
            sum(map(price, some))
            for size in (1, 2, 3)
            for some in itertools.combinations(routes, size)
            if sorted(itertools.chain(*some)) == list(range(1, 8))
        )
        assert found.length == check(instance, found.routes()).distance == best
        improved += best < min(sum(map(price, plan)) for plan in plans)
    assert improved > 3
