"""Finds room for every wanted customer, and then eliminates routes.

A chain does both by dropping its shortest route and looking for room for that route's customers;
see kernels/search/chain.cuh.
"""

import numpy as np
from numpy.typing import NDArray

from gpu_gapcp.algorithms.memetic import decomposition, tuning
from gpu_gapcp.algorithms.memetic.backtracking import Backtracking
from gpu_gapcp.algorithms.memetic.chains import Chains, Extent, SearchParams
from gpu_gapcp.algorithms.memetic.plans import Plans
from gpu_gapcp.algorithms.memetic.search import Search
from gpu_gapcp.backends.records import OUTCOME
from gpu_gapcp.problem.rules import Rules


def minimise_fleet(search: Search, backtracking: Backtracking) -> None:
    """Work on that while most problems need it. The others go on with it as they anneal.

    The counts of how often a customer was left out take long to add up. So a few long chains do
    better here than a population of short ones.
    """
    chains: Chains | None = None
    last_hope = np.zeros(search.model.problems)
    generations = search.schedule.generations(
        tuning.FITTING, tuning.GENERATIONS_FITTING, search.sizing.workers
    )
    for budget in generations:
        # In the second half of the run, only a need that all problems share is worth the time.
        share_in_need = search.needs_fewer_routes().mean()
        is_early = search.clock.fraction() < tuning.ELIMINATING
        if share_in_need <= (0.5 if is_early else 0.999):
            break

        if backtracking.search_for_fitting_plan(budget):
            chains = None  # They start again from its plan.
            if not search.needs_fewer_routes().any():
                continue
        if _is_worth_decomposing(search):
            search.offer(decomposition.improve_subproblems(search, search.best.plans, budget, 0))
            continue

        if chains is None or chains.plain != search.plain:
            chains = search.chains_from_best(search.sizing.workers)
        routes_before = search.best.routes
        in_need = search.needs_fewer_routes()
        params = search.params_for(chains, budget, shares=in_need / (in_need.mean() or 1))
        chains.advance(budget, params, first_temperature=0)
        search.select(chains, params)
        if not search.plain:
            _renew_hope(search, chains, routes_before, last_hope)
            search.go_plain_if_all_are_served()


def fit_to_fleet(search: Search, chains: Chains, until: float) -> None:
    """Fit the plans at the start of a round to a tight fleet, each on its own and a few at a time.

    A chain seldom leaves the shape in which it first fitted, so copies of the one best plan would
    make a poor population. The round is to last `until` that part of the run.
    """
    backend = search.backend
    max_routes = search.max_routes()
    workers = search.sizing.workers
    enough = min(chains.per_problem, tuning.REFITTED)

    def which_fit() -> NDArray[np.bool_]:
        rows = backend.download(chains.current.outcomes)
        chains.extent = Extent.of(rows)
        outcomes = OUTCOME.fields(rows).reshape(search.model.problems, -1)
        serves_enough = outcomes.missing_weight <= search.best.missing_weight[:, None]
        return serves_enough & (outcomes.routes <= max_routes[:, None])

    def which_lack() -> NDArray[np.bool_]:
        return (fits.sum(axis=1) < enough) & (search.best.wanted == 0)

    fits = which_fit()
    if not which_lack().any():
        return
    begin = search.clock.fraction()
    until = begin + tuning.REFITTING * (until - begin)
    for budget in search.schedule.generations(until, tuning.GENERATIONS_FITTING, workers):
        busy = which_lack()[:, None] & ~fits & (np.cumsum(~fits, axis=1) <= workers)
        if not busy.any():
            break

        def by_chain(values: NDArray[np.int64]) -> NDArray[np.int64]:
            return np.repeat(values, chains.per_problem)

        params = SearchParams.of(
            backend,
            moves=busy.ravel() * (budget.moves * search.model.problems // busy.sum()),
            max_routes=by_chain(max_routes),
            min_routes=by_chain(max_routes),
            vehicle_cost=by_chain(search.model.vehicle_costs),
            mean_arc_length=by_chain(search.mean_arc_lengths(1)),
        )
        chains.advance(budget, params, first_temperature=0)
        search.offer(chains.best)
        fits = which_fit()
    chains.current = _with_copies_of_fitting(search, chains.current, fits)


def _with_copies_of_fitting(search: Search, plans: Plans, fits: NDArray[np.bool_]) -> Plans:
    rows = np.arange(plans.rows).reshape(fits.shape)
    for own_rows, own_fits in zip(rows, fits, strict=True):
        if own_fits.any():
            own_rows[:] = np.resize(own_rows[own_fits], len(own_rows))
    return plans.download(search.backend).taken(rows.ravel()).on(search.backend)


def _is_worth_decomposing(search: Search) -> bool:
    if not search.sizing.decomposed:
        return False
    # A customer with special needs, or a shipment, has few routes that could take it, and a
    # subproblem would hide most of them.
    if not search.plain and (search.best.wanted.any() or Rules.SHIPMENTS in search.model.rules):
        return False
    return decomposition.count_subproblems(search, search.best.plans, workers=1) > 1


def _renew_hope(
    search: Search, chains: Chains, routes_before: NDArray[np.int64], last_hope: NDArray[np.float64]
) -> None:
    """Go on trying for fewer routes only for a while after the chains last came close."""
    outcomes = OUTCOME.fields(search.backend.download(chains.best.outcomes))
    fewest_left_out = outcomes.wanted.reshape(search.model.problems, -1).min(axis=1)
    came_close = fewest_left_out <= np.maximum(tuning.NEARLY_FITTED, (search.model.sizes - 1) / 100)
    has_hope = came_close | (search.best.wanted > 0) | (search.best.routes < routes_before)
    last_hope[has_hope] = search.clock.fraction()
    search.hopeful_until = np.minimum(
        tuning.ELIMINATING, last_hope + np.maximum(tuning.PATIENCE, last_hope)
    )
