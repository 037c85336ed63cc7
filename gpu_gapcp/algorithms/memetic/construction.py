"""Builds the plans from which chains start."""

import math
import time
from functools import partial

import numpy as np

from gpu_gapcp.algorithms.memetic import tuning
from gpu_gapcp.algorithms.memetic.chains import Extent, SearchParams
from gpu_gapcp.algorithms.memetic.plans import Plans, plan_from_routes
from gpu_gapcp.algorithms.memetic.schedule import Budget
from gpu_gapcp.algorithms.memetic.search import Search
from gpu_gapcp.algorithms.random_keys import key
from gpu_gapcp.model.model import InstanceModel
from gpu_gapcp.model.split import Splitter
from gpu_gapcp.problem.replanning import feasible_beginning


def construct_first_plans(search: Search, initial: Plans | None) -> Plans:
    """Offer the search its first plans and the caller's, and learn how fast its moves are."""
    plans = construct(search, 0)
    search.offer(plans)
    if initial is not None:
        search.offer(_from_caller(search, initial))
    search.go_plain_if_all_are_served()
    if search.schedule.needs_measuring():
        search.schedule.measure(partial(_trial_moves, search))
    return plans


def construct(search: Search, round_number: int) -> Plans:
    """Build the plans for one round of annealing.

    PCP and Split know only plain problems, so the others get their plans by insertion.
    """
    if search.plain:
        return _by_pcp(search, round_number)
    return _by_insertion(search, round_number)


def _by_pcp(search: Search, round_number: int) -> Plans:
    """Cut PCP's tours by Split. Those that there is no time to build stay in numerical order."""
    model = search.model
    count = search.sizing.pcp_plans or search.sizing.population
    plans = Plans.new(model, model.problems * count)
    numbers = np.arange(1, model.customers + 1, dtype=np.int32)
    in_order = np.where(numbers < model.sizes[:, None, None], numbers, 0)
    plans.tours.reshape(-1, count, model.customers)[...] = model.backend.upload(in_order)

    build = partial(
        search.pcp.build, plans.tours, key=key(search.clock.settings.seed, round_number, "pcp")
    )
    search.clock.in_time("pcp", range(plans.rows), build)
    splitter = Splitter(model, across=False)
    splitter.split(plans.tours, splitter.new_fitness(plans.rows), plans.marks)
    plans.measure(model)
    return plans


def _by_insertion(search: Search, round_number: int) -> Plans:
    """Insert the customers into plans that have only the stops that were already driven to.

    If there is no time to build the whole population, the rest are copies.
    """
    model = search.model
    workers = search.sizing.workers
    count = search.sizing.population
    if search.sizing.decomposed:
        count = min(workers, tuning.PLANS_IF_DECOMPOSED)
    if isinstance(model, InstanceModel):
        driven = [feasible_beginning(model.instance, number) for number in model.instance.under_way]
        beginnings = plan_from_routes(model, driven)
    else:
        beginnings = Plans.unassigned(model)
    complete = partial(_completed, search, beginnings, round_number)
    if count <= workers or search.clock.remaining() == math.inf:
        return complete(count)

    before = time.perf_counter()
    plans = complete(workers)
    turns = tuning.BUILDING * search.clock.remaining() / (time.perf_counter() - before)
    if turns >= 2:
        plans = complete(min(count, int(turns) * workers))
    built = plans.rows // model.problems
    rows = np.arange(model.problems)[:, None] * built + np.arange(count) % built
    return plans.download(model.backend).taken(rows.ravel()).on(model.backend)


def _from_caller(search: Search, plan: Plans) -> Plans:
    model = search.model
    if not search.plain:
        return _completed(search, plan, 0, 1)
    plan = plan.on(model.backend)
    plan.measure(model)
    if not model.may_leave_out:
        return plan
    # The plan may lack stops or have too many routes, which a few cold moves put right.
    chains = search.new_chains(1)
    chains.start_from(plan)
    params = SearchParams.of(
        model.backend, moves=1, max_routes=model.fleet_sizes, vehicle_cost=model.vehicle_costs
    )
    chains.advance(Budget.unlimited(key=0), params, first_temperature=0)
    return chains.best


def _completed(search: Search, beginnings: Plans, round_number: int, copies: int) -> Plans:
    """Repair copies of each problem's plan on the host, and insert every customer that fits."""
    model = search.model
    chains = search.new_chains(copies)
    given = Extent.of(beginnings.outcomes)
    # This is a guess at the memory, which grows if it runs out.
    least_routes = int(search.route_bounds.max())
    extent = Extent(
        routes=max(given.routes, min(int(model.fleet_sizes.max()), 2 * least_routes + 30)),
        stops=max(given.stops, min(100, 2 * model.customers // least_routes)),
    )
    params = SearchParams.of(
        model.backend,
        moves=0,
        max_routes=model.fleet_sizes,
        vehicle_cost=model.vehicle_costs,
        mean_arc_length=1,
    )
    plans = beginnings.taken(np.repeat(np.arange(model.problems), copies)).on(model.backend)
    chains.construct(plans, extent, params, key(search.clock.settings.seed, round_number, "build"))
    return chains.current


def _trial_moves(search: Search, budget: Budget) -> None:
    """Make moves on copies of the best plans, which are thrown away. The search stays as it was."""
    chains = search.chains_from_best(1)
    chains.advance(budget, search.params_for(chains, budget), search.first_temperature())
