"""A Batch that is on a card stays there, and fills it. The warp simulator counts the copies."""

import pickle

import numpy as np
import pytest

from gpu_gapcp import Batch, Evaluator, InputError, Penalties, improve, solve_many
from gpu_gapcp.backends.signatures import kernels
from gpu_gapcp.model import split
from tests.cases import batch_with_rules, random_batch, scattered_zeros, stacked_tours
from tests.simulator.fake_cupy import DeviceArray


def as_rl4co_has_them(terms):
    """Float32, with the loads as shares of a capacity."""
    loads = {name: terms[name] / 30 for name in ("demands", "pickups", "capacity") if name in terms}
    return {
        name: x.astype(np.float32) if getattr(x, "dtype", None) == np.float64 else x
        for name, x in (terms | loads).items()
    }


def on(cupy, terms):
    return {k: cupy.asarray(x) if isinstance(x, np.ndarray) else x for k, x in terms.items()}


def spent_since(cupy, before):
    """The copies and waits, without those that ask a kernel once for the size of its scratch."""
    spent = cupy.counts - before
    asked = spent["measurements"]
    return spent["bytes down"] - 8 * asked, spent["bytes up"], spent["waits"] - asked


@pytest.mark.parametrize("draw", [random_batch, batch_with_rules])
def test_a_training_step_waits_twice_and_copies_no_node(simulator, draw):
    terms = as_rl4co_has_them(draw(0, 4, 40))
    tours = scattered_zeros(0, stacked_tours(0, 4, 2, 40), 40)
    with simulator() as cupy:
        given, rows = on(cupy, terms), cupy.asarray(tours)
        before = cupy.counts.copy()
        scores = Evaluator(Batch(**given), "cuda", cut="given")(rows)
        down, up, waits = spent_since(cupy, before)
        assert waits == 2, "for the batch's validity, and for that of the tours"
        assert down < 40 * 8 + 8, "two extremes of each array, and one flag"
        assert up < 160
        found = cupy.asnumpy(scores.cost), cupy.asnumpy(scores.feasible)
    expected = Evaluator(Batch(**terms), "numpy", cut="given")(tours)
    assert found[0] == pytest.approx(expected.cost, rel=1e-13)
    assert np.array_equal(found[1], expected.feasible)


@pytest.mark.parametrize(
    ("draw", "kind", "terms"),
    [
        (random_batch, "windows", {}),
        (random_batch, "loads", {"cut": "given"}),
        (random_batch, "roads", {"penalties": Penalties()}),
        (batch_with_rules, "windows", {"cut": "given"}),
        (batch_with_rules, "roads", {}),
        (random_batch, "loads", {"cut": "cycle"}),
    ],
)
def test_improve_copies_nothing_that_grows_with_the_nodes(native, simulator, draw, kind, terms):
    copied = []
    for customers in (8, 24):
        arguments = as_rl4co_has_them(draw(0, 3, customers, kind))
        tours = stacked_tours(0, 3, 1, customers)
        if "cut" in terms:
            tours = scattered_zeros(0, tours, customers if terms["cut"] == "given" else 1)
        with simulator() as cupy:
            given, rows = on(cupy, arguments), cupy.asarray(tours)
            before = cupy.counts.copy()
            evaluate = Evaluator(Batch(**given), "cuda", **terms)
            better = improve(evaluate, rows, moves=40)
            scores = evaluate(better, times=True, routes=True)
            down, _, waits = spent_since(cupy, before)
            copied.append((down, waits))
            assert isinstance(better, DeviceArray)
            assert isinstance(scores.cuts, DeviceArray)
            found = cupy.asnumpy(better), cupy.asnumpy(scores.cost)
        on_the_host = Evaluator(Batch(**arguments), native, **terms)
        assert np.array_equal(found[0], improve(on_the_host, tours, moves=40))
        assert np.array_equal(found[1], on_the_host(found[0], times=True).cost)
    assert copied[0] == copied[1]
    assert copied[0][0] < 1100
    assert copied[0][1] <= 16


def test_full_vans_of_float32_shares_are_feasible_there_too(simulator):
    loads = np.array([[0, k, 30 - k, 1] for k in range(1, 30)], np.float32) * np.float32(1 / 30)
    tours = np.tile([[1, 2, 0, 3], [1, 2, 3, 0]], (29, 1, 1))
    with simulator() as cupy:
        batch = Batch(np.zeros((29, 4, 2)), demands=cupy.asarray(loads), capacity=1)
        assert (Evaluator(batch, "cuda", cut="given")(tours).feasible == [True, False]).all()
        assert (batch.demands[:, 1:3].sum(axis=1) <= 1 + 1e-15).all()


