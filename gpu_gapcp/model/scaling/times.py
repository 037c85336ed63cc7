"""Times as whole numbers.

The scale follows the times that can matter, so that one large number costs no precision.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from gpu_gapcp.backends.constants import ENDLESS, MISSING
from gpu_gapcp.model.problem_data import ProblemData
from gpu_gapcp.model.scaling.fixed_point import TOP, decimals, down, fit, up
from gpu_gapcp.model.scaling.scale import Refuted, Scale
from gpu_gapcp.model.scaling.survey import Survey
from gpu_gapcp.problem.batch_arrays import BatchArrays
from gpu_gapcp.problem.cards import card_of
from gpu_gapcp.problem.instance import Instance, has_reloads
from gpu_gapcp.problem.per_vehicle import (
    allowed_windows,
    end_window,
    loading_time,
    reload_window,
    service_times_of,
    setup_times_of,
    start_window,
)
from gpu_gapcp.problem.rounding import Floats, tolerance
from gpu_gapcp.problem.vehicle import Vehicle


def since(origin: Any, times: Any) -> Any:
    """Subtract an origin from times, and round away the float error of doing so."""
    if card_of(origin) is None and not np.any(origin):
        return times - origin
    tens = 10.0 ** (13 - np.floor(np.log10(np.maximum(origin, 1))))
    with np.errstate(over="ignore"):
        return np.where(origin != 0, np.rint((times - origin) * tens) / tens, times)


def deadlines_since(origin: Any, closings: Any) -> Any:
    """Return the latest starts that the checker accepts, counted from an origin."""
    return closings - origin + tolerance(closings)


def times_from_opening(problem: Instance | BatchArrays) -> tuple[Floats, Floats, Floats]:
    """Return a plain problem's ready times, due times and deadlines, from the depot's opening."""
    ready = problem.time_windows[..., 0]
    due = problem.time_windows[..., 1]
    origin = ready[..., :1]
    return since(origin, ready), since(origin, due), deadlines_since(origin, due)


@dataclass(frozen=True)
class Timetable:
    """All of a problem's times, whichever rule they belong to. Windows are rows of two."""

    starts: Floats  # The window of each type's start.
    ends: Floats  # And that of its end.
    # Those of customers, breaks and reloads. A release opens one that never closes.
    windows: Floats
    stays: Floats  # The most time that a route spends at each customer, loading, and on breaks.
    pieces: Floats  # Every single time of service, setup, loading or break.
    limits: Floats  # On durations, driving and rides.
    marks: Floats  # Soft due times and the driving between rests, which should be whole units too.
    resting: float  # The most time of rests for each unit of driving.
    reloads: int  # The most on one route.

    @classmethod
    def of(cls, instance: Instance, vehicles: Sequence[Vehicle]) -> "Timetable":
        customers = slice(1, instance.customers + 1)
        breaks = {each for vehicle in vehicles for each in vehicle.breaks}
        reloading = [vehicle for vehicle in vehicles if vehicle.reloads != 0]
        spans, several = allowed_windows(instance)
        windows = [window for own in several for window in own]
        windows += [window for each in breaks for window in each.window]
        # A vehicle may start just as a break falls due, so as to skip it.
        skips = [each.window[-1][1] for each in breaks if each.only_if_working]
        windows += [(time, math.inf) for time in skips if time < math.inf]
        windows += [reload_window(instance, vehicle) for vehicle in reloading]
        windows += [
            (release, math.inf) for release in instance.release_times[instance.release_times > 0]
        ]

        services = _distinct([service_times_of(instance, vehicle) for vehicle in vehicles])[
            :, customers
        ]
        setups = _distinct([setup_times_of(instance, vehicle) for vehicle in vehicles])[
            :, customers
        ]
        loadings = [loading_time(instance, vehicle, again=False) for vehicle in vehicles]
        reloadings = [loading_time(instance, vehicle, again=True) for vehicle in reloading]
        reloads = instance.customers if has_reloads(instance) else 0
        stays = [[max(loadings)], services.max(axis=0) + setups.max(axis=0)]
        if reloading:
            stays.append(np.full(reloads, max(reloadings)))
        if breaks:
            stays.append(
                [max(sum(each.duration for each in vehicle.breaks) for vehicle in vehicles)]
            )
        driving_breaks = [vehicle.driving_break for vehicle in vehicles if vehicle.driving_break]
        limits = [(vehicle.max_duration, vehicle.max_driving) for vehicle in vehicles]
        soft_due = instance.time_windows[instance.max_lateness > 0, 1]
        pieces: list[Any] = [
            services.ravel(),
            setups.ravel(),
            loadings,
            reloadings,
            [each.duration for each in breaks],
            [rest for _, rest in driving_breaks],
        ]
        return cls(
            starts=np.array([start_window(instance, vehicle) for vehicle in vehicles], float),
            ends=np.array([end_window(instance, vehicle) for vehicle in vehicles], float),
            windows=np.vstack([spans[customers], np.reshape(windows, (-1, 2))]),
            stays=np.concatenate(stays),
            pieces=np.concatenate(pieces),
            limits=np.append(limits, instance.max_ride_times),
            marks=np.append(soft_due[soft_due < math.inf], [stint for stint, _ in driving_breaks]),
            resting=max((rest / stint for stint, rest in driving_breaks), default=0),
            reloads=reloads,
        )

    @property
    def all_windows(self) -> Floats:
        return np.vstack([self.starts, self.ends, self.windows])

    @property
    def has_deadlines(self) -> bool:
        return bool(np.isfinite(self.all_windows[:, 1]).any())


