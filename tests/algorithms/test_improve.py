import numpy as np
import pytest

from gpu_gapcp import Batch, Evaluator, InputError, Instance, Penalties, check, improve, solve
from gpu_gapcp.algorithms import improve as module
from gpu_gapcp.benchmarks.builtin import builtin_instance, references
from tests.cases import awkward_instance, optimum, random_batch, random_tours, stacked_tours
from tests.hard_cases import hard_instance

INSTANCE = builtin_instance("mixed-tight-25")
TOURS = random_tours(0, 6, 25)


def with_zeros(tours, zeros):
    padded = np.pad(tours, [(0, 0)] * (tours.ndim - 1) + [(0, zeros)])
    return np.random.default_rng(0).permuted(padded, axis=-1)


@pytest.mark.parametrize(
    "mode",
    [
        {},
        {"cut": "greedy"},
        {"max_vehicles": 4},
        {"vehicle_cost": 90},
        {"cut": "given"},
        {"penalties": Penalties()},
    ],
    ids=str,
)
def test_no_tour_gets_worse_and_most_get_better(real_backend, mode):
    for seed, kind in enumerate(("loads", "windows", "roads")):
        evaluate = Evaluator(Batch(**random_batch(seed, 3, 12, kind)), real_backend, **mode)
        tours = stacked_tours(seed, 3, 4, 12)
        tours = with_zeros(tours, 9) if mode == {"cut": "given"} else tours
        for moves in (1000, 1):
            better = improve(evaluate, tours, moves=moves)
            old, new = evaluate(tours), evaluate(better)
            hard = "penalties" not in mode
            gained = (new.cost < old.cost) | (new.feasible > old.feasible) & hard
            assert (gained | (better == tours).all(axis=2)).all()
            assert (new.feasible >= old.feasible).all() or not hard
            assert gained.mean() > 0.7 or moves == 1
            tours = better


def test_tiny_instances_reach_the_optimum(native):
    for seed in range(12):
        evaluate = Evaluator(instance := awkward_instance(seed, 1 + seed % 5), native)
        better = improve(evaluate, random_tours(seed, 8, instance.customers))
        assert evaluate(better).distance.min() == optimum(instance)[0]


def test_random_tours_come_close_to_long_pyvrp_runs_and_good_ones_stay_good(native):
    instance, known = builtin_instance("random-wide-100"), references()["random-wide-100"]
    evaluate = Evaluator(instance, native)
    scores = evaluate(improve(evaluate, random_tours(0, 8, 100), moves=8000))
    assert scores.distance.mean() < 1.03 * known["distance"]
    best = [np.concatenate(known["routes"])]
    assert evaluate(improve(evaluate, best, moves=500)).distance[0] <= known["distance"]


def test_it_repeats_by_seed_whatever_the_threads_and_slices(native, monkeypatch):
    found = improve(Evaluator(INSTANCE, native, 1), TOURS, moves=60, seed=4)
    assert not np.array_equal(improve(Evaluator(INSTANCE, native), TOURS, moves=60, seed=5), found)
    assert np.array_equal(improve(Evaluator(INSTANCE, native, 3), TOURS, moves=60, seed=4), found)
    monkeypatch.setattr(module, "_SLICE_CELLS", 50)
    assert np.array_equal(improve(Evaluator(INSTANCE, native), TOURS, moves=60, seed=4), found)


def test_tours_on_a_card_stay_there_and_get_the_same_moves(native, simulator):
    expected = improve(Evaluator(INSTANCE, native), TOURS[:3], moves=40)
    with simulator() as cupy:
        found = improve(Evaluator(INSTANCE), cupy.asarray(TOURS[:3].astype(np.int64)), moves=40)
        assert cupy.counts["bytes down"] < TOURS[:3].nbytes
        assert (found.dtype, cupy.asnumpy(found).tolist()) == (np.int64, expected.tolist())


@pytest.mark.parametrize("dtype", [np.uint8, np.int16, np.int32, np.int64])
def test_the_type_is_kept_and_the_input_is_untouched(native, dtype):
    tours = TOURS.astype(dtype)
    assert improve(Evaluator(INSTANCE, native), tours, moves=50).dtype == dtype
    assert np.array_equal(tours, TOURS)
    assert np.array_equal(improve(Evaluator(INSTANCE, native), tours, moves=0), TOURS)


def test_zeros_keep_their_meaning_and_the_width_bounds_the_routes(real_backend):
    """Two routes are shortest here, but one is feasible."""
    instance = Instance(distances=[[0, 1, 1], [2, 0, 9], [1, 9, 0]])
    evaluate = Evaluator(instance, real_backend, cut="given")

    def improved(*row):
        return "".join(str(min(1, x)) for x in improve(evaluate, [row])[0])

    assert improve(evaluate, [[2, 1]]).tolist() == [[1, 2]]
    assert improved(2, 1, 0) == "101"
    assert improved(2, 1, 0, 0, 0) == "10100"
    assert improved(0, 2, 1, 0) == "0110"
    assert improved(0, 2, 1, 0, 0) == "01010"


def test_infeasible_tours_are_repaired_where_they_can_be(native):
    given = Evaluator(INSTANCE, native, cut="given")
    one_route = np.pad(TOURS, ((0, 0), (0, 12)))
    assert not given(one_route).feasible.any()
    scores = given(improve(given, one_route), routes=True)
    assert all(check(INSTANCE, routes).feasible for routes in scores.routes)

    fewest = solve(INSTANCE, generations=9, objective="vehicles", backend=native).vehicles
    tight = Evaluator(INSTANCE, native, max_vehicles=fewest)
    assert np.isinf(tight(TOURS).cost).all()
    assert tight(improve(tight, TOURS)).feasible.all()
    hopeless = Evaluator(INSTANCE, native, max_vehicles=1)
    assert np.array_equal(improve(hopeless, TOURS), TOURS)


def test_exact_fits_and_near_misses_never_turn_a_feasible_tour_infeasible(native):
    for seed in range(80):
        evaluate = Evaluator(instance := hard_instance(seed), native)
        tours = random_tours(seed, 6, instance.customers)
        old, new = evaluate(tours), evaluate(improve(evaluate, tours, moves=50))
        assert (new.feasible >= old.feasible).all()
        assert (new.cost <= old.cost)[old.feasible].all()


def test_nothing_to_do_and_bad_input(native):
    evaluate = Evaluator(INSTANCE, native)
    assert improve(evaluate, TOURS[:0]).shape == (0, 25)
    assert improve(Evaluator(Instance([[0, 0]]), native, cut="given"), [[0, 0]]).tolist() == [
        [0, 0]
    ]
    for arguments, message in [
        ((INSTANCE, TOURS), "expected an Evaluator, not Instance"),
        ((evaluate, TOURS, -1), "moves must be"),
        ((evaluate, TOURS.clip(2)), "row 0 repeats customer 2"),
    ]:
        with pytest.raises(InputError, match=message):
            improve(*arguments)
