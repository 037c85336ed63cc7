"""The memetic algorithm on a stack of problems, each with a population of annealing chains.

Chains start from PCP tours. As they cool, their routes are pooled and recombined by set
partitioning, and the worst go on from the plans of the best. All of that stays on the backend:
Python reads a few numbers for each problem, and gives the next generation its orders.
"""

import math
from abc import ABC, abstractmethod
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_gapcp.algorithms.clock import Clock
from gpu_gapcp.algorithms.memetic import tuning
from gpu_gapcp.algorithms.memetic.breeding import Breeding
from gpu_gapcp.algorithms.memetic.chains import FEWEST_REORDERED, Chains, Orders, kernel_for
from gpu_gapcp.algorithms.memetic.incumbents import Incumbents
from gpu_gapcp.algorithms.memetic.pace import Effort, Pace
from gpu_gapcp.algorithms.memetic.plans import Plans
from gpu_gapcp.algorithms.memetic.pool import RoutePools
from gpu_gapcp.algorithms.memetic.sizing import size_up
from gpu_gapcp.algorithms.memetic.tables import Tables
from gpu_gapcp.algorithms.paper.pcp import Pcp
from gpu_gapcp.algorithms.random_keys import key
from gpu_gapcp.model.stack import StackModel


def kernels_for(model: StackModel) -> list[str]:
    """Those that a search may launch."""
    closure = ["minplus_int"] * (not model.straight)
    every = "pcp", "classify", "split", "measure", "selection", "pool_routes", "partition"
    long_routes = ["or_opt"] * _are_long(model, _routes_by_load(model))
    return [kernel_for(model.stack), *every, *closure, *long_routes]


