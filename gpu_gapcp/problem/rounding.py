"""The field's conventions for rounding an arc. Published costs hold only under their own."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

ROUNDINGS = ("dimacs", "round", "exact", "thousandths")

# For each rounding, the number of decimals that are kept, and the nudge that is added to the last
# of them before the others are cut off. That of `dimacs` only makes up for float error: a value
# such as 22.999999999999996 tenths must not truncate to 22.
GRIDS = {"dimacs": (1, 1e-9), "round": (0, 0.5), "thousandths": (3, 0.5)}


def rounded(arcs: Floats, rounding: str) -> Floats:
    """Round arcs. `dimacs` truncates, `exact` changes nothing, and the others round halves up."""
    if rounding not in GRIDS:
        return arcs
    decimals, nudge = GRIDS[rounding]
    return np.floor(arcs * 10**decimals + nudge) / 10**decimals


def tidy_sum(total: float, rounding: str) -> float:
    """Remove the error of adding floats from a sum of rounded arcs."""
    return round(total, GRIDS[rounding][0]) if rounding in GRIDS else total


def tolerance(limit: Any) -> Any:
    """Return the margin by which the error of adding floats may pass a limit."""
    return 1e-9 + 1e-12 * abs(limit)


def exceeds(value: Any, limit: Any) -> Any:
    """Tell whether a value is above a limit by more than float error. Arrays broadcast."""
    return value > limit + tolerance(limit)
