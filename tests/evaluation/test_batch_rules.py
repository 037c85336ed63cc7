"""A Batch with further rules, against the checker and against brute force."""

import pickle
import tracemalloc
from itertools import permutations

import numpy as np
import pytest

from gpu_gapcp import (
    Batch,
    Evaluator,
    InputError,
    Instance,
    Penalties,
    Vehicle,
    check,
    improve,
    solve_many,
)
from gpu_gapcp.evaluation import evaluator, route_pricing
from tests.cases import (
    batch_with_rules,
    every_cut,
    instances_with_rules,
    random_batch,
    routes_between_zeros,
    scattered_zeros,
    stacked_tours,
)

KINDS = [("loads", "exact"), ("windows", "exact"), ("windows", "dimacs"), ("roads", "round")]
NO_LIMIT_ON_DURATIONS = {"max_duration": np.inf}


@pytest.fixture(params=["from coordinates", "from a matrix"])
def either_path(request, monkeypatch):
    uses = 0 if request.param == "from a matrix" else 10**9
    monkeypatch.setattr(route_pricing, "_USES_OF_AN_ARC", uses)


@pytest.mark.parametrize("changes", [{}, NO_LIMIT_ON_DURATIONS], ids=["durations", "no durations"])
def test_given_routes_get_the_checkers_price_and_verdict(backend, either_path, changes):
    broken, feasible = set(), 0
    for seed, (kind, rounding) in enumerate(KINDS):
        terms = batch_with_rules(seed, 8, 7, kind, rounding=rounding) | changes
        tours = scattered_zeros(seed, stacked_tours(seed, 8, 10, 7), 3)
        scores = Evaluator(Batch(**terms), backend, cut="given", vehicle_cost=2)(tours, routes=True)
        for index, instance in enumerate(instances_with_rules(terms)):
            for row, tour in enumerate(tours[index]):
                plan = check(instance, routes_between_zeros(tour))
                assert scores.routes[index][row] == plan.routes
                assert scores.feasible[index, row] == plan.feasible
                assert scores.vehicles[index, row] == plan.vehicles
                assert scores.distance[index, row] == pytest.approx(plan.distance, rel=1e-13)
                assert scores.cost[index, row] == scores.distance[index, row] + 2 * plan.vehicles
                feasible += plan.feasible
                kinds = {violation.kind.name for violation in plan.violations}
                if len(kinds) == 1:
                    broken |= kinds
    assert feasible > 50
    decisive = {"CAPACITY", "BACKHAUL", "MAX_DISTANCE", "TIME_WINDOW", "NO_ROAD"}
    assert broken >= (decisive if changes else decisive | {"MAX_DURATION"})


@pytest.mark.parametrize("limit", [None, 2])
def test_the_optimal_cut_is_the_best_of_all_cuts(backend, either_path, limit):
    for seed, (kind, rounding) in enumerate(KINDS):
        terms = batch_with_rules(seed, 4, 5, kind, rounding=rounding)
        tours = stacked_tours(seed, 4, 2, 5)
        scores = Evaluator(Batch(**terms), backend, max_vehicles=limit)(tours, routes=True)
        for index, instance in enumerate(instances_with_rules(terms)):
            for row, tour in enumerate(tours[index]):
                plans = [check(instance, routes) for routes in every_cut(tour)]
                allowed = [x.distance for x in plans if x.feasible and x.vehicles <= (limit or 5)]
                assert scores.distance[index, row] == pytest.approx(min(allowed, default=np.inf))
                assert scores.feasible[index, row] == bool(allowed)
                assert check(instance, scores.routes[index][row]).feasible == bool(allowed)


@pytest.mark.parametrize("cut", ["given", "optimal"])
def test_times_are_those_of_each_instance(real_backend, cut):
    terms = batch_with_rules(1, 6, 7) | NO_LIMIT_ON_DURATIONS
    terms["time_windows"] += 1.7e9
    tours = stacked_tours(0, 6, 5, 7)
    if cut == "given":
        tours = scattered_zeros(0, tours, 9)
    scores = Evaluator(Batch(**terms), real_backend, cut=cut)(tours, times=True)
    assert scores.feasible.sum() > 10
    for index, instance in enumerate(instances_with_rules(terms)):
        alone = Evaluator(instance, real_backend, cut=cut)(tours[index], times=True)
        assert scores.feasible[index].tolist() == alone.feasible.tolist()
        for name in ("duration", "waiting"):
            expected = getattr(alone, name)[alone.feasible]
            assert getattr(scores, name)[index, alone.feasible] == pytest.approx(expected, abs=1e-5)


