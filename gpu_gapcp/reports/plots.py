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
from gpu_gapcp.problem.rounding import exceeds
from gpu_gapcp.problem.wording import time_text
from gpu_gapcp.reports.listings import colour as colour_of
from gpu_gapcp.reports.phrases import headline
from gpu_gapcp.reports.terminal import printable

KINDS = (".png", ".svg")
_STYLE: Any = {
    "text.parse_math": False,  # a name with dollar signs is not a formula
    "svg.fonttype": "none",
    "font.size": 9,
    "axes.titlelocation": "left",
    "axes.titleweight": "bold",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
}
_HALO = {"facecolor": "white", "edgecolor": "none", "alpha": 0.7, "pad": 0.5}
_NAMED_UP_TO, _NUMBERED_UP_TO, _IN_LEGEND = 40, 150, 30
_FAR = 3  # times the extent of the routes; a stop left out beyond that would shrink them to a dot


def require_matplotlib() -> None:
    try:
        import matplotlib  # noqa: F401
    except ImportError:
        raise InputError("plots need Matplotlib: install the `plot` extra") from None


def picture(draw: Callable[[Any], None], size: tuple[float, float], kind: str = ".png") -> bytes:
    """The file of what `draw` puts on a figure of that many inches."""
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
    colours = list(map(colour_of, range(result.vehicles)))
    layout = [["timeline"], ["timeline"], ["convergence"]]
    if instance.coordinates is not None:
        layout = [["map", *row] for row in layout]

    def draw(figure: Any) -> None:
        panels = figure.subplot_mosaic(layout)
        figure.suptitle(printable(headline(instance, result)), fontsize=13, fontweight="bold")
        if "map" in panels:
            _draw_map(panels["map"], instance, result, colours)
        _draw_timeline(panels["timeline"], instance, result, colours)
        _draw_convergence(panels["convergence"], instance, result)

    return picture(draw, (14, 7.5), kind)


def _short(name: str, most: int) -> str:
    return printable(name if len(name) <= most else name[: most - 1] + "…")


def _draw_map(axes: Any, instance: Instance, result: Result, colours: list[Any]) -> None:
    points = instance.coordinates
    assert points is not None
    small, numbered = instance.customers <= _NAMED_UP_TO, instance.customers <= _NUMBERED_UP_TO
    dot, width = (3.5, 1.3) if instance.customers <= 300 else (1.5, 0.7)
    lines, labels = [], []
    for route, colour in zip(scheduled_routes(instance, result.routes), colours, strict=True):
        start, end = route.visits[0].node, route.visits[-1].node
        nodes = [visit.node or 0 for visit in route.visits[1:-1]]
        lines += axes.plot(*points[nodes].T, "o-", color=colour, ms=dot, linewidth=width)
        labels.append(_short(route.fleet.name(route.number), 24))
        disc = {"boxstyle": "circle,pad=0.15", "facecolor": colour, "edgecolor": "white", "lw": 0.5}
        for order, stop in enumerate(route.customers if numbered else (), 1):
            terms = {"size": 8 if small else 6.5, "ha": "center", "va": "center_baseline"}
            axes.text(*points[stop], str(order), color="white", weight="bold", bbox=disc, **terms)
        # Legs to and from a depot are faint, or they would hide everything else.
        for depot, stop, line in ((start, nodes[0], "-"), (end, nodes[-1], "--")):
            leg = points[[stop if depot is None else depot, stop]]
            axes.plot(*leg.T, line, color=colour, linewidth=0.7 * width, alpha=0.45, zorder=1)
    depots = [0, *range(instance.customers + 1, len(points))]
    axes.plot(*points[depots].T, "s", color="black", markersize=9)
    far = _far_off(instance, result)
    for optional, colour in ((True, "0.6"), (False, "red")):
        if stops := [x for x in result.unserved if (instance.prizes[x] < math.inf) == optional]:
            label, shown = "optional, left out" if optional else "not served", set(stops) - far
            label += f" ({len(stops) - len(shown)} off the map)" * (len(shown) < len(stops))
            lines += axes.plot(*points[list(shown)].T, "x", color=colour, markersize=2 * dot)
            labels.append(label)
    first = 0 if result.vehicles <= _IN_LEGEND else result.vehicles
    if labels[first:]:
        below = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.07), "frameon": False}
        # Matplotlib drops a label that begins with an underscore, so the words are set afterwards.
        blanks = [" "] * len(lines[first:])
        legend = axes.legend(lines[first:], blanks, ncols=6, fontsize=8, **below)
        for text, label in zip(legend.get_texts(), labels[first:], strict=True):
            text.set_text(label)
    for node in (x for x in range(len(points)) if small and x not in far):
        name, point = instance.labels[node], points[node]
        axes.annotate(
            _short(name, 24),
            point,
            (0, 8),
            textcoords="offset points",
            ha="center",
            size=8,
            bbox=_HALO,
        )
    geographic = instance.source.units.geographic
    stretch = 1 / max(0.1, math.cos(math.radians(points[0, 1]))) if geographic else 1
    axes.set_aspect(stretch, adjustable="datalim")
    axes.margins(0.12 if small else 0.03)
    axes.set_title("Routes (dashed on the way home)")
    axes.set(xlabel="longitude" if geographic else "x", ylabel="latitude" if geographic else "y")


