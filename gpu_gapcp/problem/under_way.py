"""The problem of a day that is under way: what was driven is fixed, and the rest begins now."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from gpu_gapcp.problem.breaks import Break
from gpu_gapcp.problem.exact_schedule import window_around
from gpu_gapcp.problem.fleet import Fleet, Route, vehicles_of
from gpu_gapcp.problem.former_vehicles import with_former_vehicles
from gpu_gapcp.problem.instance import (
    Instance,
    changed_instance,
    fleet_of,
    has_reloads,
    is_replanned,
)
from gpu_gapcp.problem.loads import by_dimension
from gpu_gapcp.problem.per_vehicle import delivery_deadlines, end_window
from gpu_gapcp.problem.rounding import exceeds
from gpu_gapcp.problem.scheduled_route import ScheduledRoute
from gpu_gapcp.problem.steps import on_board, steps_of, trip_slices
from gpu_gapcp.problem.vehicle import Vehicle, capacities, changed_vehicle, driven_stops
from gpu_gapcp.problem.visits import Driven, ScheduledBreak

# The search's rounding may make a route later by this share of its duration.
_SLACK = 1e-4


def with_history(
    instance: Instance,
    histories: Mapping[int, Driven],
    now: float | None,
    second_trips: bool = True,
) -> Instance:
    """Return the instance in which the vehicles of those numbers have driven that much."""
    fleet = fleet_of(instance)
    under_way = {
        number: _going_on(instance, number, fleet[number], driven, second_trips)
        for number, driven in histories.items()
    }
    types = None if now is None else [_starting_from(each, now) for each in instance.fleet]
    today = changed_instance(
        _with_driven_stops_first(instance, histories),
        fleet=types,
        under_way=under_way,
        now=now,
        done=None,
        # No other solver need be able to take over routes that are partly driven.
        handover=instance.handover and not under_way,
    )
    return _with_overdue_deliveries(today)


def as_replanned(
    instance: Instance, routes: Sequence[list[int]]
) -> tuple[Instance, list[list[int]]]:
    """Return the problem that a replanned day's routes were made for, and them in its terms."""
    instance, routes = with_former_vehicles(instance, routes)
    replanned = [route for route in routes if isinstance(route, Route)]
    histories = {route.vehicle: route.driven for route in replanned if route.driven}
    now = next((route.now for route in replanned if route.now is not None), None)
    if histories or now is not None:
        instance = with_history(instance, histories, now)
    return instance, routes


def has_history(routes: Sequence[object]) -> bool:
    return any(
        isinstance(route, Route) and (route.driven or route.now is not None) for route in routes
    )


def without_history(instance: Instance, routes: Sequence[list[int]]) -> list[Route]:
    """Return a replanned day's routes as an ordinary plan, with no reloads where there are none."""
    may_reload = has_reloads(instance)
    ordinary = []
    for number, route in zip(vehicles_of(routes), routes, strict=True):
        ordinary.append(Route((stop for stop in route if stop or may_reload), number))
        ordinary[-1].name = route.name if isinstance(route, Route) else None
    return ordinary


def note_history(instance: Instance, routes: Sequence[list[int]]) -> None:
    """Note on a replanned day's routes what it takes to check them, or to plan them again."""
    if not is_replanned(instance):
        return
    fleet = fleet_of(instance)
    for route in routes:
        if isinstance(route, Route):
            route.departure = (
                ScheduledRoute(instance, fleet, route.vehicle, route).timetable()[0].start
            )
            route.driven = fleet[route.vehicle].driven
            route.now = instance.now


def _going_on(
    instance: Instance, number: int, vehicle: Vehicle, driven: Driven, second_trips: bool
) -> Vehicle:
    """Return a vehicle as it is after what it has driven."""
    reloads = driven.stops.count(0)
    if vehicle.is_former:
        customers = len(driven.stops) - reloads
        vehicle = changed_vehicle(
            vehicle, end=None, breaks=(), max_stops=customers, reloads=reloads
        )
    elif vehicle.reloads is not None:
        # Setting out again from home is no reload that a user would have thought to allow.
        most = max(vehicle.reloads, reloads + (driven.is_heading_home and second_trips))
        vehicle = changed_vehicle(vehicle, reloads=most)

    # The data may have changed since, so each visit takes its node, window and leg from today's.
    steps = steps_of(instance, vehicle, driven.stops)
    visits = tuple(
        visit._replace(
            node=step.node,
            due=window_around(step.windows, visit.start)[1] if stop else math.inf,
            distance=step.distance,
            breaks=tuple(visit.breaks),
        )
        for stop, step, visit in zip((0, *driven.stops), steps, driven.visits, strict=False)
    )
    loaded = _as_loaded(instance, vehicle, driven)
    driven = driven._replace(visits=visits, loaded=loaded, home_by=0)
    vehicle = changed_vehicle(
        vehicle, driven=driven, breaks=_breaks_to_come(vehicle.breaks, driven)
    )
    return _allowed_home(instance, number, vehicle)


