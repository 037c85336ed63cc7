"""What a plan says to people, as sentences and tables. The workbook and the page lay these out."""

import colorsys
import math
from collections.abc import Iterable, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np

from gpu_gapcp.algorithms.result import Result
from gpu_gapcp.formats.manifests import Line, Manifest, manifests_of
from gpu_gapcp.formats.plan_workbook import ACTIVITY, ORDER
from gpu_gapcp.problem.instance import Instance
from gpu_gapcp.problem.loads import by_dimension
from gpu_gapcp.problem.rounding import GRIDS
from gpu_gapcp.problem.wording import span_text, time_text
from gpu_gapcp.reports.phrases import (
    balance_text,
    changes_text,
    hours_text,
    roads_text,
    violations_beside_unserved,
)

# A column's kind decides how its cells are formatted. "own" is a column of the user's sheet,
# "time" a time of day, "span" a duration, and "share" a fraction that is shown as a percentage.
Kind = Literal["text", "own", "time", "span", "amount", "distance", "money", "share"]

# Each is dark enough to carry a white number. Red is kept for what is wrong.
_COLOURS = (
    "#2563eb", "#c2570c", "#0f8a6c", "#9333ea", "#be2e86",
    "#0e7490", "#6b7d0f", "#8a5a2b", "#4f46a5", "#52606d",
)  # fmt: skip
_GOLDEN_RATIO_STEP = 0.618034
# A tenth of a kilometre is all that a driver needs.
_DECIMALS_BY_UNIT = {"km": 1, "mi": 1, "m": 0, "s": 0}


class Column(NamedTuple):
    """One column of a table. A cell that is None is blank."""

    title: str
    kind: Kind
    cells: list[Any]
    repeated: bool = False  # It is the user's, and one of the plan's columns says the same.
    adds_up: bool = True  # A sum of its cells means something.


def colour(index: int) -> str:
    """Return the colour of the vehicle at that position in the plan."""
    if index < len(_COLOURS):
        return _COLOURS[index]
    # Steps of the golden ratio keep successive hues far apart. The range leaves out red.
    hue = 0.06 + 0.86 * (index * _GOLDEN_RATIO_STEP % 1)
    lightness = 0.28 + 0.05 * (index % 3)
    channels = colorsys.hls_to_rgb(hue, lightness, 0.7)
    return "#" + "".join(f"{round(255 * channel):02x}" for channel in channels)


def distinct_names(titles: Iterable[str], longest: int, reserved: set[str]) -> list[str]:
    """Name the vehicles' sheets or files, so that no two differ only in their case."""
    names = []
    taken = set(reserved)
    for title in titles:
        stem = title.strip() or "Vehicle"
        name = stem[:longest]
        copies = 1
        while name.casefold() in taken:
            copies += 1
            suffix = f" ({copies})"
            name = stem[: longest - len(suffix)] + suffix
        names.append(name)
        taken.add(name.casefold())
    return names


