"""Evolves a few large plans with long routes, by exchanging routes between them.

An anneal gives a large plan its shape while it is hot, and in some regions that shape turns out
poor. Long routes tie a region together, so reannealing a small part seldom mends it. Another anneal
has its poor regions elsewhere, and a crossover takes the better of each.
"""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from gpu_gapcp.algorithms.memetic import tuning
from gpu_gapcp.algorithms.memetic.chains import Chains, Extent, Focus, SearchParams
from gpu_gapcp.algorithms.memetic.plans import Plans
from gpu_gapcp.algorithms.memetic.schedule import Budget
from gpu_gapcp.algorithms.memetic.search import Search
from gpu_gapcp.algorithms.random_keys import key
from gpu_gapcp.backends import Array, Backend
from gpu_gapcp.backends.records import OUTCOME


def population_size(search: Search) -> int:
    """Return how many plans to breed, or 0 if the time is better spent on one."""
    customers = search.model.customers
    workers = search.sizing.workers
    if not (search.plain and search.sizing.decomposed) or search.best.unassigned[0]:
        return 0
    has_many_long_routes = (
        tuning.ROOMY_ROUTES <= search.best.routes[0] <= customers / tuning.CROSSED_STOPS
    )
    if not has_many_long_routes or customers > tuning.LARGEST_SUBPROBLEM:
        return 0
    size = min(tuning.MOST_PARENTS, math.sqrt(search.moves_per_customer() / tuning.PARENT_GROWTH))
    if size < max(tuning.FEWEST_PARENTS, workers):
        return 0
    return workers * round(size / workers)


def evolve(search: Search, size: int, end: float) -> None:
    """Anneal so many plans side by side, and breed them up to that part of the run."""
    now = search.clock.fraction()
    until = now + tuning.ANNEALING_PARENTS * (end - now)
    chains = search.chains_from_best(size)
    for budget in search.schedule.generations(until, tuning.GENERATIONS, size):
        params = search.params_for(chains, budget)
        chains.advance(budget, params, search.first_temperature(), tuning.PACKING)
        search.select(chains, params)
    # Any chain that still leaves a customer out gets the best plan.
    search.restart(chains, from_best=0)
    vehicle_cost = int(search.model.vehicle_costs[0])
    population = Population(chains.current.copy().download(search.backend), vehicle_cost)

    for budget in search.schedule.generations(end, tuning.GENERATIONS, size):
        moves_left = budget.moves
        while moves_left > 0:
            own = replace(budget, moves=moves_left, key=key(budget.key, moves_left, "crossover"))
            moves_left -= _breed(search, population, chains, own)
        search.offer(population.plans.on(search.backend))


def exchange_routes(
    backend: Backend, parents: Plans, children: Plans, random_key: int
) -> tuple[Array, Focus]:
    """Write a child of each parent. Return each one's donor, and the customers to repair around."""
    donors = backend.empty(children.rows, np.int32)
    focus = Focus.new(backend, children.rows, children.customers)
    backend.launch(
        "exchange_routes",
        children.rows,
        parents=parents,
        children=children,
        donors=donors,
        focus=focus,
        key=random_key,
        most_misplaced=tuning.MOST_MISPLACED,
    )
    return donors, focus


def _breed(search: Search, population: "Population", chains: Chains, budget: Budget) -> int:
    """Give each plan a child, repair it, and let it compete. Return the moves that this took."""
    backend = search.backend
    parents = population.plans
    donors, focus = exchange_routes(backend, parents.on(backend), chains.current, budget.key)
    misplaced = backend.download(focus.counts)
    moves = tuning.REPAIR_MOVES * misplaced
    moves = np.ceil(moves * min(1, budget.moves / moves.sum())).astype(np.int64)
    chains.extent = replace(Extent.of(parents.outcomes), unassigned=int(misplaced.max()))
    params = SearchParams.of(
        backend,
        moves=moves,
        max_routes=np.repeat(search.max_routes(), parents.rows),
        vehicle_cost=population.vehicle_cost,
        mean_arc_length=search.mean_arc_lengths(1)[0],
    )
    repair = Budget.unlimited(budget.key, params.most_moves)
    chains.advance(repair, params, tuning.REPAIRING_TEMPERATURE, tuning.PACKING, focus)

    least_distance = tuning.LEAST_DISTANCE * parents.customers * (1 - budget.cooled)
    children = chains.best.download(backend)
    for parent, donor in enumerate(backend.download(donors)):
        population.offer(children.taken(np.array([parent])), parent, donor, least_distance)
    return int(moves.sum()) + parents.rows * tuning.MOVES_PER_CHILD


class Population:
    """Plans on the host, which are kept apart so that one of them does not soon become all.

    Two plans are as far apart as one has arcs that the other lacks.
    """

    def __init__(self, plans: Plans, vehicle_cost: int) -> None:
        self.plans = plans
        self.vehicle_cost = vehicle_cost

    def offer(self, child: Plans, parent: int, donor: int, least_distance: float) -> None:
        """Let a child replace a plan that is near it, if it beats all of those, or its parent."""
        (cost,) = self._costs(child)
        costs = self._costs(self.plans)
        if cost >= max(costs[parent], costs[donor]):
            return
        successors, _ = _neighbours(child)
        following, preceding = _neighbours(self.plans)
        distances = ((successors != following) & (successors != preceding)).sum(axis=1)
        rivals = np.flatnonzero(distances <= least_distance).tolist() or [parent]
        if cost < costs[rivals].min():
            self.plans.put(parent if parent in rivals else int(distances.argmin()), child)

    def _costs(self, plans: Plans) -> NDArray[np.float64]:
        """A plan that leaves a customer out has an infinite cost."""
        outcomes = OUTCOME.fields(plans.outcomes)
        costs = outcomes.cost + self.vehicle_cost * outcomes.routes
        return np.where(outcomes.unassigned, math.inf, costs)


def _neighbours(plans: Plans) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """Return by plan and customer the stop after it and the one before, where the depot is 0."""
    tours = plans.tours
    is_linked = plans.marks[:, 1:] == 0
    following, preceding = np.zeros((2, plans.rows, plans.customers + 1), np.int32)
    np.put_along_axis(following, tours[:, :-1], tours[:, 1:] * is_linked, axis=1)
    np.put_along_axis(preceding, tours[:, 1:], tours[:, :-1] * is_linked, axis=1)
    return following, preceding
