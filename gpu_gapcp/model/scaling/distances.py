"""Distances and tolls as whole numbers."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from gpu_gapcp.backends.constants import MISSING
from gpu_gapcp.model.scaling.fixed_point import ENDLESS_DECIMALS, TOP, decimals, down, fit, up
from gpu_gapcp.model.scaling.scale import Scale
from gpu_gapcp.model.scaling.survey import Shrinking, Survey, road_networks
from gpu_gapcp.problem.instance import Instance, has_reloads
from gpu_gapcp.problem.rounding import tolerance
from gpu_gapcp.problem.rules import Rules
from gpu_gapcp.problem.vehicle import Vehicle

# Where arcs have a price, the scan weighs them in single floats, which hold so many bits.
_PRICED_HEADROOM = TOP >> 24
# The detour that a shrunk outlier stays dearer than, in ordinary arcs. Where it also competes with
# prizes and other costs, it stays far longer.
_DETOUR = 256
_PRICED_DETOUR = 4096


class DistanceScale(Scale):
    """The scale of distances. Outliers are shrunk where they would leave other arcs too few digits.

    `vehicle_cost` is a cost for each route as a distance, where distance is the only other cost. It
    is None where arcs have a price instead.
    """

    def __init__(
        self,
        instance: Instance,
        vehicles: Sequence[Vehicle],
        survey: Survey,
        vehicle_cost: float | None,
        conservative: bool,
    ) -> None:
        self._limits = [
            vehicle.max_distance for vehicle in vehicles if vehicle.max_distance < math.inf
        ]
        self._conservative = conservative and bool(self._limits)
        self._is_plain = not Rules.of(instance) and vehicle_cost is not None
        headroom = _PRICED_HEADROOM if vehicle_cost is None else 1
        self.decimals = self._arc_decimals = survey.decimals
        self.longest = float(survey.row_maxima.max())
        self.shrink: Callable[[Any], Any] = np.asarray
        # A shrunk outlier could hide that a route is too long, which a conservative scale may not.
        is_lossy = fit(survey.decimals, self.longest * headroom) < 10**survey.decimals
        self.shrunk = is_lossy and survey.ordinary < math.inf and not self._conservative
        if self.shrunk:
            networks = list(road_networks(instance, vehicles).values())
            detour = (
                _PRICED_DETOUR if vehicle_cost is None else min(2 * len(survey.row_maxima), _DETOUR)
            )
            self.shrink = shrinking = Shrinking(
                networks, survey.ordinary, vehicle_cost or 0, detour
            )
            self.longest = shrinking.longest
            self.decimals = self._arc_decimals = ENDLESS_DECIMALS
        self.longest_ordinary = min(self.longest, survey.ordinary)
        if vehicle_cost and not self._is_plain:
            self.decimals = max(self.decimals, decimals(np.array([vehicle_cost])))

        reloads = instance.customers if has_reloads(instance) else 0
        longest_route = np.minimum(survey.row_maxima, self.longest).sum() + reloads * self.longest
        binding = [limit for limit in self._limits if limit < longest_route]
        # This is the largest distance that the integers must hold.
        self.largest = max([self.longest * headroom, *binding])
        self.use_factor(fit(self.decimals, self.largest))

    def use_factor(self, factor: float) -> None:
        self.factor = factor
        self.lossless = not self.shrunk and factor >= 10**self._arc_decimals
        self.exact = self.lossless or not self._limits

    @property
    def rounds_down(self) -> bool:
        """Whether an arc is only multiplied and rounded down, as a travel time is."""
        return self.lossless or not (self._is_plain or self.shrunk or self._conservative)

    def amount(self, values: Any) -> Any:
        units = self.shrink(values) * self.factor
        if self._is_plain:
            return np.rint(units)  # It is only a cost, so the nearest integer is the best.
        return up(units) if self._conservative else down(units)

    def arc(self, values: Any) -> Any:
        units = self.amount(values)
        units[units >= TOP] = MISSING
        return units

    def limit(self, values: Any) -> Any:
        """Scale limits. One that is longer than any route could be becomes -1, for no limit."""
        units = np.floor((values + tolerance(values)) * self.factor)
        return np.where(units < TOP, units, -1)


class TollScale(Scale):
    """The scale of tolls, which are only a cost."""

    def __init__(self, vehicles: Sequence[Vehicle]) -> None:
        matrices = {
            id(vehicle.tolls): vehicle.tolls for vehicle in vehicles if vehicle.tolls is not None
        }
        tolls = [matrix[matrix < math.inf] for matrix in matrices.values()]
        self.longest = max((float(values.max(initial=0)) for values in tolls), default=0.0)
        self.factor = fit(max(map(decimals, tolls), default=0), self.longest * _PRICED_HEADROOM)

    def amount(self, values: Any) -> Any:
        return np.minimum(down(values * self.factor), MISSING)
