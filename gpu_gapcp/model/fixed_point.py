"""Choosing a scale at which floats become whole numbers, and rounding to it."""

from fractions import Fraction
from typing import Any

import numpy as np

from gpu_gapcp.problem.rounding import Floats

TOP = 1 << 28  # distances and times stay below this, so that short sums cannot overflow
ENDLESS_DECIMALS = 20  # more than a float holds
_ROOM = TOP - (1 << 17)  # leaves a few units a stop for rounding up
_TENS = np.array([float(f"1e{power}") for power in range(-30, 19)])
_FUZZ = 1e-14  # relative error that a decimal picks up on its way to and from binary


def decimals(values: Floats) -> int:
    whole = (count for count in range(9) if not _fractional(values * 10**count).any())
    return next(whole, ENDLESS_DECIMALS)


def common_denominator(values: Floats, most: float) -> int | None:
    """A number up to `most` that makes all values whole: 30 for thirtieths."""
    found = 1
    while found <= most:
        units = values * found
        if not (odd := units[_fractional(units)]).size:
            return found
        factor = Fraction(odd[0]).limit_denominator(int(most / found)).denominator
        found *= max(2, factor)
    return None


def fit(decimals: int, largest: float, room: float = _ROOM) -> float:
    """The lossless scale if `largest` fits; else the finest that keeps short decimals whole."""
    return (
        min(10.0**decimals, float(finest(largest, room)))
        if largest > 0
        else 10.0 ** min(decimals, 8)
    )


def finest(largest: Any, room: float = _ROOM) -> Any:
    """A power of ten times one of two, so that short decimals stay whole. It takes arrays too."""
    most = room / np.maximum(largest, room / _TENS[-1])
    tens = _TENS[np.searchsorted(_TENS, most, side="right") - 1]
    return np.ldexp(tens, np.frexp(most / tens)[1] - 1)


def up(units: Any) -> Any:
    return np.ceil(units * (1 - _FUZZ))


def down(units: Any) -> Any:
    return np.floor(units * (1 + _FUZZ))


def _fractional(units: Floats) -> Any:
    return np.abs(units - np.rint(units)) > _FUZZ * np.abs(units)
