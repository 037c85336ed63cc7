import itertools
import math

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, linprog, milp

from gpu_gapcp import Instance, check, solve
from gpu_gapcp.algorithms.memetic import tuning
from gpu_gapcp.algorithms.memetic.pool import Recombination, RoutePools
from gpu_gapcp.backends import get_backend
from gpu_gapcp.backends.records import Record
from gpu_gapcp.doctor.search_steps import chains_from
from gpu_gapcp.model.model import InstanceModel
from tests.algorithms.memetic.rows import budget, params, read
from tests.cases import awkward_instance, random_tours, route_pricer


def recombined(model, plans, leader, limit, moves, rounds=0):
    """The pool of all those plans, and what becomes of the leader."""
    chains = chains_from(model, plans)
    chains.best = chains_from(model, [leader] * len(plans)).best
    pools = RoutePools(model, chains)
    due = Recombination(min(3, len(plans)), moves, rounds)
    pools.recombine(params(model, limit), budget(1), due)
    return pools, min(read(model, chains.best)[:3], key=lambda row: row[2][2])


def test_recombination_equals_brute_force_over_the_pooled_routes(compiled_backend):
    improved = 0
    for seed in range(12):
        instance = awkward_instance(seed, 7, time_windows=(0, 999), capacity=99)
        model, random = (
            InstanceModel(instance, get_backend(compiled_backend)),
            np.random.default_rng(seed),
        )
        plans = [
            [
                route.tolist()
                for route in np.split(tour, np.sort(random.choice(range(1, 7), 2, False)))
            ]
            for tour in random_tours(seed, 14, 7)
        ]
        _, (found, _, outcome) = recombined(model, plans, plans[0], 3, 10**6)
        routes, price = [route for plan in plans for route in plan], route_pricer(instance)
        best = min(
            sum(map(price, some))
            for size in (1, 2, 3)
            for some in itertools.combinations(routes, size)
            if sorted(itertools.chain(*some)) == list(range(1, 8))
        )
        assert outcome[2] == check(instance, found).distance == best
        improved += best < min(sum(map(price, plan)) for plan in plans)
    assert improved > 3


