"""Takes a problem's numbers from any library's arrays, as float64 on the host, and checks them."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpu_gapcp.problem.errors import InputError, out_of_range
from gpu_gapcp.problem.rounding import Floats

# These are DLPack's codes for plain and pinned host memory.
HOST_DEVICES = (1, 3)
# No finite number in a problem may be larger than this.
LARGEST = 1e15
# An arc of at least this length may have been meant as a missing road.
_NO_ROAD = 1e8
# A float32 has too few digits to tell fractions with a larger denominator from chance.
_LARGEST_DENOMINATOR = 2000


def floats(what: str, values: Any, loads: bool = False) -> Floats:
    """Copy numbers to float64. With `loads`, float32 values become the fractions that they mean."""
    try:
        array = _on_host(values)
        is_float32 = getattr(array, "dtype", None) == np.float32
        copied = np.array(array, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError, BufferError, RuntimeError, ImportError) as error:
        raise InputError(f"{what} must be a rectangular array of numbers: {error}") from None
    return _as_fractions(copied) if loads and is_float32 else copied


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    """Protect an array against writing, and return it."""
    array.flags.writeable = False
    return array


def checked(
    what: str, values: ArrayLike, shape: tuple[int, ...], least: float = 0, most: float = LARGEST
) -> Floats:
    """Return a read-only copy of the values, if they have that shape and lie within the bounds."""
    array = floats(what, values)
    if array.shape != shape:
        raise InputError(f"{what} must have shape {shape}, the depot first, not {array.shape}")
    valid = (array >= least) & (array <= most)
    if not valid.all():
        position = np.argwhere(~valid)[0].tolist()
        raise out_of_range(f"{what}{position}", float(array[tuple(position)]), least, most)
    return read_only(array)


def road_matrix(what: str, values: ArrayLike, nodes: int) -> Floats:
    """Validate a matrix of distances or travel times, in which `inf` is a missing arc."""
    return as_roads(checked(what, values, (nodes, nodes), most=math.inf))


def as_roads(matrices: Floats) -> Floats:
    """Clear the diagonals and mark the missing arcs of one matrix or of many, in place."""
    matrices.flags.writeable = True
    nodes = np.arange(matrices.shape[-1])
    matrices[..., nodes, nodes] = 0
    # People write 999999999 for "no road". It is taken so when it dwarfs every ordinary arc.
    enormous = matrices >= _NO_ROAD
    if enormous.any():
        ordinary = matrices.max(axis=(-2, -1), where=~enormous, initial=0, keepdims=True)
        threshold = np.where(ordinary, np.maximum(_NO_ROAD, 100 * ordinary), LARGEST)
        matrices[matrices >= threshold] = np.inf
    return read_only(matrices)


def _on_host(values: Any) -> Any:
    """Turn another library's array into NumPy's. Anything else is returned as it is."""
    if isinstance(values, np.ndarray) or not hasattr(values, "__dlpack_device__"):
        return values
    if hasattr(values, "detach"):  # PyTorch exports nothing that has a gradient.
        values = values.detach()
    if values.__dlpack_device__()[0] in HOST_DEVICES:
        return np.from_dlpack(values)
    if hasattr(values, "cpu"):
        return values.cpu().numpy()
    import cupy

    return cupy.asnumpy(cupy.from_dlpack(values))


def _as_fractions(values: Floats) -> Floats:
    """Replace each value that came from a float32 by the simple fraction that it stands for.

    In float32, 2/3 + 1/3 is over 1, and a van that is exactly full would be overloaded. A value
    moves to the first convergent of its continued fraction that is within its last bit, if any.
    """
    distinct, inverse = np.unique(values, return_inverse=True)
    meant = distinct.copy()
    last_bit = 2.0**-23 * np.abs(distinct)
    searching = np.isfinite(distinct)
    remainder = distinct
    # The recurrence for convergents starts from 1/0, with 0/1 before it.
    numerator, previous_numerator = np.ones(1), np.zeros(1)
    denominator, previous_denominator = np.zeros(1), np.ones(1)
    with np.errstate(all="ignore"):  # Values that are already settled may divide by zero.
        while searching.any():
            term = np.floor(remainder)
            numerator, previous_numerator = term * numerator + previous_numerator, numerator
            denominator, previous_denominator = (
                term * denominator + previous_denominator,
                denominator,
            )
            convergent = numerator / denominator
            searching &= denominator <= _LARGEST_DENOMINATOR
            found = searching & (np.abs(convergent - distinct) <= last_bit)
            meant[found] = convergent[found]
            searching &= ~found
            remainder = 1 / (remainder - term)
    return meant[inverse].reshape(values.shape)
