"""Takes in other libraries' arrays without copying them, and leaves device arrays on the device."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from gpu_gapcp.backends.protocol import Array, Backend
from gpu_gapcp.problem.cards import card_of
from gpu_gapcp.problem.errors import InputError

_ALIGNMENT = 16  # bytes, for each array of a shared buffer


def adopt(backend: Backend, what: str, values: Any) -> tuple[Array, bool]:
    """Return `values` as a NumPy or CuPy array, and whether it is on a card.

    `what` is the name of the values in an error.
    """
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
    """Keeps several arrays in one buffer, so that a single copy brings them all from a card.

    `layout` gives the shape and type of each array by name, and `arrays` holds them on the backend.
    """

    def __init__(
        self, backend: Backend, layout: Mapping[str, tuple[tuple[int, ...], DTypeLike]]
    ) -> None:
        self._backend = backend
        self._places = {}
        size = 0
        for name, (shape, dtype) in layout.items():
            end = size + math.prod(shape) * np.dtype(dtype).itemsize
            self._places[name] = (slice(size, end), shape, dtype)
            padding = -end % _ALIGNMENT
            size = end + padding
        self._buffer = backend.empty(size, np.uint8)
        self.arrays = self._views(self._buffer)

    def on_host(self) -> dict[str, Array]:
        """Return the arrays on the host, which copies them only if they are on a card."""
        buffer = self._backend.to_host(self._buffer)
        if buffer is self._buffer:
            return self.arrays
        return self._views(buffer)

    def _views(self, buffer: Array) -> dict[str, Array]:
        return {
            name: buffer[span].view(dtype).reshape(shape)
            for name, (span, shape, dtype) in self._places.items()
        }
