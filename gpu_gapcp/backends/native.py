"""The kernels compiled for this CPU: lanes are vector registers, and threads share the items."""

import ctypes
import os
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any

import numpy as np

from gpu_gapcp.backends.compiler import compiled_library
from gpu_gapcp.backends.protocol import (
    BackendUnavailableError,
    HostArrays,
    as_range,
)
from gpu_gapcp.backends.signatures import Packer, kernels

MAX_THREADS = 1024

_thread = threading.local()


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class NativeBackend(HostArrays):
    name = "native"

    def __init__(self, threads: int | None = None) -> None:
        self._library = _load(*map(os.environ.get, ("CXX", "GAPCP_CXXFLAGS", "PATH")))
        self.workers = threads or available_cores()
        plural = "s" * (self.workers > 1)
        self.details = f"{self._library.gapcp_lanes()} lanes, {self.workers} thread{plural}"
        self._packer = Packer(np.ndarray, _address)

    def for_each(self, slices: range, work: Callable[[int], None]) -> None:
        """Many slices go one to a thread, so that the Python between launches overlaps too."""
        if self.workers == 1 or len(slices) < 4 * self.workers:
            return super().for_each(slices, work)
        with ThreadPoolExecutor(self.workers, "gapcp", setattr, (_thread, "alone", True)) as pool:
            list(pool.map(work, slices))

    def launch(self, kernel: str, items: int | range, **arguments: Any) -> None:
        items = as_range(items)
        launch = self._packer.pack(kernels()[kernel], items, arguments)
        function = getattr(self._library, f"gapcp_{kernel}")
        # Waking a thread costs about as much as a few grains of the light kernels.
        turns = len(items) if launch.grain == 1 else len(items) // (4 * launch.grain)
        threads = 1 if hasattr(_thread, "alone") else max(1, min(self.workers, turns))
        scratch = np.empty(threads * launch.scratch_words + 16, np.int32)
        record, first_scratch = _address(launch.record), _address(scratch) + 63 & -64
        upcoming = ctypes.c_longlong(items.start)

        def work(thread: int) -> None:
            own = first_scratch + 4 * launch.scratch_words * thread
            function(record, ctypes.byref(upcoming), items.stop, launch.grain, own)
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
def _load(*environment: str | None) -> ctypes.CDLL:
    """Loads once for each setting of the variables that choose the compiler."""
    path = compiled_library()
    try:
        library = ctypes.CDLL(str(path))
    except OSError as error:
        remedy = "delete that file, or set GAPCP_CACHE to a folder that allows programs"
        raise BackendUnavailableError("native", str(error), remedy) from error
    pointer, count = ctypes.c_void_p, ctypes.c_longlong
    for name in kernels():
        function = getattr(library, f"gapcp_{name}")
        function.argtypes, function.restype = (pointer, pointer, count, count, pointer), None
    return library


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One pool per process, since threads do not survive a fork. It starts threads on demand."""
    return ThreadPoolExecutor(MAX_THREADS, thread_name_prefix="gapcp")
