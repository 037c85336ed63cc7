"""A search as a job for `auto` to place, and the trials by which such jobs are timed."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from gpu_gapcp.algorithms.memetic import tuning
from gpu_gapcp.algorithms.memetic.chains import Chains, SearchParams
from gpu_gapcp.algorithms.memetic.incumbents import Incumbents
from gpu_gapcp.algorithms.memetic.schedule import Budget
from gpu_gapcp.algorithms.memetic.sizing import size_up
from gpu_gapcp.algorithms.paper.pcp import Pcp
from gpu_gapcp.algorithms.paper.population import Population
from gpu_gapcp.algorithms.settings import POPULATION, Settings
from gpu_gapcp.backends import Backend
from gpu_gapcp.backends.choice import Job
from gpu_gapcp.backends.loading import available_cores
from gpu_gapcp.backends.speeds import Kind
from gpu_gapcp.model.model import InstanceModel
from gpu_gapcp.model.split import Splitter
from gpu_gapcp.problem.samples import typical_instance

_TRIAL_MOVES = 500


def job_of(settings: Settings, customers: int, problems: int = 1) -> Job:
    """Describe a search. The work of a timed one is what a CPU would do in that time.

    Its items are the chains that would then be deep enough. A card gains only if it can finish
    those sooner, since more and shallower chains are no substitute.
    """
    if settings.algorithm != "memetic":
        size = settings.population or POPULATION
        return Job(BREEDING, size, size)
    cores = available_cores()
    sizing = size_up(settings, customers, "native", cores, problems)
    moves = (settings.seconds or math.inf) * tuning.MOVES_PER_SECOND["native"] * cores
    if settings.generations is None:
        chains = sizing.population * sizing.rounds
        subproblem = tuning.SMALL_SUBPROBLEM_CUSTOMERS
    else:
        moves = min(moves, problems * settings.generations * customers * tuning.MOVES_PER_CUSTOMER)
        chains = sizing.population
        subproblem = tuning.SUBPROBLEM_CUSTOMERS
    if sizing.decomposed:
        chains = max(chains, math.ceil(customers / subproblem))
    return Job(ANNEALING, moves, problems * chains)


def _annealing_trial(backend: Backend, items: int) -> tuple[float, Callable[[], Any]]:
    model = InstanceModel(typical_instance(), backend)
    chains = Chains.of(model, plain=True, per_problem=items)
    plans = chains.current
    Pcp(model).build(plans.tours, range(items), key=1)
    splitter = Splitter(model, across=False)
    splitter.split(plans.tours, splitter.new_fitness(items), plans.marks)
    plans.measure(model)
    params = SearchParams.of(backend, moves=_TRIAL_MOVES, max_routes=np.array([25]))
    Incumbents(model).restart(chains, params)
    budget = Budget.unlimited(key=1, moves=_TRIAL_MOVES)
    return items * _TRIAL_MOVES, partial(chains.advance, budget, params, tuning.HOT)


def _breeding_trial(backend: Backend, items: int) -> tuple[float, Callable[[], Any]]:
    model = InstanceModel(typical_instance(), backend)
    population = Population(Splitter(model), items, key=1)
    pcp = Pcp(model)

    def generation() -> None:
        pcp.build(population.tours, range(items), key=1)
        population.evaluate()
        population.best()

    return items, generation


ANNEALING = Kind("annealing chains", "moves", "anneal_timed", _annealing_trial, items=16)
BREEDING = Kind("a GA's tours", "tours", "pcp", _breeding_trial, items=200)
