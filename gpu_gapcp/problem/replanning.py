"""Planning a day again, when some of the morning's plan has been driven."""

import copy
import logging
import math
from collections.abc import Iterable, Mapping
from itertools import takewhile
from numbers import Integral
from typing import Any

from gpu_gapcp.problem.checker import as_plan, scheduled_routes
from gpu_gapcp.problem.errors import InputError, number, whole
from gpu_gapcp.problem.fleet import Route, vehicles_of
from gpu_gapcp.problem.instance import Instance, adopt_fleet, by_dimension, fleet_of, stop_name
from gpu_gapcp.problem.rounding import exceeds
from gpu_gapcp.problem.route_checks import violations_of
from gpu_gapcp.problem.schedule import Visit
from gpu_gapcp.problem.scheduled_route import ScheduledRoute
from gpu_gapcp.problem.vehicle import Driven, Vehicle, changed
from gpu_gapcp.problem.wording import time_text, vehicle_text

# The stops that were driven: one number for every route, one for each, or some by vehicle, where
# None stands for the others.
Keep = int | Iterable[int] | Mapping[int | str | None, int]

_SLACK = 1e-4  # of a day, by which the search's rounding may make a driven stop later


def replanned(
    instance: Instance, morning: Iterable[Iterable[int]], keep: Keep | None, now: float | None
) -> tuple[Instance, list[list[int]]]:
    """The instance in which what was driven is fixed, and the morning's plan on it.

    A vehicle has left if it keeps a stop. By `now` it keeps those that it has set out for, and any
    other vehicle leaves no earlier.
    """
    listed = list(morning)
    plan = as_plan(instance, listed, vehicles_of(listed))
    counts, today = _counts(instance, listed, keep), copy.copy(instance)
    now = None if now is None else number("now", now)
    names = "time_windows", "priorities", "prizes"
    vars(today).update({x: getattr(instance, x).copy() for x in names}, _driven={})
    for trip in scheduled_routes(instance, plan):
        left = getattr(trip.stops, "departure", None)
        left = trip.timetable()[0].start if left is None else left
        today._driven[trip.number] = changed(trip.vehicle, _driven=Driven(left, (), ()))
        visits = ScheduledRoute(
            instance, fleet_of(today), trip.number, list(trip.stops)
        ).timetable()
        _fix(today, trip, visits, counts.get(trip.number, 0), -math.inf if now is None else now)
    if now is not None:
        if plan and not today._driven:
            logging.getLogger("gpu_gapcp").warning(
                f"no vehicle has set out by {time_text(instance, now)}, so every stop may move"
            )
        adopt_fleet(today, [_from(kind, now) for kind in instance.fleet])
    for vehicle in today._driven:
        sound_beginning(today, vehicle)
    return today, plan


def _counts(instance: Instance, routes: list[Any], keep: Keep | None) -> dict[int, int]:
    """By vehicle."""
    numbers = vehicles_of(routes)
    if keep is None or isinstance(keep, Integral) or not isinstance(keep, Iterable):
        return dict.fromkeys(numbers, whole("keep", keep or 0, 0))
    if not isinstance(keep, Mapping):
        if len(counts := [whole("keep", x, 0) for x in keep]) != len(routes):
            raise InputError(f"keep has {len(counts)} entries for {len(routes)} routes")
        return dict(zip(numbers, counts, strict=True))
    found = _counts(instance, routes, keep.get(None))
    for name, count in ((x, y) for x, y in keep.items() if x is not None):
        called = fleet_of(instance).called(name) or ()
        if not (own := [x for x in numbers if x in called]):
            raise InputError(f"{vehicle_text(str(name))} has no route whose stops to keep")
        found |= dict.fromkeys(own, whole(f"the stops that {name} keeps", count, 0))
    return found


def _fix(
    today: Instance, trip: ScheduledRoute, visits: list[Visit], count: int, now: float
) -> None:
    """What was driven happened when the morning's plan said, and counts before all else."""
    places = [k for k, stop in enumerate(trip.stops, 1) if stop]
    begun = sum(visits[k].departure < now for k in [0, *places])
    vehicle, kept = today._driven.pop(trip.number), places[: max(count, begun)]
    if not kept:
        return
    driven = Driven(visits[0].start, tuple(trip.stops[: kept[-1]]), tuple(trip.stops))
    most = vehicle.max_stops if begun <= len(places) else len(places)  # it is on its way home
    today._driven[trip.number] = changed(vehicle, _driven=driven, max_stops=most)
    several, slack = list(today._several), _SLACK * (visits[-1].start - visits[0].start)
    for k in kept:
        stop, visit = trip.stops[k - 1], visits[k]
        # One that was late stays so.
        due = visit.start + slack if not exceeds(visit.start, visit.due) else visit.due
        today.time_windows[stop], several[stop] = (min(visit.start, due), due), ()
        owed = [x for x in (stop, today._partners[stop]) if x > 0]
        today.prizes[owed] = math.inf
        today.priorities[owed] = 100 * len(several) + trip.instance.priorities.max()
    today._several = tuple(several)


def _from(kind: Vehicle, now: float) -> Vehicle:
    """A break whose time is over does not keep a vehicle from starting its day."""
    breaks = tuple(x for x in kind.breaks if x.window[-1][1] >= now)
    return changed(kind, shift=(max(now, kind.shift[0]), kind.shift[1]), breaks=breaks)


def sound_beginning(instance: Instance, vehicle: int) -> Route:
    """The least of its planned route, from what was driven on, that keeps every rule."""
    fleet, driven = fleet_of(instance), instance._driven[vehicle]._driven
    assert driven
    faults = []
    for size in range(len(driven.stops), len(driven.planned) + 1):
        route = Route(driven.planned[:size], vehicle)
        faults.append(violations_of(ScheduledRoute(instance, fleet, vehicle, route)))
        if not faults[-1]:
            return route
    name = vehicle_text(fleet.name(vehicle))
    raise InputError(f"{name} cannot keep its first stops: {faults[0][0]}")


def warn_of_goods(instance: Instance, routes: list[list[int]]) -> None:
    """The search takes any vehicle's goods to do for any stop, which parcels do not."""
    loaded = by_dimension(instance.demands).any(axis=1) & (instance._partners == 0)
    moved: list[int] = []
    for trip in scheduled_routes(instance, routes if instance._driven else []):
        if driven := trip.vehicle._driven:
            now, then = (
                list(takewhile(bool, x[len(driven.stops) :])) for x in (trip.stops, driven.planned)
            )
            moved += [stop for stop in now if loaded[stop] and stop not in then]
    if moved:
        names = ", ".join(stop_name(instance, stop) for stop in moved[:5])
        names += " and more" * (len(moved) > 5)
        logging.getLogger("gpu_gapcp").warning(
            f"the goods for {names} go on a vehicle that left without them; if it has none to "
            "spare, give those stops a release time or pin them to a vehicle"
        )


def note_departures(instance: Instance, routes: list[list[int]]) -> None:
    """So that a plan made again can be the morning's plan of a further one."""
    for trip in scheduled_routes(instance, routes if instance._driven else []):
        if isinstance(trip.stops, Route):
            trip.stops.departure = trip.timetable()[0].start
