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
from gpu_gapcp.problem.wording import stop_name, time_text
from gpu_gapcp.reports.phrases import (
    distance_text,
    hours_text,
    size_text,
    violations_beside_unserved,
)
from gpu_gapcp.reports.terminal import console, say, say_wrapped, table

_MOST_ROUTES, _MOST_OPTIONAL = 200, 10
_LONGEST_MARGIN = 16  # columns for the vehicles' names, left of their stops


def show_routes(instance: Instance, plan: Solution, every_route: bool = False) -> None:
    """The load is all that a vehicle carries in its day, in each dimension."""
    routes = plan.routes if every_route else plan.routes[:_MOST_ROUTES]
    manifests = [Manifest(x, []) for x in scheduled_routes(instance, routes)]
    if not manifests:
        return
    rows = [_figures(instance, x, plan.cost != plan.distance) for x in manifests]
    titles = [title for title in rows[0] if any(row[title] for row in rows)]
    console().print(table(titles, ([row[x] for x in titles] for row in rows)))
    say("")
    margin = min(_LONGEST_MARGIN, max(cell_len(x.name) for x in manifests) + 2)
    for manifest in manifests:
        names = [_entry(instance, x) for x in manifest.lines if x.activity not in ("start", "end")]
        numbered = all(x.name.isdigit() for x in manifest.lines if x.order)
        title = f"{manifest.name}:"
        names[0] = f"{title}{' ' * max(1, margin - cell_len(title))}{names[0]}"
        say_wrapped(names, "" if numbered else " >", margin)
    if plan.vehicles > len(manifests):
        say(f"... and {plan.vehicles - _MOST_ROUTES} more routes; --output writes them all.")
    say("")


def _entry(instance: Instance, line: Line) -> str:
    if line.node is None:
        return f"({line.name} {time_text(instance, line.start, 1)})"
    return line.name if line.order else "(reload)"


def _figures(instance: Instance, manifest: Manifest, priced: bool) -> dict[str, str]:
    route = manifest.route
    return {
        "Vehicle": manifest.name,
        "Distance": distance_text(instance, route.distance),
        "Cost": f"{route.cost:.2f}" * priced,
        "Load": "/".join(f"{x:.10g}" for x in manifest.carried),
        "Full": "" if manifest.fullness is None else f"{manifest.fullness:.0%}",
        "Leaves": time_text(instance, manifest.leaves, 1),
        "Returns": time_text(instance, manifest.returns, 1),
        "Driving": hours_text(instance, route.driving),
        "Waiting": hours_text(instance, manifest.waiting),
        "Working": hours_text(instance, route.duration),
    }


def show_violations(instance: Instance, plan: Solution) -> None:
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


@contextmanager
def live_progress(instance: Instance) -> Iterator[Callable[[Progress], None] | None]:
    screen = console(stderr=True)
    if not screen.is_terminal:
        yield None
        return
    spinner = Spinner("dots", "Searching")

    def update(now: Progress) -> None:
        state = size_text(instance, now) if now.feasible else "no feasible plan yet"
        spinner.update(text=Text(f"{now.seconds:.1f} s: {state}. Ctrl-C keeps the best so far."))

    with Live(spinner, console=screen, transient=True, refresh_per_second=8):
        yield update