def _far_off(instance: Instance, result: Result) -> set[int]:
    assert instance.coordinates is not None
    served = np.delete(instance.coordinates, list(result.unserved), axis=0)
    reach = _FAR * np.ptp(served, axis=0).max() or math.inf
    gaps = np.abs(instance.coordinates - served.mean(axis=0)).max(axis=1)
    return {stop for stop in result.unserved if gaps[stop] > reach}


def _draw_timeline(axes: Any, instance: Instance, result: Result, colours: list[Any]) -> None:
    scheduled = scheduled_routes(instance, result.routes)
    tables = [route.timetable() for route in scheduled]
    first = min((visits[0].start for visits in tables), default=0)
    last = max((visits[-1].arrival for visits in tables), default=1)
    margin = 0.03 * (last - first) or 1
    named = instance.customers <= _NAMED_UP_TO
    # A few stops get a row each. Many share their vehicle's row, as steps down it.
    top, ticks = 0.0, []
    for vehicle, (visits, colour) in enumerate(zip(tables, colours, strict=True), 1):
        route, stops = scheduled[vehicle - 1], visits[1:-1]
        windows = [(k, *x) for k, own in enumerate(route.steps[1:-1]) for x in own.windows]
        owners, *ends = np.array(windows).T
        step = 1 if named else 0.8 / len(stops)
        rows = top + step * (np.arange(len(stops)) + 0.5)
        ready, due = np.clip(ends, first - margin, last + margin)
        start, end = np.array([(x.start, x.departure) for x in stops]).T
        axes.barh(
            rows[owners.astype(int)],
            due - ready,
            step * (0.7 if named else 1),
            ready,
            color=colour,
            alpha=0.18,
            linewidth=0,
        )
        if named:
            axes.barh(rows, end - start, 0.7, start, color=colour, edgecolor=colour, linewidth=1)
        times = [
            visits[0].departure,
            *(t for x in stops for t in (x.arrival, x.departure)),
            visits[-1].arrival,
        ]
        axes.plot(times, [rows[0], *np.repeat(rows, 2), rows[-1]], color=colour, linewidth=1.1)
        for row, visit in zip([*rows, rows[-1]], visits[1:], strict=True):
            for taken_break in visit.breaks:
                axes.plot(
                    [taken_break.start, taken_break.departure],
                    [row, row],
                    color="0.25",
                    linewidth=3,
                )
        late = exceeds(start, np.array([x.due for x in stops]))
        axes.plot(start[late], rows[late], "x", color="red")
        if named:
            ticks += [
                (row, _short(instance.labels[x.node or 0], 20))
                for row, x in zip(rows, stops, strict=True)
            ]
        elif vehicle % math.ceil(len(tables) / 25) == 0:
            ticks.append((top + 0.4, _short(route.fleet.name(route.number), 20)))
        top += len(stops) + 0.6 if named else 1
    axes.set_yticks([row for row, _ in ticks], [name for _, name in ticks], size=8)
    axes.set(xlim=(first - margin, last + margin), ylabel="" if named else "vehicle")
    axes.margins(y=0.01)
    axes.invert_yaxis()
    resting = any(kind.breaks for kind in instance.fleet)
    axes.set_title(f"Timeline (windows are pale{', breaks are dark' * resting})")
    if instance.source.units.clock:
        from matplotlib.ticker import MultipleLocator

        steps = (5, 15, 30, 60, 120, 240, 720, 1440)
        axes.xaxis.set_major_locator(
            MultipleLocator(next((x for x in steps if last - first <= 9 * x), last))
        )
        axes.xaxis.set_major_formatter(lambda time, _: time_text(instance, time))


def _draw_convergence(axes: Any, instance: Instance, result: Result) -> None:
    steps = [(step.seconds, step.cost) for step in result.history if step.feasible]
    axes.set_title("Convergence")
    unit = instance.source.units.distance
    label = f"best distance ({unit})" if unit else "best distance"
    axes.set(xlabel="seconds", ylabel=label if result.cost == result.distance else "best cost")
    if steps:
        seconds, distances = zip(*steps, (result.seconds, result.cost), strict=True)
        axes.step(seconds, distances, where="post", color="0.2")
        axes.set_xlim(left=0)
        axes.grid(axis="y", color="0.9")
    else:
        axes.text(0.5, 0.5, "no feasible plan", ha="center", transform=axes.transAxes)
