"""When a search stops, and how much of it is done."""

import math
import time
from collections.abc import Callable

from gpu_gapcp.algorithms.settings import Settings
from gpu_gapcp.model.model import Model


class Clock:
    """Stops a search at whichever limit comes first: the time or the generations."""

    def __init__(self, model: Model, settings: Settings, started: float, reserve: float) -> None:
        """The last `reserve` seconds are left for checking the plans."""
        self.model = model
        self.settings = settings
        self.started = started
        self.deadline = started + (settings.seconds or math.inf) - reserve
        self.generation = -1  # The last that is done. Generation 0 is the first population.
        self._first_population_at = 0.0
        self._seconds_per_item: dict[str, float] = {}

    def elapsed(self) -> float:
        return time.perf_counter() - self.started

    def remaining(self) -> float:
        return self.deadline - time.perf_counter()

    def span(self) -> float:
        """Return the seconds from the first population to the deadline, or 0 if there is none."""
        return 0 if self.deadline == math.inf else self.deadline - self._first_population_at

    def postpone(self, seconds: float) -> None:
        """Let so many seconds that have just passed count for nothing."""
        self.started += seconds
        self.deadline += seconds
        if self._first_population_at:
            self._first_population_at += seconds

    def fraction(self) -> float:
        """Return how much of the search is done, by whichever limit is nearer."""
        limit = self.settings.generations
        if limit == 0:
            return 1
        span = self.span()
        by_time = 1 - self.remaining() / span if span > 0 else 0
        # A time limit that is not a whole generation ahead must leave the search repeatable.
        if limit is None or by_time >= (self.generation + 1) / limit:
            return by_time
        return max(0, self.generation / limit)

    def on_target(self) -> bool:
        """Tell whether the best plan is good enough to stop. A stack has no such target."""
        return False

    def over(self) -> bool:
        limit = self.settings.generations
        has_all_generations = limit is not None and self.generation >= limit
        return has_all_generations or self.remaining() <= 0 or self.on_target()

    def end_generation(self) -> None:
        self.generation += 1
        if not self._first_population_at:
            self._first_population_at = time.perf_counter()

    def in_time(self, kernel: str, items: range, work: Callable[[range], None]) -> None:
        """Do `work` on as many `items` as the time allows, and on at least one for each problem."""
        backend = self.model.backend
        if self.deadline == math.inf:
            work(items)
            return
        needed = items.start + self.model.problems
        while items:
            before = time.perf_counter()
            # Half of the time that is left allows for a wrong guess.
            seconds = min(self.remaining() / 2, backend.launch_seconds)
            count = int(seconds / self._seconds_per_item.get(kernel, math.inf))
            some = items[: max(backend.workers(kernel), count, needed - items.start)]
            work(some)
            backend.wait()
            self._seconds_per_item[kernel] = (time.perf_counter() - before + 1e-9) / len(some)
            items = items[len(some) :]
            if self.remaining() <= 0:
                break
