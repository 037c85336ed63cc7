"""Divides a run into generations of moves, and says how hot each is."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from gpu_gapcp.algorithms.clock import Clock
from gpu_gapcp.algorithms.memetic import tuning
from gpu_gapcp.algorithms.random_keys import key


@dataclass(frozen=True)
class Budget:
    """What one generation is to do."""

    moves: int  # For all of one problem's chains together.
    key: int  # Of its random numbers.
    moves_per_stage: int  # The most that one chain makes before it reads its plan anew.
    # How far the generation is into its anneal, from 0 to 1.
    begin: float = 0
    end: float = 1

    @property
    def cooled(self) -> float:
        return (self.begin + self.end) / 2

    @classmethod
    def fixed(cls, moves: int, key: int) -> "Budget":
        """Make a budget whose outcome does not depend on the machine."""
        return cls(moves, key, tuning.MOVES_PER_STAGE)

    @classmethod
    def unlimited(cls, key: int, moves: int = 1) -> "Budget":
        """Make a budget for a few moves, which all chains make in one stage."""
        return cls(moves, key, moves)


def temperature_at(first: float, cooled: float) -> float:
    """Return the temperature, in mean arcs, so far into an anneal that began at `first`."""
    if first == 0:
        return 0
    shaped = min(first, tuning.SHAPED)
    shaping = 1 - tuning.QUENCHING
    if cooled > shaping:
        return shaped * (tuning.QUENCHED / tuning.SHAPED) ** ((cooled - shaping) / tuning.QUENCHING)
    return first * (shaped / first) ** (cooled / shaping)


def improving_temperature(moves: float, customers: int) -> float:
    """Return the temperature at which an anneal of few moves begins, as that of `improve`."""
    return min(tuning.HOT, tuning.IMPROVING_TEMPERATURE * (moves / customers) ** 0.5)


class Schedule:
    """Sizes each generation by the speed that the one before showed.

    `speed` is the moves a second of one worker. It may be given if an earlier search has shown it.
    """

    def __init__(self, clock: Clock, workers: int, speed: float = 0) -> None:
        self._clock = clock
        self._workers = workers
        self._backend = clock.model.backend
        self._problems = clock.model.problems
        self._is_measured = speed > 0
        self.speed = speed or tuning.MOVES_PER_SECOND[self._backend.name]

    def needs_measuring(self) -> bool:
        """A launch cannot be stopped, so a time limit is kept only if the speed is known."""
        clock = self._clock
        if self._is_measured or not 0 < clock.remaining() < math.inf:
            return False
        if clock.settings.generations is None:
            return True
        # A time limit that is far beyond the generations cannot bind.
        moves = clock.settings.generations * clock.model.customers * tuning.MOVES_PER_CUSTOMER
        return tuning.MOST_SLOWDOWN * moves > self.moves_left()

    def measure(self, make_moves: Callable[[Budget], None]) -> None:
        """Learn the speed from ever more moves of one chain for each problem.

        The rules, the length of the routes and other work on the machine can each make a move ten
        times slower, so no guess would do.
        """
        moves = tuning.FIRST_TRIAL_MOVES[self._backend.name]
        enough = min(tuning.TRIAL_SECONDS, self._clock.remaining() / 200)
        while True:
            before = time.perf_counter()
            make_moves(Budget.unlimited(key=0, moves=moves))
            self._backend.wait()
            seconds = time.perf_counter() - before
            if seconds >= enough or moves >= tuning.MOST_TRIAL_MOVES:
                break
            moves *= 4
        self.speed = moves * self._problems / min(self._workers, self._problems) / seconds
        self._is_measured = True

    def moves_left(self) -> float:
        """Return the moves that one worker has time for, on each problem."""
        return self.speed * max(0, self._clock.remaining()) / self._problems

    def generations(self, until: float, count: float, chains: int) -> Iterator[Budget]:
        """Yield the generations up to that part of the run, for so many chains of each problem.

        If the time is the only limit, there are about `count` of them.
        """
        clock = self._clock
        begin = clock.fraction()
        span = clock.span()
        busy_workers = min(self._workers, chains * self._problems)
        affordable = span * (until - begin) / tuning.SHORTEST_GENERATION
        usual_step = (until - begin) / min(count, max(tuning.FEWEST_GENERATIONS, affordable))
        while not clock.over():
            now = clock.fraction()
            if now >= until:
                return
            step, budget = self._next(until - now, usual_step, span, busy_workers)
            time_for = self.speed * busy_workers / self._problems * max(0, 0.9 * clock.remaining())
            moves = max(chains, int(min(budget.moves, time_for)))
            cooled = (now + step - begin) / (until - begin)
            is_last = cooled > 1 - 1e-9

            before = time.perf_counter()
            yield replace(
                budget,
                moves=moves,
                begin=(now - begin) / (until - begin),
                end=1 if is_last else cooled,
            )
            self.speed = moves * self._problems / busy_workers / (time.perf_counter() - before)
            clock.end_generation()
            # The end of a timed run goes on until its time is really used up.
            has_time_left = clock.settings.generations is None and clock.remaining() >= span / 100
            if is_last and (until < 1 or not has_time_left):
                return

    def _next(
        self, left: float, usual_step: float, span: float, busy_workers: int
    ) -> tuple[float, Budget]:
        """Return the next generation's part of the run, and its budget."""
        clock = self._clock
        customers = clock.model.customers
        anneal_key = key(clock.settings.seed, clock.generation + 1, "anneal")
        if clock.settings.generations is not None:
            moves = customers * tuning.MOVES_PER_CUSTOMER
            step = 1 / clock.settings.generations
            if span:
                # If time is short, each generation does less, so that the plans still cool.
                moves = min(moves, int(self.speed * busy_workers / self._problems * step * span))
            return step, Budget.fixed(moves, anneal_key)
        longest = tuning.LONGEST_GENERATION * max(1, self._problems * customers / 2500)
        step = min(usual_step, longest / span)
        if left < 1.5 * step:
            step = left
        moves = int(self.speed * busy_workers / self._problems * step * span)
        return step, Budget(moves, anneal_key, math.ceil(self.speed * self._backend.launch_seconds))
