"""Timetables, and the faults and refusals that the rules of an itinerary are named in."""

import pytest

from gpu_gapcp import Break, Evaluator, InputError, Instance, Vehicle, check, solve
from gpu_gapcp.problem.checker import scheduled_routes
from tests.oracle.generator import ALL_RULES, draw_mix
from tests.oracle.plans import random_plans
from tests.problem.test_fleet_rules import LINE


def test_a_timetable_keeps_its_windows_and_has_time_for_every_drive_and_break():
    rules = ALL_RULES - {"reload_time", "prizes", "skills", "pins", "missing_roads"}
    rests = 0
    for seed in range(400):
        problem = draw_mix(seed, 3, rules)
        instance, (routes,) = problem.instance(), random_plans(seed, problem, 1)
        plan = check(instance, routes)
        for trip in scheduled_routes(instance, plan.routes) if plan.feasible else ():
            for visits in (trip.timetable(), trip.timetable(earliest=True)):
                for before, visit, step in zip(visits, visits[1:], trip.steps[1:], strict=False):
                    clock, driven = before.departure, 0
                    for taken_break in visit.breaks:
                        assert any(
                            x <= taken_break.start + 1e-9 <= y + 2e-9
                            for x, y in taken_break.break_.window
                        )
                        assert clock - 1e-9 <= taken_break.arrival <= taken_break.start
                        driven, clock = (
                            driven + taken_break.arrival - clock,
                            taken_break.start + taken_break.break_.duration,
                        )
                        rests += 1
                    assert driven + visit.arrival - clock == pytest.approx(step.drive), seed
                    assert any(x <= visit.start + 1e-9 <= y + 2e-9 for x, y in step.windows), seed
            first, *_, last = trip.timetable()
            assert last.start - first.start == pytest.approx(trip.duration), seed
    assert rests > 30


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
