"""When a vehicle is where on its route, in plain float64."""

from collections.abc import Sequence

from gpu_gapcp.problem.breaks import Break
from gpu_gapcp.problem.steps import Step, drive_time
from gpu_gapcp.problem.timing import Timing
from gpu_gapcp.problem.visits import ScheduledBreak, Visit


def schedule(
    steps: list[Step], breaks: Sequence[Break], timing: Timing, delay: float = 0
) -> list[Visit]:
    """Time a route that starts `delay` after it may, and then waits only where it must."""
    # The clock counts from the start's opening. That keeps sums precise when times are large, as
    # Unix times are.
    origin, latest_start = timing.windows[0]
    clock = delay + steps[0].service
    visits = [
        Visit(steps[0].node, origin + delay, origin + delay, origin + clock, latest_start, 0.0)
    ]
    taken = 0
    for index in range(1, len(steps)):
        step = steps[index]
        drive = drive_time(step)
        driven = 0.0
        on_this_leg = []
        while taken < len(breaks) and timing.breaks[taken].step == index:
            ready, due = timing.breaks[taken].window
            start = max(clock, ready - origin)
            # The vehicle drives on until the break may start, or until it reaches the stop.
            halt = min(start, clock + drive - driven)
            driven = driven + halt - clock
            clock = start + breaks[taken].duration
            on_this_leg.append(
                ScheduledBreak(
                    breaks[taken], origin + halt, origin + start, origin + clock, due, driven
                )
            )
            taken += 1

        ready, due = timing.windows[index]
        arrival = clock + drive - driven
        start = max(arrival, ready - origin)
        clock = start + step.setup + step.service
        times = origin + arrival, origin + start, origin + clock
        visits.append(Visit(step.node, *times, due, step.distance, on_this_leg))
    return visits


def avoidable_waiting(visits: list[Visit]) -> float:
    """Return how much later the vehicle could leave, keep every window, and be back no later."""
    waited = 0.0
    slack = visits[0].due - visits[0].start
    for visit in visits[1:]:
        for taken in visit.breaks:
            # What was driven before a break can be driven after it instead.
            slack = min(slack, waited + taken.driven + taken.due - taken.arrival)
            waited += taken.start - taken.arrival
        slack = min(slack, waited + visit.due - visit.arrival)
        waited += visit.start - visit.arrival
    return max(0, min(waited, slack))
