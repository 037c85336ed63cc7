"""What every algorithm keeps of one instance's search: the best plan so far, and its history."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import NamedTuple

from gpu_gapcp.algorithms.clock import Clock
from gpu_gapcp.algorithms.confirmation import Confirmation
from gpu_gapcp.algorithms.settings import Settings
from gpu_gapcp.algorithms.slack_limits import SlackLimits
from gpu_gapcp.backends.constants import NEVER
from gpu_gapcp.model.model import InstanceModel
from gpu_gapcp.model.presets import has_exact_filters
from gpu_gapcp.model.scaling.scale import Refuted
from gpu_gapcp.problem.fleet import Routes
from gpu_gapcp.problem.unserved import MOST_TRIALS, TRIALS_EACH

# The seconds that the checker takes for a customer, for one that is left out, and for trying such a
# customer in one position of a route.
_CHECKING = 1e-5
_TRYING_ALONE = 2e-4
_TRYING_IN_A_ROUTE = 3.5e-4


@dataclass(frozen=True)
class Progress:
    """The best plan after a generation, where generation 0 is the first population.

    `seconds` is the time since the run began. `distance`, `vehicles`, `feasible` and `cost` are as
    for a `Solution`.
    """

    generation: int
    seconds: float
    distance: float
    vehicles: int
    feasible: bool
    cost: float = field(default=math.nan, kw_only=True)  # as a Solution's

    def __post_init__(self) -> None:
        if math.isnan(self.cost):
            object.__setattr__(self, "cost", self.distance)


class Found(NamedTuple):
    """A plan as the kernels see it, in their units."""

    routes: Callable[[], Routes]  # A function, so that the plan can stay on the device.
    vehicles: int
    distance: int
    cost: int
    missing_weight: int = 0
    unassigned: int = 0
    wanted: int = 0

    @classmethod
    def by_split(cls, routes: Callable[[], Routes], vehicles: int, length: int) -> "Found":
        """Describe a tour's cut, whose length is NEVER if there is no feasible one."""
        return cls(routes, vehicles, length, length, missing_weight=int(length == NEVER))


class ModelChangeError(Exception):
    """The search must start again from its best plan, with the model that `build` returns.

    Either a plan was feasible only by rounding, or the limits on routes are to be ignored or kept
    from now on. `seconds` is how long the new start will take, if that is known.
    """

    def __init__(self, build: Callable[[], InstanceModel], seconds: float = 0) -> None:
        self.build = build
        self.seconds = seconds


