"""Builds the wheels for Arm Linux and for Windows, and tests them under emulation on x86-64 Linux.

It needs the `wheels` extra, `micromamba`, and Debian's `qemu-user-static` and `wine`. Each wheel is
installed for conda-forge's Python of its platform, which then runs check_wheel.py.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from wheels import PLATFORMS, build_wheel

PYTHON = "3.11"
_CHECK = Path(__file__).with_name("check_wheel.py")
_RANDOM_SOURCE = """
unsigned char SystemFunction036(void* bytes, unsigned long count);  // This is RtlGenRandom.
__declspec(dllexport) int ProcessPrng(void* bytes, unsigned long long count) {
  return SystemFunction036(bytes, count);
}
"""


def run(*words: str | Path, **environment: str) -> str:
    if not shutil.which(words[0]):
        raise SystemExit(f"{words[0]} is not installed")
    # Python under Wine does not start if a standard stream is a file, so all three are pipes.
    pipes = {"input": "", "capture_output": True, "text": True, "errors": "replace"}
    done = subprocess.run(words, **pipes, env=os.environ | environment, check=False)
    if done.returncode:
        raise SystemExit(f"{words[0]} failed:\n{done.stderr}{done.stdout}")
    return done.stdout


def install(wheel: Path, folder: Path, subdir: str, packages: list[str], tags: list[str]) -> None:
    """Put conda-forge's Python under `folder`/python, and the wheel under `folder`/site."""
    create = "micromamba", "create", "--yes", "--quiet", "--channel", "conda-forge"
    run(*create, "--prefix", folder / "python", "--platform", subdir, f"python={PYTHON}", *packages)
    pip = sys.executable, "-m", "pip", "install", "--quiet", "--only-binary", ":all:"
    platforms = [f"--platform={tag}" for tag in tags]
    run(*pip, "--python-version", PYTHON, *platforms, "--target", folder / "site", wheel)


def check_arm(wheel: Path, folder: Path) -> str:
    tags = [f"manylinux_2_{minor}_aarch64" for minor in range(17, 29)]
    install(wheel, folder, "linux-aarch64", ["sysroot_linux-aarch64>=2.28", "libstdcxx"], tags)
    python = folder / "python"
    system = python / "aarch64-conda-linux-gnu" / "sysroot"
    qemu = "qemu-aarch64-static", "-L", system, "-E", f"LD_LIBRARY_PATH={python / 'lib'}"
    return run(*qemu, python / "bin" / "python", _CHECK, PYTHONPATH=str(folder / "site"))


def check_windows(wheel: Path, folder: Path) -> str:
    install(wheel, folder, "win-64", [], ["win_amd64"])
    # Wine 8 lacks what Python's `_wmi` asks for, and Python does without that module if it is gone.
    (folder / "python" / "DLLs" / "_wmi.pyd").unlink(missing_ok=True)
    wine = {"WINEPREFIX": str(folder / "wine"), "WINEDEBUG": "-all"}
    # Wine's own C library lacks functions that NumPy calls, and conda-forge's Python brings one.
    wine["WINEDLLOVERRIDES"] = "ucrtbase=n,b"
    run("wine", "winecfg", "-v", "win10", **wine)
    _add_random_source(folder / "python")
    try:
        paths = {"PYTHONPATH": str(folder / "site"), "WINEPATH": str(folder / "python/Library/bin")}
        return run("wine", folder / "python" / "python.exe", _CHECK, **wine, **paths)
    finally:
        run("wineserver", "--wait", **wine)


def _add_random_source(folder: Path) -> None:
    """Supply the function that libraries in Rust, such as python-calamine, miss under Wine 8."""
    source = folder / "bcryptprimitives.c"
    source.write_text(_RANDOM_SOURCE)
    zig = sys.executable, "-m", "ziglang", "cc", "-target", "x86_64-windows-gnu"
    run(*zig, "-shared", source, "-ladvapi32", "-o", source.with_suffix(".dll"))


CHECKS = {"linux-aarch64": check_arm, "windows-x86_64": check_windows}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--platform", choices=CHECKS, help="only this one")
    chosen = parser.parse_args().platform
    for name in [chosen] if chosen else CHECKS:
        print(f"Checking {name}, which takes some minutes.", flush=True)
        with tempfile.TemporaryDirectory() as scratch:
            output = CHECKS[name](build_wheel(PLATFORMS[name], Path(scratch)), Path(scratch))
        print(output.splitlines()[-1])
