"""Loads as whole numbers."""

from typing import Any

import numpy as np

from gpu_gapcp.model.scaling.fixed_point import ENDLESS_DECIMALS, common_denominator, down, fit, up
from gpu_gapcp.model.scaling.scale import Scale
from gpu_gapcp.problem.rounding import Floats, tolerance

# This holds float32 shares of a capacity of 1 exactly, and two loads still add up within int32.
LOAD_ROOM = 2**29 + 1000


class LoadScale(Scale):
    """The scale of one dimension, in which no vehicle takes more than `capacity`."""

    def __init__(self, amounts: Floats, capacity: float, conservative: bool) -> None:
        self._heaviest = capacity + tolerance(capacity)
        self._round = up if conservative else down
        denominator = common_denominator(
            amounts[amounts <= self._heaviest], LOAD_ROOM / self._heaviest
        )
        self.exact = denominator is not None
        self.factor = denominator or fit(ENDLESS_DECIMALS, self._heaviest, LOAD_ROOM)
        self._full = int(self._heaviest * self.factor)

    def amount(self, values: Any) -> Any:
        """Scale loads, so that exactly those still fit the largest vehicle that did before."""
        units = np.minimum(self._round(values * self.factor), self._full)
        return np.where(values <= self._heaviest, units, self._full + 1)

    def limit(self, values: Any) -> Any:
        return np.minimum(np.floor((values + tolerance(values)) * self.factor), self._full)


def rule_out_overloaded(
    routes: tuple[list[int], ...], demands: Floats, units: Any, capacity: int
) -> None:
    """Add to each route's lightest load, in `units`, until the kernels find it overloaded too."""
    for route in routes:
        spare = capacity - int(units[route].sum(dtype=np.int64))
        units[min(route, key=demands.__getitem__)] += max(0, spare + 1)
