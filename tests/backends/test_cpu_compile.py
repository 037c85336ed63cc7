"""Every kernel is compiled for every CPU that we support, whatever machine runs the tests.

Code for a CPU that this machine lacks cannot be run, so these are syntax checks, with warnings as
errors. tests/golden/ runs the widths that the machine does have.
"""

import platform
import shutil
import subprocess
from pathlib import Path

import pytest

from gpu_gapcp.backends.commands import common_flags
from gpu_gapcp.backends.sources import KERNEL_DIR

pytestmark = pytest.mark.slow

SOURCES = sorted(KERNEL_DIR.rglob("*.cu"))
# The kernels rely on the language's rule that fields which an initialiser omits are zero.
WARNINGS = "-Wall", "-Wextra", "-Werror", "-Wno-missing-field-initializers"
X86_WIDTHS = {4: "-march=nocona", 8: "-march=haswell", 16: "-march=skylake-avx512"}


def assert_compiles(command, lanes, tmp_path):
    width = tmp_path / "width.cpp"
    width.write_text(f'#include "{KERNEL_DIR}/lanes/lanes.cuh"\nstatic_assert(LANES == {lanes});\n')
    done = subprocess.run(
        [*command, *WARNINGS, "-fsyntax-only", "-x", "c++", width, *SOURCES],
        capture_output=True,
        text=True,
        check=False,
    )
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.skipif(
    platform.machine() != "x86_64" or not shutil.which("g++"), reason="needs g++ for x86"
)
@pytest.mark.parametrize("lanes", X86_WIDTHS)
def test_gcc_compiles_each_width(lanes, tmp_path):
    command = ["g++", *common_flags("Linux"), X86_WIDTHS[lanes], "-DFEW_INTRINSICS"]
    assert_compiles(command, lanes, tmp_path)


@pytest.mark.parametrize(
    ("system", "target", "lanes"),
    [
        *(("Linux", "x86_64-linux-gnu", lanes) for lanes in X86_WIDTHS),
        ("Linux", "aarch64-linux-gnu", 4),
        ("Darwin", "arm64-apple-macos", 4),
        ("Windows", "x86_64-pc-windows-msvc", 8),
    ],
)
def test_clang_compiles_each_platform(system, target, lanes, tmp_path):
    # The `compiler` extra holds a whole clang. The kernels need no library of the platform's.
    zig = Path(pytest.importorskip("ziglang").__file__).parent
    command = [zig / "zig", "clang", f"--target={target}", *common_flags(system)]
    command += ["-ffreestanding", "-isystem", zig / "lib" / "include"]
    if target.startswith("x86"):
        command += [X86_WIDTHS[lanes], "-DFEW_INTRINSICS"]
    assert_compiles(command, lanes, tmp_path)
