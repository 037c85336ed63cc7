"""What happens when a kernel does not build: fewer lanes, then NumPy, and one warning."""

import json
import logging
import platform
import shutil
import sys
from functools import cache, partial

import numpy as np
import pytest

from gpu_gapcp import (
    Evaluator,
    InputError,
    backends,
    improve,
    shortest_paths,
    solve,
    solve_many,
)
from gpu_gapcp.backends import choice, commands, compiler, get_backend
from gpu_gapcp.backends import native as native_module
from gpu_gapcp.backends.loading import complaint_in
from gpu_gapcp.backends.signatures import kernels
from gpu_gapcp.backends.speeds import Speed
from gpu_gapcp.benchmarks.builtin import builtin_instance
from gpu_gapcp.doctor.samples import sample_fleet
from tests.cases import random_tours
from tests.conftest import ROOT

INSTANCE = builtin_instance("mixed-tight-25")
COMPLAINT = "lanes_cpu.h:9: error: 'gather_from' was not declared"
on_x86 = pytest.mark.skipif(platform.machine() != "x86_64", reason="only x86 has several widths")


@pytest.fixture
def new_process(monkeypatch):
    """Forgets which backends work and what was warned of, for the length of one test."""
    monkeypatch.setattr(backends, "BACKENDS", ("native", "numpy"))
    monkeypatch.setattr(backends, "_warned_of", set())
    for module, name in ((backends, "_first_available"), (native_module, "_toolchain_and_modules")):
        monkeypatch.setattr(module, name, cache(getattr(module, name).__wrapped__))


@pytest.fixture
def break_files(native, new_process, monkeypatch):
    """Makes the kernel files that begin with a prefix fail, unless they are built with a flag.

    It returns the list of the builds that fail, which grows as they are tried.
    """
    build, failed = compiler.Toolchain._library, []

    def broken(prefix, unless=None):
        def library(toolchain, source, target):
            if source.name.startswith(prefix) and unless not in target:
                failed.append((source.name, *target))
                raise OSError(COMPLAINT)
            return build(toolchain, source, target)

        monkeypatch.setattr(compiler.Toolchain, "_library", library)
        return failed

    return broken


def warnings_in(caplog):
    return [x.getMessage() for x in caplog.records if x.levelno >= logging.WARNING]


def test_no_kernel_needs_the_fallback_on_this_machine(native):
    backend = get_backend(native)
    backend.prepare(kernels())
    assert backend.build_faults() == []


@on_x86
def test_a_kernel_is_built_with_fewer_lanes_and_gives_the_same_plan(native, request, caplog):
    expected = solve(INSTANCE, "ga-pcp", generations=3, population=40, backend=native)
    request.getfixturevalue("break_files")(("rank", "breed"), unless="-march=nocona")
    found = solve(INSTANCE, "ga-pcp", generations=3, population=40)
    assert (found.backend, found.routes) == ("native", expected.routes)
    (warning,) = warnings_in(caplog)
    assert COMPLAINT in warning
    assert "fewer lanes" in warning
    assert len(get_backend(native).build_faults()) == 2


@on_x86
def test_doctor_names_a_file_that_was_built_with_fewer_lanes(break_files, cli):
    break_files("mate", unless="-march=nocona")
    (found,) = json.loads(cli("doctor", "--backend", "native", "--json").out)["backends"]
    (warning,) = found["warnings"]
    assert (found["failures"], "mate.cu" in warning, COMPLAINT in warning) == ([], True, True)


def test_sixteen_lanes_give_way_to_eight_and_then_to_four(monkeypatch):
    monkeypatch.setattr(platform, "machine", lambda: "AMD64")
    monkeypatch.setattr(commands, "cpu_features", lambda: ["AVX2", "AVX512F"])
    monkeypatch.setenv("GAPCP_CXXFLAGS", "-mavx512f -O3")
    assert commands.target_flags() == [
        ["-mavx512f", "-O3"],
        ["-O3", "-march=haswell"],
        ["-O3", "-march=nocona"],
    ]


CALLS = {
    "solve": lambda **how: solve(INSTANCE, generations=1, **how).routes,
    "a warm start that can be read once": lambda **how: (
        solve(INSTANCE, generations=0, initial=(iter([x]) for x in range(1, 26)), **how).routes
    ),
    "a fleet": lambda **how: solve(sample_fleet(9), generations=0, **how).routes,
    "solve_many": lambda **how: solve_many([INSTANCE], generations=1, **how)[0].routes,
    "Evaluator": lambda **how: Evaluator(INSTANCE, **how)(random_tours(0, 3, 25)).cost.tolist(),
    "improve": lambda **how: improve(
        Evaluator(INSTANCE, **how), random_tours(0, 1, 25), 9
    ).tolist(),
    "shortest_paths": lambda **how: shortest_paths(np.arange(9).reshape(3, 3), **how).tolist(),
}


