"""The real CudaBackend, driven on the warp simulator."""

import ast
import json
from concurrent.futures import ThreadPoolExecutor
from functools import reduce
from itertools import pairwise

import numpy as np
import pytest

from gpu_gapcp import Batch, Evaluator, InputError, Penalties, shortest_paths, solve, solve_many
from gpu_gapcp.algorithms.memetic import tuning
from gpu_gapcp.backends import get_backend
from gpu_gapcp.benchmarks.builtin import builtin_instance, generate
from gpu_gapcp.doctor.annealing import ANNEALING_PROBLEMS
from gpu_gapcp.doctor.search_steps import SEARCH_STEPS
from gpu_gapcp.doctor.workloads import WORKLOADS
from tests.cases import awkward_instance, random_batch, random_tours
from tests.conftest import ROOT, require
from tests.simulator import fake_cupy
from tests.simulator.fake_cupy import ORDERS, DeviceArray, SimulatorError

INSTANCE = builtin_instance("mixed-tight-25")
TOURS = random_tours(0, 12, 25)


def replacing(old, new):
    return lambda code: code.replace(old, new)


def mutants(backend):
    device = get_backend(backend)
    children = device.empty(TOURS.shape, np.int32)
    device.launch(
        "breed", 12, parents=device.upload(TOURS), children=children, key=1, population=12,
        ranking=device.upload(np.arange(12, dtype=np.int32)), customers=25,
        crossover_percent=0, mutation_percent=100,
    )  # fmt: skip
    return device.download(children).tolist()


def test_a_removed_syncwarp_is_caught(simulator):
    # Without it, the leader swaps two genes that other lanes have not copied yet.
    caught = []
    for order in ORDERS:
        with simulator(order=order):
            assert mutants("cuda") == mutants("numpy")
        with simulator(order=order, edit=replacing("__syncwarp();", "")):
            caught.append(mutants("cuda") != mutants("numpy"))
    assert caught == [True, False, True], "only with the leader last does the race stay hidden"


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("if (leader()) body();", "if (leader()) body(), sync();", "not reached by all lanes"),
        ("  int customers;", "  i64 customers;\n  int more;", "wrong size"),
        ("shared + in_block *", "shared + 160 + in_block *", "shared memory was overrun"),
    ],
)
def test_other_planted_faults_are_caught(simulator, old, new, fault):
    instance = awkward_instance(0, 32)
    with simulator(edit=replacing(old, new)), pytest.raises(SimulatorError, match=fault):
        Evaluator(instance, "cuda")(random_tours(0, 4, 32))


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        (lambda b: {"tours": b.empty((4, 5), np.int64)}, TypeError, "must hold int32, not int64"),
        (lambda b: {"tours": b.empty((3, 5), np.int32)}, ValueError, r"shape \(4, 5\)"),
        (lambda b: {"tours": b.empty((4, 6), np.int32)}, ValueError, r"shape \(4, 5\)"),
        (lambda b: {"tours": b.empty((5, 4), np.int32).T}, ValueError, "contiguous"),
        (lambda b: {"tours": None}, TypeError, "array of this backend"),
        (lambda b: {"customers": 5.0}, TypeError, "must be int32"),
        (lambda b: {"key": -1}, OverflowError, "out of bounds"),
        (lambda b: {"seed": 1}, TypeError, "seed"),
    ],
)
def test_a_wrong_argument_never_reaches_a_kernel(backend, change, error, message):
    if backend == "numpy":
        pytest.skip("NumPy checks its own bounds")
    device = get_backend(backend)
    arguments = {"tours": device.empty((4, 5), np.int32), "key": 1, "customers": 5}
    device.launch("shuffle", 4, **arguments)
    with pytest.raises(error, match=message):
        device.launch("shuffle", 4, **arguments | change(device))


