"""A plan as one table: in CSV, and as the properties of GeoJSON's points."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from gpu_gapcp.formats.manifests import Line, Manifest, manifests_of
from gpu_gapcp.formats.paths import CREDIT, Legs, joined, shown_points
from gpu_gapcp.formats.results import left_out
from gpu_gapcp.formats.tables import csv_text, json_text
from gpu_gapcp.formats.text import log
from gpu_gapcp.problem.checker import Solution
from gpu_gapcp.problem.errors import InputError
from gpu_gapcp.problem.instance import Instance
from gpu_gapcp.problem.loads import by_dimension
from gpu_gapcp.problem.rules import Rules
from gpu_gapcp.problem.wording import time_text

_FIRST = ("vehicle", "stop", "arrival", "wait", "start", "departure", "load", "distance")


class _Schedule:
    """The table's rows. Programs rely on the positions of `columns`, so `further` comes last."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        names = instance.source.units.loads or range(1, by_dimension(instance.demands).shape[1] + 1)
        others = ["", *(f" {name}" for name in names[1:])]
        varied = Rules.of(instance) & (
            Rules.SHIPMENTS | Rules.BREAKS | Rules.DRIVING_BREAKS | Rules.RELOADS
        )
        self.columns = [*_FIRST, *(f"load{x}" for x in others[1:])]
        if varied:
            self.columns.append("activity")
        handled = [f"to {verb}{x}" for verb in ("unload", "load") for x in others]
        self._added, self._own = ["order", "window from", "window to", *handled], list[str]()
        self._last = []
        if instance.max_lateness.any() or instance.under_way:
            self._last.append("late")
        if instance.earlier is not None:
            self._last.append("change")
        for title in instance.source.columns.titles:
            while title in (*self.columns, "verdict", *self._added, *self._own, *self._last):
                title += " (sheet)"
            self._own.append(title)
        self.further = [*self._added, *self._own, *self._last]

    def row(self, manifest: Manifest, line: Line) -> dict[str, Any]:
        units, time = self._instance.source.units, self._time
        wait = round(line.start - line.arrival, 1 if units.clock else 6)
        times = time(line.arrival), wait, time(line.start), time(line.departure)
        leg, (first, *others) = round(line.distance, 3 if units.distance else 6), line.on_board
        cells = _vehicle(manifest), line.name, *times, first, leg, *others, line.activity
        window = (time(x) if 0 < x < math.inf else None for x in line.window)
        added = line.order, *window, *(x or None for x in (*line.unload, *line.load))
        row: dict[str, Any] = dict(zip(self.columns, cells, strict=False))
        row |= dict(zip(self._added, added, strict=True)) | self.own(line.node)
        last = {
            "late": line.lateness and round(line.lateness, 1 if units.clock else 6),
            "change": line.change and line.change.text(self._instance),
        }
        return row | {title: last[title] for title in self._last}

    def own(self, node: int | None) -> dict[str, str]:
        rows = self._instance.source.columns.rows
        return dict(zip(self._own, rows[node], strict=True)) if rows and node is not None else {}

    def _time(self, value: float) -> str | float:
        return (
            time_text(self._instance, value)
            if self._instance.source.units.clock
            else round(value, 6)
        )


def _vehicle(manifest: Manifest) -> str | int:
    return manifest.name if manifest.route.vehicle.name else manifest.route.number


def schedule_text(instance: Instance, plan: Solution) -> str:
    """An infeasible plan says so on every row, since a driver may get only some of them."""
    schedule, rows = _Schedule(instance), list[dict[str, Any]]()
    manifests, general = manifests_of(instance, plan)
    for manifest in manifests:
        for k, line in enumerate(manifest.lines):
            told = list(manifest.violations) if k == 0 else []
            if not rows:
                told += general
            violations = "; ".join(told)
            verdict = {"verdict": f"NOT feasible: {violations}" if violations else "NOT feasible"}
            rows.append(schedule.row(manifest, line) | ({} if plan.feasible else verdict))
    rows += [
        {"stop": instance.labels[stop], "verdict": f"not served: {reason}"} | schedule.own(stop)
        for stop, reason in plan.unserved.items()
    ]
    verdict_column = ["verdict"] if plan.violations or plan.unserved else []
    return csv_text(rows, (*schedule.columns, *verdict_column, *schedule.further))


def check_mappable(instance: Instance, source: Path) -> None:
    if instance.coordinates is None:
        raise InputError(f"GeoJSON needs coordinates, and {source} has none")
    if not instance.source.units.geographic:
        log.warning(
            "GeoJSON takes x and y of %s for longitude and latitude, so a map will misplace them; "
            "if they are degrees, give --column longitude=HEADER --column latitude=HEADER",
            source,
        )


def geojson_text(
    instance: Instance, plan: Solution, warnings: Sequence[str], legs: Legs | None = None
) -> str:
    assert instance.coordinates is not None
    points = shown_points(instance)

    def feature(kind: str, coordinates: Any, properties: dict[str, Any]) -> dict[str, Any]:
        geometry = {"type": kind, "coordinates": coordinates} if coordinates else None
        return {"type": "Feature", "geometry": geometry, "properties": properties}

    schedule, lines, stops = _Schedule(instance), [], []
    for index, manifest in enumerate(manifests_of(instance, plan)[0]):
        placed = [(points[x.node], x) for x in manifest.lines if x.node is not None]
        path = [point for point, _ in placed]
        if legs and legs[index]:
            path = joined(legs[index])
        if len(path) < 2:
            # A route that is open at both ends may be one point, and a line needs two.
            path *= 2
        lines.append(feature("LineString", path, {"vehicle": _vehicle(manifest)}))
        stops += [feature("Point", at, schedule.row(manifest, x)) for at, x in placed if x.order]
    depots = [
        feature("Point", points[node], {"stop": instance.labels[node], "depot": True})
        for node in (0, *range(instance.customers + 1, len(points)))
    ]
    unserved = [
        feature("Point", points[x], {**left_out(instance, plan, x), "unserved": True})
        for x in plan.unserved
    ]
    features = lines + depots + stops + unserved
    verdict = {"feasible": plan.feasible, "warnings": warnings}
    if legs is not None:
        verdict["attribution"] = CREDIT
    return json_text({"type": "FeatureCollection", **verdict, "features": features})
