"""What a plan says to people, as sentences and tables. The workbook and the page lay these out."""

import colorsys
import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np

from gpu_gapcp.algorithms.result import Result
from gpu_gapcp.formats.manifests import Line, Manifest, manifests_of
from gpu_gapcp.problem.instance import Instance
from gpu_gapcp.problem.loads import by_dimension
from gpu_gapcp.problem.rounding import GRIDS
from gpu_gapcp.problem.wording import time_text
from gpu_gapcp.reports.phrases import (
    balance_text,
    hours_text,
    roads_text,
    violations_beside_unserved,
)

Kind = Literal["text", "own", "time", "span", "amount", "distance", "money", "share"]

# Each is dark enough to carry a white number. Red is kept for what is wrong.
_COLOURS = "2563eb c2570c 0f8a6c 9333ea be2e86 0e7490 6b7d0f 8a5a2b 4f46a5 52606d"


class Column(NamedTuple):
    title: str
    kind: Kind
    cells: list[Any]  # None is blank
    repeated: bool = False  # one of the user's, whose sense the plan's own columns give too
    adds_up: bool = True  # whether a sum of its amounts means anything


def colour(index: int) -> str:
    """Of the vehicle at that place in the plan."""
    if index < len(chosen := _COLOURS.split()):
        return f"#{chosen[index]}"
    hue = 0.06 + 0.86 * (index * 0.618034 % 1)
    shade = colorsys.hls_to_rgb(hue, 0.28 + 0.05 * (index % 3), 0.7)
    return "#" + "".join(f"{round(255 * x):02x}" for x in shade)


class Listings:
    def __init__(self, instance: Instance, result: Result, warnings: Sequence[str] = ()) -> None:
        self.instance, self.result, self.warnings = instance, result, warnings
        self.manifests, _ = manifests_of(instance, result)
        self.violations = violations_beside_unserved(result)
        self.notes = [*roads_text(instance), *balance_text(instance, result)]
        self.distance_unit = f" ({unit})" if (unit := instance.source.units.distance) else ""
        sheet, dimensions = instance.source.columns, by_dimension(instance.demands).shape[1]
        measures = sheet.loads or ("", *map(str, range(2, dimensions + 1)))
        self._measures = [f" ({x})" if x else "" for x in measures]
        # A column that only has the stops' names lends its title to ours.
        own = list(zip(*sheet.rows, strict=True))
        names = next((k for k, x in enumerate(own) if x == instance.labels), None)
        self._stop = "Stop" if names is None else sheet.titles[names]
        self._own = sorted(set(range(len(own))) - {names}, key=lambda k: (k in sheet.repeated, k))

    def vehicles(self) -> list[Column]:
        def column(title: str, kind: Kind, value: Callable[[Manifest], Any]) -> Column:
            return Column(title, kind, list(map(value, self.manifests)))

        priced = self.result.cost != self.result.distance
        return [
            column("Vehicle", "text", lambda x: x.title),
            column("Stops", "amount", lambda x: len(x.route.customers)),
            column("Leaves", "time", lambda x: x.leaves),
            column("Returns", "time", lambda x: x.returns),
            column("Driving", "span", lambda x: x.route.driving),
            column("Waiting", "span", lambda x: x.waiting),
            column("Working", "span", lambda x: x.route.duration),
            column(f"Distance{self.distance_unit}", "distance", lambda x: x.route.distance),
            *self._loads("Load", [x.carried for x in self.manifests]),
            *self._peaks(),
            *_filled([column("Full", "share", lambda x: x.fullness)]),
            *[column("Cost", "money", lambda x: x.route.cost)] * priced,
        ]

    def day(self, manifest: Manifest) -> list[Column]:
        """A driver's list. Columns of ours that it has no use for are left out."""
        lines = manifest.lines

        def column(title: str, kind: Kind, value: Callable[[Line], Any]) -> Column:
            return Column(title, kind, list(map(value, lines)))

        def window(side: int) -> Callable[[Line], float | None]:
            return lambda x: x.window[side] if 0 < x.window[side] < math.inf else None

        least = 0.5 if self.instance.source.units.clock else 1e-6  # a wait that shows
        varied = any(x.activity not in ("start", "stop", "end") for x in lines)
        optional = [
            column("Activity", "text", lambda x: x.activity if varied else None),
            column("Arrive", "time", lambda x: x.arrival),
            column(
                "Wait until", "time", lambda x: x.start if x.start - x.arrival >= least else None
            ),
            column("Leave", "time", lambda x: None if x.activity == "end" else x.departure),
            column("Window from", "time", window(0)),
            column("Window to", "time", window(1)),
            *self._loads("Unload", [x.unload for x in lines]),
            *self._loads("Load", [x.load for x in lines]),
            column(f"Drive{self.distance_unit}", "distance", lambda x: x.distance or None),
        ]
        first = (
            column("No.", "amount", lambda x: x.order),
            column(self._stop, "text", lambda x: x.name),
        )
        return [*first, *_filled(optional), *self._own_columns([x.node for x in lines])]

    def left_out(self) -> list[Column]:
        instance, stops = self.instance, list(self.result.unserved)
        needed = ["yes" if instance.prizes[x] == math.inf else "no" for x in stops]
        return [
            Column(self._stop, "text", [instance.labels[x] for x in stops]),
            Column("Why it is left out", "text", list(self.result.unserved.values())),
            Column("Required", "text", needed),
            *self._own_columns(stops),
        ]

    def _peaks(self) -> list[Column]:
        """They are left out where each vehicle has its whole load on board at once."""
        if all(np.allclose(x.peak, x.carried, rtol=1e-9) for x in self.manifests):
            return []
        columns = self._loads("Most on board", [x.peak for x in self.manifests])
        return [x._replace(adds_up=False) for x in columns]

    def _loads(self, verb: str, amounts: list[list[float]]) -> list[Column]:
        return _filled(
            Column(verb + measure, "amount", [round(x[k], 9) or None for x in amounts])
            for k, measure in enumerate(self._measures)
        )

    def _own_columns(self, nodes: Sequence[int | None]) -> list[Column]:
        sheet = self.instance.source.columns
        return [
            Column(
                sheet.titles[k],
                "own",
                [None if x is None else sheet.rows[x][k] or None for x in nodes],
                k in sheet.repeated,
            )
            for k in self._own
        ]


def _filled(columns: Iterable[Column]) -> list[Column]:
    return [x for x in columns if any(cell is not None for cell in x.cells)]


def cell_text(instance: Instance, kind: Kind, value: Any) -> str:
    if value is None or isinstance(value, str):
        return value or ""
    if value == math.inf:
        return "no road"
    if kind == "time":
        return time_text(instance, value, 1)
    if kind == "span":
        return hours_text(instance, value)
    forms = {"distance": f".{leg_decimals(instance)}f", "money": ".2f", "share": ".0%"}
    return format(value, forms.get(kind, ".10g"))


def leg_decimals(instance: Instance) -> int:
    """A tenth of a kilometre is all that a driver needs."""
    usual = GRIDS[instance.rounding][0] if instance.rounding in GRIDS else 2
    return {"km": 1, "mi": 1, "m": 0, "s": 0}.get(instance.source.units.distance, usual)
