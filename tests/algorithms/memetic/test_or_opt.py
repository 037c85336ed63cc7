import itertools
import math

import numpy as np
import pytest

from gpu_gapcp import Batch, Instance, solve, solve_many
from gpu_gapcp.algorithms.memetic import tuning
from gpu_gapcp.backends import get_backend
from gpu_gapcp.doctor.search_steps import chains_from
from gpu_gapcp.model.model import InstanceModel
from tests.algorithms.memetic.rows import budget, params, read
from tests.cases import route_pricer


def planted(seed, routes, kind):
    """An instance in which those routes are feasible, and many other orders are not."""
    random, nodes = np.random.default_rng(seed), 1 + sum(map(len, routes))
    distances, durations = random.integers(1, 50, (2, nodes, nodes)).astype(float)
    if kind == "symmetric":
        return Instance(distances=np.minimum(distances, distances.T))
    if kind == "asymmetric":
        return Instance(distances=distances)
    missing, starts = random.random((nodes, nodes)) < 0.2, np.zeros(nodes)
    for route in routes:
        legs = [0, *route], [*route, 0]
        missing[legs], starts[route] = False, np.cumsum(durations[legs] + 2)[:-1]
    distances[missing & ~np.eye(nodes, dtype=bool)] = np.inf
    slack = random.choice([5, 120, 500], (2, nodes))
    windows = np.column_stack([np.maximum(0, starts - slack[0] - 2), starts + slack[1]])
    windows[0] = 0, starts.max() + 60
    return Instance(distances=distances, durations=durations, time_windows=windows, service_times=2)


def reordered(instance, backend, routes, moves, seed):
    model = InstanceModel(instance, get_backend(backend))
    chains = chains_from(model, [routes])
    chains.reorder(
        "or_opt",
        budget(seed, moves // 2),
        params(model, len(routes), moves, mean_arc=60),
        tuning.REORDERING_TEMPERATURE,
    )
    return read(model, chains.current)[0]


@pytest.mark.parametrize("kind", ["symmetric", "asymmetric", "timed"])
def test_routes_keep_their_stops_and_limits_and_get_shorter(compiled_backend, kind):
    routes, gains = [[*range(1, 41)], [41, 42], [*range(43, 53)]], 0
    for seed in range(1 if compiled_backend == "cuda" else 12):
        instance = planted(seed, routes, kind)
        price, moves = route_pricer(instance), 60 if compiled_backend == "cuda" else 600
        found, unassigned, outcome = reordered(instance, compiled_backend, routes, moves, seed)
        assert (list(map(sorted, found)), unassigned) == (routes, [])
        assert all(price(x) <= price(y) < math.inf for x, y in zip(found, routes, strict=True))
        assert outcome == [0, 3, sum(map(price, found)), 40]
        gains += sum(map(price, routes)) - outcome[2]
    assert gains > 0


@pytest.mark.parametrize("kind", ["symmetric", "asymmetric"])
def test_eight_stops_reach_the_optimum(native, kind):
    every = np.pad(list(itertools.permutations(range(1, 9))), ((0, 0), (1, 1)))
    for seed in range(8):
        instance = planted(seed, [range(1, 9)], kind)
        least = instance.distance(every[:, :-1], every[:, 1:]).sum(axis=1).min()
        assert reordered(instance, native, [[*range(1, 9)]], 2000, seed)[2][2] == least


def grid(side):
    """With an even side, the shortest tour has only legs of 10."""
    return 10 * np.random.default_rng(0).permutation(np.indices((side, side)).reshape(2, -1).T)


@pytest.mark.parametrize("side", [12, pytest.param(26, marks=pytest.mark.slow)])
def test_one_van_on_a_grid(native, side):
    result = solve(Instance(grid(side), rounding="round"), generations=4, backend=native)
    assert result.distance <= 1.002 * 10 * side**2


def test_a_batch_of_single_routes(native):
    results = solve_many(Batch(np.stack([grid(14)] * 2)), generations=4, backend=native)
    assert [x.distance for x in results] == pytest.approx([1960] * 2)


@pytest.mark.slow
def test_numpy_shortens_a_long_route_too():
    result = solve(Instance(grid(10)), generations=4, population=2, backend="numpy")
    assert result.distance <= 1.08 * 1000 < result.history[0].distance
