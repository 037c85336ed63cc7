"""`solve` and `improve` with every rule in the mix, balance, and planning a day again."""

import logging
from unittest import mock

import numpy as np
import pytest

from gpu_gapcp import Break, Evaluator, InputError, Instance, Vehicle, check, improve, solve
from gpu_gapcp.algorithms.memetic import tuning
from gpu_gapcp.problem.checker import trips_of
from tests.fleets.cases import absence
from tests.fleets.test_rules import LINE
from tests.fleets.test_search import broken_rules
from tests.itineraries.cases import optimum, random_plan, random_terms
from tests.itineraries.test_rules import UNITS, as_row


@pytest.mark.parametrize("objective", ["distance", "vehicles"])
def test_solve_equals_brute_force(real_backend, objective, seeds):
    slow, first, verdicts = real_backend == "numpy", objective == "vehicles", []
    for seed in seeds(first, 8 if slow else 160, 2):
        terms = random_terms(seed, 3 if slow else 2 + seed // 2 % 3, UNITS[seed % 3])
        result = solve(Instance(**terms), generations=10, objective=objective, backend=real_backend)
        missing, vehicles, cost = optimum(terms, first)
        assert broken_rules(result) == [], seed
        found = absence(terms, result.unserved)[0], result.vehicles * first
        assert found == (missing, vehicles), seed
        assert result.cost == pytest.approx(cost) == result.history[-1].cost, seed
        verdicts.append(result.feasible)
    assert slow or 0.2 < np.mean(verdicts) < 0.8


def test_larger_problems_keep_every_rule_whole_and_in_parts(native, monkeypatch, seeds):
    # The checker must never have to put the kernels right where their integers are exact.
    monkeypatch.setattr("gpu_gapcp.model.fleet.model.FleetModel.tightened", None)
    small = {"WHOLE_UP_TO": 40, "WHOLE_AT_MOST": 40, "PART_CUSTOMERS": 25, "ROOMY_ROUTES": 3}
    with mock.patch.multiple(tuning, MOVES_PER_CUSTOMER=10, **small):
        for seed in seeds(30):
            terms = random_terms(seed, 30 + 50 * (seed % 2), without=["speed"])
            for kind in terms["fleet"]:
                vars(kind).update(count=6 * kind.count, max_stops=kind.max_stops or 7)
            objective = ["distance", "vehicles"][seed % 3 == 0]
            result = solve(Instance(**terms), generations=6, objective=objective, backend=native)
            assert broken_rules(result) == [], seed


def test_a_start_may_break_rules_and_improve_makes_no_tour_worse(backend):
    gains = 0
    for seed in range(20 if backend == "native" else 3):
        terms = random_terms(seed, 6)
        instance, plans = Instance(**terms), [random_plan([seed, k], terms) for k in range(2)]
        quick = {"generations": 0, "population": 1, "backend": backend}
        assert broken_rules(solve(instance, initial=plans[0], **quick)) == [], seed
        tours = np.array([(as_row(plan) + [0] * 16)[:16] for plan in plans])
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
    return [trip.duration for trip in trips_of(instance, plan.routes)]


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
        terms = random_terms(seed, 8, without=["prizes"])
        instance = Instance(**terms)
        cheap = solve(instance, generations=2, backend=native)
        even = solve(instance, generations=4, balance=True, backend=native)
        assert broken_rules(even) == [], seed
        assert absence(terms, even.unserved) <= absence(terms, cheap.unserved), seed
        assert even.cost == pytest.approx(cheap.cost + even.balance.extra_cost), seed


def test_replanning_equals_brute_force(real_backend, seeds):
    """Breaks and several windows would let the oracle move what was driven in time."""
    kept = 0
    for seed in seeds(4 if real_backend == "numpy" else 70):
        terms = random_terms(seed, 4, without=("breaks", "several", "prizes", "priorities"))
        instance = Instance(**terms)
        morning = solve(instance, generations=0, population=1, backend=real_backend)
        counts, driven = [(seed + k) % 3 for k in range(morning.vehicles)], {}
        for trip, count in zip(trips_of(instance, morning.routes), counts, strict=True):
            if places := [k for k, c in enumerate(trip.stops, 1) if c][:count]:
                driven[trip.number] = trip.timetable()[0].start, trip.stops[: places[-1]]
        result = solve(instance, generations=10, initial=morning, keep=counts, backend=real_backend)
        routes = dict(zip(result.route_vehicles, result.routes, strict=True))
        assert all(routes[k][: len(x)] == x for k, (_, x) in driven.items()), seed
        missing, _, cost = optimum(terms, driven=driven)
        assert (absence(terms, result.unserved)[0], broken_rules(result)) == (missing, []), seed
        assert result.cost == pytest.approx(cost), seed
        kept += len(driven)
    assert kept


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


def test_replanning_names_what_it_cannot_do():
    instance = Instance(LINE, time_windows=[(0, 99), (0, 1), (0, 99), (0, 99)])
    for terms, cause in (
        ({"keep": 1}, "give it as --initial"),
        ({"keep": [1, 1], "initial": [[1]]}, "2 entries for 1 routes"),
        ({"keep": {"lorry": 1}, "initial": [[1]]}, "lorry has no route"),
        (
            {"keep": 2, "initial": [[3, 1]]},
            "vehicle 1 cannot keep its first stops: customer 1 is reached 4 late",
        ),
        ({"keep": 0, "initial": [[1]], "algorithm": "ga"}, "ga cannot keep to replanning"),
    ):
        with pytest.raises(InputError, match=cause):
            solve(instance, **terms)
