"""Pictures of a plan. Matplotlib is loaded only when one is asked for."""

import io
import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from gpu_gapcp.algorithms.result import Result
from gpu_gapcp.problem.checker import scheduled_routes
from gpu_gapcp.problem.errors import InputError
from gpu_gapcp.problem.instance import Instance
from gpu_gapcp.problem.rounding import Floats, exceeds
from gpu_gapcp.problem.scheduled_route import ScheduledRoute
from gpu_gapcp.problem.visits import Visit
from gpu_gapcp.problem.wording import span_text, time_text
from gpu_gapcp.reports.listings import colour as colour_of
from gpu_gapcp.reports.phrases import headline
from gpu_gapcp.reports.terminal import printable

KINDS = (".png", ".svg")
_STYLE: Any = {
    "text.parse_math": False,  # A name with dollar signs is not a formula.
    "svg.fonttype": "none",
    "font.size": 9,
    "axes.titlelocation": "left",
    "axes.titleweight": "bold",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
}
_NAME_BACKGROUND = {"facecolor": "white", "edgecolor": "none", "alpha": 0.7, "pad": 0.5}

# Detail is dropped as the number of customers passes each of these.
_MOST_NAMED_STOPS = 40
_MOST_NUMBERED_STOPS = 150
_MOST_LARGE_MARKERS = 300

_MOST_ROUTES_IN_LEGEND = 30
_MOST_VEHICLE_LABELS = 25
_LONGEST_MAP_NAME = 24
_LONGEST_TIMELINE_NAME = 20
_CLOCK_TICK_MINUTES = (5, 15, 30, 60, 120, 240, 720, 1440)
_MOST_CLOCK_TICKS = 9
# An unserved stop is not drawn if it is further off than this many times the extent of the
# routes, because it would shrink them to a dot.
_OFF_MAP_FACTOR = 3

# A legend's entry is a Matplotlib line and its label.
_LegendEntry = tuple[Any, str]


def require_matplotlib() -> None:
    """Raise an InputError that says how to install Matplotlib, if it is missing."""
    try:
        import matplotlib  # noqa: F401
    except ImportError:
        raise InputError("plots need Matplotlib: install the `plot` extra") from None


