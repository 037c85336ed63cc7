"""Every kernel, on every way of running it, against NumPy. New kernels join through WORKLOADS."""

import os
import subprocess
import sys
from unittest import mock

import numpy as np
import pytest

from gpu_gapcp import Instance, solve, solve_many
from gpu_gapcp.algorithms.memetic import crossover, tuning
from gpu_gapcp.backends.native import NativeBackend
from gpu_gapcp.backends.records import SEARCH_PARAMS
from gpu_gapcp.backends.signatures import kernels
from gpu_gapcp.benchmarks.builtin import generate
from gpu_gapcp.doctor.annealing import ANNEALING_PROBLEMS, annealing_fault
from gpu_gapcp.doctor.diagnosis import failures_of
from gpu_gapcp.doctor.samples import (
    sample_fleet,
    sample_lateness,
    sample_pairs,
    sample_shipments,
    sample_timetables,
)
from tests.cases import awkward_instance
from tests.conftest import ROOT, require
from tests.simulator.fake_cupy import ORDERS

in_each_order = pytest.mark.parametrize(
    "order", [x if x == "shuffled" else pytest.param(x, marks=pytest.mark.slow) for x in ORDERS]
)


def memetic_runs(backend):
    """Whole runs: decomposed and not, with route elimination and without, and on a stack."""
    small = {"WHOLE_UP_TO": 40, "WHOLE_AT_MOST": 40, "SUBPROBLEM_CUSTOMERS": 25}
    small |= {"SHAPING_MOVES": 0, "REANNEAL": 1, "GENERATIONS_REANNEALING": 2}
    small |= {"REANNEALED_CUSTOMERS": (20, 30)}
    with mock.patch.multiple(
        tuning, MOVES_PER_CUSTOMER=1, MOVES_PER_STAGE=10, PRICING_STEPS=3, **small
    ):
        terms = {"generations": 4, "backend": backend}
        fleets = sample_fleet(20), sample_fleet(70), sample_shipments(18), sample_pairs()
        fleets += sample_lateness(), sample_timetables(12)
        results = [
            solve(instance, population=population, objective=objective, **terms)
            for instance in (
                awkward_instance(1, 35, missing=0.1),
                generate("mixed", "tight", 60),
                *fleets,
            )
            for objective, population in (("distance", 6), ("vehicles", 2))
        ]
        with mock.patch.object(crossover, "population_size", return_value=2):
            results.append(solve(generate("mixed", "tight", 60), **terms))
        loads_only = Instance(np.random.default_rng(0).random((13, 2)), demands=1, capacity=5)
        stack = [
            awkward_instance(2, 9),
            awkward_instance(3, 12, vehicles=2),
            loads_only,
            sample_fleet(12),
            sample_fleet(14),
        ]
        return [x.routes for x in (*results, *solve_many(stack, population=2, **terms))]


@in_each_order
def test_simulated_memetic_runs_equal_native(native, simulator, order):
    with simulator(order=order):
        assert memetic_runs("cuda") == memetic_runs(native)


@pytest.mark.slow
def test_a_card_leaves_its_serial_launches_to_the_cpu_with_the_same_results(native, simulator):
    with simulator(offload=True) as cupy:
        assert memetic_runs("cuda") == memetic_runs(native)
    on_card = {launch.name for launch in cupy.launches}
    assert {"partition", "split_plan", "exchange_routes"} <= on_card
    assert not on_card & {"pcp", "selection", "pool_routes", "group_routes", "join_plans"}


@pytest.mark.gpu
def test_memetic_runs_on_a_card_equal_native(native):
    assert memetic_runs(require("cuda")) == memetic_runs(native)


@pytest.mark.parametrize("name", ["native", pytest.param("cuda", marks=pytest.mark.gpu)])
def test_compiled_backends_equal_numpy(name):
    assert failures_of(require(name)) == []


@in_each_order
def test_simulated_warps_equal_numpy_and_no_kernel_is_left_out(simulator, order):
    with simulator(order=order) as cupy:
        assert failures_of("cuda") == []
    assert {launch.name for launch in cupy.launches} == kernels().keys() - {"probe"}


def test_doctor_anneals_with_every_annealing_kernel():
    assert ANNEALING_PROBLEMS.keys() == {name for name in kernels() if name.startswith("anneal")}


@pytest.mark.parametrize("kernel", ANNEALING_PROBLEMS)
def test_doctor_notices_a_kernel_that_makes_no_moves(native, monkeypatch, kernel):
    launch = NativeBackend.launch

    def with_no_moves(self, name, items, **arguments):
        if name == kernel and SEARCH_PARAMS.fields(arguments["params"]).moves.max() > 1:
            arguments["params"] = arguments["params"].copy()
            SEARCH_PARAMS.fields(arguments["params"]).moves = 0
        launch(self, name, items, **arguments)

    assert annealing_fault(kernel, native) is None
    monkeypatch.setattr(NativeBackend, "launch", with_no_moves)
    assert annealing_fault(kernel, native) is not None


@pytest.mark.slow
def test_the_compiler_extra_is_enough(monkeypatch, tmp_path):
    pytest.importorskip("ziglang")
    monkeypatch.setenv("PATH", str(tmp_path))
    assert failures_of("native") == []


@pytest.mark.slow
@pytest.mark.parametrize(
    ("sanitizer", "old", "new", "report"),
    [
        (
            "address",
            "put(a.valid[item], valid)",
            "put(a.valid[item], a.narrow[-1])",
            "heap-buffer-overflow",
        ),
        # Neither of these changes a result.
        ("thread", "if (leader()) body();", "if (leader()) body();\nreturn;", "data race"),
        (
            "thread",
            "put(a.valid[item], valid)",
            "put(a.valid[item], valid), put(*a.faulty, 0)",
            "data race",
        ),
    ],
    ids=["address", "lanes", "warps"],
)
def test_a_sanitizer_finds_nothing_but_a_planted_fault(simulator, sanitizer, old, new, report):
    runtimes = [
        subprocess.check_output(["g++", f"-print-file-name={name}"], text=True).strip()
        for name in (f"lib{sanitizer[0]}san.so", "libstdc++.so")
    ]
    script = f"""
import os
del os.environ["LD_PRELOAD"]
from tests.simulator import simulated_card
from gpu_gapcp.doctor.workloads import WORKLOADS
from tests.backends.test_kernels import failures_of, memetic_runs
with simulated_card(sanitize={sanitizer!r}):
    if "faulty" not in {new!r}:  # the case before has done this
        assert failures_of("cuda") == []
        assert memetic_runs("cuda") == memetic_runs("native")
print("clean", flush=True)
with simulated_card(sanitize={sanitizer!r}, edit=lambda code: code.replace({old!r}, {new!r})):
    WORKLOADS["optimal cut"]("cuda"), WORKLOADS["ssga"]("cuda")
"""
    environment = {
        "LD_PRELOAD": " ".join(runtimes),
        "ASAN_OPTIONS": "detect_leaks=0",
        "TSAN_OPTIONS": "halt_on_error=1 ignore_noninstrumented_modules=1",
    }
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=ROOT, env=os.environ | environment,
        capture_output=True, text=True, check=False,
    )  # fmt: skip
    assert done.stdout == "clean\n", done.stderr
    assert report in done.stderr, "the planted fault must be caught"
