"""Compiles a kernel file for this CPU, once, into the user's cache."""

import atexit
import hashlib
import importlib.util
import os
import platform
import shlex
import shutil
import subprocess
import sys
import tempfile
from contextlib import suppress
from functools import cache
from itertools import product
from pathlib import Path

import platformdirs
from numpy._core import _multiarray_umath  # type: ignore[attr-defined]

from gpu_gapcp.backends.protocol import BackendUnavailableError
from gpu_gapcp.backends.signatures import kernels
from gpu_gapcp.backends.sources import CPU_HEADER, module_code, sources

_REMEDY = "install g++ or clang++, or the `compiler` extra"
# No fused multiply-add, so that float results are the same on every CPU.
_FLAGS = (
    "-std=c++17",
    "-O2",
    "-ftree-vectorize",
    "-shared",
    "-fPIC",
    "-fno-exceptions",
    "-ffp-contract=off",
    "-fno-math-errno",
    "-w",
)
# The first leans on how compilers lay out their headers (see lanes_cpu.h), so it may fail.
_SHORTCUTS = (("-DFEW_INTRINSICS",), ())


def cache_dir() -> Path:
    return Path(os.environ.get("GAPCP_CACHE") or platformdirs.user_cache_dir("gpu-gapcp"))


class Toolchain:
    """The first compiler that can build a kernel."""

    def __init__(self) -> None:
        failure = "no C++ compiler was found"
        for compiler, shortcut in product(_compilers(), _SHORTCUTS):
            self._command = [*compiler, *_FLAGS, *shortcut, *_target_flags()]
            try:
                # Clusters share home folders among different CPUs, so the CPU is part of the key.
                self._key = repr((self._command, _run([*compiler, "--version"]), cpu_key()))
                self.library(kernels()["probe"].source)
            except BackendUnavailableError as error:
                failure = error.reason
            except OSError as error:
                failure = f"{compiler[0]} failed ({error})"
            else:
                return
        raise BackendUnavailableError("native", failure, _REMEDY)

    def library(self, source: Path) -> Path:
        key = self._key + module_code(source) + sources()[CPU_HEADER]
        name = f"{source.stem}-{hashlib.sha256(key.encode()).hexdigest()[:20]}"
        try:
            return _cached(name) or _build(self._command, source, name)
        except OSError as error:
            reason = f"{self._command[0]} failed ({error})"
            raise BackendUnavailableError("native", reason, _REMEDY) from error


def _compilers() -> list[list[str]]:
    if chosen := os.environ.get("CXX"):
        return [shlex.split(chosen)]
    found = [[path] for name in ("g++", "clang++", "c++") if (path := shutil.which(name))]
    if importlib.util.find_spec("ziglang"):
        found.append([sys.executable, "-m", "ziglang", "c++", "-nostdlib++", "-g0"])
    return found


def _target_flags() -> list[str]:
    if (chosen := os.environ.get("GAPCP_CXXFLAGS")) is not None:
        return shlex.split(chosen)
    x86 = platform.machine().lower() in ("x86_64", "amd64")
    return ["-march=native" if x86 else "-mcpu=native"]


@cache
def cpu_key() -> str:
    features = sorted(name for name, has in _multiarray_umath.__cpu_features__.items() if has)
    try:
        # NumPy knows only the features that it uses itself.
        with Path("/proc/cpuinfo").open() as lines:
            features.append(next((x for x in lines if x.startswith(("flags", "Features"))), ""))
    except OSError:
        pass
    described = f"{platform.system()} {platform.machine()} {platform.libc_ver()} {features}"
    return hashlib.sha256(described.encode()).hexdigest()[:12]


def _writable_dir() -> Path:
    try:
        cache_dir().mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=cache_dir()).close()
    except OSError:
        private = tempfile.mkdtemp(prefix="gpu-gapcp-")
        atexit.register(shutil.rmtree, private, ignore_errors=True)
        return Path(private)
    return cache_dir()


def _file_name(name: str, library: Path) -> str:
    """It holds a checksum, since loading a library that was cut off kills the process."""
    return f"{name}-{hashlib.sha256(library.read_bytes()).hexdigest()[:16]}.so"


def _cached(name: str) -> Path | None:
    for library in cache_dir().glob(f"{name}-*.so"):
        with suppress(OSError):
            if library.name == _file_name(name, library):
                return library
            library.unlink()
    return None


def _build(command: list[str], source: Path, name: str) -> Path:
    home = _writable_dir()
    with tempfile.TemporaryDirectory(dir=home) as folder:
        unit, draft = Path(folder, "kernel.cpp"), Path(folder, "kernel.so")
        unit.write_text(f'#include "{source.name}"\n')
        _run([*command, "-I", str(source.parent), str(unit), "-o", str(draft)])
        # Atomic: another process sees all of it or nothing.
        return draft.replace(home / _file_name(name, draft))


def _run(command: list[str]) -> str:
    done = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
    if done.returncode:
        lines = done.stderr.splitlines()
        cause = next((line for line in lines if "error" in line), f"exit {done.returncode}")
        raise OSError(cause.strip())
    return done.stdout