class Times(Scale):
    """Times as floats, counted from an origin. It is the base of the integer scale."""

    margin = 0  # What makes up for an opening that was rounded down.

    def __init__(self, origin: float) -> None:
        self.origin = origin

    def opening(self, times: Any) -> Any:
        """Scale the moments from which something may happen."""
        return np.maximum(0, times - self.origin)

    def closing(self, times: Any) -> Any:
        """Scale the moments by which something must begin."""
        return np.minimum(deadlines_since(self.origin, times), ENDLESS / 2)

    def duration(self, values: Any) -> Any:
        """Scale the length of a whole route, where `amount` is for that of a single step."""
        return self.amount(values)

    def moment(self, times: Any) -> Any:
        """Scale the moments from which a price is counted. They may lie before the origin."""
        return times - self.origin

    def stint(self, values: Any) -> Any:
        """Scale the driving between two rests."""
        return self.limit(values)

    def windows(self, windows: Any) -> tuple[Any, Any]:
        """Scale the openings and closings of windows, which are along the last axis."""
        openings, closings = np.moveaxis(np.asarray(windows, float), -1, 0)
        # Rounding could open a window that ends before it begins.
        is_shut = np.maximum(openings, self.origin) > closings + tolerance(closings)
        return self.opening(openings), np.where(is_shut, -1, self.closing(closings))


class NoTimes(Times):
    """The scale where time does not matter. All times are 0, and only a missing arc is too long."""

    def __init__(self) -> None:
        super().__init__(0)

    def amount(self, values: Any) -> Any:
        return np.zeros(np.shape(values))

    def opening(self, times: Any) -> Any:
        return self.amount(times)

    def closing(self, times: Any) -> Any:
        return self.amount(times)

    def limit(self, values: Any) -> Any:
        return self.amount(values)

    def arc(self, values: Any) -> Any:
        return np.where(np.isinf(values), MISSING, 0)


