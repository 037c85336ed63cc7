"""The state that every algorithm shares: the clock, the stop rules and the best plan so far."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

from gpu_gapcp.algorithms.confirmation import Confirmation
from gpu_gapcp.algorithms.settings import Settings
from gpu_gapcp.backends.constants import NEVER
from gpu_gapcp.model.limits import Refuted
from gpu_gapcp.model.model import Model

Routes = list[list[int]]


@dataclass(frozen=True)
class Progress:
    """The best plan after a generation; generation 0 is the first population."""

    generation: int
    seconds: float
    distance: float
    vehicles: int
    feasible: bool


class RefutedError(Exception):
    """A plan was feasible only by rounding. The search must go on with a stricter model."""

    def __init__(self, refuted: Refuted) -> None:
        self.refuted = refuted


class Run:
    """Stops at whichever comes first: the time, the generations or the target distance."""

    def __init__(
        self,
        model: Model,
        settings: Settings,
        started: float,
        on_progress: Callable[[Progress], None] | None = None,
    ) -> None:
        self.model, self.settings = model, settings
        self.started = started
        # Checking the final plan comes out of the same budget.
        self.deadline = started + (settings.seconds or math.inf) - 3e-5 * model.customers
        self.generation = -1
        self.history: list[Progress] = []  # only the improvements
        # Called when the run ends, so that the plan can stay on the device until then.
        self.best_routes: Callable[[], Routes] | None = None
        self._on_progress = on_progress
        self._seconds_per_item: dict[str, float] = {}

    def remaining(self) -> float:
        return self.deadline - time.perf_counter()

    def span(self) -> float:
        """Seconds from the first population to the deadline; 0 if there is none."""
        return (
            0
            if self.deadline == math.inf
            else self.deadline - self.started - self.history[0].seconds
        )

    def fraction(self) -> float:
        """How much of the search is done, by whichever limit is nearer."""
        limit, span = self.settings.generations, self.span()
        by_generations = 0 if limit is None else self.generation / limit if limit else 1
        return max(by_generations, 1 - self.remaining() / span if span > 0 else 0)

    def on_target(self) -> bool:
        target, best = self.settings.target, self.history[-1]
        return target is not None and best.feasible and best.distance <= target * (1 + 1e-9)

    def over(self) -> bool:
        limit = self.settings.generations
        spent = limit is not None and self.generation >= limit
        return spent or self.on_target() or self.remaining() <= 0

    def record(self, length: int, vehicles: int, routes: Callable[[], Routes]) -> None:
        """Note the best plan so far, with its length in the kernels' units.

        Where those units are not exact, float64 decides whether it is feasible and the best.
        """
        scales, last = self.model.scales, self.history[-1] if self.history else None
        distance = math.inf if length == NEVER else length / scales.distance
        if scales.shrunk or not scales.exact_limits:
            plan = routes()
            routes = plan.copy
            if length != NEVER:
                distance, vehicles = self._confirmed(plan), len(plan)
            if last and self._merit(distance, vehicles) > self._merit(last.distance, last.vehicles):
                return
        self.best_routes = routes
        if last is None or (last.distance, last.vehicles) != (distance, vehicles):
            feasible = distance < math.inf and vehicles <= self.model.host.fleet
            self.history.append(
                Progress(self.generation + 1, self._elapsed(), distance, vehicles, feasible)
            )

    @cached_property
    def _confirm(self) -> Confirmation:
        return Confirmation(self.model.instance)

    def _confirmed(self, plan: Routes) -> float:
        distance, broken = self._confirm(plan)
        if (refuted := self.model.refuted + broken) != self.model.refuted:
            raise RefutedError(refuted)
        return distance if broken == Refuted() else math.inf

    def _merit(self, distance: float, vehicles: int) -> tuple[float, ...]:
        if distance == math.inf:
            return (math.inf,)
        free = 0 if self.settings.objective == "vehicles" else self.model.host.fleet
        return max(vehicles, free), distance + vehicles * self.settings.vehicle_cost

    def restart(self, model: Model) -> None:
        """The algorithm's next first population stands in for the last generation done."""
        self.model, self.generation = model, max(-1, self.generation - 1)

    def end_generation(self) -> None:
        self.generation += 1
        if self._on_progress:
            self._on_progress(
                replace(self.history[-1], generation=self.generation, seconds=self._elapsed())
            )

    def _elapsed(self) -> float:
        return time.perf_counter() - self.started

    def in_time(self, task: str, rows: range, work: Callable[[range], None]) -> None:
        """Do `work` on as many of `rows` as the time allows, and on at least a few."""
        if self.deadline == math.inf:
            return work(rows)
        backend = self.model.backend
        while rows:
            before = time.perf_counter()
            pace = self._seconds_per_item.get(task, math.inf)
            # Half the time left allows for a wrong guess; half a second keeps Ctrl-C prompt.
            count = max(backend.workers, int(min(self.remaining() / 2, 0.5) / pace))
            done, rows = rows[:count], rows[count:]
            work(done)
            backend.wait()
            self._seconds_per_item[task] = (time.perf_counter() - before + 1e-9) / len(done)
            if self.remaining() <= 0:
                break
