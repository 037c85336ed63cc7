"""Takes a problem's numbers from any library's arrays, as float64 on the host, and checks them."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpu_gapcp.problem.errors import InputError, number
from gpu_gapcp.problem.rounding import Floats

HOST_DEVICES = (1, 3)  # DLPack's codes for plain and pinned host memory
LARGEST = 1e15
_NO_ROAD = 1e8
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


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    """Protect an array against writing, and return it."""
    array.flags.writeable = False
    return array


def checked(
    what: str, values: ArrayLike, shape: tuple[int, ...], least: float = 0, most: float = LARGEST
) -> Floats:
    array = floats(what, values)
    if array.shape != shape:
        raise InputError(f"{what} must have shape {shape}, the depot first, not {array.shape}")
    valid = (array >= least) & (array <= most)
    if not valid.all():
        place = np.argwhere(~valid)[0].tolist()
        number(f"{what}{place}", float(array[tuple(place)]), least, most)
    array.flags.writeable = False
    return array


def road_matrix(what: str, values: ArrayLike, nodes: int) -> Floats:
    return as_roads(checked(what, values, (nodes, nodes), most=math.inf))


def as_roads(matrices: Floats) -> Floats:
    """Clears the diagonals and marks the missing arcs, in place, of one matrix or of many."""
    matrices.flags.writeable = True
    nodes = np.arange(matrices.shape[-1])
    matrices[..., nodes, nodes] = 0
    # People write 999999999 for "no road". It is taken so when it dwarfs every ordinary arc.
    enormous = matrices >= _NO_ROAD
    if enormous.any():
        ordinary = matrices.max(axis=(-2, -1), where=~enormous, initial=0, keepdims=True)
        least = np.where(ordinary, np.maximum(_NO_ROAD, 100 * ordinary), LARGEST)
        matrices[matrices >= least] = np.inf
    matrices.flags.writeable = False
    return matrices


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
