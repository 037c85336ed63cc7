"""What a run hands back, and which of two plans is the better."""

import math
from dataclasses import dataclass, field
from typing import Any

from gpu_gapcp.algorithms.run import Progress
from gpu_gapcp.algorithms.settings import Settings
from gpu_gapcp.problem.checker import Solution
from gpu_gapcp.problem.instance import Instance


@dataclass(frozen=True)
class Balance:
    """The shortest and the longest working time, in the cheapest plan found and in this one."""

    before: tuple[float, float]
    after: tuple[float, float]
    extra_cost: float


@dataclass(frozen=True)
class Result(Solution):
    """The best plan of a run, priced by the plain checker. Test `feasible` before using it."""

    generations: int
    seconds: float
    backend: str
    interrupted: bool
    history: list[Progress]
    balance: Balance | None = field(default=None, kw_only=True)  # if it was asked for


def merit(instance: Instance, plan: Solution, settings: Settings) -> tuple[Any, ...]:
    """Lower is better: no rule broken, then the highest priorities served, then cheap."""
    missing = [instance.priorities[x] for x in plan.unserved if instance.prizes[x] == math.inf]
    broken = len(plan.violations) - len(missing)
    summed = instance.objective.sum_priorities
    lack = [sum(missing), len(missing)] if summed else sorted(missing, reverse=True)
    fleet_first = settings.objective == "vehicles" or broken > 0
    cost = plan.cost + settings.vehicle_cost * plan.vehicles
    return broken, lack, plan.vehicles * fleet_first, cost
