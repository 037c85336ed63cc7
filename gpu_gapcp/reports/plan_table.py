"""A plan in the terminal."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.cells import cell_len
from rich.live import Live
from rich.spinner import Spinner
from rich.text import Text

from gpu_gapcp.algorithms.run import Progress
from gpu_gapcp.formats.manifests import Line, Manifest
from gpu_gapcp.problem.checker import Solution, scheduled_routes
from gpu_gapcp.problem.instance import Instance
from gpu_gapcp.problem.violations import ViolationKind
from gpu_gapcp.problem.wording import span_text, stop_name, time_text
from gpu_gapcp.reports.phrases import (
    distance_text,
    hours_text,
    size_text,
    violations_beside_unserved,
)
from gpu_gapcp.reports.terminal import console, say, say_wrapped, table

_MOST_ROUTES = 200
_MOST_OPTIONAL = 10
_LONGEST_MARGIN = 16  # The margin holds the vehicles' names, left of their stops.


def show_routes(instance: Instance, plan: Solution, every_route: bool = False) -> None:
    """Print a table of figures with a row for each route, and then each route's stops."""
    routes = plan.routes if every_route else plan.routes[:_MOST_ROUTES]
    manifests = [Manifest(route, []) for route in scheduled_routes(instance, routes)]
    if not manifests:
        return
    _show_figures(instance, manifests, show_cost=plan.cost != plan.distance)
    say("")
    margin = min(_LONGEST_MARGIN, max(cell_len(manifest.name) for manifest in manifests) + 2)
    for manifest in manifests:
        _show_stops(instance, manifest, margin)
    if plan.vehicles > len(manifests):
        say(f"... and {plan.vehicles - _MOST_ROUTES} more routes; --output writes them all.")
    say("")


def _show_figures(instance: Instance, manifests: list[Manifest], show_cost: bool) -> None:
    """Print the table of routes, without the columns that are blank throughout."""
    rows = [_figures(instance, manifest, show_cost) for manifest in manifests]
    titles = [title for title in rows[0] if any(row[title] for row in rows)]
    cells = [[row[title] for title in titles] for row in rows]
    console().print(table(titles, cells))


def _show_stops(instance: Instance, manifest: Manifest, margin: int) -> None:
    lines = manifest.lines
    names = [_entry(instance, line) for line in lines if line.activity not in ("start", "end")]
    title = f"{manifest.name}:"
    padding = " " * max(1, margin - cell_len(title))
    names[0] = title + padding + names[0]
    # Names may contain spaces, so they need a separator that numbers can do without.
    numbered = all(line.name.isdigit() for line in lines if line.order)
    say_wrapped(names, "" if numbered else " >", margin)


def _entry(instance: Instance, line: Line) -> str:
    """Name a break, a stop or a reload in a route's list."""
    if line.node is None:
        return f"({line.name} {time_text(instance, line.start, 1)})"
    if not line.order:
        return "(reload)"
    marks = [line.change.text(instance)] if line.change else []
    if line.lateness:
        marks.append(f"{span_text(instance, line.lateness)} late")
    return f"{line.name} [{', '.join(marks)}]" if marks else line.name


def _figures(instance: Instance, manifest: Manifest, show_cost: bool) -> dict[str, str]:
    """Return a route's cells by title. The load is all that it carries, in each dimension."""
    route = manifest.route
    return {
        "Vehicle": manifest.name,
        "Distance": distance_text(instance, route.distance),
        "Cost": f"{route.cost:.2f}" if show_cost else "",
        "Load": "/".join(f"{load:.10g}" for load in manifest.carried),
        "Full": "" if manifest.fullness is None else f"{manifest.fullness:.0%}",
        "Leaves": time_text(instance, manifest.leaves, 1),
        "Returns": time_text(instance, manifest.returns, 1),
        "Driving": hours_text(instance, route.driving),
        "Waiting": hours_text(instance, manifest.waiting),
        "Working": hours_text(instance, route.duration),
    }


def show_violations(instance: Instance, plan: Solution) -> None:
    """Print the violations, the unserved stops with their reasons, and the stops that are late."""
    names = {stop: stop_name(instance, stop) for stop in plan.unserved}
    required = [stop for stop in names if instance.prizes[stop] == math.inf]
    for violation in violations_beside_unserved(plan):
        say(f"- {violation}", style="red")
    for stop in required:
        say(f"- {names[stop]} is missing: {plan.unserved[stop]}", style="red")
    optional = [stop for stop in names if instance.prizes[stop] < math.inf]
    for stop in optional[:_MOST_OPTIONAL]:
        say(f"- {names[stop]} is left out: {plan.unserved[stop]}")
    if len(optional) > _MOST_OPTIONAL:
        say(f"... and {len(optional) - _MOST_OPTIONAL} more optional stops; --json lists them all.")
    at_fault = {x.stop for x in plan.violations if x.kind is ViolationKind.TIME_WINDOW}
    for stop, late in plan.lateness.items():
        if stop not in at_fault:
            say(
                f"- {stop_name(instance, stop)} is {span_text(instance, late)} late", style="yellow"
            )


@contextmanager
def live_progress(instance: Instance) -> Iterator[Callable[[Progress], None] | None]:
    """Show a spinner and yield the callback that updates it. Without a terminal, yield None."""
    screen = console(stderr=True)
    if not screen.is_terminal:
        yield None
        return
    spinner = Spinner("dots", "Searching")

    def update(best: Progress) -> None:
        state = size_text(instance, best) if best.feasible else "no feasible plan yet"
        spinner.update(text=Text(f"{best.seconds:.1f} s: {state}. Ctrl-C keeps the best so far."))

    with Live(spinner, console=screen, transient=True, refresh_per_second=8):
        yield update
