"""`solve` and `improve` with every rule in the mix, balance, and planning a day again."""

import logging
from unittest import mock

import numpy as np
import pytest

from gpu_gapcp import Break, Evaluator, InputError, Instance, Vehicle, check, improve, solve
from gpu_gapcp.algorithms.memetic import tuning
from gpu_gapcp.problem.checker import scheduled_routes
from tests.algorithms.test_fleets import broken_rules, with_many_short_routes
from tests.oracle.generator import ALL_RULES, draw_mix
from tests.oracle.plans import as_rows, price_of_leaving_out, random_plans
from tests.problem.test_fleet_rules import LINE


def test_larger_problems_keep_every_rule_whole_and_in_parts(native, monkeypatch, seeds):
    # The checker must never have to put the kernels right where their integers are exact.
    monkeypatch.setattr("gpu_gapcp.model.model.InstanceModel.tightened", None)
    small = {"WHOLE_UP_TO": 40, "WHOLE_AT_MOST": 40, "SUBPROBLEM_CUSTOMERS": 25, "ROOMY_ROUTES": 3}
    with mock.patch.multiple(tuning, MOVES_PER_CUSTOMER=10, **small):
        for seed in seeds(30):
            problem = draw_mix(seed, 30 + 50 * (seed % 2), ALL_RULES - {"speed"})
            instance = with_many_short_routes(problem).instance()
            objective = ["distance", "vehicles"][seed % 3 == 0]
            result = solve(instance, generations=6, objective=objective, backend=native)
            assert broken_rules(result) == [], seed


def test_a_start_may_break_rules_and_improve_makes_no_tour_worse(backend):
    gains = 0
    for seed in range(20 if backend == "native" else 3):
        problem = draw_mix(seed, 6, ALL_RULES)
        instance, plans = problem.instance(), random_plans(seed, problem, 2)
        quick = {"generations": 0, "population": 1, "backend": backend}
        assert broken_rules(solve(instance, initial=plans[0], **quick)) == [], seed
        tours = np.array(as_rows(plans, width=16))
        evaluator = Evaluator(instance, backend, cut="given")
        old, new = evaluator(tours), evaluator(improve(evaluator, tours, moves=100), routes=True)
        assert (new.feasible >= old.feasible).all()
        assert (new.cost <= old.cost)[old.feasible].all()
        assert [check(instance, x).feasible for x in new.routes] == new.feasible.tolist()
        gains += (new.feasible > old.feasible).sum()
    assert gains or backend != "native"


def test_a_shipment_is_left_out_whole_and_both_ends_get_the_reason(real_backend):
    instance = Instance(LINE, pickups=[0, 9, 0, 0], shipments=[(1, 3)], capacity=5)
    result = solve(instance, generations=2, backend=real_backend)
    assert (result.routes, result.unserved[1]) == ([[2]], result.unserved[3])
    assert result.unserved[1].startswith("too heavy: its pickup is 9")


def test_one_van_reloads_for_every_stop_if_it_must(native):
    points = np.random.default_rng(0).random((41, 2))
    instance = Instance(points, demands=1, fleet=[Vehicle(1, 1, reloads=None)])
    result = solve(instance, generations=1, backend=native)
    assert (result.feasible, result.routes[0].count(0)) == (True, 39)


def days(instance, plan):
    return [trip.duration for trip in scheduled_routes(instance, plan.routes)]


def test_balance_evens_out_working_time_and_says_what_that_costs(native):
    points = np.random.default_rng(3).random((41, 2)) * 60
    instance = Instance(points, demands=1, capacity=18, service_times=10)
    cheap, even = (solve(instance, generations=12, balance=x, backend=native) for x in (0, 1))
    assert (cheap.balance, even.feasible, even.vehicles) == (None, True, cheap.vehicles)
    assert even.balance.after == (min(days(instance, even)), max(days(instance, even)))
    assert np.ptp(even.balance.after) < 0.25 * np.ptp(even.balance.before)
    assert even.cost == check(instance, even.routes).cost == even.history[-1].cost
    assert 0 < even.balance.extra_cost == pytest.approx(even.cost - cheap.cost, rel=0.3)
    with pytest.raises(InputError, match="ga cannot keep to balance"):
        solve(instance, "ga", balance=True)


def test_balance_keeps_every_rule_and_serves_no_less(native, seeds):
    for seed in seeds(20):
        problem = draw_mix(seed, 8, ALL_RULES - {"prizes"})
        instance = problem.instance()
        cheap = solve(instance, generations=2, backend=native)
        even = solve(instance, generations=4, balance=True, backend=native)
        assert broken_rules(even) == [], seed
        left_out = [price_of_leaving_out(problem, x.unserved) for x in (even, cheap)]
        assert left_out[0] <= left_out[1], seed
        assert even.cost == pytest.approx(cheap.cost + even.balance.extra_cost), seed


def test_by_now_a_van_keeps_what_it_has_set_out_for_and_others_start_no_sooner(native, caplog):
    points, hours = [*LINE, [0, 1]], [(0, 99), (0, 99), (0, 99), (0, 99), (0, 13)]
    fleet = [Vehicle(2, name="van", fixed_cost=50, breaks=Break(1, (0, 5)))]
    instance = Instance(points, demands=1, time_windows=hours, service_times=4, fleet=fleet)

    def at(now):
        return solve(instance, generations=4, initial=[[1, 2, 3]], now=now, backend=native)

    with caplog.at_level(logging.WARNING):
        assert at(0.5).routes == [[1, 4, 3, 2]] or at(0.5).routes == [[1, 4, 2, 3]]
    assert "the goods for customer 4 go on a vehicle that left without them" in caplog.text
    assert at(11.9).routes == [[1, 2, 3], [4]]
    assert list(at(12.5).unserved) == [4]
    assert "no vehicle has set out" not in caplog.text
    at(0)
    assert "no vehicle has set out by 0, so every stop may move" in caplog.text


def test_a_stop_that_was_served_late_is_history_and_no_violation(caplog):
    instance = Instance(LINE, time_windows=[(0, 99), (0, 1), (0, 99), (0, 99)])
    plan = solve(instance, keep=2, initial=[[3, 1]], generations=2)
    assert (plan.feasible, plan.routes[0][:2], plan.lateness) == (True, [3, 1], {1: 4})
    assert "customer 1 was served 4 late" in caplog.text


def test_replanning_names_what_it_cannot_do():
    instance = Instance(LINE, time_windows=[(0, 99), (0, 1), (0, 99), (0, 99)])
    for terms, cause in (
        ({"keep": 1}, "give it as --initial"),
        ({"keep": [1, 1], "initial": [[1]]}, "2 entries for 1 routes"),
        ({"keep": {"lorry": 1}, "initial": [[1]]}, "lorry has no route"),
        ({"keep": 0, "initial": [[1]], "algorithm": "ga"}, "ga cannot keep to replanning"),
    ):
        with pytest.raises(InputError, match=cause):
            solve(instance, **terms)


def test_an_afternoon_shift_is_filled_as_if_it_had_no_lunch(native):
    """Four stops fit a shift, but only if the search does not count a lunch that it can skip."""
    points = np.random.default_rng(0).uniform(0, 10, (101, 2))
    lunch = Break(60, (720, 780), only_if_working=True)
    instance = Instance(
        points,
        time_windows=[(480, 1200)] + [(840, 1100)] * 100,
        service_times=45,
        fleet=[Vehicle(25, max_duration=230, breaks=[lunch])],
    )
    assert solve(instance, generations=1, backend=native).feasible
