"""Anneals the parts of a large plan again and again, and keeps each part's best.

In one anneal of a large plan, some parts always happen to freeze badly, and a longer anneal makes
them only a little fewer. Nor does selection among whole plans help, since each has its own bad
parts. Here selection is among the plans of one small subproblem.
"""

import math
from dataclasses import replace

import numpy as np

from gpu_gapcp.algorithms.memetic import tuning
from gpu_gapcp.algorithms.memetic.breeding import Breeding
from gpu_gapcp.algorithms.memetic.chains import SearchParams
from gpu_gapcp.algorithms.memetic.incumbents import Incumbents
from gpu_gapcp.algorithms.memetic.pool import RoutePools
from gpu_gapcp.algorithms.memetic.search import Search
from gpu_gapcp.algorithms.memetic.subproblems import Subproblems, extent_of
from gpu_gapcp.algorithms.random_keys import key


def share_of_run(search: Search, end: float, after_crossover: bool = False) -> float:
    """Return the part of the whole run to keep for this, out of what is left up to `end`.

    The first anneal gets its moves first. Longer routes need more of them, and so leave less.
    """
    left = end - search.clock.fraction()
    if not search.sizing.is_large or left <= 0:
        return 0
    moves = left * search.moves_per_customer()
    needed = tuning.SHAPING_MOVES * search.model.customers / max(1, int(search.best.routes[0]))
    most = tuning.REANNEALING if search.sizing.decomposed else tuning.REANNEALING_AFTER_POPULATION
    if after_crossover:
        most = tuning.REANNEALING_AFTER_CROSSOVER
    share = most * moves / (moves + needed)
    if share * moves < _moves_per_round(search, tuning.FEWEST_REANNEALED):
        return 0
    return share * left


def reanneal_subproblems(search: Search, end: float) -> None:
    """Run rounds up to that part of the run. Each decomposes the best plan anew."""
    clock = search.clock
    # A long run has larger populations, as well as more rounds.
    moves = max(0, end - clock.fraction()) * search.moves_per_customer()
    population = max(tuning.FEWEST_REANNEALED, round(math.sqrt(moves / tuning.REANNEALED_GROWTH)))
    while not clock.over() and (now := clock.fraction()) < end:
        random = np.random.default_rng(key(clock.settings.seed, clock.generation, "reanneal"))
        parts = _decomposed(search, random)
        spare_workers = max(clock.settings.population or 0, search.sizing.workers) // parts.count
        chains_each = max(population, spare_workers)
        moves = (end - now) * search.moves_per_customer()
        rounds = max(1, round(moves / _moves_per_round(search, chains_each)))
        until = end if rounds == 1 else now + (end - now) / rounds
        heat = _between(random, *tuning.REHEATING)
        _anneal(search, parts, chains_each, heat * search.first_temperature(), until)
        if rounds == 1:
            return


def _decomposed(search: Search, random: np.random.Generator) -> Subproblems:
    model = search.model
    plans = search.best.plans
    extent = extent_of(search, plans)
    customers = _between(random, *tuning.REANNEALED_CUSTOMERS)
    routes = customers / tuning.REANNEALED_STOPS
    wanted = round(min(model.customers / customers, extent.routes / routes))
    grouping_key = int(random.integers(1 << 63))
    return Subproblems(search, plans, extent, wanted, int(model.vehicle_costs[0]), grouping_key)


def _anneal(
    search: Search, parts: Subproblems, chains_each: int, temperature: float, until: float
) -> None:
    """Anneal a population on each subproblem, and offer the plan that their best ones make."""
    schedule = search.schedule
    chains = parts.chains(chains_each)
    pools = RoutePools(search.model, chains)
    best = Incumbents(search.model, parts.data)
    workers_each = math.ceil(search.sizing.workers / parts.count)
    breeding = Breeding(chains_each, workers_each, parts.data.nodes - 1)
    generations = schedule.generations(until, tuning.GENERATIONS_REANNEALING, chains.current.rows)
    has_run = is_offered = False
    for of_whole in generations:
        budget = replace(of_whole, moves=math.ceil(of_whole.moves / parts.count))
        params = SearchParams.of(
            search.backend,
            moves=math.ceil(budget.moves / chains_each),
            max_routes=parts.max_routes,
            vehicle_cost=parts.vehicle_cost,
            mean_arc_length=search.mean_arc_lengths(1)[0],
        )
        # The old routes go into the pool, and the best plan so far takes part in the last
        # recombination. So a chain that is better in only a few routes is not wasted.
        if not has_run:
            pools.add(params)
        elif budget.end == 1:
            best.restart(chains, params, replaced=1)
        chains.advance(budget, params, temperature, tuning.PACKING)
        breeding.pool_routes(pools, params, budget, schedule.moves_left() / parts.count)
        best.select(chains, params, breeding.replaced(budget))
        has_run = True
        is_offered = budget.end == 1
        if is_offered:
            search.offer(parts.join(best.plans, best.plans))
    # The clock may end a round before its last generation.
    if has_run and not is_offered:
        search.offer(parts.join(best.plans, best.plans))


def _moves_per_round(search: Search, chains_each: int) -> float:
    """Return the moves of one round, for each customer."""
    moves = chains_each * tuning.REANNEAL
    if search.clock.settings.generations is None:
        return moves
    return max(moves, tuning.GENERATIONS_REANNEALING * tuning.MOVES_PER_CUSTOMER)


def _between(random: np.random.Generator, least: float, most: float) -> float:
    """Draw a number whose logarithm is uniform."""
    return least * (most / least) ** random.random()
