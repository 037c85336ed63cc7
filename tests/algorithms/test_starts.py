"""`solve_many` from plans of the caller's, and `as_tours`."""

import numpy as np
import pytest

from gpu_gapcp import Batch, Evaluator, InputError, Instance, Vehicle, as_tours, check, solve_many
from gpu_gapcp.algorithms.many import _Call
from tests.cases import batch_with_rules, instances_with_rules, random_batch

BRIEF = {"generations": 0, "population": 1}


@pytest.mark.parametrize("draw", [random_batch, batch_with_rules])
def test_the_search_itself_goes_on_from_a_start_in_any_form(native, monkeypatch, draw):
    batch = Batch(**draw(0, 6, 30))
    good = solve_many(batch, generations=3, population=2, backend=native)
    costs = np.array([result.cost for result in good])
    cold = [result.cost for result in solve_many(batch, **BRIEF, backend=native)]
    assert (cold > costs + 1).all()

    monkeypatch.setattr(_Call, "_no_worse_than_start", lambda _, index, result: result)
    tours = as_tours(good)
    for initial in (
        good,
        [x.routes for x in good],
        tours,
        tours[:, None],
        tours.tolist(),
        list(tours),
    ):
        warm = solve_many(batch, **BRIEF, backend=native, initial=initial)
        assert all(result.feasible for result in warm)
        assert ([result.cost for result in warm] <= costs + 1e-6).all()
    some = solve_many(batch, **BRIEF, backend=native, initial=[[], good[1], *[None] * 4])
    assert [result.cost for result in some] == pytest.approx([cold[0], costs[1], *cold[2:]])


def test_every_rule_of_a_batch_is_kept_from_a_start_that_breaks_them(real_backend):
    terms = batch_with_rules(2, 8, 9)
    one_route = np.tile(np.arange(1, 10), (8, 1))
    results = solve_many(Batch(**terms), generations=1, backend=real_backend, initial=one_route)
    for instance, result in zip(instances_with_rules(terms), results, strict=True):
        plan = check(instance, result.routes)
        assert (plan.feasible, plan.distance) == (True, result.distance)


def test_an_instance_that_is_solved_alone_keeps_its_start(native):
    batch = Batch(**random_batch(0, 2, 30, "roads"))
    good = solve_many(batch, generations=3, backend=native)
    warm = solve_many(batch, **BRIEF, backend=native, initial=good)
    assert all(new.cost <= old.cost for new, old in zip(warm, good, strict=True))


@pytest.mark.parametrize(
    ("initial", "message"),
    [
        ([[1, 2, 3]], "initial has 1 plans for 2 instances"),
        (np.array([[1, 2, 3], [1, 2, 2]]), "instance 1: .* customer 2 is visited 2 times"),
        ([[1, 2, 3], [1, 0, 2]], "instance 1: .* customer 3 is missing; .* give None"),
        ([[1, 2, 9], [1, 2, 3]], "instance 0: route 1 visits 9"),
        ([[[1, 2, 3]], [[1.5, 2, 3]]], "instance 1: route 1 visits 1.5"),
        (np.ones((2, 3)), "one row of integers for each instance"),
        (np.ones((2, 2, 3), int), r"shape \(2, 2, 3\)"),
        (7, "a plan for each instance"),
    ],
)
def test_a_bad_start_is_named(initial, message):
    with pytest.raises(InputError, match=message):
        solve_many(Batch(np.zeros((2, 4, 2))), **BRIEF, backend="numpy", initial=initial)


def test_rows_end_each_route_with_a_zero_and_are_padded():
    plans = [[[2], [1, 3]], [[1, 2, 3]]]
    assert as_tours(plans).tolist() == [[2, 0, 1, 3, 0], [1, 2, 3, 0, 0]]
    assert as_tours(plans, width=4).tolist() == [[2, 0, 1, 3], [1, 2, 3, 0]]
    assert as_tours([]).shape == (0, 0)
    with pytest.raises(InputError, match="plan 0 needs a width of 4, not 3"):
        as_tours(plans, width=3)
    with pytest.raises(InputError, match="plan 0 must be a Solution or a list of routes"):
        as_tours([[1, 2, 3]])


def test_a_row_keeps_the_vehicles_and_the_reloads():
    instance = Instance(np.eye(4, 2), fleet=[Vehicle(2), Vehicle(1, fixed_cost=5, reloads=1)])
    plan = check(instance, [[1, 0, 2], [3]], vehicles=[3, 1])
    tours = as_tours([plan])
    assert tours.tolist() == [[3, 0, 0, 1, -1, 2, 0]]
    assert Evaluator(instance, "numpy", cut="given")(tours).cost == pytest.approx([plan.cost])
