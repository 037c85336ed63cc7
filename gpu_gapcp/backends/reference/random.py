"""The generator of kernels/random.cuh, for many individuals at once."""

from typing import Any

import numpy as np

from gpu_gapcp.backends.protocol import Array


def _splitmix64(seed: Array, draw: Any) -> Array:
    """Return output number `draw` of the SplitMix64 sequence that starts from `seed`."""
    steps = np.atleast_1d(np.asarray(draw + 1, np.int64)).astype(np.uint64)
    bits = seed + steps * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> 30)) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> 27)) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> 31)


class Draws:
    """A stream of random numbers for each individual, in which any draw can be read by number.

    Results have the individuals on their last axis.
    """

    def __init__(self, key: int, individuals: Array) -> None:
        self._seeds = _splitmix64(np.uint64(key), individuals)

    def high_word(self, draw: Any) -> Array:
        """Return the upper 32 bits of a draw."""
        return _splitmix64(self._seeds, draw) >> 32

    def below(self, draw: Any, bound: Any) -> Array:
        """Return a draw as an integer from 0 to `bound` - 1."""
        return ((self.high_word(draw).astype(np.int64) * bound) >> 32).astype(np.int32)


def numbers(rows: slice) -> Array:
    """Return the row numbers that a slice covers."""
    return np.arange(rows.start, rows.stop)