def _routes_by_load(model: StackModel) -> NDArray[np.int64]:
    loads = model.stops[:, 3].sum(axis=1, dtype=np.int64)
    return np.maximum(1, -(-loads // np.maximum(1, model.capacities)))


def _are_long(model: StackModel, routes: NDArray[np.int64]) -> bool:
    return bool((model.sizes - 1).sum() >= tuning.LONG_ROUTE * routes.sum())


class Search(ABC):
    chains_type = Chains

    def __init__(self, clock: Clock, speed: float = 0) -> None:
        """`speed` is as for Pace."""
        self.clock = clock
        self.model, self.backend = model, backend = clock.model, clock.model.backend
        workers = backend.workers(kernel_for(model.stack))
        self.sizing = size_up(
            clock.settings,
            model.customers,
            backend.name,
            workers,
            model.problems,
            self.anneal_factor(),
        )
        self.pace, self.best = Pace(clock, workers, speed), Incumbents(backend, model.stack)
        by_load = _routes_by_load(model)
        self.enough = np.maximum(by_load, model.fleets)  # routes
        self.fewest = np.where(model.fleets_first, by_load, self.enough)

    @abstractmethod
    def record(self) -> None:
        """Called when a problem has a better plan."""

    def anneal_factor(self) -> float:
        """How many times as long an anneal takes as one of the plain problem."""
        return 1

    def start(self) -> None:
        self._first_starts = self._starts(0)
        self.offer(self._first_starts)
        if self.pace.needs_measuring():
            self.pace.measure(self._trial)

    def _trial(self, effort: Effort) -> None:
        """Moves on copies of the best plans, which are thrown away. The search stays as it was."""
        chains = self._from_best(1)
        chains.advance(effort, self._orders(effort, chains), self.heat())

    def fit_fleet(self) -> None:
        """Serve every customer, then eliminate routes, while most problems need that.

        Absences take long to add up, so a few long chains do better than many short. The other
        problems go on eliminating in their populations.
        """
        count = self.sizing.workers
        for effort in self.pace.generations(tuning.FITTING, tuning.GENERATIONS_FITTING, count):
            patient = self.clock.fraction() < tuning.ELIMINATING
            if self.needy().mean() <= (0.5 if patient else 0.999):
                break
            self.eliminate(effort)

    def eliminate(self, effort: Effort) -> None:
        chains = self._eliminators
        orders = self._orders(effort, chains, self.needy() / (self.needy().mean() or 1))
        chains.advance(effort, orders, hot=0)
        self._select(chains, orders)

    def anneal(self) -> None:
        """A few anneals of the whole population, and a short cold one of the best plan."""
        rounds, end = self.sizing.rounds, self.end_of_annealing
        polishing = end * (1 - tuning.POLISHING)
        for number in range(rounds):
            if self.clock.over():
                return
            begin = self.clock.fraction()
            self._round(number, begin + (polishing - begin) / (rounds - number))
        chains = self._from_best(min(self.sizing.population, self.sizing.workers))
        for effort in self.pace.generations(end, 1, chains.per_problem):
            orders = self._orders(effort, chains)
            chains.advance(effort, orders, tuning.POLISHING_HEAT)
            self._select(chains, orders)

    def reorder(self) -> None:
        """Spend what was kept for it on the order of the stops within each route."""
        if self.end_of_annealing == 1 or self.best.longest.max() < FEWEST_REORDERED:
            return
        count = self.sizing.workers
        for effort in self.pace.generations(1, tuning.GENERATIONS_REORDERING, count):
            chains = self._from_best(count)
            chains.reorder(effort, self._orders(effort, chains))
            self.offer(chains.now)

    def _round(self, number: int, until: float) -> None:
        chains = self._population
        self._restart(chains, number, until)
        breeding = Breeding(chains.per_problem, self.sizing.workers, self.model.customers)
        for effort in self.pace.generations(until, tuning.GENERATIONS, chains.per_problem):
            orders = self._orders(effort, chains)
            chains.advance(effort, orders, self.heat(), tuning.PACKING)
            if effort.end > tuning.UNSETTLED:
                if due := breeding.recombination(effort, self.pace.moves_left()):
                    self._pools.recombine(chains, orders, effort, due)
                else:
                    self._pools.add(chains, orders)
            self._select(chains, orders, breeding.replaced(effort))

    def offer(self, plans: Plans) -> None:
        """Keep each problem's best of these, if it is the best so far."""
        self.best.offer(plans)
        self._report()

    def needy(self) -> NDArray[np.bool_]:
        """The problems that still have customers to serve, or routes to eliminate."""
        done, best = self.clock.fraction(), self.best
        goal = self.fewest if done < tuning.ELIMINATING else self.enough
        return ((best.absent > 0) | (best.routes > goal)) & (done < tuning.FITTING)

    def limits(self) -> NDArray[np.int64]:
        """The most routes that a better plan can have."""
        model, best = self.model, self.best
        most = np.maximum(best.routes, model.fleets * ~model.fleets_first)
        return np.where(best.absent, model.sizes - 1, most)

    def heat(self) -> float:
        """At which an anneal begins, in legs."""
        stops = (self.model.sizes - 1).sum() / max(1, (self.best.routes + self.best.absent).sum())
        return max(tuning.HOT, tuning.HOT_FOR_LONG * math.sqrt(stops))

    def legs(self, cooled: float) -> NDArray[Any]:
        """The unit of heat. A hot start places the far stops, and then it is the ordinary leg."""
        ordinary, far = np.maximum(1, self.best.ordinary_leg), 1 - cooled / tuning.FAR_STOPS
        return (
            ordinary * np.maximum(1, self.best.every_leg / ordinary) ** far if far > 0 else ordinary
        )

    def _orders(self, effort: Effort | None, chains: Chains, shares: Any = 1) -> Orders:
        model, needy = self.model, self.needy()
        return Orders.of(
            self.backend,
            moves=shares * -(-effort.moves // chains.per_problem) if effort else 0,
            limit=self.limits() - (needy & (self.best.absent == 0)),
            fewest=self.fewest * needy,
            vehicle_cost=np.where(needy, model.longest_plans, model.vehicle_costs),
            leg=np.where(needy, 1, self.legs(effort.cooled if effort else 1)),
        )

    def _select(self, chains: Chains, orders: Orders, replaced: int = 0) -> None:
        self.best.select(chains, orders, replaced)
        self._report()

    def _report(self) -> None:
        if self.best.improved.any():
            self.record()

    def _restart(self, chains: Chains, number: int, until: float) -> None:
        """From fresh PCP tours. The worst, and those that the limit rules out, give way."""
        chains.now = self._fresh(number, until)
        from_best = max(1, int(tuning.FROM_BEST * chains.per_problem * (number > 0)))
        self.best.restart(chains, self._orders(None, chains), from_best)
        self._report()

    def _fresh(self, number: int, until: float) -> Plans:
        """The starts of a round that is to last until that part of the run."""
        return self._starts(number) if number else self._first_starts

    def _from_best(self, count: int) -> Chains:
        chains = self.chains_type.on(self.backend, self.model.stack, self.tables, count)
        self.best.restart(chains, self._orders(None, chains))
        return chains

    def _starts(self, number: int) -> Plans:
        """PCP tours, cut by Split. One that there is no time to build is in plain order."""
        model, backend, n = self.model, self.backend, self.model.customers
        count = 4 if self.sizing.divided else self.sizing.population
        plans = Plans.new(backend, model.stack, model.problems * count)
        numbers = np.arange(1, n + 1, dtype=np.int32)
        plans.tours.reshape(-1, count, n)[...] = backend.upload(
            numbers * (numbers < model.sizes[:, None, None])
        )
        build = partial(
            self._pcp.build, plans.tours, key=key(self.clock.settings.seed, number, "pcp")
        )
        self.clock.in_time("pcp", range(plans.rows), build)
        model.split(plans.tours, model.new_fitness(plans.rows), plans.marks, sideways=False)
        plans.measure(backend, model.stack)
        return plans

    @cached_property
    def end_of_annealing(self) -> float:
        """As a part of the run. On long routes, Or-opt gets a share of what is left."""
        model, by_load = self.model, _routes_by_load(self.model)
        routes = np.maximum(self.best.routes, by_load)
        if not _are_long(model, routes):
            return 1
        # Without windows, a first plan has more routes than the loads need only by chance.
        count = float((routes if model.stack.timed else by_load).mean())
        most = tuning.REORDERING_TIMED if model.stack.timed else tuning.REORDERING
        share = most * min(1, max(count**-2, model.customers / count / tuning.ENDLESS_ROUTE))
        return 1 - share * (1 - self.clock.fraction())

    @cached_property
    def tables(self) -> Tables:
        return Tables.of(self.model)

    @cached_property
    def _pcp(self) -> Pcp:
        return Pcp(self.model, closure_limit=0 if self.model.straight else tuning.WHOLE_UP_TO + 1)

    @cached_property
    def _eliminators(self) -> Chains:
        return self._from_best(self.sizing.workers)

    @cached_property
    def _population(self) -> Chains:
        return self.chains_type.on(
            self.backend, self.model.stack, self.tables, self.sizing.population
        )

    @cached_property
    def _pools(self) -> RoutePools:
        # With the fleet first, the limit does the vehicles' part, and their cost would only drown
        # the distances.
        costs = self.backend.upload(self.model.vehicle_costs * ~self.model.fleets_first)
        return RoutePools(self.backend, self.model.stack, self._population, costs)
