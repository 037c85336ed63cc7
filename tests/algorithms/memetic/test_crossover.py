from dataclasses import replace

import numpy as np
import pytest

from gpu_gapcp import Instance, check, solve
from gpu_gapcp.algorithms.memetic import crossover, decomposition, reannealing, tuning
from gpu_gapcp.algorithms.settings import Settings
from gpu_gapcp.backends.constants import UNASSIGNED
from gpu_gapcp.doctor.search_steps import chains_on
from gpu_gapcp.model.split import cut_routes
from tests.algorithms.memetic.test_reannealing import SETTINGS, search_from


def plane(customers, capacity):
    points = 1000 * np.random.default_rng(0).random((customers + 1, 2))
    return Instance(points, demands=1, capacity=capacity, rounding="round")


def random_plans(customers, count, seed):
    draw = np.random.default_rng(seed)
    cuts = (np.unique(draw.integers(1, customers, draw.integers(9))) for _ in range(count))
    return [[x.tolist() for x in np.split(1 + draw.permutation(customers), own)] for own in cuts]


def test_a_child_has_whole_routes_of_its_donor_and_the_rest_of_its_parent(compiled_backend):
    for seed in range(6):
        plans = random_plans(30, 5, seed)
        model, chains, _ = chains_on(compiled_backend, plane(30, 30), plans)
        backend = model.backend
        donors, focus = crossover.exchange_routes(backend, chains.best, chains.current, seed)
        children = chains.current.download(backend)
        for row, donor in enumerate(backend.download(donors)):
            tour, marks = children.tours[row], children.marks[row]
            assert (sorted(tour), donor != row) == (list(range(1, 31)), True)
            routes = cut_routes(tour[marks != UNASSIGNED], marks[marks != UNASSIGNED])
            assert routes[0] in plans[donor]
            given = {x for route in routes if route in plans[donor] for x in route}
            rests = [[x for x in route if x not in given] for route in plans[row]]
            assert all(route in plans[donor] + rests for route in routes)
            seeds = backend.download(focus.customers)[row, : backend.download(focus.counts)[row]]
            assert set(tour[marks == UNASSIGNED]) <= set(seeds) <= set(tour)


def test_a_child_that_is_nearly_its_donor_does_not_replace_its_parent(native):
    best = [[1, 2, 3], [4, 5, 6]]
    plans = [[[1, 5, 3], [4, 2, 6]], [[2, 1, 3], [4, 5, 6]], best]
    points = [(0, 0), (10, 10), (20, 10), (30, 10), (10, -10), (20, -10), (30, -10)]
    _, chains, _ = chains_on(native, Instance(points, rounding="round"), plans)

    def tours_after(least_distance):
        population = crossover.Population(chains.best.taken(np.array([0, 1])), vehicle_cost=0)
        population.offer(chains.best.taken(np.array([2])), 0, 1, least_distance)
        return list(map(cut_routes, population.plans.tours, population.plans.marks))

    assert tours_after(least_distance=2) == [plans[0], best]
    assert tours_after(least_distance=0) == [best, plans[1]]


@pytest.mark.parametrize("objective", ["distance", "vehicles"])
def test_breeding_improves_on_the_anneals_within_the_rules(native, monkeypatch, objective):
    monkeypatch.setattr(tuning, "MOVES_PER_CUSTOMER", 15)
    instance = plane(420, 32)
    routes = solve(instance, generations=0, backend=native).routes
    search = search_from(instance, routes, objective=objective)
    annealed = []
    breed = crossover._breed

    def noting(*arguments):
        annealed.append(search.best.cost[0])
        return breed(*arguments)

    monkeypatch.setattr(crossover, "_breed", noting)
    crossover.evolve(search, 4, end=1)
    after = check(instance, search.best.plans.routes(0, instance.customers, None))
    assert after.feasible
    assert after.cost == search.best.cost[0] / search.model.units.cost[0]
    assert search.best.cost[0] < annealed[0]


@pytest.mark.parametrize(
    ("capacity", "generations", "is_bred"),
    [(40, 100, True), (40, 4, False), (10, 100, False), (700, 100, False)],
)
def test_only_a_long_run_on_many_long_routes_has_it(native, capacity, generations, is_bred):
    instance = plane(700, capacity)
    routes = [list(range(k + 1, min(700, k + capacity) + 1)) for k in range(0, 700, capacity)]
    search = search_from(instance, routes, replace(SETTINGS, generations=generations))
    search.sizing = replace(search.sizing, workers=2)
    assert (crossover.population_size(search) > 0) == is_bred


def test_a_first_speed_that_is_far_too_low_does_not_cost_the_reannealing(native):
    instance = plane(700, 10)
    routes = solve(instance, generations=0, backend=native).routes
    search = search_from(instance, routes, Settings("memetic", seconds=20))
    search.schedule.speed = 10
    assert reannealing.share_of_run(search, 1) == 0
    decomposition.first_descent(search)
    assert reannealing.share_of_run(search, 1) > 0


def test_a_run_whose_time_is_up_before_its_first_plan_still_has_one(native):
    assert solve(plane(700, 40), seconds=1e-3, backend=native).feasible
