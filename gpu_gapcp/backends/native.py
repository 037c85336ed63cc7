"""The kernels compiled for this CPU: lanes are vector registers, and threads share the items."""

import ctypes
import os
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import cache, cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np

from gpu_gapcp.backends.compiler import Toolchain
from gpu_gapcp.backends.loading import Modules, available_cores
from gpu_gapcp.backends.protocol import HostArrays, KernelBuildError, as_range
from gpu_gapcp.backends.signatures import Packer, kernels

MAX_THREADS = 1024

_thread = threading.local()


class NativeBackend(HostArrays):
    name = "native"

    def __init__(self, threads: int | None = None) -> None:
        environment = map(os.environ.get, ("CXX", "GAPCP_CXXFLAGS", "PATH"))
        self._toolchain, self._modules = _toolchain_and_modules(*environment)
        self.threads = threads or available_cores()
        self._packer = Packer(np.ndarray, _address)

    @cached_property
    def details(self) -> str:
        lanes = np.zeros(1, np.int32)
        self.launch("probe", 1, lanes=lanes)
        return f"{lanes[0]} lanes, {self.threads} thread{'s' * (self.threads > 1)}"

    def workers(self, kernel: str) -> int:
        return self.threads

    def prepare(self, names: Iterable[str]) -> float:
        return self._modules.prepare(names)

    def build_faults(self) -> list[str]:
        return list(self._toolchain.narrowed.values())

    def for_each(self, slices: range, work: Callable[[int], None]) -> None:
        """Many slices go one to a thread, so that the Python between launches overlaps too."""
        if self.threads == 1 or len(slices) < 4 * self.threads:
            return super().for_each(slices, work)
        with ThreadPoolExecutor(self.threads, "gapcp", setattr, (_thread, "alone", True)) as pool:
            list(pool.map(work, slices))

    def launch(self, kernel: str, items: int | range, **arguments: Any) -> None:
        items = as_range(items)
        launch = self._packer.pack(kernels()[kernel], items, arguments)
        function = self._modules[kernel][kernel]
        # Waking a thread costs about as much as a few grains of the light kernels.
        turns = len(items) if launch.grain == 1 else len(items) // (4 * launch.grain)
        threads = 1 if hasattr(_thread, "alone") else max(1, min(self.threads, turns))
        scratch = np.empty(threads * launch.scratch_words + 16, np.int32)
        first_scratch = _address(scratch) + 63 & -64
        upcoming = ctypes.c_longlong(items.start)

        def work(thread: int) -> None:
            own = first_scratch + 4 * launch.scratch_words * thread
            function(launch.record, ctypes.byref(upcoming), items.stop, launch.grain, own)
            # A helper keeps the memory alive even if Ctrl-C unwinds the caller first.
            _ = launch, scratch, arguments

        helpers = [_pool(os.getpid()).submit(work, thread) for thread in range(1, threads)]
        try:
            work(0)
        finally:
            for helper in helpers:
                if not helper.cancel():
                    helper.result()


def _address(array: Any) -> int:
    try:
        return ctypes.addressof(ctypes.c_char.from_buffer(array))  # quicker than .ctypes.data
    except (TypeError, ValueError):  # read-only or empty
        return array.ctypes.data


@cache
def _toolchain_and_modules(*environment: str | None) -> tuple[Toolchain, Modules]:
    """One pair for each setting of the variables that choose the compiler."""
    toolchain = Toolchain()
    modules = Modules(partial(_load, toolchain))
    modules.prepare(["probe"])
    return toolchain, modules


def _load(toolchain: Toolchain, source: Path) -> dict[str, Any]:
    try:
        library = ctypes.CDLL(str(toolchain.library(source)))
    except OSError as error:
        remedy = "delete that file, or set GAPCP_CACHE to a folder that allows programs"
        raise KernelBuildError("native", str(error), remedy) from error
    pointer, count = ctypes.c_void_p, ctypes.c_longlong
    signature = ctypes.CFUNCTYPE(None, pointer, pointer, count, count, pointer)
    own = [name for name, kernel in kernels().items() if kernel.source == source]
    return {name: signature((f"gapcp_{name}", library)) for name in own}


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One pool per process, since threads do not survive a fork. It starts threads on demand."""
    return ThreadPoolExecutor(MAX_THREADS, thread_name_prefix="gapcp")
