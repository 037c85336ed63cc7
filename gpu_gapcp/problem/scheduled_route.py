"""A route on its vehicle: its schedule, its loads, and what it costs."""

import math
from collections.abc import Sequence
from functools import cached_property

from gpu_gapcp.problem.fleet import Fleet, Route
from gpu_gapcp.problem.instance import Instance
from gpu_gapcp.problem.loads import limit_by_dimension
from gpu_gapcp.problem.rounding import Floats, exceeds
from gpu_gapcp.problem.schedule import Visit, avoidable_waiting, schedule
from gpu_gapcp.problem.steps import drive_time, on_board, steps_of
from gpu_gapcp.problem.timing import Timing, timing_of
from gpu_gapcp.problem.wording import stop_name


class ScheduledRoute:
    """Some stops, in order, as the vehicle of that number would drive them. A 0 is a reload.

    `steps` and `visits` have an entry for the start, for each of `stops`, and for the end. In
    `visits` the vehicle leaves as early as it may. `timetable` gives the times to drive by.
    """

    def __init__(self, instance: Instance, fleet: Fleet, number: int, stops: Sequence[int]) -> None:
        self.instance = instance
        self.fleet = fleet
        self.number = number
        self.vehicle = fleet[number]
        self.stops = stops
        self.customers = [stop for stop in stops if stop]
        self.stated_breaks = stops.breaks if isinstance(stops, Route) else None
        self.steps = steps_of(instance, self.vehicle, stops)
        self._timing = self._choose_timing(earliest=False)
        self.visits = schedule(self.steps, self.vehicle.breaks, self._timing)
        self.legs = [step.distance for step in self.steps]
        self.distance = math.fsum(self.legs)

    @cached_property
    def loads(self) -> Floats:
        """The load in each dimension on leaving the start, and then on leaving each stop."""
        return on_board(self.instance, self.stops)

    @cached_property
    def duration(self) -> float:
        """The time from start to end, with waiting, if the vehicle leaves when that is least."""
        return self.visits[-1].start - self.visits[0].start - avoidable_waiting(self.visits)

    @property
    def busy(self) -> float:
        """The duration without waiting."""
        work = [step.setup + step.service for step in self.steps[:-1]]
        breaks = [break_.duration for break_ in self.vehicle.breaks]
        return math.fsum([*map(drive_time, self.steps), *work, *breaks])

    @property
    def driving(self) -> float:
        """The time spent driving."""
        return math.fsum(step.drive for step in self.steps)

    @property
    def service(self) -> float:
        """The time spent on setup and service at customers. Loading at depots does not count."""
        at_stops = zip(self.stops, self.steps[1:-1], strict=True)
        return math.fsum(step.setup + step.service for stop, step in at_stops if stop)

    @property
    def cost(self) -> float:
        """The cost of the vehicle for this route, which is `inf` if a road is missing."""
        if self.distance == math.inf:
            return math.inf
        vehicle = self.vehicle
        cost = vehicle.fixed_cost + vehicle.distance_cost * self.distance
        # Each of these amounts takes a pass over the route, so it is found only if it is paid for.
        if vehicle.duration_cost:
            cost += vehicle.duration_cost * self.duration
        if vehicle.overtime_cost:
            cost += vehicle.overtime_cost * max(0, self.duration - vehicle.overtime_after)
        if vehicle.driving_cost:
            cost += vehicle.driving_cost * self.driving
        if vehicle.service_cost:
            cost += vehicle.service_cost * self.service
        if self.instance.objective.balance is not None:
            cost += self.instance.objective.balance.of(self.duration)
        if vehicle.tolls is not None:
            cost += math.fsum(step.toll for step in self.steps)
        return cost

    def timetable(self, earliest: bool = False) -> list[Visit]:
        """Return the schedule to drive, which leaves late enough to avoid all needless waiting.

        Among several windows it takes those that make the day shortest, or end it `earliest`.
        """
        timing = self._timing
        visits = self.visits
        if earliest:
            timing = self._choose_timing(earliest=True)
            visits = schedule(self.steps, self.vehicle.breaks, timing)
        return schedule(self.steps, self.vehicle.breaks, timing, delay=avoidable_waiting(visits))

    def too_laden(self, break_index: int, step: int) -> bool:
        """Tell whether the load on the way to a step is above the `max_load` of a break."""
        max_load = self.vehicle.breaks[break_index].max_load
        if max_load == math.inf:
            return False
        load = self.loads[step - 1].tolist()
        return any(map(exceeds, load, limit_by_dimension(max_load, len(load))))

    def name(self, node: int | None) -> str:
        """Name one of the route's nodes for a message."""
        return "the end of the route" if node is None else stop_name(self.instance, node)

    def _choose_timing(self, earliest: bool) -> Timing:
        return timing_of(self.steps, self.vehicle.breaks, self._allows_break, earliest)

    def _allows_break(self, break_index: int, step: int) -> bool:
        """Tell whether a break may be taken on the way to a step."""
        if self.stated_breaks and self.stated_breaks[break_index] not in (-1, step - 1):
            return False
        return not self.too_laden(break_index, step)
