import math
import pickle

import numpy as np
import pytest

from gpu_gapcp import Batch, Evaluator, InputError, Instance, check, solve
from gpu_gapcp.problem.batch import gathered
from gpu_gapcp.problem.batch_checker import check_each
from gpu_gapcp.problem.fractions import _by_continued_fractions, as_fractions
from tests.cases import (
    batch_with_rules,
    every_cut,
    instances_of,
    instances_with_rules,
    random_batch,
    random_tours,
    routes_between_zeros,
    scattered_zeros,
)
from tests.hard_cases import hard_instance

POINTS = np.random.default_rng(0).random((3, 5, 2))


def described(instance):
    nodes = np.arange(instance.customers + 1)
    arcs = instance.distance(nodes[:, None], nodes), instance.duration(nodes[:, None], nodes)
    arrays = *arcs, instance.demands, instance.time_windows, instance.service_times
    return [x.tolist() for x in arrays], instance.capacity, instance.vehicles


@pytest.mark.parametrize("kind", ["loads", "windows", "roads"])
def test_its_entries_are_the_instances_that_the_same_arguments_make(kind):
    terms = random_batch(1, 4, 6, kind, vehicles=np.arange(2, 6), rounding="dimacs")
    batch, expected = Batch(**terms), list(map(described, instances_of(terms)))
    assert list(map(described, batch)) == expected
    assert list(map(described, pickle.loads(pickle.dumps(batch))[1::2])) == expected[1::2]
    assert (len(batch), batch[2:][-1].name) == (4, "instance 3")


def test_a_number_or_a_window_goes_for_all_or_for_each():
    shared = Batch(POINTS, demands=2, capacity=5, time_windows=(1, 9), service_times=3, vehicles=2)
    each = Batch(
        POINTS, demands=[2] * 3, capacity=[[5]] * 3, time_windows=[(1, 9)] * 3,
        service_times=[3] * 3, vehicles=[2, 2, math.inf],
    )  # fmt: skip
    one = Instance(
        POINTS[1], demands=2, capacity=5, time_windows=(1, 9), service_times=3, vehicles=2
    )
    assert described(shared[1]) == described(each[1]) == described(one)
    assert each[2].vehicles is None


def test_later_changes_to_the_arrays_do_not_reach_it():
    points = POINTS.copy()
    batch = Batch(points)
    points[:] = 0
    assert np.array_equal(batch.coordinates, POINTS)


def test_an_array_can_be_replaced_but_not_written_to():
    batch = Batch(POINTS, demands=1, capacity=2)
    batch.capacity = [9, 9, 1]
    assert Evaluator(batch, "numpy")([[[1, 2, 3, 4]]] * 3).vehicles[[0, 2], 0].tolist() == [1, 4]
    batch.max_distance = 0.01
    assert not Evaluator(batch, "numpy")([[[1, 2, 3, 4]]] * 3).feasible.any()
    for some in (batch, batch[:2], batch[np.array([True, False, True])]):
        with pytest.raises(ValueError, match="read-only"):
            some.demands[0, 1] = 7


def spoiled(shape, place, value):
    array = np.zeros(shape)
    array[place] = value
    return array


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        (
            {"coordinates": spoiled((3, 5, 2), (2, 4, 1), np.nan)},
            r"instance 2: coordinates\[4, 1\]",
        ),
        ({"demands": spoiled((3, 5), (1, 3), -1)}, r"instance 1: demands\[3\] must be .* not -1"),
        ({"demands": spoiled((3, 5), (2, 0), 4)}, "instance 2: the depot .* has 4"),
        ({"demands": np.ones((3, 4))}, r"shape \(3, 5\), the depot first, not \(3, 4\)"),
        ({"demands": np.zeros(5)}, r"demands must have shape \(3, 5\)"),
        ({"capacity": [1, -2, 3]}, "instance 1: capacity must be"),
        ({"capacity": [1, 2]}, r"capacity must have shape \(3,\)"),
        ({"vehicles": [1, 2, 0]}, "instance 2: vehicles must be"),
        ({"vehicles": [1, 2.5, 3]}, "instance 1: vehicles must be a whole number"),
        ({"time_windows": spoiled((3, 5, 2), (1, 2, 0), np.inf)}, "instance 1: the starts"),
        ({"durations": spoiled((3, 5, 5), (2, 1, 0), -3)}, r"instance 2: durations\[1, 0\]"),
        ({"coordinates": POINTS[0]}, r"not \(5, 2\)"),
        ({"coordinates": [[[0, 0]], [[0, 0], [1, 1]]]}, "rectangular"),
        ({"coordinates": None}, "needs coordinates"),
        ({"pickups": spoiled((3, 5), (1, 2), -1)}, r"instance 1: pickups\[2\] must be .* not -1"),
        ({"pickups": spoiled((3, 5), (2, 0), 4)}, "instance 2: the depot .* pickup, but has 4"),
        ({"max_distance": [1, np.nan, 1]}, "instance 1: max_distance must be .* not nan"),
        ({"max_duration": [1, 1, -3]}, "instance 2: max_duration must be .* not -3"),
        ({"open_routes": [0, 0.5, 1]}, "instance 1: open_routes must be True or False, not 0.5"),
        ({"deliveries_first": [1, 1, 2]}, "instance 2: deliveries_first must be .* not 2"),
        (
            {"demands": 2, "pickups": spoiled((3, 5), (1, 3), 4), "deliveries_first": True},
            "instance 1: .* customer 3 has a demand of 2 and a pickup of 4",
        ),
        ({"demands": None}, "demands must be"),
        ({"rounding": "dimac"}, "did you mean dimacs"),
    ],
)
def test_bad_input_names_the_instance(terms, message):
    with pytest.raises(InputError, match=message):
        Batch(**{"coordinates": POINTS} | terms)


