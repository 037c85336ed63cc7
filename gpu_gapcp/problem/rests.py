"""The rests of a vehicle with a `driving_break`: one after each so much driving."""

import math
from collections.abc import Sequence

from gpu_gapcp.problem.breaks import Break
from gpu_gapcp.problem.rounding import tolerance
from gpu_gapcp.problem.visits import ScheduledBreak, Visit


def rests_by_leg(drives: Sequence[float], stint: float) -> list[tuple[float, ...]]:
    """Return, for each leg, how far into its driving each of its rests comes.

    A rest comes only when the vehicle would drive past a multiple of `stint`. So one that falls
    due on arrival is taken as the next leg begins, and none is taken at the end of the route.
    """
    legs = []
    driven = 0.0
    taken = 0
    for drive in drives:
        after = driven + (drive if drive < math.inf else 0)
        due = max(0, math.ceil(after / (stint + tolerance(stint))) - 1)
        legs.append(tuple(max(0, (rest + 1) * stint - driven) for rest in range(taken, due)))
        driven = after
        taken = due
    return legs


def with_rests(visit: Visit, sets_out: float, offsets: Sequence[float], length: float) -> Visit:
    """List the rests of the leg to a visit among its breaks. The schedule has their time already.

    A break that begins during a rest cuts that in two, and the vehicle stands for both together.
    """
    rest = Break(length, name="rest")
    # In the schedule a rest is part of the drive, so these are stretches of the leg's own time.
    beginnings = [offset + length * earlier for earlier, offset in enumerate(offsets)]
    listed = []
    clock = sets_out
    covered = 0.0
    for taken in (*visit.breaks, None):
        until = math.inf if taken is None else taken.driven
        for beginning in beginnings:
            begins = max(beginning, covered)
            ends = min(beginning + length, until)
            if begins < ends:
                start = clock + begins - covered
                end = start + ends - begins
                listed.append(ScheduledBreak(rest, start, start, end, math.inf, begins, True))
        if taken is not None:
            listed.append(taken)
            clock = taken.departure
            covered = taken.driven
    return visit._replace(breaks=listed)