def test_a_generation_allocates_nothing_and_copies_three_scalars(simulator):
    seen = []
    with simulator() as cupy:
        cupy.blocks = 4  # More items than a wave would be timed.
        note = lambda _: seen.append(cupy.counts.copy() | {"launches": len(cupy.launches)})  # noqa: E731
        solve(INSTANCE, "ga-pcp", population=16, generations=3, backend="cuda", on_progress=note)
    for before, after in pairwise(seen):
        spent = {name: after[name] - before[name] for name in after}
        # breed, pcp, split, and four merges to rank 16.
        assert {name: x for name, x in spent.items() if x} == {
            "bytes down": 16,
            "launches": 7,
            "waits": 3,
        }


@pytest.mark.parametrize("customers", [30, 90], ids=["whole", "decomposed"])
def test_a_memetic_generation_copies_only_scalars_and_a_better_plan(
    simulator, monkeypatch, customers
):
    small = {
        "WHOLE_UP_TO": 40,
        "WHOLE_AT_MOST": 40,
        "SUBPROBLEM_CUSTOMERS": 45,
        "MOVES_PER_CUSTOMER": 2,
    }
    small["ROOMY_ROUTES"] = 3
    for name, value in small.items():
        monkeypatch.setattr(tuning, name, value)
    instance, seen = generate("mixed", "tight", customers), []
    with simulator() as cupy:
        note = lambda _: seen.append(cupy.counts.copy())  # noqa: E731
        result = solve(instance, population=6, generations=12, backend="cuda", on_progress=note)
    assert "partition" in {launch.name for launch in cupy.launches}
    improved = {step.generation for step in result.history}
    assert 1 < len(improved) < 13
    # The first generation still sets up.
    for generation, (before, after) in enumerate(pairwise(seen[1:]), 2):
        plan = 5 * customers * (generation in improved)
        # Subproblems change in size, and the first launch at a new size asks for its scratch.
        asked = 8 * (after["measurements"] - before["measurements"])
        assert after["bytes down"] - before["bytes down"] - plan - asked <= 30 * 8
        assert after["bytes up"] - before["bytes up"] <= 20 * 8


def test_a_stack_copies_the_same_few_scalars_for_each_problem(simulator, monkeypatch):
    monkeypatch.setattr(tuning, "MOVES_PER_CUSTOMER", 1)
    batch, counts = Batch(**random_batch(0, 3, 20)), []
    for generations in (3, 6):
        with simulator() as cupy:
            solve_many(batch, generations=generations, population=2, backend="cuda")
        counts.append(cupy.counts)
    per_generation = {name: (counts[1][name] - counts[0][name]) / 3 for name in counts[0]}
    assert [per_generation[x] for x in ("bytes down", "bytes up", "waits")] == [3 * 104, 3 * 40, 1]


@pytest.mark.parametrize("on_card", [False, True])
@pytest.mark.parametrize(
    "terms",
    [{}, {"max_vehicles": 5}, {"cut": "greedy"}, {"cut": "given"}, {"penalties": Penalties()}],
    ids=str,
)
def test_an_evaluator_call_is_at_most_three_launches_and_one_wait(simulator, terms, on_card):
    with simulator() as cupy:
        cupy.blocks = 4  # More items than a wave would be timed.
        for problem, tours in [
            (INSTANCE, TOURS),
            (Batch(**random_batch(0, 2, 25)), TOURS.reshape(2, 6, 25)),
        ]:
            evaluate, tours = (
                Evaluator(problem, "cuda", **terms),
                cupy.asarray(tours) if on_card else tours,
            )
            for asked in ({}, {"times": True, "routes": True}):
                evaluate(tours, **asked)  # the first call also asks for the sizes of scratch
                before, launches = cupy.counts.copy(), len(cupy.launches)
                evaluate(tours, **asked)
                spent = cupy.counts - before
                assert len(cupy.launches) - launches + spent["operations"] <= 3
                assert spent["waits"] == 1