def test_it_is_a_copy_and_comes_to_the_host_for_whoever_asks(simulator, native):
    terms = as_rl4co_has_them(batch_with_rules(0, 4, 6, "roads"))
    terms["distances"][1, 2, 3] = 999_999_999
    expected, tours = Batch(**terms), stacked_tours(0, 4, 2, 6)
    with simulator() as cupy:
        given = on(cupy, terms)
        batch = Batch(**given)
        given["service_times"][...] = 0
        for name in ("distance_matrix", "demands", "service_times", "open_routes", "max_distance"):
            assert np.array_equal(getattr(batch[1:], name), getattr(expected[1:], name)), name
        assert batch.distance_matrix[1, 2, 3] == np.inf
        costs = Evaluator(batch, native)(tours).cost
        plans = solve_many(batch, generations=0, population=1, backend=native)
        pickled = pickle.dumps(batch)
    assert np.array_equal(costs, Evaluator(expected, native)(tours).cost)
    assert np.array_equal(costs, Evaluator(pickle.loads(pickled), native)(tours).cost)
    assert len(plans) == 4


def test_auto_goes_to_the_batchs_card_even_for_tours_on_the_host(simulator):
    with simulator(cards=2) as cupy:
        cupy.cuda.Device(1).use()
        given = on(cupy, random_batch(0, 2, 5))
        cupy.cuda.Device(0).use()
        evaluate = Evaluator(Batch(**given), cut="given")
        assert isinstance(evaluate(stacked_tours(0, 2, 1, 5)).cost, np.ndarray)
        assert ({launch.card for launch in cupy.launches}, cupy.card) == ({1}, 0)


@pytest.mark.parametrize(
    ("name", "index", "value", "message"),
    [
        ("coordinates", (2, 4, 1), np.nan, r"instance 2: coordinates\[4, 1\] .* not nan"),
        ("service_times", (1, 3), -2, r"instance 1: service_times\[3\] .* not -2"),
        ("demands", (1, 0), 4, "instance 1: the depot .* has 4"),
        ("max_distance", 2, -1, "instance 2: max_distance .* not -1"),
    ],
)
def test_bad_data_is_named_as_on_the_host(simulator, name, index, value, message):
    terms = batch_with_rules(0, 3, 5)
    terms[name][index] = value
    with simulator() as cupy:
        for given in (terms, on(cupy, terms)):
            with pytest.raises(InputError, match=message):
                Batch(**given)


def test_a_failure_of_cupy_costs_only_a_copy(simulator, monkeypatch, caplog):
    with simulator() as cupy:
        given = on(cupy, random_batch(0, 2, 5))
        monkeypatch.setattr(cupy, "concatenate", lambda _: 1 / 0, raising=False)
        assert Batch(**given).demands.shape == (2, 6)
    assert "copied to the host" in caplog.text


def arguments_of(launch):
    return np.frombuffer(launch.arguments[0].tobytes(), kernels()[launch.name].arguments.layout)[0]


def test_enough_tours_are_cut_with_a_lane_for_each(simulator, native, monkeypatch):
    monkeypatch.setattr(split, "_FEWEST_FOR_A_CARD", 80)
    terms, tours = random_batch(0, 2, 12), stacked_tours(0, 2, 40, 12)
    for each, kernel in ((39, "split"), (40, "split_across")):
        with simulator() as cupy:
            scores = Evaluator(Batch(**on(cupy, terms)), "cuda")(tours[:, :each], routes=True)
        assert {x.name for x in cupy.launches if x.name.startswith("split")} == {kernel}
        expected = Evaluator(Batch(**terms), native)(tours[:, :each], routes=True)
        assert np.array_equal(scores.cost, expected.cost)
        assert np.array_equal(scores.cuts, expected.cuts)


@pytest.mark.parametrize(("count", "per_item"), [(8, 1), (20, 3), (400, 32)])
def test_few_tours_are_spread_over_every_warp_and_read_together(simulator, native, count, per_item):
    batch, tours = Batch(**random_batch(0, 2, 12)), stacked_tours(0, 2, count // 2, 12)
    with simulator() as cupy:
        found = Evaluator(batch, "cuda")(tours).cost
    launch = next(launch for launch in cupy.launches if launch.name == "score")
    arguments = arguments_of(launch)
    assert (launch.blocks, arguments["per_item"], arguments["is_staged"]) == (2, per_item, 1)
    assert launch.shared > 0
    assert np.array_equal(found, Evaluator(batch, native)(tours).cost)
