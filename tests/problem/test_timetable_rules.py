"""Late service, longest rides and breaks that fall due, with values from arithmetic."""

import math

import pytest

from gpu_gapcp import Break, InputError, Instance, Vehicle, ViolationKind, check
from gpu_gapcp.problem.checker import scheduled_routes

LINE = [[0, 0], [10, 0], [20, 0], [30, 0]]
ALWAYS = (0, math.inf)


def timetable(instance, route):
    (scheduled,) = scheduled_routes(instance, check(instance, [route]).routes)
    return scheduled.timetable()


def kinds(instance, route):
    return [violation.kind for violation in check(instance, [route]).violations]


def test_a_late_stop_delays_the_later_ones():
    windows = [ALWAYS, (0, 4), (0, 20), (0, 99)]
    instance = Instance(LINE, time_windows=windows, service_times=3, late_costs=[None, 2, 5, None])
    plan = check(instance, [[1, 2, 3]])
    assert (plan.feasible, plan.lateness, plan.cost) == (True, {1: 6, 2: 3}, 60 + 12 + 15)


@pytest.mark.parametrize(("limit", "found"), [(6, []), (5.9, [ViolationKind.TIME_WINDOW])])
def test_lateness_has_its_limit(limit, found):
    windows = [ALWAYS, (0, 4), ALWAYS, ALWAYS]
    instance = Instance(LINE, time_windows=windows, late_costs=1, max_lateness=limit)
    assert kinds(instance, [1, 2, 3]) == found


def test_a_depots_hours_stay_hard():
    instance = Instance(LINE, time_windows=(0, 59), late_costs=1)
    assert kinds(instance, [1, 2, 3]) == [ViolationKind.TIME_WINDOW]


@pytest.mark.parametrize(("late_cost", "departure", "cost"), [(3, 0, 60 + 120), (0.5, 60, 60 + 90)])
def test_a_vehicle_leaves_late_only_if_lateness_is_cheaper_than_wages(late_cost, departure, cost):
    instance = Instance(
        LINE,
        time_windows=[ALWAYS, (0, 10), (80, 99), ALWAYS],
        late_costs=late_cost,
        fleet=[Vehicle(duration_cost=1)],
    )
    assert check(instance, [[1, 2, 3]]).cost == cost
    assert timetable(instance, [1, 2, 3])[0].start == departure


def test_a_pickup_is_put_off_so_that_its_ride_is_short_enough():
    windows = [ALWAYS, (0, 10), ALWAYS, (100, 110)]
    instance = Instance(LINE, time_windows=windows, shipments=[(2, 3)], max_ride_times=15)
    _, first, pickup, delivery, _ = timetable(instance, [1, 2, 3])
    assert kinds(instance, [1, 2, 3]) == []
    assert (first.start, delivery.start) == (10, 100)
    assert 85 <= pickup.start <= 90


def test_a_ride_that_no_times_can_shorten_is_named():
    windows = [ALWAYS, ALWAYS, (0, 30), (100, 110)]
    instance = Instance(LINE, time_windows=windows, shipments=[(2, 3)], max_ride_times=15)
    (violation,) = check(instance, [[1, 2, 3]]).violations
    assert (violation.kind, violation.stop) == (ViolationKind.RIDE_TIME, 3)


@pytest.mark.parametrize(("closes", "taken", "home"), [(60, 0, 60), (59, 1, 65)])
def test_a_break_is_owed_only_by_a_vehicle_at_work_when_its_window_closes(closes, taken, home):
    lunch = Break(5, (30, closes), only_if_working=True)
    windows = [ALWAYS, (0, 10), ALWAYS, ALWAYS]
    instance = Instance(LINE, time_windows=windows, fleet=[Vehicle(breaks=[lunch])])
    visits = timetable(instance, [1, 2, 3])
    assert (sum(len(visit.breaks) for visit in visits), visits[-1].start) == (taken, home)


@pytest.mark.parametrize(("stint", "rests"), [(60, []), (30, [30]), (25, [25, 57])])
def test_a_rest_follows_each_stint_of_driving_but_the_last(stint, rests):
    visits = timetable(Instance(LINE, fleet=[Vehicle(driving_break=(stint, 7))]), [1, 2, 3])
    assert [taken.start for visit in visits for taken in visit.breaks] == rests
    assert visits[-1].start == 60 + 7 * len(rests)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"max_lateness": 5}, "max_lateness needs late_costs"),
        ({"late_costs": -1}, "late_costs"),
        ({"late_costs": [1, 2]}, "late_costs"),
        ({"max_ride_times": 5}, "what is no shipment"),
        ({"shipments": [(1, 2)], "max_ride_times": [None, 5, 5, 5]}, "what is no shipment"),
        ({"shipments": [(1, 2)], "max_ride_times": [5, 5]}, "max_ride_times"),
    ],
)
def test_an_argument_that_could_have_no_effect_is_refused(arguments, cause):
    with pytest.raises(InputError, match=cause):
        Instance(LINE, **arguments)


@pytest.mark.parametrize("given", [45, (270,), (0, 45), (270, -1), "soon"])
def test_a_driving_break_is_two_times(given):
    with pytest.raises(InputError, match="driving_break"):
        Vehicle(driving_break=given)