def test_launches_follow_the_drivers_occupancy_and_a_tile_gets_a_block(simulator):
    for blocks in (1, 3):
        with simulator() as cupy:
            cupy.blocks = blocks
            assert get_backend("cuda").workers("split") == 4 * blocks
            Evaluator(INSTANCE, "cuda")(random_tours(0, 40, 25))
            shortest_paths(np.ones((2, 5, 5)), "cuda")
        sizes = {launch.name: launch.blocks for launch in cupy.launches}
        assert (sizes["split"], sizes["minplus_int"]) == (blocks, min(2, blocks))


def test_threads_do_not_share_scratch_though_their_streams_have_one_number(simulator):
    instance, tours = generate("mixed", "tight", 700), random_tours(0, 1, 700)
    with simulator() as cupy, ThreadPoolExecutor(1) as other:
        evaluate = Evaluator(instance, "cuda")
        evaluate(tours), evaluate(tours), other.submit(evaluate, tours).result()
    first, again, others = (
        x.arguments[1]["scratch"][0] for x in cupy.launches if x.name == "split"
    )
    assert first == again != others


def test_large_instances_move_from_shared_memory_to_global_scratch(simulator):
    for customers, in_shared in ((25, True), (700, False)):
        instance, tours = generate("mixed", "tight", customers), random_tours(0, 5, customers)
        with simulator() as cupy:
            found = Evaluator(instance, "cuda")(tours).distance
        assert np.array_equal(found, Evaluator(instance, "numpy")(tours).distance)
        assert [x.shared > 0 for x in cupy.launches if x.name == "split"] == [in_shared]


def test_a_batch_larger_than_the_card_goes_in_slices(simulator):
    instance, tours = awkward_instance(0, 6), random_tours(0, 200, 6)
    with simulator(memory=4096):
        assert tours.nbytes > 4096
        found = Evaluator(instance, "cuda")(tours).distance
    assert np.array_equal(found, Evaluator(instance, "numpy")(tours).distance)


def test_out_of_memory_names_the_flag(simulator):
    with simulator(memory=50_000), pytest.raises(InputError, match="lower --population"):
        solve(INSTANCE, "ga", backend="cuda")


@pytest.mark.parametrize("terms", [{}, {"cut": "given"}, {"penalties": Penalties()}])
def test_device_input_stays_on_the_device(simulator, terms):
    with simulator() as cupy:
        evaluate = Evaluator(INSTANCE, "cuda", **terms)
        tours = cupy.asarray(np.repeat(TOURS, 2, axis=1).astype(np.int16))[:, ::2]
        scores = evaluate(tours, times=True, routes=True)
        copied = cupy.counts["bytes down"] - 8 * cupy.counts["measurements"]
        assert copied == 4, "beside sizes of scratch, only the flag that says the tours are valid"
        assert isinstance(scores.distance, DeviceArray)
        assert isinstance(shortest_paths(cupy.asarray(np.ones((3, 3))), "cuda"), DeviceArray)
        expected = Evaluator(INSTANCE, "numpy", **terms)(TOURS, routes=True)
        assert np.array_equal(cupy.asnumpy(scores.cost), expected.cost)
        assert scores.routes[3] == expected.routes[3]
        with pytest.raises(InputError, match="is on a GPU, but the backend is numpy"):
            Evaluator(INSTANCE, "numpy")(tours)


@pytest.mark.gpu
def test_cupy_arrays_in_and_out():
    evaluate = Evaluator(INSTANCE, require("cuda"))
    import cupy

    found = evaluate(cupy.asarray(TOURS)[::-1]).distance
    assert np.array_equal(found.get()[::-1], Evaluator(INSTANCE, "numpy")(TOURS).distance)


def test_a_card_can_be_picked(simulator):
    with simulator(cards=2) as cupy:
        assert solve(
            INSTANCE, population=2, generations=0, initial=[[c] for c in TOURS[0]], backend="cuda:1"
        ).feasible
        assert Evaluator(INSTANCE, "cuda:1")(TOURS).feasible.all()
        assert {launch.card for launch in cupy.launches} == cupy.opened == {1}
        cupy.cuda.Device(0).use()
        Evaluator(INSTANCE, "cuda:1")(TOURS)
        assert cupy.card == 0, "a card that was in use is current again"
        with pytest.raises(InputError, match="no card 2; this machine has 2"):
            get_backend("cuda:2")


