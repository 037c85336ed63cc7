"""A plan as VROOM's reply. As in VROOM, times are rounded down to seconds and then added up."""

import math
import time
from collections.abc import Sequence
from enum import IntEnum
from itertools import count

import numpy as np

from gpu_gapcp.formats.vroom.geometry import polylines
from gpu_gapcp.formats.vroom.request import Fields, Request, break_name, options_of, request_of
from gpu_gapcp.problem.checker import Solution, scheduled_routes
from gpu_gapcp.problem.errors import InputError, explained
from gpu_gapcp.problem.instance import Instance
from gpu_gapcp.problem.loads import by_dimension
from gpu_gapcp.problem.rounding import Floats, exceeds
from gpu_gapcp.problem.route_checks import violations_of
from gpu_gapcp.problem.scheduled_route import ScheduledRoute
from gpu_gapcp.problem.steps import Step
from gpu_gapcp.problem.vehicle import minds_duration
from gpu_gapcp.problem.violations import ViolationKind
from gpu_gapcp.problem.visits import ScheduledBreak, Visit
from gpu_gapcp.roads.osrm import RoutingError

_SUMS = ("cost", "setup", "service", "duration", "waiting_time", "priority")
_LOCATION_KEYS = ("location", "location_index")
# VROOM's word for each violation of a route. It has none for the last six, so those are ours.
_CAUSES = {
    ViolationKind.TIME_WINDOW: "delay",
    ViolationKind.RELEASE_TIME: "delay",
    ViolationKind.NO_ROAD: "delay",
    ViolationKind.BREAK: "missing_break",
    ViolationKind.SHIPMENT: "precedence",
    ViolationKind.CAPACITY: "load",
    ViolationKind.MAX_DRIVING: "max_travel_time",
    ViolationKind.MAX_DISTANCE: "max_distance",
    ViolationKind.MAX_STOPS: "max_tasks",
    ViolationKind.SKILLS: "skills",
    ViolationKind.RELOAD: "reloads",
    ViolationKind.BACKHAUL: "backhauls",
    ViolationKind.MAX_DURATION: "duration",
    ViolationKind.RIDE_TIME: "ride_time",
    ViolationKind.PIN: "pins",
    ViolationKind.DRIVEN_STOPS: "driven",
}


class Code(IntEnum):
    """The `code` of a reply. The last is that of VROOM's server."""

    OK = 0
    INTERNAL_ERROR = 1
    INPUT_ERROR = 2
    ROUTING_ERROR = 3
    TOO_LARGE = 4


def timed_reply(
    instance: Instance, plan: Solution, warnings: Sequence[str], loading: float, solving: float
) -> Fields:
    """Return the reply with any geometry, and the times in which it was made, given in seconds."""
    routes = scheduled_routes(instance, plan.routes)
    return finished(_plan_reply(instance, plan, routes), routes, warnings, loading, solving)


def finished(
    reply: Fields,
    routes: list[ScheduledRoute],
    warnings: Sequence[str],
    loading: float,
    solving: float,
) -> Fields:
    """Add to a reply any geometry of its routes, any warnings, and its computing times."""
    started = time.perf_counter()
    if routes and options_of(routes[0].instance).geometry:
        try:
            lines = polylines(routes[0].instance, routes)
        except InputError as error:
            # A router that has gone away since the search began must not cost the user the plan.
            warnings = [*warnings, f"the routes have no geometry, since {error}"]
        else:
            for route, line in zip(reply["routes"], lines, strict=True):
                route["geometry"] = line
    times = {"loading": loading, "solving": solving, "routing": time.perf_counter() - started}
    reply["summary"]["computing_times"] = {name: round(1000 * x) for name, x in times.items()}
    if warnings:
        reply["warnings"] = list(warnings)
    return reply


def error_reply(error: Exception) -> Fields:
    code = Code.INTERNAL_ERROR
    if isinstance(error, RoutingError):
        code = Code.ROUTING_ERROR
    elif isinstance(error, InputError):
        code = Code.INPUT_ERROR
    return {"code": code.value, "error": explained(error)}


