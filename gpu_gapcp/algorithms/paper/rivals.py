"""The three GAs that the paper compares with: generational, steady state and sexual.

They select on the soft cost, and so cross infeasible ground, but answer with the best hard cut.
"""

import math
from functools import partial

import numpy as np

from gpu_gapcp.algorithms.paper.population import Population
from gpu_gapcp.algorithms.random_keys import key
from gpu_gapcp.algorithms.run import Found, Run
from gpu_gapcp.algorithms.settings import POPULATION
from gpu_gapcp.backends import Array
from gpu_gapcp.backends.constants import NEVER
from gpu_gapcp.model.soft import Penalties, SoftModel
from gpu_gapcp.model.split import Splitter
from gpu_gapcp.problem.fleet import Routes

KERNELS = ("shuffle", "split", "merge_ranks", "mate", "split_soft")

# The paper says only that they select by tournament. These sizes, one for each parent, and this
# rate come nearest to its Table 4 in 100 generations.
TOURNAMENTS = {"gga": (6, 6), "ssga": (6, 6), "sxga": (24, 1)}
MUTATION_PERCENT = 45
STEADY_BATCHES = 20  # a generation of ssga replaces the worst twentieth, twenty times
_PENALTIES = Penalties()


def evolve(run: Run, initial: Routes | None) -> None:
    model = run.model
    settings = run.settings
    size = settings.population or POPULATION
    batch_size = math.ceil(size / STEADY_BATCHES) if settings.algorithm == "ssga" else size
    first_tournament, second_tournament = TOURNAMENTS[settings.algorithm]
    splitter = Splitter(model)
    judge = _Judge(run, splitter, size)

    parents = Population(splitter, size, key(settings.seed, 0, "shuffle"))
    children = Population(splitter, size, key(settings.seed, 1, "shuffle"))
    if initial:
        parents.start_with(initial)
    cost = judge.soft_cost(parents.tours).copy()
    judge.end_generation(parents)

    while not run.over():
        # A batch is so little work that the number of launches sets its speed. So it has one
        # sort, and the hard cut waits until the whole generation is there.
        for first in range(0, size, batch_size):
            rows = range(first, min(first + batch_size, size))
            ranking = model.backend.xp.argsort(cost, kind="stable").astype(np.int32)
            model.backend.launch(
                "mate",
                rows,
                parents=parents.tours,
                ranking=ranking,
                children=children.tours,
                key=key(settings.seed, run.generation + 1, "mate"),
                population=size,
                customers=model.customers,
                first_tournament=first_tournament,
                second_tournament=second_tournament,
                mutation_percent=MUTATION_PERCENT,
            )
            admitted = min(len(rows), size - 1)  # The best individual always survives.
            if admitted:
                worst = ranking[-admitted:]
                born = children.tours[first : first + admitted]
                cost[worst] = judge.soft_cost(born)
                parents.tours[worst] = born
            if run.remaining() <= 0:
                break
        judge.end_generation(children)


class _Judge:
    """Prices tours by their soft cost, and keeps the best hard cut."""

    def __init__(self, run: Run, splitter: Splitter, size: int) -> None:
        self._run = run
        self._model = run.model
        self._splitter = splitter
        backend = run.model.backend
        self._soft = SoftModel(run.model.instance, backend)
        self._cuts = backend.empty((size, run.model.customers), np.uint8)
        self._costs = backend.empty(size, np.float64)
        self._vehicles = backend.empty(size, np.int32)
        self._best_merit: tuple[int, int] | None = None

    def soft_cost(self, tours: Array) -> Array:
        """Return the tours' soft costs, in an array that the next call overwrites."""
        rows = slice(len(tours))
        vehicle_cost = self._model.vehicle_cost / self._model.units.distance[0]
        self._soft.split(
            tours,
            _PENALTIES,
            vehicle_cost,
            self._cuts[rows],
            self._costs[rows],
            self._vehicles[rows],
        )
        return self._costs[rows]

    def end_generation(self, population: Population) -> None:
        model = self._model
        greedy = self._run.settings.cut == "greedy"
        population.evaluate(greedy)
        row, length, vehicles = population.best()
        extra_vehicles = NEVER if length == NEVER else max(0, vehicles - model.fleet_size)
        merit = extra_vehicles, length + vehicles * model.vehicle_cost
        if self._best_merit is None or merit < self._best_merit:
            self._best_merit = merit
            tour = model.backend.download(population.tours[row])
            self._run.record(
                Found.by_split(partial(self._splitter.routes_of, tour, greedy), vehicles, length)
            )
        self._run.end_generation()