def related_plans(seed, customers, size, count):
    """Plans that share most of their routes: each reshuffles two neighbouring ones."""
    random, tour = np.random.default_rng(seed), np.arange(1, customers + 1)
    plans = [tour.reshape(-1, size).tolist()]
    for first in random.integers(customers // size - 1, size=count) * size:
        other = tour.copy()
        random.shuffle(other[first : first + 2 * size])
        plans.append(other.reshape(-1, size).tolist())
    return plans


def incidence(routes, customers):
    return np.array([np.isin(np.arange(1, customers + 1), route) for route in routes]).T * 1.0


def scattered(customers):
    return Instance(np.random.default_rng(0).random((customers + 1, 2)) * 99, rounding="round")


@pytest.mark.parametrize(
    ("customers", "size", "count"), [(40, 4, 60), pytest.param(72, 6, 700, marks=pytest.mark.slow)]
)
def test_recombination_equals_scipys_integer_program(native, customers, size, count):
    """The larger pool has more routes than one neighbourhood can hold."""
    instance, plans = scattered(customers), related_plans(1, customers, size, count)
    model, price = InstanceModel(instance, get_backend(native)), route_pricer(instance)
    routes = list({tuple(route) for plan in plans for route in plan})
    once = LinearConstraint(incidence(routes, customers), 1, 1)
    best = milp(list(map(price, routes)), constraints=once, integrality=1).fun
    _, (found, _, outcome) = recombined(model, plans, plans[0], customers, 10**6)
    assert check(instance, found).feasible
    assert outcome[2] == round(best) < min(sum(map(price, plan)) for plan in plans)


@pytest.mark.parametrize(
    ("terms", "limit", "vehicles"), [({}, 2, 2), ({}, 1, 1), ({"vehicle_cost": 20}, 2, 1)]
)
def test_recombination_minds_the_limit_and_the_vehicle_cost(
    compiled_backend, terms, limit, vehicles
):
    instance = Instance(distances=[[0, 1, 1], [1, 0, 9], [1, 9, 0]])
    model = InstanceModel(instance, get_backend(compiled_backend), **terms)
    _, (found, *_) = recombined(model, [[[1], [2]]], [[1, 2]], limit, 1000)
    assert len(found) == vehicles


def test_prices_approach_the_duals_of_the_relaxation(native, monkeypatch):
    instance, plans = scattered(20), related_plans(2, 20, 4, 40)
    model, price = InstanceModel(instance, get_backend(native)), route_pricer(instance)
    shortest = {frozenset(x): price(x) for x in sorted(sum(plans, []), key=price, reverse=True)}  # noqa: RUF017
    costs = np.array(list(shortest.values())) / sum(map(price, plans[0]))
    serves = incidence(list(map(list, shortest)), 20)
    optimum, bounds = linprog(costs, A_eq=serves, b_eq=[1] * 20).fun, []
    for steps in (0, 300):
        monkeypatch.setattr(tuning, "PRICING_STEPS", steps)
        prices = recombined(model, plans, plans[0], 20, 1)[0].pools.prices[0, 1:21]
        bounds.append(prices.sum() + np.minimum(0, costs - prices @ serves).sum())
    assert bounds[0] < 0.9 * optimum < 0.99 * optimum < bounds[1] <= optimum + 1e-9


def test_a_full_pool_keeps_its_best_routes_and_takes_new_ones(native, monkeypatch):
    monkeypatch.setattr(tuning, "POOL_STOPS", 1)
    model = InstanceModel(instance := scattered(24), get_backend(native))
    pools = None
    for seed in range(8):
        chains = chains_from(model, [x.reshape(6, 4).tolist() for x in random_tours(seed, 9, 24)])
        if pools is None:
            pools = RoutePools(model, chains)
        pools._chains = chains
        pools.recombine(params(model, 24), budget(seed), Recombination(1, 250))
        assert pools.pools.leaders[0, 0] >= 0
        for routes, _, outcome in read(model, chains.best):
            assert (check(instance, routes).violations, check(instance, routes).distance) == (
                [],
                outcome[2],
            )


def pooled(pools):
    """Each set of customers with its route and length."""
    arrays = pools.pools
    count = Record("PoolState").fields(arrays.states)["count"][0]
    routes = [
        arrays.stops[0, first:end].tolist()
        for first, end in itertools.pairwise(arrays.starts[0, : count + 1])
    ]
    return {
        frozenset(route): (route, cost)
        for route, cost in zip(routes, arrays.costs[0], strict=False)
    }


def variants(route, customers):
    """Up to two stops in a row give way to one customer, or to none."""
    strangers = [[c] for c in range(1, customers + 1) if c not in route]
    for first, count, new in itertools.product(range(len(route) + 1), (0, 1, 2), [[], *strangers]):
        yield route[:first] + new + route[first + count :]


def test_column_generation_equals_brute_force_over_each_routes_variants(native, monkeypatch):
    monkeypatch.setattr(tuning, "COLUMN_SLACK", 1000.0)
    monkeypatch.setattr(tuning, "POOL_PLANS", 500)
    for seed in range(10):
        instance = awkward_instance(seed, 20, missing=0.03 * (seed % 2), horizon=400)
        plan = solve(instance, generations=2, backend=native).routes
        model, price = InstanceModel(instance, get_backend(native)), route_pricer(instance)
        found = pooled(recombined(model, [plan], plan, 20, 0, rounds=1)[0])
        assert all(price(route) == length for route, length in found.values())
        # A seed that a variant of another shortens is varied in its new order.
        seeds = [x for x in plan if found[frozenset(x)][0] == x]
        feasible = [y for x in seeds for y in variants(x, 20) if y and price(y) < math.inf]
        assert len(feasible) > 3 * len(plan)
        assert all(found[frozenset(x)][1] <= price(x) for x in feasible)


def test_column_generation_finds_routes_that_no_chain_met(native):
    """Two vans that each have a stop in the other's town."""
    towns = [(0, 0), (50, 0), (51, 0), (52, 0), (0, 50), (0, 51), (0, 52)]
    instance, plan = Instance(towns, demands=1, capacity=3), [[1, 2, 4], [3, 5, 6]]
    model = InstanceModel(instance, get_backend(native))
    without, found = (recombined(model, [plan], plan, 2, 1000, x)[1][0] for x in (0, 1))
    assert without == plan
    assert sorted(map(sorted, found)) == [[1, 2, 3], [4, 5, 6]]