class TimeScale(Times):
    """Times as integers.

    With `measured`, durations or travel times have a limit or a price. Otherwise only the order of
    events matters, and the scale may bend time in any way that changes no verdict. `unwatched` is
    the first deadline that only a drive along an outlier could miss. Those are left to the
    confirmation.
    """

    def __init__(
        self,
        timetable: Timetable,
        travel: Survey,
        measured: bool,
        refuted: Refuted,
        refuted_closings: Floats,
    ) -> None:
        self._conservative = refuted.conservative_times
        super().__init__(_origin(timetable, travel, measured))
        openings = np.maximum(0, since(self.origin, timetable.all_windows[:, 0]))
        deadlines = deadlines_since(self.origin, timetable.all_windows[:, 1])
        self._last_end = deadlines_since(self.origin, timetable.ends[:, 1]).max()
        legs = np.append(travel.row_maxima, np.full(timetable.reloads, travel.row_maxima.max()))
        busy = timetable.stays.sum() + legs.sum() * (1 + timetable.resting)

        missable = openings.max() + busy
        self._unwatched = missable
        if not self._conservative:
            driving = np.minimum(legs, travel.ordinary).sum() * (1 + timetable.resting)
            reach = openings.max() + timetable.stays.sum() + driving
            missed = np.nextafter(deadlines_since(self.origin, refuted_closings), math.inf)
            self._unwatched = min(missable, missed.max(initial=reach))
        watched = deadlines[deadlines < self._unwatched]
        self._watches_all = len(watched) == np.count_nonzero(deadlines < missable)

        events = np.zeros(0) if measured else np.append(openings, watched[watched > 0])
        self._gaps = _IdleGaps(np.sort(events), busy)
        openings = self._gaps.removed_from(openings)
        self._end_is_watched = self._last_end < self._unwatched
        self.horizon = openings.max() + busy
        if self._end_is_watched:
            self.horizon = max(0, min(self.horizon, self._gaps.removed_from(self._last_end)))
        self.decimals = max(
            travel.decimals, decimals(np.concatenate([openings, timetable.pieces, timetable.marks]))
        )

        # Whatever takes longer than to the last deadline has the same effect: it misses them all.
        self._longest = math.inf
        if not self._end_is_watched and fit(self.decimals, self.horizon) < 10**self.decimals:
            self._longest = self._gaps.removed_from(watched).max(initial=0)
            if measured:
                self._longest = max(
                    self._longest, _longest_measured(timetable, travel, openings, missable)
                )
            steps = np.concatenate([[openings.max()], timetable.stays, legs])
            self.horizon = np.minimum(steps, self._longest).sum() * (1 + timetable.resting)
        self.shrunk = measured and self._longest < legs.max()
        self.longest_drive = min(legs.max(), travel.ordinary, self.horizon)
        self.longest_step = min(
            max(legs.max(), timetable.pieces.max()), self._longest, self.horizon
        )
        self._steps = len(legs)
        self.use_factor(fit(self.decimals, self.horizon))

    def use_factor(self, factor: float) -> None:
        self.factor = factor
        self.lossless = factor >= 10**self.decimals
        self.exact = self.lossless and self._watches_all
        self.margin = int(self._conservative and not self.lossless)
        self._most = min(TOP, np.floor(self._longest * factor) + 1)
        if self._end_is_watched:
            self._last_closing = max(-1, np.floor(self._gaps.removed_from(self._last_end) * factor))
        else:
            # Rounding up may add a little at each step.
            slack = 0 if self.exact and self._longest == math.inf else 3 * self._steps + 3
            self._last_closing = up(self.horizon * factor) + slack
        self._last_closing = min(self._last_closing, TOP - 1)

    @property
    def rounds_down(self) -> bool:
        """Whether a travel time is only multiplied and rounded down."""
        return self._longest == math.inf and not self.margin

    def amount(self, values: Any) -> Any:
        units = values * self.factor
        return np.minimum(up(units) if self._conservative else down(units), self._most)

    def duration(self, values: Any) -> Any:
        return np.minimum(down(values * self.factor), TOP)

    def moment(self, times: Any) -> Any:
        return np.clip(down(since(self.origin, times) * self.factor), -TOP, TOP)

    def stint(self, values: Any) -> Any:
        return np.maximum(1, self.duration(values))

    def arc(self, values: Any) -> Any:
        """Scale travel times. A conservative scale adds one unit, as openings are rounded down."""
        units = self.amount(values) + self.margin
        units[(values > self._last_end) | np.isinf(values) | (units >= TOP)] = MISSING
        return units

    def opening(self, times: Any) -> Any:
        """Scale openings. They are never rounded up, which could shut a window."""
        moments = self._gaps.removed_from(np.maximum(0, since(self.origin, times)))
        return np.minimum(down(moments * self.factor), self._most)

    def closing(self, times: Any) -> Any:
        deadlines = deadlines_since(self.origin, times)
        watched = np.where(
            deadlines < self._unwatched, self._gaps.removed_from(deadlines), math.inf
        )
        return np.clip(np.floor(watched * self.factor), -1, self._last_closing)

    def limit(self, values: Any) -> Any:
        """Scale a limit on the difference of two times, both of which may have been rounded."""
        units = np.floor((values + tolerance(values)) * self.factor)
        if not self.lossless:
            units += -1 if self._conservative else 1
        return np.minimum(units, TOP)


def rule_out_late(routes: tuple[list[int], ...], data: ProblemData) -> None:
    """Lengthen the last drive of each plain route until the kernels find it late too."""
    travel = data.travel.outgoing[0, 0]
    ready = data.ready[0]
    service = data.service_times[0, 0]
    for route in routes:
        arrival = 0
        for origin, stop in pairwise([0, *route]):
            arrival = (
                max(arrival, int(ready[origin])) + int(service[origin]) + int(travel[origin, stop])
            )
        travel[origin, stop] += max(0, data.due[0, stop] + 1 - arrival)


class _IdleGaps:
    """The stretches of time in which nothing opens or closes, beyond the longest day's work.

    Removing them changes no verdict, and brings Unix times and enormous deadlines within reach.
    """

    def __init__(self, events: Floats, busy: float) -> None:
        idle = np.maximum(0, np.floor(np.diff(events, prepend=0) - busy) - 1)
        self._events = events
        self._saved = np.append(0, np.cumsum(idle))

    def removed_from(self, times: Any) -> Any:
        if not self._saved[-1]:
            return times
        return times - self._saved[np.searchsorted(self._events, times, "right")]


def _origin(timetable: Timetable, travel: Survey, measured: bool) -> float:
    """Return the time that becomes 0."""
    earliest = float(timetable.starts[:, 0].min())
    if not measured:
        return earliest
    # No gaps are removed then. But no vehicle need leave long before the first window.
    lead = travel.row_maxima.max() + timetable.stays.sum()
    useful = timetable.windows.min(initial=math.inf) - lead
    useful = min(useful, timetable.starts[:, 1].min(), timetable.ends[:, 1].min())
    return max(earliest, math.floor(useful)) if useful < math.inf else earliest


def _longest_measured(
    timetable: Timetable, travel: Survey, openings: Floats, longest_route: float
) -> float:
    """Return the longest step whose true length still matters to a duration or to its limit."""
    limits = timetable.limits[timetable.limits < longest_route]
    drive = min(travel.row_maxima.max(), 100 * travel.ordinary)
    return max(limits.max(initial=0) + 1, timetable.stays.max(), openings.max(), drive)


def _distinct(arrays: list[Floats]) -> Floats:
    return np.array(list({id(array): array for array in arrays}.values()))
