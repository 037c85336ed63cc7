import pickle
import runpy
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import pyvrp

from gpu_gapcp import Evaluator, InputError, Instance, Penalties, check
from gpu_gapcp.backends.protocol import HostArrays
from gpu_gapcp.benchmarks.builtin import builtin_instance
from perf.peers import pyvrp_data
from tests.cases import awkward_instance, best_plan, every_cut, random_tours
from tests.conftest import ROOT

INSTANCE = builtin_instance("mixed-tight-25")
TOURS = random_tours(0, 10, 25)


def with_zeros(plans):
    return [[stop for route in plan for stop in (*route, 0)] for plan in plans]


class Foreign:
    """Offers nothing but DLPack, as a tensor library might."""

    def __init__(self, array):
        self.__dlpack__, self.__dlpack_device__ = array.__dlpack__, array.__dlpack_device__


@pytest.mark.parametrize(
    "form",
    [
        np.ndarray.tolist,
        list,
        np.asfortranarray,
        Foreign,
        lambda x: np.repeat(x, 2, axis=1)[:, ::2],
        lambda x: x[::-1].copy()[::-1],
        *(
            lambda x, kind=kind: x.astype(kind)
            for kind in ("i1", "u1", "i2", ">i4", "u4", "i8", "u8", "O")
        ),
    ],
)
def test_any_integer_array_will_do(backend, form):
    expected = Evaluator(INSTANCE, "numpy")(TOURS).distance
    assert np.array_equal(Evaluator(INSTANCE, backend)(form(TOURS)).distance, expected)


@pytest.mark.parametrize(
    ("value", "kind", "message"),
    [
        (26, "i4", "row 7 holds 26"),
        (0, "i4", 'row 7 holds 0.*cut="given"'),
        (-(2**31), "i4", "row 7 holds -2147483648"),
        (2**32 + int(TOURS[7, 3]), "i8", "row 7 holds 4294967"),
        (2**64 - 1, "u8", "row 7 holds 18446744073709551615"),
        (10**30, "O", "row 7 holds 1000000"),
        (
            TOURS[7, 4],
            "i4",
            f"row 7 repeats customer {TOURS[7, 4]} and is missing customer {TOURS[7, 3]}",
        ),
        (1, "f8", "must hold integers"),
    ],
)
def test_a_bad_row_is_named(backend, value, kind, message):
    tours = TOURS.astype(kind)
    tours[7, 3] = value
    with pytest.raises(InputError, match=message):
        Evaluator(INSTANCE, backend)(tours)


@pytest.mark.parametrize(
    ("tours", "cut", "message"),
    [
        ([1, 2, 3], "optimal", r"shape \(batch, 3\)"),
        ([[1, 2]], "optimal", "row 0 is missing customer 3"),
        ([[1, 2, 3], [3, 1]], "optimal", "row 1 is missing customer 2"),
        ([[1, 2, 3, 3]], "optimal", "row 0 repeats customer 3"),
        ([[1, 0, 2, 3], [1, 1, 2, 3]], "given", "row 1 repeats customer 1"),
        ([[1, 0, 2, 3], [1, 9, 2, 3]], "given", "row 1 holds 9"),
        ([[1, 0, 2, 0]], "given", "row 0 is missing customer 3"),
    ],
)
def test_a_bad_shape_is_named(backend, tours, cut, message):
    with pytest.raises(InputError, match=message):
        Evaluator(awkward_instance(0, 3), backend, cut=cut)(tours)


@pytest.mark.parametrize(
    "terms", [{}, {"cut": "given"}, {"cut": "greedy"}, {"penalties": Penalties()}]
)
def test_nothing_to_score(backend, terms):
    for empty in ([], np.empty((0, 25), int)):
        scores = Evaluator(INSTANCE, backend, **terms)(empty, times=True, routes=True)
        assert scores.distance.shape == scores.waiting.shape == (0,)
    scores = Evaluator(Instance([[0, 0]]), backend, **terms)([[], []], times=True, routes=True)
    assert (scores.distance.tolist(), scores.feasible.all(), scores.routes[1]) == ([0, 0], True, [])


def test_what_was_not_asked_for_says_how_to_ask():
    with pytest.raises(AttributeError, match="times=True"):
        _ = Evaluator(INSTANCE)(TOURS).waiting


def test_the_fleet_counts_towards_feasibility(backend):
    pair = Instance([[0, 0], [3, 0], [0, 4]], demands=1, capacity=1, vehicles=1)
    scores = Evaluator(pair, backend)([[1, 2]])
    assert (scores.distance[0], scores.vehicles[0], scores.feasible[0]) == (14, 2, False)
    assert Evaluator(pair, backend, max_vehicles=2)([[1, 2]]).feasible[0]


def test_exact_distances_are_reported_in_float64(backend):
    instance = Instance(np.random.default_rng(0).random((26, 2)), demands=0.1, capacity=0.7)
    scores = Evaluator(instance, backend)(TOURS, routes=True)
    plans = [check(instance, routes) for routes in scores.routes]
    assert scores.distance == pytest.approx([plan.distance for plan in plans], rel=1e-14)
    assert all(plan.feasible for plan in plans)
    assert max(len(route) for plan in plans for route in plan.routes) == 7


