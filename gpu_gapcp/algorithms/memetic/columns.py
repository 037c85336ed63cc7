"""Routes as the columns of a set-partitioning problem, whose rows are the customers."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_gapcp.backends.constants import ABSENT, padded
from gpu_gapcp.model.scaling import Ints

Indices = NDArray[np.intp]


@dataclass(frozen=True)
class Columns:
    """Routes, one after another in one array."""

    stops: Ints
    sizes: Indices

    @classmethod
    def of(cls, tours: Ints, marks: NDArray[np.uint8]) -> "Columns":
        routed = marks != ABSENT
        return cls(tours[routed], np.diff(np.flatnonzero(marks[routed]), append=routed.sum()))

    def __len__(self) -> int:
        return len(self.sizes)

    def __add__(self, other: "Columns") -> "Columns":
        return Columns(np.append(self.stops, other.stops), np.append(self.sizes, other.sizes))

    @cached_property
    def starts(self) -> Indices:
        return np.cumsum(self.sizes) - self.sizes

    def take(self, routes: Indices) -> "Columns":
        sizes = self.sizes[routes]
        shift = self.starts[routes] - (np.cumsum(sizes) - sizes)
        return Columns(self.stops[np.arange(sizes.sum()) + np.repeat(shift, sizes)], sizes)

    def sums(self, by_customer: NDArray[Any]) -> NDArray[Any]:
        return np.add.reduceat(by_customer.take(self.stops), self.starts)

    def lengths(self, distance: Ints) -> NDArray[np.int64]:
        before = np.roll(self.stops, 1)
        before[self.starts] = 0
        legs = distance.take(before * distance.shape[1] + self.stops)
        last = self.stops[self.starts + self.sizes - 1]
        return np.add.reduceat(legs, self.starts, dtype=np.int64) + distance[last, 0]

    def bits(self, stride: int) -> Ints:
        """The `members` of kernels/partition.cu."""
        width = padded(len(self))
        cells = (self.stops >> 5) * width + np.repeat(np.arange(len(self)), self.sizes)
        words = np.bincount(cells, np.ldexp(1.0, self.stops & 31), stride // 32 * width)
        words[len(self) : width] = 1
        return words.astype(np.uint32).view(np.int32).reshape(-1, width)
