"""When a vehicle is where on its route, in plain float64."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from gpu_gapcp.problem.breaks import Break
from gpu_gapcp.problem.steps import Step
from gpu_gapcp.problem.timing import Timing


class ScheduledBreak(NamedTuple):
    """A break as it is taken. `driven` is the time that its leg has been driven by then."""

    break_: Break
    arrival: float
    start: float
    departure: float
    due: float
    driven: float


class Visit(NamedTuple):
    """One line of a schedule. An open end has no node, and `distance` is the leg just driven."""

    node: int | None
    arrival: float
    start: float
    departure: float
    due: float
    distance: float
    breaks: Sequence[ScheduledBreak] = ()  # on that leg


def schedule(
    steps: list[Step], breaks: Sequence[Break], timing: Timing, delay: float = 0
) -> list[Visit]:
    """The route from start to end, leaving `delay` late and then never idling."""
    # Counting from the opening keeps sums precise when times are large, as Unix times are.
    (opens, leaves_by), clock = timing.windows[0], delay + steps[0].service
    visits = [Visit(steps[0].node, opens + delay, opens + delay, opens + clock, leaves_by, 0.0)]
    rests = list(zip(breaks, timing.breaks, strict=True))
    for leg, (step, window) in enumerate(zip(steps[1:], timing.windows[1:], strict=True), 1):
        drive, driven, pauses = step.drive if step.drive < math.inf else 0, 0.0, []
        while rests and rests[0][1][0] == leg:
            rest, (_, (ready, due)) = rests.pop(0)
            start = max(clock, ready - opens)
            arrival = min(start, clock + drive - driven)
            driven, clock = driven + arrival - clock, start + rest.duration
            pauses.append(
                ScheduledBreak(rest, opens + arrival, opens + start, opens + clock, due, driven)
            )
        arrival = clock + drive - driven
        start = max(arrival, window[0] - opens)
        clock = start + step.setup + step.service
        times = opens + arrival, opens + start, opens + clock, window[1]
        visits.append(Visit(step.node, *times, step.distance, pauses))
    return visits


def avoidable_waiting(visits: list[Visit]) -> float:
    """How much later than in that schedule a vehicle can leave, and be back no later."""
    waited, slack = 0.0, visits[0].due - visits[0].start
    for visit in visits[1:]:
        for taken_break in visit.breaks:  # what was driven before a break can be driven after it
            slack = min(slack, waited + taken_break.driven + taken_break.due - taken_break.arrival)
            waited += taken_break.start - taken_break.arrival
        slack = min(slack, waited + visit.due - visit.arrival)
        waited += visit.start - visit.arrival
    return max(0, min(waited, slack))
