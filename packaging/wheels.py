"""Builds a wheel that has every CPU kernel in it, so that its users need no compiler.

Any platform's wheel can be built on any machine. It needs the `wheels` extra.
"""

import argparse
import re
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent.parent
# The kernels must be this checkout's, whatever version is installed.
sys.path.insert(0, str(ROOT))

from gpu_gapcp.backends import prebuilt  # noqa: E402
from gpu_gapcp.backends.commands import ZIG, common_flags  # noqa: E402
from gpu_gapcp.backends.loading import available_cores  # noqa: E402
from gpu_gapcp.backends.signatures import kernels  # noqa: E402


class Platform(NamedTuple):
    system: str  # As `platform.system()` calls it.
    target: str  # As zig calls it, with the oldest version that is supported.
    tag: str  # As pip calls it.
    cpus: tuple[prebuilt.Cpu, ...]


PLATFORMS = {
    "linux-x86_64": Platform(
        "Linux", "x86_64-linux-gnu.2.17", "manylinux_2_17_x86_64", prebuilt.X86_CPUS
    ),
    "linux-aarch64": Platform(
        "Linux", "aarch64-linux-gnu.2.17", "manylinux_2_17_aarch64", prebuilt.ARM_CPUS
    ),
    "windows-x86_64": Platform("Windows", "x86_64-windows-gnu", "win_amd64", prebuilt.X86_CPUS),
    "macos-arm64": Platform("Darwin", "aarch64-macos.11.0", "macosx_11_0_arm64", prebuilt.ARM_CPUS),
}

# With these, clang's code is about as fast as g++'s. It otherwise inlines less, and packs scalars
# into vectors at a loss. perf/prebuilt.py compares the two.
_TUNING = ["-O3", "-mllvm", "-inline-threshold=1000", "-fno-slp-vectorize"]
_TUNING += ["-fomit-frame-pointer", "-fno-stack-protector"]


def build_wheel(platform: Platform, output: Path) -> Path:
    """Add the kernels to the ordinary wheel, and mark it as one for that platform alone."""
    with tempfile.TemporaryDirectory() as name:
        work = Path(name)
        _run_module("build", "--wheel", "--outdir", work / "plain", ROOT)
        _run_module("wheel", "unpack", *(work / "plain").iterdir(), "--dest", work / "unpacked")
        (contents,) = (work / "unpacked").iterdir()
        _add_kernels(platform, contents / prebuilt.PREBUILT_DIR.relative_to(ROOT))

        (metadata,) = contents.glob("*.dist-info/WHEEL")
        text = metadata.read_text().replace("Root-Is-Purelib: true", "Root-Is-Purelib: false")
        metadata.write_text(re.sub(r"Tag: .*", f"Tag: py3-none-{platform.tag}", text))
        _run_module("wheel", "pack", contents, "--dest-dir", work)
        (wheel,) = work.glob("*.whl")
        output.mkdir(parents=True, exist_ok=True)
        return Path(shutil.copy(wheel, output))


def _add_kernels(platform: Platform, folder: Path) -> None:
    sources = sorted({kernel.source for kernel in kernels().values()})
    with ThreadPoolExecutor(available_cores()) as pool:
        jobs = [
            pool.submit(_compile, platform, cpu, source, folder / cpu.name)
            for cpu in platform.cpus
            for source in sources
        ]
    for job in jobs:
        job.result()
    (folder / prebuilt.DIGEST_FILE).write_text(prebuilt.sources_digest())


def _compile(platform: Platform, cpu: prebuilt.Cpu, source: Path, folder: Path) -> None:
    flags = [*common_flags(platform.system), "-target", platform.target, f"-mcpu={cpu.name}"]
    flags += [*_TUNING, "-DFEW_INTRINSICS", "-shared", "-s", "-w", "-I", str(source.parent)]
    if source.parent.name == "search":
        # Its scalar loops run over a few breaks or dimensions, and are slower as vectors.
        flags.append("-fno-vectorize")
    if "AVX512F" in cpu.features:
        # For this CPU clang would otherwise cut each vector into two of half the width.
        flags.append("-mprefer-vector-width=512")
    # The linker leaves further files beside a library for Windows, which the wheel does not need.
    with tempfile.TemporaryDirectory() as name:
        unit = Path(name, "kernel.cpp")
        unit.write_text(f'#include "{source.name}"\n')
        library = Path(name, prebuilt.library_name(source, platform.system))
        _run(*ZIG, *flags, unit, "-o", library)
        folder.mkdir(parents=True, exist_ok=True)
        shutil.copy(library, folder)


def _run_module(*words: str | Path) -> None:
    _run(sys.executable, "-m", *words)


def _run(*words: str | Path) -> None:
    done = subprocess.run(words, capture_output=True, text=True, check=False)
    if done.returncode:
        raise SystemExit(f"{' '.join(map(str, words))} failed:\n{done.stdout}{done.stderr}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("platform", choices=PLATFORMS)
    parser.add_argument("--output", metavar="DIR", type=Path, default=Path("dist"))
    options = parser.parse_args()
    print(build_wheel(PLATFORMS[options.platform], options.output))
