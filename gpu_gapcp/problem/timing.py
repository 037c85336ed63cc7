"""Chooses a window for each stop, and a leg and a window for each break.

It follows every choice that could still be the best: one that is ready sooner than the others, or
that lets the vehicle leave later.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from gpu_gapcp.problem.breaks import Break
from gpu_gapcp.problem.rounding import exceeds
from gpu_gapcp.problem.steps import Step
from gpu_gapcp.problem.time_windows import TimeWindows, Window


class Timing(NamedTuple):
    windows: list[Window]  # by step
    breaks: list[tuple[int, Window]]  # the step on whose leg each is taken


class _Label(NamedTuple):
    """Times count from the start's opening."""

    faults: int
    clock: float  # if the vehicle left as early as it could
    latest: float  # the latest that it could have left
    busy: float  # the time without waiting
    trail: Any  # the last choice, and the trail before it


def timing_of(
    steps: list[Step],
    breaks: Sequence[Break],
    allowed: Callable[[int, int], bool],
    earliest: bool = False,
) -> Timing:
    """That of the shortest day, or of the `earliest` end; with few faults if all have some.

    `allowed` tells whether a break, by its number, may be taken on the way to a step.
    """
    if not breaks and all(len(step.windows) == 1 for step in steps):
        return Timing([step.windows[0] for step in steps], [])
    (opens, leaves_by), loading = steps[0].windows[0], steps[0].service
    labels = {0: [_Label(0, loading, leaves_by - opens, loading, None)]}  # by the breaks taken

    def spend(label: _Label, hours: TimeWindows, time: float, leg: int | None) -> Iterator[_Label]:
        usable = [x for x in hours if not exceeds(opens + label.clock, x[1])]
        for ready, due in usable or hours[-1:]:
            yield _Label(
                label.faults + (not usable),
                max(label.clock, ready - opens) + time,
                min(label.latest, due - opens - label.busy),
                label.busy + time,
                (leg, (ready, due), label.trail),
            )

    for leg, step in enumerate(steps[1:], 1):
        drive = step.drive if step.drive < math.inf else 0
        served: dict[int, list[_Label]] = defaultdict(list)
        # With each, its arrival. The vehicle drives on while a break's window is yet to open.
        under_way = [(taken, x, x.clock + drive) for taken in labels for x in labels[taken]]
        for taken, label, arrival in under_way:
            arrived = label._replace(clock=arrival, busy=label.busy + drive)
            served[taken] += spend(arrived, step.windows, step.setup + step.service, None)
            if taken < len(breaks):
                label = label._replace(faults=label.faults + (not allowed(taken, leg)))
                rest = breaks[taken]
                for x in spend(label, rest.window, rest.duration, leg):
                    under_way.append((taken + 1, x, max(arrival + rest.duration, x.clock)))
        labels = {taken: _best_of(found) for taken, found in served.items()}

    def merit(x: _Label) -> tuple[float, float]:
        duration = round(max(x.busy, x.clock - x.latest), 9)
        return (x.clock, duration) if earliest else (duration, x.clock)

    choices, trail = [], min(labels[len(breaks)], key=merit).trail
    while trail:
        choices.append(trail[:2])
        trail = trail[2]
    return Timing(
        [steps[0].windows[0], *(window for leg, window in reversed(choices) if leg is None)],
        [choice for choice in reversed(choices) if choice[0] is not None],
    )


def _best_of(labels: list[_Label]) -> list[_Label]:
    first, *others = sorted(labels, key=lambda x: (x.faults, x.clock, -x.latest))
    kept = [first]
    for label in others:
        if label.faults == first.faults and label.latest > kept[-1].latest:
            kept.append(label)
    return kept
