"""Plans as the kernels store them, a row each, and their way to and from lists of routes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from gpu_gapcp.backends import Array, Backend
from gpu_gapcp.backends.constants import FIRST, UNASSIGNED
from gpu_gapcp.backends.records import OUTCOME
from gpu_gapcp.model.model import InstanceModel, Model
from gpu_gapcp.model.split import cut_routes
from gpu_gapcp.model.vehicle_types import VehicleTypes
from gpu_gapcp.problem.fleet import Route, Routes, vehicles_of

NO_PLAN = 1 << 60  # Any plan is better than one that misses this much weight.


@dataclass(frozen=True, eq=False)
class Plans:
    """The struct of kernels/search/stored_plans.cuh, on a backend or on the host.

    The rows of one problem lie together.
    """

    tours: Array
    marks: Array
    outcomes: Array
    vehicle_types: Array | None
    route_costs: Array | None
    after_reload: Array | None
    rows: int
    customers: int

    @classmethod
    def new(cls, model: Model, rows: int, customers: int | None = None, xp: Any = None) -> "Plans":
        """Make rows with no plan yet, for the model or for subproblems of so many customers."""
        zeros = (xp or model.backend.xp).zeros
        customers = model.customers if customers is None else customers
        by_customer = rows, customers + 1
        outcomes = zeros(OUTCOME.shape(rows), np.int64)
        OUTCOME.column(outcomes, "missing_weight")[...] = NO_PLAN
        return cls(
            tours=zeros((rows, customers), np.int32),
            marks=zeros((rows, customers), np.uint8),
            outcomes=outcomes,
            vehicle_types=None if model.is_plain else zeros(by_customer, np.int32),
            route_costs=None if model.is_plain else zeros(by_customer, np.int64),
            after_reload=zeros(by_customer, np.uint8) if model.data.has_reloads else None,
            rows=rows,
            customers=customers,
        )

    @classmethod
    def unassigned(cls, model: Model) -> "Plans":
        """Make, on the host, a plan for each problem that serves no one."""
        plans = cls.new(model, model.problems, xp=np)
        numbers = np.arange(1, model.customers + 1)
        is_customer = numbers < model.sizes[:, None]
        plans.tours[...] = np.where(is_customer, numbers, 0)
        plans.marks[...] = np.where(is_customer, UNASSIGNED, 0)
        return plans

    def on(self, backend: Backend) -> "Plans":
        return self._map(backend.upload)

    def download(self, backend: Backend) -> "Plans":
        return self._map(backend.download)

    def copy(self) -> "Plans":
        return self._map(lambda array: array.copy())

    def taken(self, rows: Array) -> "Plans":
        """Return copies of those rows of plans on the host."""
        return replace(self._map(lambda array: array[rows]), rows=len(rows))

    def put(self, row: int, plan: "Plans") -> None:
        """Copy the first of other plans into that row."""
        for name, array in self._arrays().items():
            array[row] = getattr(plan, name)[0]

    def measure(self, model: Model) -> None:
        """Find a plain model's outcomes. The customers of an infeasible route become unassigned."""
        model.backend.launch("measure", self.rows, data=model.data, plans=self)

    def routes(self, row: int, customers: int, types: VehicleTypes | None) -> Routes:
        """Return the routes of a plan on the host.

        With `types`, each route gets the next vehicle of its type, and they come in the order of
        those. Without, an unassigned customer gets a route of its own, for the checker to judge.
        """
        tour = self.tours[row, :customers]
        marks = self.marks[row, :customers]
        if types is None:
            return cut_routes(tour, marks)
        idle = [iter(vehicle_type.numbers) for vehicle_type in types]
        found: list[Route] = []
        for first, end in pairwise([*np.flatnonzero(marks).tolist(), customers]):
            if marks[first] == FIRST:
                vehicle_type = (
                    0 if self.vehicle_types is None else self.vehicle_types[row, tour[first]]
                )
                stops = self._with_reloads(row, tour[first:end].tolist())
                found.append(Route(stops, next(idle[vehicle_type])))
        found.sort(key=lambda route: route.vehicle)
        return list(found)

    def _with_reloads(self, row: int, customers: list[int]) -> list[int]:
        if self.after_reload is None:
            return customers
        stops = customers[:1]
        for customer in customers[1:]:
            if self.after_reload[row, customer]:
                stops.append(0)
            stops.append(customer)
        return stops

    def _arrays(self) -> dict[str, Array]:
        return {name: value for name, value in vars(self).items() if hasattr(value, "shape")}

    def _map(self, function: Callable[[Array], Array]) -> "Plans":
        return replace(self, **{name: function(array) for name, array in self._arrays().items()})


def plans_from_routes(
    model: Model, each: Sequence[Sequence[list[int]]], types: Sequence[VehicleTypes] | None
) -> Plans:
    """Make a plan for each problem on the host, from routes as a Solution has them.

    They must visit no customer twice. An outcome has only the number of routes and the longest,
    until a kernel has read it. Problems with a fleet need `types`.
    """
    plans = Plans.unassigned(model)
    outcomes = OUTCOME.fields(plans.outcomes)
    for row, routes in enumerate(each):
        served: list[int] = []
        for route, vehicle in zip(routes, vehicles_of(routes), strict=True):
            customers = [stop for stop in route if stop]
            if not customers:
                continue
            plans.marks[row, len(served) : len(served) + len(customers)] = 0
            plans.marks[row, len(served)] = FIRST
            served += customers
            if plans.vehicle_types is not None and types is not None:
                plans.vehicle_types[row, customers[0]] = max(0, types[row].of(vehicle))
            if plans.after_reload is not None:
                plans.after_reload[row, route[1:]] = np.equal(route[:-1], 0)
        nodes = int(model.sizes[row])
        plans.tours[row, : nodes - 1] = served + sorted(set(range(1, nodes)).difference(served))
        outcomes.routes[row] = len(routes)
        outcomes.longest[row] = max(map(len, routes), default=0)
    return plans


def plan_from_routes(model: InstanceModel, routes: Sequence[list[int]]) -> Plans:
    """Do the same for one instance."""
    return plans_from_routes(model, [routes], [model.types])
