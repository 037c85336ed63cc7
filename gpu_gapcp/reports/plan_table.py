"""A plan in the terminal, under the user's own names and units."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.live import Live
from rich.spinner import Spinner
from rich.text import Text

from gpu_gapcp.algorithms.result import Result
from gpu_gapcp.algorithms.run import Progress
from gpu_gapcp.problem.checker import Solution, trips_of
from gpu_gapcp.problem.instance import Instance, span_text, stop_name, time_text
from gpu_gapcp.problem.rounding import GRIDS
from gpu_gapcp.reports.terminal import console, count, say, table

_MOST_ROUTES, _MOST_OPTIONAL = 200, 10


def distance_text(instance: Instance, distance: float) -> str:
    if instance.rounding in GRIDS:
        decimals = GRIDS[instance.rounding][0]
    else:
        decimals = 0 if float(distance).is_integer() else 2 if distance >= 10 else 3
    return f"{distance:.{decimals}f} {instance._units.distance}".strip()


def size_text(instance: Instance, plan: Solution | Progress) -> str:
    size = f"{count(plan.vehicles, 'vehicle')}, distance {distance_text(instance, plan.distance)}"
    return size + f", cost {plan.cost:.2f}" * (plan.cost != plan.distance)


def headline(instance: Instance, plan: Solution) -> str:
    verdict = "feasible" if plan.feasible else "NOT feasible"
    left_out = f", {count(len(plan.unserved), 'stop')} left out" * bool(plan.unserved)
    return f"{instance.name}: {verdict}, {size_text(instance, plan)}{left_out}"


def balance_text(instance: Instance, result: Result) -> str:
    assert result.balance

    def days(ends: tuple[float, float]) -> str:
        return f"{round(ends[0], 1):g} to {span_text(instance, round(ends[1], 1))}"

    before, after, extra = result.balance.before, result.balance.after, result.balance.extra_cost
    if (before, extra) == (after, 0):
        return f"Balance: working time is {days(after)}, and no more even plan was found."
    share = f" ({extra / cheapest:+.1%})" if (cheapest := result.cost - extra) else ""
    price = f"at a cost of {extra:+.2f}{share}"
    return f"Balance: working time is {days(after)}, not {days(before)}, {price}."


def show_routes(instance: Instance, plan: Solution) -> None:
    """The load is the most that is on board, in each dimension."""
    rows, priced = [], plan.cost != plan.distance
    for trip in trips_of(instance, plan.routes[:_MOST_ROUTES]):
        visits, names = trip.timetable(), []
        for visit, stop in zip(visits[1:], [*trip.stops, None], strict=True):
            names += [f"({x.rest.name} {time_text(instance, x.start, 1)})" for x in visit.pauses]
            names += [] if stop is None else [instance.labels[stop] if stop else "(reload)"]
        rows.append(
            [
                trip.roster.name(trip.number),
                distance_text(instance, trip.distance),
                *[f"{trip.cost:.2f}"] * priced,
                "/".join(f"{x:.10g}" for x in trip.loads.max(axis=0)),
                time_text(instance, visits[0].departure, 1),
                time_text(instance, visits[-1].arrival, 1) + "  ",
                (" " if all(instance.labels[x].isdigit() for x in trip.customers) else " > ").join(
                    names
                ),
            ]
        )
    if rows:
        columns = (
            "Vehicle",
            "Distance",
            *["Cost"] * priced,
            "Load",
            "Leaves",
            "Returns  ",
            "Stops",
        )
        console().print(table(columns, rows, left=(len(columns) - 1,)))
    if plan.vehicles > _MOST_ROUTES:
        say(f"... and {plan.vehicles - _MOST_ROUTES} more routes; --output writes them all.")


def show_faults(instance: Instance, plan: Solution) -> None:
    """A required stop that is left out is shown once, with its reason."""
    names = {stop: stop_name(instance, stop) for stop in plan.unserved}
    required = [stop for stop in names if instance.prizes[stop] == math.inf]
    told = {
        f"{names[x]}{rest}" for x in required for rest in (" is missing", f": {plan.unserved[x]}")
    }
    for fault in (x for x in plan.violations if x not in told):
        say(f"- {fault}", style="red")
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
