"""The backend that runs the kernels on an NVIDIA card, through CuPy.

A lane is a thread, and each item of a launch goes to one warp.
"""

import math
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from gpu_gapcp.backends.loading import Modules, available_cores, complaint_in, lines_with_words
from gpu_gapcp.backends.native import NativeBackend
from gpu_gapcp.backends.offload import Offload
from gpu_gapcp.backends.packing import Packer
from gpu_gapcp.backends.protocol import (
    Array,
    Backend,
    BackendUnavailableError,
    KernelBuildError,
    as_range,
)
from gpu_gapcp.backends.signatures import Kernel, constant, kernels, read_struct
from gpu_gapcp.backends.slicing import Work, slices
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
# These may be launched on the CPU, so a search has them compiled for both before it starts.
_SERIAL_KERNELS = {"pcp", "selection", "pool_routes", "pool_routes_mixed", "group_routes"}
_INSTALL = "install the `cuda12` or `cuda13` extra, whichever matches `nvidia-smi`"


class _CardFullError(InputError, MemoryError):
    """The card has run out of memory."""


class _DriverError(InputError):
    """The driver has ended a launch or lost the card."""


class _Grid(NamedTuple):
    """The most blocks of a launch, and where their scratch is."""

    blocks: int
    shared_bytes: int  # of each block
    scratch: Array | None  # in global memory


class _EntryPoints(NamedTuple):
    """The two CuPy functions that the KERNEL macro of lanes.cuh defines for one kernel."""

    run: Any
    scratch_words: Any


class CudaBackend(Backend):
    """Compiles each kernel with NVRTC, and launches it on one card."""

    name = "cuda"
    launch_seconds = 0.1  # a card that drives a display ends any launch of 2 s
    # A warp takes so many steps before its speed is known. The slowest steps take 2 ms each.
    first_steps = 32
    # It takes so many warps to do the serial work of one core of a CPU; see docs/gpu.md.
    warps_per_core = 30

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
        names = list(names)
        seconds = self._modules.prepare(names)
        serial = _SERIAL_KERNELS.intersection(names)
        if serial and self.warps_per_core and self._offload:
            try:
                seconds += self._offload.cpu.prepare(serial)
            except KernelBuildError:
                self._offload = None
        return seconds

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
        self._launch(kernel, as_range(items), arguments, steps=1)

    def launch_steps(self, kernel: str, items: int, steps: int, **arguments: Any) -> None:
        self._launch(kernel, range(items), arguments, steps)

    def launch_serial(
        self, kernel: str, items: int | range, steps: int = 1, **arguments: Any
    ) -> None:
        items = as_range(items)
        if len(items) < self.warps_per_core * available_cores() and self._offload:
            try:
                self._offload.launch(kernel, items, arguments)
                return
            except KernelBuildError:
                self._offload = None  # The card can do it too, only more slowly.
        self._launch(kernel, items, arguments, steps)

    @cached_property
    def _offload(self) -> Offload | None:
        """The way to the CPU's kernels, if this machine can compile them."""
        try:
            return Offload(self, NativeBackend())
        except BackendUnavailableError:
            return None

    def _launch(self, kernel: str, items: range, arguments: dict[str, Any], steps: int) -> None:
        signature = kernels()[kernel]
        packed = self._packer.pack(signature, items, arguments)
        if not items:
            return
        words = self._scratch_words(signature, packed)
        items_per_block = _items_per_block(kernel)
        with self.active():
            grid = self._grid(kernel, items, words)
            work = Work(items, grid.blocks * items_per_block, steps, signature.can_pause)
            saved = None
            first_steps = min(steps, self.first_steps)  # So the first slice is one wave at most.
            for part in slices(work, first_steps, self.launch_seconds, self.wait):
                if part.end < 1 and saved is None:
                    saved = self.xp.empty((min(len(items), work.workers), words), np.int32)
                batch = (
                    part.items.start,
                    part.items.stop,
                    _pointer(grid.scratch),
                    words,
                    part.begin,
                    part.end,
                    _pointer(saved),
                )
                self._modules[kernel][kernel].run(
                    (min(grid.blocks, math.ceil(len(part.items) / items_per_block)),),
                    (WARPS_PER_BLOCK * WARP,),
                    (_by_value(signature, packed), np.array([batch], _BATCH)),
                    shared_mem=grid.shared_bytes,
                )

    def _grid(self, kernel: str, items: range, words: int) -> _Grid:
        """Warps stride over the items, so the grid and its scratch are bounded for any batch."""
        items_per_block = _items_per_block(kernel)
        block_bytes = _WORD * words * items_per_block
        if block_bytes <= SHARED_BYTES:
            return _Grid(self._resident_blocks(kernel, block_bytes), block_bytes, None)
        # Scratch may take an eighth of the card. It is sized by the end of the range, so that
        # launches over parts of one array share it.
        affordable = max(1, self._memory // 8 // block_bytes)
        needed = math.ceil(items.stop / items_per_block)
        blocks = min(self._resident_blocks(kernel, 0), affordable, needed)
        return _Grid(blocks, 0, self._global_scratch(blocks * items_per_block * words))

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
        cuda = self.xp.cuda
        try:
            with on_card(self.card):
                yield
        except cuda.memory.OutOfMemoryError as error:
            raise _CardFullError(
                f"card {self.card} is out of memory; pick another card or --backend native"
            ) from error
        except (cuda.runtime.CUDARuntimeError, cuda.driver.CUDADriverError) as error:
            raise _DriverError(
                f"card {self.card} has failed ({_first_line(error)}); "
                "run `gapcp-gpu doctor`, or use --backend native"
            ) from error


def _pointer(array: Array | None) -> int:
    return 0 if array is None else array.data.ptr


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
