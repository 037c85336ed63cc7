"""The backend that runs the kernels on an NVIDIA card, through CuPy.

A lane is a thread, and each item of a launch goes to one warp.
"""

import math
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from gpu_gapcp.backends.loading import Modules, complaint_in, lines_with_words
from gpu_gapcp.backends.packing import Packer
from gpu_gapcp.backends.protocol import (
    Array,
    Backend,
    BackendUnavailableError,
    KernelBuildError,
    as_range,
)
from gpu_gapcp.backends.signatures import Kernel, constant, kernels, read_struct
from gpu_gapcp.backends.sources import module_code
from gpu_gapcp.problem.cards import on_card
from gpu_gapcp.problem.errors import InputError

WARP = 32
WARPS_PER_BLOCK = constant("BLOCK_THREADS") // WARP
# Every card gives a block this much unasked. More would leave too few warps on a multiprocessor.
SHARED_BYTES = 48 * 1024
OPTIONS = ("--fmad=false",)  # so that floats round as on a CPU
_BATCH = read_struct("Batch", None).layout
_WORD = 4  # bytes
_MOST_SCRATCH_SIZES = 10_000  # to remember; a long run meets ever new sizes
_INSTALL = "install the `cuda12` or `cuda13` extra, whichever matches `nvidia-smi`"


class _CardFullError(InputError, MemoryError):
    """The card has run out of memory."""


class _EntryPoints(NamedTuple):
    """The two CuPy functions that the KERNEL macro of lanes.cuh defines for one kernel."""

    run: Any
    scratch_words: Any


