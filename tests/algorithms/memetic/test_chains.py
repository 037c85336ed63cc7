import numpy as np
import pytest

from gpu_gapcp import Instance
from gpu_gapcp.algorithms.memetic.chains import Chains, Effort, Plan
from gpu_gapcp.algorithms.memetic.parts import Parts
from gpu_gapcp.backends import get_backend
from gpu_gapcp.model.model import Model
from tests.cases import awkward_instance, random_tours, route_pricer


def advanced(instance, backend, seed, limit, moves, cut_share=0.3, vehicle_cost=0, **terms):
    """Chains from random rows, after checking all that they returned."""
    n, model = instance.customers, Model(instance, get_backend(backend), vehicle_cost=vehicle_cost)
    chains, price = Chains(model, Parts(model).whole, 2), route_pricer(instance)
    marks = (np.random.default_rng(seed).random((2, n)) < cut_share).astype(np.uint8)
    marks[:, 0] = 1
    chains.set_rows(random_tours(seed, 2, n), marks)
    chains.advance(Effort(moves, 10, seed), limit, **terms)
    for tour, marks, outcome in zip(
        *chains.rows(slice(None)), chains.outcomes.tolist(), strict=True
    ):
        assert sorted(tour) == list(range(1, n + 1))
        routes = Plan(tour[marks != 2], marks[marks != 2], 0, 0, 0).routes()
        assert outcome == [(marks == 2).sum(), len(routes), sum(map(price, routes))]
        assert len(routes) <= limit
    return chains


def test_whatever_the_kernel_is_given_it_returns_feasible_routes_at_their_true_length(backend):
    for seed in range(12):
        n, moves = (1, 2, 9, 34)[seed % 4], 40 if backend == "cuda" else 2000
        instance = awkward_instance(seed, n, missing=seed % 3 / 5, unservable=seed > 7)
        advanced(instance, backend, seed, 2 + 3 * seed, moves, fewest=seed % 2, packing=seed % 3)


@pytest.mark.parametrize(("capacity", "cut_share"), [(2, 0.6), (17, 0.1), (70, 0.02)])
@pytest.mark.parametrize("matrices", ["symmetric", "asymmetric", "two"])
def test_more_routes_or_stops_than_lanes_under_binding_windows(
    native, capacity, cut_share, matrices
):
    for seed in range(6):
        random = np.random.default_rng(seed)
        distances, durations = random.integers(1, 40, (2, 101, 101))
        ready = random.integers(0, 400, 101) * (np.arange(101) > 0)
        due = np.where(random.random(101) < 0.3, ready + 60, 900)
        due[0] = 1000
        instance = Instance(
            distances=np.minimum(distances, distances.T) if matrices == "symmetric" else distances,
            durations=durations if matrices == "two" else None,
            time_windows=np.column_stack([ready, due]),
            service_times=seed % 2,
            demands=1,
            capacity=capacity,
        )
        best = advanced(instance, native, seed, 100, 3000, cut_share, 500, packing=seed).best()
        assert best.absent == 0
        assert best.vehicles > 32 or max(map(len, best.routes())) > min(capacity - 1, 32)


def test_packing_gathers_the_spare_load_in_one_route(native):
    """All arcs are alike, so nothing else favours one split of 50 stops over another."""
    instance = Instance(distances=np.ones((51, 51)), demands=1, capacity=20)
    chains = advanced(instance, native, 1, 3, 4000, 0.1, packing=10_000)
    for marks in chains.rows(slice(2))[1]:
        assert sorted(np.diff(np.flatnonzero(marks), append=50)) == [10, 20, 20]


def test_the_worst_chains_go_on_from_the_plans_given(native):
    chains = advanced(awkward_instance(3, 34), native, 3, 34, 4)
    leader, laggard = chains.order(slice(2, None)) - 2
    before, [plan] = chains.rows(slice(2))[0], chains.leaders(1)
    assert not np.array_equal(before[laggard], plan.tour)
    chains.replace_worst([plan])
    after = chains.rows(slice(2))[0]
    assert after[laggard].tolist() == plan.tour.tolist()
    assert after[leader].tolist() == before[leader].tolist()


def test_chains_share_the_moves_by_weight(native):
    instance = awkward_instance(3, 34)
    uneven = advanced(instance, native, 3, 34, 60, weights=[2, 1]).rows(slice(2))[0].tolist()
    long, short = (
        advanced(instance, native, 3, 34, x).rows(slice(2))[0].tolist() for x in (80, 40)
    )
    assert uneven == [long[0], short[1]] != short
