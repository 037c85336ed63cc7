"""A search as a job for `auto` to place, and the trials by which such jobs are timed."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from gpu_gapcp.algorithms.memetic import tuning
from gpu_gapcp.algorithms.memetic.chains import Chains, Orders
from gpu_gapcp.algorithms.memetic.incumbents import Incumbents
from gpu_gapcp.algorithms.memetic.pace import Effort
from gpu_gapcp.algorithms.memetic.sizing import size_up
from gpu_gapcp.algorithms.memetic.tables import Tables
from gpu_gapcp.algorithms.paper.pcp import Pcp
from gpu_gapcp.algorithms.paper.population import Population
from gpu_gapcp.algorithms.settings import POPULATION, Settings
from gpu_gapcp.backends import Backend
from gpu_gapcp.backends.choice import Job
from gpu_gapcp.backends.loading import available_cores
from gpu_gapcp.backends.speeds import Kind
from gpu_gapcp.model.model import Model
from gpu_gapcp.problem.samples import typical_instance

_TRIAL_MOVES = 500


def job_of(settings: Settings, n: int, problems: int = 1) -> Job:
    """The work of a timed search is what a CPU would do in that time.

    Its items are the chains that would then be deep enough. A card gains only if it can finish
    those sooner, since more and shallower chains are no substitute.
    """
    if settings.algorithm != "memetic":
        size = settings.population or POPULATION
        return Job(BREEDING, size, size)
    cores = available_cores()
    sizing = size_up(settings, n, "native", cores, problems)
    moves = (settings.seconds or math.inf) * tuning.MOVES_PER_SECOND["native"] * cores
    if settings.generations is not None:
        moves = min(moves, problems * settings.generations * n * tuning.MOVES_PER_CUSTOMER)
    chains = sizing.population * (sizing.rounds if settings.generations is None else 1)
    if sizing.divided:
        each = (
            tuning.SMALL_PART_CUSTOMERS if settings.generations is None else tuning.PART_CUSTOMERS
        )
        chains = max(chains, math.ceil(n / each))
    return Job(ANNEALING, moves, problems * chains)


def _anneal(backend: Backend, items: int) -> tuple[float, Callable[[], Any]]:
    model = Model(typical_instance(), backend)
    chains = Chains.on(backend, model.stack, Tables.of(model), items)
    Pcp(model).build(chains.now.tours, range(items), key=1)
    model.split(chains.now.tours, model.new_fitness(items), chains.now.marks, sideways=False)
    chains.now.measure(backend, model.stack)
    best, effort = Incumbents(backend, model.stack), Effort(0, 1, _TRIAL_MOVES, math.inf)
    orders = Orders.of(backend, moves=_TRIAL_MOVES, limit=np.array([25]))
    best.restart(chains, orders)
    return items * _TRIAL_MOVES, partial(chains.advance, effort, orders, tuning.HOT)


def _breed(backend: Backend, items: int) -> tuple[float, Callable[[], Any]]:
    model = Model(typical_instance(), backend)
    population, pcp = Population(model, items, key=1), Pcp(model)

    def generation() -> None:
        pcp.build(population.tours, range(items), key=1)
        population.evaluate()
        population.best()

    return items, generation


ANNEALING = Kind("annealing chains", "moves", "anneal_timed", _anneal, items=16)
BREEDING = Kind("a GA's tours", "tours", "pcp", _breed, items=200)
