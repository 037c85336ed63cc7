"""Anneals one large plan in subproblems, which are groups of neighbouring routes.

Once renumbered and copied, a subproblem's tables fit the cache, and a row of its distances fits the
registers. Each generation decomposes the plan anew. Spare workers run further chains on each
subproblem, whose gains set partitioning then merges.
"""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from gpu_gapcp.algorithms.memetic import tuning
from gpu_gapcp.algorithms.memetic.chains import Chains, Extent, SearchParams
from gpu_gapcp.algorithms.memetic.plans import Plans
from gpu_gapcp.algorithms.memetic.pool import Recombination, RoutePools
from gpu_gapcp.algorithms.memetic.schedule import Budget
from gpu_gapcp.algorithms.memetic.search import Search
from gpu_gapcp.backends import Array, Backend
from gpu_gapcp.backends.constants import padded
from gpu_gapcp.backends.records import Record
from gpu_gapcp.model.model import Model
from gpu_gapcp.model.problem_data import Axes, Owners, ProblemData, restacked

SUBPROBLEM = Record("Subproblem")


@dataclass(frozen=True, eq=False)
class Decomposition:
    """The struct of kernels/search/decomposition.cu."""

    members: Array
    marks: Array
    new_numbers: Array
    subproblems: Array
    vehicle_counts: Array
    customers: int
    most_subproblems: int
    types: int


def may_be_needed(model: Model) -> bool:
    return model.customers > tuning.WHOLE_UP_TO


def anneal_in_subproblems(search: Search, end: float) -> None:
    """Run one anneal of the best plan, up to that part of the run."""
    plans = search.best.plans
    customers = search.model.customers
    workers = search.sizing.workers
    size = max(tuning.SUBPROBLEM_CUSTOMERS, customers / count_subproblems(search, plans, workers))
    affordable = search.clock.span() / (tuning.COPYING_SECONDS * customers * size)
    generations = min(tuning.GENERATIONS_DECOMPOSED, max(tuning.FEWEST_GENERATIONS, affordable))
    for budget in search.schedule.generations(end, generations, workers):
        plans = improve_subproblems(search, plans, budget, search.first_temperature())
        search.offer(plans)


