"""Plans as kernels hold them, a row each, and one such row on the host."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gpu_gapcp.algorithms.run import Routes
from gpu_gapcp.backends import Array, Backend
from gpu_gapcp.backends.constants import FIRST
from gpu_gapcp.model.model import Model, cut_routes
from gpu_gapcp.model.scaling import Ints
from gpu_gapcp.model.stack import Stack

OUTCOME = ("absent", "routes", "length", "longest")
NO_PLAN = 1 << 60  # as many absent as that, and any plan is better


@dataclass(frozen=True, eq=False)
class Plans:
    """The struct of kernels/search/rows.cuh. A problem's rows lie together."""

    tours: Array
    marks: Array
    outcomes: Array
    rows: int
    kinds: Array | None = None
    costs: Array | None = None

    @classmethod
    def new(cls, backend: Backend, stack: Stack, rows: int) -> "Plans":
        zeros, shape = backend.xp.zeros, (rows, stack.nodes - 1)
        outcomes = zeros((rows, len(OUTCOME)), np.int64)
        outcomes[:, 0] = NO_PLAN
        tags = [zeros((rows, stack.nodes), x) for x in (np.int32, np.int64) if stack.fleet]
        return cls(zeros(shape, np.int32), zeros(shape, np.uint8), outcomes, rows, *tags)

    def measure(self, backend: Backend, stack: Stack) -> None:
        """Find the outcomes. The customers of a route that is not feasible become absent."""
        backend.launch("measure", self.rows, s=stack, plans=self)


@dataclass(frozen=True)
class Plan:
    """A mark begins a route, or sets a customer apart as absent."""

    tour: Ints
    marks: NDArray[np.uint8]
    absent: int
    vehicles: int
    length: int

    def merit(self, model: Model) -> tuple[int, ...]:
        return merit(model, self.absent, self.vehicles, self.length)

    def routes(self) -> Routes:
        """An absent customer gets a route of its own, for the checker to judge."""
        return cut_routes(self.tour, self.marks)


def merit(model: Model, absent: int, vehicles: int, length: int) -> tuple[int, ...]:
    """Lower is better: everyone served, then within the fleet, then cheap."""
    return absent, max(vehicles, model.host.fleet), length + vehicles * model.vehicle_cost, vehicles


def uploaded(model: Model, plans: list[Routes]) -> Plans:
    """Plans that visit each customer once."""
    backend = model.backend
    tours = np.array([[stop for route in x for stop in route] for x in plans], np.int32)
    marks = np.zeros(tours.shape, np.uint8)
    for row, routes in zip(marks, plans, strict=True):
        row[np.cumsum([0, *map(len, routes[:-1])])] = FIRST
    outcomes = backend.empty((len(plans), len(OUTCOME)), np.int64)
    rows = Plans(backend.upload(tours), backend.upload(marks), outcomes, len(plans))
    rows.measure(backend, model.stack)
    return rows