class CudaBackend(Backend):
    """Compiles each kernel with NVRTC, and launches it on one card."""

    name = "cuda"
    launch_seconds = 0.1  # a card that drives a display ends any launch of 2 s

    def __init__(self, device: int | None = None) -> None:
        cupy = _import_cupy()
        self.xp = cupy
        try:
            cards = cupy.cuda.runtime.getDeviceCount()
        except cupy.cuda.runtime.CUDARuntimeError as error:
            remedy = "it needs an NVIDIA card and its driver"
            raise BackendUnavailableError("cuda", _first_line(error), remedy) from error
        wanted = 0 if device is None else device
        if wanted >= cards:
            reason = f"there is no card {wanted}"
            raise BackendUnavailableError("cuda", reason, f"this machine has {cards}, from 0")
        self.card = cupy.cuda.runtime.getDevice() if device is None else device
        self._packer = Packer(cupy.ndarray, self._address)
        self._thread = threading.local()
        self._modules = Modules(self._load)
        self._resident: dict[tuple[str, int], int] = {}
        self._scratch_sizes: dict[tuple[str, tuple[int, ...]], int] = {}
        self.prepare(["probe"])
        self._properties = cupy.cuda.runtime.getDeviceProperties(self.card)
        self._memory = self._properties["totalGlobalMem"]
        # A cell is held in a few forms at once, of up to eight bytes each.
        self.batch_cells = min(1 << 26, self._memory // 128)

    @property
    def details(self) -> str:
        return f"card {self.card}, {self._properties['name'].decode()}"

    def prepare(self, names: Iterable[str]) -> float:
        return self._modules.prepare(names)

    def _load(self, source: Path) -> dict[str, _EntryPoints]:
        """Compile one kernel file, and return the entry points of each kernel in it."""
        own = [name for name, kernel in kernels().items() if kernel.source == source]
        try:
            with self.active():
                module = self.xp.RawModule(code=module_code(source), options=OPTIONS)
                return {
                    name: _EntryPoints(
                        run=module.get_function(name),
                        scratch_words=module.get_function(f"{name}_scratch_words"),
                    )
                    for name in own
                }
        except Exception as error:  # CuPy has a dozen classes for a broken toolkit or driver
            reason = (
                f"CuPy could not build {source.name} ({complaint_in(str(error)) or repr(error)})"
            )
            # If the smallest kernel builds, then the right toolkit is installed.
            remedy = _INSTALL if "probe" in own else "use the native backend"
            raise KernelBuildError("cuda", reason, remedy) from error

    def workers(self, kernel: str) -> int:
        return self._resident_blocks(kernel, 0) * _items_per_block(kernel)

    def _resident_blocks(self, kernel: str, shared: int) -> int:
        """Return how many blocks the card runs at once, if each has `shared` bytes of memory."""
        if (kernel, shared) not in self._resident:
            with self.active():
                per_processor = self.xp.cuda.driver.occupancyMaxActiveBlocksPerMultiprocessor(
                    self._modules[kernel][kernel].run.kernel.ptr, WARPS_PER_BLOCK * WARP, shared
                )
            processors = self._properties["multiProcessorCount"]
            self._resident[kernel, shared] = max(1, per_processor) * processors
        return self._resident[kernel, shared]

    def empty(self, shape: int | tuple[int, ...], dtype: DTypeLike) -> Array:
        with self.active():
            return self.xp.empty(shape, dtype)

    def upload(self, array: Array) -> Array:
        with self.active():
            if isinstance(array, self.xp.ndarray):
                return self.xp.ascontiguousarray(array)
            return self.xp.asarray(np.ascontiguousarray(array))

    def download(self, array: Array) -> NDArray[Any]:
        with self.active():
            return self.xp.asnumpy(array)

    def to_host(self, array: Array) -> NDArray[Any]:
        return self.download(array)

    def launch(self, kernel: str, items: int | range, **arguments: Any) -> None:
        items = as_range(items)
        signature = kernels()[kernel]
        packed = self._packer.pack(signature, items, arguments)
        if not items:
            return
        words = self._scratch_words(signature, packed)
        items_per_block = _items_per_block(kernel)
        block_bytes = _WORD * words * items_per_block
        fits_shared_memory = block_bytes <= SHARED_BYTES
        shared_bytes = block_bytes if fits_shared_memory else 0
        # Warps stride over the items, so the grid and its scratch are bounded for any batch.
        most_blocks = self._resident_blocks(kernel, shared_bytes)
        with self.active():
            scratch_address = 0
            if not fits_shared_memory:
                # Scratch may take an eighth of the card. It is sized by the end of the range, so
                # that launches over parts of one array share it.
                affordable = max(1, self._memory // 8 // block_bytes)
                most_blocks = min(most_blocks, affordable, math.ceil(items.stop / items_per_block))
                scratch = self._global_scratch(most_blocks * items_per_block * words)
                scratch_address = scratch.data.ptr
            blocks = min(most_blocks, math.ceil(len(items) / items_per_block))
            batch = np.array([(items.start, items.stop, scratch_address, words)], _BATCH)
            self._modules[kernel][kernel].run(
                (blocks,),
                (WARPS_PER_BLOCK * WARP,),
                (_by_value(signature, packed), batch),
                shared_mem=shared_bytes,
            )

    def _scratch_words(self, kernel: Kernel, packed: bytes) -> int:
        """Return the words of scratch that one item needs, as the compiled kernel says.

        Asking means waiting for the card, so each answer is remembered.
        """
        if not kernel.has_scratch:
            return 0
        key = (kernel.name, kernel.arguments.scratch_key(packed))
        words = self._scratch_sizes.get(key)
        if words is None:
            measure = self._modules[kernel.name][kernel.name].scratch_words
            with self.active():
                answer = self.xp.empty(1, np.int64)
                measure((1,), (1,), (_by_value(kernel, packed), answer))
                words = int(self.xp.asnumpy(answer)[0])
            if len(self._scratch_sizes) >= _MOST_SCRATCH_SIZES:
                self._scratch_sizes.clear()
            self._scratch_sizes[key] = words
        return words

    def wait(self) -> None:
        with self.active():
            self.xp.cuda.get_current_stream().synchronize()

    def _global_scratch(self, words: int) -> Array:
        """Return at least that many words of the card's global memory."""
        # Launches on one stream run in order, so they can share. The threads' own default streams
        # all have one number, so each thread keeps its own.
        by_stream = vars(self._thread).setdefault("scratch", {})
        stream = self.xp.cuda.get_current_stream().ptr
        if stream not in by_stream or len(by_stream[stream]) < words:
            by_stream[stream] = self.xp.empty(words, np.int32)
        return by_stream[stream]

    def _address(self, array: Array) -> int:
        if array.device.id != self.card:
            raise ValueError(f"an array is on card {array.device.id}, not card {self.card}")
        return array.data.ptr

    @contextmanager
    def active(self) -> Iterator[None]:
        try:
            with on_card(self.card):
                yield
        except self.xp.cuda.memory.OutOfMemoryError as error:
            raise _CardFullError(
                f"card {self.card} is out of memory; pick another card or --backend native"
            ) from error


def _by_value(kernel: Kernel, packed: bytes) -> NDArray[Any]:
    """Wrap packed arguments in a NumPy array of one element, which CuPy passes by value."""
    return np.frombuffer(packed, kernel.arguments.layout).copy()


def _items_per_block(kernel: str) -> int:
    return 1 if kernels()[kernel].per_block else WARPS_PER_BLOCK


def _import_cupy() -> Any:
    try:
        import cupy
    except ImportError as error:
        reason = "CuPy is not installed" if error.name == "cupy" else _first_line(error)
        raise BackendUnavailableError("cuda", reason, _INSTALL) from error
    return cupy


def _first_line(error: Exception) -> str:
    lines = lines_with_words(str(error))
    return lines[0] if lines else type(error).__name__
