"""A plan as VROOM's reply. As there, times are cut to whole seconds before they are added up."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from gpu_gapcp.formats.vroom.request import Fields, Request, request_of
from gpu_gapcp.problem.checker import Solution, scheduled_routes
from gpu_gapcp.problem.instance import Instance
from gpu_gapcp.problem.loads import by_dimension
from gpu_gapcp.problem.rounding import exceeds
from gpu_gapcp.problem.route_checks import violations_of
from gpu_gapcp.problem.schedule import ScheduledBreak, Visit
from gpu_gapcp.problem.scheduled_route import ScheduledRoute
from gpu_gapcp.problem.violations import ViolationKind

INTERNAL_ERROR, INPUT_ERROR = 1, 2
_SUMS = ("cost", "setup", "service", "duration", "waiting_time", "priority")
_PLACE = ("location", "location_index")
# VROOM's word for each violation of a route. It has none for the last five, so those are ours.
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
    ViolationKind.PIN: "pins",
    ViolationKind.DRIVEN_STOPS: "driven",
}


def reply_of(instance: Instance, plan: Solution, warnings: Sequence[str] = ()) -> Fields:
    request, scheduled = request_of(instance), scheduled_routes(instance, plan.routes)
    routes = [_route(request, route) for route in scheduled]
    summary: Fields = {"routes": len(routes), "unassigned": len(plan.unserved)}
    summary |= {x: sum(y[x] for y in routes) for x in (*_SUMS, *["distance"] * request.distances)}
    for name in ("delivery", "pickup") if request.dimensions else ():
        summary[name] = _load(
            sum((np.array(x[name]) for x in routes), np.zeros(request.dimensions))
        )
    # Routes list their own violations, and a missing stop is listed as unassigned.
    others = [x for x in plan.violations if x.route is None and x.kind is not ViolationKind.MISSING]
    summary["violations"] = [y for x in routes for y in x["violations"]]
    summary["violations"] += [{"cause": "plan", "reason": x} for x in others]
    unassigned = [request.nodes[x] | {"reason": why} for x, why in plan.unserved.items()]
    reply = {"code": 0, "summary": summary, "unassigned": unassigned, "routes": routes}
    return reply | ({"warnings": list(warnings)} if warnings else {})


def _route(request: Request, route: ScheduledRoute) -> Fields:
    steps, instance = list(_steps(request, route)), route.instance
    fields = dict(request.vehicles[route.number])
    fields |= {name: sum(x[name] for x in steps) for name in ("setup", "service", "waiting_time")}
    fields |= {name: steps[-1][name] for name in ("duration", "distance") if name in steps[-1]}
    fields["priority"] = _load([sum(request.priorities[x] for x in route.customers)])[0]
    for name, amounts in (("delivery", instance.demands), ("pickup", instance.pickups)):
        if request.dimensions:
            fields[name] = _load(by_dimension(amounts)[route.customers].sum(axis=0))
    fields["violations"] = [
        {"cause": _CAUSES[violation.kind], "reason": violation}
        for violation in violations_of(route)
    ]
    return fields | {"cost": _cost(route, fields), "steps": steps}


def _cost(route: ScheduledRoute, fields: Fields) -> float:
    if not route.instance.source.request:
        return round(route.cost) if route.cost < math.inf else math.inf
    x = route.vehicle
    fixed = x.fixed_cost - x.service_cost * sum(rest.duration for rest in x.breaks)
    travel = x.driving_cost * fields["duration"] + x.distance_cost * route.distance
    tasks = x.service_cost * (fields["setup"] + fields["service"])
    return round(fixed + sum(y.toll for y in route.steps)) + _cut(travel + 0.5) + _cut(tasks)


def _steps(request: Request, route: ScheduledRoute) -> Iterator[Fields]:
    # Only where time on duty counts may a route end later than it could.
    counts = route.vehicle.duration_cost or route.vehicle.max_duration < math.inf
    visits, names = route.timetable(earliest=not counts), iter(request.breaks[route.number])
    driven, left, distance = 0, None, 0.0

    def step(
        fields: Fields, x: Visit | ScheduledBreak, setup: float, leg: int, far: float
    ) -> Fields:
        nonlocal driven, left
        arrival, start = (_cut(y * request.seconds) for y in (x.arrival, x.start))
        work, setup = (round(y * request.seconds) for y in (x.departure - x.start, setup))
        driven, left = driven + (0 if left is None else max(0, arrival - left)), start + work
        late = {
            "cause": "delay",
            "duration": math.ceil((x.start - min(x.due, x.start)) * request.seconds),
        }
        fields = fields | {"arrival": arrival, "waiting_time": start - arrival, "setup": setup}
        fields |= {"service": work - setup, "duration": driven}
        fields |= {"distance": _cut(far * request.metres + 0.5)} if request.distances else {}
        fields |= {"load": _load(route.loads[leg])} if request.dimensions else {}
        return fields | {"violations": [late] * bool(exceeds(x.start, x.due))}

    for k, (visit, own) in enumerate(zip(visits, route.steps, strict=True)):
        for taken_break in visit.breaks:
            far = distance + (taken_break.driven and own.distance * taken_break.driven / own.drive)
            yield step({"type": "break"} | next(names), taken_break, 0, k - 1, far)
        distance += own.distance if own.distance < math.inf else 0
        # An open end is at the task beside it.
        node = visits[-2 if k else 1].node if visit.node is None else visit.node
        fields = request.nodes[node or 0]
        if k in (0, len(visits) - 1):
            fields = {"type": "end" if k else "start"} | {
                x: fields[x] for x in _PLACE if x in fields
            }
        yield step(fields, visit, own.setup, min(k, len(route.stops)), distance)


def _cut(value: float) -> int:
    """Allows for the error of floats at Unix times."""
    return math.floor(value + 1e-5)


def _load(amounts: Any) -> list[float]:
    return [int(x) if x.is_integer() else x for x in np.round(np.array(amounts, float), 9).tolist()]
