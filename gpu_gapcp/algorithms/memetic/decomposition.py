"""Anneals one large plan in subproblems, side by side.

Each generation decomposes the plan anew, so that customers can drift across the whole map.
"""

import math

import numpy as np

from gpu_gapcp.algorithms.memetic import tuning
from gpu_gapcp.algorithms.memetic.chains import Extent, SearchParams
from gpu_gapcp.algorithms.memetic.plans import Plans
from gpu_gapcp.algorithms.memetic.pool import Recombination, RoutePools
from gpu_gapcp.algorithms.memetic.schedule import Budget
from gpu_gapcp.algorithms.memetic.search import Search
from gpu_gapcp.algorithms.memetic.subproblems import Subproblems, extent_of, possible_count
from gpu_gapcp.model.model import Model


def may_be_needed(model: Model) -> bool:
    return model.customers > tuning.WHOLE_UP_TO


def first_descent(search: Search) -> None:
    """Improve the first plan briefly, to learn the true speed and the length of good routes.

    Both decide how the rest of the run is shared out. The first plan may have twice the routes of
    a good one, and one interruption can make the speed of the first trial a hundred times too low.
    """
    if (search.clock.settings.generations or math.inf) * tuning.FIRST_DESCENT < 1:
        return
    until = search.clock.fraction() + tuning.FIRST_DESCENT
    count = tuning.GENERATIONS_FIRST_DESCENT
    for budget in search.schedule.generations(until, count, search.sizing.workers):
        search.offer(improve_subproblems(search, search.best.plans, budget, tuning.SHAPED))


def anneal_in_subproblems(search: Search, end: float) -> None:
    """Run one anneal of the best plan, up to that part of the run."""
    plans = search.best.plans
    customers = search.model.customers
    workers = search.sizing.workers
    count = count_subproblems(search, plans, workers)
    size = max(tuning.SUBPROBLEM_CUSTOMERS, customers / count)
    affordable = end * search.clock.span() / (tuning.COPYING_SECONDS * customers * size)
    generations = min(tuning.GENERATIONS_DECOMPOSED, max(tuning.FEWEST_GENERATIONS, affordable))
    if workers > 4 * count:
        # Each generation then ends with a recombination, for which most workers must wait.
        generations = max(tuning.FEWEST_GENERATIONS, generations / 3)
    for budget in search.schedule.generations(end, generations, workers):
        plans = improve_subproblems(search, plans, budget, search.first_temperature())
        search.offer(plans)


def improve_subproblems(
    search: Search, plans: Plans, budget: Budget, first_temperature: float
) -> Plans:
    """Run one generation on the first of `plans`. At no temperature, the chains eliminate routes.

    Spare workers run further chains on each subproblem, whose gains set partitioning then merges.
    Returns two plans: the one where the chains ended, and the best that they met.
    """
    model = search.model
    workers = search.sizing.workers
    vehicle_cost = int((model.vehicle_costs if first_temperature else model.dearest_plans)[0])
    extent = extent_of(search, plans)
    wanted = _wanted(model.customers, extent, workers)
    parts = Subproblems(search, plans, extent, wanted, vehicle_cost, budget.key)
    chains_each = max(1, max(search.sizing.population, workers) // parts.count)
    chains = parts.chains(chains_each)

    shares = np.ones(parts.count, int)
    if chains_each == 1 and _is_uneven(parts.count, workers):
        shares[: 2 * workers - parts.count] = 2
    params = SearchParams.of(
        search.backend,
        moves=-(-budget.moves * shares // (shares.sum() * chains_each)),
        max_routes=parts.max_routes,
        min_routes=0 if first_temperature else 1,
        vehicle_cost=vehicle_cost,
        mean_arc_length=search.mean_arc_lengths(budget.cooled)[0],
    )
    chains.advance(budget, params, first_temperature, tuning.PACKING)
    if chains_each > 1 and first_temperature:
        # A subproblem goes on from the best that the routes of all its chains can make.
        RoutePools(model, chains).recombine(
            params, budget, Recombination(chains_each, tuning.PARTITIONING * params.most_moves)
        )
        chains.current = chains.best
    return parts.join(chains.current, chains.best)


def count_subproblems(search: Search, plans: Plans, workers: int) -> int:
    customers = search.model.customers
    extent = extent_of(search, plans)
    return possible_count(_wanted(customers, extent, workers), customers, extent)


def _wanted(customers: int, plan: Extent, workers: int) -> int:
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
    return math.ceil(wanted)


def _is_uneven(subproblems: int, workers: int) -> bool:
    """Tell whether some workers would have one subproblem and others two.

    More subproblems would be too small for long routes. So those with one give it twice the moves.
    """
    return workers < subproblems < 2 * workers
