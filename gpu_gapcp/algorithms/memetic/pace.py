"""Divides a run into generations of ruin and recreate, and says how hot each is."""

import time
from collections.abc import Iterator

from gpu_gapcp.algorithms.memetic.chains import Effort
from gpu_gapcp.algorithms.random_keys import key
from gpu_gapcp.algorithms.run import Run

MOVES_PER_CUSTOMER = 200  # in a generation that the clock does not size
_LONGEST_GENERATION = 0.25  # seconds, which keeps Ctrl-C prompt

# Routes take their shape above this temperature, in mean legs. Below it only details change, so
# the last tenth of an anneal is enough to quench it.
SHAPED = 0.16
_QUENCHED, _QUENCHING = 0.04, 0.1


def temperature(hot: float, cooled: float) -> float:
    """In mean legs, when that fraction of an anneal is done."""
    if (beyond := cooled - (1 - _QUENCHING)) > 0:
        return SHAPED * (_QUENCHED / SHAPED) ** (beyond / _QUENCHING)
    return hot * (SHAPED / hot) ** (cooled / (1 - _QUENCHING))


class Pace:
    def __init__(self, run: Run) -> None:
        self._run = run
        self._moves_per_second = 0.0

    def in_time(self, moves: float) -> int:
        """As many of those moves as safely fit before the deadline."""
        # Until the pace is known, assume NumPy's.
        seconds = max(0, 0.8 * self._run.remaining() + 0.002)
        return int(min(moves, (self._moves_per_second or 100_000) * seconds))

    def generations(self, until: float, count: float) -> Iterator[Effort]:
        """Generations up to that fraction of the run; if it is timed, about `count` of them."""
        run, n = self._run, self._run.model.customers
        begin, span = run.fraction(), run.span()
        longest = _LONGEST_GENERATION * max(1, n / 2500)
        while not run.over() and (now := run.fraction()) < until:
            if run.settings.generations is None:
                step = min((until - begin) / count, until - now + 1e-3, longest / span)
                moves = self.in_time(self._moves_per_second * step * span)
            else:
                step = 1 / run.settings.generations
                moves = self.in_time(n * MOVES_PER_CUSTOMER)
            cooled = min(1, (now + step / 2 - begin) / (until - begin))
            anneal_key = key(run.settings.seed, run.generation + 1, "anneal")
            effort, before = Effort(max(n, moves), 0, anneal_key, cooled), time.perf_counter()
            yield effort
            self._moves_per_second = effort.moves / (time.perf_counter() - before)
            run.end_generation()
