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

_WEIGHT = 30  # what a day of twice the mean would cost, in mean routes


def balanced(
    instance: Instance,
    settings: Settings,
    search: Callable[..., Result],
    initial: Any,
    on_progress: Callable[[Progress], None] | None,
) -> Result:
    half = replace(
        settings,
        balance=False,
        seconds=settings.seconds and max(0.001, settings.seconds / 2),
        generations=settings.generations and -(-settings.generations // 2),
    )
    first = search(instance, half, initial=initial, on_progress=on_progress)
    before, rank = _days(instance, first), merit(instance, first, settings)
    unchanged = replace(first, balance=Balance(_ends(before), _ends(before), 0))
    if first.interrupted or rank[0] or not pstdev(before):
        return unchanged

    def later(now: Progress, **changes: Any) -> Progress:
        when: dict[str, Any] = {
            "generation": first.generations + now.generation,
            "seconds": first.seconds + now.seconds,
        }
        return replace(now, **when, **changes)

    def report(now: Progress) -> None:
        if on_progress:  # its cost has the cost of balance in it
            on_progress(
                later(now, cost=now.distance if first.cost == first.distance else first.cost)
            )

    rest = replace(
        half,
        objective="distance",
        target=None,
        generations=settings.generations and settings.generations // 2,
    )
    second = search(
        _with_balance_cost(instance, first, fmean(before)),
        rest,
        initial=first,
        on_progress=report,
        max_routes=first.vehicles,
    )
    plan = check(instance, second.routes)
    after = _days(instance, plan)
    run: dict[str, Any] = {
        x: getattr(first, x) + getattr(second, x) for x in ("generations", "seconds")
    }
    run["interrupted"] = second.interrupted
    if merit(instance, plan, settings)[:2] > rank[:2] or pstdev(after) >= pstdev(before):
        return replace(unchanged, **run)
    last = later(second.history[-1], distance=plan.distance, cost=plan.cost)
    balance = Balance(_ends(before), _ends(after), plan.cost - first.cost)
    return replace(first, **vars(plan), **run, history=[*first.history, last], balance=balance)


def _days(instance: Instance, plan: Solution) -> list[float]:
    return [trip.duration for trip in scheduled_routes(instance, plan.routes)] or [0]


def _ends(days: list[float]) -> tuple[float, float]:
    return min(days), max(days)


def _with_balance_cost(instance: Instance, plan: Solution, mean: float) -> Instance:
    running = fmean(x.cost - x.vehicle.fixed_cost for x in scheduled_routes(instance, plan.routes))
    return with_balance(instance, BalanceCost(mean, _WEIGHT * (running or 1) / mean**2))
