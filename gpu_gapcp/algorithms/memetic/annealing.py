"""Anneals a population of whole plans for each problem.

As the chains cool, their routes are pooled and recombined by set partitioning, and the worst chains
go on from the plans of the best.
"""

from gpu_gapcp.algorithms.memetic import tuning
from gpu_gapcp.algorithms.memetic.breeding import Breeding
from gpu_gapcp.algorithms.memetic.chains import Chains
from gpu_gapcp.algorithms.memetic.construction import construct
from gpu_gapcp.algorithms.memetic.fleet_minimisation import fit_to_fleet
from gpu_gapcp.algorithms.memetic.plans import Plans
from gpu_gapcp.algorithms.memetic.pool import RoutePools
from gpu_gapcp.algorithms.memetic.search import Search


def anneal_population(search: Search, first_plans: Plans, end: float) -> None:
    """Run a few rounds of annealing, and then a short cold one of the best plans.

    They last until `end`, which is a part of the whole run.
    """
    clock = search.clock
    rounds = search.sizing.rounds
    end_of_rounds = end * (1 - tuning.POLISHING)
    chains = search.new_chains(search.sizing.population)
    pools = RoutePools(search.model, chains)
    for number in range(rounds):
        if clock.over():
            return
        begin = clock.fraction()
        until = begin + (end_of_rounds - begin) / (rounds - number)
        _start_round(search, chains, first_plans, number, until)
        _anneal(search, chains, pools, until)
    _polish_best(search, end)


def _start_round(
    search: Search, chains: Chains, first_plans: Plans, number: int, until: float
) -> None:
    if search.plain and search.sizing.pcp_plans:
        search.best.restart(chains, search.params())
        return
    # The population may have changed its size, if the search has gone over to plain kernels.
    is_first = number == 0 and first_plans.rows == chains.current.rows
    chains.current = first_plans if is_first else construct(search, number)
    if not search.plain:
        fit_to_fleet(search, chains, until)
    from_best = int(tuning.FROM_BEST * chains.per_problem) if number > 0 else 0
    search.restart(chains, max(1, from_best))


def _anneal(search: Search, chains: Chains, pools: RoutePools, until: float) -> None:
    breeding = Breeding(chains.per_problem, search.sizing.workers, search.model.customers)
    hottest = search.hottest_affordable(chains)
    for budget in search.schedule.generations(until, tuning.GENERATIONS, chains.per_problem):
        params = search.params_for(chains, budget)
        chains.advance(budget, params, min(hottest, search.first_temperature()), tuning.PACKING)
        breeding.pool_routes(pools, params, budget, search.schedule.moves_left())
        search.select(chains, params, breeding.replaced(budget))


def _polish_best(search: Search, end: float) -> None:
    chains = search.chains_from_best(min(search.sizing.population, search.sizing.workers))
    for budget in search.schedule.generations(end, 1, chains.per_problem):
        params = search.params_for(chains, budget)
        chains.advance(budget, params, tuning.POLISHING_TEMPERATURE)
        search.select(chains, params)