def test_hard_and_soft_results_agree_with_pyvrp(backend):
    seen = set()
    for seed in range(12):
        instance = awkward_instance(
            seed, 8, rounding="round", service_times=2 + seed % 2 * 9, horizon=(300, 110)[seed % 2]
        )
        data, tours = pyvrp_data(instance), random_tours(seed, 6, 8)
        hard = Evaluator(instance, backend)(tours, times=True, routes=True)
        plans = [
            *hard.routes,
            *(list(every_cut(tour))[seed * row] for row, tour in enumerate(tours)),
        ]
        soft = Evaluator(instance, backend, cut="given", penalties=Penalties(3, 7, 7, 0))(
            with_zeros([plan or [tours[0]] for plan in plans])
        )
        for row, plan in enumerate(plans):
            if not plan:
                continue  # no cut of that tour is feasible
            theirs = pyvrp.Solution(data, [[stop - 1 for stop in route] for route in plan])
            waiting = sum(route.wait_duration() for route in theirs.routes())
            for ours in (soft, hard)[: 1 + (row < len(hard))]:
                assert ours.distance[row] == theirs.distance()
                assert (ours.duration[row], ours.waiting[row]) == (theirs.duration(), waiting)
                assert ours.feasible[row] == theirs.is_feasible()
            assert soft.overload[row] == theirs.excess_load()[0]
            assert soft.lateness[row] + soft.overtime[row] == theirs.time_warp()
            assert soft.cost[row] == pyvrp.CostEvaluator([3], 7, 0).penalised_cost(theirs)
        seen |= {name for name in vars(soft) if getattr(soft, name).any()}
    assert seen >= {"waiting", "overload", "lateness", "overtime", "feasible"}


def test_the_soft_cut_is_the_cheapest_of_all(backend):
    for seed in range(16):
        instance = awkward_instance(seed, 7, missing=seed % 2 / 5, unservable=True, horizon=120)
        terms = {"vehicle_cost": 5 * seed, "penalties": Penalties(2, seed / 8, 3, seed % 3 / 2)}
        tours = random_tours(seed, 3, 7)
        scores = Evaluator(instance, backend, **terms)(tours)
        priced = Evaluator(instance, "numpy", cut="given", **terms)
        assert scores.cost.tolist() == [priced(with_zeros(every_cut(t))).cost.min() for t in tours]


def test_zeros_cut_a_tour_wherever_they_stand(backend):
    instance = awkward_instance(1, 4)
    rows = [[0, 2, 0, 0, 3, 1, 0, 4, 0, 0], [2, 0, 3, 1, 0, 4]]
    scores = Evaluator(instance, backend, cut="given")(rows, routes=True)
    assert list(scores.routes) == [[[2], [3, 1], [4]]] * 2
    assert scores.distance.tolist() == [check(instance, scores.routes[0]).distance] * 2
    assert scores.vehicles.tolist() == [3, 3]


def test_a_window_met_exactly_in_decimals_is_met(backend):
    arcs = [[0, 0.1, 9], [9, 0, 0.2], [0.4, 9, 0]]
    for opens in (0, 1_800_000_000):
        windows = np.array([[0, 0.7], [0, 0.1], [0, 0.3]]) + opens
        instance = Instance(distances=arcs, time_windows=windows)
        assert Evaluator(instance, backend)([[1, 2]]).feasible[0]
        assert Evaluator(instance, backend, cut="given")([[1, 2]]).feasible[0]
        assert check(instance, [[1, 2]]).feasible
    assert best_plan(Instance(distances=arcs), [[[1, 2]]])[0] == pytest.approx(0.7)


def test_slicing_a_large_batch_changes_nothing(native, monkeypatch):
    whole = Evaluator(INSTANCE, native)(TOURS, times=True, routes=True)
    monkeypatch.setattr(HostArrays, "batch_cells", 25)
    sliced = Evaluator(INSTANCE, native, threads=2)(TOURS, times=True, routes=True)
    assert np.array_equal(sliced.duration, whole.duration)
    assert list(sliced.routes) == list(whole.routes)
    with pytest.raises(InputError, match="row 10 holds 0"):
        Evaluator(INSTANCE, native, threads=2)(np.pad(TOURS, ((0, 1), (0, 0))))


def test_one_evaluator_serves_many_threads_and_pickles(real_backend):
    evaluate = Evaluator(INSTANCE, real_backend, 2, vehicle_cost=3)
    batches = [random_tours(seed, 900, 25) for seed in range(8)]
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(lambda batch: evaluate(batch, times=True).cost, batches))
    copy = pickle.loads(pickle.dumps(evaluate))
    assert np.array_equal(together, [copy(batch).cost for batch in batches])


@pytest.mark.parametrize("name", ["own_ga", "pymoo_nsga2"])
def test_example_improves_on_random_tours(name):
    found = runpy.run_path(str(ROOT / "examples" / f"{name}.py"), run_name="__main__")
    plan = check(found["instance"], found["routes"])
    at_random = Evaluator(found["instance"])(random_tours(0, 1000, found["instance"].customers))
    assert plan.feasible
    assert plan.distance < 0.8 * at_random.distance.min()
