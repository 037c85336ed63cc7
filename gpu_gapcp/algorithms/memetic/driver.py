"""The outline of the memetic algorithm, for one instance or for a stack of problems."""

from gpu_gapcp.algorithms.memetic import (
    annealing,
    crossover,
    decomposition,
    or_opt,
    pool,
    reannealing,
    tuning,
)
from gpu_gapcp.algorithms.memetic.backtracking import Backtracking
from gpu_gapcp.algorithms.memetic.construction import construct_first_plans
from gpu_gapcp.algorithms.memetic.fleet_minimisation import minimise_fleet
from gpu_gapcp.algorithms.memetic.plans import Plans
from gpu_gapcp.algorithms.memetic.search import Search
from gpu_gapcp.model.model import Model
from gpu_gapcp.model.presets import annealing_kernel

# A search launches none but these, and those that share a file with them.
ALL_KERNELS = (
    *tuning.PRESETS,
    *("selection", "partition", "pool_routes", "pool_routes_mixed", "or_opt", "or_opt_mixed"),
    *("pcp", "classify", "split", "measure", "minplus_int", "group_routes", "exchange_routes"),
)


def run_search(search: Search, initial: Plans | None = None) -> None:
    """Search until the clock runs out. Each better plan goes to the search's `on_improved`."""
    # Build a population of plans, and take the caller's, which are on the host, if better.
    first_plans = construct_first_plans(search, initial)
    search.clock.end_generation()

    # Find room for every customer, and then do with fewer routes where that is needed.
    backtracking = Backtracking(search)
    minimise_fleet(search, backtracking)

    # Where most arcs are missing, reach for the plans that no series of insertions leads to.
    backtracking.search_sparse_roads()

    # See what a large plan is like, so as to share out the time.
    if search.sizing.is_large:
        decomposition.first_descent(search)

    # Spend most of the time on annealing, of whole plans or of the subproblems of a large one.
    end = 1 - or_opt.share_of_run(search)
    parents = crossover.population_size(search)
    first_end = end - reannealing.share_of_run(search, end, after_crossover=parents > 0)
    if parents:
        crossover.evolve(search, parents, first_end)
    elif search.sizing.decomposed:
        decomposition.anneal_in_subproblems(search, first_end)
    else:
        annealing.anneal_population(search, first_plans, first_end)

    # Give each part of a large plan many more chances to freeze well.
    if first_end < end:
        reannealing.reanneal_subproblems(search, end)

    # Polish the order of the stops within long routes.
    if end < 1:
        or_opt.reorder_routes(search)


def kernels_for(model: Model) -> list[str]:
    """List the kernels that a search may launch, so that they can be compiled before it starts."""
    kernels = ["selection", "partition", pool.kernel_for(model)]
    if model.is_plain:
        # These include the kernels of PCP and Split, which build the first plans.
        kernels += [annealing_kernel(model.data, plain=True), "pcp", "classify", "split", "measure"]
        if not model.is_straight:
            kernels.append("minplus_int")
    if not model.starts_plain:
        kernels.append(annealing_kernel(model.data, plain=False))
    if or_opt.may_be_needed(model):
        kernels.append(or_opt.kernel_for(model))
    if decomposition.may_be_needed(model):
        kernels.append("group_routes")
        if model.is_plain:
            kernels.append("exchange_routes")
    return kernels
