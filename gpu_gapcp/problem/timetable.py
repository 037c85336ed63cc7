"""The cheapest times for a route, under the rules by which the earliest times may not be the best.

Those are longest rides, late service at a price, and breaks that fall due. The leg of each break is
chosen by branch and bound. With those fixed, the earliest starts are found by delaying pickups
until no ride is too long. Leaving later then delays each stop by a known amount, so the cheapest
departure is at one of a few breakpoints.

This only proposes times. The checker judges them by each rule's own definition.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from gpu_gapcp.problem.rounding import exceeds
from gpu_gapcp.problem.time_windows import TimeWindows

MOST_PLACINGS = 2000  # With many breaks in wide windows, the best of the first so many is taken.


class Stop(NamedTuple):
    """The start of a route, a customer, a reload or the route's end."""

    drive: float  # From the stop before, with any rests.
    work: float
    windows: TimeWindows  # No start outside these is allowed, at any price.
    due: float = math.inf
    late_cost: float = 0  # For each unit of time past `due`.
    pickup: int | None = None  # For a delivery with a longest ride, the index of its pickup.
    max_ride_time: float = math.inf


class Pause(NamedTuple):
    """One of the vehicle's breaks."""

    duration: float
    windows: TimeWindows
    falls_due: float | None  # With a time, it is skipped unless the vehicle is then at work.
    allowed: Sequence[bool]  # For each stop, whether it may be taken on the way there.


class Day(NamedTuple):
    """The limit on a route's duration, and its price."""

    max_duration: float
    cost: Callable[[float], float]
    overtime_after: float | None = None  # Where the price gets steeper.


class Price(NamedTuple):
    cost: float  # Of lateness and of the duration.
    duration: float

    def beats(self, other: "Price") -> bool:
        """Of two that cost the same, the shorter wins."""
        error = 1e-9 * (1 + min(self.cost, other.cost))
        if abs(self.cost - other.cost) > error:
            return self.cost < other.cost
        return self.duration < other.duration


class Timetable(NamedTuple):
    price: Price
    late_cost: float
    busy: float  # The duration without waiting.
    starts: list[float]  # One for each stop.
    # For each break that is taken, by its index: the stop that it precedes, and its start.
    breaks: dict[int, tuple[int, float]]


class _Times(NamedTuple):
    """The earliest starts of the stops and breaks, and each one's offset without any waiting."""

    starts: list[float]
    offsets: list[float]
    breaks: dict[int, tuple[int, float, float]]  # Each has its stop, its start and its offset.
    latest_departure: float  # With these same windows.


def cheapest_timetable(
    stops: Sequence[Stop], pauses: Sequence[Pause], day: Day | None, tick: float = 0
) -> Timetable | None:
    """Return None if there are no feasible times. Without a `day`, any duration will do.

    Where times are whole numbers, `tick` is 1.
    """
    return _Search(stops, pauses, day, tick).run()