def reply_of(instance: Instance, plan: Solution) -> Fields:
    return _plan_reply(instance, plan, scheduled_routes(instance, plan.routes))


def _plan_reply(instance: Instance, plan: Solution, scheduled: list[ScheduledRoute]) -> Fields:
    request = request_of(instance)
    routes = [_checked_route(request, route) for route in scheduled]
    unassigned = [request.nodes[stop] | {"reason": why} for stop, why in plan.unserved.items()]
    violations = [violation for route in routes for violation in route["violations"]]
    for violation in plan.violations:
        # Routes list their own violations, and a missing stop is listed as unassigned.
        if violation.route is None and violation.kind is not ViolationKind.MISSING:
            violations.append({"cause": "plan", "reason": violation})
    return whole_reply(request, routes, unassigned, violations)


def whole_reply(
    request: Request, routes: list[Fields], unassigned: list[Fields], violations: list[Fields]
) -> Fields:
    summary: Fields = {"routes": len(routes), "unassigned": len(unassigned)}
    for name in _SUMS:
        summary[name] = sum(route[name] for route in routes)
    if request.distances:
        summary["distance"] = sum(route["distance"] for route in routes)
    if request.dimensions:
        for name in ("delivery", "amount", "pickup"):
            total = sum((np.array(route[name]) for route in routes), np.zeros(request.dimensions))
            summary[name] = _json_numbers(total)
    summary["violations"] = violations
    return {"code": Code.OK.value, "summary": summary, "unassigned": unassigned, "routes": routes}


def _checked_route(request: Request, route: ScheduledRoute) -> Fields:
    """Describe a route with the checker's times and violations."""
    # A route may end later than it could only if its duration is paid for or limited.
    visits = route.timetable(earliest=not minds_duration(route.vehicle))
    steps = step_fields(request, route, visits)
    violations = [
        {"cause": _CAUSES[violation.kind], "reason": violation}
        for violation in violations_of(route)
    ]
    return route_fields(request, route, steps, violations)


def route_fields(
    request: Request, route: ScheduledRoute, steps: list[Fields], violations: list[Fields]
) -> Fields:
    instance = route.instance
    fields = dict(request.vehicles[route.number])
    fields |= {
        name: sum(step[name] for step in steps) for name in ("setup", "service", "waiting_time")
    }
    fields |= {name: steps[-1][name] for name in ("duration", "distance") if name in steps[-1]}
    fields["priority"] = _json_number(sum(request.priorities[stop] for stop in route.customers))
    if request.dimensions:
        for name, amounts in (("delivery", instance.demands), ("pickup", instance.pickups)):
            fields[name] = _json_numbers(by_dimension(amounts)[route.customers].sum(axis=0))
        fields["amount"] = fields["delivery"]  # Older clients read this name.
    fields["violations"] = violations
    return fields | {"cost": _cost(request, route, fields), "steps": steps}


def _cost(request: Request, route: ScheduledRoute, fields: Fields) -> float:
    """Return a route's cost. For a VROOM problem, each term is rounded as VROOM rounds it."""
    if not route.instance.source.request:
        return round(route.cost) if route.cost < math.inf else math.inf
    vehicle = route.vehicle
    # The reader put the pay for breaks into the fixed cost, but here it counts as service.
    break_time = sum(break_.duration for break_ in vehicle.breaks)
    fixed = vehicle.fixed_cost - vehicle.service_cost * break_time
    tolls = sum(step.toll for step in route.steps)
    travel = vehicle.distance_cost * route.distance
    if request.exact_driving_costs:
        driving = sum(step.drive for step in route.steps)
        travel = _round_down(travel + request.exact_driving_costs[route.number] * driving)
    else:
        travel = _round_down(travel + vehicle.driving_cost * fields["duration"] + 0.5)
    tasks = vehicle.service_cost * (fields["setup"] + fields["service"])
    return round(fixed + tolls) + travel + _round_down(tasks)


