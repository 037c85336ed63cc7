"""Planning a day again, when some of an earlier plan has been driven."""

import logging
import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from numbers import Integral

from gpu_gapcp.problem.checker import as_plan, scheduled_routes
from gpu_gapcp.problem.errors import InputError, number, whole
from gpu_gapcp.problem.fleet import Fleet, Route, joined_trips, trips_of, vehicles_of
from gpu_gapcp.problem.former_vehicles import with_former_vehicles
from gpu_gapcp.problem.instance import Instance, changed_instance, fleet_of
from gpu_gapcp.problem.progress import driven_of, stops_begun, with_actual_times
from gpu_gapcp.problem.replanning_warnings import names_text, warn_of_delays, warn_of_former
from gpu_gapcp.problem.rounding import exceeds
from gpu_gapcp.problem.route_checks import violations_of
from gpu_gapcp.problem.scheduled_route import ScheduledRoute
from gpu_gapcp.problem.source import Unused
from gpu_gapcp.problem.under_way import as_replanned, with_history
from gpu_gapcp.problem.vehicle import changed_vehicle, driven_stops
from gpu_gapcp.problem.visits import Driven, Earlier, Visit
from gpu_gapcp.problem.wording import stop_name, time_text, vehicle_text

# How many stops were driven. It is one number for every route, or one for each route, or a mapping
# from vehicles, in which the key None stands for all others.
Keep = int | Iterable[int] | Mapping[int | str | None, int]

_log = logging.getLogger("gpu_gapcp")


def replanned(
    instance: Instance,
    morning: Iterable[Iterable[int]],
    keep: Keep | None,
    now: float | None,
    second_trips: bool = True,
) -> tuple[Instance, list[list[int]]]:
    """Return the instance in which what was driven is fixed, and the morning's plan on it.

    The instance's `done` says what was driven. Without that `keep` does, and for any vehicle of
    which it says nothing, `now`. With `second_trips`, a vehicle that has finished may go out again.
    """
    if now is not None:
        now = number("now", now)
    if instance.done and keep is not None:
        raise InputError("the stops say which of them are done, so leave out --keep")
    done = instance.done if keep is None else None
    if done:
        now = _checked_now(instance, done, now)
    given = [route if isinstance(route, Route) else list(route) for route in morning]
    earlier_day, given = as_replanned(instance, given)
    plan = as_plan(earlier_day, given, vehicles_of(given))
    counts = _kept_counts(fleet_of(earlier_day), vehicles_of(given), keep)
    earlier = _earlier_visits(earlier_day, plan)
    _compare_with_history(earlier_day, plan, done)
    if done:
        plan = _with_done_first(earlier_day, plan, done, earlier)

    routes: list[list[int]] = []
    for route in scheduled_routes(earlier_day, plan):
        visits = _morning_timetable(route)
        if done is not None:
            count = _position_after(route, sum(stop in done for stop in route.stops))
            if count:
                visits = with_actual_times(route, visits, count, done, now)
        elif route.number in counts:
            count = _position_after(route, counts[route.number])
        else:
            count = route.past if now is None else max(route.past, stops_begun(route, visits, now))
        driven = driven_of(route, visits, count, now) if count else None
        routes.append(_going_on(route, driven))

    today, routes = with_former_vehicles(instance, [route for route in routes if route])
    histories = {x.vehicle: x.driven for x in routes if isinstance(x, Route) and x.driven}
    if now is not None and plan and not histories:
        _log.warning(
            f"no vehicle has set out by {time_text(instance, now)}, so every stop may move"
        )
    today = with_history(today, histories, now, second_trips)
    today = changed_instance(today, earlier=earlier)
    for vehicle in today.under_way:
        feasible_beginning(today, vehicle)  # It raises an error if there is none.
        warn_of_delays(instance, today, vehicle)
    return today, routes


