"""When a search stops, and how much of it is done."""

import math
import time
from collections.abc import Callable

from gpu_gapcp.algorithms.settings import Settings
from gpu_gapcp.model.stack import StackModel


class Clock:
    """Stops at whichever comes first: the time or the generations."""

    def __init__(
        self, model: StackModel, settings: Settings, started: float, closing: float
    ) -> None:
        """The last `closing` seconds are left for checking the plans."""
        self.model, self.settings, self.started = model, settings, started
        self.deadline = started + (settings.seconds or math.inf) - closing
        self.generation = -1
        self._populated = 0.0  # when the first population was ready
        self._seconds_per_item: dict[str, float] = {}

    def elapsed(self) -> float:
        return time.perf_counter() - self.started

    def remaining(self) -> float:
        return self.deadline - time.perf_counter()

    def span(self) -> float:
        """Seconds from the first population to the deadline; 0 if there is none."""
        return 0 if self.deadline == math.inf else self.deadline - self._populated

    def fraction(self) -> float:
        """How much of the search is done, by whichever limit is nearer."""
        limit, span = self.settings.generations, self.span()
        by_generations = 0 if limit is None else self.generation / limit if limit else 1
        return max(by_generations, 1 - self.remaining() / span if span > 0 else 0)

    def over(self) -> bool:
        limit = self.settings.generations
        return (limit is not None and self.generation >= limit) or self.remaining() <= 0

    def end_generation(self) -> None:
        self.generation += 1
        self._populated = self._populated or time.perf_counter()

    def in_time(self, kernel: str, items: range, work: Callable[[range], None]) -> None:
        """Do `work` on as many `items` as the time allows, and on at least one for each problem."""
        backend, endless = self.model.backend, self.deadline == math.inf
        least, enough = backend.workers(kernel), items.start + self.model.problems
        if endless and backend.name != "cuda":
            return work(items)
        while items:
            before = time.perf_counter()
            pace = self._seconds_per_item.get(kernel, math.inf)
            # Half the time left allows for a wrong guess.
            count = int(min(self.remaining() / 2, backend.launch_seconds) / pace)
            count = max(least, count, enough - items.start)
            done, items = items[:count], items[count:]
            work(done)
            backend.wait()
            self._seconds_per_item[kernel] = (time.perf_counter() - before + 1e-9) / len(done)
            if self.remaining() <= 0:
                break
