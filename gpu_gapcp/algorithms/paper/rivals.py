"""The three GAs that the paper compares with: generational, steady state and sexual.

They select on the soft cost, and so cross infeasible ground, but answer with the best hard cut.
"""

from functools import partial

import numpy as np

from gpu_gapcp.algorithms.paper.population import Population
from gpu_gapcp.algorithms.random_keys import key
from gpu_gapcp.algorithms.run import Routes, Run
from gpu_gapcp.algorithms.settings import POPULATION
from gpu_gapcp.backends import Array
from gpu_gapcp.backends.constants import NEVER
from gpu_gapcp.model.soft import Penalties, SoftModel

KERNELS = ("shuffle", "split", "merge_ranks", "mate", "split_soft")

# The paper says only that they select by tournament. These sizes, one for each parent, and this
# rate come nearest to its Table 4 in 100 generations.
TOURNAMENTS = {"gga": (6, 6), "ssga": (6, 6), "sxga": (24, 1)}
MUTATION_PERCENT = 45
STEADY_BATCHES = 20  # a generation of ssga replaces the worst twentieth, twenty times
_PENALTIES = Penalties()


def evolve(run: Run, initial: Routes | None) -> None:
    model, settings = run.model, run.settings
    backend, size = model.backend, settings.population or POPULATION
    brood = -(-size // STEADY_BATCHES) if settings.algorithm == "ssga" else size
    judge, (first, second) = _Judge(run, size), TOURNAMENTS[settings.algorithm]

    parents, children = (Population(model, size, key(settings.seed, i, "shuffle")) for i in (0, 1))
    if initial:
        parents.start_with(initial)
    cost = judge.soft_cost(parents.tours).copy()
    judge.end_generation(parents)

    while not run.over():
        # A batch is so little work that the number of launches sets its speed. So it has one
        # sort, and the hard cut waits until the whole generation is there.
        for rows in (range(size)[x : x + brood] for x in range(0, size, brood)):
            ranking = backend.xp.argsort(cost, kind="stable").astype(np.int32)
            backend.launch(
                "mate",
                rows,
                parents=parents.tours,
                ranking=ranking,
                children=children.tours,
                key=key(settings.seed, run.generation + 1, "mate"),
                population=size,
                customers=model.customers,
                first_tournament=first,
                second_tournament=second,
                mutation_percent=MUTATION_PERCENT,
            )
            if admitted := min(len(rows), size - 1):  # the best individual always survives
                worst, born = ranking[-admitted:], children.tours[rows.start :][:admitted]
                cost[worst], parents.tours[worst] = judge.soft_cost(born), born
            if run.remaining() <= 0:
                break
        judge.end_generation(children)


class _Judge:
    def __init__(self, run: Run, size: int) -> None:
        self._run, self._model, backend = run, run.model, run.model.backend
        self._soft = SoftModel(run.model.instance, backend)
        self._cuts = backend.empty((size, run.model.customers), np.uint8)
        self._results = backend.empty(size, np.float64), backend.empty(size, np.int32)
        self._best: tuple[int, int] | None = None

    def soft_cost(self, tours: Array) -> Array:
        """The next call overwrites it."""
        cuts, cost, used = (x[: len(tours)] for x in (self._cuts, *self._results))
        per_vehicle = self._model.vehicle_cost / self._model.scales.distance
        self._soft.split(tours, _PENALTIES, per_vehicle, cuts, cost, used)
        return cost

    def end_generation(self, population: Population) -> None:
        """Remembers the best hard cut so far."""
        model, greedy = self._model, self._run.settings.cut == "greedy"
        population.evaluate(greedy)
        row, length, vehicles = population.best()
        excess = NEVER if length == NEVER else max(0, vehicles - model.host.fleet)
        merit = excess, length + vehicles * model.vehicle_cost
        if self._best is None or merit < self._best:
            self._best, tour = merit, model.backend.download(population.tours[row])
            self._run.record(length, vehicles, partial(model.routes_of, tour, greedy))
        self._run.end_generation()
