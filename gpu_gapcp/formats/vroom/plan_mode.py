"""VROOM's plan mode: the `steps` fix each route's order, and the reply says what that violates."""

import math
import time
from collections.abc import Iterator, Sequence

from gpu_gapcp.formats.vroom.plan_times import Event, best_starts
from gpu_gapcp.formats.vroom.reply import finished, route_fields, step_fields, whole_reply
from gpu_gapcp.formats.vroom.request import Fields, GivenRoute, GivenStep, request_of
from gpu_gapcp.problem.instance import Instance, fleet_of
from gpu_gapcp.problem.loads import limit_by_dimension
from gpu_gapcp.problem.rounding import exceeds
from gpu_gapcp.problem.scheduled_route import ScheduledRoute
from gpu_gapcp.problem.time_windows import TimeWindows
from gpu_gapcp.problem.visits import ScheduledBreak, Visit

# Only tasks with several windows make the times hard to choose.
_MOST_SECONDS = 30  # For all routes.
_LEAST_SECONDS = 0.05  # For one.
_REASONS = {
    "lead_time": "a step starts before its time window",
    "delay": "a step starts after its time window",
    "load": "the load is above the capacity",
    "max_load": "the load is above a break's max_load",
    "max_tasks": "there are more tasks than max_tasks",
    "max_travel_time": "the travel time is above max_travel_time",
    "max_distance": "the distance is above max_distance",
    "skills": "a task needs a skill that the vehicle lacks",
    "precedence": "a shipment is not picked up and then delivered on one route",
    "missing_break": "a break is not taken",
    "duration": "the route takes longer than --max-duration",  # VROOM has no such limit.
}


def plan_mode_reply(
    instance: Instance,
    given: Sequence[GivenRoute],
    warnings: Sequence[str],
    loading: float,
    most_seconds: float = math.inf,
) -> Fields:
    """`loading` is the seconds that it took to read the problem."""
    started = time.perf_counter()
    request = request_of(instance)
    fleet = fleet_of(instance)
    warnings = list(warnings)
    scheduled = [ScheduledRoute(instance, fleet, route.number, route.tasks) for route in given]
    deadline = started + min(most_seconds, request.options.most_seconds, _MOST_SECONDS)
    routes = []
    for index, route in enumerate(scheduled):
        share = (deadline - time.perf_counter()) / (len(given) - index)
        routes.append(_route(route, given[index], max(share, _LEAST_SECONDS), warnings))
    served = {node for route in given for node in route.tasks}
    unassigned = [
        request.nodes[node] | {"reason": "it is in no vehicle's steps"}
        for node in range(1, instance.customers + 1)
        if node not in served
    ]
    violations = _once_for_each_cause([x for route in routes for x in route["violations"]])
    reply = whole_reply(request, routes, unassigned, violations)
    return finished(reply, scheduled, warnings, loading, time.perf_counter() - started)


def _route(route: ScheduledRoute, given: GivenRoute, seconds: float, warnings: list[str]) -> Fields:
    request = request_of(route.instance)
    events = _events(route, given.steps)
    starts = best_starts(events, seconds)
    if starts is None:
        raise given.value.error("cannot keep to their service_at, service_after and service_before")
    if not starts.are_best:
        warnings.append(f"{given.value.path} may have better times than there was time to find")

    steps = step_fields(request, route, _visits(route, given.steps, events, starts.times))
    for index, (step, causes) in enumerate(zip(steps, _causes(route, given, steps), strict=True)):
        missed = _missed_window(events[index].windows, starts.times[index])
        step["violations"] = missed + [{"cause": cause} for cause in causes]
    steps[-1]["waiting_time"] = 0  # VROOM counts none before an end that is forced to be later.

    violations = [violation for step in steps for violation in step["violations"]]
    if sum(step.type == "break" for step in given.steps) < len(route.vehicle.breaks):
        violations.append({"cause": "missing_break"})
    if exceeds(starts.times[-1] - starts.times[0], route.vehicle.max_duration):
        violations.append({"cause": "duration"})
    return route_fields(request, route, steps, _once_for_each_cause(violations))