def _as_loaded(instance: Instance, vehicle: Vehicle, driven: Driven) -> tuple[float, ...]:
    """Today's sheet may give weights that cannot all have been on board, so cut them to size."""
    dimensions = by_dimension(instance.demands).shape[1]
    if len(driven.loaded) != dimensions:
        return ()
    present_trip = trip_slices(driven.stops)[-1]
    peak = on_board(instance, driven.stops, driven)[present_trip].max(axis=0)
    excess = np.maximum(0, peak - capacities(vehicle, dimensions))
    return tuple(np.maximum(0, driven.loaded - excess).tolist())


def _with_overdue_deliveries(instance: Instance) -> Instance:
    """Let a shipment that is on board be delivered late, if even the direct way is too late.

    Each such delivery gets just the time that it takes if they all come next.
    """
    rates, lateness = instance.late_costs.copy(), instance.max_lateness.copy()
    rides = instance.max_ride_times.copy()
    unlimited = changed_instance(
        instance,
        late_costs=np.ones_like(rates),
        max_lateness=np.where(instance.partners < 0, math.inf, 0),
        max_ride_times=np.full_like(rides, math.inf),
    )
    for number, vehicle in instance.under_way.items():
        deadlines = delivery_deadlines(instance, vehicle)
        latest = {
            stop: min(deadline, instance.time_windows[stop, 1] + lateness[stop])
            for stop, deadline in deadlines.items()
            if stop not in driven_stops(vehicle) and not vehicle.is_former
        }
        overdue = [
            stop
            for stop in sorted(latest, key=latest.__getitem__)
            if exceeds(_starts_if_next(unlimited, number, [stop])[0], latest[stop])
        ]
        for stop, start in zip(overdue, _starts_if_next(unlimited, number, overdue), strict=True):
            start *= 1 + _SLACK
            rides[[stop, -instance.partners[stop]]] += max(0, start - deadlines[stop])
            lateness[stop] = max(lateness[stop], start - instance.time_windows[stop, 1])
    rates[(lateness > 0) & (rates == math.inf)] = 0
    return changed_instance(instance, late_costs=rates, max_lateness=lateness, max_ride_times=rides)


def _starts_if_next(instance: Instance, number: int, stops: list[int]) -> list[float]:
    """Return when a vehicle under way would start at some stops, if it went straight on to them."""
    if not stops:
        return []
    fleet = fleet_of(instance)
    route = ScheduledRoute(instance, fleet, number, [*driven_stops(fleet[number]), *stops])
    return [visit.start for visit in route.visits[route.past + 1 : -1]]


def _breaks_to_come(breaks: Sequence[Break], driven: Driven) -> tuple[Break, ...]:
    """Drop the breaks that were taken or whose time is over. The others begin now or later."""
    taken = [*(each for visit in driven.visits for each in visit.breaks), *driven.breaks]
    earliest = max(driven.now, driven.resumes, *(each.departure for each in taken))
    to_come = []
    for break_ in breaks:
        match = next((each for each in taken if _is_taken_as(break_, each)), None)
        windows = [(max(ready, earliest), due) for ready, due in break_.window if due >= earliest]
        if match:
            taken.remove(match)
        elif windows:
            to_come.append(replace(break_, window=windows))
    return tuple(to_come)


def _is_taken_as(break_: Break, taken: ScheduledBreak) -> bool:
    first, last = break_.window[0][0], break_.window[-1][1]
    is_in_time = not exceeds(first, taken.start) and not exceeds(taken.start, last)
    return taken.break_.name == break_.name and is_in_time and not taken.is_rest


def _allowed_home(instance: Instance, number: int, vehicle: Vehicle) -> Vehicle:
    """Stretch the day of a vehicle that is already too late for it, just enough to get home."""
    driven = vehicle.driven
    assert driven is not None
    unlimited = changed_vehicle(
        vehicle, driven=driven._replace(home_by=math.inf), max_duration=math.inf
    )
    fleet = Fleet(instance.fleet, instance.customers, {number: unlimited})
    route = ScheduledRoute(instance, fleet, number, driven.stops)
    home = route.visits[-1].start
    slack = _SLACK * route.duration
    if exceeds(home, end_window(instance, vehicle)[1]):
        vehicle = changed_vehicle(vehicle, driven=driven._replace(home_by=home + slack))
    if exceeds(route.duration, vehicle.max_duration):
        vehicle = changed_vehicle(vehicle, max_duration=route.duration + slack)
    return vehicle


def _with_driven_stops_first(instance: Instance, histories: Mapping[int, Driven]) -> Instance:
    """Make the driven stops, and the deliveries of what was picked up, count before all others."""
    prizes = instance.prizes.copy()
    priorities = instance.priorities.copy()
    owed = [stop for driven in histories.values() for stop in driven.stops if stop]
    owed += [int(instance.partners[stop]) for stop in owed if instance.partners[stop] > 0]
    prizes[owed] = math.inf
    priorities[owed] = 100 * len(priorities) + priorities.max()
    return changed_instance(instance, prizes=prizes, priorities=priorities)


def _starting_from(vehicle: Vehicle, now: float) -> Vehicle:
    """Return the vehicle type with a shift that starts no earlier than `now`."""
    shift_start, shift_end = vehicle.shift
    # A break whose last window has closed must not keep a vehicle from starting its day.
    breaks = tuple(break_ for break_ in vehicle.breaks if break_.window[-1][1] >= now)
    return changed_vehicle(vehicle, shift=(max(now, shift_start), shift_end), breaks=breaks)
