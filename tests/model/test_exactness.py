"""What `check` accepts, the evaluator calls feasible and `solve` can find; and the reverse."""

import math

import numpy as np
import pytest

from gpu_gapcp import Evaluator, Instance, Penalties, Vehicle, check, shortest_paths, solve
from gpu_gapcp.algorithms.confirmation import Confirmation
from gpu_gapcp.algorithms.memetic.backtracking import Backtracking
from gpu_gapcp.backends import get_backend
from gpu_gapcp.model.model import InstanceModel
from gpu_gapcp.model.scaling.scale import Refuted
from gpu_gapcp.problem.infeasibility import fleet_shortage, unservable
from tests.cases import every_cut, random_tours
from tests.hard_cases import hard_instance, least_by_fleet

QUICK = {"generations": 3, "population": 4}


def close_to(value):
    """Tight enough to see the near stops beside a far one."""
    return pytest.approx(value, abs=1e-5, rel=1e-14)


def route_violations(plan):
    return [x for x in plan.violations if x.route is not None]


@pytest.mark.parametrize("objective", ["distance", "vehicles"])
def test_solve_equals_brute_force(real_backend, objective):
    outcomes = []
    for seed in range(objective == "vehicles", 20 if real_backend == "numpy" else 80, 2):
        instance = hard_instance(seed)
        least = least_by_fleet(instance)
        result = solve(instance, objective=objective, backend=real_backend, **QUICK)
        outcomes.append(result.feasible)
        assert result.feasible == bool(least) == result.history[-1].feasible, seed
        if least:
            best = least[min(least)] if objective == "vehicles" else min(least.values())
            assert result.distance == close_to(best) == result.history[-1].distance, seed
    assert any(outcomes)
    assert real_backend == "numpy" or not all(outcomes)


def test_no_proof_condemns_an_exact_fit():
    condemned = 0
    for seed in range(200):
        instance = hard_instance(seed)
        if unservable(instance) or fleet_shortage(instance, shortest_paths):
            assert least_by_fleet(instance) == {}, seed
            condemned += 1
    assert condemned > 3


def test_the_evaluator_equals_brute_force(backend, seeds):
    feasible = 0
    for seed in seeds(10 if backend == "cuda" else 30):
        instance = hard_instance(seed)
        n, fleet = instance.customers, instance.vehicles or instance.customers
        found = solve(instance, generations=1, population=1)
        good = np.concatenate([*found.routes, list(found.unserved)]).astype(int)
        tours = np.vstack([good, random_tours(seed, 1, n)] * (1 + seed % 2 * 3))
        free, limited = (
            Evaluator(instance, backend, max_vehicles=x)(tours, routes=True) for x in (None, fleet)
        )
        for row in (0, 1):
            plans = [check(instance, routes) for routes in every_cut(tours[row])]
            zeros = [[x for route in plan.routes for x in (*route, 0)] for plan in plans]
            given = Evaluator(instance, backend, cut="given")(zeros)
            assert given.feasible.tolist() == [plan.feasible for plan in plans], seed
            for scores, most in ((free, n), (limited, fleet)):
                fitting = [
                    x.distance for x in plans if not route_violations(x) and x.vehicles <= most
                ]
                assert scores.distance[row] == close_to(min(fitting, default=math.inf)), seed
                assert scores.feasible[row] == check(instance, scores.routes[row]).feasible
            assert limited.feasible[row] == given.feasible.any()
            feasible += limited.feasible[row]
            for plan in plans:
                assert (Confirmation(instance)(plan.routes).refuted == Refuted()) == (
                    not route_violations(plan)
                )
    assert feasible > 8


@pytest.mark.parametrize("terms", [{}, {"cut": "greedy"}, {"max_vehicles": 2}])
@pytest.mark.parametrize(("hair", "vehicles"), [(0, 1), (5e-10, 1), (3e-9, 2), (1e-6, 2)])
def test_a_limit_missed_by_a_hair_is_missed(backend, terms, hair, vehicles):
    points, load = [[0, 0], [100, 100], [300, 200]], 800 / math.pi
    arrival = math.hypot(100, 100) + math.hypot(200, 100)
    for instance in (
        Instance(points, demands=[0, load, 800 - load + hair], capacity=800),
        Instance(points, time_windows=[[0, 9999], [0, 142], [0, arrival - hair]]),
    ):
        scores = Evaluator(instance, backend, **terms)([[1, 2]])
        assert (scores.feasible[0], scores.vehicles[0]) == (True, vehicles)
        soft = Evaluator(instance, backend, cut="given", penalties=Penalties())([[1, 2]])
        assert soft.feasible[0] == check(instance, [[1, 2]]).feasible == (vehicles == 1)


@pytest.mark.parametrize("algorithm", ["memetic", "ga-pcp", "ga", "gga"])
def test_a_near_miss_does_not_cost_the_exact_fits_beside_it(real_backend, algorithm):
    load = 800 / math.pi
    instance = Instance(
        [[0, 0], [9, 0], [9, 1], [-9, 0], [-9, 1]],
        demands=[0, load, 800 - load, 390, 410 + 1e-8],
        capacity=800,
    )
    steps = []
    result = solve(
        instance, algorithm, generations=4, population=20, on_progress=steps.append,
        backend=real_backend,
    )  # fmt: skip
    assert sorted(map(sorted, result.routes)) == [[1, 2], [3], [4]]
    assert all(step.distance >= result.distance - 1e-9 for step in steps)
    assert result.generations == 4


def test_when_near_misses_abound_the_plan_is_still_feasible(native):
    random = np.random.default_rng(0)
    demands = np.append(0, 400 + 1e-8 * (1 + random.random(40)))
    result = solve(Instance(random.random((41, 2)), demands=demands, capacity=800), **QUICK)
    assert (result.feasible, result.vehicles) == (True, 40)