def improve_subproblems(
    search: Search, plans: Plans, budget: Budget, first_temperature: float
) -> Plans:
    """Run one generation on the first of `plans`. At no temperature, the chains eliminate routes.

    Returns two plans: the one where the chains ended, and the best that they met.
    """
    model = search.model
    backend = search.backend
    workers = search.sizing.workers
    extent = _extent(search, plans)
    decomposition = decompose(model, plans, _count(model.customers, extent, workers), budget.key)
    subproblems = SUBPROBLEM.fields(backend.download(decomposition.subproblems))
    subproblems = subproblems[subproblems.customers > 0]
    count = len(subproblems)

    vehicle_cost = int((model.vehicle_costs if first_temperature else model.dearest_plans)[0])
    chains_each = max(1, max(search.sizing.population, workers) // count)
    data = copy_data(backend, model.search_data, decomposition, subproblems.customers, vehicle_cost)
    chains = Chains(model, data, search.plain, Owners(0, chains_each), count * chains_each)
    backend.launch(
        "split_plan",
        chains.current.rows,
        decomposition=decomposition,
        whole=plans,
        chains=chains.current,
        chains_each=chains_each,
    )
    chains.extent = replace(extent, routes=int(subproblems.routes.max()))

    # Spare routes are dealt out, so that the subproblems together keep to the limit.
    spare_routes = max(0, int(search.max_routes()[0]) - extent.routes)
    spare = np.random.default_rng(budget.key).multinomial(spare_routes, np.full(count, 1 / count))
    shares = np.ones(count, int)
    if chains_each == 1 and _is_uneven(count, workers):
        shares[: 2 * workers - count] = 2
    params = SearchParams.of(
        backend,
        moves=-(-budget.moves * shares // (shares.sum() * chains_each)),
        max_routes=np.minimum(subproblems.customers, subproblems.routes + spare),
        min_routes=0 if first_temperature else 1,
        vehicle_cost=vehicle_cost,
        mean_arc_length=search.mean_arc_lengths(budget.cooled)[0],
    )
    chains.advance(budget, params, first_temperature, tuning.PACKING)
    if chains_each > 1 and first_temperature:
        # A subproblem goes on from the best that the routes of all its chains can make.
        leaders = min(chains_each, tuning.MOST_AT_ONCE)
        RoutePools(model, chains).recombine(
            params, budget, Recombination(leaders, tuning.PARTITIONING * params.most_moves)
        )
        chains.current = chains.best
    return join(model, decomposition, chains, vehicle_cost)


def count_subproblems(search: Search, plans: Plans, workers: int) -> int:
    return _count(search.model.customers, _extent(search, plans), workers)


def decompose(model: Model, plans: Plans, count: int, key: int) -> Decomposition:
    """Group the routes of the first of `plans` into up to so many subproblems."""
    backend = model.backend
    decomposition = Decomposition(
        members=backend.empty(model.customers, np.int32),
        marks=backend.empty(model.customers, np.uint8),
        new_numbers=backend.empty(model.customers + 1, np.int32),
        subproblems=SUBPROBLEM.empty(backend, count),
        vehicle_counts=backend.empty((count, model.data.types), np.int32),
        customers=model.customers,
        most_subproblems=count,
        types=model.data.types,
    )
    backend.launch(
        "group_routes", 1, data=model.data, plan=plans, decomposition=decomposition, key=key
    )
    return decomposition


def copy_data(
    backend: Backend,
    whole: ProblemData,
    decomposition: Decomposition,
    customers: NDArray[np.int32],
    vehicle_cost: int,
) -> ProblemData:
    """Copy the subproblems, which have so many customers each, into a stack on the backend."""
    count = len(customers)
    nodes = int(customers.max()) + 1
    copy = partial(_copy_array, backend, decomposition, count, nodes)
    # These four differ from one subproblem to the next, and are set below.
    shared = replace(whole, sizes=None, fleet_sizes=None, vehicle_costs=None, vehicle_counts=None)
    return replace(
        restacked(copy, [shared], count, nodes, backend.xp),
        sizes=backend.upload(customers + 1),
        fleet_sizes=backend.upload(customers),
        vehicle_costs=backend.upload(np.full(count, vehicle_cost)),
        vehicle_counts=decomposition.vehicle_counts,
    )


def join(model: Model, decomposition: Decomposition, chains: Chains, vehicle_cost: int) -> Plans:
    joined = Plans.new(model, 2)
    model.backend.launch(
        "join_plans",
        2,
        decomposition=decomposition,
        current=chains.current,
        best=chains.best,
        joined=joined,
        vehicle_cost=vehicle_cost,
        chains_each=chains.per_problem,
    )
    return joined


def _copy_array(
    backend: Backend, decomposition: Decomposition, count: int, nodes: int, whole: Array, axes: Axes
) -> Array:
    if axes is Axes.NO_NODES:
        copies = backend.empty((count, *whole.shape[1:]), whole.dtype)
        copies[...] = whole
        return copies

    is_matrix = axes is Axes.MATRIX
    stride = padded(nodes)
    shape = (*whole.shape[1:-2], nodes, stride) if is_matrix else (*whole.shape[1:-1], stride)
    copies = backend.empty((count, *shape), whole.dtype)
    rows = math.prod(shape[:-1])
    whole_rows = math.prod(whole.shape[:-1])
    backend.launch(
        "copy_rows",
        count * rows,
        decomposition=decomposition,
        whole=whole.reshape(whole_rows, -1).view(np.int32),
        copies=copies.reshape(count, rows, -1).view(np.int32),
        count=count,
        whole_rows=whole_rows,
        whole_stride=whole.shape[-1],
        rows=rows,
        stride=stride,
        words=whole.dtype.itemsize // 4,
        whole_matrix_rows=whole.shape[-2] if is_matrix else 0,
        matrix_rows=nodes if is_matrix else 0,
        holds_nodes=int(axes is Axes.NODES_BY_NODE),
    )
    return copies


def _extent(search: Search, plans: Plans) -> Extent:
    extent = Extent.of(search.backend.download(plans.outcomes[:1]))
    # Only a plain chain must find a route for every unassigned customer.
    return extent if search.plain else replace(extent, unassigned=0)


def _count(customers: int, plan: Extent, workers: int) -> int:
    routes = plan.routes + plan.unassigned
    wanted = max(customers / tuning.SUBPROBLEM_CUSTOMERS, routes / tuning.SUBPROBLEM_ROUTES)
    wanted = min(
        wanted, max(1, routes // tuning.ROOMY_ROUTES, customers / tuning.LARGEST_SUBPROBLEM)
    )
    if workers > 2 * wanted:
        small = min(
            customers / tuning.SMALL_SUBPROBLEM_CUSTOMERS, routes / tuning.SMALL_SUBPROBLEM_ROUTES
        )
        wanted = max(wanted, min(workers / 2, small))
    elif not _is_uneven(math.ceil(wanted), workers):
        wanted = workers * math.ceil(wanted / workers)  # A few threads then take whole turns.
    # Every subproblem's tables are as large as the largest's, which one very long route would make.
    most = min(routes // tuning.FEWEST_ROUTES, customers // (2 * max(1, plan.stops)))
    return max(1, min(math.ceil(wanted), most))


def _is_uneven(subproblems: int, workers: int) -> bool:
    """Tell whether some workers would have one subproblem and others two.

    More subproblems would be too small for long routes. So those with one give it twice the moves.
    """
    return workers < subproblems < 2 * workers
