"""Annealing chains of the ruin-and-recreate kernel, the same number for each problem of a stack."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from gpu_gapcp.algorithms.memetic import tuning
from gpu_gapcp.algorithms.memetic.pace import Effort, temperature
from gpu_gapcp.algorithms.memetic.plans import Plans
from gpu_gapcp.algorithms.memetic.tables import Tables
from gpu_gapcp.backends import Array, Backend
from gpu_gapcp.model.stack import Owners, Stack

FEWEST_REORDERED = 8  # stops in a route; or_opt.cu needs that many neighbours


def kernel_for(stack: Stack) -> str:
    """Each leaves out what its stacks do not need, so it runs and compiles faster."""
    if stack.fleet:
        return "anneal_itinerary" if stack.fleet.itinerary else "anneal_fleet"
    if not stack.timed:
        return "anneal_untimed"
    return "anneal_timed" if stack.travel is stack.distance else "anneal_roads"


@dataclass(frozen=True)
class Orders:
    """The `Order` structs of kernels/search/rows.cuh, with the most moves and routes in any."""

    rows: Array
    moves: int
    limit: int

    @classmethod
    def of(
        cls,
        backend: Backend,
        *,
        moves: Any,
        limit: NDArray[Any],
        fewest: Any = 0,
        vehicle_cost: Any = 0,
        leg: Any = 0,
    ) -> "Orders":
        """`leg` is in 256ths, and with 0 each chain takes its own plan's."""
        rows = np.empty((len(limit), 5), np.int64)
        for column, values in enumerate((moves, limit, fewest, vehicle_cost, leg)):
            rows[:, column] = values
        return cls(backend.upload(rows), *rows[:, :2].max(axis=0).tolist())


@dataclass(frozen=True)
class Extent:
    """The most absent customers, routes, and stops in a route, of the chains' plans."""

    absent: int = 0
    routes: int = 0
    stops: int = 0

    @classmethod
    def of(cls, outcomes: NDArray[np.int64]) -> "Extent":
        absent, routes, _, stops = outcomes.max(axis=0).tolist()
        return cls(absent, routes, stops)


class Chains:
    """`now` has their plans, and `met` the best that each met in the last generation."""

    def __init__(
        self, backend: Backend, stack: Stack, tables: Tables, owners: Owners, count: int
    ) -> None:
        self._backend, self._stack, self.tables, self._owners = backend, stack, tables, owners
        self.per_problem, self._kernel = owners.per_problem, kernel_for(stack)
        self.now, self.met = (Plans.new(backend, stack, count) for _ in range(2))
        self.extent = Extent()  # whoever sets `now` sets this
        self._absences = backend.xp.zeros((count, stack.stride), np.int32)

    @classmethod
    def on(cls, backend: Backend, stack: Stack, tables: Tables, per_problem: int) -> Self:
        return cls(backend, stack, tables, Owners(0, per_problem), stack.problems * per_problem)

    def advance(self, effort: Effort, orders: Orders, hot: float, packing: float = 0) -> None:
        """One generation of an anneal that began at that heat.

        `packing` is the reward for full routes at a heat of 1. It fades as chains cool.
        """
        stints = _stints(effort, orders)
        step = (effort.end - effort.begin) / stints
        heats = [hot and temperature(hot, effort.begin + k * step) for k in range(stints + 1)]
        for stint in range(stints):
            self._launch(
                self._kernel,
                effort,
                orders,
                tables=self.tables,
                met=self.met,
                absences=self._absences,
                first_heat=float(heats[stint]),
                last_heat=float(heats[stint + 1]),
                packing=float(packing * min(heats[stint], tuning.HOT)),
                per_order=self.now.rows // len(orders.rows),
                stint=stint,
                **self.terms(orders),
            )

    def terms(self, orders: Orders) -> dict[str, Any]:
        """The kernel's memory. It leaves room to grow, and the next generation leaves more."""
        extent = self.extent
        spare_routes = min(extent.absent, 400) + 6
        spare_stops = max(15, extent.stops // 2, extent.absent // 2)
        return {
            "slots": max(1, extent.routes, min(orders.limit, extent.routes + spare_routes)),
            "longest": min(self._stack.nodes - 1, extent.stops + spare_stops),
        }

    def reorder(self, effort: Effort, orders: Orders) -> None:
        """One generation of Or-opt within each route of `now`, in which none gets longer."""
        heat, exponential = tuning.REORDERING_HEAT * (1 - effort.cooled), self.tables.exponential
        for stint in range(_stints(effort, orders)):
            self._launch("or_opt", effort, orders, exponential=exponential, heat=heat, stint=stint)

    def _launch(self, kernel: str, effort: Effort, orders: Orders, **arguments: Any) -> None:
        """One stint of every chain."""
        stints = _stints(effort, orders)
        for items in waves(self._backend, kernel, self.now.rows, orders.moves / stints, effort):
            self._backend.launch(
                kernel,
                items,
                s=self._stack,
                owners=self._owners,
                now=self.now,
                orders=orders.rows,
                key=effort.key,
                stints=stints,
                **arguments,
            )


def _stints(effort: Effort, orders: Orders) -> int:
    return max(1, math.ceil(orders.moves / effort.stint))


def waves(
    backend: Backend, kernel: str, items: int, moves: float, effort: Effort
) -> Iterator[range]:
    """Splits items of so many moves among launches that are not too long, and fill the workers."""
    workers = backend.workers(kernel)
    turns = -(-items // workers)
    launches = math.ceil(turns / min(turns, max(2, effort.launch_moves / workers / max(1, moves))))
    step = workers * -(-turns // launches)
    return (range(first, min(first + step, items)) for first in range(0, items, step))
