"""How a fleet's lengths, times and loads become the numbers that kernels compute with.

The evaluator's are the floats themselves. The search's are integers, rounded in the plan's favour
where no scale holds them, so that no feasible plan is lost; the checker must then confirm each
plan. Once it has refuted one, a *strict* model rounds against the plan instead.
"""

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
from gpu_gapcp.problem.arcs import has_durations
from gpu_gapcp.problem.instance import Instance, changed_instance, has_reloads
from gpu_gapcp.problem.per_vehicle import (
    loading_time,
    roads_of,
    service_times_of,
    setup_times_of,
    start_window,
    window_at,
)
from gpu_gapcp.problem.rounding import Floats, tolerance
from gpu_gapcp.problem.vehicle import Vehicle, ends_of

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

    def window(self, ends: Any, origin: float) -> Any:
        """Of pairs of an opening and a closing, along the last axis."""
        ready, due = np.moveaxis(np.asarray(ends, float), -1, 0)
        return np.stack([self.moment(np.maximum(0, ready - origin)), self.limit(due, origin)], -1)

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
    toll: Grid
    origin: float  # of times
    # In units, and only of integers: the most of each measure on one leg, or of the work at a stop.
    longest: tuple[float, float, float] = (0, 0, 0)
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
    return Grids(
        Floating(), Floating(), Floating(), float(end_windows(instance, vehicles)[:, 0].min())
    )


def end_windows(instance: Instance, vehicles: Sequence[Vehicle]) -> Floats:
    """For each vehicle, when it may leave and when it may return."""
    both = ([start_window(instance, x), window_at(instance, x, ends_of(x)[1])] for x in vehicles)
    return np.array(list(both), float).reshape(-1, 4)


def integral(instance: Instance, vehicles: Sequence[Vehicle], strict: bool) -> Grids:
    lengths, drives = (_surveyed(instance, vehicles, times) for times in (False, True))
    longest = lengths.row_maxima.max()
    # An outlier that is cut short could hide that a route is too long.
    whole = strict and any(x.max_distance < math.inf for x in vehicles)
    arc = longest if whole else min(longest, _LONGEST_OUTLIER * lengths.ordinary)
    reach = lengths.row_maxima.sum() + _most_reloads(instance) * longest
    ranges = (x.max_distance for x in vehicles if x.max_distance < reach)
    length_room = max(arc * (TOP >> _LENGTH_BITS), max(ranges, default=0))

    work = _work(instance, vehicles)
    origin, step, horizon, digits = _times(instance, vehicles, drives, work)
    scales = [fit(lengths.decimals, length_room), fit(digits, horizon)]
    places = [lengths.decimals, digits]
    if not any(x.speed != 1 or has_durations(roads_of(instance, x)) for x in vehicles):
        common = fit(max(places), max(length_room, horizon))
        lossless = all(common >= 10**k or x < 10**k for x, k in zip(scales, places, strict=True))
        if lossless and common * _WORTH_SHARING >= max(scales):
            scales = [common, common]
    tolls = list({id(x.tolls): x.tolls for x in vehicles if x.tolls is not None}.values())
    toll = max((x.max(where=x < math.inf, initial=0) for x in tolls), default=0)
    toll_digits = max((decimals(x[x < math.inf]) for x in tolls), default=0)
    toll_scale = fit(toll_digits, toll * (TOP >> _LENGTH_BITS))
    longest_step = max(min(step, drives.row_maxima.max()), work.max())
    return Grids(
        Grid(scales[0], scales[0] >= 10 ** places[0], strict, longest=arc),
        Grid(scales[1], scales[1] >= 10 ** places[1], strict, longest=step),
        Grid(toll_scale, toll_scale >= 10**toll_digits, strict=False),
        origin,
        (arc * scales[0], longest_step * scales[1], toll * toll_scale),
        horizon * scales[1],
        arc < longest or step < drives.row_maxima.max(),
    )


def _most_reloads(instance: Instance) -> int:
    return instance.customers * has_reloads(instance)


