"""How a fleet's lengths, times and loads become the numbers that kernels compute with.

The evaluator's are the floats themselves. The search's are integers, rounded in the plan's favour
where no scale holds them, so that no feasible plan is lost; the checker must then confirm each
plan. Once it has refuted one, a *strict* model rounds against the plan instead.
"""

import copy
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gpu_gapcp.backends.constants import ENDLESS, MISSING
from gpu_gapcp.model.fixed_point import (
    ENDLESS_DECIMALS,
    TOP,
    common_denominator,
    decimals,
    down,
    fit,
    up,
)
from gpu_gapcp.model.limits import LOAD_ROOM
from gpu_gapcp.model.survey import Survey, survey
from gpu_gapcp.problem.instance import Instance, has_durations, roads_of
from gpu_gapcp.problem.rounding import Floats
from gpu_gapcp.problem.rules import tolerance
from gpu_gapcp.problem.schedule import ends_of, window_at
from gpu_gapcp.problem.vehicle import Vehicle

_LENGTH_BITS = 24  # a single float holds them all, by which the scan weighs lengths
_LONGEST_OUTLIER = 1 << 12  # in longest ordinary arcs
_WORTH_SHARING = 256  # how much coarser a scale may get, so that one matrix is lengths and drives


@dataclass(frozen=True)
class Grid:
    """Whole numbers up to `top`. No limit is as large, so an amount beyond it breaks them all."""

    scale: float
    exact: bool  # nothing is rounded
    strict: bool
    top: int = TOP
    longest: float = math.inf  # a longer step counts as that long

    def amount(self, values: Any) -> Any:
        units = np.minimum(values, self.longest) * self.scale
        return np.minimum((up if self.strict else down)(units), self.top)

    def step(self, values: Any) -> Any:
        """Of a leg. A strict one also makes up for the rounding of a `moment`."""
        units = self.amount(values) + (self.strict and not self.exact)
        return np.where(np.isinf(values), MISSING, units)

    def moment(self, values: Any) -> Any:
        """Never rounded up, which could shut a window."""
        return np.minimum(down(values * self.scale), self.top)

    def limit(self, values: Any, origin: float = 0) -> Any:
        units = np.floor((values - origin + tolerance(values)) * self.scale)
        return np.clip(units, -1, self.top - 1)

    def span(self, values: Any) -> Any:
        """A limit on the difference of two rounded times."""
        return np.minimum(self.limit(values) + (not self.exact) * (1 - 2 * self.strict), self.top)


class Floating(Grid):
    def __init__(self) -> None:
        super().__init__(1, exact=True, strict=False)

    def amount(self, values: Any) -> Any:
        return np.minimum(values, ENDLESS)

    step = moment = amount

    def limit(self, values: Any, origin: float = 0) -> Any:
        return np.minimum(values - origin + tolerance(values), ENDLESS / 2)

    span = limit


@dataclass(frozen=True)
class Grids:
    length: Grid
    time: Grid
    origin: float  # of times
    longest_arc: float = 0  # these two in units, and only of integers
    horizon: float = 0
    shrunk: bool = False  # outliers are shorter than they should be, so a cost is only a guide

    @property
    def dtype(self) -> type:
        return np.float64 if isinstance(self.time, Floating) else np.int32

    def load(self, amounts: Floats, most: float) -> Grid:
        """For one dimension, in which no vehicle takes more than `most`."""
        if isinstance(self.time, Floating):
            return self.time
        most += tolerance(most)
        whole = common_denominator(amounts[amounts <= most], LOAD_ROOM / most)
        scale = whole or fit(ENDLESS_DECIMALS, most, LOAD_ROOM)
        return Grid(scale, whole is not None, self.time.strict, int(most * scale) + 1)


def floating(instance: Instance, vehicles: Sequence[Vehicle]) -> Grids:
    return Grids(Floating(), Floating(), float(end_windows(instance, vehicles)[:, 0].min()))


def end_windows(instance: Instance, vehicles: Sequence[Vehicle]) -> Floats:
    """For each vehicle, when it may leave and when it may return."""
    both = ([window_at(instance, x, node) for node in ends_of(x)] for x in vehicles)
    return np.array(list(both), float).reshape(-1, 4)


