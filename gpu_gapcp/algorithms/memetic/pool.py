"""Recombination: pools the routes of each problem's chains, and rebuilds plans from them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gpu_gapcp.algorithms.memetic import tuning
from gpu_gapcp.algorithms.memetic.chains import Chains, SearchParams
from gpu_gapcp.algorithms.memetic.schedule import Budget
from gpu_gapcp.backends import Array
from gpu_gapcp.backends.records import Record
from gpu_gapcp.backends.signatures import constant
from gpu_gapcp.model.model import Model
from gpu_gapcp.model.presets import has_exact_filters

_POOL_STATE = Record("PoolState")
_NODES_PER_MOVE = 4  # So many nodes of branch and bound take about as long as a move.
# A launch's work is counted in moves, and that of pool_routes.cuh in steps of its own. This rate is
# set so that a card's first launch, which has few moves, only adds the routes.
_LONG_STEP = constant("LONG_POOL_STEP")
_MOVES_PER_STEP = 4


@dataclass(frozen=True)
class Recombination:
    leaders: int  # The plans to improve, of each problem.
    moves: float  # Each gets the time of so many moves.
    rounds: int = 0  # Of column generation.


@dataclass(frozen=True, eq=False)
class Pools:
    """The struct of kernels/search/pool.cuh."""

    states: Array
    stops: Array
    after_reload: Array | None
    starts: Array
    types: Array
    costs: Array
    hashes: Array
    ranks: Array
    times_varied: Array
    table: Array
    routes: Array
    reduced_costs: Array
    reduced_per_stop: Array
    members: Array
    prices: Array
    leaders: Array
    most_stops: int
    most_routes: int
    most_leaders: int


def generates_columns(model: Model) -> bool:
    """Tell whether column generation can keep the model's rules.

    It swaps single stops and evaluates the route again, so it serves every rule by which no stop
    depends on later ones.
    """
    return has_exact_filters(model.data)


def kernel_for(model: Model) -> str:
    return "pool_routes_mixed" if generates_columns(model) and not model.is_plain else "pool_routes"


class RoutePools:
    """A pool for each problem of some chains. On a backend without the kernels it does nothing."""

    def __init__(self, model: Model, chains: Chains) -> None:
        self._model = model
        self._backend = model.backend
        self._chains = chains
        self._is_available = model.backend.has_kernel("partition")

    def add(self, params: SearchParams, leaders: int = 0, rounds: int = 0) -> None:
        """Add the chains' routes to the pool.

        With `leaders`, also price and rank the routes for recombining so many plans.
        """
        if not self._is_available:
            return
        chains = self._chains
        if not generates_columns(self._model):
            rounds = 0
        steps = 2 * _LONG_STEP + (rounds + 1) * (_LONG_STEP + tuning.PRICING_STEPS)
        self._backend.launch_serial(
            kernel_for(self._model),
            chains.data.problems,
            _MOVES_PER_STEP * steps if leaders else 1,
            data=chains.data,
            pools=self.pools,
            current=chains.current,
            best=chains.best,
            params=params.rows,
            fixed_costs=self._fixed_costs,
            slack=tuning.COLUMN_SLACK,
            leaders=leaders,
            rounds=rounds,
            routes_varied=tuning.VARIED * chains.data.nodes,
            pricing_steps=tuning.PRICING_STEPS,
            may_leave_out=int(not chains.plain),
        )

    def recombine(self, params: SearchParams, budget: Budget, recombination: Recombination) -> None:
        """Add the routes, generate more, and improve each problem's leading plans with them."""
        if not self._is_available:
            return
        self.add(params, recombination.leaders, recombination.rounds)
        moves = min(recombination.moves, budget.moves_per_stage)
        self._backend.launch_steps(
            "partition",
            self._chains.data.problems * recombination.leaders,
            int(moves),
            data=self._chains.data,
            pools=self.pools,
            best=self._chains.best,
            params=params.rows,
            key=budget.key ^ 1,
            leaders=recombination.leaders,
            work=int(_NODES_PER_MOVE * moves),
        )

    @cached_property
    def _fixed_costs(self) -> Array:
        # With the fleet first, the limit on routes does the vehicles' part, and their cost would
        # only drown the rest.
        costs = np.where(self._model.fleets_first, 0, self._model.vehicle_costs)
        return self._backend.upload(np.resize(costs, self._chains.data.problems))

    @cached_property
    def pools(self) -> Pools:
        """The memory, which is sized by the chains' plans when routes are first added."""
        chains = self._chains
        data = chains.data
        customers = data.nodes - 1
        plans = max(8, min(tuning.POOL_PLANS * chains.per_problem, tuning.POOL_STOPS // customers))
        stops = plans * customers
        routes = plans * min(customers, chains.extent.routes + 2)

        def table(dtype: type, *shape: int) -> Array:
            return self._backend.empty((data.problems, *shape), dtype)

        return Pools(
            states=self._backend.xp.zeros(_POOL_STATE.shape(data.problems), np.int32),
            stops=table(np.int32, stops),
            after_reload=table(np.uint8, stops) if data.has_reloads else None,
            starts=table(np.int32, routes + 1),
            types=table(np.int32, routes),
            costs=table(np.int64, routes),
            hashes=table(np.uint64, routes),
            ranks=table(np.int32, routes),
            times_varied=table(np.int32, routes),
            table=table(np.int32, 2 * routes),
            routes=table(np.int32, routes + 32),
            reduced_costs=table(np.int32, routes + 32),
            reduced_per_stop=table(np.int32, routes + 32),
            members=table(np.int32, data.stride // 32, routes + 32),
            prices=table(np.float64, data.stride),
            leaders=table(np.int32, chains.per_problem),
            most_stops=stops,
            most_routes=routes,
            most_leaders=chains.per_problem,
        )
