"""Choosing a factor that makes floats whole numbers, and rounding to those."""

from fractions import Fraction
from typing import Any

import numpy as np

from gpu_gapcp.problem.rounding import Floats

TOP = 1 << 28  # Distances and times stay below this, so that short sums cannot overflow.
ENDLESS_DECIMALS = 20  # This is more than a float holds.
_ROOM = TOP - (1 << 17)  # It leaves a few units for rounding up at each stop.
_POWERS_OF_TEN = np.array([float(f"1e{power}") for power in range(-30, 19)])
_FUZZ = 1e-14  # The relative error that a decimal picks up on its way to and from binary.


def decimals(values: Floats) -> int:
    """Return the number of decimals that the values have, or ENDLESS_DECIMALS if it is over 8."""
    for count in range(9):
        if not _is_fractional(values * 10**count).any():
            return count
    return ENDLESS_DECIMALS


def common_denominator(values: Floats, most: float) -> int | None:
    """Return a factor up to `most` that makes all values whole, such as 30 for thirtieths."""
    found = 1
    while found <= most:
        units = values * found
        fractional = units[_is_fractional(units)]
        if not fractional.size:
            return found
        denominator = Fraction(fractional[0]).limit_denominator(int(most / found)).denominator
        found *= max(2, denominator)
    return None


def fit(decimals: int, largest: float, room: float = _ROOM) -> float:
    """Return the lossless factor if `largest` then fits, or else the finest with which it does."""
    if largest <= 0:
        return 10.0 ** min(decimals, 8)
    return min(10.0**decimals, float(finest(largest, room)))


def finest(largest: Any, room: float = _ROOM) -> Any:
    """Return the largest factor at which `largest` fits, for a number or for an array.

    It is a power of ten times a power of two, so that short decimals stay whole.
    """
    most = room / np.maximum(largest, room / _POWERS_OF_TEN[-1])
    tens = _POWERS_OF_TEN[np.searchsorted(_POWERS_OF_TEN, most, side="right") - 1]
    return np.ldexp(tens, np.frexp(most / tens)[1] - 1)


def up(units: Any) -> Any:
    """Round up, but not a whole number that only float error has made a little larger."""
    return np.ceil(units * (1 - _FUZZ))


def down(units: Any) -> Any:
    """Round down, but not a whole number that only float error has made a little smaller."""
    return np.floor(units * (1 + _FUZZ))


def _is_fractional(units: Floats) -> Any:
    return np.abs(units - np.rint(units)) > _FUZZ * np.abs(units)