class _Search:
    """A placing has an index of a stop for each break so far, which it is taken on the way to.

    With 0 the break is skipped since the route starts after it falls due, and with the number of
    stops since the route ends before.
    """

    def __init__(
        self, stops: Sequence[Stop], pauses: Sequence[Pause], day: Day | None, tick: float
    ) -> None:
        self._stops = stops
        self._pauses = pauses
        self._day = day
        self._tick = tick
        self._best: Timetable | None = None
        self._placings = 0
        self._soonest: list[float] = []

    def run(self) -> Timetable | None:
        if not self._pauses:
            return self._cheapest_with([])
        relaxed = self._earliest([], 0, math.inf)
        if relaxed is not None:
            self._soonest = relaxed.starts
            self._branch([], Price(self._late_cost(relaxed, relaxed.starts[0]), 0))
        return self._best

    def _branch(self, placing: list[int], bound: Price) -> None:
        for index in self._choices(placing):
            if self._placings >= MOST_PLACINGS or not self._beats_best(bound):
                return
            self._placings += 1
            found = self._cheapest_with([*placing, index])
            if found is None or not self._beats_best(found.price):
                continue
            if len(placing) + 1 == len(self._pauses):
                self._best = found
            else:
                self._branch([*placing, index], found.price)

    def _beats_best(self, price: Price) -> bool:
        return self._best is None or price.beats(self._best.price)

    def _choices(self, placing: list[int]) -> Iterator[int]:
        """A late break delays the fewest stops, so the next break's choices go backwards."""
        stops = self._stops
        pause = self._pauses[len(placing)]
        lowest = max((index for index in placing if 0 < index < len(stops)), default=1)
        if pause.falls_due is not None:
            yield len(stops)
        for index in reversed(range(lowest, len(stops))):
            if exceeds(pause.windows[0][0] + pause.duration, stops[index].windows[-1][1]):
                break
            sets_out = self._soonest[index - 1] + stops[index - 1].work
            if pause.allowed[index] and not exceeds(sets_out, pause.windows[-1][1]):
                yield index
        if pause.falls_due is not None and pause.falls_due < math.inf:
            yield 0

    def _cheapest_with(self, placing: list[int]) -> Timetable | None:
        """Find the best times with the first breaks so placed, and without the others."""
        starts_from = 0.0
        ends_by = math.inf
        for pause, index in zip(self._pauses, placing, strict=False):
            if index == 0:
                starts_from = max(starts_from, pause.falls_due or 0)
            elif index == len(self._stops):
                ends_by = min(ends_by, pause.windows[-1][1])
        others = self._pauses[len(placing) :]
        still_to_take = sum(pause.duration for pause in others if pause.falls_due is None)

        best = None
        while times := self._earliest(placing, starts_from, ends_by):
            busy = times.offsets[-1] + still_to_take
            if self._day is None:
                return self._leaving_at(times, times.starts[0], busy)
            if exceeds(busy, self._day.max_duration):
                break
            found = self._cheapest_departure(times, busy, self._day)
            if found and (best is None or found.price.beats(best.price)):
                best = found
            # A start that misses one of these windows may give a shorter day with the next one.
            if times.starts[-1] - times.latest_departure <= busy:
                break
            starts_from = self._just_after(max(times.latest_departure, times.starts[0]))
        return best

    def _just_after(self, time: float) -> float:
        return time + (self._tick or 1e-8 + 1e-11 * time)

    def _earliest(self, placing: list[int], starts_from: float, ends_by: float) -> _Times | None:
        stops = self._stops
        held_until = [starts_from] + [0.0] * (len(stops) - 1)
        while times := self._drive(placing, held_until, ends_by):
            is_settled = True
            for index, stop in enumerate(stops):
                if stop.pickup is None:
                    continue
                most_apart = stops[stop.pickup].work + stop.max_ride_time
                if exceeds(times.offsets[index] - times.offsets[stop.pickup], most_apart):
                    return None
                if exceeds(times.starts[index], times.starts[stop.pickup] + most_apart):
                    held_until[stop.pickup] = times.starts[index] - most_apart
                    is_settled = False
            if is_settled:
                return times
        return None

    def _drive(self, placing: list[int], held_until: list[float], ends_by: float) -> _Times | None:
        """Start everything as early as its windows and `held_until` allow, whatever the rides."""
        starts = []
        offsets = []
        breaks = {}
        latest_departure = math.inf
        clock = busy = 0.0
        for index, stop in enumerate(self._stops):
            arrival = clock + stop.drive
            for number, placed in enumerate(placing):
                if placed != index or index == 0:
                    continue
                pause = self._pauses[number]
                start, closes = _first_start(pause.windows, clock)
                breaks[number] = index, start, busy
                latest_departure = min(latest_departure, closes - busy)
                clock = start + pause.duration
                busy += pause.duration
                # Time spent waiting for the break's window is used for driving.
                arrival = max(arrival + pause.duration, clock)
            start, closes = _first_start(stop.windows, max(arrival, held_until[index]))
            if start == math.inf:
                return None
            busy += stop.drive
            starts.append(start)
            offsets.append(busy)
            latest_departure = min(latest_departure, closes - busy)
            clock = start + stop.work
            busy += stop.work
        if exceeds(starts[-1], ends_by):
            return None
        return _Times(starts, offsets, breaks, min(latest_departure, ends_by - offsets[-1]))

    def _cheapest_departure(self, times: _Times, busy: float, day: Day) -> Timetable | None:
        """The cost is convex, so this goes from one breakpoint to the next until it rises."""
        earliest = times.starts[0]
        end = times.starts[-1]
        latest = max(earliest, times.latest_departure)
        if exceeds(end, latest + day.max_duration):
            return None
        departure = min(latest, max(earliest, end - day.max_duration))
        last_useful = min(latest, end - busy)
        breakpoints = [
            max(start, stop.due) - offset
            for stop, start, offset in zip(self._stops, times.starts, times.offsets, strict=True)
            if stop.late_cost
        ]
        if day.overtime_after is not None:
            breakpoints.append(end - day.overtime_after)
        best = self._leaving_at(times, departure, busy)
        for later in sorted({*breakpoints, last_useful}):
            if departure < later <= last_useful:
                found = self._leaving_at(times, later, busy)
                if best.price.beats(found.price):
                    break
                best = found
        return best

    def _late_cost(self, times: _Times, departure: float) -> float:
        return sum(
            stop.late_cost * max(0, max(start, departure + offset) - stop.due)
            for stop, start, offset in zip(self._stops, times.starts, times.offsets, strict=True)
            if stop.late_cost
        )

    def _leaving_at(self, times: _Times, departure: float, busy: float) -> Timetable:
        late_cost = self._late_cost(times, departure)
        price = Price(late_cost, 0)
        if self._day is not None:
            duration = max(busy, times.starts[-1] - departure)
            price = Price(late_cost + self._day.cost(duration), duration)
        starts = [
            max(start, departure + offset)
            for start, offset in zip(times.starts, times.offsets, strict=True)
        ]
        breaks = {
            number: (index, max(start, departure + offset))
            for number, (index, start, offset) in times.breaks.items()
        }
        return Timetable(price, late_cost, busy, starts, breaks)


def _first_start(windows: TimeWindows, time: float) -> tuple[float, float]:
    """Return the first start from that time on, and the end of its window. Both may be infinite."""
    for ready, due in windows:
        start = max(time, ready)
        if not exceeds(start, due):
            return start, due
    return math.inf, math.inf
