import time
from dataclasses import replace

import pytest

from gpu_gapcp import Instance, Vehicle, check, solve
from gpu_gapcp.algorithms.clock import Clock
from gpu_gapcp.algorithms.memetic import reannealing, tuning
from gpu_gapcp.algorithms.memetic.construction import construct_first_plans
from gpu_gapcp.algorithms.memetic.plans import plan_from_routes
from gpu_gapcp.algorithms.memetic.search import Search
from gpu_gapcp.algorithms.settings import Settings
from gpu_gapcp.backends import get_backend
from gpu_gapcp.benchmarks.builtin import generate
from gpu_gapcp.model.model import InstanceModel

PLAIN = generate("random", "tight", 420)
FLEET = Instance(
    PLAIN.coordinates,
    demands=PLAIN.demands,
    time_windows=PLAIN.time_windows,
    service_times=PLAIN.service_times,
    fleet=[Vehicle(30, PLAIN.capacity), Vehicle(60, PLAIN.capacity / 2, fixed_cost=5)],
    prizes=60,
)
SETTINGS = Settings("memetic", generations=24)


def search_from(instance, routes, settings=SETTINGS, objective="distance"):
    model = InstanceModel(
        instance, get_backend("native"), objective, may_leave_out=instance.has_fleet
    )
    search = Search(Clock(model, settings, time.perf_counter(), 0), on_improved=lambda _: None)
    construct_first_plans(search, plan_from_routes(model, routes))
    search.clock.end_generation()
    return search


@pytest.mark.parametrize(
    ("instance", "objective"), [(PLAIN, "distance"), (PLAIN, "vehicles"), (FLEET, "distance")]
)
def test_it_improves_an_annealed_plan_within_the_rules(native, monkeypatch, instance, objective):
    monkeypatch.setattr(tuning, "MOVES_PER_CUSTOMER", 15)
    before = solve(instance, generations=4, objective=objective, backend=native)
    search = search_from(instance, before.routes, objective=objective)
    reannealing.reanneal_subproblems(search, end=1)
    model = search.model
    types = model.types if instance.has_fleet else None
    after = check(instance, search.best.plans.routes(0, instance.customers, types))
    assert after.feasible
    assert after.cost == pytest.approx(search.best.cost[0] / model.units.cost[0], rel=1e-4)
    if objective == "vehicles":
        assert (after.vehicles, after.cost) < (before.vehicles, before.cost)
    else:
        assert after.cost < before.cost
    assert search.clock.generation == 24


def test_only_a_run_with_moves_to_spare_has_it(native):
    routes = solve(PLAIN, generations=0, backend=native).routes
    brief, usual, long = (
        reannealing.share_of_run(search_from(PLAIN, routes, replace(SETTINGS, generations=x)), 1)
        for x in (3, 20, 1000)
    )
    assert 0 == brief < usual < long < tuning.REANNEALING


def test_a_run_that_is_already_late_has_none_of_it(native):
    routes = solve(PLAIN, generations=0, backend=native).routes
    search = search_from(PLAIN, routes, Settings("memetic", seconds=1000))
    search.clock.deadline = time.perf_counter()
    assert reannealing.share_of_run(search, 0.9) == 0
    reannealing.reanneal_subproblems(search, 0.9)
    assert search.clock.generation == 0


def test_a_round_that_the_clock_cuts_short_still_counts(native, monkeypatch):
    routes = solve(PLAIN, generations=0, backend=native).routes
    search = search_from(PLAIN, routes)
    before = search.best.cost[0]
    monkeypatch.setattr(search.clock, "over", lambda: search.clock.generation >= 1)
    reannealing.reanneal_subproblems(search, 1)
    assert search.best.cost[0] < before
