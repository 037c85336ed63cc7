"""Finds the simple fractions that float32 loads stand for.

In float32, 2/3 + 1/3 is over 1, and a van that is exactly full would be overloaded.
kernels/evaluation/fractions.cu does the same for loads that are on a card.
"""

import math
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from gpu_gapcp.problem.rounding import Floats

# A float32 has too few digits to tell fractions with a larger denominator from chance.
LARGEST_DENOMINATOR = 2000
_LAST_BIT = 2.0**-23
_SAMPLE = 2000


def as_fractions(values: NDArray[np.floating]) -> Floats:
    """Replace each value that came from a float32 by the fraction that it stands for, if any."""
    # A batch's loads are mostly whole numbers, or shares with one denominator. Up to 1, no other
    # fraction is as close to such a share, so rounding finds it far more quickly.
    given = values.astype(np.float32, copy=False)
    denominator = _usual_denominator(given.ravel()[:_SAMPLE])
    if denominator == 1 or given.max() <= 1:
        with np.errstate(over="ignore"):
            numerators = np.rint(given * denominator)
        if (numerators / denominator == given).all():
            return np.divide(numerators, denominator, dtype=np.float64, out=np.empty(given.shape))
    return _by_continued_fractions(given.astype(np.float64, order="C"))


def _usual_denominator(sample: NDArray[np.float32]) -> int:
    denominator = 1
    for share in set(sample[(sample > 0) & (sample < 1)][:12].tolist()):
        if abs(share * denominator - round(share * denominator)) < 1e-4:
            continue
        own = Fraction(share).limit_denominator(LARGEST_DENOMINATOR).denominator
        if math.lcm(denominator, own) <= LARGEST_DENOMINATOR:
            denominator = math.lcm(denominator, own)
    return denominator


def _by_continued_fractions(values: Floats) -> Floats:
    """Move each value to its first convergent that is within its last bit, if it has one."""
    distinct, inverse = np.unique(values, return_inverse=True)
    meant = distinct.copy()
    last_bit = _LAST_BIT * np.abs(distinct)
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
            searching &= denominator <= LARGEST_DENOMINATOR
            found = searching & (np.abs(convergent - distinct) <= last_bit)
            meant[found] = convergent[found]
            searching &= ~found
            remainder = 1 / (remainder - term)
    return meant[inverse].reshape(values.shape)
