"""The field's conventions for rounding an arc. Published costs hold only under their own."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

ROUNDINGS = ("dimacs", "round", "exact")

# 2.3 * 10 is 22.999..., which must not truncate to 22.
GUARD = 1e-9


def rounded(arcs: Floats, rounding: str) -> Floats:
    """`dimacs` truncates to one decimal, `round` takes halves up, `exact` changes nothing."""
    if rounding == "dimacs":
        return np.floor(arcs * 10 + GUARD) / 10
    if rounding == "round":
        return np.floor(arcs + 0.5)
    return arcs
