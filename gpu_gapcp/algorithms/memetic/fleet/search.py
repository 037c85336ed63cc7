"""The search of one instance with a real fleet.

It is that of the plain problem with other chains. First plans come from insertion, since PCP and
Split know only one kind of vehicle, and no plan ever has more vehicles than the fleet.
"""

import math
import time
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_gapcp.algorithms.memetic import tuning
from gpu_gapcp.algorithms.memetic.chains import Chains, Extent, Orders
from gpu_gapcp.algorithms.memetic.fleet.chains import FleetChains
from gpu_gapcp.algorithms.memetic.fleet.parts import FleetParts
from gpu_gapcp.algorithms.memetic.fleet.plans import Rows, rows_of
from gpu_gapcp.algorithms.memetic.fleet.refitting import refitted
from gpu_gapcp.algorithms.memetic.fleet.run import FleetRun
from gpu_gapcp.algorithms.memetic.lone import LoneSearch
from gpu_gapcp.algorithms.memetic.pace import Effort
from gpu_gapcp.algorithms.memetic.parts import Parts
from gpu_gapcp.algorithms.memetic.plans import Plans
from gpu_gapcp.algorithms.memetic.search import Search
from gpu_gapcp.algorithms.memetic.tables import Tables
from gpu_gapcp.algorithms.random_keys import key
from gpu_gapcp.algorithms.run import Routes
from gpu_gapcp.backends.constants import ABSENT, CAPACITIES, LOADS, ROLE, SHIPPED, WANTED
from gpu_gapcp.model.fleet.model import FleetModel
from gpu_gapcp.problem.replanning import feasible_beginning

KERNELS = ("selection", "pool_routes", "partition")


def evolve(run: FleetRun, initial: Routes | None) -> None:
    search = FleetSearch(run)
    search.start()
    if initial:
        search.offer(search.completed(rows_of(run.model, [initial]), 0))
    run.end_generation()
    search.fit_fleet()
    if search.sizing.divided:
        search.anneal_in_parts()
    else:
        search.anneal()