@pytest.mark.parametrize("name", CALLS)
def test_auto_goes_on_with_numpy_and_warns_once(break_files, caplog, name):
    failed = break_files(("anneal", "score.", "minplus"))
    assert CALLS[name]() == CALLS[name]() == CALLS[name](backend="numpy")
    (warning,) = warnings_in(caplog)
    assert COMPLAINT in warning
    assert "NumPy" in warning
    assert "install" not in warning
    assert len(failed) == len(set(failed)), "a build that has failed is not tried again"


def test_jobs_whose_kernels_build_stay_on_native(break_files):
    break_files("anneal")
    evaluate, tours = Evaluator(INSTANCE), random_tours(0, 1, 25)
    improve(evaluate, tours, moves=5)
    assert evaluate.backend == "numpy"
    evaluate(tours)
    assert evaluate.backend == "native"


def test_a_backend_that_was_asked_for_by_name_gives_the_complaint(break_files):
    break_files("anneal")
    with pytest.raises(InputError, match=r"anneal_timed\.cu .*gather_from") as raised:
        solve(INSTANCE, generations=1, backend="native")
    assert "install" not in str(raised.value)


@pytest.mark.parametrize("prefix", ["probe", "anneal"])
def test_the_commands_go_on_and_advise_no_install(break_files, cli, caplog, prefix):
    break_files(prefix)
    sheet = ROOT / "examples/stops.csv", "--capacity", 50, "--speed", 30
    solved = cli("solve", *sheet, "--generations", 0, "--json")
    benched = cli("bench", "mixed-tight-25", "--algorithm", "memetic", "--generations", 0, "--json")
    assert (solved.status, json.loads(solved.out)["backend"]) == (0, "numpy")
    assert json.loads(benched.out)["runs"][0]["backend"] == "numpy"
    assert "gather_from" not in solved.out, "the complaint is no part of the plan"
    assert "install" not in solved.err + benched.err
    assert len([x for x in warnings_in(caplog) if COMPLAINT in x]) == 1


def test_with_no_compiler_the_advice_is_to_install_one(new_process, monkeypatch, cli, caplog):
    monkeypatch.setattr(compiler, "find_compilers", list)
    monkeypatch.delenv("CXX", raising=False)
    done = cli("bench", "mixed-tight-25", "--generations", 0)
    assert "install g++ or clang++" in " ".join(done.err.split())
    assert warnings_in(caplog) == []


def test_a_kernel_that_does_not_build_for_the_card_runs_on_the_cpu(
    native, simulator, monkeypatch, caplog
):
    def refusing(build, code, **options):
        if "struct AnnealArgs" in code:
            raise RuntimeError("kernel.cu(1): warning: no matter\nkernel.cu(7): error: no good")
        return build(code=code, **options)

    speeds = {"cuda": Speed(9, 9), "native": Speed(1, 1)}
    monkeypatch.setattr(choice, "speed_of", lambda _, backend: speeds[backend.name])
    monkeypatch.setattr(backends, "_warned_of", set())
    with simulator() as cupy:
        cupy.RawModule = partial(refusing, cupy.RawModule)
        assert solve(INSTANCE, generations=1).backend == "native"
    (warning,) = warnings_in(caplog)
    assert "error: no good" in warning


@pytest.mark.parametrize(
    ("output", "cause"),
    [
        ("In file included from errors.h:\na.h:3:1: error: no such name\n 3 | x", "no such name"),
        ("a.s: Assembler messages:\na.s:9: Error: no such instruction", "no such instruction"),
        ("ld: cannot find -lm\ncollect2: error: ld returned 1 exit status", "cannot find -lm"),
        ("cc1plus: out of memory", "out of memory"),
    ],
)
def test_the_complaint_is_the_line_that_names_the_cause(output, cause):
    assert complaint_in(output).endswith(cause)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (r"C:\msys64\ucrt64\bin\g++.exe", [r"C:\msys64\ucrt64\bin\g++.exe"]),
        (r"ccache \\host\tools\c++ -I.\new", ["ccache", r"\\host\tools\c++", r"-I.\new"]),
        (r'"C:\Program Files\LLVM\cl" -m64', [r"C:\Program Files\LLVM\cl", "-m64"]),
        (r"/opt/my\ tools/g++ -DA=#", ["/opt/my tools/g++", "-DA=#"]),
    ],
)
def test_cxx_and_its_flags_keep_windows_paths(monkeypatch, text, words):
    monkeypatch.setattr(shutil, "which", lambda name: name if name == words[0] else None)
    monkeypatch.setenv("CXX", text)
    monkeypatch.setenv("GAPCP_CXXFLAGS", text)
    assert commands.find_compilers() == commands.target_flags() == [words]


def test_cxx_may_be_a_path_with_spaces_and_no_quotes(monkeypatch, tmp_path):
    program = tmp_path / "Program Files" / "clang++"
    program.parent.mkdir()
    program.symlink_to(sys.executable)
    monkeypatch.setenv("CXX", str(program))
    assert commands.find_compilers() == [[str(program)]]


def test_an_open_quote_in_cxx_is_named(monkeypatch):
    monkeypatch.setenv("CXX", '"g++')
    with pytest.raises(InputError, match="CXX has a quote that is not closed"):
        get_backend("native")
