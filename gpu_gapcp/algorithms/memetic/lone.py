"""The search of one instance: a stack of one, with what only `solve` does.

That is a warm start, backtracking where roads are missing, and parts for a large instance.
"""

import math
from functools import cached_property

from gpu_gapcp.algorithms.memetic import tuning
from gpu_gapcp.algorithms.memetic.backtracking import Backtracking
from gpu_gapcp.algorithms.memetic.pace import Effort
from gpu_gapcp.algorithms.memetic.parts import Parts
from gpu_gapcp.algorithms.memetic.plans import Plan, Plans, uploaded
from gpu_gapcp.algorithms.memetic.search import Search
from gpu_gapcp.algorithms.random_keys import key
from gpu_gapcp.algorithms.run import Routes, Run
from gpu_gapcp.backends.constants import NEVER


def evolve(run: Run, initial: Routes | None) -> None:
    search = LoneSearch(run)
    search.start()
    if initial:
        search.offer(uploaded(run.model, [initial]))
    run.end_generation()
    search.fit_fleet()
    search.backtrack()
    if search.sizing.divided:
        search.anneal_in_parts()
    else:
        search.anneal()
    search.reorder()


class LoneSearch(Search):
    plan: Plan  # the best, on the host

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self.run = run

    def record(self) -> None:
        best, download = self.best, self.backend.download
        outcome = (int(x[0]) for x in (best.absent, best.routes, best.length))
        self.plan = plan = Plan(
            download(best.plans.tours)[0], download(best.plans.marks)[0], *outcome
        )
        self.run.record(NEVER if plan.absent else plan.length, plan.vehicles, plan.routes)

    def eliminate(self, effort: Effort) -> None:
        if (self.plan.absent or self.plan.vehicles > self.enough[0]) and self._tries.has_gaps:
            steps = self.model.customers + effort.moves / tuning.MOVES_PER_STEP
            self._try(steps, self.run.remaining() / 10)
            if not self.needy()[0]:
                return
        if self.sizing.divided and self._parts.count(self.best.plans, 1) > 1:
            self.offer(self._in_parts(self.best.plans, effort, hot=0))
        else:
            super().eliminate(effort)

    def backtrack(self) -> None:
        """Reach for the plans that no series of feasible insertions leads to."""
        n, run = self.model.customers, self.run
        if run.remaining() > 0 and not run.on_target() and self._tries.ways_on <= tuning.FEW_WAYS:
            steps = math.inf if run.settings.generations is None else tuning.LEAST_STEPS + 4 * n
            self._try(steps, tuning.BACKTRACKING * run.remaining())

    def anneal_in_parts(self) -> None:
        """One anneal of one plan, which is cut anew in each generation."""
        plans, n = self.best.plans, self.model.customers
        size = max(tuning.PART_CUSTOMERS, n / self._parts.count(plans, self.sizing.workers))
        affordable = self.run.span() / (tuning.CUTTING_SECONDS * n * size)
        count = min(tuning.GENERATIONS_IN_PARTS, max(tuning.FEWEST_GENERATIONS, affordable))
        for effort in self.pace.generations(self.end_of_annealing, count, self.sizing.workers):
            plans = self._in_parts(plans, effort, self.heat())
            self.offer(plans)

    def _in_parts(self, plans: Plans, effort: Effort, hot: float) -> Plans:
        return self._parts.improve(
            plans, effort, hot, int(self.limits()[0]), self.legs(effort.cooled)[0]
        )

    def _try(self, steps: float, seconds: float) -> None:
        if (found := self._tries.advance(self.plan, steps, seconds)) is not self.plan:
            self.offer(uploaded(self.run.model, [found.routes()]))
            vars(self).pop("_eliminators", None)  # they start again from it

    @cached_property
    def _tries(self) -> Backtracking:
        return Backtracking(self.run.model, key(self.run.settings.seed, 0, "tries"), self.plan)

    @cached_property
    def _parts(self) -> Parts:
        return Parts(self.model, self.tables, self.sizing)