class FleetSearch(LoneSearch):
    model: FleetModel
    run: FleetRun
    chains_type = FleetChains
    end_of_annealing = 1

    def __init__(self, run: FleetRun) -> None:
        super().__init__(run)
        host, self._lacking = self.model.host, True
        self._last_hope = 0.0
        self._hopeful_until = tuning.ELIMINATING  # of doing with a vehicle fewer
        self._wanted = host.prices[0, WANTED] != 0
        carried = self._wanted & (host.stops[0, ROLE] != SHIPPED) & (not host.reloads)
        loads = host.stops[0, LOADS : LOADS + 2 * host.dimensions, carried].sum(0, np.int64)
        room = np.maximum(1, host.limits[:, CAPACITIES:].max(axis=0)).repeat(2)
        self._by_load = max(1, int((-(-loads // room)).max()), len(self.model.instance.under_way))
        self.fewest = np.where(self.model.fleets_first, self._by_load, self.enough)

    def anneal_factor(self) -> float:
        return tuning.ITINERARY_ANNEAL if self.model.host.itinerary else tuning.FLEET_ANNEAL

    def record(self) -> None:
        rows = Rows.of(self.backend, self.best.plans)
        self._lacking = bool(self._wanted[rows.tours[0][rows.marks[0] == ABSENT]].any())
        self.run.keep(rows)

    def needy(self) -> NDArray[np.bool_]:
        """A fleet may well be too small, so the search for room leaves time for the costs."""
        crowded = (self.best.routes > self.fewest) & (self.clock.fraction() < self._hopeful_until)
        return (self._lacking | crowded) & (self.clock.fraction() < tuning.ELIMINATING)

    def limits(self) -> NDArray[np.int64]:
        free = self.best.absent[0] or not self.model.fleets_first[0]
        return self.model.fleets if free else self.best.routes

    def heat(self) -> float:
        stops = min(self.model.customers / max(1, self.best.routes[0]), self.best.longest[0])
        return max(tuning.HOT, tuning.HOT_FOR_LONG * stops**0.5)

    def legs(self, cooled: float) -> NDArray[Any]:
        """With hardly a leg in the plan, the way to the nearest customers stands in."""
        return super().legs(cooled) if self.best.longest[0] > 2 else self._near_leg

    def eliminate(self, effort: Effort) -> None:
        # A shipment has few routes that could take it, and a part would hide most of them.
        divided = self.sizing.divided and not (self._lacking or self.model.host.shipments)
        if divided and self._parts.count(self.best.plans, 1) > 1:
            self.offer(self._in_parts(self.best.plans, effort, hot=0))
        else:
            routes = int(self.best.routes[0])
            Search.eliminate(self, effort)
            near = self._left_out(self._eliminators.met).min()
            if (
                near <= max(tuning.NEARLY_FITTED, self.model.customers / 100)
                or self._lacking
                or self.best.routes[0] < routes
            ):
                self._last_hope = self.clock.fraction()
            self._hopeful_until = self._last_hope + max(tuning.PATIENCE, self._last_hope)

    def _left_out(self, plans: Plans) -> NDArray[Any]:
        """The wanted customers, by plan."""
        tours, marks = map(self.backend.download, (plans.tours, plans.marks))
        return (self._wanted[tours] & (marks == ABSENT)).sum(axis=1)

    def _fresh(self, number: int, until: float) -> Plans:
        plans = super()._fresh(number, until)
        return plans if self._lacking else refitted(self, self._population, plans, until)

    def completed(self, rows: Rows, number: int) -> Plans:
        """Those plans, mended, and with every customer that fits."""
        model = self.model
        chains = FleetChains.on(self.backend, model.stack, self.tables, len(rows.tours))
        orders = Orders.of(
            self.backend,
            moves=0,
            limit=model.fleets,
            vehicle_cost=model.vehicle_costs,
            leg=1,
        )
        _, routes, _, stops = rows.outcomes.max(axis=0).tolist()
        routes = max(routes, min(int(model.fleets[0]), 2 * self._by_load + 30))
        extent = Extent(0, routes, max(stops, min(100, 2 * model.customers // self._by_load)))
        chains.begin_with(rows, orders, key(self.clock.settings.seed, number, "build"), extent)
        return chains.now

    def _starts(self, number: int) -> Plans:
        """Plans built by insertion. Those that there is no time to build are copies."""
        workers, empty = self.sizing.workers, rows_of(self.model, [self._driven])
        count = workers if self.sizing.divided else self.sizing.population
        if count <= workers or self.clock.remaining() == math.inf:
            return self.completed(empty.repeated(count), number)

        before = time.perf_counter()
        plans = self.completed(empty.repeated(workers), number)
        turns = tuning.BUILDING * self.clock.remaining() / (time.perf_counter() - before)
        if turns >= 2:
            plans = self.completed(empty.repeated(min(count, int(turns) * workers)), number)
        copies = np.arange(count) % plans.rows
        return Rows.of(self.backend, plans).taken(copies).on(self.backend)

    @cached_property
    def _driven(self) -> Routes:
        """What each vehicle that has left must begin with, and a way on that keeps the rules."""
        instance = self.model.instance
        return [feasible_beginning(instance, number) for number in instance.under_way]

    def _orders(self, effort: Effort | None, chains: Chains, shares: Any = 1) -> Orders:
        needy = self.needy()
        return Orders.of(
            self.backend,
            moves=-(-effort.moves // chains.per_problem) if effort else 0,
            limit=self.best.routes - 1 if needy[0] and not self._lacking else self.limits(),
            fewest=self.fewest * needy,
            vehicle_cost=self.model.vehicle_costs,
            leg=self.legs(effort.cooled if effort else 1),
        )

    @cached_property
    def _near_leg(self) -> NDArray[Any]:
        nodes = self.model.host.nodes
        sample = self.model.host.matrices[0, 0, 1 :: -(-nodes // 50), 1:nodes]
        nearest = np.sort(sample, axis=1)[:, min(2, nodes - 2)]
        return np.array([256 * max(1, int(np.median(nearest)))])

    @cached_property
    def tables(self) -> Tables:
        return Tables.of_fleet(self.model)

    @cached_property
    def _parts(self) -> Parts:
        return FleetParts(self.model, self.tables, self.sizing)
