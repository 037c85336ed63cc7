"""Planning a day again, when some of an earlier plan has been driven."""

import logging
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from numbers import Integral

from gpu_gapcp.problem.checker import as_plan, scheduled_routes
from gpu_gapcp.problem.errors import InputError, number, whole
from gpu_gapcp.problem.fleet import Fleet, Route, joined_trips, trips_of, vehicles_of
from gpu_gapcp.problem.instance import Instance, changed_instance, fleet_of
from gpu_gapcp.problem.loads import by_dimension
from gpu_gapcp.problem.progress import driven_of, stops_begun, with_actual_times
from gpu_gapcp.problem.route_checks import violations_of
from gpu_gapcp.problem.scheduled_route import ScheduledRoute
from gpu_gapcp.problem.source import Earlier, Unused
from gpu_gapcp.problem.under_way import as_replanned, with_former_vehicles, with_history
from gpu_gapcp.problem.vehicle import changed_vehicle
from gpu_gapcp.problem.visits import Driven, Visit
from gpu_gapcp.problem.wording import count_text, span_text, stop_name, time_text, vehicle_text

# How many stops were driven. It is one number for every route, or one for each route, or a mapping
# from vehicles, in which the key None stands for all others.
Keep = int | Iterable[int] | Mapping[int | str | None, int]

_MOST_STOPS_NAMED = 5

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
    if instance.done:
        if keep is not None:
            raise InputError("the stops say which of them are done, so leave out --keep")
        now = _checked_now(instance, now)
    given = [route if isinstance(route, Route) else list(route) for route in morning]
    earlier_day, given = as_replanned(instance, given)
    plan = as_plan(earlier_day, given, vehicles_of(given))
    counts = _kept_counts(fleet_of(earlier_day), vehicles_of(given), keep)
    earlier = _earlier_visits(earlier_day, plan)
    if instance.done:
        plan = _with_done_first(earlier_day, plan, instance.done, earlier)

    routes: list[list[int]] = []
    for route in scheduled_routes(earlier_day, plan):
        visits = _morning_timetable(route)
        if instance.done:
            count = _position_after(route, sum(stop in instance.done for stop in route.stops))
            visits = (
                with_actual_times(route, visits, count, instance.done, now) if count else visits
            )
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
    today = changed_instance(today, source=replace(today.source, earlier=earlier))
    for vehicle in today.under_way:
        feasible_beginning(today, vehicle)  # It raises an error if there is none.
        _warn_of_delays(today, vehicle)
    return today, routes


def without_done(instance: Instance) -> Instance:
    """Return the problem of the whole day, and say so if that passes over a sheet's marks."""
    if not instance.done:
        return instance
    what = "counts only when the day is planned again from --initial, and is not used"
    _log.warning(f"the column of what is done {what}")
    source = replace(instance.source, unused=(*instance.source.unused, Unused("done", what)))
    return changed_instance(instance, done={}, source=source)


def _checked_now(instance: Instance, now: float | None) -> float | None:
    """Return the time of the last stop that is done, unless `now` is given."""
    times = {stop: time for stop, time in instance.done.items() if time is not None}
    if not times:
        return now
    last = max(times, key=times.__getitem__)
    if now is not None and times[last] > now:
        raise InputError(
            f"{stop_name(instance, last)} is done at {time_text(instance, times[last])}, "
            f"which is after --now {time_text(instance, now)}"
        )
    return times[last] if now is None else now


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
    departure = route.stops.departure if isinstance(route.stops, Route) else None
    if departure is None:
        departure = route.timetable()[0].start
    instance = route.instance
    loaded = departure + route.steps[0].service
    start = Visit(route.steps[0].node, departure, departure, loaded, math.inf, 0)
    departed = changed_vehicle(route.vehicle, driven=Driven((), (start,), loaded))
    fleet = Fleet(instance.fleet, instance.customers, {route.number: departed})
    # As a plain list, the stops no longer say where the breaks are.
    return ScheduledRoute(instance, fleet, route.number, list(route.stops)).timetable()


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
        _tell_of_former(route, len(stops))
    going_on = Route(stops, route.number)
    going_on.name = route.fleet.name(route.number) if route.vehicle.name else None
    going_on.driven = driven._replace(planned=stops) if driven else None
    return going_on


def _tell_of_former(route: ScheduledRoute, past: int) -> None:
    """Say what becomes of the stops of a vehicle that has left the fleet, and of its goods."""
    instance = route.instance
    ahead = [stop for stop in route.stops[past:] if stop]
    if not ahead:
        return
    name = vehicle_text(route.fleet.name(route.number))
    served = len(route.customers) - len(ahead)
    if not served:
        _log.warning(
            f"{name} is no longer in the fleet and had served no stop, so the others take "
            f"{_names(instance, ahead)}, and load any goods for them at the depot"
        )
        return
    _log.warning(
        f"{name} is no longer in the fleet; it keeps the {count_text(served, 'stop')} that it has "
        f"served, and the others take {_names(instance, ahead)}"
    )
    from_depot = _is_from_depot(instance)
    if loaded := [stop for stop in _until_reload(route.stops[past:]) if from_depot[stop]]:
        _log.warning(
            f"{name} has the goods for {_names(instance, loaded)} on board; the plan takes them "
            "from the depot, so bring them back there or replace them"
        )
    if stranded := [stop for stop in ahead if -instance.partners[stop] in route.stops[:past]]:
        _log.warning(
            f"{name} has the shipments for {_names(instance, stranded)} on board, which no other "
            "vehicle can deliver; enter each as a new shipment from where it stands"
        )


def _warn_of_delays(instance: Instance, vehicle: int) -> None:
    driven = instance.under_way[vehicle].driven
    assert driven is not None
    route = ScheduledRoute(instance, fleet_of(instance), vehicle, driven.stops)
    for stop, late in route.lateness.items():
        _log.warning(f"{stop_name(instance, stop)} was served {span_text(instance, late)} late")
    name = vehicle_text(route.fleet.name(vehicle))
    own_type = instance.fleet[route.fleet.type_index(vehicle)]
    if driven.home_by or route.vehicle.max_duration > own_type.max_duration:
        home = time_text(instance, route.visits[-1].start)
        _log.warning(f"{name} cannot end its day in time, and goes straight home, by {home}")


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
    from_depot = _is_from_depot(instance)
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
    if moved:
        _log.warning(
            f"the goods for {_names(instance, moved)} go on a vehicle that left without them; "
            "if it has none to spare, give those stops a release time or pin them to a vehicle"
        )


def _is_from_depot(instance: Instance) -> list[bool]:
    return (by_dimension(instance.demands).any(axis=1) & (instance.partners == 0)).tolist()


def _names(instance: Instance, stops: Sequence[int]) -> str:
    names = ", ".join(stop_name(instance, stop) for stop in stops[:_MOST_STOPS_NAMED])
    return f"{names} and more" if len(stops) > _MOST_STOPS_NAMED else names


def _until_reload(stops: Sequence[int]) -> list[int]:
    return trips_of(stops)[0]
