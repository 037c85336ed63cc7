"""Planning a day again, when some of the morning's plan has been driven."""

import logging
import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import takewhile
from numbers import Integral
from typing import NamedTuple

from gpu_gapcp.problem.checker import as_plan, scheduled_routes
from gpu_gapcp.problem.errors import InputError, number, whole
from gpu_gapcp.problem.fleet import Fleet, Route, vehicles_of
from gpu_gapcp.problem.instance import Instance, changed_instance, fleet_of
from gpu_gapcp.problem.loads import by_dimension
from gpu_gapcp.problem.rounding import exceeds
from gpu_gapcp.problem.route_checks import violations_of
from gpu_gapcp.problem.schedule import Visit
from gpu_gapcp.problem.scheduled_route import ScheduledRoute
from gpu_gapcp.problem.time_windows import Window
from gpu_gapcp.problem.vehicle import Driven, Vehicle, changed_vehicle
from gpu_gapcp.problem.wording import stop_name, time_text, vehicle_text

# How many stops were driven. It is one number for every route, or one for each route, or a mapping
# from vehicles, in which the key None stands for all others.
Keep = int | Iterable[int] | Mapping[int | str | None, int]

# The search's rounding may make a driven stop later by this share of the route's duration.
_SLACK = 1e-4
_MOST_STOPS_NAMED = 5

_log = logging.getLogger("gpu_gapcp")


class _Progress(NamedTuple):
    """How far one vehicle has come."""

    vehicle: Vehicle  # It has its `driven` filled in.
    served_in: dict[int, Window]  # The window that holds each driven stop to its time.


def replanned(
    instance: Instance, morning: Iterable[Iterable[int]], keep: Keep | None, now: float | None
) -> tuple[Instance, list[list[int]]]:
    """Return the instance in which what was driven is fixed, and the morning's plan on it.

    A vehicle has left if it keeps a stop. By `now` it keeps those that it has set out for, and any
    other vehicle leaves no earlier.
    """
    given = list(morning)
    numbers = vehicles_of(given)
    plan = as_plan(instance, given, numbers)
    counts = _kept_counts(fleet_of(instance), numbers, keep)
    if now is not None:
        now = number("now", now)

    under_way: dict[int, Vehicle] = {}
    served_in: dict[int, Window] = {}
    for route in scheduled_routes(instance, plan):
        progress = _progress_of(route, counts.get(route.number, 0), now)
        if progress is not None:
            under_way[route.number] = progress.vehicle
            served_in.update(progress.served_in)

    fleet = None
    if now is not None:
        if plan and not under_way:
            _log.warning(
                f"no vehicle has set out by {time_text(instance, now)}, so every stop may move"
            )
        fleet = [_starting_from(vehicle_type, now) for vehicle_type in instance.fleet]
    today = changed_instance(
        _with_stops_fixed(instance, served_in),
        fleet=fleet,
        under_way=under_way,
        # No other solver need be able to take over routes that are partly driven.
        handover=instance.handover and not under_way,
    )
    for vehicle in under_way:
        feasible_beginning(today, vehicle)  # It raises an error if there is none.
    return today, plan


def _kept_counts(fleet: Fleet, numbers: list[int], keep: Keep | None) -> dict[int, int]:
    """Return how many stops each of the vehicles with those numbers is told to keep."""
    if keep is None or isinstance(keep, Integral) or not isinstance(keep, Iterable):
        return dict.fromkeys(numbers, whole("keep", keep or 0, 0))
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


def _progress_of(route: ScheduledRoute, keep: int, now: float | None) -> _Progress | None:
    """Find what was driven of one of the morning's routes. Returns None if it has not begun."""
    visits = _morning_timetable(route)
    positions = [position for position, stop in enumerate(route.stops, 1) if stop]
    # Each departure from the start or from a customer commits the vehicle to the next customer.
    departures = 0
    if now is not None:
        departures = sum(visits[position].departure < now for position in [0, *positions])
    kept = positions[: max(keep, departures)]
    if not kept:
        return None

    driven = Driven(visits[0].start, tuple(route.stops[: kept[-1]]), tuple(route.stops))
    on_its_way_home = departures > len(positions)
    max_stops = len(positions) if on_its_way_home else route.vehicle.max_stops
    vehicle = changed_vehicle(route.vehicle, driven=driven, max_stops=max_stops)

    served_in = {}
    slack = _SLACK * (visits[-1].start - visits[0].start)
    for position in kept:
        visit = visits[position]
        # A stop that was served late keeps its deadline, so that it is still reported as late.
        due = visit.due if exceeds(visit.start, visit.due) else visit.start + slack
        served_in[route.stops[position - 1]] = (min(visit.start, due), due)
    return _Progress(vehicle, served_in)


