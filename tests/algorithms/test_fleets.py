"""`solve`, `solve_many` and `improve` on real fleets."""

import logging
import math
from dataclasses import replace
from unittest import mock

import numpy as np
import pytest

from gpu_gapcp import Evaluator, Instance, Vehicle, check, improve, solve, solve_many
from gpu_gapcp.algorithms.memetic import tuning
from gpu_gapcp.doctor.workloads import sample_fleet
from tests.cases import random_tours
from tests.oracle.generator import FLEET_RULES, draw_mix
from tests.oracle.plans import as_rows, judge_plan, plan_of, random_plans
from tests.problem.test_fleet_rules import LINE


def broken_rules(plan):
    return [x for x in plan.violations if not x.endswith("is missing")]


def with_many_short_routes(problem):
    fleet = [{"max_stops": 7} | kind | {"count": 6 * kind["count"]} for kind in problem.fleet]
    return replace(problem, fleet=fleet)


@pytest.mark.parametrize("objective", ["distance", "vehicles"])
def test_larger_mixed_fleets_keep_every_rule_whole_and_decomposed(native, objective):
    small = {"WHOLE_UP_TO": 40, "WHOLE_AT_MOST": 40, "SUBPROBLEM_CUSTOMERS": 25, "ROOMY_ROUTES": 3}
    with mock.patch.multiple(tuning, MOVES_PER_CUSTOMER=10, **small):
        for seed in range(24):
            unit = math.pi if seed % 3 else 1
            problem = draw_mix(seed, 30 + 50 * (seed % 2), FLEET_RULES, unit)
            instance, steps = with_many_short_routes(problem).instance(), []
            result = solve(
                instance,
                generations=6,
                objective=objective,
                on_progress=steps.append,
                backend=native,
            )
            assert broken_rules(result) == [], seed
            believed = steps[-1].cost, steps[-1].distance
            assert believed == pytest.approx((result.cost, result.distance), rel=1e-4), seed


@pytest.mark.parametrize("rule", ["max_duration", "max_distance", "shift", "capacity"])
@pytest.mark.parametrize(("short_by", "vehicles"), [(0, 1), (2e-8, 2)])
def test_exact_fits_pass_and_near_misses_do_not(real_backend, rule, short_by, vehicles):
    most = 2 + math.sqrt(2) - short_by
    kind = Vehicle(2, **{rule: (0, most) if rule == "shift" else most})
    instance = Instance([[0, 0], [1, 0], [0, 1]], demands=[0, 2, math.sqrt(2)], fleet=[kind])
    result = solve(instance, generations=3, backend=real_backend)
    assert (result.feasible, result.vehicles) == (True, vehicles)


def test_a_cost_per_hour_stops_a_van_idling(real_backend):
    def plan(**costs):
        windows = [(0, 999), (0, 10), (200, 210), (0, 999)]
        instance = Instance(LINE, time_windows=windows, fleet=[Vehicle(2, **costs)])
        return solve(instance, generations=4, backend=real_backend)

    assert (plan().vehicles, plan(duration_cost=1).vehicles) == (1, 2)


def test_each_stop_left_out_has_its_reason_with_numbers(real_backend):
    instance = Instance(
        [[0, 0], [1, 0], [2, 0], [90, 0], [3, 0], [4, 0], [5, 0]],
        demands=[0, 6, 11, 1, 1, 7, 1],
        skills=[None, None, None, None, "crane", None, None],
        prizes=[None] * 6 + [0.5],
        priorities=[0, 0, 0, 0, 0, 1, 0],
        fleet=[Vehicle(1, 10, name="van", max_distance=50)],
    )
    result = solve(instance, generations=4, backend=real_backend)
    assert (result.routes, result.cost, result.feasible) == ([[5]], 8.5, False)
    assert result.unserved == {
        1: "no room in the fleet: with it on van, overloaded by 3 (load 13, capacity 10); "
        "one more vehicle like van would serve it",
        2: "too heavy: its demand is 11, and the largest vehicle that may serve it holds 10",
        3: "out of reach: even alone on van, it is 180 long, and may be 50",
        4: "no vehicle has the skill 'crane'",
        6: "optional: its prize of 0.5 is given up",
    }


