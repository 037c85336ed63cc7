"""The field's conventions for rounding an arc. Published costs hold only under their own."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

ROUNDINGS = ("dimacs", "round", "exact", "thousandths")

# The decimals that are kept, and what is added to the last before the rest is cut off. The small
# one is there because 2.3 * 10 is 22.999..., which must not truncate to 22.
GRIDS = {"dimacs": (1, 1e-9), "round": (0, 0.5), "thousandths": (3, 0.5)}


def rounded(arcs: Floats, rounding: str) -> Floats:
    """`dimacs` truncates to one decimal, `exact` changes nothing, and the others take halves up."""
    if rounding not in GRIDS:
        return arcs
    decimals, nudge = GRIDS[rounding]
    return np.floor(arcs * 10**decimals + nudge) / 10**decimals


def tidy_sum(total: float, rounding: str) -> float:
    """A sum of rounded arcs, without the error of adding floats."""
    return round(total, GRIDS[rounding][0]) if rounding in GRIDS else total


def tolerance(limit: Any) -> Any:
    """By how much the error of adding floats may pass a limit."""
    return 1e-9 + 1e-12 * abs(limit)


def exceeds(value: Any, limit: Any) -> Any:
    return value > limit + tolerance(limit)