@pytest.mark.parametrize("error", [fake_cupy.CUDARuntimeError, fake_cupy.CUDADriverError])
@pytest.mark.parametrize("step", ["_launch", "asnumpy"])
def test_a_drivers_error_is_one_line_and_not_the_status_of_no_plan(simulator, cli, error, step):
    def fail(*_, **__):
        raise error("CUDA_ERROR_LAUNCH_TIMEOUT: the launch timed out and was terminated\nmore")

    with simulator() as cupy:
        setattr(cupy, step, fail)
        done = cli("solve", ROOT / "examples/vroom.json", "--backend", "cuda")
    assert (done.status, done.out) == (2, "")
    assert done.err.splitlines()[-1].endswith(
        "card 0 has failed (CUDA_ERROR_LAUNCH_TIMEOUT: the launch timed out and was terminated); "
        "run `gapcp-gpu doctor`, or use --backend native"
    )
    assert "Traceback" not in done.err


def test_cuda_by_name_never_falls_back(simulator, refused, cli):
    with simulator(cards=0):
        assert "no CUDA-capable device" in refused("bench", "--backend", "cuda")
        assert (
            "no cuda: cudaErrorNoDevice" in cli("bench", "mixed-tight-25", "--generations", 0).err
        )


def test_doctor_checks_and_times_what_is_there(simulator, native, cli):
    with simulator(cards=0):
        done = cli("doctor", "--json")
    cuda, compiled, numpy = json.loads(done.out)["backends"]
    assert (done.status, cuda["available"], compiled["failures"]) == (0, False, [])
    assert "driver" in cuda["remedy"]
    assert compiled["checks"] == len(WORKLOADS) + len(ANNEALING_PROBLEMS) + len(SEARCH_STEPS)
    assert min(*compiled["per_second"].values(), *numpy["per_second"].values()) > 0


@pytest.mark.slow
def test_doctor_reports_a_card_that_computes_wrongly(simulator, cli):
    doubled = replacing("first_half + second_half", "first_half + first_half + second_half")
    with simulator(order="forward", edit=doubled):
        done = cli("doctor", "--backend", "cuda")
    assert done.status == 1
    assert "FAILED min-plus, floats: differs from NumPy" in done.out


def cupy_names():
    """Every dotted name that the source reaches through `cupy` or `xp`."""
    for path in (ROOT / "gpu_gapcp").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            names = []
            while isinstance(node, ast.Attribute) and node.attr != "xp":
                names, node = [node.attr, *names], node.value
            if names and getattr(node, "id", getattr(node, "attr", None)) in ("cupy", "xp"):
                yield tuple(names)
            elif names and getattr(node, "id", None) == "cuda":
                yield ("cuda", *names)


def test_every_cupy_name_exists_in_the_real_cupy():
    cupy = pytest.importorskip("cupy")
    used = set(cupy_names())
    assert {("RawModule",), ("cuda", "memory", "OutOfMemoryError"), ("from_dlpack",)} <= used
    # The stand-in refuses all but these, so they cover what is asked of the objects CuPy returns.
    used |= {("ndarray", x) for x in (*fake_cupy.METHODS, *fake_cupy.PROPERTIES, "data", "device")}
    used |= {("RawModule", "get_function"), ("cuda", "MemoryPointer", "ptr")}
    used |= {("cuda", "Stream", "synchronize"), ("cuda", "Device", "id"), ("cuda", "Device", "use")}
    used |= {("RawKernel", "kernel"), ("cuda", "Function", "ptr")}
    used |= {(name,) for name in fake_cupy.FUNCTIONS}
    for names in used:
        assert reduce(getattr, names, cupy) is not None
