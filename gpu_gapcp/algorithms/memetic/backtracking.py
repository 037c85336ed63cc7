"""When the search backtracks, which it does for one plain instance whose roads are scarce.

A chain's routes are feasible after each insertion, so it cannot build a route whose stops are
reachable only through each other. The search of depth_first.py can.
"""

import math
from functools import cached_property

from gpu_gapcp.algorithms.memetic import tuning
from gpu_gapcp.algorithms.memetic.depth_first import DepthFirstSearch, Merit
from gpu_gapcp.algorithms.memetic.plans import plan_from_routes
from gpu_gapcp.algorithms.memetic.schedule import Budget
from gpu_gapcp.algorithms.memetic.search import Search
from gpu_gapcp.algorithms.random_keys import key
from gpu_gapcp.model.model import InstanceModel


class Backtracking:
    def __init__(self, search: Search) -> None:
        self._search = search

    def search_for_fitting_plan(self, budget: Budget) -> bool:
        """Take a share of a generation while no plan fits the fleet. Tell whether that helped."""
        search = self._search
        if not self._applies():
            return False
        fits = not search.best.unassigned[0] and search.best.routes[0] <= search.enough_routes[0]
        if fits or not self._depth_first.has_gaps:
            return False
        steps = search.model.customers + budget.moves / tuning.MOVES_PER_STEP
        return self._advance(steps, search.clock.remaining() / 10)

    def search_sparse_roads(self) -> None:
        """Take a share of the run if a stop has only a few roads, as in any tiny instance."""
        clock = self._search.clock
        if not self._applies() or clock.remaining() <= 0 or clock.on_target():
            return
        if self._depth_first.roads_per_node > tuning.FEW_ROADS:
            return
        steps = math.inf
        if clock.settings.generations is not None:
            steps = tuning.LEAST_STEPS + 4 * self._search.model.customers
        self._advance(steps, tuning.BACKTRACKING * clock.remaining())

    def _applies(self) -> bool:
        return self._search.plain and isinstance(self._search.model, InstanceModel)

    @cached_property
    def _depth_first(self) -> DepthFirstSearch:
        model = self._search.model
        assert isinstance(model, InstanceModel)
        return DepthFirstSearch(model, key(self._search.clock.settings.seed, 0, "tries"))

    def _advance(self, steps: float, seconds: float) -> bool:
        search = self._search
        model = self._depth_first.model
        best = Merit.of(
            model,
            int(search.best.unassigned[0]),
            int(search.best.routes[0]),
            int(search.best.cost[0]),
        )
        routes = self._depth_first.advance(best, steps, seconds)
        if routes is None:
            return False
        plan = plan_from_routes(model, routes).on(search.backend)
        plan.measure(model)
        search.offer(plan)
        return True
