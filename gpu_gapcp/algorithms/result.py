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
    """The best plan of a run, as a `Solution`. Test `feasible` before you use it.

    It also has the `generations` and `seconds` that the run took, the name of its `backend`, and a
    `history` with a `Progress` for each improvement. `interrupted` is set after Ctrl-C. If it was
    asked for, `balance` has the shortest and longest day `before` and `after`, and `extra_cost`.
    """

    generations: int
    seconds: float
    backend: str
    interrupted: bool
    history: list[Progress]
    balance: Balance | None = field(default=None, kw_only=True)  # if it was asked for


def merit(instance: Instance, plan: Solution, settings: Settings) -> tuple[Any, ...]:
    """Return a key by which the better plan is the lower.

    It compares violations, then the priorities of the required stops left out, and then cost.
    Vehicles come before cost if they are the objective, or if the plan has violations.
    """
    missing = [
        instance.priorities[stop] for stop in plan.unserved if instance.prizes[stop] == math.inf
    ]
    # The checker also reports each of those stops as a violation.
    violations = len(plan.violations) - len(missing)
    if instance.objective.sum_priorities:
        missing_weight = [sum(missing), len(missing)]
    else:
        missing_weight = sorted(missing, reverse=True)
    vehicles = plan.vehicles if settings.objective == "vehicles" or violations > 0 else 0
    cost = plan.cost + settings.vehicle_cost * plan.vehicles
    return violations, missing_weight, vehicles, cost