def picture(draw: Callable[[Any], None], size: tuple[float, float], kind: str = ".png") -> bytes:
    """Return an image file of what `draw` puts on a figure whose size is given in inches."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    image = io.BytesIO()
    with rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(size, layout="constrained")
        draw(figure)
        figure.savefig(image, format=kind.removeprefix("."), dpi=130)
    return image.getvalue()


def plot_plan(instance: Instance, result: Result, kind: str) -> bytes:
    """Return an image of the timeline and the convergence, and a map if there are coordinates."""
    routes = scheduled_routes(instance, result.routes)
    layout = [["timeline"], ["timeline"], ["convergence"]]
    if instance.coordinates is not None:
        layout = [["map", *row] for row in layout]

    def draw(figure: Any) -> None:
        panels = figure.subplot_mosaic(layout)
        figure.suptitle(printable(headline(instance, result)), fontsize=13, fontweight="bold")
        if instance.coordinates is not None:
            _Map(panels["map"], instance, instance.coordinates).draw(
                routes, list(filter(instance.source.is_placed, result.unserved))
            )
        _Timeline(panels["timeline"], instance, routes).draw()
        _draw_convergence(panels["convergence"], instance, result)

    return picture(draw, (14, 7.5), kind)


def _shortened(name: str, longest: int) -> str:
    if len(name) > longest:
        name = name[: longest - 1] + "…"
    return printable(name)


class _Map:
    """The panel that shows where the routes go."""

    def __init__(self, axes: Any, instance: Instance, points: Floats) -> None:
        self._axes = axes
        self._instance = instance
        self._points = points
        self._names_stops = instance.customers <= _MOST_NAMED_STOPS
        large_markers = instance.customers <= _MOST_LARGE_MARKERS
        self._marker_size = 3.5 if large_markers else 1.5
        self._line_width = 1.3 if large_markers else 0.7

    def draw(self, routes: list[ScheduledRoute], unserved: list[int]) -> None:
        entries = [self._draw_route(route, colour_of(index)) for index, route in enumerate(routes)]
        if len(routes) > _MOST_ROUTES_IN_LEGEND:
            entries = []
        depots = [0, *range(self._instance.customers + 1, len(self._points))]
        self._plot(depots, "s", color="black", markersize=9)
        off_map = self._off_map(unserved)
        entries += self._draw_unserved(unserved, off_map)
        if entries:
            self._draw_legend(entries)
        if self._names_stops:
            self._draw_names(off_map)
        self._set_up_axes()

    def _plot(self, nodes: list[int], style: str, **properties: Any) -> Any:
        """Draw a line or markers through the nodes, and return Matplotlib's line."""
        x, y = self._points[nodes].T
        return self._axes.plot(x, y, style, **properties)[0]

    def _draw_route(self, route: ScheduledRoute, colour: str) -> _LegendEntry:
        nodes = [visit.node or 0 for visit in route.visits[1:-1]]
        line = self._plot(
            nodes, "o-", color=colour, markersize=self._marker_size, linewidth=self._line_width
        )
        if self._instance.customers <= _MOST_NUMBERED_STOPS:
            self._number_stops(route, colour)
        self._draw_depot_arc(route.visits[0].node, nodes[0], "-", colour)
        self._draw_depot_arc(route.visits[-1].node, nodes[-1], "--", colour)
        return line, _shortened(route.fleet.name(route.number), _LONGEST_MAP_NAME)

    def _number_stops(self, route: ScheduledRoute, colour: str) -> None:
        disc = {"boxstyle": "circle,pad=0.15", "facecolor": colour, "edgecolor": "white", "lw": 0.5}
        for order, stop in enumerate(route.customers, 1):
            self._axes.text(
                *self._points[stop],
                str(order),
                color="white",
                weight="bold",
                bbox=disc,
                size=8 if self._names_stops else 6.5,
                ha="center",
                va="center_baseline",
            )

    def _draw_depot_arc(self, depot: int | None, stop: int, style: str, colour: str) -> None:
        """Draw an arc to or from a depot faintly, since such arcs would hide everything else."""
        # An open end of a route has no depot, and its arc has no length.
        nodes = [stop if depot is None else depot, stop]
        width = 0.7 * self._line_width
        self._plot(nodes, style, color=colour, linewidth=width, alpha=0.45, zorder=1)

    def _off_map(self, unserved: list[int]) -> set[int]:
        """Return the unserved stops that are too far from the routes to draw."""
        served = np.delete(self._points, unserved, axis=0)
        extent = np.ptp(served, axis=0).max()
        if extent == 0:
            return set()
        from_centre = np.abs(self._points - served.mean(axis=0)).max(axis=1)
        return {stop for stop in unserved if from_centre[stop] > _OFF_MAP_FACTOR * extent}

    def _draw_unserved(self, unserved: list[int], off_map: set[int]) -> list[_LegendEntry]:
        """Cross out optional stops in grey, and required ones in red."""
        optional = {stop for stop in unserved if self._instance.prizes[stop] < math.inf}
        required = set(unserved) - optional
        groups = ((optional, "optional, left out", "0.6"), (required, "not served", "red"))
        entries = []
        for stops, label, colour in groups:
            if not stops:
                continue
            if stops & off_map:
                label += f" ({len(stops & off_map)} off the map)"
            shown = list(stops - off_map)
            crosses = self._plot(shown, "x", color=colour, markersize=2 * self._marker_size)
            entries.append((crosses, label))
        return entries

    def _draw_legend(self, entries: list[_LegendEntry]) -> None:
        # Matplotlib drops a label that begins with an underscore, so the words are set afterwards.
        legend = self._axes.legend(
            [line for line, _ in entries],
            [" "] * len(entries),
            ncols=6,
            fontsize=8,
            loc="upper center",
            bbox_to_anchor=(0.5, -0.07),
            frameon=False,
        )
        for text, (_, label) in zip(legend.get_texts(), entries, strict=True):
            text.set_text(label)

    def _draw_names(self, off_map: set[int]) -> None:
        for node, point in enumerate(self._points):
            if node in off_map:
                continue
            self._axes.annotate(
                _shortened(self._instance.labels[node], _LONGEST_MAP_NAME),
                point,
                xytext=(0, 8),
                textcoords="offset points",
                ha="center",
                size=8,
                bbox=_NAME_BACKGROUND,
            )

    def _set_up_axes(self) -> None:
        axes = self._axes
        if self._instance.source.units.geographic:
            # A degree of longitude shrinks with the cosine of the latitude.
            latitude = math.radians(self._points[0, 1])
            axes.set_aspect(1 / max(0.1, math.cos(latitude)), adjustable="datalim")
            axes.set(xlabel="longitude", ylabel="latitude")
        else:
            axes.set_aspect(1, adjustable="datalim")
            axes.set(xlabel="x", ylabel="y")
        axes.margins(0.12 if self._names_stops else 0.03)
        axes.set_title("Routes (dashed on the way home)")


