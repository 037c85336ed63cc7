"""Chooses the times of a route in plan mode, where the order is fixed and any window may be missed.

As in VROOM, the best times have the least sum of delays and lead times, then the shortest day, and
then the earliest starts. A choice among several windows makes that a mixed-integer programme.
"""

import math
import time
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from gpu_gapcp.problem.time_windows import TimeWindows


class Event(NamedTuple):
    """The start or the end of a route, a task, or a break."""

    drive: float | None  # From the last event that has a place. A break has none.
    work: float
    windows: TimeWindows
    # The start must lie between these two, whatever that costs.
    earliest: float = 0
    latest: float = math.inf


class Starts(NamedTuple):
    times: list[float]  # There is one for each event.
    are_best: bool


def best_starts(events: Sequence[Event], seconds: float = math.inf) -> Starts | None:
    """Return when each event starts, or None if their hard limits contradict each other.

    After so many seconds, the best times so far are taken.
    """
    import highspy

    deadline = time.perf_counter() + seconds
    if any(event.latest < event.earliest for event in events):
        return None
    origin, horizon = _span(events)
    model = highspy.Highs()
    model.silent()
    model.setOptionValue("mip_rel_gap", 0)
    starts = [
        model.addVariable(max(0, event.earliest - origin), min(event.latest, horizon) - origin)
        for event in events
    ]

    def found_times() -> list[float]:
        # VROOM's times are hundredths of a second, so any further digits are float error.
        return [origin + round(value, 2) for value in model.vals(starts).tolist()]

    # Without the windows it takes no time to find some times, or to see that there are none.
    _keep_order(model, events, starts)
    model.minimize(model.qsum(starts))
    if model.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    times = found_times()

    misses = [
        _miss(model, start, _within(event.windows, origin, horizon))
        for event, start in zip(events, starts, strict=True)
    ]
    for objective in model.qsum(misses), starts[-1] - starts[0], model.qsum(starts):
        model.setOptionValue("time_limit", max(0.0, deadline - time.perf_counter()))
        model.minimize(objective)
        if model.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible:
            times = found_times()
        if model.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return Starts(times, are_best=False)
        model.addConstr(objective <= round(model.getObjectiveValue(), 2) + 1e-6)
    return Starts(times, are_best=True)


def _span(events: Sequence[Event]) -> tuple[float, float]:
    """Return two times between which the best starts lie.

    The programme counts from the first, since Unix times are too large for its tolerances.
    """
    busy = math.ceil(sum(event.work + (event.drive or 0) for event in events))
    limits = [limit for event in events for limit in (event.earliest, event.latest)]
    limits += [limit for event in events for window in event.windows for limit in window]
    last = max(limit for limit in limits if limit < math.inf)
    if not any(event.earliest or event.windows[0][0] for event in events):
        return 0, last + busy
    first = min(limit for limit in limits if limit > 0)
    return max(0, first - busy), last + busy


def _within(windows: TimeWindows, origin: float, horizon: float) -> TimeWindows:
    return tuple((max(0, ready - origin), min(due, horizon) - origin) for ready, due in windows)


def _keep_order(model: Any, events: Sequence[Event], starts: list[Any]) -> None:
    """Leave time for each event's work, and for each drive, which breaks may interrupt."""
    for index, event in enumerate(events[:-1]):
        model.addConstr(starts[index + 1] - starts[index] >= event.work)
    placed = [index for index, event in enumerate(events) if event.drive is not None]
    for origin, destination in pairwise(placed):
        work = sum(event.work for event in events[origin:destination])
        drive = events[destination].drive or 0
        model.addConstr(starts[destination] - starts[origin] >= work + drive)


def _miss(model: Any, start: Any, windows: TimeWindows) -> Any:
    """Return a variable for how far a start lies from one of its windows."""
    ready, due = windows[0]
    if len(windows) > 1:
        chosen = [model.addBinary() for _ in windows]
        model.addConstr(model.qsum(chosen) == 1)
        ready = model.qsum(x * window[0] for x, window in zip(chosen, windows, strict=True))
        due = model.qsum(x * window[1] for x, window in zip(chosen, windows, strict=True))
    miss = model.addVariable()
    model.addConstr(start + miss >= ready)
    model.addConstr(start - miss <= due)
    return miss
