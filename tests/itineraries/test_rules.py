"""The checker and the evaluator against the oracle, with every rule in the mix."""

import math

import numpy as np
import pytest

from gpu_gapcp import Break, Evaluator, InputError, Instance, Vehicle, check, solve
from gpu_gapcp.problem.checker import trips_of
from gpu_gapcp.problem.vehicle import changed
from tests.cases import every_cut
from tests.fleets.cases import INF, absence
from tests.fleets.test_rules import LINE
from tests.itineraries.cases import random_plan, random_terms, route_pricer

UNITS = [1, 0.1, math.pi]


def as_row(plan):
    return [x for route in plan for x in (*(c or -1 for c in route), 0)]


def test_the_checker_agrees_with_the_oracle(seeds):
    verdicts = []
    for seed in seeds(700):
        terms = random_terms(seed, 1 + seed % 4, UNITS[seed % 3])
        instance, everyone = Instance(**terms), set(range(1, 2 + seed % 4))
        for plan in (random_plan([seed, k], terms) for k in range(2)):
            missing, prizes = absence(terms, everyone.difference(*plan))
            costs = [route_pricer(terms, k)(route) for k, route in enumerate(plan, 1) if route]
            found, cost = check(instance, plan), INF if any(missing) else prizes + sum(costs)
            assert found.feasible == (cost < INF), (seed, found.violations)
            assert not found.feasible or found.cost == pytest.approx(cost), seed
            verdicts.append(found.feasible)
    assert 0.15 < np.mean(verdicts) < 0.85


def test_a_timetable_keeps_its_windows_and_has_time_for_every_drive_and_break():
    rests = 0
    for seed in range(400):
        terms = random_terms(seed, 3, without=("loading", "prizes", "skills", "pins", "gaps"))
        plan = check(instance := Instance(**terms), random_plan(seed, terms))
        for trip in trips_of(instance, plan.routes) if plan.feasible else ():
            for visits in (trip.timetable(), trip.timetable(earliest=True)):
                for before, visit, step in zip(visits, visits[1:], trip.steps[1:], strict=False):
                    clock, driven = before.departure, 0
                    for pause in visit.pauses:
                        assert any(
                            x <= pause.start + 1e-9 <= y + 2e-9 for x, y in pause.rest.window
                        )
                        assert clock - 1e-9 <= pause.arrival <= pause.start
                        driven, clock = (
                            driven + pause.arrival - clock,
                            pause.start + pause.rest.duration,
                        )
                        rests += 1
                    assert driven + visit.arrival - clock == pytest.approx(step.drive), seed
                    assert any(x <= visit.start + 1e-9 <= y + 2e-9 for x, y in step.hours), seed
            first, *_, last = trip.timetable()
            assert last.start - first.start == pytest.approx(trip.duration), seed
    assert rests > 30


def test_the_evaluator_prices_given_routes_as_the_checker_does(backend, seeds):
    verdicts = []
    for seed in seeds({"cuda": 20, "numpy": 150}.get(backend, 300)):
        terms = random_terms(seed, 1 + seed % 5, UNITS[seed % 3])
        instance, plans = Instance(**terms), [random_plan([seed, k], terms) for k in range(4)]
        scores = Evaluator(instance, backend, cut="given")(list(map(as_row, plans)), routes=True)
        for row, plan in enumerate(check(instance, x) for x in plans):
            assert scores.feasible[row] == plan.feasible, (seed, plan.violations)
            assert not plan.feasible or scores.cost[row] == pytest.approx(plan.cost), seed
            assert scores.unserved[row] == len(plan.unserved)
            assert check(instance, scores.routes[row]) == plan
            verdicts.append(plan.feasible)
    assert 0.1 < np.mean(verdicts) < 0.9


def test_the_optimal_cut_equals_brute_force(backend):
    cut = 0
    for seed in range(12 if backend == "cuda" else 50):
        terms = random_terms(seed, 4, without=("prizes", "pins", "reloads", "skills"))
        terms["fleet"] = [changed(x, count=4) for x in terms["fleet"]]
        pricers = [route_pricer(terms, 1 + 4 * k) for k in range(len(terms["fleet"]))]
        tour = [c for pair in terms["shipments"] for c in pair]
        tour += sorted({1, 2, 3, 4}.difference(tour))
        least = min(
            sum(min(price(x) for price in pricers) for x in plan)
            for plan in every_cut(np.array(tour))
        )
        assert Evaluator(Instance(**terms), backend)([tour]).cost[0] == pytest.approx(least), seed
        cut += least < INF
    assert cut > 2