def without_done(instance: Instance) -> Instance:
    """Return the problem of the whole day, and say so if that passes over a sheet's marks."""
    if not instance.done:
        return instance
    what = "counts only when the day is planned again from --initial, and is not used"
    _log.warning(f"the column of what is done {what}")
    source = replace(instance.source, unused=(*instance.source.unused, Unused("done", what)))
    return changed_instance(instance, done=None, source=source)


def _checked_now(
    instance: Instance, done: Mapping[int, float | None], now: float | None
) -> float | None:
    """Return the time of the last stop that is done, unless `now` is given."""
    times = {stop: time for stop, time in done.items() if time is not None}
    if not times:
        return now
    last = max(times, key=times.__getitem__)
    if now is not None and times[last] > now:
        raise InputError(
            f"{stop_name(instance, last)} is done at {time_text(instance, times[last])}, "
            f"which is after --now {time_text(instance, now)}"
        )
    return times[last] if now is None else now


def _compare_with_history(
    instance: Instance, plan: list[list[int]], done: Mapping[int, float | None] | None
) -> None:
    """Object if an edit of the plan, or a lack of marks, would undo what it records as driven."""
    fleet = fleet_of(instance)
    routes = dict(zip(vehicles_of(plan), plan, strict=True))
    for vehicle_number, vehicle in instance.under_way.items():
        stops = driven_stops(vehicle)
        name = vehicle_text(fleet.name(vehicle_number))
        if done is None and tuple(routes.get(vehicle_number, ())[: len(stops)]) != stops:
            raise InputError(
                f"the route of {name} no longer begins with {names_text(instance, stops)}, which "
                "it has driven to; move them back, or mark what is done in the sheet of stops"
            )
        if done is not None and (unmarked := [stop for stop in stops if stop and stop not in done]):
            _log.warning(
                f"the earlier plan has {name} done with, or on its way to, "
                f"{names_text(instance, unmarked)}; what is not marked as done is planned again"
            )


def _kept_counts(fleet: Fleet, numbers: list[int], keep: Keep | None) -> dict[int, int]:
    """Return how many stops the vehicles with those numbers keep, for each that is told."""
    if keep is None:
        return {}
    if isinstance(keep, Integral) or not isinstance(keep, Iterable):
        return dict.fromkeys(numbers, whole("keep", keep, 0))
    if not isinstance(keep, Mapping):
        listed = [whole("keep", count, 0) for count in keep]
        if len(listed) != len(numbers):
            raise InputError(f"keep has {len(listed)} entries for {len(numbers)} routes")
        return dict(zip(numbers, listed, strict=True))
    counts = _kept_counts(fleet, numbers, keep.get(None))
    for name, count in keep.items():
        if name is None:
            continue
        called = fleet.called(name) or ()
        meant = [vehicle for vehicle in numbers if vehicle in called]
        if not meant:
            raise InputError(f"{vehicle_text(str(name))} has no route whose stops to keep")
        counts.update(dict.fromkeys(meant, whole(f"the stops that {name} keeps", count, 0)))
    return counts


def _position_after(route: ScheduledRoute, customers: int) -> int:
    """Count the entries of a route, with its reloads, up to so many customers."""
    positions = [position for position, stop in enumerate(route.stops, 1) if stop]
    return max(positions[:customers], default=0)


def _morning_timetable(route: ScheduledRoute) -> list[Visit]:
    """Schedule a route from the departure that its plan states, or else from the best one."""
    if route.past:
        return route.timetable()
    departure = _stated_departure(route)
    instance = route.instance
    loaded = departure + route.steps[0].service
    start = Visit(route.steps[0].node, departure, departure, loaded, math.inf, 0)
    departed = changed_vehicle(route.vehicle, driven=Driven((), (start,), loaded))
    fleet = Fleet(instance.fleet, instance.customers, {route.number: departed})
    # As a plain list, the stops no longer say where the breaks are.
    return ScheduledRoute(instance, fleet, route.number, list(route.stops)).timetable()


