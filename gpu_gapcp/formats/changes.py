"""How a stop's part in a replanned day differs from that in the earlier plan."""

from enum import StrEnum, auto
from typing import NamedTuple

from gpu_gapcp.problem.instance import Instance
from gpu_gapcp.problem.rounding import exceeds
from gpu_gapcp.problem.scheduled_route import ScheduledRoute
from gpu_gapcp.problem.visits import Earlier
from gpu_gapcp.problem.wording import span_text, vehicle_text


class ChangeKind(StrEnum):
    DONE = auto()  # It was served before the day was planned again.
    BEGUN = auto()  # Its vehicle was then serving it, or on its way there.
    NEW = auto()
    MOVED = auto()  # Another vehicle was to serve it.
    RETIMED = auto()
    DROPPED = auto()  # It was to be served, and is now left out.


class Change(NamedTuple):
    kind: ChangeKind
    earlier: Earlier | None
    delay: float = 0  # How much later it starts now.

    def text(self, instance: Instance) -> str:
        if self.earlier is None or self.kind in (ChangeKind.DONE, ChangeKind.BEGUN):
            return str(self.kind)
        if self.kind is ChangeKind.RETIMED:
            return (
                f"{span_text(instance, abs(self.delay))} {'later' if self.delay > 0 else 'earlier'}"
            )
        return f"{self.kind} from {vehicle_text(self.earlier.vehicle)}"


def changes_on(route: ScheduledRoute) -> dict[int, Change]:
    """Return the change of each of a route's customers that has one."""
    instance = route.instance
    if instance.earlier is None:
        return {}
    # A clock is shown to the minute, so less than that is no news.
    least = 1 if instance.source.units.minutes else 1e-6
    changes = {}
    visits = route.timetable()
    for position, stop in enumerate(route.stops, 1):
        earlier = instance.earlier.get(stop)
        delay = visits[position].start - earlier.start if earlier else 0
        if not stop:
            continue
        if position <= route.past:
            step = route.steps[position]
            ends = visits[position].start + step.setup + step.service
            is_over = instance.now is None or not exceeds(ends, instance.now)
            changes[stop] = Change(ChangeKind.DONE if is_over else ChangeKind.BEGUN, earlier, delay)
        elif earlier is None:
            changes[stop] = Change(ChangeKind.NEW, None)
        elif earlier.vehicle != route.fleet.name(route.number):
            changes[stop] = Change(ChangeKind.MOVED, earlier, delay)
        elif abs(delay) >= least:
            changes[stop] = Change(ChangeKind.RETIMED, earlier, delay)
    return changes


def all_changes(instance: Instance, routes: list[ScheduledRoute]) -> dict[int, Change]:
    changes = {stop: change for route in routes for stop, change in changes_on(route).items()}
    served = {stop for route in routes for stop in route.customers}
    for stop, earlier in (instance.earlier or {}).items():
        if stop not in served:
            changes[stop] = Change(ChangeKind.DROPPED, earlier)
    return changes