def test_a_later_window_can_make_the_day_short_enough():
    hours = [(0, 999), [(10, 20), (500, 520)], (500, 501), (0, 999)]
    instance = Instance(LINE, time_windows=hours, service_times=5, fleet=[Vehicle(max_duration=30)])
    assert instance.windows(1) == ((10, 20), (500, 520))
    assert check(instance, [[3, 2, 1]]).feasible
    assert check(instance, [[1, 2, 3]]).violations == ["route 1: it takes 495, and may take 30"]


@pytest.mark.parametrize(
    ("terms", "own", "route", "fault"),
    [
        ({"shipments": [(2, 1)]}, {}, [1, 2, 3], "customer 1 comes before its pickup, customer 2"),
        (
            {"shipments": [(1, 2)], "prizes": 1},
            {},
            [1],
            "customer 1 is served without its delivery",
        ),
        ({}, {"reloads": 1}, [1, 0, 2, 0, 3], "it has 2 reloads, and may have 1"),
        ({}, {"reloads": 1}, [1, 2, 3, 0], "a reload must come between two stops"),
        ({"demands": 2}, {"reloads": 1, "capacity": 3}, [1, 0, 2, 3], "overloaded by 1"),
        (
            {"release_times": 9, "time_windows": (0, 13)},
            {},
            [1, 2, 3],
            "the depot is reached 2 late",
        ),
        (
            {},
            {"breaks": [Break(5, (0, 1)), Break(1, (2, 3), name="tea")]},
            [1, 2, 3],
            "its tea cannot start by 3, but only at 5",
        ),
        (
            {"demands": 1, "service_times": 9},
            {"breaks": Break(1, (0, 5), max_load=0)},
            [1, 2, 3],
            "its break",
        ),
        ({}, {"max_driving": 5}, [1, 2, 3], "it drives for 6, and may drive for 5"),
    ],
)
def test_each_fault_is_named(terms, own, route, fault):
    (found,) = check(Instance(LINE, fleet=[Vehicle(**own)], **terms), [route]).violations
    assert fault in found


@pytest.mark.parametrize(
    ("terms", "cause"),
    [
        ({"shipments": [(1, 2), (2, 3)]}, "customer 2 is twice in shipments"),
        ({"shipments": [(1, 4)]}, "customers are 1 to 3"),
        ({"shipments": [1, 2]}, "list of pairs"),
        ({"shipments": [(1, 2)], "demands": 1}, "customer 1 has a demand"),
        (
            {"shipments": [(1, 2)], "demands": [0, 0, 1, 0], "pickups": [0, 2, 0, 0]},
            "another amount",
        ),
        ({"time_windows": [[(0, 1), (2, 3)]] * 4}, "depot .* cannot have several windows"),
        (
            {"time_windows": [(0, 9), [(0, 1), (3, 2)], (0, 9), (0, 9)]},
            "ends at 2, before it starts",
        ),
        ({"fleet": [Vehicle(breaks=Break(1, max_load=(1, 2)))]}, "the max_load of fleet.0. has 2"),
    ],
)
def test_bad_arguments_are_named(terms, cause):
    with pytest.raises(InputError, match=cause):
        Instance(LINE, **terms)


def test_what_cannot_keep_to_a_rule_refuses_it_by_name():
    instance = Instance(LINE, shipments=[(1, 2)], fleet=[Vehicle(breaks=Break(1), reloads=1)])
    with pytest.raises(InputError, match="ga cannot keep to shipments, breaks, reloads"):
        solve(instance, "ga")
    with pytest.raises(InputError, match="optimal cut cannot keep to reloads"):
        Evaluator(instance)
    with pytest.raises(InputError, match="row 0 holds -1"):
        Evaluator(Instance(LINE, pickups=1), cut="given")([[1, -1, 2]])
    with pytest.raises(InputError, match="route 1 visits 0"):
        check(Instance(LINE, pickups=1), [[1, 0, 2]])