class Listings:
    """The tables of a plan: its vehicles, each driver's day, and the stops left out."""

    def __init__(self, instance: Instance, result: Result, warnings: Sequence[str] = ()) -> None:
        self.instance = instance
        self.result = result
        self.warnings = warnings
        self.manifests, _ = manifests_of(instance, result)
        self.violations = violations_beside_unserved(result)
        self.notes = [
            *changes_text(instance, result),
            *roads_text(instance),
            *balance_text(instance, result),
        ]
        self.distance_unit = _in_brackets(instance.source.units.distance)
        self._load_suffixes = [_in_brackets(name) for name in _load_names(instance)]
        self._stop_title, self._source_indices = _split_source_columns(instance)

    def vehicles(self) -> list[Column]:
        """Return the table that has a row for each vehicle."""
        manifests = self.manifests
        routes = [manifest.route for manifest in manifests]
        distances = [route.distance for route in routes]
        fullness = Column("Full", "share", [manifest.fullness for manifest in manifests])
        columns = [
            Column("Vehicle", "text", [manifest.title for manifest in manifests]),
            Column("Stops", "amount", [len(route.customers) for route in routes]),
            Column("Leaves", "time", [manifest.leaves for manifest in manifests]),
            Column("Returns", "time", [manifest.returns for manifest in manifests]),
            Column("Driving", "span", [route.driving for route in routes]),
            Column("Waiting", "span", [manifest.waiting for manifest in manifests]),
            Column("Working", "span", [route.duration for route in routes]),
            Column(f"Distance{self.distance_unit}", "distance", distances),
            *self._load_columns("Load", [manifest.carried for manifest in manifests]),
            *self._peak_load_columns(),
            *_without_blank([fullness]),
        ]
        if self.result.cost != self.result.distance:
            columns.append(Column("Cost", "money", [route.cost for route in routes]))
        return columns

    def day(self, manifest: Manifest) -> list[Column]:
        """Return a driver's list, without those of the plan's columns that would be blank."""
        lines = manifest.lines
        columns = [
            Column(ORDER, "amount", [line.order for line in lines]),
            Column(self._stop_title, "text", [line.name for line in lines]),
        ]
        if any(line.activity not in ("start", "stop", "end") for line in lines):
            columns.append(Column(ACTIVITY, "text", [line.activity for line in lines]))
        columns += self._time_columns(lines)
        columns += self._load_columns("Unload", [line.unload for line in lines])
        columns += self._load_columns("Load", [line.load for line in lines])
        distances = [line.distance or None for line in lines]
        columns += _without_blank([Column(f"Drive{self.distance_unit}", "distance", distances)])
        columns += self._source_columns([line.node for line in lines])
        return columns

    def left_out(self) -> list[Column]:
        """Return the table of the stops that are not served, with the reason for each."""
        stops = list(self.result.unserved)
        required = ["yes" if self.instance.prizes[stop] == math.inf else "no" for stop in stops]
        return [
            Column(self._stop_title, "text", [self.instance.labels[stop] for stop in stops]),
            Column("Why it is left out", "text", list(self.result.unserved.values())),
            Column("Required", "text", required),
            *self._source_columns(stops),
        ]

    def _time_columns(self, lines: list[Line]) -> list[Column]:
        """Return the columns of a driver's list that hold times."""
        # A clock is shown to the minute, so a wait of under half a minute would not show.
        shortest_wait = 0.5 if self.instance.source.units.clock else 1e-6
        waits_until = [
            line.start if line.start - line.arrival >= shortest_wait else None for line in lines
        ]
        departures = [None if line.activity == "end" else line.departure for line in lines]
        columns = [
            Column("Arrive", "time", [line.arrival for line in lines]),
            Column("Wait until", "time", waits_until),
            Column("Leave", "time", departures),
            Column("Window from", "time", [_window_bound(line.window[0]) for line in lines]),
            Column("Window to", "time", [_window_bound(line.window[1]) for line in lines]),
            Column(
                "Late", "text", [x.lateness and span_text(self.instance, x.lateness) for x in lines]
            ),
            Column("Change", "text", [x.change and x.change.text(self.instance) for x in lines]),
        ]
        return _without_blank(columns)

    def _peak_load_columns(self) -> list[Column]:
        """Return the peak loads, unless each vehicle has its whole load on board at once."""
        manifests = self.manifests
        if all(np.allclose(manifest.peak, manifest.carried, rtol=1e-9) for manifest in manifests):
            return []
        columns = self._load_columns("Most on board", [manifest.peak for manifest in manifests])
        return [column._replace(adds_up=False) for column in columns]

    def _load_columns(self, title: str, loads: list[list[float]]) -> list[Column]:
        """Return a column for each dimension in use. `loads` is by row, then by dimension."""
        columns = []
        for dimension, suffix in enumerate(self._load_suffixes):
            cells = [round(load[dimension], 9) or None for load in loads]
            columns.append(Column(title + suffix, "amount", cells))
        return _without_blank(columns)

    def _source_columns(self, nodes: Sequence[int | None]) -> list[Column]:
        """Return the user's own columns for these nodes. A break has None for its node."""
        sheet = self.instance.source.columns
        columns = []
        for index in self._source_indices:
            cells = [None if node is None else (sheet.rows[node][index] or None) for node in nodes]
            columns.append(Column(sheet.titles[index], "own", cells, index in sheet.repeated))
        return columns


def _in_brackets(unit: str) -> str:
    """Return a suffix for a title, such as " (km)", or nothing if there is no unit."""
    return f" ({unit})" if unit else ""


def _load_names(instance: Instance) -> Sequence[str]:
    """Return the sheet's name for each load dimension, or else number those after the first."""
    if instance.source.columns.loads:
        return instance.source.columns.loads
    dimensions = by_dimension(instance.demands).shape[1]
    return ["", *(str(number) for number in range(2, dimensions + 1))]


def _split_source_columns(instance: Instance) -> tuple[str, list[int]]:
    """Return the title for the stops' names, and the indices of the user's other columns.

    A column that has only the stops' names lends its title to ours and is not shown again.
    Columns that repeat what the plan says come last.
    """
    sheet = instance.source.columns
    columns = list(zip(*sheet.rows, strict=True))
    indices = list(range(len(columns)))
    title = "Stop"
    if instance.labels in columns:
        names_index = columns.index(instance.labels)
        title = sheet.titles[names_index]
        indices.remove(names_index)
    return title, sorted(indices, key=lambda index: index in sheet.repeated)


def _window_bound(time: float) -> float | None:
    """Return one end of a time window, or None if it is no restriction."""
    return time if 0 < time < math.inf else None


def _without_blank(columns: Iterable[Column]) -> list[Column]:
    """Return the columns that have something in them."""
    return [column for column in columns if any(cell is not None for cell in column.cells)]


def cell_text(instance: Instance, kind: Kind, value: Any) -> str:
    """Format a cell of a column of that kind, in the instance's units."""
    if value is None:
        return ""
    if isinstance(value, str):
        return value
    if value == math.inf:
        return "no road"
    if kind == "time":
        return time_text(instance, value, 1)
    if kind == "span":
        return hours_text(instance, value)
    formats = {"distance": f".{leg_decimals(instance)}f", "money": ".2f", "share": ".0%"}
    return format(value, formats.get(kind, ".10g"))


def leg_decimals(instance: Instance) -> int:
    """Return how many decimals of a distance to show, by its unit or else by the rounding."""
    unit = instance.source.units.distance
    if unit in _DECIMALS_BY_UNIT:
        return _DECIMALS_BY_UNIT[unit]
    if instance.rounding in GRIDS:
        decimals, _ = GRIDS[instance.rounding]
        return decimals
    return 2
