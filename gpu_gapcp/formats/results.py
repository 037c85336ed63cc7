"""A plan as JSON, as a schedule in CSV, and as GeoJSON."""

from collections.abc import Iterator
from typing import Any

from gpu_gapcp.formats.solutions import FORMAT, FORMAT_VERSION
from gpu_gapcp.formats.tables import csv_text, json_text
from gpu_gapcp.problem.checker import Solution, timetable
from gpu_gapcp.problem.instance import Instance, time_text
from gpu_gapcp.version import __version__

_SCHEDULE = ("vehicle", "stop", "arrival", "wait", "start", "departure", "load", "distance")


def plan_document(instance: Instance, plan: Solution) -> dict[str, Any]:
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
        "violations": plan.violations,
    }


def schedule_text(instance: Instance, plan: Solution) -> str:
    return csv_text([row for _, row in _schedule(instance, plan)], _SCHEDULE)


def geojson_text(instance: Instance, plan: Solution) -> str:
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
    return json_text({"type": "FeatureCollection", "feasible": plan.feasible, "features": features})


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
