"""How far a vehicle has come on the earlier plan's route: by the clock, by a count, or by marks."""

import math
from collections.abc import Mapping, Sequence

from gpu_gapcp.problem.breaks import Break
from gpu_gapcp.problem.fleet import trips_of
from gpu_gapcp.problem.rests import with_rests
from gpu_gapcp.problem.rounding import exceeds
from gpu_gapcp.problem.scheduled_route import ScheduledRoute
from gpu_gapcp.problem.steps import trip_deliveries
from gpu_gapcp.problem.visits import Driven, ScheduledBreak, Visit


def stops_begun(route: ScheduledRoute, visits: Sequence[Visit], now: float) -> int:
    """Count the entries of a route that its vehicle has served by then, or is bound for.

    One that would only wait at its next stop is taken to wait where it is, and so is still free.
    One that has left the fleet keeps only what it has begun to serve.
    """
    count = 0
    for position, stop in enumerate(route.stops, 1):
        if not stop:
            continue
        if route.vehicle.is_former:
            is_bound = visits[position].start < now
        else:
            has_left = visits[count].departure < now
            is_direct = position == count + 1 and count > 0
            is_bound = has_left and not (
                is_direct and _has_time_to_spare(route, visits, position, now)
            )
        if not is_bound:
            break
        count = position
    return count


def _has_time_to_spare(
    route: ScheduledRoute, visits: Sequence[Visit], position: int, now: float
) -> bool:
    """Tell whether a vehicle that set out only now would still start a stop when it was to."""
    begun = _breaks_begun(visits[position], now)
    to_come = [taken for taken in visits[position].breaks if taken not in begun]
    sets_out = max([now, *(taken.departure for taken in begun)])
    pauses = sum(taken.departure - taken.start for taken in to_come)
    return sets_out + route.steps[position].drive + pauses <= visits[position].start


def _breaks_begun(visit: Visit, now: float) -> list[ScheduledBreak]:
    """A rest belongs to the driving, which is timed anew, so it does not count."""
    return [taken for taken in visit.breaks if taken.start < now and not taken.is_rest]


def driven_of(
    route: ScheduledRoute, visits: Sequence[Visit], count: int, now: float | None
) -> Driven:
    """Return the first entries of a route as its past, at the times that `visits` has for them."""
    stops = tuple(route.stops[:count])
    past = tuple(visits[: count + 1])
    leaves = visits[count].departure
    driven = Driven(stops, past, leaves, planned=tuple(route.stops), loaded=_loaded(route, stops))
    if route.vehicle.is_former:
        return driven
    begun = [] if now is None else _breaks_begun(visits[count + 1], now)
    is_heading_home = now is not None and count == len(route.stops) and leaves < now
    if is_heading_home:
        # It has been on its way since it left. What it drove before a break is left to drive after.
        free = max([leaves, *(taken.departure - taken.driven for taken in begun)])
    else:
        free = max([leaves, *(taken.departure for taken in begun)])
    if overdue := _overdue_rest(route, past):
        rest = Break(overdue, name="rest")
        begun.append(ScheduledBreak(rest, free, free, free + overdue, math.inf, 0, is_rest=True))
        free += overdue
    return driven._replace(
        resumes=free if is_heading_home else max(free, now or 0),
        now=now or 0,
        breaks=tuple(begun),
        is_heading_home=is_heading_home,
    )


def _loaded(route: ScheduledRoute, stops: tuple[int, ...]) -> tuple[float, ...]:
    """Return the deliveries that were loaded for the trip that the last of `stops` is on."""
    reloads = stops.count(0)
    earlier = route.vehicle.driven
    if earlier and earlier.loaded and earlier.stops.count(0) == reloads:
        return earlier.loaded
    return tuple(trip_deliveries(route.instance, trips_of(route.stops)[reloads]).tolist())


def _overdue_rest(route: ScheduledRoute, past: Sequence[Visit]) -> float:
    """Return the time of the rests that the driving so far called for, and that were not taken."""
    owed = sum(step.rest_time for step in route.steps[: len(past)])
    rests = [taken for visit in past for taken in visit.breaks if taken.is_rest]
    rested = sum(rest.departure - rest.start for rest in rests)
    return owed - rested if exceeds(owed, rested) else 0


def with_actual_times(
    route: ScheduledRoute,
    visits: Sequence[Visit],
    count: int,
    finished: Mapping[int, float | None],
    now: float | None,
) -> list[Visit]:
    """Time the first entries of a route by when each was `finished`.

    One with no time is taken to have gone as planned after the one before. But it ended no later
    than the next that has a time, and no later than `now`.
    """
    latest = [math.inf if now is None else now] * (count + 1)
    for position in range(count, 0, -1):
        known = finished.get(route.stops[position - 1])
        latest[position] = latest[position] if known is None else known
        latest[position - 1] = latest[position]

    # The vehicle must have set out early enough for its first stop.
    first = route.steps[1]
    early = max(0, visits[0].departure + first.drive + first.setup + first.service - latest[1])
    early = min(early, visits[0].start)
    start = visits[0].start - early
    actual = [visits[0]._replace(arrival=start, start=start, departure=visits[0].departure - early)]
    for position in range(1, count + 1):
        step = route.steps[position]
        planned = visits[position]
        work = step.setup + step.service
        left = actual[-1].departure
        pauses = sum(taken.departure - taken.start for taken in planned.breaks)
        arrival = left + step.drive + pauses
        end = finished.get(route.stops[position - 1])
        if end is None:
            end = min(latest[position], max(arrival, planned.start) + work)
        end = max(end, left)
        start = max(left, end - work)
        # A break counts as taken only if there was time for it.
        breaks = [
            taken
            for taken in planned.breaks
            if not taken.is_rest and left <= taken.start and taken.departure <= start
        ]
        visit = planned._replace(
            arrival=min(arrival, start), start=start, departure=end, breaks=breaks
        )
        paused = sum(taken.departure - taken.start for taken in breaks)
        if step.rests and not exceeds(left + step.drive + paused + step.rest_time, start):
            visit = with_rests(visit, left, step.rests, step.rest_time / len(step.rests))
        actual.append(visit)
    ahead = [
        visit._replace(
            breaks=[taken for taken in visit.breaks if taken.start >= actual[-1].departure]
        )
        for visit in visits[count + 1 :]
    ]
    return actual + ahead
