"""Warnings about a finished plan, where a change to the problem would give a better day."""

import logging
from dataclasses import replace

from gpu_gapcp.problem.checker import scheduled_routes
from gpu_gapcp.problem.fleet import Fleet
from gpu_gapcp.problem.instance import Instance
from gpu_gapcp.problem.route_checks import violations_of
from gpu_gapcp.problem.scheduled_route import ScheduledRoute
from gpu_gapcp.problem.vehicle import changed_vehicle
from gpu_gapcp.problem.wording import span_text, vehicle_text

_MOST_TRIED = 20


def warn_of_idle_breaks(instance: Instance, routes: list[list[int]]) -> None:
    """Warn if a vehicle stays on duty, with nothing to do, only so as to take a break."""
    breaks = (break_ for vehicle in instance.fleet for break_ in vehicle.breaks)
    # In VROOM's format a break is always taken, so there is nothing to advise.
    if instance.source.request or all(break_.only_if_working for break_ in breaks):
        return
    suspects = [route for route in scheduled_routes(instance, routes) if _waits_at_an_end(route)]
    idle = [(time, route) for route in suspects[:_MOST_TRIED] if (time := _idle_time(route)) > 0]
    if not idle:
        return
    time, route = max(idle, key=lambda pair: pair[0])
    others = "; so do others" if len(idle) > 1 else ""
    logging.getLogger("gpu_gapcp").warning(
        f"{vehicle_text(route.fleet.name(route.number))} waits {span_text(instance, time)} only to "
        f"take a break{others}; to skip one that falls outside the work, write `if working` after "
        "it, as in `30 min 12:00-14:00 if working`, or in Python give only_if_working=True"
    )


def _waits_at_an_end(route: ScheduledRoute) -> bool:
    visits = route.timetable()
    before_work = visits[1].breaks and visits[1].start > visits[1].arrival
    return bool(before_work) or any(taken.start > taken.arrival for taken in visits[-1].breaks)


def _idle_time(route: ScheduledRoute) -> float:
    """Return how much less a route would wait if its breaks had to fall due."""
    breaks = tuple(replace(break_, only_if_working=True) for break_ in route.vehicle.breaks)
    vehicle = changed_vehicle(route.vehicle, breaks=breaks)
    fleet = Fleet(route.instance.fleet, route.instance.customers, {route.number: vehicle})
    relaxed = ScheduledRoute(route.instance, fleet, route.number, list(route.stops))
    if violations_of(relaxed):
        return 0
    return round(_waiting(route) - _waiting(relaxed), 6)


def _waiting(route: ScheduledRoute) -> float:
    visits = route.timetable()
    breaks = [taken for visit in visits for taken in visit.breaks]
    at_stops = sum(visit.start - visit.arrival for visit in visits)
    return at_stops + sum(taken.start - taken.arrival for taken in breaks)
