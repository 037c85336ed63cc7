"""GA and GA-PCP, as in section 2 of Cruz-Chávez and Díaz-Parra (2010)."""

from functools import partial

from gpu_gapcp.algorithms.paper.pcp import Pcp
from gpu_gapcp.algorithms.paper.population import Population
from gpu_gapcp.algorithms.random_keys import key
from gpu_gapcp.algorithms.run import Found, Run
from gpu_gapcp.algorithms.settings import PCP_SHARE, POPULATION
from gpu_gapcp.model.split import Splitter
from gpu_gapcp.problem.fleet import Routes

KERNELS = ("shuffle", "split", "merge_ranks", "breed")
PCP_KERNELS = ("pcp", "classify", "minplus_int")

# The paper gives no rates. Each operator swaps two genes, which mostly harms a tour, and selection
# at most doubles a good one. So over half of the children must be left as they are.
CROSSOVER_PERCENT = 35
MUTATION_PERCENT = 15


class Share:
    """The part of each generation that is fresh from PCP.

    `auto` starts high, since a first population is far from converged, and then moves towards
    whichever of migrants and offspring produce each new best plan.
    """

    _LEAST = 0.05
    _MOST = 0.99
    _STEP = 0.3

    def __init__(self, setting: float | str) -> None:
        self._adapts = setting == "auto"
        self.value = 0.95 if self._adapts else float(setting)

    def credit(self, to_migrants: bool) -> None:
        if self._adapts:
            self.value += self._STEP * ((self._MOST if to_migrants else self._LEAST) - self.value)


def evolve(run: Run, initial: Routes | None) -> None:
    model = run.model
    settings = run.settings
    size = settings.population or POPULATION
    seed = settings.seed
    greedy = settings.cut == "greedy"
    pcp = Pcp(model) if settings.algorithm == "ga-pcp" else None
    share = Share(PCP_SHARE if settings.pcp_share is None else settings.pcp_share)

    def immigrate(into: Population, count: int) -> None:
        if pcp and count:
            build = partial(pcp.build, into.tours, key=key(seed, run.generation + 1, "pcp"))
            run.in_time("pcp", range(size - count, size), build)

    def end_generation(population: Population) -> int:
        population.evaluate(greedy)
        row, length, vehicles = population.best()
        run.record(Found.by_split(partial(population.routes, row, greedy), vehicles, length))
        run.end_generation()
        return row

    splitter = Splitter(model)
    parents = Population(splitter, size, key(seed, 0, "shuffle"))
    children = Population(splitter, size, key(seed, 1, "shuffle"))
    immigrate(parents, (size + 1) // 2)
    if initial:
        parents.start_with(initial)
    end_generation(parents)

    while not run.over():
        # Row 0 is always the best individual's.
        migrants = min(size - 1, round(size * share.value)) if pcp else 0
        model.backend.launch(
            "breed",
            size - migrants,
            parents=parents.tours,
            ranking=parents.ranking.order,
            children=children.tours,
            key=key(seed, run.generation + 1, "breed"),
            population=size,
            customers=model.customers,
            crossover_percent=CROSSOVER_PERCENT,
            mutation_percent=MUTATION_PERCENT,
        )
        immigrate(children, migrants)
        best_row = end_generation(children)
        if best_row > 0:
            share.credit(to_migrants=best_row >= size - migrants)
        parents, children = children, parents
