"""`Batch.of`: each instance is scored as its own evaluator would, which brute force tests."""

import numpy as np
import pytest

from gpu_gapcp import (
    Batch,
    Evaluator,
    InputError,
    Instance,
    Vehicle,
    as_tours,
    check,
    improve,
    solve_many,
)
from tests.cases import instances_of, random_batch, scattered_zeros, stacked_tours
from tests.oracle.generator import ALL_RULES, FLEET_RULES, draw, draw_mix
from tests.oracle.rule_sets import rules_of

CUSTOMERS = 5


def assorted(count):
    """Mixes of all rules, instances that share their rules, and plain ones of two roundings."""
    problems = [draw_mix(seed, CUSTOMERS, ALL_RULES) for seed in range(count)]
    problems += [draw_mix(seed, CUSTOMERS, FLEET_RULES) for seed in range(count)]
    for rule in ("prizes", "vehicle_types", "skills", "reloads", "breaks", "depots"):
        problems += [draw(seed, CUSTOMERS, rules_of(rule)) for seed in range(count)]
    instances = [problem.instance() for problem in problems]
    instances += instances_of(random_batch(0, 2, CUSTOMERS))
    instances += instances_of(random_batch(1, 1, CUSTOMERS, rounding="round"))
    return [instances[k] for k in np.random.default_rng(0).permutation(len(instances))]


def assert_as_alone(instances, tours, backend, **terms):
    scores = Evaluator(Batch.of(instances), backend, **terms)(tours, times=True, routes=True)
    on_the_host = "numpy" if backend == "numpy" else "native"
    for index, instance in enumerate(instances):
        alone = Evaluator(instance, on_the_host, **terms)(tours[index], times=True, routes=True)
        for name in vars(alone).keys() - {"routes"}:
            assert getattr(scores, name)[index] == pytest.approx(getattr(alone, name)), name
        for plan, expected in zip(scores.routes[index], alone.routes, strict=True):
            assert plan == expected
            assert list(map(vars_or_none, plan)) == list(map(vars_or_none, expected))
    return scores


def vars_or_none(route):
    return getattr(route, "__dict__", None)


def test_given_routes_under_any_rules(backend):
    instances = assorted(3)
    tours = scattered_zeros(0, stacked_tours(0, len(instances), 4, CUSTOMERS), 2)
    scores = assert_as_alone(instances, tours, backend, cut="given")
    assert 0.05 < scores.feasible.mean() < 0.95


@pytest.mark.parametrize("limit", [None, 2])
def test_optimal_cuts_with_different_fleets_side_by_side(backend, limit):
    fleets = [
        [Vehicle(2, 25, end=None)],
        [Vehicle(4, 15, fixed_cost=9)],
        [Vehicle(None, 9), Vehicle(None, 20, distance_cost=2)],
        [Vehicle(None, 9), Vehicle(None, 14, fixed_cost=3), Vehicle(None, 20, fixed_cost=60)],
    ]
    terms = random_batch(0, 4, CUSTOMERS)
    instances = [
        Instance(points, demands=demands, fleet=fleet)
        for points, demands, fleet in zip(
            terms["coordinates"], terms["demands"], fleets, strict=True
        )
    ]
    tours = stacked_tours(0, 4, 6, CUSTOMERS)
    assert assert_as_alone(instances, tours, backend, max_vehicles=limit).feasible.any()


def test_only_a_fleets_rows_may_leave_stops_out(real_backend):
    points = np.eye(3, 2)
    batch = Batch.of([Instance(points, prizes=7), Instance(points), Instance(points, prizes=9)])
    evaluate = Evaluator(batch, real_backend, cut="given")
    scores = evaluate([[[0, 0]], [[1, 2]], [[0, 0]]])
    assert scores.unserved.tolist() == [[2], [0], [2]]
    assert scores.cost[[0, 2], 0].tolist() == [14, 18]
    with pytest.raises(InputError, match="instance 1, row 0 is missing customer 2"):
        evaluate([[[1]]] * 3)
    with pytest.raises(InputError, match="instance 2, row 0 repeats customer 1"):
        evaluate([[[1, 2]], [[1, 2]], [[1, 1]]])


def test_improve_makes_no_tour_worse_under_any_rules(real_backend):
    instances = assorted(3)
    tours = np.pad(stacked_tours(0, len(instances), 1, CUSTOMERS), ((0, 0), (0, 0), (0, 30)))
    evaluate = Evaluator(Batch.of(instances), real_backend, cut="given")
    old, new = evaluate(tours), evaluate(improve(evaluate, tours, 400), routes=True)
    assert (new.feasible >= old.feasible).all()
    assert (new.cost <= old.cost)[old.feasible].all()
    assert new.feasible.sum() > old.feasible.sum() + 5
    for index, instance in enumerate(instances):
        plan = check(instance, new.routes[index][0])
        assert plan.feasible == new.feasible[index, 0]
        assert not plan.feasible or plan.cost == pytest.approx(new.cost[index, 0])


def test_results_go_back_into_the_evaluator_and_into_a_search(native):
    batch = Batch.of(assorted(2))
    results = solve_many(batch, generations=2, population=2, backend=native)
    tours = as_tours(results)
    assert (tours == -1).any(), "some plan reloads"
    scores = Evaluator(batch, native, cut="given")(tours[:, None])
    assert scores.feasible[:, 0].tolist() == [result.feasible for result in results]
    assert scores.cost[:, 0] == pytest.approx([result.cost for result in results])
    again = solve_many(batch, generations=0, population=1, backend=native, initial=tours)
    for result, start in zip(again, results, strict=True):
        assert not start.feasible or (result.feasible and result.cost <= start.cost + 1e-9)


def test_it_keeps_its_instances_and_refuses_other_sizes():
    plain, with_prizes = Instance(np.eye(3, 2), demands=2), Instance(np.eye(3, 2), prizes=1)
    assert Batch.of([plain] * 2).demands.tolist() == [[0, 2, 2]] * 2
    batch = Batch.of(iter([plain, with_prizes]))
    assert (list(batch[::-1]), batch.customers) == ([with_prizes, plain], 2)
    with pytest.raises(AttributeError, match=r"read it from batch\[k\]"):
        _ = batch.demands
    for given, message in (
        ([], "at least one"),
        ([plain, Instance(np.eye(4, 2))], "instance 1 has 3 customers and instance 0 has 2"),
        ([plain, "R101"], "entry 1 is a str"),
    ):
        with pytest.raises(InputError, match=message):
            Batch.of(given)
