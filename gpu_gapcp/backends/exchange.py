"""Takes in other libraries' arrays without copying them, and leaves device arrays on the device."""

from typing import Any

import numpy as np

from gpu_gapcp.backends.protocol import Array, Backend
from gpu_gapcp.problem.errors import InputError

_HOST_DEVICES = (1, 3)  # DLPack's codes for plain and pinned host memory


def adopt(backend: Backend, what: str, values: Any) -> tuple[Array, bool]:
    """`values` as a NumPy or CuPy array, and whether it is on the device."""
    try:
        if isinstance(values, np.ndarray) or not hasattr(values, "__dlpack__"):
            return np.asarray(values), False
        if values.__dlpack_device__()[0] in _HOST_DEVICES:
            return np.from_dlpack(values), False
        if backend.name == "cuda":
            # Unlike asarray, from_dlpack waits for the stream that is writing the array.
            return backend.xp.from_dlpack(values), True
    except (TypeError, ValueError, BufferError, RuntimeError) as error:
        raise InputError(f"{what} must be a rectangular array: {error}") from None
    raise InputError(f"{what} is on a GPU, but the backend is {backend.name}; move it or use cuda")
