"""Compiles a kernel file for this CPU, once, into the user's cache."""

import atexit
import hashlib
import logging
import os
import platform
import shutil
import subprocess
import tempfile
import threading
from contextlib import suppress
from functools import cache
from itertools import product
from pathlib import Path

from gpu_gapcp.backends.commands import common_flags, cpu_features, find_compilers, target_flags
from gpu_gapcp.backends.loading import complaint_in
from gpu_gapcp.backends.protocol import BackendUnavailableError, KernelBuildError
from gpu_gapcp.backends.signatures import kernels
from gpu_gapcp.backends.sources import CPU_HEADER, module_code, sources
from gpu_gapcp.cache import cache_dir

log = logging.getLogger("gpu_gapcp.backends")

_INSTALL = "install g++ or clang++, or the `compiler` extra"
_REMEDY = "name another compiler in CXX, or use the numpy backend"
# The first leans on how compilers lay out their headers (see lanes_cpu.h), so it may fail.
_SHORTCUTS = (("-DFEW_INTRINSICS",), ())


class Toolchain:
    """Builds kernel files with the first compiler that can build the smallest of them.

    A kernel file that does not build for this CPU is built with fewer lanes. Results do not depend
    on the number of lanes, so files of different widths work together.
    """

    # What to do if a library does not load.
    remedy = "delete that file, or set GAPCP_CACHE to a folder that allows programs"

    def __init__(self) -> None:
        compilers = find_compilers()
        targets = target_flags()
        if not compilers:
            raise _no_compiler()
        # The compiler's complaint about each file that had to be built with fewer lanes.
        self.narrowed: dict[Path, str] = {}
        self._lock = threading.Lock()
        probe = kernels()["probe"].source
        complaints = []
        for target, compiler, shortcut in product(targets, compilers, _SHORTCUTS):
            self._command = [*compiler, *common_flags(platform.system()), *shortcut]
            self._targets = targets[targets.index(target) :]
            try:
                # Clusters share home folders among different CPUs, so the CPU is part of the key.
                self._key = repr((self._command, _run([*compiler, "--version"]), cpu_key()))
                self._library(probe, target)
            except OSError as error:
                # A refused shortcut is no fault, and its complaint would hide the real one.
                if not shortcut:
                    complaints.append(self._complaint(probe, error))
                continue
            if target != targets[0]:
                self._note_narrowed(probe, complaints[0])
            return
        raise KernelBuildError("native", complaints[0], _REMEDY)

    def library(self, source: Path) -> Path:
        """Return the shared library of that kernel file, with as many lanes as will build."""
        complaints: list[str] = []
        for target in self._targets:
            try:
                library = self._library(source, target)
            except OSError as error:
                complaints.append(self._complaint(source, error))
                continue
            if complaints:
                self._note_narrowed(source, complaints[0])
            return library
        raise KernelBuildError("native", complaints[0], _REMEDY)

    def _library(self, source: Path, target: list[str]) -> Path:
        """Return the library for those flags, which is built unless the cache has it."""
        key = self._key + repr(target) + module_code(source) + sources()[CPU_HEADER]
        name = f"{source.stem}-{hashlib.sha256(key.encode()).hexdigest()[:20]}"
        cached = _cached(name)
        if cached is not None:
            return cached
        return _build([*self._command, *target], source, name)

    def _complaint(self, source: Path, error: OSError) -> str:
        return f"{self._command[0]} could not build {source.name} ({error})"

    def _note_narrowed(self, source: Path, complaint: str) -> None:
        """Warn of the first file only, since one fault in a header stops many of them."""
        with self._lock:
            if not self.narrowed:
                log.warning("%s. Going on with fewer lanes, which is slower.", complaint)
            self.narrowed[source] = complaint


def _no_compiler() -> BackendUnavailableError:
    chosen = os.environ.get("CXX", "").strip()
    if chosen:
        reason = f"CXX is {chosen}, and no such program was found"
        return BackendUnavailableError("native", reason, f"correct CXX, or unset it and {_INSTALL}")
    return BackendUnavailableError("native", "no C++ compiler was found", _INSTALL)


@cache
def cpu_key() -> str:
    """Return a digest that differs between machines that cannot share compiled code."""
    features = cpu_features()
    try:
        # NumPy knows only the features that it uses itself.
        with Path("/proc/cpuinfo").open() as lines:
            feature_lines = (line for line in lines if line.startswith(("flags", "Features")))
            features.append(next(feature_lines, ""))
    except OSError:
        pass
    described = f"{platform.system()} {platform.machine()} {platform.libc_ver()} {features}"
    return hashlib.sha256(described.encode()).hexdigest()[:12]


def _writable_dir() -> Path:
    """Return the cache if it can be written, and else a folder that lasts for this process."""
    try:
        cache_dir().mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=cache_dir()).close()
    except OSError:
        private = tempfile.mkdtemp(prefix="gpu-gapcp-")
        atexit.register(shutil.rmtree, private, ignore_errors=True)
        return Path(private)
    return cache_dir()


def _file_name(name: str, library: Path) -> str:
    """Return a name with a checksum, since loading a library that was cut off kills the process."""
    return f"{name}-{hashlib.sha256(library.read_bytes()).hexdigest()[:16]}.so"


def _cached(name: str) -> Path | None:
    """Return the cached library of that name, if there is one. A damaged one is deleted."""
    for library in cache_dir().glob(f"{name}-*.so"):
        with suppress(OSError):
            if library.name == _file_name(name, library):
                return library
            library.unlink()
    return None


def _build(command: list[str], source: Path, name: str) -> Path:
    """Compile a kernel file into the cache, and return the library."""
    home = _writable_dir()
    with tempfile.TemporaryDirectory(dir=home) as folder:
        unit = Path(folder, "kernel.cpp")
        draft = Path(folder, "kernel.so")
        unit.write_text(f'#include "{source.name}"\n')
        _run([*command, "-shared", "-w", "-I", str(source.parent), str(unit), "-o", str(draft)])
        # Renaming is atomic, so another process sees all of the library or none of it.
        return draft.replace(home / _file_name(name, draft))


def _run(command: list[str]) -> str:
    """Return a command's output. If it fails, raise an OSError with its complaint."""
    done = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
    if done.returncode:
        raise OSError(complaint_in(done.stderr + done.stdout) or f"exit status {done.returncode}")
    return done.stdout
