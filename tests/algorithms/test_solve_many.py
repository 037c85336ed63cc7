import tracemalloc

import numpy as np
import pytest

from gpu_gapcp import Batch, InputError, Instance, check, solve, solve_many
from gpu_gapcp.algorithms import many
from gpu_gapcp.algorithms.memetic import tuning
from gpu_gapcp.algorithms.memetic.chains import Chains
from gpu_gapcp.benchmarks.builtin import builtin_instance, generate, references
from tests.cases import awkward_instance, instances_of, optimum, random_batch
from tests.hard_cases import hard_instance, least_by_fleet


def assert_checked(instances, results):
    for instance, result in zip(instances, results, strict=True):
        plan = check(instance, result.routes)
        assert (plan.distance, plan.unserved.keys()) == (result.distance, result.unserved.keys())
        assert plan.violations == result.violations or (plan.unserved and not result.feasible)


@pytest.mark.parametrize("terms", [{}, {"vehicle_cost": 30}, {"objective": "vehicles"}], ids=str)
def test_a_list_of_tiny_instances_of_mixed_sizes_reaches_every_optimum(real_backend, terms):
    instances = [awkward_instance(seed, 1 + seed % 5, missing=seed // 8 / 6) for seed in range(10)]
    results = solve_many(instances, generations=8, population=8, backend=real_backend, **terms)
    assert_checked(instances, results)
    cost = 1e6 if "objective" in terms else terms.get("vehicle_cost", 0)
    for instance, result in zip(instances, results, strict=True):
        distance, vehicles = optimum(instance, vehicle_cost=cost)
        assert result.feasible == (vehicles > 0)
        if vehicles:
            assert result.distance + cost * result.vehicles == distance + cost * vehicles


def test_exact_fits_near_misses_and_outliers_equal_brute_force(native):
    instances = [hard_instance(seed, 2 + seed % 4) for seed in range(120)]
    results = solve_many(instances, generations=12, backend=native)
    assert_checked(instances, results)
    for seed, (instance, result) in enumerate(zip(instances, results, strict=True)):
        least = min(least_by_fleet(instance).values(), default=np.inf)
        assert result.feasible == (least < np.inf), seed
        assert not result.feasible or result.distance == pytest.approx(least, rel=1e-6), seed


@pytest.mark.parametrize("kind", ["loads", "windows", "roads"])
def test_a_batch_is_solved_as_well_as_its_instances_one_by_one(native, kind):
    terms = random_batch(1, 4, 25, kind)
    results = solve_many(Batch(**terms), generations=20, backend=native)
    assert_checked(instances_of(terms), results)
    alone = [solve(x, generations=20, backend=native).distance for x in instances_of(terms)]
    assert sum(x.distance for x in results) < 1.01 * sum(alone)
    for result in results:
        assert (result.feasible, result.generations, result.interrupted) == (True, 20, False)
        assert result.history[0].distance > result.history[-1].distance == result.distance


def test_any_sizes_and_kinds_come_back_in_order(native):
    known = builtin_instance("mixed-tight-100")
    sizes = [generate("random", "wide", x) for x in (70, 7, 390, 12)]
    instances = [*sizes[:2], known, Instance([[0, 0]]), awkward_instance(1, 20), *sizes[2:]]
    results = solve_many(iter(instances), generations=8, backend=native)
    assert_checked(instances, results)
    assert all(x.feasible for x in results)
    assert results[2].distance < 1.01 * references()[known.name]["distance"]
    assert solve_many([]) == solve_many(Batch(np.zeros((0, 4, 2)))) == []


def test_infeasible_instances_do_not_cost_the_others_their_plans(native):
    terms = random_batch(2, 6, 30, vehicles=np.array([30, 1, 30, 30, 30, 30]))
    usual = solve_many(Batch(**terms | {"vehicles": None}), generations=20, backend=native)
    terms["demands"][4, 9] = 99
    results = solve_many(Batch(**terms), generations=20, backend=native)
    assert_checked(instances_of(terms), results)
    assert [len(x.violations) for x in results] == [0, 1, 0, 0, 1, 0]
    assert "the fleet has 1" in results[1].violations[0]
    assert "its demand of 99" in results[4].unserved[9]
    assert all(results[k].distance < 1.01 * usual[k].distance for k in (0, 2, 3, 5))


@pytest.mark.slow
def test_one_tight_fleet_among_loose_ones_is_met(native):
    instances = [generate("random", "wide", 60) for _ in range(4)]
    free, fewest = (
        solve(instances[0], generations=20, objective=x) for x in ("distance", "vehicles")
    )
    assert fewest.vehicles < free.vehicles
    instances[2].vehicles = fewest.vehicles
    assert all(x.feasible for x in solve_many(instances, generations=30, backend=native))


def test_generations_repeat_at_any_thread_count(native):
    batch = Batch(**random_batch(0, 5, 20))
    one, other, reseeded = (
        [x.history[0].distance for x in results] + [x.routes for x in results]
        for threads, seed in ((1, 1), (3, 1), (1, 2))
        for results in [
            solve_many(batch, generations=3, seed=seed, backend=native, threads=threads)
        ]
    )
    assert one == other != reseeded


def test_too_little_time_still_gives_each_instance_a_plan(real_backend):
    results = solve_many(Batch(**random_batch(0, 40, 15)), seconds=0.001, backend=real_backend)
    assert all(x.feasible for x in results)


def test_slices_report_progress_and_bound_the_memory(native, monkeypatch):
    monkeypatch.setattr(many, "_SLICE_CELLS", 10 * (151 + 32) ** 2)
    batch, seen, peaks = Batch(**random_batch(0, 200, 150, "loads")), [], []
    solve_many(batch[:1], generations=0, backend=native)
    for some in (batch[:20], batch):
        tracemalloc.start()
        solve_many(some, generations=0, backend=native, on_progress=lambda *x: seen.append(x))
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert seen[2:] == [(done, 200) for done in range(10, 201, 10)]
    assert peaks[1] - peaks[0] < 180 * 151 * 160 * 4 / 10, "a tenth of the further matrices"


def test_large_populations_make_smaller_slices(native, monkeypatch):
    monkeypatch.setattr(many, "_SLICE_STOPS", 12 * (21 + 16))
    batch = Batch(**random_batch(0, 12, 20))
    for population, slices in ((1, 1), (4, 4)):
        seen = {}
        solve_many(
            batch, generations=0, population=population, backend=native, on_progress=seen.setdefault
        )
        assert len(seen) == slices


def test_ctrl_c_returns_what_there_is(native, monkeypatch):
    monkeypatch.setattr(many, "_SLICE_CELLS", 2 * (21 + 32) ** 2)
    monkeypatch.setattr(tuning, "POLISHING", 0)
    advance, calls = Chains.advance, iter(range(99))

    def interrupted(*arguments, **terms):
        if next(calls) == 7:
            raise KeyboardInterrupt
        advance(*arguments, **terms)

    monkeypatch.setattr(Chains, "advance", interrupted)
    results = solve_many(Batch(**random_batch(0, 6, 20)), generations=5, backend=native)
    states = [(x.feasible, x.interrupted, x.generations) for x in results]
    assert states[::2] == states[1::2] == [(True, False, 5), (True, True, 2), (False, True, 0)]
    assert "interrupted" in results[-1].violations[0]


@pytest.mark.parametrize(
    ("instances", "terms", "message"),
    [
        (Instance([[0, 0]]), {}, "a Batch or a list of Instances, not Instance"),
        ([Instance([[0, 0]]), "R101"], {}, "entry 1 is a str"),
        ([], {"seconds": -1}, "seconds must be"),
        ([], {"objective": "time"}, "unknown objective"),
    ],
)
def test_bad_input(instances, terms, message):
    with pytest.raises(InputError, match=message):
        solve_many(instances, **terms)
