"""How many chains selection replaces in each generation of an anneal, and when it recombines."""

import math

from gpu_gapcp.algorithms.memetic import tuning
from gpu_gapcp.algorithms.memetic.pace import Effort


class Breeding:
    def __init__(self, population: int, workers: int) -> None:
        """Both are for one problem."""
        self._population, self._busy = population, min(workers, population)
        self._recombined, self._moves = tuning.UNSETTLED, 0

    def replaced(self, effort: Effort) -> int:
        settled = effort.end - max(effort.begin, tuning.UNSETTLED)
        share = min(tuning.MOST_REPLACED, tuning.SELECTION * settled)
        chance = effort.key % 1000 / 1000
        return min(self._population // 2, max(0, int(share * self._population + chance)))

    def recombination(self, effort: Effort) -> tuple[int, int] | None:
        """If one is due: the leading plans that it improves, and its nodes of search for each."""
        self._moves += effort.moves
        waited = self._moves >= tuning.MOST_BETWEEN * effort.moves
        if not (
            waited or effort.end == 1 or effort.end - self._recombined >= tuning.RECOMBINE_EVERY
        ):
            return None
        turn = min(self._busy, tuning.MOST_AT_ONCE)
        leaders = min(self._population, turn * math.ceil(max(1, self.replaced(effort)) / turn))
        work = int(tuning.NODES_PER_MOVE * self._moves / max(leaders, self._busy))
        self._recombined, self._moves = effort.end, 0
        return leaders, work
