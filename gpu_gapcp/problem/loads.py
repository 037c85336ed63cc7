"""Loads and their limits, which may have several dimensions, such as weight and volume."""

import math
from typing import Any

from gpu_gapcp.problem.arrays import floats
from gpu_gapcp.problem.errors import InputError, number
from gpu_gapcp.problem.rounding import Floats


def by_dimension(loads: Floats) -> Floats:
    """Return demands or pickups with a column for each dimension, even if there is only one."""
    return loads.reshape(len(loads), -1)


def load_limit(what: str, value: Any) -> float | tuple[float, ...]:
    """Validate a limit on the load, which is one number or has one for each dimension."""
    array = floats(what, value, loads=True)
    if array.ndim > 1 or not array.size:
        raise InputError(f"{what} must be a number, or one for each dimension")
    limits = [number(what, limit, most=math.inf) for limit in array.ravel().tolist()]
    return tuple(limits) if array.ndim else limits[0]


def limit_by_dimension(limit: float | tuple[float, ...], dimensions: int) -> tuple[float, ...]:
    """Return a limit for each dimension. One number, such as `inf`, holds in all of them."""
    return limit if isinstance(limit, tuple) else (limit,) * dimensions