def step_fields(request: Request, route: ScheduledRoute, visits: list[Visit]) -> list[Fields]:
    # The breaks of a VROOM problem have their ids in their names. Any others are numbered.
    named = {break_name(fields["id"]): fields for fields in request.breaks[route.number]}
    numbers = count(1)
    writer = _StepWriter(request, route)
    steps = []
    distance = 0.0
    for position, (visit, step) in enumerate(zip(visits, route.steps, strict=True)):
        driving_seconds = _round_down(step.drive * request.seconds) if step.drive < math.inf else 0
        pace = step.distance / driving_seconds if driving_seconds else 0
        for taken in visit.breaks:
            fields = {"type": "break"} | named.get(taken.break_.name, {"id": next(numbers)})
            steps.append(fields | writer.measure_break(taken, position - 1, pace))
        if step.distance < math.inf:
            distance += step.distance
        leg = min(position, len(route.stops))
        fields = _visit_fields(request, visits, position)
        steps.append(fields | writer.measure_visit(visit, step, leg, distance))
    return steps


def _visit_fields(request: Request, visits: Sequence[Visit], position: int) -> Fields:
    """Return the fields that say what a step is, and where."""
    is_start = position == 0
    node = visits[position].node
    if node is None:
        # An open end takes the location of the task beside it.
        node = visits[1].node if is_start else visits[-2].node
    fields = request.nodes[node or 0]
    if 0 < position < len(visits) - 1:
        return fields | {"job": fields["id"]}  # Older clients read this name.
    location = {key: fields[key] for key in _LOCATION_KEYS if key in fields}
    return {"type": "start" if is_start else "end"} | location


class _StepWriter:
    """Measures the steps of one route in order, adding up the driving time in whole seconds."""

    def __init__(self, request: Request, route: ScheduledRoute) -> None:
        self._request = request
        self._route = route
        self._driving = 0
        self._last_departure: int | None = None
        self._metres = 0

    def measure_break(self, taken: ScheduledBreak, leg: int, pace: float) -> Fields:
        """A break lies on a leg, of which the vehicle covers a distance of `pace` each second."""
        driving_before = self._driving
        fields = self._measure(taken, 0, taken.departure - taken.start, leg)
        if self._request.distances:
            distance = pace * (self._driving - driving_before)
            self._metres += _round_down(distance * self._request.metres + 0.5)
            fields["distance"] = self._metres
        return fields

    def measure_visit(self, visit: Visit, step: Step, leg: int, distance: float) -> Fields:
        """`distance` is that of the whole route up to here."""
        # A vehicle may stay on at the stop where it was when its day was planned again.
        work = min(visit.departure - visit.start, step.setup + step.service)
        fields = self._measure(visit, step.setup, work, leg)
        if self._request.distances:
            self._metres = _round_down(distance * self._request.metres + 0.5)
            fields["distance"] = self._metres
        return fields

    def _measure(
        self, event: Visit | ScheduledBreak, setup: float, work: float, leg: int
    ) -> Fields:
        """Return the next step's times, its violations, and the load on the given leg."""
        seconds = self._request.seconds
        arrival = _round_down(event.arrival * seconds)
        start = _round_down(event.start * seconds)
        work_seconds = round(work * seconds)
        setup_seconds = round(setup * seconds)
        if self._last_departure is not None:
            self._driving += max(0, arrival - self._last_departure)
        self._last_departure = start + round((event.departure - event.start) * seconds)
        fields: Fields = {
            "arrival": arrival,
            "waiting_time": start - arrival,
            "setup": setup_seconds,
            "service": work_seconds - setup_seconds,
            "duration": self._driving,
        }
        if self._request.dimensions:
            fields["load"] = _json_numbers(self._route.loads[leg])
        fields["violations"] = []
        if exceeds(event.start, event.due):
            delay = math.ceil((event.start - event.due) * seconds)
            fields["violations"].append({"cause": "delay", "duration": delay})
        return fields


def _round_down(value: float) -> int:
    """Round down, with a tolerance for the float error of numbers as large as Unix times."""
    return math.floor(value + 1e-5)


def _json_numbers(amounts: Floats) -> list[float]:
    return [_json_number(amount) for amount in amounts.tolist()]


def _json_number(amount: float) -> float:
    """Return an amount without float error, and as an integer where it is whole."""
    rounded = round(float(amount), 9)
    return int(rounded) if rounded.is_integer() else rounded
