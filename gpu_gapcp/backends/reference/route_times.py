"""The times of many routes at once, for time_windows.cuh, breaks.cuh and duration.cuh."""

from functools import cached_property

import numpy as np

from gpu_gapcp.backends.constants import ENDLESS, RELOAD
from gpu_gapcp.backends.protocol import Array
from gpu_gapcp.backends.reference.route_legs import Legs


class Schedules:
    """The visits of routes. Visit 0 is the loading at the start, and leg k leads to visit k + 1.

    `windows` is by route, visit and window, with a last axis for the opening and the closing.
    """

    def __init__(self, legs: Legs) -> None:
        self.legs = legs
        self.data = legs.data
        routes, count = legs.to.shape
        self.work = np.zeros((routes, count + 1))
        self.work[:, 1:] = legs.work
        self.windows = np.empty((routes, count + 1, self.data.window_count, 2))
        self.windows[:, 1:] = self.windows_of(legs.customer)
        self.windows[:, 1:][~legs.is_real] = 0, np.inf
        self.travel = legs.travel  # By route and leg, with the driving breaks on it.
        if self.data.has_driving_breaks:
            self.travel = legs.travel + _rest_times(legs)
        self.is_ahead = legs.is_real
        self._add_depots()
        self._missed_loading = np.zeros(routes, bool)
        if self.data.driven_positions is not None:
            self._leave_out_the_past()

    def windows_of(self, customers: Array) -> Array:
        """Return the windows of some customers of each route."""
        data = self.data
        if data.windows is not None:
            return data.windows[self.legs.problems[:, None], :, :, customers].astype(float)
        ends = [self.legs.at_stops(table, customers) for table in (data.ready, data.due)]
        return np.stack(ends, axis=-1, dtype=float)[:, :, None]

    def break_table(self, table: Array) -> Array:
        """Return each route's part of one of the arrays of BreakData."""
        return table[self.legs.problems, self.legs.types].astype(float)

    @cached_property
    def break_counts(self) -> Array:
        return self.legs.of_type("breaks").astype(int)

    @cached_property
    def busy(self) -> Array:
        """Each route's duration without waiting."""
        busy = self.travel.sum(axis=1) + self.work.sum(axis=1)
        if self.data.breaks is not None:
            totals = self.break_table(self.data.breaks.totals)
            busy += totals[np.arange(len(busy)), self.break_counts]
        return busy

    def load_allows_break(self, index: int, loads: Array) -> Array:
        """Tell for each route whether that break may be taken with those loads on board."""
        if self.data.breaks.max_loads is None:
            return np.ones(len(loads), bool)
        return (loads <= self.break_table(self.data.breaks.max_loads)[:, index]).all(axis=1)

    def evaluate(self) -> tuple[Array, Array]:
        """Return whether each route is on time, and its shortest duration."""
        if self.data.breaks is None and self.data.windows is None:
            on_time, duration = self._with_one_window_each()
        else:
            on_time, duration = self._with_choices()
        return on_time & ~self._missed_loading, duration

    @cached_property
    def soonest_starts(self) -> Array:
        """When each visit starts if the vehicle takes no break, and only its windows hold it up."""
        starts = np.zeros_like(self.work)
        clock = np.zeros(len(starts))
        for visit in range(self.travel.shape[1] + 1):
            arrival = clock + self.travel[:, visit - 1] if visit else clock
            starts[:, visit], _ = first_start(self.windows[:, visit], arrival)
            clock = starts[:, visit] + self.work[:, visit]
        return starts

    def _with_choices(self) -> tuple[Array, Array]:
        start = self.windows[:, 0, 0, 0]
        shortest = np.full(len(start), np.inf)
        # Each later start that is tried is too late for a window that the one before used.
        while np.isfinite(start).any():
            end, latest_start = self._drive_from(start)
            shortest = np.fmin(shortest, np.maximum(self.busy, end - latest_start))
            again = np.isfinite(end) & (shortest > self.busy) & bool(self.data.measures_durations)
            start = np.maximum(start, latest_start)
            step = 1 if self.data.ready.dtype.kind == "i" else 1e-9 + 1e-14 * start
            start = np.where(again, start + step, np.inf)
        on_time = np.isfinite(shortest)
        return on_time, np.where(on_time, shortest, self.busy)

    def _add_depots(self) -> None:
        legs = self.legs
        data = self.data

        def window(opening: str, closing: str) -> Array:
            return np.column_stack([legs.of_type(opening), legs.of_type(closing)])[:, None]

        if data.distance.from_start is None:
            # A plain batch has its depots' times only at node 0.
            self.windows[:, 0] = 0, np.inf
            self.work[:, 0] = data.service_times[legs.problems, 0, 0]
            return
        self.windows[:, 0] = window("earliest_start", "latest_start")
        self.work[:, 0] = legs.of_type("loading_time")
        self.windows[:, 1:][legs.is_last] = window("earliest_end", "latest_end")
        if data.has_reloads:
            routes, positions = np.nonzero(legs.to == RELOAD)
            self.windows[routes, positions + 1] = window("reload_opens", "reload_closes")[routes]
            self.work[routes, positions + 1] = legs.of_type("reload_time")[routes]
        if data.release_times is not None:
            released = legs.at_stops(data.release_times)
            for on_trip in legs.each_trip():
                routes, positions = np.nonzero(on_trip & legs.is_real & (legs.origin <= 0))
                latest = (released * on_trip).max(axis=1)[routes, None]
                self.windows[routes, positions, :, 0] = np.maximum(
                    self.windows[routes, positions, :, 0], latest
                )

    def _leave_out_the_past(self) -> None:
        """The driven stops take no time, since the first loading stands for them all."""
        legs = self.legs
        is_past = np.arange(legs.to.shape[1]) < legs.of_type("driven_stops")[:, None]
        was_loading = is_past & (legs.to == RELOAD)
        if self.data.release_times is not None:
            released = legs.at_stops(self.data.release_times)
            is_loaded = legs.trip <= was_loading.sum(axis=1, keepdims=True)
            is_too_late = is_loaded & (released > legs.of_type("last_loading")[:, None])
            self._missed_loading = is_too_late.any(axis=1) & is_past[:, 0]
        self.travel = np.where(is_past, 0, self.travel)
        self.is_ahead = legs.is_real & ~is_past
        self.work[:, 1:][is_past] = 0
        self.windows[:, 1:][is_past] = 0, np.inf

    def _with_one_window_each(self) -> tuple[Array, Array]:
        openings = self.windows[:, :, 0, 0]
        closings = self.windows[:, :, 0, 1]
        # A visit starts at its arrival without waiting, plus the longest wait that any window so
        # far would force on its own.
        arrivals = np.zeros(openings.shape)
        np.cumsum(self.work[:, :-1] + self.travel, axis=1, out=arrivals[:, 1:])
        starts = arrivals + np.maximum.accumulate(openings - arrivals, axis=1)
        latest_start = np.maximum(
            self.legs.of_type("earliest_start"), (closings - arrivals).min(axis=1)
        )
        return (starts <= closings).all(axis=1), np.maximum(self.busy, starts[:, -1] - latest_start)

    def _drive_from(self, start: Array) -> tuple[Array, Array]:
        """Return when routes that start then end, and the latest start by the same windows."""
        breaks = self.data.breaks
        rested = np.zeros((len(start), 1)) if breaks is None else self.break_table(breaks.totals)
        # There is a clock for each number of breaks taken.
        times = np.full(rested.shape, np.inf)
        times[:, 0] = start
        latest_starts = np.full(rested.shape, np.inf)
        busy = np.zeros(len(start))
        for visit in range(self.work.shape[1]):
            if visit:
                self._drive_leg(visit - 1, times, latest_starts, busy[:, None] + rested)
                busy += self.travel[:, visit - 1]
            starts, closings = first_start(self.windows[:, visit, None], times)
            times = starts + self.work[:, visit, None]
            np.minimum(latest_starts, closings - busy[:, None] - rested, out=latest_starts)
            busy += self.work[:, visit]
        routes = np.arange(len(start))
        return times[routes, self.break_counts], latest_starts[routes, self.break_counts]

    def _drive_leg(self, leg: int, times: Array, latest_starts: Array, busy: Array) -> None:
        """Move the clocks along one leg, on which any number of breaks may be taken."""
        breaks = self.data.breaks
        count = times.shape[1] - 1
        for taken in reversed(range(count + 1)):
            time = times[:, taken].copy()
            latest_start = latest_starts[:, taken]
            arrival = time + self.travel[:, leg]
            times[:, taken] = arrival
            for index in range(taken, count):
                start, closing = first_start(self.break_table(breaks.windows)[:, index], time)
                duration = self.break_table(breaks.durations)[:, index]
                allowed = self.is_ahead[:, leg] & (index < self.break_counts)
                allowed &= self.load_allows_break(index, self.legs.on_board[:, leg])
                time = np.where(allowed, start + duration, np.inf)
                arrival = np.maximum(arrival + duration, time)
                latest_start = np.minimum(latest_start, closing - busy[:, index])
                sooner = arrival < times[:, index + 1]
                times[sooner, index + 1] = arrival[sooner]
                latest_starts[sooner, index + 1] = latest_start[sooner]


def _rest_times(legs: Legs) -> Array:
    """Return the time that each leg spends on driving breaks. See driving_breaks.cuh."""
    stints = legs.of_type("driving_between_rests")[:, None]
    # A missing road makes its route infeasible anyway, and would leave no finite number of rests.
    driven = np.cumsum(np.where(legs.travel < ENDLESS, legs.travel, 0), axis=1)
    rests = np.maximum(0, np.ceil(driven / np.where(stints > 0, stints, np.inf)) - 1)
    return np.diff(rests, axis=1, prepend=0) * legs.of_type("rest_time")[:, None]


def first_start(windows: Array, time: Array) -> tuple[Array, Array]:
    """Return the first start from that time on, or inf, and the end of its window."""
    starts = np.maximum(time[..., None], windows[..., 0])
    closings = windows[..., 1]
    fits = starts <= closings
    return np.where(fits, starts, np.inf).min(axis=-1), np.where(fits, closings, np.inf).min(
        axis=-1
    )