def _morning_timetable(route: ScheduledRoute) -> list[Visit]:
    """Schedule a route from the departure that its plan states, or else from the best one."""
    departure = route.stops.departure if isinstance(route.stops, Route) else None
    if departure is None:
        departure = route.timetable()[0].start
    instance = route.instance
    departed = changed_vehicle(route.vehicle, driven=Driven(departure, (), ()))
    fleet = Fleet(instance.fleet, instance.customers, {route.number: departed})
    # As a plain list, the stops no longer say where the breaks are.
    return ScheduledRoute(instance, fleet, route.number, list(route.stops)).timetable()


def _with_stops_fixed(instance: Instance, served_in: dict[int, Window]) -> Instance:
    """Hold the driven stops to their times, and make them count before all other stops."""
    time_windows = instance.time_windows.copy()
    multiple_windows = list(instance.multiple_windows)
    prizes = instance.prizes.copy()
    priorities = instance.priorities.copy()
    top_priority = 100 * len(priorities) + priorities.max()
    for stop, window in served_in.items():
        time_windows[stop] = window
        multiple_windows[stop] = ()
        owed = [stop]
        if instance.partners[stop] > 0:  # What has been picked up must be delivered.
            owed.append(instance.partners[stop])
        prizes[owed] = math.inf
        priorities[owed] = top_priority
    return changed_instance(
        instance,
        time_windows=time_windows,
        multiple_windows=tuple(multiple_windows),
        prizes=prizes,
        priorities=priorities,
    )


def _starting_from(vehicle: Vehicle, now: float) -> Vehicle:
    """Return the vehicle type with a shift that starts no earlier than `now`."""
    shift_start, shift_end = vehicle.shift
    # A break whose last window has closed must not keep a vehicle from starting its day.
    breaks = tuple(break_ for break_ in vehicle.breaks if break_.window[-1][1] >= now)
    return changed_vehicle(vehicle, shift=(max(now, shift_start), shift_end), breaks=breaks)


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


def warn_of_goods(instance: Instance, routes: list[list[int]]) -> None:
    """Warn of deliveries that were moved to a vehicle which had already left without their goods.

    The search takes any vehicle's goods to do for any stop, which is not true of parcels.
    """
    if not instance.under_way:
        return
    from_depot = by_dimension(instance.demands).any(axis=1) & (instance.partners == 0)
    moved = []
    for route in scheduled_routes(instance, routes):
        driven = route.vehicle.driven
        if driven is None:
            continue
        done = len(driven.stops)
        on_board = _until_reload(driven.planned[done:])
        for stop in _until_reload(route.stops[done:]):
            if from_depot[stop] and stop not in on_board:
                moved.append(stop)
    if not moved:
        return
    names = ", ".join(stop_name(instance, stop) for stop in moved[:_MOST_STOPS_NAMED])
    if len(moved) > _MOST_STOPS_NAMED:
        names += " and more"
    _log.warning(
        f"the goods for {names} go on a vehicle that left without them; if it has none to "
        "spare, give those stops a release time or pin them to a vehicle"
    )


def _until_reload(stops: Sequence[int]) -> list[int]:
    return list(takewhile(lambda stop: stop != 0, stops))


def note_departures(instance: Instance, routes: list[list[int]]) -> None:
    """Note on each route of a replanned day when it leaves, so that it can be replanned again."""
    if not instance.under_way:
        return
    for route in scheduled_routes(instance, routes):
        if isinstance(route.stops, Route):
            route.stops.departure = route.timetable()[0].start
