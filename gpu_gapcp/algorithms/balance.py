"""Evens out working time. Half of a run finds the cheapest plan, by which the price is known.

In the other half no more vehicles may be used, and a day longer than that plan's mean costs by the
square of the excess. Short days earn nothing, so no vehicle is sent on a detour to fill its time.
"""

from collections.abc import Callable
from dataclasses import replace
from statistics import fmean, pstdev
from typing import Any

from gpu_gapcp.algorithms.result import Balance, Result, merit
from gpu_gapcp.algorithms.run import Progress
from gpu_gapcp.algorithms.settings import Settings
from gpu_gapcp.problem.checker import Solution, check, scheduled_routes
from gpu_gapcp.problem.derived import with_balance
from gpu_gapcp.problem.instance import Instance
from gpu_gapcp.problem.objective import BalanceCost

_WEIGHT = 30  # What a working time of twice the mean would cost, in mean routes.
_LEAST_SECONDS = 0.001


def balanced(
    instance: Instance,
    settings: Settings,
    search: Callable[..., Result],
    initial: Any,
    on_progress: Callable[[Progress], None] | None,
) -> Result:
    """Search for the cheapest plan, and return a more even one if a second search finds it."""
    first = search(instance, _first_half(settings), initial=initial, on_progress=on_progress)
    before = _working_times(instance, first)
    first_merit = merit(instance, first, settings)
    unchanged = replace(first, balance=Balance(_extremes(before), _extremes(before), 0))
    has_violations = first_merit[0] != 0
    if first.interrupted or has_violations or pstdev(before) == 0:
        return unchanged

    def report(progress: Progress) -> None:
        if on_progress:
            # The second search's own cost includes the penalty for imbalance, so it is not shown.
            cost = progress.distance if first.cost == first.distance else first.cost
            on_progress(replace(_counted_from(first, progress), cost=cost))

    second = search(
        _with_balance_cost(instance, first, fmean(before)),
        _second_half(settings),
        initial=first,
        on_progress=report,
        max_routes=first.vehicles,
    )
    unchanged = replace(
        unchanged,
        generations=first.generations + second.generations,
        seconds=first.seconds + second.seconds,
        interrupted=second.interrupted,
    )
    plan = check(instance, second.routes)
    after = _working_times(instance, plan)
    # The first two parts of a merit are the violations and the stops left out.
    serves_worse = merit(instance, plan, settings)[:2] > first_merit[:2]
    if serves_worse or pstdev(after) >= pstdev(before):
        return unchanged
    last = replace(_counted_from(first, second.history[-1]), distance=plan.distance, cost=plan.cost)
    balance = Balance(_extremes(before), _extremes(after), plan.cost - first.cost)
    return replace(unchanged, **vars(plan), history=[*first.history, last], balance=balance)


def _first_half(settings: Settings) -> Settings:
    """Return the settings of the first search, which gets the odd generation."""
    seconds = settings.seconds
    if seconds is not None:
        seconds = max(_LEAST_SECONDS, seconds / 2)
    generations = settings.generations
    if generations is not None:
        generations = (generations + 1) // 2
    return replace(settings, balance=False, seconds=seconds, generations=generations)


def _second_half(settings: Settings) -> Settings:
    generations = None if settings.generations is None else settings.generations // 2
    return replace(
        _first_half(settings), objective="distance", target=None, generations=generations
    )


def _counted_from(first: Result, progress: Progress) -> Progress:
    """Return the second search's progress, counted from the start of the first."""
    return replace(
        progress,
        generation=first.generations + progress.generation,
        seconds=first.seconds + progress.seconds,
    )


def _working_times(instance: Instance, plan: Solution) -> list[float]:
    return [route.duration for route in scheduled_routes(instance, plan.routes)] or [0]


def _extremes(times: list[float]) -> tuple[float, float]:
    return min(times), max(times)


def _with_balance_cost(instance: Instance, plan: Solution, mean_time: float) -> Instance:
    routes = scheduled_routes(instance, plan.routes)
    running_cost = fmean(route.cost - route.vehicle.fixed_cost for route in routes) or 1
    return with_balance(instance, BalanceCost(mean_time, _WEIGHT * running_cost / mean_time**2))
