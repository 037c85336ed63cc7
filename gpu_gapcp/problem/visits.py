"""The times of a route: what a schedule is made of, and what has happened on a day under way."""

from collections.abc import Sequence
from typing import NamedTuple

from gpu_gapcp.problem.breaks import Break


class ScheduledBreak(NamedTuple):
    """A break as it is taken, somewhere along a leg."""

    break_: Break
    arrival: float  # The time at which the vehicle stops driving.
    start: float
    departure: float
    due: float
    driven: float  # How long the vehicle has driven on this leg by then.
    is_rest: bool = False  # It is one of a `driving_break`.


class Visit(NamedTuple):
    """The times at one step of a route. An open end has no node."""

    node: int | None
    arrival: float
    start: float
    departure: float
    due: float
    distance: float  # The length of the leg that leads here.
    breaks: Sequence[ScheduledBreak] = ()  # The breaks that are taken on that leg.


class Earlier(NamedTuple):
    """Who was to serve a stop, and when, before the day was planned again."""

    vehicle: str
    start: float


class Driven(NamedTuple):
    """What one vehicle has done before its day is planned again. These are facts, and no plan."""

    stops: tuple[int, ...]  # The stops that it has driven to, with a 0 for each reload.
    visits: tuple[Visit, ...]  # Those of its start and of each of the stops.
    resumes: float  # When it drives on from the last of them.
    now: float = 0  # Nothing more can begin before this time.
    breaks: tuple[ScheduledBreak, ...] = ()  # Those that it has taken since its last stop.
    is_heading_home: bool = False  # It takes no further stop without a reload.
    planned: tuple[int, ...] = ()  # The whole route that it was to drive.
    # The deliveries with which it left the depot on its present trip, in each dimension. Those
    # take up room until the trip ends, even if their stops go to another vehicle.
    loaded: tuple[float, ...] = ()
    home_by: float = 0  # A vehicle that is too late for its shift may still drive home until then.

    @property
    def departure(self) -> float:
        return self.visits[0].start

    @property
    def last_loading(self) -> float:
        """When it began to load the goods that it has on board."""
        at_depot = zip((0, *self.stops), self.visits, strict=True)
        return max(visit.start for stop, visit in at_depot if stop == 0)
