"""Runs the memetic algorithm on a stack of problems side by side."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from gpu_gapcp.algorithms.clock import Clock
from gpu_gapcp.algorithms.memetic.driver import run_search
from gpu_gapcp.algorithms.memetic.incumbents import Incumbents
from gpu_gapcp.algorithms.memetic.plans import plans_from_routes
from gpu_gapcp.algorithms.memetic.search import Search
from gpu_gapcp.algorithms.result import Result
from gpu_gapcp.algorithms.run import Progress
from gpu_gapcp.model.vehicle_types import VehicleTypes
from gpu_gapcp.problem.checker import Solution
from gpu_gapcp.problem.fleet import Routes


class StackedRun:
    """Keeps each problem's history. Its plans are confirmed only at the end, by the caller."""

    def __init__(self, clock: Clock, speed: float) -> None:
        """`speed` is the moves a second of one worker, if an earlier search has shown it."""
        self._clock = clock
        self._histories: list[list[Progress]] = [[] for _ in range(clock.model.problems)]
        self._interrupted = False
        # A bound method here would make a cycle, which keeps a slice's memory until a collection.
        self.search = Search(clock, partial(_record, clock, self._histories), speed)

    def routes(
        self, types: Sequence[VehicleTypes] | None, initial: list[Routes] | None
    ) -> list[Routes]:
        """Search, and return each problem's best plan. Problems with a fleet need `types`."""
        model = self._clock.model
        plans = None if initial is None else plans_from_routes(model, initial, types)
        try:
            run_search(self.search, plans)
        except KeyboardInterrupt:
            if self._clock.generation < 0:
                raise
            self._interrupted = True
        plans = self.search.best.plans.download(model.backend)
        return [
            plans.routes(row, nodes - 1, None if types is None else types[row])
            for row, nodes in enumerate(model.sizes.tolist())
        ]

    def results(self, plans: list[Solution]) -> list[Result]:
        """Make results of the checked plans. Each history's last step gets the checker's word."""
        clock = self._clock
        seconds = clock.elapsed() / len(plans)
        results = []
        for plan, history in zip(plans, self._histories, strict=True):
            history[-1] = replace(
                history[-1],
                distance=plan.distance,
                vehicles=plan.vehicles,
                feasible=plan.feasible,
                cost=plan.cost,
            )
            result = Result(
                **vars(plan),
                generations=clock.generation,
                seconds=seconds,
                backend=clock.model.backend.name,
                interrupted=self._interrupted,
                history=history,
            )
            results.append(result)
        return results


def _record(clock: Clock, histories: list[list[Progress]], best: Incumbents) -> None:
    model = clock.model
    distances = best.distance / model.units.distance
    costs = best.cost / model.units.cost + best.routes * model.units.route_cost
    if not model.may_leave_out:
        distances = costs = np.where(best.unassigned, np.inf, distances)
    feasible = (best.missing_weight == 0) & (best.routes <= model.fleet_sizes)
    when = clock.generation + 1, clock.elapsed() / model.problems
    rows = np.flatnonzero(best.improved)
    columns = (values[rows].tolist() for values in (distances, best.routes, feasible, costs))
    for row, distance, vehicles, is_feasible, cost in zip(rows.tolist(), *columns, strict=True):
        histories[row].append(Progress(*when, distance, vehicles, is_feasible, cost=cost))
