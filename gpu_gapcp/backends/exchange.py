"""Takes in other libraries' arrays without copying them, and leaves device arrays on the device."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from gpu_gapcp.backends.protocol import Array, Backend
from gpu_gapcp.problem.arrays import HOST_DEVICES
from gpu_gapcp.problem.errors import InputError


def card_of(values: Any) -> int | None:
    """The card that an array is on, if it is on one."""
    if isinstance(values, np.ndarray) or not hasattr(values, "__dlpack_device__"):
        return None
    kind, number = values.__dlpack_device__()
    return None if kind in HOST_DEVICES else int(number)


def adopt(backend: Backend, what: str, values: Any) -> tuple[Array, bool]:
    """`values` as a NumPy or CuPy array, and whether it is on the device."""
    try:
        if isinstance(values, np.ndarray) or not hasattr(values, "__dlpack__"):
            return np.asarray(values), False
        if card_of(values) is None:
            return np.from_dlpack(values), False
        if backend.name == "cuda":
            # Unlike asarray, from_dlpack waits for the stream that is writing the array.
            return backend.xp.from_dlpack(values), True
    except (TypeError, ValueError, BufferError, RuntimeError) as error:
        raise InputError(f"{what} must be a rectangular array: {error}") from None
    raise InputError(f"{what} is on a GPU, but the backend is {backend.name}; move it or use cuda")


class Packed:
    """Arrays in one buffer, so that a single copy brings them all from a card."""

    def __init__(
        self, backend: Backend, layout: Mapping[str, tuple[tuple[int, ...], DTypeLike]]
    ) -> None:
        self._backend, self._places, size = backend, {}, 0
        for name, (shape, dtype) in layout.items():
            end = size + math.prod(shape) * np.dtype(dtype).itemsize
            self._places[name], size = (slice(size, end), shape, dtype), end + -end % 16
        self._buffer = backend.empty(size, np.uint8)
        self.arrays = self._views(self._buffer)

    def on_host(self) -> dict[str, Array]:
        buffer = self._backend.to_host(self._buffer)
        return self.arrays if buffer is self._buffer else self._views(buffer)

    def _views(self, buffer: Array) -> dict[str, Array]:
        return {
            k: buffer[x].view(dtype).reshape(shape) for k, (x, shape, dtype) in self._places.items()
        }
