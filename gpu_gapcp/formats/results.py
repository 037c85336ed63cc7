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
from gpu_gapcp.problem.extras import itinerary_rules
from gpu_gapcp.problem.instance import Instance, by_dimension, roster_of, time_text
from gpu_gapcp.problem.schedule import Pause, Visit
from gpu_gapcp.problem.trip import Trip
from gpu_gapcp.version import __version__

_SCHEDULE = ("vehicle", "stop", "arrival", "wait", "start", "departure", "load", "distance")


def plan_document(
    instance: Instance, plan: Solution, warnings: Sequence[str] = ()
) -> dict[str, Any]:
    ids, roster, trips = instance._ids, roster_of(instance), trips_of(instance, plan.routes)
    tables = [trip.timetable() for trip in trips]
    nodes = [[visit.node or 0 for visit in visits[1:-1]] for visits in tables]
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
        "stops": [[instance.labels[stop] for stop in route] for route in nodes],
        "departures": [visits[0].start for visits in tables],
        "breaks": [_breaks(visits) for visits in tables],
        "ids": [[ids[stop] for stop in route] for route in nodes] if ids else None,
        "numbering": numbering(instance),
        "unserved": [{"customer": x, **_left_out(instance, plan, x)} for x in plan.unserved],
        "violations": plan.violations,
        "warnings": list(warnings),
    }


def _breaks(visits: list[Visit]) -> list[dict[str, Any]]:
    """`after` counts the entries of the route before each."""
    return [
        {"name": pause.rest.name, "after": k, "start": pause.start, "end": pause.departure}
        for k, visit in enumerate(visits[1:])
        for pause in visit.pauses
    ]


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
    return csv_text(rows, (*_columns(instance), *verdict_column))


def _columns(instance: Instance) -> list[str]:
    """With one for each dimension after the first, and one that tells the kinds of row apart."""
    numbers = range(1, by_dimension(instance.demands).shape[1] + 1)
    loads = [f"load {name}" for name in (instance._units.loads or numbers)[1:]]
    varied = {"shipments", "breaks", "reloads"}.intersection(itinerary_rules(instance))
    return [*_SCHEDULE, *loads, *["activity"] * bool(varied)]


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
        rows = [(node, row) for node, row in _schedule(trip) if node is not None]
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


def _schedule(trip: Trip) -> Iterator[tuple[int | None, dict[str, Any]]]:
    """A load is what is on board on leaving, and `distance` the leg just driven.

    A break has no node, and the stop after it has the whole leg's distance.
    """
    instance, loads, columns = trip.instance, trip.loads.round(9).tolist(), _columns(trip.instance)

    def time(value: float) -> str | float:
        return time_text(instance, value) if instance._units.clock else round(value, 6)

    def row(
        name: str, x: Visit | Pause, load: list[float], leg: float, what: str
    ) -> dict[str, Any]:
        wait = round(x.start - x.arrival, 1 if instance._units.clock else 6)
        times = time(x.arrival), wait, time(x.start), time(x.departure)
        cells = _name(trip), name, *times, load[0], round(leg, 6), *load[1:], what
        return dict(zip(columns, cells, strict=False))

    for k, (visit, what) in enumerate(zip(trip.timetable(), _activities(trip), strict=True)):
        for pause in visit.pauses:
            yield None, row(pause.rest.name, pause, loads[k - 1], 0, "break")
        if visit.node is not None:
            load = loads[min(k, len(loads) - 1)]
            yield visit.node, row(instance.labels[visit.node], visit, load, visit.distance, what)


def _activities(trip: Trip) -> list[str]:
    def at(stop: int) -> str:
        if not (other := int(trip.instance._partners[stop])):
            return "stop" if stop else "reload"
        return (
            f"{'pickup for' if other > 0 else 'delivery from'} {trip.instance.labels[abs(other)]}"
        )

    return ["start", *map(at, trip.stops), "end"]
