"""What all steps of the memetic algorithm share: the best plans, and what chains are to aim for."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_gapcp.algorithms.clock import Clock
from gpu_gapcp.algorithms.memetic import tuning
from gpu_gapcp.algorithms.memetic.bounds import fewest_routes
from gpu_gapcp.algorithms.memetic.chains import Chains, SearchParams
from gpu_gapcp.algorithms.memetic.incumbents import Incumbents
from gpu_gapcp.algorithms.memetic.plans import Plans
from gpu_gapcp.algorithms.memetic.schedule import Budget, Schedule, improving_temperature
from gpu_gapcp.algorithms.memetic.sizing import Sizing, size_up
from gpu_gapcp.algorithms.paper.pcp import Pcp
from gpu_gapcp.backends.constants import MOVES_PER_NUMPY_MOVE
from gpu_gapcp.model.presets import annealing_kernel


class Search:
    """The state of a search. Its arrays have an entry for each problem of the clock's model.

    `plain` says that the kernels for plain problems are in use. They serve every customer, if need
    be with more vehicles than the fleet has. The other kernels keep to the fleet and leave stops
    out.
    """

    def __init__(
        self, clock: Clock, on_improved: Callable[[Incumbents], None], speed: float = 0
    ) -> None:
        """`speed` is the moves a second of one worker, if an earlier search has shown it."""
        self.clock = clock
        self.model = model = clock.model
        self.backend = model.backend
        self._on_improved = on_improved
        self.plain = model.starts_plain
        self.sizing = self._size_up()
        self.schedule = Schedule(clock, self._workers(), speed)
        self.best = Incumbents(model)

        self.route_bounds = fewest_routes(model.host)
        # A plan with so many routes needs no fewer, unless the objective says so.
        self.enough_routes = np.maximum(self.route_bounds, model.fleet_sizes)
        self.min_routes = np.where(model.fleets_first, self.route_bounds, self.enough_routes)
        # Until this part of the run, it is worth trying to do with fewer routes than enough.
        self.hopeful_until = np.full(model.problems, tuning.ELIMINATING)

    def go_plain_if_all_are_served(self) -> None:
        """Switch to the faster kernels for plain problems, once no stop need be left out."""
        if self.model.is_plain and not self.plain and not self.best.unassigned.any():
            self.plain = True
            self.sizing = self._size_up()

    @cached_property
    def pcp(self) -> Pcp:
        closure_limit = 0 if self.model.is_straight else tuning.WHOLE_UP_TO + 1
        return Pcp(self.model, closure_limit)

    # ---- Chains and their plans

    def new_chains(self, per_problem: int) -> Chains:
        return Chains.of(self.model, self.plain, per_problem)

    def chains_from_best(self, per_problem: int) -> Chains:
        chains = self.new_chains(per_problem)
        self.best.restart(chains, self.params())
        return chains

    def offer(self, plans: Plans) -> None:
        """Keep each problem's best of these plans, if it is the best so far."""
        self.best.offer(plans)
        self._report()

    def select(self, chains: Chains, params: SearchParams, replaced: int = 0) -> None:
        """End a generation. So many of the worst chains go on from the plans of the best."""
        self.best.select(chains, params, replaced)
        self._report()

    def restart(self, chains: Chains, from_best: int) -> None:
        """Begin an anneal.

        So many of the worst chains, and any with too many routes, go on from the best plan.
        """
        self.best.restart(chains, self.params(), from_best)
        self._report()

    # ---- What the chains aim for

    def needs_fewer_routes(self) -> NDArray[np.bool_]:
        """Tell which problems still have customers to find room for, or routes to eliminate."""
        done = self.clock.fraction()
        # A fleet that may leave stops out may well be too small, so time is kept for its costs.
        deadline = tuning.FITTING if self.plain else tuning.ELIMINATING
        does_not_fit = (self.best.wanted > 0) | (self.best.routes > self.enough_routes)
        has_spare_routes = (self.best.routes > self.min_routes) & (done < self.hopeful_until)
        return (does_not_fit & (done < deadline)) | has_spare_routes

    def max_routes(self) -> NDArray[np.int64]:
        """Return the most routes that a better plan can have."""
        model = self.model
        if_all_served = np.where(
            model.fleets_first, self.best.routes, np.maximum(self.best.routes, model.fleet_sizes)
        )
        if_some_missing = model.sizes - 1 if self.plain else model.fleet_sizes
        return np.where(self.best.missing_weight, if_some_missing, if_all_served)

    def params(self, moves: Any = 0, cooled: float = 1) -> SearchParams:
        """Return the parameters for so many moves of each chain, so far into an anneal."""
        model = self.model
        minimising = self.needs_fewer_routes()
        drops_route = minimising & (self.best.wanted == 0)
        return SearchParams.of(
            self.backend,
            moves=moves,
            max_routes=np.where(drops_route, self.best.routes - 1, self.max_routes()),
            min_routes=np.where(minimising, self.min_routes, 0),
            vehicle_cost=np.where(
                minimising & self.plain, model.dearest_plans, model.vehicle_costs
            ),
            mean_arc_length=np.where(minimising & self.plain, 1, self.mean_arc_lengths(cooled)),
        )

    def params_for(self, chains: Chains, budget: Budget, shares: Any = 1) -> SearchParams:
        """Return the parameters for a generation in which each problem has its share of moves."""
        return self.params(shares * math.ceil(budget.moves / chains.per_problem), budget.cooled)

    def moves_per_customer(self) -> float:
        """Return the moves of the whole run for each customer, by the limit that allows fewer."""
        settings = self.clock.settings
        by_generations = by_time = math.inf
        if settings.generations is not None:
            by_generations = settings.generations * tuning.MOVES_PER_CUSTOMER
        if settings.seconds is not None:
            moves = self.schedule.speed * self.sizing.workers * max(0, self.clock.span())
            by_time = moves / self.model.customers
        return min(by_generations, by_time)

    def first_temperature(self) -> float:
        """Return the temperature at which an anneal begins, in mean arcs."""
        served = (self.model.sizes - 1 - self.best.unassigned).sum()
        stops_per_route = served / max(1, self.best.routes.sum())
        return max(tuning.HOT, tuning.HOT_FOR_LONG * math.sqrt(stops_per_route))

    def hottest_affordable(self, chains: Chains) -> float:
        """Return the highest temperature from which the chains have time to cool.

        Only NumPy makes so few moves that this binds.
        """
        if self.backend.name != "numpy":
            return math.inf
        moves = self.schedule.moves_left() * min(1, self.sizing.workers / chains.per_problem)
        cold = improving_temperature(moves / MOVES_PER_NUMPY_MOVE, self.model.customers)
        return tuning.NUMPY_OVER_IMPROVING * cold

    def mean_arc_lengths(self, cooled: float) -> NDArray[Any]:
        """Return the unit of temperature, in 256ths.

        A hot start places the far stops, so it begins as the mean of all arcs and then falls to
        that of the ordinary ones.
        """
        lengths = np.maximum(1, self.best.mean_ordinary_arc)
        far_share = 1 - cooled / tuning.FAR_STOPS
        if far_share > 0:
            lengths = lengths * np.maximum(1, self.best.mean_arc / lengths) ** far_share
        if self.plain:
            return lengths
        # Routes of a stop or two have hardly an arc between customers to go by.
        return np.where(self.best.longest > 2, lengths, self._arcs_to_neighbours)

    @cached_property
    def _arcs_to_neighbours(self) -> NDArray[np.int64]:
        """The usual distance from a customer to its second nearest, in a sample, in 256ths."""
        found = []
        for matrices, nodes in zip(
            self.model.data.distance.outgoing, self.model.sizes.tolist(), strict=True
        ):
            sample = self.backend.to_host(matrices[0, 1 : nodes : math.ceil(nodes / 50), 1:nodes])
            near = np.sort(sample, axis=1)[:, min(2, nodes - 2)]
            found.append(256 * max(1, int(np.median(near))))
        return np.array(found)

    def _workers(self) -> int:
        return self.backend.workers(annealing_kernel(self.model.data, self.plain))

    def _size_up(self) -> Sizing:
        model = self.model
        preset = tuning.PRESETS[annealing_kernel(model.data, self.plain)]
        length = preset.anneal_length_for_types if model.data.types > 1 else preset.anneal_length
        can_decompose = model.problems == 1 and self.backend.has_kernel("group_routes")
        return size_up(
            self.clock.settings,
            model.customers,
            self.backend.name,
            self._workers(),
            model.problems,
            length,
            can_decompose,
        )

    def _report(self) -> None:
        if self.best.improved.any():
            self._on_improved(self.best)