def _events(route: ScheduledRoute, steps: Sequence[GivenStep]) -> list[Event]:
    legs = iter(route.steps)
    events = []
    for step in steps:
        if step.type == "break":
            break_ = route.vehicle.breaks[step.which]
            events.append(Event(None, break_.duration, break_.window, *step.forced))
            continue
        leg = next(legs)
        windows = leg.windows
        # A route can only start too early, and only end too late.
        if step.type == "start":
            windows = ((route.vehicle.shift[0], math.inf),)
        elif step.type == "end":
            windows = ((0, route.vehicle.shift[1]),)
        events.append(Event(leg.drive, leg.setup + leg.service, windows, *step.forced))
    return events


def _visits(
    route: ScheduledRoute, steps: Sequence[GivenStep], events: list[Event], starts: list[float]
) -> list[Visit]:
    """Work out the arrivals. The vehicle drives on before a break for as long as it can."""
    visits: list[Visit] = []
    breaks: list[ScheduledBreak] = []
    clock = starts[0]
    driven = 0.0
    for step, event, start in zip(steps, events, starts, strict=True):
        leg = route.steps[len(visits)]
        arrival = min(start, clock + leg.drive - driven)
        driven += arrival - clock
        clock = start + event.work
        if step.type == "break":
            break_ = route.vehicle.breaks[step.which]
            breaks.append(ScheduledBreak(break_, arrival, start, clock, math.inf, driven))
        else:
            visits.append(Visit(leg.node, arrival, start, clock, math.inf, leg.distance, breaks))
            breaks = []
            driven = 0.0
    return visits


def _missed_window(windows: TimeWindows, start: float) -> list[Fields]:
    """Return the lead time or the delay against the nearest window, if the start is in none."""
    ready, due = min(windows, key=lambda window: max(window[0] - start, start - window[1]))
    if start < ready:
        return [{"cause": "lead_time", "duration": int(ready) - math.floor(start)}]
    if start > due:
        return [{"cause": "delay", "duration": math.floor(start) - int(due)}]
    return []


def _causes(route: ScheduledRoute, given: GivenRoute, steps: list[Fields]) -> Iterator[list[str]]:
    """Yield what each step violates, apart from its windows."""
    vehicle = route.vehicle
    positions = {node: position for position, node in enumerate(given.tasks, 1)}
    for step, fields in zip(given.steps, steps, strict=True):
        load = fields.get("load", [])
        is_violated = {
            "load": _is_above(load, vehicle.capacity),
            "max_travel_time": fields["duration"] > vehicle.max_driving,
            "max_distance": fields.get("distance", 0) > vehicle.max_distance,
        }
        if step.type == "break":
            is_violated["max_load"] = _is_above(load, vehicle.breaks[step.which].max_load)
        elif step.is_task:
            position = positions[step.which]
            is_violated["skills"] = not route.instance.skills[step.which].issubset(vehicle.skills)
            if vehicle.max_stops is not None:
                is_violated["max_tasks"] = position > vehicle.max_stops
            other_end = abs(int(route.instance.partners[step.which]))
            if step.type == "pickup":
                is_violated["precedence"] = positions.get(other_end, 0) < position
            elif step.type == "delivery":
                is_violated["precedence"] = positions.get(other_end, math.inf) > position
        yield [cause for cause, violated in is_violated.items() if violated]


def _is_above(load: list[float], limit: float | tuple[float, ...]) -> bool:
    return any(map(exceeds, load, limit_by_dimension(limit, len(load))))


def _once_for_each_cause(violations: list[Fields]) -> list[Fields]:
    """Merge the violations that share a cause, and add up their durations."""
    merged: dict[str, Fields] = {}
    for violation in violations:
        cause = violation["cause"]
        total = merged.setdefault(cause, {"cause": cause, "reason": _REASONS[cause]})
        if "duration" in violation:
            total["duration"] = total.get("duration", 0) + violation["duration"]
    return list(merged.values())
