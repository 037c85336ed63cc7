"""A plan as JSON."""

import math
from collections.abc import Sequence
from typing import Any

from gpu_gapcp.formats.changes import Change, all_changes
from gpu_gapcp.formats.history import history_document
from gpu_gapcp.formats.solutions import FORMAT, FORMAT_VERSION
from gpu_gapcp.formats.stored_stops import numbering
from gpu_gapcp.problem.checker import Solution, scheduled_routes
from gpu_gapcp.problem.instance import Instance, fleet_of, is_replanned
from gpu_gapcp.problem.visits import Visit
from gpu_gapcp.version import __version__


def plan_document(
    instance: Instance, plan: Solution, warnings: Sequence[str] = ()
) -> dict[str, Any]:
    ids = instance.source.ids
    fleet = fleet_of(instance)
    scheduled = scheduled_routes(instance, plan.routes)
    timetables = [route.timetable() for route in scheduled]
    nodes = [[visit.node or 0 for visit in visits[1:-1]] for visits in timetables]
    document = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "version": __version__,
        "instance": instance.name,
        "customers": instance.customers,
        "rounding": instance.rounding,
        "feasible": plan.feasible,
        "distance": plan.distance,
        "cost": plan.cost,
        "vehicles": plan.vehicles,
        "routes": plan.routes,
        "route_vehicles": plan.route_vehicles,
        "vehicle_names": list(map(fleet.name, plan.route_vehicles)),
        "stops": [[instance.labels[stop] for stop in route] for route in nodes],
        "departures": [visits[0].start for visits in timetables],
        "breaks": [_breaks(visits) for visits in timetables],
        "ids": [[ids[stop] for stop in route] for route in nodes] if ids else None,
        "numbering": numbering(instance),
        "unserved": [
            {"customer": stop, **left_out(instance, plan, stop)} for stop in plan.unserved
        ],
        "late": [
            {"customer": stop, "stop": instance.labels[stop], "by": late}
            for stop, late in plan.lateness.items()
        ],
        "violations": plan.violations,
        "warnings": list(warnings),
        "unused": [unused.name for unused in instance.source.unused],
    }
    if is_replanned(instance):
        document |= history_document(instance, scheduled)
    if instance.earlier is not None:
        document["changes"] = [
            _change(instance, stop, change)
            for stop, change in all_changes(instance, scheduled).items()
        ]
    return document


def _change(instance: Instance, stop: int, change: Change) -> dict[str, Any]:
    fields: dict[str, Any] = {
        "customer": stop,
        "stop": instance.labels[stop],
        "change": change.kind,
    }
    if change.earlier:
        fields |= {"earlier_vehicle": change.earlier.vehicle, "earlier_start": change.earlier.start}
    return fields


def _breaks(visits: list[Visit]) -> list[dict[str, Any]]:
    """`after` counts the entries of the route before each."""
    return [
        {
            "name": taken_break.break_.name,
            "after": position,
            "start": taken_break.start,
            "end": taken_break.departure,
        }
        for position, visit in enumerate(visits[1:])
        for taken_break in visit.breaks
    ]


def left_out(instance: Instance, plan: Solution, stop: int) -> dict[str, Any]:
    required = bool(instance.prizes[stop] == math.inf)
    return {"stop": instance.labels[stop], "required": required, "reason": plan.unserved[stop]}
