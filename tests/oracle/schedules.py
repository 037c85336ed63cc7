"""Tries every timing of a route: each leg for each break, and each window of each stop and break.

Once those are chosen, a schedule is a list of events. Each starts within one window, and no sooner
than a fixed lag after some earlier events.
"""

import itertools
import math
from typing import NamedTuple


class Visit(NamedTuple):
    """The start of a route, a stop, a reload or the end. Work starts within one of the windows."""

    windows: list
    work: float
    due: float = math.inf  # Each unit of time past this costs `late_cost`.
    late_cost: float = 0


class Event(NamedTuple):
    opens: float
    closes: float
    lags: list  # Pairs of an earlier event's index and the least time since that one started.
    visit: int | None = None  # Its index among the visits. A break has none.


def within(value, limit):
    """Whether a limit is kept, with the tolerance that docs/command-line.md states."""
    return value <= limit + 1e-9 + 1e-12 * limit


def feasible_schedules(visits, drives, breaks, legs_allowed):
    """Leg k is the drive from visit k to the next. `legs_allowed` has the legs for each break."""
    for break_legs in itertools.product(*legs_allowed):
        if list(break_legs) != sorted(break_legs):
            continue  # Breaks are taken in order.
        for stop_windows in itertools.product(*(visit.windows for visit in visits)):
            for break_windows in itertools.product(*(each["window"] for each in breaks)):
                placed = list(zip(breaks, break_legs, break_windows, strict=True))
                events = _events(visits, drives, stop_windows, placed)
                if _earliest_end(events) is not None:
                    yield events


def shortest_day(events):
    """The departure and the end that make a feasible schedule shortest, as early as they can be.

    A later departure never lengthens the day. So the vehicle leaves later for as long as that does
    not delay its end, which takes all the waiting out that can be taken out.
    """
    end = _earliest_end(events)
    latest = [event.closes for event in events]
    latest[-1] = end
    for index in reversed(range(len(events))):
        for earlier, lag in events[index].lags:
            latest[earlier] = min(latest[earlier], latest[index] - lag)
    return latest[0], end


def _events(visits, drives, stop_windows, placed_breaks):
    events = [Event(*stop_windows[0], [], 0)]
    for leg, drive in enumerate(drives):
        origin = len(events) - 1
        busy = visits[leg].work
        # A break may interrupt the drive, so the drive only adds to the lag of the whole leg.
        whole_leg = busy + drive
        for each, break_leg, window in placed_breaks:
            if break_leg == leg:
                events.append(Event(*window, [(len(events) - 1, busy)]))
                busy = each["duration"]
                whole_leg += busy
        lags = [(len(events) - 1, busy), (origin, whole_leg)]
        events.append(Event(*stop_windows[leg + 1], lags, leg + 1))
    return events


def _earliest_end(events):
    """When the last event starts if each starts as early as it can, or None if one is too late."""
    starts = []
    for event in events:
        start = event.opens
        for earlier, lag in event.lags:
            start = max(start, starts[earlier] + lag)
        if start == math.inf or not within(start, event.closes):
            return None
        starts.append(start)
    return starts[-1]
