import multiprocessing
import sys
import time

import numpy as np
import pytest

from gpu_gapcp import Evaluator, solve
from gpu_gapcp.backends import BackendUnavailableError, compiler, loading
from gpu_gapcp.backends.loading import Modules
from gpu_gapcp.backends.native import NativeBackend
from gpu_gapcp.backends.signatures import kernels
from gpu_gapcp.benchmarks.builtin import builtin_instance, generate
from tests.cases import awkward_instance, random_tours


@pytest.fixture
def quick_compiler(monkeypatch, tmp_path):
    """Writes an empty library, or half of one and fails."""
    script = tmp_path / "cxx.py"
    script.write_text(
        "import sys\n"
        "if '-o' in sys.argv: open(sys.argv[-1], 'w').close()\n"
        "if '-fail' in sys.argv: sys.exit('error: no good')\n"
    )
    monkeypatch.setenv("CXX", f"{sys.executable} {script}")
    monkeypatch.setenv("GAPCP_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def built_probe():
    return compiler.Toolchain().library(kernels()["probe"].source)


def test_the_cache_key_covers_sources_flags_and_cpu(quick_compiler, monkeypatch):
    built = {built_probe(), built_probe()}
    assert len(built) == 1
    monkeypatch.setenv("GAPCP_CXXFLAGS", "-O1")
    built.add(built_probe())
    for name in ("module_code", "cpu_key"):
        monkeypatch.setattr(compiler, name, lambda *_: "another")
        built.add(built_probe())
    assert len(built) == 4
    assert set(quick_compiler.iterdir()) == built


def test_a_failed_build_says_why_and_leaves_nothing(quick_compiler, monkeypatch):
    monkeypatch.setenv("GAPCP_CXXFLAGS", "-fail")
    with pytest.raises(BackendUnavailableError, match="no good"):
        built_probe()
    assert list(quick_compiler.iterdir()) == []


def test_a_compiler_that_refuses_the_shortcut_is_still_used(quick_compiler, tmp_path):
    script = tmp_path / "cxx.py"
    script.write_text(script.read_text().replace("-fail", "-DFEW_INTRINSICS"))
    assert built_probe().is_file()


def test_a_cache_that_cannot_be_written_is_no_obstacle(quick_compiler):
    quick_compiler.write_text("a file is in the way")
    assert built_probe().is_file()


@pytest.mark.skipif(sys.platform != "linux", reason="needs fork")
@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_threads_work_after_a_fork(native):
    evaluate, tours = (
        Evaluator(builtin_instance("mixed-wide-25"), native, 2),
        random_tours(0, 9000, 25),
    )
    expected = evaluate(tours).distance
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert np.array_equal(pool.apply_async(evaluate, (tours,)).get(60).distance, expected)


@pytest.mark.parametrize("kept", [0, 100, 4096])
def test_a_damaged_library_is_built_again(quick_compiler, tmp_path, kept):
    script = tmp_path / "cxx.py"
    script.write_text(script.read_text().replace(".close()", ".write('code' * 1024)"))
    library = built_probe()
    whole = library.read_bytes()
    library.write_bytes(whole[:kept].replace(b"code", b"cOde", 1))
    assert built_probe().read_bytes() == whole
    assert list(quick_compiler.iterdir()) == [library]


@pytest.mark.parametrize("algorithm", ["memetic", "ga-pcp", "ga", "gga"])
def test_a_search_prepares_all_that_it_launches_so_compiling_is_outside_its_time(
    native, monkeypatch, algorithm
):
    prepared, launched, launch = set(), set(), NativeBackend.launch

    def noted(self, kernel, *items, **arguments):
        launched.add(kernels()[kernel].source)
        launch(self, kernel, *items, **arguments)

    monkeypatch.setattr(NativeBackend, "launch", noted)
    monkeypatch.setattr(
        NativeBackend,
        "prepare",
        lambda _, names: prepared.update(kernels()[x].source for x in names) or 0,
    )
    for instance in (awkward_instance(0, 12), generate("mixed", "tight", 700)):
        solve(instance, algorithm, generations=2, population=8, backend=native)
        assert launched <= prepared


def test_only_what_is_needed_is_compiled_and_a_terminal_sees_progress(monkeypatch, capsys):
    loaded = []
    modules = Modules(lambda source: loaded.append(source.name) or time.sleep(0.3))
    monkeypatch.setattr(loading, "_PATIENCE", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setattr(sys, "__stderr__", sys.stderr)
    assert modules.prepare(["minplus_int", "minplus_double", "shuffle"]) > 0
    assert (modules["shuffle"], modules.prepare(["shuffle"])) == (None, 0)
    assert sorted(loaded) == ["minplus.cu", "shuffle.cu"]
    assert "Compiling kernels, which happens once: 0 of 2" in capsys.readouterr().err