def integral(instance: Instance, vehicles: Sequence[Vehicle], strict: bool) -> Grids:
    lengths, drives = (_surveyed(instance, vehicles, times) for times in (False, True))
    longest = lengths.row_maxima.max()
    # An outlier that is cut short could hide that a route is too long.
    whole = strict and any(x.max_distance < math.inf for x in vehicles)
    arc = longest if whole else min(longest, _LONGEST_OUTLIER * lengths.ordinary)
    ranges = (x.max_distance for x in vehicles if x.max_distance < lengths.row_maxima.sum())
    length_room = max(arc * (TOP >> _LENGTH_BITS), max(ranges, default=0))

    origin, step, horizon, digits = _times(instance, vehicles, drives)
    scales = [fit(lengths.decimals, length_room), fit(digits, horizon)]
    places = [lengths.decimals, digits]
    if not any(x.speed != 1 or has_durations(roads_of(instance, x)) for x in vehicles):
        common = fit(max(places), max(length_room, horizon))
        lossless = all(common >= 10**k or x < 10**k for x, k in zip(scales, places, strict=True))
        if lossless and common * _WORTH_SHARING >= max(scales):
            scales = [common, common]
    return Grids(
        Grid(scales[0], scales[0] >= 10 ** places[0], strict, longest=arc),
        Grid(scales[1], scales[1] >= 10 ** places[1], strict, longest=step),
        origin,
        arc * scales[0],
        horizon * scales[1],
        arc < longest or step < drives.row_maxima.max(),
    )


def _times(
    instance: Instance, vehicles: Sequence[Vehicle], drives: Survey
) -> tuple[float, float, float, int]:
    """Their origin, the longest step that matters, how far they reach, and their decimals."""
    ends, service = end_windows(instance, vehicles), instance.service_times
    ready, due = instance.time_windows[1 : instance.customers + 1].T
    longest = drives.row_maxima.max()
    # No vehicle need leave long before the first window opens, which may be at a Unix time.
    first = min(ready.min(initial=math.inf) - longest - service.max(), ends[:, [1, 3]].min())
    origin = max(ends[:, 0].min(), math.floor(first) if first < math.inf else 0)
    moments = np.maximum(0, np.append(ready, ends[:, [0, 2]]) - origin)
    reach = moments.max() + service.sum() + drives.row_maxima.sum()
    limits = np.append(np.append(due, ends[:, [1, 3]]) - origin, [x.max_duration for x in vehicles])
    limits = limits[(limits >= 0) & (limits <= reach)]
    # Whatever takes longer than the last limit has the same effect: it breaks them all.
    step = max(limits.max(initial=0) + 1, service.max(), min(longest, 100 * drives.ordinary))
    reach = moments.max() + service.sum() + np.minimum(drives.row_maxima, step).sum()
    horizon = min(reach, max(0, ends[:, 3].max() - origin))
    shifted = np.round(np.append(moments, limits), 13 - int(math.log10(max(1, origin))))
    return origin, step, horizon, max(drives.decimals, decimals(np.append(shifted, service)))


def _surveyed(instance: Instance, vehicles: Sequence[Vehicle], times: bool) -> Survey:
    """Of all vehicles' matrices together."""
    seen: dict[tuple[int, int], Survey] = {}
    found = []
    for vehicle in vehicles:
        if (key := (id(vehicle.distances), id(vehicle.durations))) not in seen:
            roads = copy.copy(roads_of(instance, vehicle))
            roads.customers = len(instance.labels) - 1  # so that the depots count too
            seen[key] = survey(roads, roads.duration if times else roads.distance)
        own, pace = seen[key], 1 / vehicle.speed if times else 1
        digits = own.decimals + decimals(np.array([pace]))
        found.append(replace(own, row_maxima=own.row_maxima * pace, decimals=digits))
    return Survey(
        np.max([x.row_maxima for x in found], axis=0),
        min(ENDLESS_DECIMALS, max(x.decimals for x in found)),
        max(x.ordinary for x in found),
    )
