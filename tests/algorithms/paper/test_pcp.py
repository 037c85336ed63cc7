import itertools

import numpy as np
import pytest
from scipy.sparse.csgraph import NegativeCycleError, csgraph_from_dense, floyd_warshall

from gpu_gapcp import Evaluator, Instance, read_instance
from gpu_gapcp.algorithms.paper.pcp import Pcp
from gpu_gapcp.backends import get_backend
from gpu_gapcp.backends.reference import pcp_ordering as reference
from gpu_gapcp.benchmarks.builtin import builtin_instance
from gpu_gapcp.model.model import InstanceModel
from tests.cases import awkward_instance


def closure(arcs):
    return floyd_warshall(csgraph_from_dense(arcs, null_value=np.inf))


def individuals(instance, backend, count, **options):
    device = get_backend(backend)
    tours = device.empty((count, instance.customers), np.int32)
    Pcp(InstanceModel(instance, device), **options).build(tours, range(count), key=7)
    return device.download(tours)


def test_cases_are_those_of_the_closed_temporal_network(backend):
    seen = set()
    for seed in range(4):
        instance = awkward_instance(seed, 35, horizon=140, service_times=35)
        nodes, service = np.arange(36), instance.service_times
        lag = service[:, None] + closure(instance.duration(nodes[:, None], nodes))
        ready, due = instance.time_windows.T
        earliest, latest = np.maximum(ready, ready[0] + lag[0]), np.minimum(due, due[0] - lag[:, 0])
        fits = latest - earliest[:, None] - lag >= 0
        expected = np.select([fits & ~fits.T, ~fits & fits.T, ~fits & ~fits.T], [1, 2, 3], 4)
        device = get_backend(backend)
        cases = device.download(Pcp(InstanceModel(instance, device)).networks.cases)[0]
        assert np.array_equal(cases[1:, 1:36], expected[1:, 1:])
        seen |= set(expected.flat)
    assert seen == {1, 2, 3, 4}


def textbook_post(lag, earliest, latest, start):
    """Member 0 before all others on the whole matrix, closed by SciPy after each round of posts."""
    m = len(lag)
    network = np.full((m + 1, m + 1), np.inf)  # the origin is last
    network[m, :m], network[:m, m] = latest, -earliest
    network[m, 0], network[0, m] = start, -start
    posts = {(0, j) for j in range(1, m)}
    while True:
        for i, j in posts:
            network[j, i] = -lag[i, j]
        try:
            most = closure(network)
        except NegativeCycleError:
            return None
        forced = {(i, j) for i, j in itertools.permutations(range(m), 2) if most[j, i] < lag[j, i]}
        if forced <= posts:
            return (-most[1:m, m]).tolist(), most[m, 1:m].tolist()
        posts |= forced


def test_propagating_two_vectors_equals_closing_the_whole_network():
    """The kernels equal this NumPy code bit for bit (test_kernels.py), so it speaks for them."""
    outcomes = []
    for seed in range(300):
        random, m = np.random.default_rng(seed), 6
        lag = (closure(random.integers(1, 25, (m, m))) + 4 * (1 - np.eye(m))).astype(np.int32)
        earliest = random.integers(0, 50, m, np.int32)
        latest = earliest + random.integers(10, 50, m, np.int32)
        group = reference._Groups(
            *[np.zeros(1, int)] * 5, np.ones((m, 1), bool), earliest[:, None].copy(),
            latest[:, None].copy(), lag[..., None], None,
        )  # fmt: skip
        (works,) = reference._post(group, np.array([0]), np.array([0]), np.zeros(1, np.int32))
        bounds = group.earliest[1:, 0].tolist(), group.latest[1:, 0].tolist()
        assert (bounds if works else None) == textbook_post(lag, earliest, latest, 0)
        outcomes.append(works)
    assert 30 < sum(outcomes) < 270


def test_it_looks_ahead_where_nearest_neighbour_would_fail(backend):
    # Customer 1 is nearest, but serving it first makes the far customer 3 late.
    windows = [(0, 500), (0, 400), (0, 400), (0, 30)]
    line = Instance([[0, 0], [10, 0], [20, 0], [30, 0]], time_windows=windows, service_times=5)
    assert (individuals(line, backend, 12)[:, 0] == 3).all()


@pytest.mark.parametrize("closure_limit", [0, 99])
def test_every_individual_is_a_feasible_permutation(backend, closure_limit):
    for seed in range(8):
        instance = awkward_instance(seed, (1, 2, 13, 30)[seed % 4])
        tours = individuals(instance, backend, 5, closure_limit=closure_limit)
        assert Evaluator(instance, "numpy")(tours).feasible.all()


def test_individuals_differ_and_beat_chance(native):
    instance = builtin_instance("random-wide-100")
    tours = individuals(instance, native, 200)
    assert len(np.unique(tours, axis=0)) == 200
    chance = Evaluator(instance)(np.random.default_rng(0).permuted(tours, axis=1))
    assert Evaluator(instance)(tours).distance.max() < chance.distance.min()


def test_every_individual_of_solomon_is_feasible(native, public):
    for path in public("solomon/*.txt"):
        instance = read_instance(path)
        scores = Evaluator(instance)(individuals(instance, native, 100))
        assert np.isfinite(scores.distance).all()
        assert scores.feasible.any(), f"no individual of {path.stem} fits the fleet"