class Run(Clock):
    """The search of one instance, which also stops at the target cost."""

    model: InstanceModel

    def __init__(
        self,
        model: InstanceModel,
        settings: Settings,
        started: float,
        on_progress: Callable[[Progress], None] | None = None,
    ) -> None:
        super().__init__(model, settings, started, reserve=_CHECKING * model.customers)
        self.history: list[Progress] = []  # It has only the improvements.
        self.best_routes: Callable[[], Routes] | None = None
        self._on_progress = on_progress
        self._best_merit: tuple[float, ...] = (math.inf, math.inf)
        self._kept_for_reasons = 0.0
        self._limits = SlackLimits.of(model)

    def on_target(self) -> bool:
        target = self.settings.target
        if target is None or not self.history:
            return False
        return self.history[-1].feasible and self.history[-1].cost <= target * (1 + 1e-9)

    def record(self, found: Found) -> None:
        """Note the kernels' best plan so far. Where their units may be wrong, float64 decides."""
        units = self.model.units[0]
        routes = found.routes
        missing: float = found.missing_weight
        distance = found.distance / units.distance
        cost = found.cost / units.cost + found.vehicles * units.route_cost
        if missing and not self.model.may_leave_out:
            # Its unassigned customers are on routes of their own, which are infeasible.
            distance = cost = math.inf
        elif self._needs_confirming(cost):
            plan = routes()
            routes = plan.copy
            distance, cost, refuted = self._confirm(plan)
            if refuted != Refuted():
                self._raise_if_tighter(refuted)
                missing = distance = cost = math.inf

        merit = self._merit(missing, found.vehicles, cost)
        if merit > self._best_merit:
            return
        self._raise_if_limit_binds(routes)
        self.best_routes = routes
        if self.model.may_leave_out:
            self._keep_time_for_reasons(found)
        if merit < self._best_merit or not self.history:
            feasible = not missing and found.vehicles <= self.model.fleet_size
            when = self.generation + 1, self.elapsed()
            self.history.append(
                Progress(*when, float(distance), found.vehicles, feasible, cost=float(cost))
            )
        else:
            # Where driving is free, a plan of the same cost may be far shorter.
            last = self.history[-1]
            self.history[-1] = replace(last, distance=float(distance), vehicles=found.vehicles)
        self._best_merit = merit

    def restart(self, model: InstanceModel, compiling_seconds: float) -> None:
        """Change the model. The next first population stands in for the last generation."""
        self.model = model
        vars(self).pop("_confirm", None)
        self.generation = max(-1, self.generation - 1)
        self.postpone(compiling_seconds)

    def end_generation(self) -> None:
        if self.generation < 0:
            self._raise_if_limits_are_slack()
        super().end_generation()
        if self._on_progress:
            self._on_progress(
                replace(self.history[-1], generation=self.generation, seconds=self.elapsed())
            )

    @cached_property
    def _confirm(self) -> Confirmation:
        return Confirmation(self.model.instance)

    def _needs_confirming(self, cost: float) -> bool:
        model = self.model
        units = model.units[0]
        if units.shrunk or not units.exact_limits or not has_exact_filters(model.data):
            return True
        if not model.may_leave_out:
            return False
        # Integer costs are rounded, which matters where a plan may meet the target or win a tie.
        target = self.settings.target
        is_near_target = target is not None and cost <= target * (1 + 1e-4)
        return is_near_target or model.instance.objective.fewer_vehicles_on_ties

    def _raise_if_tighter(self, refuted: Refuted) -> None:
        tighter = self.model.refuted + refuted
        if tighter != self.model.refuted:
            raise ModelChangeError(partial(self.model.tightened, tighter))

    def _raise_if_limits_are_slack(self) -> None:
        limits = self._limits
        if not limits or limits.are_ignored or not self.best_routes or self._is_about_to_end():
            return
        if self.history[-1].feasible and limits.are_slack_in(self.best_routes()):
            raise ModelChangeError(limits.ignore)
        self._limits = None

    def _is_about_to_end(self) -> bool:
        """Tell whether another model and first plan would take too much of what is left."""
        if self.settings.generations == 0 or self.on_target():
            return True
        return self.remaining() < 4 * self.elapsed()

    def _raise_if_limit_binds(self, routes: Callable[[], Routes]) -> None:
        limits = self._limits
        if limits and limits.are_ignored and not limits.are_kept_by(routes()):
            self._limits = None
            raise ModelChangeError(lambda: limits.true_model, self.history[0].seconds)

    def _merit(self, missing: float, vehicles: int, cost: float) -> tuple[float, ...]:
        """Lower is better."""
        if cost == math.inf:
            return (math.inf, 0)
        free_vehicles = 0 if self.settings.objective == "vehicles" else self.model.fleet_size
        return (
            missing,
            max(vehicles, free_vehicles),
            cost + vehicles * self.settings.vehicle_cost,
            vehicles,
        )

    def _keep_time_for_reasons(self, found: Found) -> None:
        """Move the deadline forward by what the checker will need to say why stops are left out."""
        data = self.model.data
        trials = min(MOST_TRIALS, TRIALS_EACH * found.wanted)
        slowness = data.window_count + (3 * data.breaks.count if data.breaks else 0)
        needed = _TRYING_ALONE * found.unassigned + _TRYING_IN_A_ROUTE * trials * slowness
        needed = min(needed, (self.settings.seconds or 0) / 4)
        self.deadline += self._kept_for_reasons - needed
        self._kept_for_reasons = needed