def test_a_small_plain_fleet_gets_extra_vehicles_unless_stops_may_be_left_out():
    instance = Instance(LINE, demands=1, capacity=2, vehicles=1, priorities=[0, 0, 0, 1])
    hired, within = (solve(instance, generations=3, leave_out=x) for x in (False, True))
    assert (hired.vehicles, hired.unserved, hired.feasible) == (2, {}, False)
    assert (within.vehicles, within.feasible, len(within.unserved)) == (1, False, 1)
    assert 3 in within.routes[0]


def test_priorities_that_do_less_than_they_seem_to_are_mentioned(caplog):
    points = np.random.default_rng(0).random((71, 2))
    instance = Instance(
        points, priorities=range(71), prizes=[None] * 70 + [5], demands=1, capacity=9, vehicles=1
    )
    with caplog.at_level(logging.WARNING):
        result = solve(instance, generations=4)
    assert "whatever its priority" in caplog.text
    assert "69 different priorities" in caplog.text
    assert sorted(result.routes[0]) == list(range(61, 70))


def test_a_start_may_leave_stops_out_or_break_rules_and_is_never_made_worse(real_backend):
    for seed in range(4 if real_backend == "numpy" else 30):
        problem = draw_mix(seed, 8, FLEET_RULES)
        instance, (start,) = problem.instance(), random_plans(seed, problem, 1)
        quick = {"generations": 0, "population": 1, "leave_out": True, "backend": real_backend}
        assert broken_rules(solve(instance, initial=start, **quick)) == []
        good = solve(instance, generations=3, leave_out=True, backend=real_backend)
        again = solve(instance, initial=good, **quick)
        merits = [judge_plan(problem, plan_of(x)).rank() for x in (again, good)]
        assert merits[0] <= merits[1], seed


def test_the_target_is_a_cost(native):
    instance = sample_fleet(30)
    first = solve(instance, generations=0, backend=native)
    result = solve(instance, seconds=600, target=0.97 * first.cost, backend=native)
    assert result.cost <= 0.97 * first.cost


def test_solve_many_takes_fleets_beside_plain_problems(native):
    plain = Instance(LINE, demands=[0, 1, 9, 1], capacity=2)
    small, large = draw_mix(1, 6, FLEET_RULES), draw_mix(2, 9, FLEET_RULES)
    instances = [small.instance(), plain, large.instance(), Instance([[0, 0]], pickups=1)]
    for instance, result in zip(
        instances, solve_many(instances, generations=5, backend=native), strict=True
    ):
        alone = solve(instance, generations=5, backend=native)
        assert (result.cost, result.unserved.keys()) == (alone.cost, alone.unserved.keys())


def test_improve_keeps_the_layout_and_makes_no_tour_worse(backend):
    gains = 0
    for seed in range(16 if backend == "native" else 4):
        problem = draw_mix(seed, 6, FLEET_RULES)
        instance = problem.instance()
        tours = np.array(as_rows(random_plans(seed, problem, 3), width=10), np.int16)
        evaluator = Evaluator(instance, backend, cut="given")
        better = improve(evaluator, tours, moves=200)
        old, new = evaluator(tours), evaluator(better, routes=True)
        assert (better.shape, better.dtype) == (tours.shape, tours.dtype)
        assert (new.feasible >= old.feasible).all()
        assert (new.cost <= old.cost)[old.feasible].all()
        assert [check(instance, x).feasible for x in new.routes] == new.feasible.tolist()
        gains += (new.feasible > old.feasible).sum()
    assert gains


def test_improve_shortens_giant_tours_of_open_routes(native):
    points = np.random.default_rng(0).random((31, 2))
    instance = Instance(points, fleet=[Vehicle(None, end=None, max_distance=1.5, fixed_cost=1)])
    evaluator, tours = Evaluator(instance, native), random_tours(0, 4, 30)
    assert (evaluator(improve(evaluator, tours)).cost < 0.5 * evaluator(tours).cost).all()