def test_a_limit_that_is_met_exactly_is_kept_and_a_hair_less_is_not(backend, either_path):
    points = [[0, 0], [0, 0.3], [0.4, 0.3]]  # The route is 1.2 long, or 0.7 if it is open.
    batch = Batch(
        [points] * 8,
        open_routes=[False, False, True, True] * 2,
        max_distance=[1.2, 1.2 - 1e-7, 0.7, 0.7 - 1e-7, *[np.inf] * 4],
        max_duration=[*[np.inf] * 4, 1.2, 1.2 - 1e-7, 0.7, 0.7 - 1e-7],
    )
    scores = Evaluator(batch, backend, cut="given")([[[1, 2]]] * 8)
    assert scores.feasible[:, 0].tolist() == [True, False] * 4
    assert [check(instance, [[1, 2]]).feasible for instance in batch] == [True, False] * 4


@pytest.mark.parametrize(("opening", "limit"), [(0, 10 - 1e-7), (1.7e9, 9.999), (1.7e12, 9)])
def test_unix_times_do_not_lengthen_a_working_day(real_backend, opening, limit):
    windows = opening, opening + 1000
    batch = Batch([[[0, 0], [3, 4]]] * 2, time_windows=[windows] * 2, max_duration=[10, limit])
    scores = Evaluator(batch, real_backend)([[[1]]] * 2)
    results = solve_many(batch, generations=1, backend=real_backend)
    assert scores.feasible[:, 0].tolist() == [True, False]
    assert [check(instance, [[1]]).feasible for instance in batch] == [True, False]
    assert [result.feasible for result in results] == [True, False]


def test_a_route_of_pickups_alone_needs_deliveries_first_and_not_backhauls(backend):
    stops = {"demands": [0, 1, 0], "pickups": [0, 0, 1]}
    tours = [[1, 2, 0], [2, 1, 0], [1, 0, 2]]
    for rule, verdicts in (("deliveries_first", [1, 0, 1]), ("backhauls", [1, 0, 0])):
        instance = Instance(np.eye(3, 2), **stops, **{rule: True})
        assert Evaluator(instance, backend, cut="given")(tours).feasible.tolist() == verdicts
        assert [check(instance, routes_between_zeros(x)).feasible for x in tours] == verdicts


@pytest.mark.parametrize("cut", ["given", "optimal"])
def test_improve_keeps_each_instances_rules_and_gains(real_backend, cut):
    for seed, (kind, rounding) in enumerate(KINDS):
        terms = batch_with_rules(seed, 6, 12, kind, rounding=rounding)
        tours = stacked_tours(seed, 6, 2, 12)
        if cut == "given":
            tours = scattered_zeros(seed, tours, 11)
        evaluate = Evaluator(Batch(**terms), real_backend, cut=cut)
        old, new = evaluate(tours), evaluate(improve(evaluate, tours, 1500), routes=True)
        assert new.feasible.all()
        assert (new.cost <= old.cost)[old.feasible].all()
        assert ((new.cost < old.cost) | ~old.feasible).mean() > 0.8
        for index, instance in enumerate(instances_with_rules(terms)):
            assert all(check(instance, routes).feasible for routes in new.routes[index])


def test_improve_finds_the_optimum_of_small_instances(native):
    terms = batch_with_rules(5, 16, 5)
    every_tour = np.tile(list(permutations(range(1, 6))), (16, 1, 1))
    evaluate = Evaluator(Batch(**terms), native)
    better = improve(evaluate, every_tour[:, :2], 3000)
    assert evaluate(better).cost.min(axis=1) == pytest.approx(evaluate(every_tour).cost.min(axis=1))


def test_improve_returns_a_whole_tour_where_a_stop_cannot_be_served(backend):
    batch = Batch([[[0, 0], [0, 1], [0, 9], [1, 1]]], max_distance=5)
    tours = [[[1, 0, 2, 0, 3, 0]]]
    assert improve(Evaluator(batch, backend, cut="given"), tours, 200).tolist() == tours


@pytest.mark.parametrize("terms", [{"cut": "greedy"}, {"penalties": Penalties()}], ids=str)
def test_terms_that_would_ignore_a_rule_refuse_it(terms):
    batch = Batch(np.zeros((2, 3, 2)), max_distance=[np.inf, 5])
    with pytest.raises(InputError, match="cannot keep to a longest distance"):
        Evaluator(batch, **terms)
    with pytest.raises(InputError, match=r"instance 1: .* cannot keep to a longest distance"):
        Evaluator(Batch.of(batch), **terms)
    assert Evaluator(batch[:1], **terms)([[[1, 2]]]).feasible.all()


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ([1, 0, 4], "holds 4"),
        ([1, 2, 2], "repeats customer 2"),
        ([1, 0, 0], "is missing customer 2"),
    ],
)
def test_a_bad_row_is_named_on_either_path(backend, either_path, row, message):
    batch = Batch(np.zeros((2, 3, 2)), open_routes=True)
    with pytest.raises(InputError, match=f"instance 1, row 0 {message}"):
        Evaluator(batch, backend, cut="given")([[[1, 2, 0]], [row]])


