"""Runs `memetic` on a batch as one stack, and hands back a checked plan for each instance."""

import time
from dataclasses import replace

import numpy as np

from gpu_gapcp.algorithms.clock import Clock
from gpu_gapcp.algorithms.memetic.search import Search, kernels_for
from gpu_gapcp.algorithms.result import Result
from gpu_gapcp.algorithms.run import Progress
from gpu_gapcp.algorithms.settings import Settings
from gpu_gapcp.backends import Backend
from gpu_gapcp.model.batch_scaling import scale_batch
from gpu_gapcp.model.model import cut_routes
from gpu_gapcp.model.soft import SoftModel
from gpu_gapcp.model.stack import StackModel
from gpu_gapcp.problem.batch import Batch
from gpu_gapcp.problem.batch_checker import check_each
from gpu_gapcp.problem.checker import Solution
from gpu_gapcp.problem.infeasibility import unservable

_CHECKING = 5e-7  # seconds for each customer


class StackedSearch:
    def __init__(self, batch: Batch, settings: Settings, backend: Backend) -> None:
        started = time.perf_counter()
        self.compiling = backend.prepare(["scale"])  # seconds, which are outside the budget
        with backend.active():
            scaled = scale_batch(batch, SoftModel(batch, backend), settings.vehicle_cost)
            model = StackModel(scaled, backend, settings.objective)
        self.compiling += backend.prepare(kernels_for(model))
        closing = _CHECKING * (len(batch) + 8) * batch.customers
        self._batch, self._clock = batch, Clock(model, settings, started + self.compiling, closing)

    def results(self, speed: float) -> list[Result]:
        """`speed` is as for Pace, and afterwards the attribute has this search's."""
        clock, backend, interrupted = self._clock, self._clock.model.backend, False
        with backend.active():
            self._search = search = _RecordedSearch(clock, speed)
            search.start()
            clock.end_generation()
            try:
                search.fit_fleet()
                search.anneal()
                search.reorder()
            except KeyboardInterrupt:
                interrupted = True
            self.speed, best = search.pace.speed, search.best.plans
            rows = zip(
                backend.to_host(best.tours),
                backend.to_host(best.marks),
                clock.model.sizes - 1,
                strict=True,
            )
        plans = check_each(
            self._batch, [cut_routes(tour[:n], marks[:n]) for tour, marks, n in rows]
        )
        run = clock.generation, clock.elapsed() / len(plans), backend.name, interrupted
        return [
            Result(plan.routes, plan.distance, plan.violations, *run, _confirmed(history, plan))
            for plan, history in zip(plans, search.histories, strict=True)
        ]

    def unsettled(self, results: list[Result]) -> list[int]:
        """The instances with a route that only rounding let pass, or a stop to be left out."""
        absent = self._search.best.absent
        faulty = (
            k for k, x in enumerate(results) if any(y.route is not None for y in x.violations)
        )
        return [k for k in faulty if not absent[k] or unservable(self._batch[k])]


class _RecordedSearch(Search):
    def __init__(self, clock: Clock, speed: float) -> None:
        super().__init__(clock, speed)
        self.histories: list[list[Progress]] = [[] for _ in range(self.model.problems)]

    def record(self) -> None:
        clock, best = self.clock, self.best
        distances = np.where(best.absent, np.inf, best.length / clock.model.all_scales["distance"])
        feasible = (best.absent == 0) & (best.routes <= clock.model.fleets)
        when = clock.generation + 1, clock.elapsed() / len(distances)
        rows = np.flatnonzero(best.improved)
        columns = (x[rows].tolist() for x in (distances, best.routes, feasible))
        for row, *plan in zip(rows.tolist(), *columns, strict=True):
            self.histories[row].append(Progress(*when, *plan))


def _confirmed(history: list[Progress], plan: Solution) -> list[Progress]:
    """The last step gets the checker's word. Earlier ones keep the integers'."""
    last = replace(
        history[-1],
        distance=plan.distance,
        vehicles=plan.vehicles,
        feasible=plan.feasible,
        cost=plan.cost,
    )
    return [*history[:-1], last]
