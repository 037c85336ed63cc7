"""Recombination: pools the routes of each problem's chains, and rebuilds plans from them."""

from dataclasses import dataclass

import numpy as np

from gpu_gapcp.algorithms.memetic import tuning
from gpu_gapcp.algorithms.memetic.chains import Chains, Orders, waves
from gpu_gapcp.algorithms.memetic.pace import Effort
from gpu_gapcp.backends import Array, Backend
from gpu_gapcp.model.stack import Stack

_NODES_IN_A_MOVES_TIME = 4  # of branch and bound


@dataclass(frozen=True)
class Recombination:
    leaders: int  # the plans to improve, of each problem
    moves: float  # each gets the time of so many moves
    rounds: int = 0  # of column generation


@dataclass(frozen=True, eq=False)
class _Pools:
    """The struct of kernels/search/pool.cuh."""

    counts: Array
    stops: Array
    reloads: Array | None
    routes: Array
    measures: Array
    table: Array
    members: Array
    prices: Array
    leaders: Array
    fleet: Array | None
    vehicle_kinds: int
    most_stops: int
    most_routes: int
    most_leaders: int


class RoutePools:
    def __init__(self, backend: Backend, stack: Stack, chains: Chains, route_costs: Array) -> None:
        """`route_costs` is, by problem, what a route costs beside its length."""
        self._backend, self._stack, self._route_costs = backend, stack, route_costs
        count, n, empty = stack.problems, stack.nodes - 1, backend.empty
        plans = max(8, min(tuning.POOL_PLANS * chains.per_problem, tuning.POOL_STOPS // n))
        routes = plans * min(n, chains.extent.routes + 2)
        reloads = stack.fleet and stack.fleet.reloads
        self._pools = _Pools(
            counts=backend.xp.zeros((count, 4), np.int32),
            stops=empty((count, plans * n), np.int32),
            reloads=empty((count, plans * n), np.uint8) if reloads else None,
            routes=empty((count, 7, routes + 32), np.int32),
            measures=empty((count, 2, routes), np.int64),
            table=empty((count, 2 * routes), np.int32),
            members=empty((count, stack.stride // 32, routes + 32), np.int32),
            prices=empty((count, stack.stride), np.float64),
            leaders=empty((count, chains.per_problem), np.int32),
            fleet=stack.fleet and stack.fleet.counts,
            vehicle_kinds=stack.fleet.kinds if stack.fleet else 0,
            most_stops=plans * n,
            most_routes=routes,
            most_leaders=chains.per_problem,
        )

    def add(self, chains: Chains, orders: Orders, leaders: int = 0, rounds: int = 0) -> None:
        self._backend.launch(
            "pool_routes",
            self._stack.problems,
            s=self._stack,
            tables=chains.tables,
            pools=self._pools,
            now=chains.now,
            met=chains.met,
            orders=orders.rows,
            route_costs=self._route_costs,
            leaders=leaders,
            rounds=0 if self._stack.fleet else rounds,  # it knows only the plain rules
            seeds=tuning.VARIED * self._stack.nodes,
            slack=tuning.COLUMN_SLACK,
            steps=tuning.PRICING_STEPS,
        )

    def recombine(self, chains: Chains, orders: Orders, effort: Effort, due: Recombination) -> None:
        """Add the routes, generate more, and improve each problem's leading plans with them."""
        self.add(chains, orders, due.leaders, due.rounds)
        moves, items = min(due.moves, effort.stint), self._stack.problems * due.leaders
        for some in waves(self._backend, "partition", items, moves, effort):
            self._backend.launch(
                "partition",
                some,
                s=self._stack,
                pools=self._pools,
                met=chains.met,
                orders=orders.rows,
                key=effort.key ^ 1,
                leaders=due.leaders,
                work=int(_NODES_IN_A_MOVES_TIME * moves),
            )
