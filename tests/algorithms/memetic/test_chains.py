from dataclasses import replace

import numpy as np
import pytest

from gpu_gapcp import Instance, check
from gpu_gapcp.algorithms.memetic.incumbents import Incumbents
from gpu_gapcp.backends import get_backend
from gpu_gapcp.doctor.search_steps import chains_from
from gpu_gapcp.model.model import InstanceModel
from gpu_gapcp.model.split import cut_routes
from tests.algorithms.memetic.rows import budget, params, read
from tests.cases import awkward_instance, random_tours, route_pricer


def advanced(
    instance,
    backend,
    seed,
    limit,
    moves,
    cut_share=0.3,
    vehicle_cost=0,
    min_routes=0,
    packing=0,
    moves_per_stage=10**9,
):
    """Two chains from random rows, after checking all that they returned."""
    n, model = (
        instance.customers,
        InstanceModel(instance, get_backend(backend), vehicle_cost=vehicle_cost),
    )
    marks = (np.random.default_rng(seed).random((2, n)) < cut_share).astype(np.uint8)
    marks[:, 0], tours, price = 1, random_tours(seed, 2, n), route_pricer(instance)
    chains = chains_from(model, list(map(cut_routes, tours, marks)))
    chains.current.marks[...] = model.backend.upload(marks)  # with the routes that are not feasible
    chains.advance(
        budget(seed, moves_per_stage), params(model, limit, moves // 2, min_routes), 1, packing
    )
    for routes, unassigned, outcome in read(model, chains.current) + read(model, chains.best):
        assert sorted(sum(routes, unassigned)) == list(range(1, n + 1))
        longest = max(map(len, routes), default=0)
        assert outcome == [len(unassigned), len(routes), sum(map(price, routes)), longest]
        assert len(routes) <= limit
    return model, chains


def test_whatever_the_kernel_is_given_it_returns_feasible_routes_at_their_true_length(backend):
    for seed in range(12):
        n, moves = (1, 2, 9, 34)[seed % 4], 40 if backend == "cuda" else 2000
        instance = awkward_instance(seed, n, missing=seed % 3 / 5, unservable=seed > 7)
        advanced(
            instance,
            backend,
            seed,
            2 + 3 * seed,
            moves,
            min_routes=seed % 2,
            packing=seed % 3,
            moves_per_stage=moves // (1 + seed % 5),
        )


@pytest.mark.parametrize(("capacity", "cut_share"), [(2, 0.6), (17, 0.1), (70, 0.02)])
@pytest.mark.parametrize("matrices", ["symmetric", "asymmetric", "two", "untimed"])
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
            time_windows=(0, np.inf) if matrices == "untimed" else np.column_stack([ready, due]),
            service_times=seed % 2,
            demands=1,
            capacity=capacity,
        )
        model, chains = advanced(instance, native, seed, 100, 3000, cut_share, 500, packing=seed)
        routes, unassigned, _ = read(model, chains.best)[0]
        assert not unassigned
        assert len(routes) > 32 or max(map(len, routes)) > min(capacity - 1, 32)


def test_packing_gathers_the_spare_load_in_one_route(native):
    """All arcs are alike, so nothing else favours one split of 50 stops over another."""
    instance = Instance(distances=np.ones((51, 51)), demands=1, capacity=20)
    model, chains = advanced(instance, native, 1, 3, 4000, 0.1, packing=10_000)
    for routes, *_ in read(model, chains.current):
        assert sorted(map(len, routes)) == [10, 20, 20]


def test_a_stretch_too_long_to_reinsert_is_turned_round(native):
    """Two rows of stops, with the route crossing itself between them."""
    low, high = ([[10 * x, y] for x in range(60)] for y in (0, 100))
    instance = Instance(low + high, rounding="round", vehicles=1)
    model = InstanceModel(instance, get_backend(native))
    chains = chains_from(model, [[[*range(1, 120)]]])
    chains.advance(budget(1), params(model, 1, 3000), 0)
    assert read(model, chains.current)[0][2][2] == 2 * (590 + 100)


def test_the_worst_chain_goes_on_from_the_best_that_the_leader_met(native):
    model, chains = advanced(awkward_instance(3, 34), native, 3, 34, 40)
    before, met = read(model, chains.current), read(model, chains.best)
    leader, laggard = np.argsort([outcome[2] for *_, outcome in met])
    assert before[laggard] != met[leader]
    best = Incumbents(model)
    best.select(chains, params(model, 34), replaced=1)
    after = read(model, chains.current)
    assert (after[laggard], after[leader]) == (met[leader], before[leader])
    assert (read(model, best.plans), best.improved[0]) == ([met[leader]], 1)
    best.select(chains, params(model, 34))
    assert not best.improved[0]


def test_the_best_plan_met_outlasts_the_launches_of_a_generation(native):
    """These chains are so hot that they only get worse."""
    model, chains = advanced(awkward_instance(3, 34), native, 3, 34, 2000)
    start = read(model, chains.current)
    chains.start_from(chains.current)
    chains.advance(
        replace(budget(1, moves_per_stage=50), end=0.1), params(model, 34, 400, mean_arc=10**4), 1
    )
    for first, last, met in zip(
        start, read(model, chains.current), read(model, chains.best), strict=True
    ):
        assert met[2][2] <= first[2][2] < last[2][2]


@pytest.mark.parametrize("customers", [150, 420])
def test_one_vehicle_serves_all_from_a_start_of_single_stops(native, customers):
    """The route has to outgrow, many times over, the memory that a launch gives it."""
    instance = Instance(np.random.default_rng(0).random((customers + 1, 2)) * 100, vehicles=1)
    model = InstanceModel(instance, get_backend(native))
    chains = chains_from(model, [[[c] for c in range(1, customers + 1)]])
    for generation in range(9):
        chains.advance(budget(generation), params(model, 1, 500), 0)
        chains.start_from(chains.current)
    assert check(instance, read(model, chains.best)[0][0]).feasible