def _work(instance: Instance, vehicles: Sequence[Vehicle]) -> Floats:
    """In a row for each kind of it, the time that any vehicle may spend at each node."""
    tables = {
        id(y): y
        for x in vehicles
        for y in (service_times_of(instance, x), setup_times_of(instance, x))
    }
    return np.array(list(tables.values()))


def _times(
    instance: Instance, vehicles: Sequence[Vehicle], drives: Survey, work: Floats
) -> tuple[float, float, float, int]:
    """Their origin, the longest step that matters, how far they reach, and their decimals."""
    ends, longest = end_windows(instance, vehicles), drives.row_maxima.max()
    rests = {rest for x in vehicles for rest in x.breaks}
    rest_windows = np.array([y for x in rests for y in x.window]).reshape(-1, 2)
    several = np.array([y for x in instance.multiple_windows for y in x]).reshape(-1, 2)
    ready, due = np.vstack([instance.time_windows[1 : instance.customers + 1], several]).T
    again = [window_at(instance, x, int(x.reload_at)) for x in vehicles if x.reloads != 0]
    later, sooner = np.vstack([rest_windows, *again]).T
    loading = np.array(
        [loading_time(instance, x, again) for x in vehicles for again in (False, True)]
    )
    resting = max(sum(rest.duration for rest in x.breaks) for x in vehicles)
    # No vehicle need leave long before the first window opens, which may be at a Unix time.
    first = np.append(ready, sooner).min(initial=math.inf) - longest - work.max() - resting
    first = min(first, ends[:, [1, 3]].min())
    origin = max(ends[:, 0].min(), math.floor(first) if first < math.inf else 0)
    moments = np.concatenate([ready, later, instance.release_times, ends[:, [0, 2]].ravel()])
    moments = np.maximum(0, moments - origin)
    stays = 2 * work.max(axis=0) if work[1:].any() else work[0]
    standing = moments.max() + stays.sum() + resting + _most_reloads(instance) * loading.max()

    def reach(step: float) -> float:
        legs = np.minimum(drives.row_maxima, step)
        return standing + legs.sum() + _most_reloads(instance) * legs.max()

    spans = [y for x in vehicles for y in (x.max_duration, x.max_driving)]
    limits = np.append(np.concatenate([due, sooner, ends[:, [1, 3]].ravel()]) - origin, spans)
    limits = limits[(limits >= 0) & (limits <= reach(math.inf))]
    # Whatever takes longer than the last limit has the same effect: it breaks them all.
    lasting = np.concatenate([work.ravel(), loading.ravel(), [x.duration for x in rests]])
    step = max(limits.max(initial=0) + 1, lasting.max(), min(longest, 100 * drives.ordinary))
    horizon = min(reach(step), max(0, ends[:, 3].max() - origin))
    shifted = np.round(np.append(moments, limits), 13 - int(math.log10(max(1, origin))))
    return origin, step, horizon, max(drives.decimals, decimals(np.append(shifted, lasting)))


def _surveyed(instance: Instance, vehicles: Sequence[Vehicle], times: bool) -> Survey:
    """Of all vehicles' matrices together."""
    seen: dict[tuple[int, int], Survey] = {}
    found = []
    for vehicle in vehicles:
        if (key := (id(vehicle.distances), id(vehicle.durations))) not in seen:
            customers = len(instance.labels) - 1  # so that the depots count too
            roads = changed_instance(roads_of(instance, vehicle), customers=customers)
            seen[key] = survey(roads, roads.duration if times else roads.distance)
        own, pace = seen[key], 1 / vehicle.speed if times else 1
        digits = own.decimals + decimals(np.array([pace]))
        found.append(replace(own, row_maxima=own.row_maxima * pace, decimals=digits))
    return Survey(
        np.max([x.row_maxima for x in found], axis=0),
        min(ENDLESS_DECIMALS, max(x.decimals for x in found)),
        max(x.ordinary for x in found),
    )
