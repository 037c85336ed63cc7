"""An evaluator on a Batch, against one on each instance, which is tested against brute force."""

import pickle

import numpy as np
import pytest

from gpu_gapcp import Batch, Evaluator, InputError, Penalties, check
from gpu_gapcp.backends.protocol import HostArrays
from gpu_gapcp.problem.batch import gathered
from tests.cases import instances_of, random_batch, stacked_tours
from tests.hard_cases import hard_instance

MODES = [
    {},
    {"cut": "greedy"},
    {"max_vehicles": 4},
    {"vehicle_cost": 60},
    {"vehicle_cost": 1e12},
    {"penalties": Penalties()},
    {"cut": "given"},
    {"cut": "given", "penalties": Penalties(), "max_vehicles": 2},
]
BATCH = Batch(**random_batch(0, 3, 5))


def assert_same(batch, instances, tours, backend, mode, times=True):
    scores = Evaluator(batch, backend, **mode)(tours, times=times, routes=True)
    for k, instance in enumerate(instances):
        alone = Evaluator(instance, "numpy" if backend == "numpy" else "auto", **mode)
        expected = alone(tours[k], times=times, routes=True)
        assert vars(scores).keys() == vars(expected).keys()
        assert scores.cost[k] == pytest.approx(expected.cost, rel=1e-7)
        assert scores.feasible[k].tolist() == expected.feasible.tolist()
        yield k, scores, expected


@pytest.mark.parametrize("mode", MODES, ids=str)
def test_every_mode_scores_as_on_each_instance(backend, mode):
    cases = [
        ("loads", "exact", 9),
        ("windows", "exact", 1),
        ("windows", "dimacs", 21),
        ("roads", "round", 3),
    ]
    for seed, (kind, rounding, each) in enumerate(cases):
        terms = random_batch(seed, 3, 11, kind, rounding=rounding, vehicles=np.array([3, 5, 11]))
        tours = stacked_tours(seed, 3, each, 11)
        if mode.get("cut") == "given":
            tours = np.random.default_rng(0).permuted(
                np.pad(tours, ((0, 0), (0, 0), (0, 30))), axis=2
            )
        for k, scores, expected in assert_same(
            Batch(**terms), instances_of(terms), tours, backend, mode
        ):
            assert list(scores.routes[k]) == list(expected.routes)
            assert scores.routes[k, 0] == expected.routes[0]
            for name in vars(expected).keys() - {"routes"}:
                assert np.array_equal(getattr(scores, name)[k], getattr(expected, name)), name


@pytest.mark.parametrize("mode", MODES[:4], ids=str)
def test_exact_fits_outliers_and_missing_roads_side_by_side(native, mode):
    instances = [hard_instance(seed, 5) for seed in range(150)]
    tours, feasible = stacked_tours(0, 150, 40, 5), 0
    for k, scores, _ in assert_same(
        gathered(instances), instances, tours, native, mode, times=False
    ):
        for row in np.flatnonzero(scores.feasible[k])[:2]:
            assert check(instances[k], scores.routes[k][row]).feasible or "max_vehicles" in mode
            feasible += 1
    assert feasible > 100


def test_unix_times_a_far_stop_and_no_deadline_in_one_batch(native):
    terms = random_batch(3, 5, 20)
    terms["time_windows"][0] += 1.7e9
    terms["time_windows"][1, :, 1] = terms["time_windows"][2, 0, 1] = np.inf
    terms["coordinates"][1, 7] = 1e8
    terms["coordinates"][3] = 5
    tours = stacked_tours(0, 5, 30, 20)
    for k, scores, _ in assert_same(Batch(**terms), instances_of(terms), tours, native, {}):
        assert scores.feasible[k].all()


def test_slices_may_end_inside_an_instance(native, monkeypatch):
    batch, tours = Batch(**random_batch(0, 9, 12)), stacked_tours(0, 9, 50, 12)
    whole = Evaluator(batch, native)(tours, routes=True)
    monkeypatch.setattr(HostArrays, "batch_cells", 12 * 23)
    sliced = pickle.loads(pickle.dumps(Evaluator(batch, native, 2)))(tours, routes=True)
    assert np.array_equal(whole.cost, sliced.cost)
    assert np.array_equal(whole.cuts, sliced.cuts)
    tours[7, 31, 2] = 13
    with pytest.raises(InputError, match="instance 7, row 31 holds 13"):
        Evaluator(batch, native, 2)(tours)


@pytest.mark.parametrize(
    ("tours", "message"),
    [
        (stacked_tours(0, 2, 4, 5), r"shape \(3, tours, 5\), not \(2, 4, 5\)"),
        (stacked_tours(0, 3, 1, 5)[:, 0], r"pass tours\[:, None\]"),
        (stacked_tours(0, 3, 2, 4), "instance 0, row 0 is missing customer 5"),
        ([[range(1, 6)], [range(1, 6)], [[1, 2, 3, 4, 4]]], "instance 2, row 0 repeats customer 4"),
        ([[range(1, 6)], [range(1, 5)], [range(1, 6)]], "instance 1, row 0 is missing customer 5"),
        ([[range(1, 6)], [range(1, 6)] * 2, [range(1, 6)]], "rectangular"),
    ],
)
def test_a_bad_row_is_named_with_its_instance(backend, tours, message):
    with pytest.raises(InputError, match=message):
        Evaluator(BATCH, backend)(tours)


def test_empty_and_ragged_input(real_backend):
    assert Evaluator(BATCH, real_backend)(np.empty((3, 0, 5), int)).cost.shape == (3, 0)
    assert Evaluator(Batch(np.zeros((2, 1, 2))), real_backend)(
        np.empty((2, 4, 0), int)
    ).feasible.all()
    ragged = [[[1, 2, 3, 4, 5]], [[1, 0, 2, 0, 3, 4, 5]], [[1, 0, 2, 3, 4, 5]]]
    assert Evaluator(BATCH, real_backend, cut="given")(ragged).vehicles.tolist() == [[1], [3], [2]]
    with pytest.raises(InputError, match="no instances"):
        Evaluator(BATCH[:0])
