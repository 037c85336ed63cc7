"""Launches annealing chains, the same number for each problem of a stack."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_gapcp.algorithms.memetic import tuning
from gpu_gapcp.algorithms.memetic.plans import Plans
from gpu_gapcp.algorithms.memetic.schedule import Budget, temperature_at
from gpu_gapcp.backends import Array, Backend
from gpu_gapcp.backends.records import OUTCOME, SEARCH_PARAMS
from gpu_gapcp.model.model import Model
from gpu_gapcp.model.presets import annealing_kernel
from gpu_gapcp.model.problem_data import Owners, ProblemData


@dataclass(frozen=True)
class SearchParams:
    """Records of stored_plans.cuh on a backend, with the largest of two of their fields."""

    rows: Array
    most_moves: int
    most_routes: int

    @classmethod
    def of(
        cls, backend: Backend, *, moves: Any, max_routes: NDArray[Any], **others: Any
    ) -> "SearchParams":
        """Make a record for each entry of `max_routes`. Fields that are not given are 0."""
        rows = SEARCH_PARAMS.rows(len(max_routes), moves=moves, max_routes=max_routes, **others)
        return cls(backend.upload(rows), int(np.max(moves)), int(max_routes.max()))


@dataclass(frozen=True, eq=False)
class Focus:
    """The struct of stored_plans.cuh."""

    customers: Array
    counts: Array
    rows: int
    width: int

    @classmethod
    def new(cls, backend: Backend, rows: int, width: int) -> "Focus":
        return cls(
            backend.empty((rows, width), np.int32), backend.empty(rows, np.int32), rows, width
        )


@dataclass(frozen=True)
class Extent:
    """The most unassigned customers, routes, and stops on a route, among some plans."""

    unassigned: int = 0
    routes: int = 0
    stops: int = 0

    @classmethod
    def of(cls, outcomes: NDArray[np.int64]) -> "Extent":
        most = OUTCOME.fields(outcomes.max(axis=0, keepdims=True))[0]
        return cls(int(most.unassigned), int(most.routes), int(most.longest))


class Chains:
    """`current` has the chains' plans, and `best` the best that each met in the last generation.

    `data` is the model's search data, or that of its subproblems. Whoever sets `current` must set
    `extent` too, by which the chains' memory is sized.
    """

    def __init__(
        self, model: Model, data: ProblemData, plain: bool, owners: Owners, count: int
    ) -> None:
        self._model = model
        self._backend = model.backend
        self._owners = owners
        self._kernel = annealing_kernel(data, plain)
        self._times_unassigned = model.backend.xp.zeros((count, data.stride), np.int32)
        self.data = data
        self.plain = plain
        self.per_problem = owners.per_problem
        self.current = Plans.new(model, count, data.nodes - 1)
        self.best = Plans.new(model, count, data.nodes - 1)
        self.extent = Extent()

    @classmethod
    def of(cls, model: Model, plain: bool, per_problem: int) -> "Chains":
        return cls(
            model, model.search_data, plain, Owners(0, per_problem), model.problems * per_problem
        )

    def start_from(self, plans: Plans) -> None:
        """Take plans on the backend whose outcomes are known."""
        self.current = plans
        self.extent = Extent.of(self._backend.download(plans.outcomes.max(0))[None])

    def advance(
        self,
        budget: Budget,
        params: SearchParams,
        first_temperature: float,
        packing: float = 0,
        focus: Focus | None = None,
    ) -> None:
        """Run one generation of an anneal that began at that temperature.

        `packing` is the reward for full routes at a temperature of 1. It fades as the chains cool.
        """
        stages = _count_stages(budget, params)
        step = (budget.end - budget.begin) / stages
        temperatures = [
            temperature_at(first_temperature, budget.begin + k * step) for k in range(stages + 1)
        ]
        factor = tuning.PRESETS[self._kernel].temperature_if_timed if self.data.timed else 1
        for stage in range(stages):
            self._anneal(
                budget,
                params,
                stage=stage,
                first_temperature=float(factor * temperatures[stage]),
                last_temperature=float(factor * temperatures[stage + 1]),
                packing=float(factor * packing * min(temperatures[stage], tuning.HOT)),
                focus=focus,
                construct=0,
            )

    def construct(self, plans: Plans, extent: Extent, params: SearchParams, key: int) -> None:
        """Repair those plans, and insert every customer that fits. It is not for plain kernels.

        The memory that this takes is not known before. So it begins with room for that extent, and
        starts again with more while that runs out.
        """
        no_temperature = dict.fromkeys(("first_temperature", "last_temperature", "packing"), 0.0)
        stops_per_insertion = 1 if self.data.partners is None else 2
        self.extent = extent
        while True:
            slots = self._slots(params)
            most_customers = self._most_customers()
            self.current = plans.copy()
            self._anneal(
                Budget.unlimited(key), params, stage=0, focus=None, construct=1, **no_temperature
            )
            self.start_from(self.current)
            lacks_slots = self.extent.routes == slots < params.most_routes
            lacks_stops = (
                self.extent.stops + stops_per_insertion > most_customers
                and most_customers < self.data.nodes - 1
            )
            if not (lacks_slots or lacks_stops):
                return
            extent = self.extent = Extent(
                routes=min(params.most_routes, 3 * slots) if lacks_slots else extent.routes,
                stops=3 * most_customers if lacks_stops else extent.stops,
            )

    def reorder(
        self, kernel: str, budget: Budget, params: SearchParams, temperature: float
    ) -> None:
        """Run one generation of Or-opt within each route of `current`. None gets longer."""
        for stage in range(_count_stages(budget, params)):
            self._launch(kernel, budget, params, stage=stage, temperature=float(temperature))

    # The kernel's memory leaves the plans room to grow, and the next generation leaves more.

    def _slots(self, params: SearchParams) -> int:
        routes = self.extent.routes
        spare = min(self.extent.unassigned, 400) + 6 if self.plain else 8 + routes // 8
        return max(1, routes, min(params.most_routes, routes + spare))

    def _most_customers(self) -> int:
        spare = max(15, self.extent.stops // 2)
        if self.plain:
            spare = max(spare, self.extent.unassigned // 2)
        return min(self.data.nodes - 1, self.extent.stops + spare)

    def _anneal(self, budget: Budget, params: SearchParams, **arguments: Any) -> None:
        stops_per_customer = 2 if self.data.has_reloads else 1
        self._launch(
            self._kernel,
            budget,
            params,
            best=self.best,
            times_unassigned=self._times_unassigned,
            chains_per_params=self.current.rows // len(params.rows),
            slots=self._slots(params),
            longest=self._most_customers() * stops_per_customer,
            **arguments,
        )

    def _launch(self, kernel: str, budget: Budget, params: SearchParams, **arguments: Any) -> None:
        stages = _count_stages(budget, params)
        self._backend.launch_steps(
            kernel,
            self.current.rows,
            math.ceil(params.most_moves / stages),
            data=self.data,
            owners=self._owners,
            current=self.current,
            params=params.rows,
            exponential=self._model.exponential,
            key=budget.key,
            stages=stages,
            **arguments,
        )


def _count_stages(budget: Budget, params: SearchParams) -> int:
    return max(1, math.ceil(params.most_moves / budget.moves_per_stage))
