"""A plan as JSON, as a schedule in CSV, and as GeoJSON."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from gpu_gapcp.formats.solutions import FORMAT, FORMAT_VERSION
from gpu_gapcp.formats.stored_stops import numbering
from gpu_gapcp.formats.tables import csv_text, json_text
from gpu_gapcp.formats.text import log
from gpu_gapcp.problem.checker import Solution, timetable
from gpu_gapcp.problem.errors import InputError
from gpu_gapcp.problem.instance import Instance, time_text
from gpu_gapcp.version import __version__

_SCHEDULE = ("vehicle", "stop", "arrival", "wait", "start", "departure", "load", "distance")


def plan_document(
    instance: Instance, plan: Solution, warnings: Sequence[str] = ()
) -> dict[str, Any]:
    ids = instance._ids
    return {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "version": __version__,
        "instance": instance.name,
        "customers": instance.customers,
        "rounding": instance.rounding,
        "feasible": plan.feasible,
        "distance": plan.distance,
        "vehicles": plan.vehicles,
        "routes": plan.routes,
        "stops": [[instance.labels[stop] for stop in route] for route in plan.routes],
        "ids": [[ids[stop] for stop in route] for route in plan.routes] if ids else None,
        "numbering": numbering(instance),
        "violations": plan.violations,
        "warnings": list(warnings),
    }


def schedule_text(instance: Instance, plan: Solution) -> str:
    """An infeasible plan says so on every row, since a driver may get only some of them."""
    rows = [row for _, row in _schedule(instance, plan)]
    if plan.feasible:
        return csv_text(rows, _SCHEDULE)
    faults: dict[str, list[str]] = defaultdict(list)
    for fault in plan.violations:
        of_route = re.fullmatch(r"route (\d+): (.*)", fault)
        faults[of_route[1] if of_route else "1"].append(of_route[2] if of_route else fault)
    for row in rows:
        own = "; ".join(faults.pop(str(row["vehicle"]), ()))
        row["verdict"] = f"NOT feasible: {own}" if own else "NOT feasible"
    return csv_text(rows, (*_SCHEDULE, "verdict"))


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

    features = [
        feature("LineString", [points[node] for node in (0, *route, 0)], {"vehicle": vehicle})
        for vehicle, route in enumerate(plan.routes, 1)
    ]
    features.append(feature("Point", points[0], {"stop": instance.labels[0], "depot": True}))
    features += [
        feature("Point", points[node], row) for node, row in _schedule(instance, plan) if node
    ]
    verdict = {"feasible": plan.feasible, "warnings": warnings}
    return json_text({"type": "FeatureCollection", **verdict, "features": features})


def _schedule(instance: Instance, plan: Solution) -> Iterator[tuple[int, dict[str, Any]]]:
    """`load` is what is on board on leaving, and `distance` the leg just driven."""

    def time(value: float) -> str | float:
        return time_text(instance, value) if instance._units.clock else round(value, 6)

    for vehicle, route in enumerate(plan.routes, 1):
        visits = timetable(instance, route)
        for visit in visits:
            cells = (
                vehicle,
                instance.labels[visit.node],
                time(visit.arrival),
                round(visit.start - visit.arrival, 1 if instance._units.clock else 6),
                time(visit.start),
                time(visit.departure),
                round(visits[-1].load - visit.load, 9),
                round(visit.distance, 6),
            )
            yield visit.node, dict(zip(_SCHEDULE, cells, strict=True))