class _Timeline:
    """The panel that shows when each stop is served, against its time windows.

    A few stops get a row each. Many share their vehicle's row, as steps down it.
    """

    def __init__(self, axes: Any, instance: Instance, routes: list[ScheduledRoute]) -> None:
        self._axes = axes
        self._instance = instance
        self._routes = routes
        self._timetables = [route.timetable() for route in routes]
        self._row_per_stop = instance.customers <= _MOST_NAMED_STOPS
        self._earliest = min((visits[0].start for visits in self._timetables), default=0)
        self._latest = max((visits[-1].arrival for visits in self._timetables), default=1)
        margin = 0.03 * (self._latest - self._earliest) or 1
        self._limits = (self._earliest - margin, self._latest + margin)

    def draw(self) -> None:
        label_every = math.ceil(len(self._routes) / _MOST_VEHICLE_LABELS)
        labels: dict[float, str] = {}
        top = 0.0
        for index, (route, visits) in enumerate(zip(self._routes, self._timetables, strict=True)):
            stops = visits[1:-1]
            row_height = 1 if self._row_per_stop else 0.8 / len(stops)
            rows = top + row_height * (np.arange(len(stops)) + 0.5)
            self._draw_windows(route, rows, row_height, colour_of(index))
            self._draw_visits(visits, rows, colour_of(index))
            if self._row_per_stop:
                for row, stop in zip(rows, stops, strict=True):
                    labels[row] = self._instance.labels[stop.node or 0]
                top += len(stops) + 0.6
            else:
                if (index + 1) % label_every == 0:
                    labels[top + 0.4] = route.fleet.name(route.number)
                top += 1
        self._set_up_axes(labels)

    def _draw_windows(
        self, route: ScheduledRoute, rows: Floats, row_height: float, colour: str
    ) -> None:
        """Draw a pale bar for each time window. A stop may have several."""
        window_rows = []
        windows = []
        for row, step in zip(rows, route.steps[1:-1], strict=True):
            for window in step.windows:
                window_rows.append(row)
                windows.append(window)
        ready, due = np.clip(windows, *self._limits).T
        height = 0.7 if self._row_per_stop else row_height
        self._axes.barh(
            window_rows, due - ready, height, left=ready, color=colour, alpha=0.18, linewidth=0
        )

    def _draw_visits(self, visits: list[Visit], rows: Floats, colour: str) -> None:
        """Draw a vehicle's services, its path through time, its breaks and its late starts."""
        axes = self._axes
        stops = visits[1:-1]
        starts = np.array([stop.start for stop in stops])
        if self._row_per_stop:
            durations = [stop.departure - stop.start for stop in stops]
            axes.barh(
                rows, durations, 0.7, left=starts, color=colour, edgecolor=colour, linewidth=1
            )

        # The depots have no rows, so they use those of the first and the last stop.
        times = [visits[0].departure]
        for stop in stops:
            times += [stop.arrival, stop.departure]
        times.append(visits[-1].arrival)
        axes.plot(times, [rows[0], *np.repeat(rows, 2), rows[-1]], color=colour, linewidth=1.1)

        for row, visit in zip([*rows, rows[-1]], visits[1:], strict=True):
            for taken_break in visit.breaks:
                period = [taken_break.start, taken_break.departure]
                axes.plot(period, [row, row], color="0.25", linewidth=3)

        late = exceeds(starts, np.array([stop.due for stop in stops]))
        axes.plot(starts[late], rows[late], "x", color="red")
        for index in np.flatnonzero(late).tolist():
            by = span_text(self._instance, stops[index].start - stops[index].due)
            axes.annotate(f" {by} late", (starts[index], rows[index]), color="red", size=7)

    def _set_up_axes(self, labels: dict[float, str]) -> None:
        """Title the panel and label its axes. `labels` has the name to put at each height."""
        axes = self._axes
        names = [_shortened(name, _LONGEST_TIMELINE_NAME) for name in labels.values()]
        axes.set_yticks(list(labels), names, size=8)
        axes.set(xlim=self._limits, ylabel="" if self._row_per_stop else "vehicle")
        axes.margins(y=0.01)
        axes.invert_yaxis()
        if any(vehicle.breaks or vehicle.driving_break for vehicle in self._instance.fleet):
            axes.set_title("Timeline (windows are pale, breaks are dark)")
        else:
            axes.set_title("Timeline (windows are pale)")
        if self._instance.source.units.clock:
            from matplotlib.ticker import MultipleLocator

            axes.xaxis.set_major_locator(MultipleLocator(self._clock_tick()))
            axes.xaxis.set_major_formatter(lambda time, _: time_text(self._instance, time))

    def _clock_tick(self) -> float:
        """Return the shortest round number of minutes that does not give too many ticks."""
        for minutes in _CLOCK_TICK_MINUTES:
            if self._latest - self._earliest <= _MOST_CLOCK_TICKS * minutes:
                return minutes
        return self._latest


def _draw_convergence(axes: Any, instance: Instance, result: Result) -> None:
    """Draw the cost of the best feasible plan against the time that the search had taken."""
    unit = instance.source.units.distance
    if result.cost != result.distance:
        label = "best cost"
    elif unit:
        label = f"best distance ({unit})"
    else:
        label = "best distance"
    axes.set_title("Convergence")
    axes.set(xlabel="seconds", ylabel=label)
    steps = [step for step in result.history if step.feasible]
    if not steps:
        axes.text(0.5, 0.5, "no feasible plan", ha="center", transform=axes.transAxes)
        return
    seconds = [step.seconds for step in steps] + [result.seconds]
    costs = [step.cost for step in steps] + [result.cost]
    axes.step(seconds, costs, where="post", color="0.2")
    axes.set_xlim(left=0)
    axes.grid(axis="y", color="0.9")
