"""One generation on a large plan: groups of neighbouring routes become a stack of small problems.

Renumbered and copied, a part's tables fit the cache, and a row of distances fits the registers.
Spare workers run further chains on each part, whose gains set partitioning then merges.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpu_gapcp.algorithms.memetic import tuning
from gpu_gapcp.algorithms.memetic.chains import Chains, Extent, Orders
from gpu_gapcp.algorithms.memetic.pace import Effort
from gpu_gapcp.algorithms.memetic.plans import Plans
from gpu_gapcp.algorithms.memetic.pool import Recombination, RoutePools
from gpu_gapcp.algorithms.memetic.sizing import Sizing
from gpu_gapcp.algorithms.memetic.tables import Tables
from gpu_gapcp.backends import Array
from gpu_gapcp.backends.constants import padded
from gpu_gapcp.model.stack import Stack, StackModel

KERNELS = ("group_routes",)


@dataclass(frozen=True, eq=False)
class Division:
    """The struct of kernels/search/parts.cu."""

    members: Array
    marks: Array
    spans: Array
    customers: int
    most_parts: int


class Parts:
    def __init__(self, model: StackModel, tables: Tables, sizing: Sizing) -> None:
        self._model, self._backend, self._tables = model, model.backend, tables
        self._workers, self._chains = sizing.workers, max(sizing.population, sizing.workers)

    def count(self, plans: Plans, workers: int) -> int:
        return _part_count(self._model.customers, self.extent(plans), workers)

    def improve(self, plans: Plans, effort: Effort, hot: float, limit: int, leg: float) -> Plans:
        """From the first of `plans` to two: where the chains ended, and the best that they met.

        With no heat, they eliminate routes instead.
        """
        model, backend, extent = self._model, self._backend, self.extent(plans)
        division = self._divide(plans, _part_count(model.customers, extent, self._workers), effort)
        spans = backend.download(division.spans)
        _, sizes, routes = spans[spans[:, 1] > 0].T
        count, vehicle_cost = len(sizes), (model.vehicle_costs if hot else model.longest_plans)[0]
        stack, chains = self.copied(plans, division, sizes, effort, vehicle_cost)
        chains.extent = Extent(extent.absent, int(routes.max()), extent.stops)

        # Spare vehicles are dealt out, so that the parts together keep to the limit.
        random = np.random.default_rng(effort.key)
        spare = random.multinomial(max(0, limit - extent.routes), np.full(count, 1 / count))
        weights = np.ones(count, int)
        if chains.per_problem == 1 and _uneven(count, self._workers):
            weights[: 2 * self._workers - count] = 2
        orders = Orders.of(
            backend,
            moves=-(-effort.moves * weights // (weights.sum() * chains.per_problem)),
            limit=np.minimum(sizes, routes + spare),
            fewest=int(not hot),
            vehicle_cost=vehicle_cost,
            leg=leg,
        )
        chains.advance(effort, orders, hot, tuning.PACKING)
        if chains.per_problem > 1 and hot:
            self._merge_gains(stack, chains, orders, effort)
        return self.joined(stack, division, chains)

    def extent(self, plans: Plans) -> Extent:
        return Extent.of(self._backend.download(plans.outcomes[:1]))

    def _divide(self, plans: Plans, count: int, effort: Effort) -> Division:
        empty, n = self._backend.empty, self._model.customers
        division = Division(
            empty(n, np.int32), empty(n, np.uint8), empty((count, 3), np.int32), n, count
        )
        self._backend.launch(
            "group_routes", 1, s=self._model.stack, plan=plans, division=division, key=effort.key
        )
        return division

    def copies(self, parts: int) -> int:
        """The chains of each."""
        return max(1, self._chains // parts)

    def copied(
        self, plans: Plans, division: Division, sizes: Any, effort: Effort, vehicle_cost: int
    ) -> tuple[Stack, Chains]:
        backend, whole, tables = self._backend, self._model.stack, self._tables
        count, nodes = len(sizes), int(sizes.max()) + 1
        shape = count, nodes, padded(nodes)
        # Matrices that are one in the whole are one in the parts.
        sources = {"distance": whole.distance, "distance_to": tables.distance_to}
        sources |= {"travel": whole.travel, "travel_to": tables.travel_to} if whole.timed else {}
        owner = {id(x): name for name, x in reversed(sources.items())}
        filled = {name: backend.empty(shape, np.int32) for name in owner.values()}
        matrices = {name: filled[owner[id(x)]] for name, x in sources.items()}
        if not whole.timed:
            matrices["travel"] = matrices["travel_to"] = backend.xp.zeros((1, *shape[1:]), np.int32)
        stack = Stack(
            distance=matrices["distance"],
            travel=matrices["travel"],
            stops=backend.empty((count, 4, shape[2]), np.int32),
            sizes=backend.upload(sizes + 1),
            capacities=backend.upload(np.full(count, self._model.capacities[0], np.int32)),
            fleets=backend.upload(sizes),
            vehicle_costs=backend.upload(np.full(count, vehicle_cost)),
            problems=count,
            nodes=nodes,
            stride=shape[2],
            timed=whole.timed,
        )
        ranks = backend.empty((count, tables.ranked, shape[2]), np.int32)
        own = Tables(matrices["distance_to"], matrices["travel_to"], ranks, tables.exponential)
        chains = Chains.on(backend, stack, own, self.copies(count))
        backend.launch(
            "copy_parts",
            count * nodes,
            whole=whole,
            division=division,
            whole_ranks=tables.ranks,
            **dict.fromkeys(matrices) | filled,
            stops=stack.stops,
            ranks=ranks,
            tours=chains.now.tours,
            marks=chains.now.marks,
            parts=count,
            nodes=nodes,
            stride=shape[2],
            ranked=tables.ranked,
            copies=chains.per_problem,
        )
        return stack, chains

    def _merge_gains(self, stack: Stack, chains: Chains, orders: Orders, effort: Effort) -> None:
        """A part goes on from the best that the routes of all its chains can make."""
        cost = self._model.vehicle_costs[0] * ~self._model.fleets_first[0]
        pools = RoutePools(
            self._backend, stack, chains, self._backend.upload(np.full(stack.problems, cost))
        )
        leaders = min(chains.per_problem, tuning.MOST_AT_ONCE)
        due = Recombination(leaders, tuning.PARTITIONING * orders.moves)
        pools.recombine(chains, orders, effort, due)
        chains.now = chains.met

    def joined(self, stack: Stack, division: Division, chains: Chains) -> Plans:
        joined = Plans.new(self._backend, self._model.stack, 2)
        self._backend.launch(
            "join_parts",
            stack.problems,
            s=stack,
            division=division,
            ended=chains.now,
            met=chains.met,
            tours=joined.tours,
            marks=joined.marks,
        )
        joined.measure(self._backend, self._model.stack)
        return joined


def _part_count(customers: int, plan: Extent, workers: int) -> int:
    routes = plan.routes + plan.absent
    wanted = max(customers / tuning.PART_CUSTOMERS, routes / tuning.PART_ROUTES)
    wanted = min(wanted, max(1, routes // tuning.ROOMY_ROUTES, customers / tuning.LARGEST_PART))
    if workers > 2 * wanted:
        small = min(customers / tuning.SMALL_PART_CUSTOMERS, routes / tuning.SMALL_PART_ROUTES)
        wanted = max(wanted, min(workers / 2, small))
    elif not _uneven(math.ceil(wanted), workers):
        wanted = workers * math.ceil(wanted / workers)  # whole turns for a few threads
    # Every part's tables are as large as the largest's, which one very long route would make.
    most = min(routes // tuning.FEWEST_ROUTES, customers // (2 * max(1, plan.stops)))
    return max(1, min(math.ceil(wanted), most))


def _uneven(parts: int, workers: int) -> bool:
    """Whether some workers would have one part and others two.

    More parts would be too small for long routes, so those with one part give it twice the moves.
    """
    return workers < parts < 2 * workers
