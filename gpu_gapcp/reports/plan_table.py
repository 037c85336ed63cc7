"""A plan in the terminal, under the user's own names and units."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from rich.live import Live
from rich.spinner import Spinner
from rich.text import Text

from gpu_gapcp.algorithms.run import Progress
from gpu_gapcp.problem.checker import Solution, timetable
from gpu_gapcp.problem.instance import Instance, time_text
from gpu_gapcp.reports.terminal import console, count, say, table

_MOST_ROUTES = 200


def distance_text(instance: Instance, distance: float) -> str:
    decimals = {"dimacs": 1, "round": 0, "exact": 2 if distance >= 10 else 3}[instance.rounding]
    whole = instance.rounding == "exact" and float(distance).is_integer()
    return f"{distance:.{0 if whole else decimals}f} {instance._units.distance}".strip()


def headline(instance: Instance, plan: Solution) -> str:
    verdict = "feasible" if plan.feasible else "NOT feasible"
    size = f"{count(plan.vehicles, 'vehicle')}, distance {distance_text(instance, plan.distance)}"
    return f"{instance.name}: {verdict}, {size}"


def show_routes(instance: Instance, plan: Solution) -> None:
    rows = []
    for vehicle, route in enumerate(plan.routes[:_MOST_ROUTES], 1):
        visits = timetable(instance, route)
        names = [instance.labels[stop] for stop in route]
        rows.append(
            [
                str(vehicle),
                distance_text(instance, math.fsum(visit.distance for visit in visits)),
                f"{visits[-1].load:.10g}",
                time_text(instance, visits[0].departure, 1),
                time_text(instance, visits[-1].arrival, 1) + "  ",
                (" " if all(map(str.isdigit, names)) else " > ").join(names),
            ]
        )
    if rows:
        columns = ("Vehicle", "Distance", "Load", "Leaves", "Returns  ", "Stops")
        console().print(table(columns, rows, left=(5,)))
    if plan.vehicles > _MOST_ROUTES:
        say(f"... and {plan.vehicles - _MOST_ROUTES} more routes; --output writes them all.")


def show_faults(faults: Sequence[str]) -> None:
    for fault in faults:
        say(f"- {fault}", style="red")


@contextmanager
def live_progress(instance: Instance) -> Iterator[Callable[[Progress], None] | None]:
    screen = console(stderr=True)
    if not screen.is_terminal:
        yield None
        return
    spinner = Spinner("dots", "Searching")

    def update(now: Progress) -> None:
        best = f"{count(now.vehicles, 'vehicle')}, {distance_text(instance, now.distance)}"
        state = best if now.feasible else "no feasible plan yet"
        spinner.update(text=Text(f"{now.seconds:.1f} s: {state}. Ctrl-C keeps the best so far."))

    with Live(spinner, console=screen, transient=True, refresh_per_second=8):
        yield update
