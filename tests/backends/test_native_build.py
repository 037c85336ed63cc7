import multiprocessing
import sys

import numpy as np
import pytest

from gpu_gapcp import Evaluator
from gpu_gapcp.backends import BackendUnavailableError, compiler
from gpu_gapcp.backends.signatures import kernels
from gpu_gapcp.benchmarks.builtin import builtin_instance
from tests.cases import random_tours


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
