"""Defines what the layers above may ask of a backend."""

import math
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager, nullcontext
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import DTypeLike, NDArray

from gpu_gapcp.backends.signatures import constant
from gpu_gapcp.problem.errors import InputError

CACHE_LINE = constant("CACHE_LINE")  # bytes

# A NumPy array, or a CuPy array on cuda. Code above the backends only slices and passes them.
Array: TypeAlias = Any
# An object with the fields of one of the kernels' structs.
Struct: TypeAlias = Any


class BackendUnavailableError(InputError):
    """The backend cannot run here. `remedy` says what to do about it."""

    def __init__(self, backend: str, reason: str, remedy: str) -> None:
        super().__init__(f"the {backend} backend is not available: {reason}; {remedy}")
        self.backend = backend
        self.reason = reason
        self.remedy = remedy

    def __reduce__(self) -> tuple[Any, ...]:
        # This lets the error be pickled, to come back from a worker process.
        return type(self), (self.backend, self.reason, self.remedy)


class KernelBuildError(BackendUnavailableError):
    """The backend is installed, but one of its kernels does not compile or load."""


class Backend(Protocol):
    """A backend holds arrays and runs kernels on them."""

    name: str
    card: int | None  # the number of its card, or None on the host
    launch_seconds: float  # the longest that a launch should take
    batch_cells: int  # array elements to work on at once, when a user's batch is larger
    xp: Any  # the array module, to be used inside active()

    @property
    def details(self) -> str:
        """A few words for the user on the hardware that it runs on."""

    def workers(self, kernel: str) -> int:
        """Return how many items of that kernel really run side by side."""

    def prepare(self, names: Iterable[str]) -> float:
        """Compile those kernels ahead of their first launch, and return the seconds taken."""
        return 0

    def has_kernel(self, kernel: str) -> bool:
        """Tell whether it has that kernel. NumPy has only those that a right answer needs."""
        return True

    def build_faults(self) -> list[str]:
        """Return the compiler's complaint about each file that was built in a slower way."""
        return []

    def active(self) -> AbstractContextManager[None]:
        """Return a context in which operations on arrays go to this backend's device."""

    def empty(self, shape: int | tuple[int, ...], dtype: DTypeLike) -> Array:
        """Return a new array on this backend, whose values are not set."""

    def upload(self, array: Array) -> Array:
        """Return the array on this backend, contiguous. It may share memory with the original."""

    def download(self, array: Array) -> NDArray[Any]:
        """Return a copy of the array on the host."""

    def to_host(self, array: Array) -> NDArray[Any]:
        """Return the array on the host. It may share memory with the original."""

    def launch(self, kernel: str, items: int | range, **arguments: Any) -> None:
        """Run a kernel on each item. `arguments` are the fields of its argument struct."""

    def launch_steps(self, kernel: str, items: int, steps: int, **arguments: Any) -> None:
        """Do the same for items of up to so many steps, each about as long as a move of a chain.

        The backend cuts the work into launches of about `launch_seconds`. It cuts within an item
        only on a card, and only for a PAUSING_KERNEL.
        """
        self.launch(kernel, items, **arguments)

    def launch_serial(
        self, kernel: str, items: int | range, steps: int = 1, **arguments: Any
    ) -> None:
        """Do the same for a kernel whose items are long and may be few.

        A card leaves a few to the CPU.
        """
        self.launch(kernel, items, **arguments)

    def for_each(self, slices: range, work: Callable[[int], None]) -> None:
        """Call `work` with the start of each slice. The calls may run side by side."""
        for first in slices:
            work(first)

    def wait(self) -> None:
        """Return once every launch so far has finished."""


class HostArrays(Backend):
    """Handles arrays for the backends that work in the host's memory."""

    card = None
    launch_seconds = 0.5  # keeps Ctrl-C prompt
    batch_cells = 1 << 19
    xp: Any = np

    def active(self) -> AbstractContextManager[None]:
        return nullcontext()

    def to_host(self, array: Array) -> NDArray[Any]:
        return array

    def empty(self, shape: int | tuple[int, ...], dtype: DTypeLike) -> Array:
        if isinstance(shape, int):
            return np.empty(shape, dtype)
        return aligned_empty(shape, dtype)

    def upload(self, array: NDArray[Any]) -> Array:
        return np.ascontiguousarray(array)

    def download(self, array: Array) -> NDArray[Any]:
        return np.array(array)

    def wait(self) -> None:
        """Launches on the host finish before they return."""


def aligned_empty(shape: int | tuple[int, ...], dtype: DTypeLike) -> NDArray[Any]:
    """Return an array that starts on a cache line, since a load across two lines costs double."""
    cells = math.prod(shape) if isinstance(shape, tuple) else shape
    size = cells * np.dtype(dtype).itemsize
    raw = np.empty(size + CACHE_LINE, np.uint8)
    start = -raw.ctypes.data % CACHE_LINE
    return raw[start : start + size].view(dtype).reshape(shape)


def as_range(items: int | range) -> range:
    """Return the items of a launch, which may be given as just their number."""
    return items if isinstance(items, range) else range(items)


def in_warps(count: int) -> int:
    """Return the number of items for `count` rows, in a kernel that takes 32 rows to an item."""
    return (count + 31) // 32


def warp_rows(items: slice, count: int) -> slice:
    """Return the rows, out of `count`, that those items of such a kernel cover."""
    return slice(32 * items.start, min(32 * items.stop, count))
