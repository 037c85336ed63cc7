"""Takes a problem's numbers from any library's arrays, as float64 on the host."""

from typing import Any

import numpy as np

from gpu_gapcp.problem.errors import InputError
from gpu_gapcp.problem.rounding import Floats

HOST_DEVICES = (1, 3)  # DLPack's codes for plain and pinned host memory
_MOST_PARTS = 2000  # a float32 has too few digits to tell finer fractions from chance


def floats(what: str, values: Any, loads: bool = False) -> Floats:
    """A copy. With `loads`, float32 shares of a capacity become the fractions that they mean."""
    try:
        array = _on_host(values)
        narrow = loads and getattr(array, "dtype", None) == np.float32
        wide = np.array(array, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError, BufferError, RuntimeError, ImportError) as error:
        raise InputError(f"{what} must be a rectangular array of numbers: {error}") from None
    return _as_fractions(wide) if narrow else wide


def _on_host(values: Any) -> Any:
    if isinstance(values, np.ndarray) or not hasattr(values, "__dlpack_device__"):
        return values
    if hasattr(values, "detach"):  # PyTorch exports nothing that has a gradient
        values = values.detach()
    if values.__dlpack_device__()[0] in HOST_DEVICES:
        return np.from_dlpack(values)
    if hasattr(values, "cpu"):
        return values.cpu().numpy()
    import cupy

    return cupy.asnumpy(cupy.from_dlpack(values))


def _as_fractions(values: Floats) -> Floats:
    """In float32, 2/3 + 1/3 is over 1, and a van that is exactly full would be overloaded.

    A value moves, by at most its last bit, to the first of its continued fractions that is so near.
    """
    distinct, where = np.unique(values, return_inverse=True)
    meant, rest = distinct.copy(), distinct
    top, bottom, old_top, old_bottom = np.array([[1.0], [0], [0], [1]])
    open_ = np.isfinite(distinct)
    with np.errstate(all="ignore"):
        while open_.any():
            whole = np.floor(rest)
            top, old_top = whole * top + old_top, top
            bottom, old_bottom = whole * bottom + old_bottom, bottom
            open_ &= bottom <= _MOST_PARTS
            near = open_ & (np.abs(top / bottom - distinct) <= 2.0**-23 * np.abs(distinct))
            meant[near] = (top / bottom)[near]
            open_, rest = open_ & ~near, 1 / (rest - whole)
    return meant[where].reshape(values.shape)