def _stated_departure(route: ScheduledRoute) -> float:
    stated = route.stops if isinstance(route.stops, Route) else Route()
    if stated.departure is not None:
        return stated.departure
    best = route.timetable()[0]
    rounding = 0.5 if route.instance.source.units.clock else 1e-6
    if stated.leaves is None or not exceeds(abs(stated.leaves - best.departure), rounding):
        return best.start
    return max(0, stated.leaves - route.steps[0].service)


def _earlier_visits(instance: Instance, plan: list[list[int]]) -> dict[int, Earlier]:
    return {
        stop: Earlier(route.fleet.name(route.number), visit.start)
        for route in scheduled_routes(instance, plan)
        for stop, visit in zip(route.stops, _morning_timetable(route)[1:-1], strict=True)
        if stop
    }


def _with_done_first(
    instance: Instance,
    plan: list[list[int]],
    done: Mapping[int, float | None],
    earlier: Mapping[int, Earlier],
) -> list[list[int]]:
    """Put the stops that are done first on their vehicles' routes, in the order of their times."""
    fleet = fleet_of(instance)
    routes = {
        route.vehicle: route.copy_for(route.vehicle) for route in plan if isinstance(route, Route)
    }
    for stop in done:
        # A stop's own row knows better than the plan who served it.
        pin = instance.pins[stop]
        numbers = fleet.called(pin) if pin is not None else None
        if numbers and len(numbers) == 1 and stop not in routes.get(numbers[0], ()):
            for route in routes.values():
                route[:] = [other for other in route if other != stop]
            routes.setdefault(numbers[0], Route((), numbers[0])).insert(0, stop)
        elif stop not in earlier:
            raise InputError(
                f"{stop_name(instance, stop)} is done, but is on no route of the plan; "
                "name its vehicle in the column of vehicles"
            )
    for route in routes.values():
        trips = trips_of(route)
        # A stop with no time stays behind the one that it was to follow.
        times = {}
        time = 0.0
        for stop in filter(done.__contains__, route):
            time = times[stop] = done[stop] or time
        past = [sorted(filter(times.__contains__, trip), key=times.__getitem__) for trip in trips]
        past = [trip for trip in past if trip]
        ahead = [[stop for stop in trip if stop not in done] for trip in trips]
        # What was passed over on earlier trips is still on board.
        current = max(
            (k for k, trip in enumerate(trips) if any(x in done for x in trip)), default=0
        )
        on_board = [stop for trip in ahead[: current + 1] for stop in trip]
        trips = [*past[:-1], (past[-1] if past else []) + on_board, *ahead[current + 1 :]]
        route[:] = joined_trips(trips)
    return [route for route in routes.values() if route]


def _going_on(route: ScheduledRoute, driven: Driven | None) -> Route:
    """Return the route to start the search from. A vehicle that has left the fleet stops short."""
    stops = tuple(route.stops)
    if route.vehicle.is_former:
        stops = driven.stops if driven else ()
        warn_of_former(route, len(stops))
    going_on = Route(stops, route.number)
    going_on.name = route.fleet.name(route.number) if route.vehicle.name else None
    going_on.driven = driven._replace(planned=stops) if driven else None
    return going_on


def feasible_beginning(instance: Instance, vehicle: int) -> Route:
    """Return the shortest feasible beginning of a planned route that has all that was driven."""
    fleet = fleet_of(instance)
    driven = instance.under_way[vehicle].driven
    assert driven is not None
    violations = []
    for length in range(len(driven.stops), len(driven.planned) + 1):
        route = Route(driven.planned[:length], vehicle)
        found = violations_of(ScheduledRoute(instance, fleet, vehicle, route))
        if not found:
            return route
        violations += found
    name = vehicle_text(fleet.name(vehicle))
    raise InputError(f"{name} cannot keep its first stops: {violations[0]}")
