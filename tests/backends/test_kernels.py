"""Every kernel, on every way of running it, against NumPy. New kernels join through WORKLOADS."""

import os
import platform
import subprocess
import sys
from functools import cache
from unittest import mock

import numpy as np
import pytest

from gpu_gapcp import solve
from gpu_gapcp.algorithms.memetic import decomposition, pace, sizing
from gpu_gapcp.backends import get_backend
from gpu_gapcp.backends.signatures import kernels
from gpu_gapcp.benchmarks.builtin import generate
from gpu_gapcp.doctor.workloads import WORKLOADS
from tests.cases import awkward_instance
from tests.conftest import ROOT, require
from tests.simulator.fake_cupy import ORDERS


@cache
def expected(name):
    return WORKLOADS[name]("numpy")


def differing(backend):
    return [name for name, workload in WORKLOADS.items() if workload(backend) != expected(name)]


def memetic_runs(backend):
    """Whole runs, on one part and on several, with route elimination and without."""
    with (
        mock.patch.object(pace, "MOVES_PER_CUSTOMER", 1),
        mock.patch.multiple(sizing, WHOLE_UP_TO=40, WHOLE_AT_MOST=40),
        mock.patch.object(decomposition, "_PART_CUSTOMERS", 25),
    ):
        return [
            solve(
                instance, generations=4, population=2, objective=objective, backend=backend
            ).routes
            for instance in (awkward_instance(1, 35, missing=0.1), generate("mixed", "tight", 60))
            for objective in ("distance", "vehicles")
        ]


@pytest.mark.parametrize("order", ORDERS)
def test_simulated_memetic_runs_equal_native(native, simulator, order):
    with simulator(order=order):
        assert memetic_runs("cuda") == memetic_runs(native)


@pytest.mark.gpu
def test_memetic_runs_on_a_card_equal_native(native):
    assert memetic_runs(require("cuda")) == memetic_runs(native)


@pytest.mark.parametrize("name", ["native", pytest.param("cuda", marks=pytest.mark.gpu)])
def test_compiled_backends_equal_numpy(name):
    assert differing(require(name)) == []


@pytest.mark.parametrize("order", ORDERS)
def test_simulated_warps_equal_numpy_and_no_kernel_is_left_out(simulator, order):
    with simulator(order=order) as cupy:
        assert differing("cuda") == []
    assert {launch.name for launch in cupy.launches} == set(kernels())


@pytest.mark.slow
@pytest.mark.skipif(platform.machine() != "x86_64", reason="these are x86 builds")
@pytest.mark.parametrize(("flags", "lanes"), [("", 4), ("-mavx2", 8)])
def test_narrower_builds_equal_numpy(native, monkeypatch, flags, lanes):
    if flags and not np._core._multiarray_umath.__cpu_features__["AVX2"]:
        pytest.skip("this CPU has no AVX2")
    widest = memetic_runs(native)
    monkeypatch.setenv("GAPCP_CXXFLAGS", flags)
    assert get_backend(native).details.startswith(f"{lanes} lanes")
    assert memetic_runs(native) == widest
    assert differing(native) == []


@pytest.mark.slow
def test_the_compiler_extra_is_enough(monkeypatch, tmp_path):
    pytest.importorskip("ziglang")
    monkeypatch.setenv("PATH", str(tmp_path))
    assert differing("native") == []


@pytest.mark.slow
def test_no_fault_under_address_and_undefined_behaviour_sanitizers(simulator):
    runtimes = [
        subprocess.check_output(["g++", f"-print-file-name={name}"], text=True).strip()
        for name in ("libasan.so", "libstdc++.so")
    ]
    script = """
import os
from tests.simulator import build, simulated_card
from tests.backends.test_kernels import differing, memetic_runs
del os.environ["LD_PRELOAD"]
with simulated_card(sanitize=True):
    assert differing("cuda") == []
    assert memetic_runs("cuda") == memetic_runs("native")
print("clean", flush=True)
with simulated_card(sanitize=True, edit=lambda code: code.replace("j] = i + 1", "j + 1] = i + 1")):
    differing("cuda")
"""
    preload = {"LD_PRELOAD": " ".join(runtimes), "ASAN_OPTIONS": "detect_leaks=0"}
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=ROOT, env=os.environ | preload,
        capture_output=True, text=True, check=False,
    )  # fmt: skip
    assert done.stdout == "clean\n", done.stderr
    assert "heap-buffer-overflow" in done.stderr, "the planted overrun must be caught"
