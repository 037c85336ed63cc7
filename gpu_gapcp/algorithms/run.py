"""What every algorithm keeps of one instance's search: the best plan so far, and its history."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

from gpu_gapcp.algorithms.clock import Clock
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
    cost: float = field(default=math.nan, kw_only=True)  # as a Solution's

    def __post_init__(self) -> None:
        if math.isnan(self.cost):
            vars(self)["cost"] = self.distance


class RefutedError(Exception):
    """A plan was feasible only by rounding. The search must go on with a stricter model."""

    def __init__(self, refuted: Refuted) -> None:
        self.refuted = refuted


class Run(Clock):
    """The search of one instance, which also stops at the target cost."""

    model: Model

    def __init__(
        self,
        model: Model,
        settings: Settings,
        started: float,
        on_progress: Callable[[Progress], None] | None = None,
    ) -> None:
        super().__init__(model, settings, started, closing=1e-5 * model.customers)
        self.history: list[Progress] = []  # only the improvements
        # Called when the run ends, so that the plan can stay on the device until then.
        self.best_routes: Callable[[], Routes] | None = None
        self._on_progress = on_progress

    def on_target(self) -> bool:
        target, best = self.settings.target, self.history[-1]
        return target is not None and best.feasible and best.cost <= target * (1 + 1e-9)

    def over(self) -> bool:
        return super().over() or self.on_target()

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
                Progress(self.generation + 1, self.elapsed(), distance, vehicles, feasible)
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

    def restart(self, refuted: Refuted) -> None:
        """The algorithm's next first population stands in for the last generation done."""
        self.model, self.generation = self.model.tightened(refuted), max(-1, self.generation - 1)

    def end_generation(self) -> None:
        super().end_generation()
        if self._on_progress:
            self._on_progress(
                replace(self.history[-1], generation=self.generation, seconds=self.elapsed())
            )
