"""The one significance test that the paper's claims need."""

import math
from collections.abc import Sequence

import numpy as np


def p_smaller(first: Sequence[float], second: Sequence[float]) -> float:
    """One-sided Mann-Whitney U test that `first` tends to be smaller.

    It uses the normal approximation, corrected for ties and continuity.
    """
    a, b = np.array(first)[:, None], np.array(second)
    pairs, total = a.size * b.size, a.size + b.size
    wins = (a < b).sum() + (a == b).sum() / 2
    ties = np.unique(np.append(a, b), return_counts=True)[1]
    variance = pairs / 12 * (total + 1 - (ties**3 - ties).sum() / (total * (total - 1)))
    if variance <= 0:
        return 1.0
    return math.erfc((wins - pairs / 2 - 0.5) / math.sqrt(2 * variance)) / 2
