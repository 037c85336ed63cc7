"""GA and GA-PCP, as in section 2 of Cruz-Chávez and Díaz-Parra (2010)."""

from functools import partial

from gpu_gapcp.algorithms.pcp import Pcp
from gpu_gapcp.algorithms.population import Population
from gpu_gapcp.algorithms.random_keys import key
from gpu_gapcp.algorithms.run import Routes, Run
from gpu_gapcp.algorithms.settings import PCP_SHARE, POPULATION

# The paper gives no rates. Each operator swaps two genes, and two swaps rarely improve a tour.
CROSSOVER_PERCENT, MUTATION_PERCENT = 60, 30


def evolve(run: Run, initial: Routes | None) -> None:
    model, settings = run.model, run.settings
    size, seed = settings.population or POPULATION, settings.seed
    greedy = settings.cut == "greedy"
    pcp = Pcp(model) if settings.algorithm == "ga-pcp" else None
    share = PCP_SHARE if settings.pcp_share is None else settings.pcp_share
    # One place is always the best individual's.
    migrants = min(size - 1, round(size * float(share))) if pcp else 0

    def immigrate(into: Population, count: int) -> None:
        if pcp and count:
            build = partial(pcp.build, into.tours, key=key(seed, run.generation + 1, "pcp"))
            run.in_time("pcp", range(size - count, size), build)

    parents, children = (Population(model, size, key(seed, i, "shuffle")) for i in (0, 1))
    immigrate(parents, (size + 1) // 2)
    if initial:
        parents.start_with(initial)
    parents.evaluate(greedy)
    parents.report(run)

    while not run.over():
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
        children.evaluate(greedy)
        children.report(run)
        parents, children = children, parents
