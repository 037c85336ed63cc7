"""The generator of kernels/random.cuh, for many individuals at once."""

from typing import Any

import numpy as np

from gpu_gapcp.backends.protocol import Array


def _word(base: Array, draw: Any) -> Array:
    step = np.atleast_1d(np.asarray(draw + 1, np.int64)).astype(np.uint64)
    x = base + step * np.uint64(0x9E3779B97F4A7C15)
    x = (x ^ x >> 30) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ x >> 27) * np.uint64(0x94D049BB133111EB)
    return x ^ x >> 31


class Draws:
    """Results have the individuals on their last axis."""

    def __init__(self, key: int, individuals: Array) -> None:
        self._base = _word(np.uint64(key), individuals)

    def high_word(self, draw: Any) -> Array:
        return _word(self._base, draw) >> 32

    def below(self, draw: Any, bound: Any) -> Array:
        return (self.high_word(draw).astype(np.int64) * bound >> 32).astype(np.int32)


def numbers(rows: slice) -> Array:
    return np.arange(rows.start, rows.stop)
