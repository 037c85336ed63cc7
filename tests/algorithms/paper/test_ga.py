from collections import Counter
from statistics import fmean

import numpy as np
import pytest
from scipy.stats import chisquare

from gpu_gapcp import InputError, Instance, check, read_instance, solve
from gpu_gapcp.algorithms.paper.pcp import Pcp
from gpu_gapcp.algorithms.paper.population import Population, Ranking
from gpu_gapcp.backends import get_backend
from gpu_gapcp.benchmarks.builtin import builtin_instance
from gpu_gapcp.benchmarks.catalogue import OPTIMA_25
from gpu_gapcp.benchmarks.reproduction.paper import PCP_SHARES
from gpu_gapcp.model.model import InstanceModel
from gpu_gapcp.model.split import Splitter
from tests.cases import awkward_instance, optimum, random_tours

INSTANCE = builtin_instance("mixed-tight-25")


def trace(result):
    return result.routes, [(step.generation, step.distance) for step in result.history]


@pytest.mark.parametrize("algorithm", ["ga", "ga-pcp"])
@pytest.mark.parametrize("cut", ["optimal", "greedy"])
def test_one_seed_gives_one_result_everywhere(native, algorithm, cut):
    instance = builtin_instance("random-tight-100")
    terms = {"population": 70, "generations": 3, "seed": 5, "cut": cut}
    expected = trace(solve(instance, algorithm, backend="numpy", **terms))
    for threads in (1, 2, 5):
        assert (
            trace(solve(instance, algorithm, backend=native, threads=threads, **terms)) == expected
        )
    assert trace(solve(instance, algorithm, **terms | {"seed": 6})) != expected


def test_random_permutations_are_uniform(real_backend):
    device = get_backend(real_backend)
    tours = device.download(
        Population(Splitter(InstanceModel(awkward_instance(0, 4), device)), 12_000, 1).tours
    )
    counts = Counter(map(tuple, tours.tolist()))
    assert len(counts) == 24
    assert chisquare(list(counts.values())).pvalue > 0.001


@pytest.mark.parametrize("size", [1, 2, 33, 100])
def test_ranking_puts_the_fleet_before_cost_and_is_stable(backend, size):
    device, random = get_backend(backend), np.random.default_rng(size)
    cost, vehicles = random.integers(0, 9, size), random.integers(1, 6, size, np.int32)
    ranking = Ranking(device, size)
    ranking.sort(device.upload(cost), device.upload(vehicles), fleet=3)
    expected = sorted(range(size), key=lambda i: (max(vehicles[i], 3), cost[i]))
    assert device.download(ranking.order).tolist() == expected


@pytest.mark.parametrize(("crossover", "mutation"), [(0, 0), (100, 0), (0, 100)])
def test_the_papers_operators(backend, crossover, mutation):
    device, parents = get_backend(backend), random_tours(0, 41, 30)
    ranking = np.arange(41, dtype=np.int32)[::-1]
    children = device.empty(parents.shape, np.int32)
    device.launch(
        "breed", 41, parents=device.upload(parents), ranking=device.upload(ranking),
        children=children, key=3, population=41, customers=30,
        crossover_percent=crossover, mutation_percent=mutation,
    )  # fmt: skip
    children = device.download(children)
    differences = (children[:, None] != parents).sum(axis=2)
    origin = differences.argmin(axis=1)
    assert differences.min(axis=1).tolist() == [0] + [2 * bool(crossover or mutation)] * 40
    assert origin[0] == 40
    assert origin[1::2].tolist() == ranking[:40:2].tolist()
    assert origin[2::2].mean() > 22, "tournaments favour the better half"
    moved = [set(row[row != parents[i]]) for row, i in zip(children, origin, strict=True)]
    assert (moved[1::2] == moved[2::2]) == (not mutation), "a couple swaps the same two genes"


def test_half_of_the_first_population_then_a_share_comes_from_pcp(monkeypatch):
    built, build = [], Pcp.build

    def counting(self, tours, rows, key):
        built.append(len(rows))
        build(self, tours, rows, key)

    monkeypatch.setattr(Pcp, "build", counting)
    solve(INSTANCE, "ga-pcp", population=40, generations=2, pcp_share=0.3)
    solve(INSTANCE, "ga", population=40, generations=2)
    assert built == [20, 12, 12]


def test_the_best_is_kept_and_the_stop_rules_stop():
    steps = []
    result = solve(INSTANCE, "ga", population=50, generations=30, on_progress=steps.append)
    distances = [step.distance for step in steps]
    assert [step.generation for step in steps] == list(range(31))
    assert distances == sorted(distances, reverse=True)
    assert distances[0] > distances[-1] == result.distance
    early = solve(INSTANCE, "ga", population=50, generations=30, target=distances[10])
    assert early.generations == distances.index(distances[10])
    assert solve(INSTANCE, "ga-pcp", seconds=0.05, generations=10**9).generations < 10**4


@pytest.mark.parametrize("algorithm", ["ga", "ga-pcp"])
def test_tiny_instances_reach_the_optimum(real_backend, algorithm):
    for n in (1, 2, 4):
        instance = awkward_instance(n, n)
        result = solve(instance, algorithm, population=200, generations=2, backend=real_backend)
        assert (result.distance, result.vehicles) == optimum(instance)
    assert solve(Instance([[0, 0]]), algorithm, backend=real_backend).routes == []


def test_a_plan_beyond_the_fleet_is_not_called_feasible():
    instance = Instance([[0, 0], [1, 0], [2, 0]], demands=1, capacity=1, vehicles=1)
    result = solve(instance, "ga-pcp", population=4)
    assert not result.feasible
    assert result.violations == check(instance, result.routes).violations


def test_ctrl_c_returns_the_best_so_far():
    def interrupt(step):
        if step.generation == 2:
            raise KeyboardInterrupt

    result = solve(INSTANCE, "ga-pcp", population=20, on_progress=interrupt)
    assert result.interrupted
    assert result.routes == solve(INSTANCE, "ga-pcp", population=20, generations=2).routes


@pytest.mark.parametrize(
    "terms",
    [{"algorithm": "gapcp"}, {"population": 0}, {"seconds": float("nan")}, {"pcp_share": 80},
     {"generations": 1.5}, {"backend": "gpu"}, {"threads": 0}, {"initial": [[1, 1]]}],
)  # fmt: skip
def test_bad_settings_are_named(terms):
    with pytest.raises(InputError, match=f"(?i){next(iter(terms)).replace('_', ' ')}"):
        solve(INSTANCE, **terms)


def test_mean_gap_on_the_papers_six(native, public):
    gaps = [
        solve(read_instance(public(f"{name}.txt")[0], 25), "ga-pcp", pcp_share=share).distance
        / OPTIMA_25[name].distance
        for name, share in PCP_SHARES.items()
    ]
    assert 1 <= min(gaps) <= fmean(gaps) <= 1.05
