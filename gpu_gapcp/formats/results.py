"""A plan as JSON, as a schedule in CSV, and as GeoJSON."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from gpu_gapcp.formats.solutions import FORMAT, FORMAT_VERSION
from gpu_gapcp.formats.stored_stops import numbering
from gpu_gapcp.formats.tables import csv_text, json_text
from gpu_gapcp.formats.text import log
from gpu_gapcp.problem.checker import Solution, trips_of
from gpu_gapcp.problem.errors import InputError
from gpu_gapcp.problem.instance import Instance, by_dimension, roster_of, time_text
from gpu_gapcp.problem.rules import Trip
from gpu_gapcp.problem.schedule import on_board
from gpu_gapcp.version import __version__

_SCHEDULE = ("vehicle", "stop", "arrival", "wait", "start", "departure", "load", "distance")


def plan_document(
    instance: Instance, plan: Solution, warnings: Sequence[str] = ()
) -> dict[str, Any]:
    ids, roster = instance._ids, roster_of(instance)
    return {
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
        "vehicle_names": list(map(roster.name, plan.route_vehicles)),
        "stops": [[instance.labels[stop] for stop in route] for route in plan.routes],
        "ids": [[ids[stop] for stop in route] for route in plan.routes] if ids else None,
        "numbering": numbering(instance),
        "unserved": [{"customer": x, **_left_out(instance, plan, x)} for x in plan.unserved],
        "violations": plan.violations,
        "warnings": list(warnings),
    }


def _left_out(instance: Instance, plan: Solution, stop: int) -> dict[str, Any]:
    required = bool(instance.prizes[stop] == math.inf)
    return {"stop": instance.labels[stop], "required": required, "reason": plan.unserved[stop]}


def schedule_text(instance: Instance, plan: Solution) -> str:
    """An infeasible plan says so on every row, since a driver may get only some of them."""
    faults: dict[int, list[str]] = defaultdict(list)
    for fault in plan.violations:
        of_route = re.fullmatch(r"route (\d+)(?: \(.*?\))?: (.*)", fault)
        faults[int(of_route[1]) if of_route else 0].append(of_route[2] if of_route else fault)
    rows = []
    for trip in trips_of(instance, plan.routes):
        for _, row in _schedule(trip):
            own = "; ".join(faults.pop(trip.number, []) + faults.pop(0, []))
            verdict = f"NOT feasible: {own}" if own else "NOT feasible"
            rows.append(row if plan.feasible else row | {"verdict": verdict})
    rows += [
        {"stop": instance.labels[stop], "verdict": f"not served: {reason}"}
        for stop, reason in plan.unserved.items()
    ]
    verdict_column = ["verdict"] * bool(plan.violations or plan.unserved)
    return csv_text(rows, (*_SCHEDULE, *_further_loads(instance), *verdict_column))


def _further_loads(instance: Instance) -> list[str]:
    """The columns of the dimensions after the first."""
    numbers = range(1, by_dimension(instance.demands).shape[1] + 1)
    return [f"load {name}" for name in (instance._units.loads or numbers)[1:]]


def check_mappable(instance: Instance, source: Path) -> None:
    if instance.coordinates is None:
        raise InputError(f"GeoJSON needs coordinates, and {source} has none")
    if not instance._units.geographic:
        log.warning(
            "GeoJSON takes x and y of %s for longitude and latitude, so a map will misplace them; "
            "if they are degrees, give --column longitude=HEADER --column latitude=HEADER",
            source,
        )


def geojson_text(instance: Instance, plan: Solution, warnings: Sequence[str]) -> str:
    assert instance.coordinates is not None
    points = instance.coordinates.tolist()

    def feature(kind: str, coordinates: Any, properties: dict[str, Any]) -> dict[str, Any]:
        geometry = {"type": kind, "coordinates": coordinates}
        return {"type": "Feature", "geometry": geometry, "properties": properties}

    lines, stops = [], []
    for trip in trips_of(instance, plan.routes):
        rows = list(_schedule(trip))
        path = [points[node] for node, _ in rows]
        # A route that is open at both ends may be one point, and a line needs two.
        lines.append(feature("LineString", path * (1 + (len(path) < 2)), {"vehicle": _name(trip)}))
        stops += [
            feature("Point", points[x], row) for x, row in rows if 0 < x <= instance.customers
        ]
    depots = [
        feature("Point", points[node], {"stop": instance.labels[node], "depot": True})
        for node in (0, *range(instance.customers + 1, len(points)))
    ]
    left_out = [
        feature("Point", points[x], {**_left_out(instance, plan, x), "unserved": True})
        for x in plan.unserved
    ]
    features = lines + depots + stops + left_out
    verdict = {"feasible": plan.feasible, "warnings": warnings}
    return json_text({"type": "FeatureCollection", **verdict, "features": features})


def _name(trip: Trip) -> str | int:
    return trip.roster.name(trip.number) if trip.vehicle.name else trip.number


def _schedule(trip: Trip) -> Iterator[tuple[int, dict[str, Any]]]:
    """A load is what is on board on leaving, and `distance` the leg just driven."""
    instance, loads = trip.instance, on_board(trip.instance, trip.stops).round(9).tolist()
    columns = *_SCHEDULE, *_further_loads(instance)

    def time(value: float) -> str | float:
        return time_text(instance, value) if instance._units.clock else round(value, 6)

    for visit, load in zip(trip.timetable(), [*loads, loads[-1]], strict=True):
        if visit.node is not None:
            cells = (
                _name(trip),
                instance.labels[visit.node],
                time(visit.arrival),
                round(visit.start - visit.arrival, 1 if instance._units.clock else 6),
                time(visit.start),
                time(visit.departure),
                load[0],
                round(visit.distance, 6),
                *load[1:],
            )
            yield visit.node, dict(zip(columns, cells, strict=True))
