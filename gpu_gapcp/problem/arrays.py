"""Takes a problem's numbers from any library's arrays, as float64 on the host, and checks them."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpu_gapcp.problem.cards import array_module, card_of, without_gradient
from gpu_gapcp.problem.errors import InputError, out_of_range
from gpu_gapcp.problem.fractions import as_fractions
from gpu_gapcp.problem.rounding import Floats

# No finite number in a problem may be larger than this.
LARGEST = 1e15
# An arc of at least this length may have been meant as a missing road.
_NO_ROAD = 1e8
_NOT_AN_ARRAY = TypeError, ValueError, OverflowError, BufferError, RuntimeError, ImportError


def floats(what: str, values: Any, loads: bool = False) -> Floats:
    """Copy numbers to float64. With `loads`, float32 values become the fractions that they mean."""
    try:
        array = _on_host(values)
        if loads and getattr(array, "dtype", None) == np.float32:
            return as_fractions(np.asarray(array))
        return np.array(array, dtype=np.float64, order="C")
    except _NOT_AN_ARRAY as error:
        raise InputError(f"{what} must be a rectangular array of numbers: {error}") from None


def adopted(what: str, values: Any, card: int | None, xp: Any) -> Any:
    """Return an array on that card or on the host, of its own type. It is copied only to move."""
    try:
        if card is not None and card_of(values) == card:
            return xp.from_dlpack(without_gradient(values))
        return xp.asarray(np.asarray(_on_host(values)))
    except _NOT_AN_ARRAY as error:
        raise InputError(f"{what} must be a rectangular array of numbers: {error}") from None


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    """Protect an array against writing, and return it. One on a card cannot be protected."""
    if isinstance(array, np.ndarray):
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
    xp = array_module(matrices)
    if xp is np:
        matrices.flags.writeable = True
    nodes = xp.arange(matrices.shape[-1])
    matrices[..., nodes, nodes] = 0
    # People write 999999999 for "no road". It is taken so when it dwarfs every ordinary arc.
    enormous = matrices >= _NO_ROAD
    if enormous.any():
        set_aside = matrices[enormous]
        matrices[enormous] = 0
        ordinary = matrices.max(axis=(-2, -1), keepdims=True)
        matrices[enormous] = set_aside
        threshold = xp.where(ordinary > 0, np.maximum(_NO_ROAD, 100 * ordinary), LARGEST)
        matrices[matrices >= threshold] = np.inf
    return read_only(matrices)


def _on_host(values: Any) -> Any:
    """Turn another library's array into NumPy's. Anything else is returned as it is."""
    if isinstance(values, np.ndarray) or not hasattr(values, "__dlpack_device__"):
        return values
    values = without_gradient(values)
    if card_of(values) is None:
        return np.from_dlpack(values)
    if hasattr(values, "cpu"):
        return values.cpu().numpy()
    import cupy

    return cupy.asnumpy(cupy.from_dlpack(values))