def test_many_tours_take_a_matrix_and_few_do_not(native, monkeypatch):
    made = []
    real = route_pricing.tabulated
    monkeypatch.setattr(route_pricing, "tabulated", lambda *x: made.append(1) or real(*x))
    evaluate = Evaluator(Batch(**random_batch(0, 2, 9)), native, cut="given")
    tours = stacked_tours(0, 2, 2000, 9)
    few = evaluate(tours[:, :9])
    assert not made
    assert np.array_equal(evaluate(tours).cost[:, :9], few.cost)
    assert made


@pytest.mark.parametrize(
    "problem",
    [
        lambda points: Batch(points[None]),
        lambda points: Batch(points[None], max_duration=9, pickups=1),
        lambda points: Instance(points[:1400]),
        lambda points: Instance(points, fleet=[Vehicle(None, end=None)]),
    ],
)
@pytest.mark.parametrize("times", [False, True])
def test_given_cuts_take_no_matrix(native, problem, times):
    def score(nodes):
        given = problem(np.random.default_rng(0).random((nodes, 2)))
        tour = np.arange(1, given.customers + 1)[None]
        Evaluator(given, native, cut="given")(
            tour[None] if type(given) is Batch else tour, times=times
        )

    score(5)  # The first call loads the kernels.
    tracemalloc.start()
    try:
        score(3000)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < 4_000_000, "the smallest of these matrices would take 8 MB"


class TestCycles:
    POINTS = np.random.default_rng(0).random((3, 9, 2))
    TOURS = stacked_tours(0, 3, 12, 9) - 1

    def lengths(self, tours):
        path = self.POINTS[np.arange(3)[:, None, None], tours]
        return np.linalg.norm(path - np.roll(path, 1, axis=2), axis=3).sum(axis=2)

    def test_node_0_may_be_anywhere(self, backend, either_path):
        scores = Evaluator(Batch(self.POINTS), backend, cut="cycle")(self.TOURS, routes=True)
        assert scores.distance == pytest.approx(self.lengths(self.TOURS))
        assert scores.feasible.all()
        assert (scores.vehicles == 1).all()
        for row, tour in enumerate(self.TOURS[1].tolist()):
            depot = tour.index(0)
            assert scores.routes[1][row] == [tour[depot + 1 :] + tour[:depot]]
            assert np.flatnonzero(scores.cuts[1, row]).tolist() == [(depot + 1) % 9]

    @pytest.mark.parametrize("vehicles", [{}, {"fleet": [Vehicle(1, max_distance=4.9)]}], ids=str)
    def test_an_instances_rules_hold_from_node_0_on(self, backend, vehicles):
        instance = Instance(
            self.POINTS[0], time_windows=[(0, 9), *[(0, 9)] * 7, (0, 2)], **vehicles
        )
        scores = Evaluator(instance, backend, cut="cycle")(self.TOURS[0], routes=True)
        assert scores.distance == pytest.approx(self.lengths(self.TOURS)[0])
        assert scores.feasible.tolist() == [check(instance, x).feasible for x in scores.routes]
        assert len(set(scores.feasible.tolist())) == 2

    @pytest.mark.parametrize("rules", [{}, {"max_distance": 99}], ids=str)
    def test_improve_keeps_one_cycle_and_node_0_in_its_place(self, backend, rules):
        tours = self.TOURS[:, :2]
        better = improve(Evaluator(Batch(self.POINTS, **rules), backend, cut="cycle"), tours, 300)
        assert (np.sort(better) == np.arange(9)).all()
        assert np.array_equal(better == 0, tours == 0)
        assert (self.lengths(better) < self.lengths(tours)).all()

    @pytest.mark.parametrize(
        ("row", "message"),
        [
            ([1, 2], "is missing node 0"),
            ([0, 1, 2, 0], "repeats node 0"),
            ([0, 1, 0], "repeats node 0 and is missing node 2"),
            ([1, 2, 3], "holds 3, but nodes are 0 to 2"),
        ],
    )
    def test_a_bad_row_is_named(self, backend, row, message):
        with pytest.raises(InputError, match=f"row 0 {message}"):
            Evaluator(Instance(np.eye(3, 2)), backend, cut="cycle")([row])

    def test_other_cuts_point_to_it(self, caplog):
        with pytest.raises(InputError, match='cut="cycle"'):
            Evaluator(Batch(self.POINTS), "numpy")(self.TOURS)
        evaluator._warn_of_cycles.cache_clear()
        Evaluator(Batch(self.POINTS), "numpy", cut="given")([[range(9)]] * 3)
        Evaluator(Batch(self.POINTS, demands=1, capacity=5), "numpy", cut="given")(self.TOURS)
        assert not caplog.text
        Evaluator(Batch(self.POINTS), "numpy", cut="given")(self.TOURS)
        assert 'use cut="cycle"' in caplog.text


def test_it_pickles_with_its_rules():
    evaluate = Evaluator(Batch(**batch_with_rules(0, 4, 6)), "numpy")
    tours = stacked_tours(0, 4, 2, 6)
    assert np.array_equal(pickle.loads(pickle.dumps(evaluate))(tours).cost, evaluate(tours).cost)