def test_solve_points_a_batch_to_solve_many():
    with pytest.raises(InputError, match="solve_many takes a Batch"):
        solve(Batch(POINTS))


@pytest.mark.parametrize("capacity", [3, 30, 50, 750])
def test_float32_shares_of_a_capacity_fill_a_van_exactly(capacity):
    loads = np.array([[0, k, capacity - k, 1] for k in range(1, capacity)], np.float32)
    # A GPU divides by multiplying, which can be a bit further off.
    for shares in (loads / capacity, loads * (1 / np.float32(capacity))):
        batch = Batch(np.zeros((len(loads), 4, 2)), demands=shares, capacity=1)
        plans = np.tile([[1, 2, 0, 3], [1, 2, 3, 0]], (len(loads), 1, 1))
        assert (Evaluator(batch, "numpy", cut="given")(plans).feasible == [True, False]).all()
        assert check(
            Instance(np.zeros((4, 2)), demands=shares[0], capacity=1), [[1, 2], [3]]
        ).feasible


@pytest.mark.parametrize("denominators", [[1], [30], [30, 7], [1999], [2003], [30, 1999]], ids=str)
@pytest.mark.parametrize("odd", [[], [0.123456], [np.inf], [np.nan], [1e30], [1000.1]], ids=str)
def test_the_quick_way_for_many_loads_finds_the_same_fractions(denominators, odd):
    random = np.random.default_rng(0)
    shares = random.integers(0, 8, 3000) / random.choice(denominators, 3000)
    loads = np.append(shares, odd).astype(np.float32)
    expected = _by_continued_fractions(loads.astype(float))
    assert np.array_equal(as_fractions(loads), expected, equal_nan=True)


def test_other_float32_loads_move_by_no_more_than_their_last_bit():
    loads = np.append(0, 10 ** np.random.default_rng(0).uniform(-9, 9, 5000)).astype(np.float32)
    moved = Instance(np.zeros((5001, 2)), demands=loads).demands - loads
    assert (np.abs(moved) <= 2 * np.spacing(loads)).all()


@pytest.mark.parametrize("kind", ["loads", "windows", "roads"])
def test_checking_in_step_knows_every_rule_of_a_batch(kind):
    terms = batch_with_rules(0, 150, 5, kind)
    terms["max_duration"][20:] = np.inf
    if kind != "loads":
        terms["time_windows"][::4, 0, 1] = 260
        terms["time_windows"][::15, 0, 0] = 270
    tours = scattered_zeros(0, random_tours(0, 150, 5), 2)
    plans = list(map(routes_between_zeros, tours))
    expected = list(map(check, instances_with_rules(terms), plans))
    assert 30 < sum(plan.feasible for plan in expected) < 120
    found = check_each(Batch(**terms), plans)
    assert [(x.feasible, x.distance) for x in found] == [(x.feasible, x.distance) for x in expected]


def test_checking_in_step_equals_the_plain_checker():
    """On exact fits and near misses, padded to one size, and on plans that miss a customer."""
    instances, verdicts = [hard_instance(seed) for seed in range(60)], set()
    for turn in range(25):
        plans = [list(every_cut(random_tours(turn, 1, x.customers)[0])) for x in instances]
        plans = [cuts[turn * 7 % len(cuts)] for cuts in plans]
        plans[turn] = plans[turn][1:]
        expected = list(map(check, instances, plans))
        assert check_each(gathered(instances), plans) == expected
        verdicts |= {x.feasible for x in expected}
    assert verdicts == {True, False}
