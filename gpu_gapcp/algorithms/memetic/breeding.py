"""Decides how many chains selection replaces in each generation, and when plans are recombined."""

import math

from gpu_gapcp.algorithms.memetic import tuning
from gpu_gapcp.algorithms.memetic.chains import SearchParams
from gpu_gapcp.algorithms.memetic.pool import Recombination, RoutePools
from gpu_gapcp.algorithms.memetic.schedule import Budget


class Breeding:
    """The timetable of one anneal. All counts are for one problem."""

    def __init__(self, population: int, workers: int, customers: int) -> None:
        self._population = population
        self._busy_workers = min(workers, population)
        self._customers = customers
        self._last_recombined = tuning.UNSETTLED  # As a part of the anneal.
        self._moves_since = 0

    def replaced(self, budget: Budget) -> int:
        """Return how many of the worst chains give up their plans after that generation."""
        settled = budget.end - max(budget.begin, tuning.UNSETTLED)
        share = min(tuning.MOST_REPLACED, tuning.SELECTION * settled)
        # The generation's key rounds the number up or down at random.
        rounding = budget.key % 1000 / 1000
        return min(self._population // 2, max(0, int(share * self._population + rounding)))

    def pool_routes(
        self, pools: RoutePools, params: SearchParams, budget: Budget, moves_left: float
    ) -> None:
        """After that generation, pool the chains' routes, and recombine their plans if that is due.

        `moves_left` is what one worker has time for in the rest of the run.
        """
        if budget.end <= tuning.UNSETTLED:
            return
        recombination = self._recombination(budget, moves_left)
        if recombination is None:
            pools.add(params)
        else:
            pools.recombine(params, budget, recombination)

    def _recombination(self, budget: Budget, moves_left: float) -> Recombination | None:
        self._moves_since += budget.moves
        is_last = budget.end == 1
        if not is_last and not self._is_due(budget):
            return None
        # Every worker gets a plan, since it would otherwise only wait.
        turns = math.ceil(max(1, self.replaced(budget)) / self._busy_workers)
        leaders = min(self._population, turns * self._busy_workers)
        share = tuning.LAST_PARTITIONING if is_last else tuning.PARTITIONING
        all_moves = min(share * self._moves_since, moves_left * self._busy_workers)
        # One worker generates the columns, while the others wait.
        rounds = round(
            self._moves_since / self._busy_workers / (tuning.MOVES_PER_ROUND * self._customers)
        )
        self._last_recombined = budget.end
        self._moves_since = 0
        return Recombination(
            leaders, all_moves / max(leaders, self._busy_workers), min(tuning.COLUMN_ROUNDS, rounds)
        )

    def _is_due(self, budget: Budget) -> bool:
        has_waited = self._moves_since >= tuning.MOST_BETWEEN * budget.moves
        has_cooled = budget.end - self._last_recombined >= tuning.RECOMBINE_EVERY
        moves_to_come = budget.moves * (1 - budget.end) / (budget.end - budget.begin)
        is_far_from_others = (
            min(self._moves_since, moves_to_come) >= tuning.LEAST_BETWEEN * self._customers
        )
        return (has_waited or has_cooled) and is_far_from_others
