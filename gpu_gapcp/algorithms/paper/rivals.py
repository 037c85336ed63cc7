"""The three GAs that the paper compares with: generational, steady state and sexual.

They select on the soft cost, and so cross infeasible ground, but answer with the best hard cut.
"""

from functools import partial

import numpy as np

from gpu_gapcp.algorithms.paper.population import Population, Ranking
from gpu_gapcp.algorithms.random_keys import key
from gpu_gapcp.algorithms.run import Routes, Run
from gpu_gapcp.algorithms.settings import POPULATION
from gpu_gapcp.backends import Array
from gpu_gapcp.backends.constants import NEVER
from gpu_gapcp.model.soft import Penalties, SoftModel

KERNELS = ("shuffle", "split", "merge_ranks", "mate", "split_soft")

TOURNAMENT, MUTATION_PERCENT = 8, 30
STEADY_BATCHES = 20  # a generation of ssga replaces the worst twentieth, twenty times


def evolve(run: Run, initial: Routes | None) -> None:
    model, settings = run.model, run.settings
    backend, size = model.backend, settings.population or POPULATION
    batches = min(size, STEADY_BATCHES) if settings.algorithm == "ssga" else 1
    brood = -(-size // batches)
    judge = _Judge(run)

    parents = Population(model, size, key(settings.seed, 0, "shuffle"))
    children = Population(model, brood, key(settings.seed, 1, "shuffle"))
    if initial:
        parents.start_with(initial)
    cost, ranking = judge.score(parents), Ranking(backend, size)
    run.end_generation()

    # The best individual always survives.
    admitted = min(brood, size - 1)
    while not run.over():
        for batch in range(batches):
            ranking.sort(cost, parents.fitness.vehicles, fleet=model.host.nodes)
            backend.launch(
                "mate",
                brood,
                parents=parents.tours,
                ranking=ranking.order,
                children=children.tours,
                key=key(settings.seed, run.generation + 1, f"mate {batch}"),
                population=size,
                customers=model.customers,
                first_tournament=TOURNAMENT,
                second_tournament=1 if settings.algorithm == "sxga" else TOURNAMENT,
                mutation_percent=MUTATION_PERCENT,
            )
            worst = ranking.order[size - admitted :]
            cost[worst] = judge.score(children)[:admitted]
            parents.tours[worst] = children.tours[:admitted]
            if run.remaining() <= 0:
                break
        run.end_generation()


class _Judge:
    def __init__(self, run: Run) -> None:
        self._run, self._model = run, run.model
        self._soft = SoftModel(run.model.instance, run.model.backend)
        self._best: tuple[int, int] | None = None

    def score(self, population: Population) -> Array:
        """Each tour's soft cost, as a key to rank by. Remembers the best hard cut on the way."""
        model, backend, tours = self._model, self._model.backend, population.tours
        greedy = self._run.settings.cut == "greedy"
        population.evaluate(greedy)
        row, length, vehicles = population.best()
        excess = NEVER if length == NEVER else max(0, vehicles - model.host.fleet)
        merit = excess, length + vehicles * model.vehicle_cost
        if self._best is None or merit < self._best:
            self._best, tour = merit, backend.download(tours[row])
            self._run.record(length, vehicles, partial(model.routes_of, tour, greedy))

        cost, used = backend.empty(len(tours), np.float64), backend.empty(len(tours), np.int32)
        per_vehicle = model.vehicle_cost / model.scales.distance
        self._soft.split(
            tours, Penalties(), per_vehicle, backend.empty(tours.shape, np.uint8), cost, used
        )
        return cost.view(np.int64)  # positive floats sort as their bits do
