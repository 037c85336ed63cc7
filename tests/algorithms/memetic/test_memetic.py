import itertools

import numpy as np
import pytest

from gpu_gapcp import Instance, read_instance, solve
from gpu_gapcp.algorithms.memetic import schedule, tuning
from gpu_gapcp.algorithms.memetic.backtracking import Backtracking
from gpu_gapcp.algorithms.memetic.sizing import size_up
from gpu_gapcp.algorithms.settings import Settings
from gpu_gapcp.benchmarks.builtin import builtin_instance, generate, references
from tests.cases import awkward_instance, optimum

INSTANCE = builtin_instance("mixed-tight-25")


@pytest.mark.parametrize("terms", [{}, {"vehicle_cost": 30}, {"objective": "vehicles"}])
def test_tiny_non_metric_instances_reach_the_optimum(real_backend, terms, monkeypatch):
    monkeypatch.setattr(
        Backtracking, "search_sparse_roads", lambda _: None
    )  # it would try everything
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
    assert heavy.violations == ["customer 2: its demand of 9 is above a vehicle's capacity of 5"]
    assert (heavy.routes, list(heavy.unserved)) == ([[1]], [2])


@pytest.mark.parametrize("name", ["mixed-tight-100", "random-wide-100"])
def test_it_comes_close_to_the_best_known(native, name):
    result = solve(builtin_instance(name), generations=15, backend=native)
    assert result.feasible
    assert result.distance <= 1.01 * references()[name]["distance"]


def test_numpy_has_a_real_search_of_its_own():
    one, again = (solve(INSTANCE, generations=10, population=8, backend="numpy") for _ in range(2))
    assert one.routes == again.routes
    assert one.distance < one.history[0].distance
    assert one.distance <= 1.02 * references()[INSTANCE.name]["distance"]


@pytest.mark.parametrize("customers", [60, pytest.param(500, marks=pytest.mark.slow), 900])
@pytest.mark.parametrize("objective", ["distance", "vehicles"])
def test_generations_repeat_at_any_thread_count(native, monkeypatch, customers, objective):
    monkeypatch.setattr(tuning, "MOVES_PER_CUSTOMER", 200 if customers < 900 else 40)
    instance = generate("mixed", "wide", customers)
    one, other = (
        solve(instance, generations=3, objective=objective, backend=native, threads=x)
        for x in (1, 3)
    )
    assert one.feasible
    assert one.routes == other.routes
    assert one.distance < one.history[0].distance


def test_a_large_asymmetric_instance_in_parts(real_backend, monkeypatch):
    monkeypatch.setattr(tuning, "MOVES_PER_CUSTOMER", 10)
    instance = awkward_instance(1, 420, missing=0.02)
    result = solve(instance, generations=4, backend=real_backend)
    assert result.feasible
    assert result.distance <= result.history[0].distance


@pytest.mark.parametrize("customers", [100, pytest.param(450, marks=pytest.mark.slow)])
def test_the_fleet_is_a_hard_limit(native, customers):
    instance = generate("random", "tight", customers)
    free, fewest = (
        solve(instance, generations=6, seed=2, objective=x, backend=native)
        for x in ("distance", "vehicles")
    )
    assert fewest.vehicles < free.vehicles
    instance.vehicles = free.vehicles - 1
    assert solve(instance, generations=6, backend=native).feasible
    instance.vehicles = 2
    nearest = solve(instance, generations=6, backend=native)
    assert nearest.violations == [f"{nearest.vehicles} vehicles are used, but the fleet has 2"]
    assert nearest.vehicles <= fewest.vehicles + 1


@pytest.mark.slow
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


def test_an_anneal_cools_without_a_jump():
    temperatures = [schedule.temperature_at(2, cooled / 100) for cooled in range(101)]
    assert temperatures[0] == 2
    assert all(0.8 < later / now < 1 for now, later in itertools.pairwise(temperatures))


def test_a_middling_instance_gets_a_population_only_when_there_is_time(native):
    def sizing(customers, seconds):
        return size_up(Settings("memetic", seconds=seconds), customers, native, workers=1)

    assert not sizing(300, 0.1).decomposed
    assert sizing(500, 1).decomposed
    assert sizing(500, 60).population > 1
    assert sizing(1000, 3600).decomposed
