"""The backend that runs the kernels on this CPU.

The lanes are a vector register, and threads share the items of a launch.
"""

import ctypes
import os
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import cache, cached_property, partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gpu_gapcp.backends.compiler import Toolchain
from gpu_gapcp.backends.loading import Modules, available_cores
from gpu_gapcp.backends.packing import Packer
from gpu_gapcp.backends.prebuilt import Prebuilt, find_prebuilt
from gpu_gapcp.backends.protocol import CACHE_LINE, HostArrays, KernelBuildError, as_range
from gpu_gapcp.backends.signatures import kernels
from gpu_gapcp.backends.slicing import Work, slices

MAX_THREADS = 1024
_WORD = 4  # bytes
_FIRST_STEPS = 100_000  # A thread takes so many steps before its speed is known.
# The environment variables that decide which compiler runs, and with which flags.
_COMPILER_VARIABLES = ("CXX", "GAPCP_CXXFLAGS", "PATH")


class _ThreadState(threading.local):
    # The threads of `for_each` already fill the cores, so their launches start no further threads.
    launches_alone = False


_this_thread = _ThreadState()


class _EntryPoints(NamedTuple):
    """The functions that the KERNEL macro of lanes_cpu.h exports for one kernel."""

    run: Callable[..., None]
    scratch_words: Callable[[bytes], int]
    grain: Callable[[bytes], int]


class NativeBackend(HostArrays):
    """Calls each kernel's shared library from several threads. It is compiled if need be."""

    name = "native"

    def __init__(self, threads: int | None = None) -> None:
        environment = map(os.environ.get, _COMPILER_VARIABLES)
        self._toolchain, self._modules = _toolchain_and_modules(*environment)
        self.threads = threads or available_cores()
        self._packer = Packer(np.ndarray, _address)

    @cached_property
    def details(self) -> str:
        lanes = np.zeros(1, np.int32)
        self.launch("probe", 1, lanes=lanes)
        threads = "1 thread" if self.threads == 1 else f"{self.threads} threads"
        origin = ", prebuilt" if isinstance(self._toolchain, Prebuilt) else ""
        return f"{lanes[0]} lanes, {threads}{origin}"

    def workers(self, kernel: str) -> int:
        return self.threads

    def prepare(self, names: Iterable[str]) -> float:
        return self._modules.prepare(names)

    def build_faults(self) -> list[str]:
        return list(self._toolchain.narrowed.values())

    def for_each(self, slices: range, work: Callable[[int], None]) -> None:
        """Give each slice to one thread if there are many, so that their Python overlaps too."""
        if self.threads == 1 or len(slices) < 4 * self.threads:
            super().for_each(slices, work)
            return
        with ThreadPoolExecutor(self.threads, "gapcp", initializer=_launch_alone) as pool:
            list(pool.map(work, slices))

    def launch_steps(self, kernel: str, items: int, steps: int, **arguments: Any) -> None:
        work = Work(range(items), self.threads, steps)
        for part in slices(work, _FIRST_STEPS, self.launch_seconds, self.wait):
            self.launch(kernel, part.items, **arguments)

    def launch(self, kernel: str, items: int | range, **arguments: Any) -> None:
        items = as_range(items)
        packed = self._packer.pack(kernels()[kernel], items, arguments)
        if not items:
            return
        entry_points = self._modules[kernel][kernel]
        scratch_bytes = _WORD * entry_points.scratch_words(packed)
        grain = entry_points.grain(packed)

        if _this_thread.launches_alone:
            threads = 1
        elif grain == 1:
            threads = min(self.threads, len(items))
        else:
            # Waking a thread costs about as much as a few grains of the light kernels.
            threads = max(1, min(self.threads, len(items) // (4 * grain)))

        scratch = np.empty(threads * scratch_bytes + CACHE_LINE, np.uint8)
        scratch_start = _address(scratch)
        scratch_start += -scratch_start % CACHE_LINE
        next_item = ctypes.c_longlong(items.start)

        def work(thread: int) -> None:
            own_scratch = scratch_start + scratch_bytes * thread
            entry_points.run(packed, ctypes.byref(next_item), items.stop, grain, own_scratch)
            # Naming these keeps their memory alive for this thread, even if Ctrl-C ends the caller.
            _ = scratch, arguments

        others = [_pool(os.getpid()).submit(work, thread) for thread in range(1, threads)]
        try:
            work(0)
        finally:
            # A thread that has not started by now would find no items left.
            for other in others:
                if not other.cancel():
                    other.result()


def _launch_alone() -> None:
    _this_thread.launches_alone = True


def _address(array: Any) -> int:
    """Return the address of an array's first element."""
    try:
        return ctypes.addressof(ctypes.c_char.from_buffer(array))  # quicker than .ctypes.data
    except (TypeError, ValueError):  # read-only or empty
        return array.ctypes.data


@cache
def _toolchain_and_modules(*environment: str | None) -> tuple[Toolchain | Prebuilt, Modules]:
    """Return the compiler and its libraries. `environment` serves only as the key of the cache."""
    toolchain = find_prebuilt() or Toolchain()
    modules = Modules(partial(_load, toolchain))
    modules.prepare(["probe"])
    return toolchain, modules


def _load(toolchain: Toolchain | Prebuilt, source: Path) -> dict[str, _EntryPoints]:
    """Compile and load one kernel file, and return the entry points of each kernel in it."""
    try:
        library = ctypes.CDLL(str(toolchain.library(source)))
    except OSError as error:
        raise KernelBuildError("native", str(error), toolchain.remedy) from error
    pointer = ctypes.c_void_p
    integer = ctypes.c_longlong
    run = ctypes.CFUNCTYPE(None, pointer, pointer, integer, integer, pointer)
    # A query returns at once, so it keeps Python's lock and need not wait to get it back.
    query = ctypes.PYFUNCTYPE(integer, pointer)
    return {
        name: _EntryPoints(
            run=run((f"gapcp_{name}", library)),
            scratch_words=query((f"gapcp_{name}_scratch_words", library)),
            grain=query((f"gapcp_{name}_grain", library)),
        )
        for name, kernel in kernels().items()
        if kernel.source == source
    }


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """Return the pool of that process, since threads do not survive a fork. It grows on demand."""
    return ThreadPoolExecutor(MAX_THREADS, thread_name_prefix="gapcp")
