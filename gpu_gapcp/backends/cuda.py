"""The kernels as CuPy raw kernels: a lane is a thread and an item is a warp."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from gpu_gapcp.backends.protocol import Array, Backend, BackendUnavailableError, as_range
from gpu_gapcp.backends.signatures import Packer, kernels
from gpu_gapcp.problem.errors import InputError

WARP = 32
WARPS_PER_BLOCK = 4  # BLOCK_THREADS in lanes.cuh
# Every card gives a block this much unasked. More would leave too few warps on a multiprocessor.
SHARED_BYTES = 48 * 1024
_WARPS_PER_MULTIPROCESSOR = 32
OPTIONS = ("--fmad=false",)  # so that floats round as on a CPU
_BATCH = np.dtype([("first", "i8"), ("last", "i8"), ("scratch", "u8"), ("words", "i8")])
_INSTALL = "install the `cuda12` or `cuda13` extra, whichever matches `nvidia-smi`"


class _CardFullError(InputError, MemoryError):
    pass


def module_code(source: Path) -> str:
    """A kernel file with its headers pasted in.

    CuPy's cache ignores included files, and NVRTC cannot take an include path with a space in it.
    """
    seen: set[Path] = set()

    def expand(path: Path) -> Iterator[str]:
        if path not in seen:
            seen.add(path)
            for line in path.read_text(encoding="utf-8").splitlines():
                if line.startswith('#include "') and line.endswith('.cuh"'):
                    yield from expand((path.parent / line.split('"')[1]).resolve())
                elif line != "#pragma once":
                    yield line

    return "\n".join(expand(source)) + "\n"


class CudaBackend(Backend):
    name = "cuda"

    def __init__(self, device: int | None = None) -> None:
        self.xp = cupy = _import_cupy()
        try:
            cards = cupy.cuda.runtime.getDeviceCount()
        except cupy.cuda.runtime.CUDARuntimeError as error:
            remedy = "it needs an NVIDIA card and its driver"
            raise BackendUnavailableError("cuda", _first_line(error), remedy) from error
        if (device or 0) >= cards:
            reason = f"there is no card {device or 0}"
            raise BackendUnavailableError("cuda", reason, f"this machine has {cards}, from 0")
        self._index = cupy.cuda.runtime.getDevice() if device is None else device
        self._packer = Packer(cupy.ndarray, self._address)
        self._scratch: dict[int, Array] = {}
        try:
            with self.active():
                card = cupy.cuda.runtime.getDeviceProperties(self._index)
                modules = {
                    source: cupy.RawModule(code=module_code(source), options=OPTIONS)
                    for source in {kernel.source for kernel in kernels().values()}
                }
                self._functions = {
                    name: modules[kernel.source].get_function(name)
                    for name, kernel in kernels().items()
                }
        except Exception as error:  # CuPy has a dozen classes for a broken toolkit or driver
            raise BackendUnavailableError("cuda", _first_line(error), _INSTALL) from error
        self.workers = card["multiProcessorCount"] * _WARPS_PER_MULTIPROCESSOR
        self.details = f"card {self._index}, {card['name'].decode()}"
        self._memory = card["totalGlobalMem"]
        # A cell is held in a few forms at once, of up to eight bytes each.
        self.batch_cells = min(1 << 26, self._memory // 128)

    def empty(self, shape: int | tuple[int, ...], dtype: DTypeLike) -> Array:
        with self.active():
            return self.xp.empty(shape, dtype)

    def upload(self, array: NDArray[Any]) -> Array:
        with self.active():
            return self.xp.asarray(np.ascontiguousarray(array))

    def download(self, array: Array) -> NDArray[Any]:
        with self.active():
            return self.xp.asnumpy(array)

    def launch(self, kernel: str, items: int | range, **arguments: Any) -> None:
        items = as_range(items)
        launch = self._packer.pack(kernels()[kernel], items, arguments)
        if not items:
            return
        words = launch.scratch_words
        # Warps stride over the items, so the grid and its scratch are bounded for any batch.
        most_blocks = 2 * self.workers // WARPS_PER_BLOCK
        shared, scratch = 4 * words * WARPS_PER_BLOCK, None
        with self.active():
            if shared > SHARED_BYTES:
                # Sized by the end of the range, so that launches over parts of one array share it.
                fit = max(1, self._memory // 8 // shared)
                most_blocks = min(most_blocks, fit, -(-items.stop // WARPS_PER_BLOCK))
                shared, scratch = 0, self._global_scratch(most_blocks * WARPS_PER_BLOCK * words)
            blocks = min(most_blocks, -(-len(items) // WARPS_PER_BLOCK))
            address = 0 if scratch is None else scratch.data.ptr
            batch = np.array([(items.start, items.stop, address, words)], _BATCH)
            # CuPy passes a NumPy array of one element by value, which is how a struct travels.
            self._functions[kernel](
                (blocks,), (WARPS_PER_BLOCK * WARP,), (launch.record, batch), shared_mem=shared
            )

    to_host = download

    def wait(self) -> None:
        with self.active():
            self.xp.cuda.get_current_stream().synchronize()

    def _global_scratch(self, words: int) -> Array:
        # Launches on one stream run in order, so they can share; other streams cannot.
        stream = self.xp.cuda.get_current_stream().ptr
        scratch = self._scratch.get(stream)
        if scratch is None or len(scratch) < words:
            scratch = self._scratch[stream] = self.xp.empty(words, np.int32)
        return scratch

    def _address(self, array: Array) -> int:
        if array.device.id != self._index:
            raise ValueError(f"an array is on card {array.device.id}, not card {self._index}")
        return array.data.ptr

    @contextmanager
    def active(self) -> Iterator[None]:
        try:
            with self.xp.cuda.Device(self._index):
                yield
        except self.xp.cuda.memory.OutOfMemoryError as error:
            raise _CardFullError(
                f"card {self._index} is out of memory; pick another card or --backend native"
            ) from error


def _import_cupy() -> Any:
    try:
        import cupy
    except ImportError as error:
        reason = "CuPy is not installed" if error.name == "cupy" else _first_line(error)
        raise BackendUnavailableError("cuda", reason, _INSTALL) from error
    return cupy


def _first_line(error: Exception) -> str:
    lines = [line.strip() for line in str(error).splitlines() if any(map(str.isalpha, line))]
    return lines[0] if lines else type(error).__name__
