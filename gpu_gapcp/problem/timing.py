"""Chooses a window for each stop of a route, and a leg and a window for each break.

This is a forward labelling algorithm. It follows every partial schedule that could still be the
best: one that is ready sooner than the others, or that lets the vehicle leave its start later.
"""

from collections import defaultdict, deque
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from gpu_gapcp.problem.breaks import Break
from gpu_gapcp.problem.rounding import exceeds
from gpu_gapcp.problem.steps import Step, drive_time
from gpu_gapcp.problem.time_windows import TimeWindows, Window


class BreakTiming(NamedTuple):
    step: int  # The break is taken on the way to the step with this index.
    window: Window


class Timing(NamedTuple):
    """The choices that fix a route's schedule."""

    windows: list[Window]  # One for each step.
    breaks: list[BreakTiming]  # One for each of the vehicle's breaks.


class _Choice(NamedTuple):
    """The window chosen for a stop or a break, linked to the choices before it."""

    window: Window
    break_before: int | None  # For a break, the step that it precedes. For a stop it is None.
    previous: "_Choice | None"


class _Label(NamedTuple):
    """A partial schedule. Its times count from the opening of the route's start."""

    violations: int
    clock: float  # The time now, if the vehicle left as early as it could.
    latest_start: float  # The latest that it could have left.
    busy: float  # The time spent so far, without waiting.
    last_choice: _Choice | None


def timing_of(
    steps: list[Step],
    breaks: Sequence[Break],
    allows_break: Callable[[int, int], bool],
    earliest: bool = False,
) -> Timing:
    """Find the timing of the shortest day, or with `earliest` of the day that ends first.

    If no timing is feasible, one with few violations is returned. `allows_break` takes the index
    of a break and of a step, and tells whether the break may be taken on the way to that step.
    """
    if not breaks and all(len(step.windows) == 1 for step in steps):
        return Timing([step.windows[0] for step in steps], [])

    origin, latest_start = steps[0].windows[0]
    loading = steps[0].service
    # Labels are grouped by the number of breaks taken, since only those in one group compare.
    labels = {0: [_Label(0, loading, latest_start - origin, loading, None)]}
    for index in range(1, len(steps)):
        step = steps[index]
        drive = drive_time(step)
        # Each label on the leg goes with the time at which it would arrive with no further break.
        on_the_leg = deque(
            (taken, label, label.clock + drive) for taken in labels for label in labels[taken]
        )
        served: dict[int, list[_Label]] = defaultdict(list)
        while on_the_leg:
            taken, label, arrival = on_the_leg.popleft()
            # Either the vehicle drives on and serves the stop,
            arrived = label._replace(clock=arrival, busy=label.busy + drive)
            served[taken] += _extend(arrived, step.windows, step.setup + step.service, origin)
            if taken == len(breaks):
                continue
            # or it first takes its next break. It drives on until the break's window opens.
            if not allows_break(taken, index):
                label = label._replace(violations=label.violations + 1)
            break_ = breaks[taken]
            for rested in _extend(label, break_.window, break_.duration, origin, index):
                on_the_leg.append((taken + 1, rested, max(arrival + break_.duration, rested.clock)))
        labels = {taken: _undominated(group) for taken, group in served.items()}

    def rank(label: _Label) -> tuple[float, float]:
        duration = round(max(label.busy, label.clock - label.latest_start), 9)
        return (label.clock, duration) if earliest else (duration, label.clock)

    return _traced_back(min(labels[len(breaks)], key=rank), steps[0].windows[0])


def _extend(
    label: _Label,
    windows: TimeWindows,
    duration: float,
    origin: float,
    break_before: int | None = None,
) -> Iterator[_Label]:
    """Yield a label for each window in which a service or a break could still start."""
    violations = label.violations
    usable = [(ready, due) for ready, due in windows if not exceeds(origin + label.clock, due)]
    if not usable:
        violations += 1
        usable = [windows[-1]]
    for ready, due in usable:
        yield _Label(
            violations,
            max(label.clock, ready - origin) + duration,
            min(label.latest_start, due - origin - label.busy),
            label.busy + duration,
            _Choice((ready, due), break_before, label.last_choice),
        )


def _undominated(labels: list[_Label]) -> list[_Label]:
    """Keep the labels that no other beats on violations, or on both clock and latest start."""
    soonest, *others = sorted(
        labels, key=lambda label: (label.violations, label.clock, -label.latest_start)
    )
    kept = [soonest]
    for label in others:
        if label.violations == soonest.violations and label.latest_start > kept[-1].latest_start:
            kept.append(label)
    return kept


def _traced_back(label: _Label, first_window: Window) -> Timing:
    """Collect the choices that led to a label."""
    windows = []
    breaks = []
    choice = label.last_choice
    while choice is not None:
        if choice.break_before is None:
            windows.append(choice.window)
        else:
            breaks.append(BreakTiming(choice.break_before, choice.window))
        choice = choice.previous
    return Timing([first_window, *reversed(windows)], breaks[::-1])
