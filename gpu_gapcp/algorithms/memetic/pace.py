"""Divides a run into generations of ruin and recreate, and says how hot each is."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from gpu_gapcp.algorithms.clock import Clock
from gpu_gapcp.algorithms.memetic import tuning
from gpu_gapcp.algorithms.random_keys import key
from gpu_gapcp.backends import Backend


@dataclass(frozen=True)
class Effort:
    """What one generation is to do."""

    moves: int  # of all of one problem's chains
    key: int
    stint: int  # the most moves of a chain in one launch
    launch_moves: float  # and about the most of all chains
    begin: float = 0  # how far it is into its anneal, from 0 to 1
    end: float = 1

    @property
    def cooled(self) -> float:
        return (self.begin + self.end) / 2

    @classmethod
    def fixed(cls, backend: Backend, workers: int, moves: int, key: int) -> "Effort":
        """One whose outcome does not depend on the machine."""
        launch_moves = tuning.MOVES_PER_SECOND[backend.name] * backend.launch_seconds * workers
        return cls(moves, key, tuning.STINT, launch_moves)


def temperature(hot: float, cooled: float) -> float:
    """In mean legs, when that fraction of an anneal is done."""
    shaped, quenching = min(hot, tuning.SHAPED), tuning.QUENCHING
    if (beyond := cooled - (1 - quenching)) > 0:
        return shaped * (tuning.QUENCHED / tuning.SHAPED) ** (beyond / quenching)
    return hot * (shaped / hot) ** (cooled / (1 - quenching))


def improving_heat(moves: int, customers: int) -> float:
    """At which `improve` begins."""
    return min(tuning.HOT, tuning.IMPROVING_HEAT * (moves / customers) ** 0.5)


class Pace:
    def __init__(self, clock: Clock, workers: int, speed: float = 0) -> None:
        """`speed` is the moves a second of one worker, if an earlier search has shown it."""
        self._clock, self._workers, self._backend = clock, workers, clock.model.backend
        self.speed = speed or tuning.MOVES_PER_SECOND[self._backend.name]
        self._measured = bool(speed)

    def needs_measuring(self) -> bool:
        """A launch cannot be stopped, so a time limit is kept only if the speed is known."""
        return not self._measured and 0 < self._clock.remaining() < math.inf

    def measure(self, make_moves: Callable[[Effort], None]) -> None:
        """Learns the speed from ever more moves of one chain for each problem.

        The rules, the length of the routes and other work on the machine can each make a move ten
        times slower, so no guess would do.
        """
        problems, moves = self._clock.model.problems, tuning.FIRST_TRIAL_MOVES
        enough = min(tuning.TRIAL_SECONDS, self._clock.remaining() / 200)
        while True:
            before = time.perf_counter()
            make_moves(Effort(moves, key=0, stint=moves, launch_moves=math.inf))
            self._backend.wait()
            seconds = time.perf_counter() - before
            if seconds >= enough or moves >= tuning.MOST_TRIAL_MOVES:
                break
            moves *= 4
        self.speed = moves * problems / min(self._workers, problems) / seconds
        self._measured = True

    def moves_left(self) -> float:
        """What one worker has time for, on each problem."""
        return self.speed * max(0, self._clock.remaining()) / self._clock.model.problems

    def generations(self, until: float, count: float, chains: int) -> Iterator[Effort]:
        """Generations up to that fraction of the run; if it is timed, about `count` of them.

        `chains` is those of each problem.
        """
        clock, model, limit = self._clock, self._clock.model, self._clock.settings.generations
        begin, span = clock.fraction(), clock.span()
        busy = min(self._workers, chains * model.problems)
        longest = tuning.LONGEST_GENERATION * max(1, model.problems * model.customers / 2500)
        affordable = span * (until - begin) / tuning.SHORTEST_GENERATION
        count = min(count, max(tuning.FEWEST_GENERATIONS, affordable))
        while not clock.over() and (now := clock.fraction()) < until:
            rate = self.speed * busy / model.problems
            anneal_key = key(clock.settings.seed, clock.generation + 1, "anneal")
            if limit is None:
                step = min((until - begin) / count, longest / span)
                step = until - now if until - now < 1.5 * step else step
                stint = math.ceil(self.speed * self._backend.launch_seconds)
                effort = Effort(int(rate * step * span), anneal_key, stint, stint * busy)
            else:
                step, moves = 1 / limit, model.customers * tuning.MOVES_PER_CUSTOMER
                effort = Effort.fixed(self._backend, self._workers, moves, anneal_key)
            in_time = rate * max(0, 0.9 * clock.remaining())
            moves = max(chains, int(min(effort.moves, in_time)))
            first, last = ((x - begin) / (until - begin) for x in (now, now + step))
            last = 1 if last > 1 - 1e-9 else last
            before = time.perf_counter()
            yield Effort(moves, anneal_key, effort.stint, effort.launch_moves, first, last)
            self.speed = moves * model.problems / busy / (time.perf_counter() - before)
            clock.end_generation()
            if last == 1 and (until < 1 or limit is not None or clock.remaining() < span / 100):
                return
