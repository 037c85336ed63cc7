"""A route's schedule under the rules that timetable.py is for, or after what was driven."""

import math
from collections.abc import Callable, Iterator, Sequence

from gpu_gapcp.problem.breaks import Break, falls_due, is_owed
from gpu_gapcp.problem.rounding import exceeds
from gpu_gapcp.problem.schedule import avoidable_waiting, schedule
from gpu_gapcp.problem.steps import Step, drive_time
from gpu_gapcp.problem.time_windows import TimeWindows, Window
from gpu_gapcp.problem.timetable import Day, Pause, Stop, Timetable, cheapest_timetable
from gpu_gapcp.problem.timing import BreakTiming, Timing, timing_of
from gpu_gapcp.problem.visits import Visit

AllowsBreak = Callable[[int, int], bool]  # As for `timing_of`.


def exact_schedule(
    steps: list[Step], breaks: Sequence[Break], allows_break: AllowsBreak, day: Day
) -> list[Visit]:
    """Return the cheapest feasible schedule, or else one that shows what stands in the way.

    Its legs include the time of any rests, and each visit is due when its own window closes.
    """
    # For the times, a rest is more driving, and a window closes when lateness reaches its limit.
    timed = [
        step._replace(drive=drive_time(step) + step.rest_time, windows=step.allowed_windows)
        for step in steps
    ]
    pauses = [
        Pause(
            break_.duration,
            break_.window,
            falls_due(break_),
            [position > 0 and allows_break(index, position) for position in range(len(steps))],
        )
        for index, break_ in enumerate(breaks)
    ]
    for stops, terms in _ever_fewer_rules(steps, timed, day):
        if found := cheapest_timetable(stops, pauses, terms):
            visits = _as_scheduled(timed, breaks, found)
            break
    else:
        visits = _nearest_miss(timed, breaks, allows_break)
    return [
        visit._replace(due=window_around(step.windows, visit.start)[1])
        for step, visit in zip(steps, visits, strict=True)
    ]


def window_around(windows: TimeWindows, start: float) -> Window:
    """Return the first window that has not closed by a start, or else the last."""
    return next((window for window in windows if not exceeds(start, window[1])), windows[-1])


def _ever_fewer_rules(
    steps: list[Step], timed: list[Step], day: Day
) -> Iterator[tuple[list[Stop], Day]]:
    """Dropping one rule at a time makes a route that fails show the rule that it fails by."""
    positions = {step.node: index for index, step in enumerate(steps[:-1]) if index}
    stops = []
    for index, (step, times) in enumerate(zip(steps, timed, strict=True)):
        pickup = positions.get(step.picked_up_at) if step.max_ride_time < math.inf else None
        stops.append(
            Stop(
                drive=times.drive,
                work=step.setup + step.service,
                windows=times.windows,
                due=step.windows[-1][1],
                late_cost=step.late_cost,
                pickup=pickup if pickup is not None and pickup < index else None,
                max_ride_time=step.max_ride_time,
            )
        )
    yield stops, day
    if day.max_duration < math.inf:
        day = day._replace(max_duration=math.inf)
        yield stops, day
    if any(stop.pickup is not None for stop in stops):
        yield [stop._replace(pickup=None) for stop in stops], day


def _as_scheduled(steps: list[Step], breaks: Sequence[Break], found: Timetable) -> list[Visit]:
    """Windows that open at the chosen starts make `schedule` repeat those."""
    taken = [breaks[index] for index in found.breaks]
    timing = Timing(
        [(start, math.inf) for start in found.starts],
        [
            BreakTiming(step, (start, window_around(break_.window, start)[1]))
            for break_, (step, start) in zip(taken, found.breaks.values(), strict=True)
        ],
    )
    return schedule(steps, taken, timing)


def _nearest_miss(steps: list[Step], breaks: Sequence[Break], allows: AllowsBreak) -> list[Visit]:
    """Take only the breaks that must be taken, and then each further one that falls due."""
    taken = [index for index, break_ in enumerate(breaks) if not break_.only_if_working]
    while True:
        chosen = [breaks[index] for index in taken]
        timing = timing_of(steps, chosen, lambda position, step: allows(taken[position], step))
        delay = avoidable_waiting(schedule(steps, chosen, timing))
        visits = schedule(steps, chosen, timing, delay)
        due = [
            index
            for index, break_ in enumerate(breaks)
            if index not in taken and is_owed(break_, visits[0].start, visits[-1].start)
        ]
        if not due:
            return visits
        taken[:] = sorted([*taken, due[0]])
