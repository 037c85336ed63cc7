import itertools

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, linprog, milp

from gpu_gapcp import Instance, check
from gpu_gapcp.algorithms.memetic import relaxation
from gpu_gapcp.algorithms.memetic.chains import Plan, stacked
from gpu_gapcp.algorithms.memetic.columns import Columns
from gpu_gapcp.algorithms.memetic.route_pool import RoutePool
from gpu_gapcp.backends import get_backend
from gpu_gapcp.model.model import Model
from tests.cases import awkward_instance, random_tours, route_pricer


def test_recombination_equals_brute_force_over_the_pooled_routes(backend):
    improved = 0
    for seed in range(12):
        instance = awkward_instance(seed, 7, time_windows=(0, 999), capacity=99)
        model, random = Model(instance, get_backend(backend)), np.random.default_rng(seed)
        plans = [
            [
                route.tolist()
                for route in np.split(tour, np.sort(random.choice(range(1, 7), 2, False)))
            ]
            for tour in random_tours(seed, 14, 7)
        ]
        pool, price = RoutePool(model), route_pricer(instance)
        for plan in (Plan.of(model, routes) for routes in plans):
            pool.add(plan.tour, plan.marks)
        # Odd seeds price the customers by HiGHS's duals, and even ones by mean shares.
        [found] = pool.recombine([Plan.of(model, plans[0])], 3, 10**6, seed, 60 * (seed % 2))
        routes = [route for plan in plans for route in plan]
        best = min(
            sum(map(price, some))
            for size in (1, 2, 3)
            for some in itertools.combinations(routes, size)
            if sorted(itertools.chain(*some)) == list(range(1, 8))
        )
        assert found.length == check(instance, found.routes()).distance == best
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


@pytest.mark.parametrize("seconds", [0, 60])
@pytest.mark.parametrize(("customers", "size", "count"), [(40, 4, 60), (72, 6, 700)])
def test_recombination_equals_scipys_integer_program(native, customers, size, count, seconds):
    """The larger pool has more routes than one neighbourhood can hold."""
    instance = Instance(np.random.default_rng(0).random((customers + 1, 2)) * 99, rounding="round")
    model, price = Model(instance, get_backend(native)), route_pricer(instance)
    plans = related_plans(1, customers, size, count)
    pool, held = RoutePool(model), [Plan.of(model, routes) for routes in plans]
    pool.add(*stacked(held))
    routes = list({tuple(route) for plan in plans for route in plan})
    once = LinearConstraint(incidence(routes, customers), 1, 1)
    best = milp(list(map(price, routes)), constraints=once, integrality=1).fun
    found = pool.recombine(held[:3], customers, 3 * 10**6, 1, seconds)
    assert all(check(instance, plan.routes()).feasible for plan in found)
    assert min(plan.length for plan in found) == round(best) < min(plan.length for plan in held)


@pytest.mark.parametrize(
    ("terms", "limit", "vehicles"), [({}, 2, 2), ({}, 1, 1), ({"vehicle_cost": 20}, 2, 1)]
)
def test_recombination_minds_the_limit_and_the_vehicle_cost(backend, terms, limit, vehicles):
    model = Model(
        Instance(distances=[[0, 1, 1], [1, 0, 9], [1, 9, 0]]), get_backend(backend), **terms
    )
    pool = RoutePool(model)
    pool.add(*stacked([Plan.of(model, [[1], [2]])]))
    [found] = pool.recombine([Plan.of(model, [[1, 2]])], limit, 1000, 1, 0)
    assert found.vehicles == vehicles


def test_duals_are_feasible_and_sum_to_the_relaxations_optimum():
    routes = [route for plan in related_plans(2, 20, 4, 40) for route in plan]
    columns = Columns(np.concatenate(routes, dtype=np.int32), np.full(len(routes), 4))
    costs = np.random.default_rng(0).random(len(routes))
    prices = relaxation.duals(columns, costs, 21, seconds=np.inf)
    assert (costs - columns.sums(prices)).min() > -1e-7
    assert prices.sum() == pytest.approx(
        linprog(costs, A_eq=incidence(routes, 20), b_eq=[1] * 20).fun
    )
    assert relaxation.duals(columns, costs, 21, seconds=0) is None
