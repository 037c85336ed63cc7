"""`solve` against the oracle's optimum."""

import pytest

from gpu_gapcp import Instance, Vehicle, solve
from tests.oracle.generator import ALL_RULES, FLEET_RULES, RULES, draw_mix
from tests.oracle.plans import Driven, judge_plan, plan_of
from tests.oracle.problem import ALWAYS_OPEN, INF
from tests.oracle.routes import RELOAD, Judge, Route
from tests.oracle.rule_sets import MIXES, cases
from tests.oracle.search import best_plan


def assert_optimal(result, problem, best, seed, objective="distance", driven=None):
    found = judge_plan(problem, plan_of(result), driven)
    optimum = judge_plan(problem, best, driven)
    assert found.unassigned == optimum.unassigned, seed
    if objective == "vehicles":
        assert found.vehicles == optimum.vehicles, seed
    assert found.cost == pytest.approx(optimum.cost), seed
    assert result.cost == pytest.approx(optimum.cost), seed
    assert result.feasible == optimum.feasible, seed
    assert len(result.violations) == len(optimum.unassigned), seed


def is_beyond_numpy(problem, plan):
    """Whether a route has no stop or shipment that its vehicle could serve alone.

    The NumPy search cannot open such a route, as the last test in this file records.
    """
    for number, route in enumerate(plan, 1):
        judge = Judge(problem, number)
        openings = [[stop] for stop in route if stop != RELOAD]
        openings += [shipment for shipment in problem.shipments if shipment[0] in route]
        if route and all(judge.cost(stops) == INF for stops in openings):
            return True
    return False


def compare_with_the_optimum(seed, problem, backend, objective, generations):
    best = best_plan(problem, objective)
    # Unless it is told otherwise, `solve` hires extra vehicles for a plain problem.
    leave_out = problem.is_plain and not judge_plan(problem, best).feasible
    result = solve(
        problem.instance(),
        generations=generations,
        objective=objective,
        leave_out=leave_out,
        backend=backend,
    )
    if backend == "numpy" and is_beyond_numpy(problem, best):
        assert judge_plan(problem, plan_of(result)).cost == pytest.approx(result.cost), seed
    else:
        assert_optimal(result, problem, best, seed, objective)
    assert result.history[-1].cost == pytest.approx(result.cost), seed
    assert result.history[-1].feasible == result.feasible, seed
    return result.feasible


@pytest.mark.parametrize("rule", RULES)
def test_solve_finds_the_optimum_under_each_rule(rule, real_backend, scale):
    if real_backend == "numpy":
        count, generations = 1, 2
    else:
        count, generations = scale, 10
    for seed, problem, _ in cases(rule, count, sizes=[4]):
        compare_with_the_optimum(seed, problem, real_backend, "distance", generations)


@pytest.mark.parametrize("mix", MIXES)
def test_solve_finds_the_optimum_under_mixed_rules(mix, real_backend, scale):
    if real_backend == "numpy":
        count, sizes = 6, [3]
    elif mix == "mix_of_fleet_rules":
        count, sizes = 20 * scale, [2, 3, 4, 5, 6]
    elif mix == "mix_with_timetables":
        count, sizes = 12 * scale, [2, 3]
    else:
        # Reloads, breaks and several windows multiply the oracle's work.
        count, sizes = 21 * scale, [2, 3, 4]
    feasible = []
    for seed, problem, _ in cases(mix, count, sizes):
        objective = "vehicles" if seed % 2 else "distance"
        feasible.append(compare_with_the_optimum(seed, problem, real_backend, objective, 10))
    assert any(feasible)
    assert not all(feasible)


def test_unix_times_and_avoided_roads_cost_no_precision(native):
    for seed in range(20):
        problem = draw_mix(seed, 4, FLEET_RULES - {"shift", "own_distances", "own_durations"})
        problem.arguments["distances"][1][2] = 9_999_999
        in_unix_time = [
            [(opens + 1.8e9, closes + 1.8e9) for opens, closes in windows]
            for windows in problem.by_node("time_windows", ALWAYS_OPEN)
        ]
        instance = problem.with_arguments(time_windows=in_unix_time).instance()
        result = solve(instance, generations=10, leave_out=True, backend=native)
        assert_optimal(result, problem, best_plan(problem), seed)


def driven_of(problem, morning, keep):
    """What each vehicle has done once it has served its number in `keep` of the morning's stops."""
    driven = {}
    for number, stops, count in zip(morning.route_vehicles, morning.routes, keep, strict=True):
        lengths = [length for length, stop in enumerate(stops, 1) if stop != RELOAD][:count]
        if lengths:
            departure, _ = Route(Judge(problem, number), stops).day
            driven[number] = Driven(departure, stops[: lengths[-1]])
    return driven


def test_replanning_finds_the_optimum(real_backend, seeds):
    # Breaks and several windows would let the oracle move what was driven in time.
    rules = ALL_RULES - {"breaks", "several_windows", "prizes", "priorities"}
    kept = 0
    for seed in seeds(4 if real_backend == "numpy" else 70):
        problem = draw_mix(seed, 4, rules)
        instance = problem.instance()
        morning = solve(instance, generations=0, population=1, leave_out=True, backend=real_backend)
        keep = [(seed + k) % 3 for k in range(morning.vehicles)]
        driven = driven_of(problem, morning, keep)
        result = solve(instance, generations=10, initial=morning, keep=keep, backend=real_backend)
        plan = plan_of(result)
        for number, (_, stops) in driven.items():
            assert plan[number - 1][: len(stops)] == stops, seed
        best = best_plan(problem, driven=driven)
        if real_backend == "numpy" and is_beyond_numpy(problem, best):
            assert judge_plan(problem, plan, driven).cost == pytest.approx(result.cost), seed
        else:
            assert_optimal(result, problem, best, seed, driven=driven)
        kept += len(driven)
    assert kept


def test_a_route_is_found_whose_stops_are_each_out_of_reach_alone(real_backend, request):
    if real_backend == "numpy":
        reason = "the NumPy search opens a route only with a stop that is feasible alone"
        request.applymarker(pytest.mark.xfail(reason=reason, raises=AssertionError, strict=True))
    one_way = [[0, 1, 9], [9, 0, 1], [1, 9, 0]]
    instance = Instance(distances=one_way, fleet=[Vehicle(max_distance=3)])
    assert solve(instance, generations=10, backend=real_backend).routes == [[1, 2]]
