"""Statistics over the runs of one algorithm on one instance."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean, stdev

from gpu_gapcp.benchmarks.runs import Record
from gpu_gapcp.benchmarks.suites import Case
from gpu_gapcp.problem.instance import Instance


@dataclass(frozen=True)
class Summary:
    """Costs, which for a plain problem are distances, are over the feasible runs.

    Gaps are percentages above the best known.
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


def summarise(
    case: Case, records: Sequence[Record], objective: str = "distance", vehicle_cost: float = 0
) -> Summary:
    instance = case.instance if isinstance(case.instance, Instance) else None
    fleet_first = objective == "vehicles"
    plans = [(r.vehicles or 0, r.cost or 0.0) for r in records if r.feasible]
    plans.sort(key=lambda plan: plan if fleet_first else (plan[1] + vehicle_cost * plan[0],))
    costs = [cost for _, cost in plans]
    times = [record.seconds for record in records if record.seconds is not None]

    def gap(some: Sequence[tuple[int, float]]) -> float | None:
        known = case.known
        # Cost is only the tie-break then: it means nothing across fleet sizes.
        if not known or not some or (fleet_first and {v for v, _ in some} != {known.vehicles}):
            return None
        return round(100 * (fmean(d for _, d in some) / known.distance - 1), 9) + 0.0

    return Summary(
        instance=case.name,
        customers=instance.customers if instance else None,
        algorithm=records[0].algorithm,
        runs=len(records),
        feasible_runs=len(plans),
        vehicles=plans[0][0] if plans else None,
        best=costs[0] if plans else None,
        mean=fmean(costs) if plans else None,
        worst=costs[-1] if plans else None,
        std=stdev(costs) if len(plans) > 1 else None,
        best_known=case.known.distance if case.known else None,
        best_known_vehicles=case.known.vehicles if case.known else None,
        gap=gap(plans),
        best_gap=gap(plans[:1]),
        seconds=fmean(times) if times else None,
        backend="+".join(sorted({record.backend for record in records if record.backend})),
        rounding=instance.rounding if instance else None,
        error=next((record.error for record in records if record.error), None),
    )
