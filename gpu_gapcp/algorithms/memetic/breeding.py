"""How many chains selection replaces in each generation of an anneal, and when it recombines."""

import math

from gpu_gapcp.algorithms.memetic import tuning
from gpu_gapcp.algorithms.memetic.pace import Effort
from gpu_gapcp.algorithms.memetic.pool import Recombination


class Breeding:
    def __init__(self, population: int, workers: int, customers: int) -> None:
        """All are for one problem."""
        self._population, self._busy = population, min(workers, population)
        self._customers = customers
        self._recombined, self._moves = tuning.UNSETTLED, 0

    def replaced(self, effort: Effort) -> int:
        settled = effort.end - max(effort.begin, tuning.UNSETTLED)
        share = min(tuning.MOST_REPLACED, tuning.SELECTION * settled)
        chance = effort.key % 1000 / 1000
        return min(self._population // 2, max(0, int(share * self._population + chance)))

    def recombination(self, effort: Effort, moves_left: float) -> Recombination | None:
        """If one is due. `moves_left` is what one worker has time for in the rest of the run."""
        self._moves += effort.moves
        last, waited = effort.end == 1, self._moves >= tuning.MOST_BETWEEN * effort.moves
        due = waited or effort.end - self._recombined >= tuning.RECOMBINE_EVERY
        to_come = effort.moves * (1 - effort.end) / (effort.end - effort.begin)
        apart = min(self._moves, to_come) >= tuning.LEAST_BETWEEN * self._customers
        if not (last or (due and apart)):
            return None
        turn = min(self._busy, tuning.MOST_AT_ONCE)
        leaders = min(self._population, turn * math.ceil(max(1, self.replaced(effort)) / turn))
        share = tuning.LAST_PARTITIONING if last else tuning.PARTITIONING
        moves = min(share * self._moves, moves_left * self._busy) / max(leaders, self._busy)
        # One worker generates the routes, while the others wait.
        rounds = round(self._moves / self._busy / (tuning.MOVES_PER_ROUND * self._customers))
        self._recombined, self._moves = effort.end, 0
        return Recombination(leaders, moves, min(tuning.COLUMN_ROUNDS, rounds))
