"""What the layers above may ask of a backend."""

from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager, nullcontext
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import DTypeLike, NDArray

from gpu_gapcp.problem.errors import InputError

# A NumPy array, or a CuPy array on cuda. Code above the backends only slices and passes them.
Array: TypeAlias = Any
# An object with the fields of one of the kernels' structs.
Struct: TypeAlias = Any


class BackendUnavailableError(InputError):
    """The backend cannot run here. `remedy` says what to do about it."""

    def __init__(self, backend: str, reason: str, remedy: str) -> None:
        super().__init__(f"the {backend} backend is not available: {reason}; {remedy}")
        self.backend, self.reason, self.remedy = backend, reason, remedy

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.backend, self.reason, self.remedy)


class KernelBuildError(BackendUnavailableError):
    """The backend is installed, but one of its kernels does not compile or load."""


class Backend(Protocol):
    name: str
    launch_seconds: float  # the longest that a launch should take
    batch_cells: int  # array elements to work on at once, when a user's batch is larger
    xp: Any  # the array module, to be used inside active()

    @property
    def details(self) -> str:
        """What it runs on."""

    def workers(self, kernel: str) -> int:
        """The items of that kernel that really run side by side."""

    def prepare(self, names: Iterable[str]) -> float:
        """Compile those kernels now, and not at their first launch. Returns the seconds taken."""
        return 0

    def build_faults(self) -> list[str]:
        """The compiler's complaint about each kernel file that had to be built in a slower way."""
        return []

    def active(self) -> AbstractContextManager[None]: ...

    def empty(self, shape: int | tuple[int, ...], dtype: DTypeLike) -> Array: ...

    def upload(self, array: NDArray[Any]) -> Array:
        """The array on this backend. It may share memory with the original."""

    def download(self, array: Array) -> NDArray[Any]:
        """A copy on the host."""

    def to_host(self, array: Array) -> NDArray[Any]:
        """As download(), but it may share memory with the original."""

    def launch(self, kernel: str, items: int | range, **arguments: Any) -> None:
        """Run a kernel of kernels/*.cu on each item, with the fields of its argument struct."""

    def for_each(self, slices: range, work: Callable[[int], None]) -> None:
        """Do independent pieces of work, each of which launches kernels."""
        for first in slices:
            work(first)

    def wait(self) -> None:
        """Return once every launch so far has finished."""


class HostArrays(Backend):
    """Array handling for the backends that work in the host's memory."""

    launch_seconds = 0.5  # keeps Ctrl-C prompt
    batch_cells = 1 << 19
    xp: Any = np

    def active(self) -> AbstractContextManager[None]:
        return nullcontext()

    def to_host(self, array: Array) -> NDArray[Any]:
        return array

    def empty(self, shape: int | tuple[int, ...], dtype: DTypeLike) -> Array:
        return np.empty(shape, dtype) if isinstance(shape, int) else aligned_empty(shape, dtype)

    def upload(self, array: NDArray[Any]) -> Array:
        return np.ascontiguousarray(array)

    def download(self, array: Array) -> NDArray[Any]:
        return np.array(array)

    def wait(self) -> None:
        """Launches on the host finish before they return."""


def aligned_empty(shape: int | tuple[int, ...], dtype: DTypeLike) -> NDArray[Any]:
    """Starts on a cache line: a vector load across two lines costs double."""
    size = np.dtype(dtype).itemsize
    for length in shape if isinstance(shape, tuple) else (shape,):
        size *= length
    raw = np.empty(size + 64, np.uint8)
    start = -raw.ctypes.data % 64
    return raw[start : start + size].view(dtype).reshape(shape)


def as_range(items: int | range) -> range:
    return items if isinstance(items, range) else range(items)


def in_warps(count: int) -> int:
    """The items of a kernel that takes 32 rows to an item."""
    return -(-count // 32)


def warp_rows(items: slice, count: int) -> slice:
    return slice(32 * items.start, min(32 * items.stop, count))