@pytest.mark.parametrize("kind", [np.float64, np.float32])
def test_normalised_loads_need_no_confirming(kind):
    demands = (np.arange(10) / 50).astype(kind)
    model = InstanceModel(
        Instance(np.zeros((10, 2)), demands=demands, capacity=1 / 2), get_backend()
    )
    assert model.units.exact_limits[0]


def test_unix_times_keep_their_precision_without_a_depots_window():
    windows = np.array([[0, np.inf], [0, 0.5], [0, 1.5]]) + np.array([[0], [1.8e9], [1.8e9]])
    instance = Instance([[0, 0], [9, 0], [9, 1.5]], time_windows=windows, vehicles=1)
    assert InstanceModel(instance, get_backend()).units.longest_drive[0] > 1e6
    assert solve(instance, **QUICK).routes == [[1, 2]]


def sixty_stops(timed, far=0.0, avoided=None):
    random = np.random.default_rng(3)
    points, windows = random.random((61, 2)), np.sort(random.random((61, 2)) * 5) + np.array([0, 2])
    points[7, 0] += far
    windows[[0, 7]] = 0, np.inf
    distances = np.hypot(*(points[:, None] - points).T)
    if avoided:
        distances[[3, 20, 41], [9, 33, 5]] = avoided
    terms = {"time_windows": windows} if timed else {}
    return Instance(distances=distances, demands=1, capacity=15, **terms)


@pytest.mark.parametrize("timed", [False, True])
@pytest.mark.parametrize("avoided", [99_999_999, [1e4, 1e6, 5e7]])
def test_arcs_to_avoid_cost_the_others_nothing(native, timed, avoided):
    plain, marked = (solve(sixty_stops(timed, 0, x), generations=20) for x in (np.inf, avoided))
    assert marked.feasible
    assert marked.distance < 1.01 * plain.distance
    assert marked.history[-1].distance == pytest.approx(marked.distance)


@pytest.mark.parametrize("timed", [False, True])
@pytest.mark.parametrize("far", [1e3, 1e7])
def test_a_far_stop_costs_the_others_nothing(native, timed, far):
    instance = sixty_stops(timed, far)
    as_if_nearer = check(instance, solve(sixty_stops(timed, 6), generations=20).routes)
    assert as_if_nearer.feasible
    result = solve(instance, generations=20)
    assert result.distance - 2 * far < 1.01 * (as_if_nearer.distance - 2 * far)


def test_a_dear_vehicle_is_still_cheaper_than_an_arc_to_avoid(backend):
    arcs = np.full((3, 3), math.pi)
    arcs[1, 2] = arcs[2, 1] = 99_999_999
    for cost, vehicles in ((1e6, 2), (1e9, 1)):
        instance = Instance(distances=arcs)
        assert Evaluator(instance, backend, vehicle_cost=cost)([[1, 2]]).vehicles[0] == vehicles
        assert solve(instance, vehicle_cost=cost, **QUICK).vehicles == vehicles


@pytest.mark.parametrize(("customers", "routes"), [(12, 1), (30, 1), (60, 3)])
def test_hidden_routes_among_cheap_dead_ends(native, customers, routes):
    for seed in range(3):
        random = np.random.default_rng(seed)
        arcs = np.where(random.random((customers + 1,) * 2) < 1 / customers, 1, np.inf)
        for route in np.array_split(random.permutation(customers) + 1, routes):
            arcs[[0, *route], [*route, 0]] = 10
        result = solve(Instance(distances=arcs, vehicles=routes), generations=5, population=2)
        assert result.feasible
        assert result.distance <= 10 * (customers + routes)


def test_one_way_streets_in_a_large_instance(native):
    random = np.random.default_rng(0)
    points = random.random((451, 2))
    lengths = np.hypot(*(points[:, None] - points).T)
    arcs = lengths.copy()
    for street in np.arange(1, 41).reshape(10, 4):
        arcs[street[:-1], :] = arcs[:, street[1:]] = np.inf
        arcs[street[:-1], street[1:]] = lengths[street[:-1], street[1:]]
    result = solve(Instance(distances=arcs, demands=1, capacity=15), generations=3)
    assert result.feasible


def test_chains_alone_find_exact_fits(native, monkeypatch):
    """Too many stops for backtracking, in pairs that fill a van and meet a deadline exactly."""
    monkeypatch.setattr(Backtracking, "_advance", None)
    random = np.random.default_rng(1)
    points, shares = random.random((21, 2)), random.random(10)
    due = np.hypot(*(points[1:11] - points[0]).T) + np.hypot(*(points[11:] - points[1:11]).T)
    instance = Instance(
        points,
        demands=[0, *shares, *(1 - shares)],
        capacity=1,
        time_windows=[(0, x) for x in (*[9] * 11, *due)],
        vehicles=10,
    )
    assert solve(instance, generations=10).feasible


def test_a_normal_day_may_be_longer_than_any_drive(real_backend):
    """With unrounded distances and no windows, the scale of time caps the length of one step."""
    points = np.random.default_rng(0).random((13, 2))
    one_van = solve(Instance(points), backend=real_backend, **QUICK)
    van = Vehicle(None, overtime_after=2 * one_van.distance, overtime_cost=100)
    instance = Instance(points, fleet=[van])
    model = InstanceModel(instance, get_backend(real_backend), may_leave_out=True)
    assert (
        model.host.type_fields.overtime_after[0, 0] > 2 * model.host.travel.outgoing[..., :13].max()
    )
    assert solve(instance, backend=real_backend, **QUICK).vehicles == 1
