"""Computes statistics over the runs of one algorithm on one instance."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean, stdev
from typing import NamedTuple

from gpu_gapcp.benchmarks.catalogue import Known
from gpu_gapcp.benchmarks.runs import Record
from gpu_gapcp.benchmarks.suites import Case
from gpu_gapcp.problem.instance import Instance


@dataclass(frozen=True)
class Summary:
    """One row of a table of results.

    Costs, which for a plain problem are distances, are over the feasible runs. Gaps are
    percentages above the best known.
    """

    instance: str
    customers: int | None
    algorithm: str
    runs: int
    feasible_runs: int
    vehicles: int | None  # of the best run
    best: float | None
    mean: float | None
    worst: float | None
    std: float | None
    best_known: float | None
    best_known_vehicles: int | None
    gap: float | None  # of the mean
    best_gap: float | None
    seconds: float | None  # per run
    backend: str
    rounding: str | None
    error: str | None


class _Plan(NamedTuple):
    vehicles: int
    cost: float


def summarise(
    case: Case, records: Sequence[Record], objective: str = "distance", vehicle_cost: float = 0
) -> Summary:
    """Summarise one or more runs. `objective` and `vehicle_cost` decide which is best."""
    instance = case.instance if isinstance(case.instance, Instance) else None
    fleet_first = objective == "vehicles"
    plans = [_Plan(run.vehicles or 0, run.cost or 0.0) for run in records if run.feasible]
    if fleet_first:
        plans.sort(key=lambda plan: (plan.vehicles, plan.cost))
    else:
        plans.sort(key=lambda plan: plan.cost + vehicle_cost * plan.vehicles)
    costs = [plan.cost for plan in plans]
    times = [record.seconds for record in records if record.seconds is not None]
    return Summary(
        instance=case.name,
        customers=instance.customers if instance else None,
        algorithm=records[0].algorithm,
        runs=len(records),
        feasible_runs=len(plans),
        vehicles=plans[0].vehicles if plans else None,
        best=costs[0] if plans else None,
        mean=fmean(costs) if plans else None,
        worst=costs[-1] if plans else None,
        std=stdev(costs) if len(plans) > 1 else None,
        best_known=case.known.distance if case.known else None,
        best_known_vehicles=case.known.vehicles if case.known else None,
        gap=_gap(plans, case.known, fleet_first),
        best_gap=_gap(plans[:1], case.known, fleet_first),
        seconds=fmean(times) if times else None,
        backend="+".join(sorted({record.backend for record in records if record.backend})),
        rounding=instance.rounding if instance else None,
        error=next((record.error for record in records if record.error), None),
    )


def _gap(plans: Sequence[_Plan], known: Known | None, fleet_first: bool) -> float | None:
    """Return the percentage by which the plans' mean cost exceeds the best known."""
    if known is None or not plans:
        return None
    # Where vehicles come first, cost only breaks ties, and means nothing across fleet sizes.
    if fleet_first and any(plan.vehicles != known.vehicles for plan in plans):
        return None
    gap = 100 * (fmean(plan.cost for plan in plans) / known.distance - 1)
    # Rounding removes the noise of floats, and adding zero turns -0.0 into 0.0.
    return round(gap, 9) + 0.0
