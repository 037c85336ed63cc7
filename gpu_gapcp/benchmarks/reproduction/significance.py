"""The one significance test that the paper's claims need."""

import math
from collections.abc import Sequence

import numpy as np


def p_smaller(first: Sequence[float], second: Sequence[float]) -> float:
    """Return the p-value of a one-sided Mann-Whitney U test that `first` tends to be smaller.

    It uses the normal approximation, corrected for ties and continuity.
    """
    # Comparing a column with a row compares every pair.
    column = np.array(first)[:, None]
    row = np.array(second)
    pairs = column.size * row.size
    total = column.size + row.size
    wins = (column < row).sum() + (column == row).sum() / 2
    _, ties = np.unique(np.append(column, row), return_counts=True)
    variance = pairs / 12 * (total + 1 - (ties**3 - ties).sum() / (total * (total - 1)))
    if variance <= 0:
        return 1.0
    return math.erfc((wins - pairs / 2 - 0.5) / math.sqrt(2 * variance)) / 2
