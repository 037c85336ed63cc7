"""A route on its vehicle: its schedule, its loads, and what it costs."""

import math
from collections.abc import Sequence
from functools import cached_property

from gpu_gapcp.problem.exact_schedule import exact_schedule
from gpu_gapcp.problem.fleet import Fleet, Route
from gpu_gapcp.problem.instance import Instance
from gpu_gapcp.problem.loads import limit_by_dimension
from gpu_gapcp.problem.rests import with_rests
from gpu_gapcp.problem.rounding import Floats, exceeds
from gpu_gapcp.problem.schedule import avoidable_waiting, schedule
from gpu_gapcp.problem.steps import drive_time, on_board, steps_of
from gpu_gapcp.problem.timetable import Day
from gpu_gapcp.problem.timing import Timing, timing_of
from gpu_gapcp.problem.visits import Visit
from gpu_gapcp.problem.wording import stop_name


class ScheduledRoute:
    """Some stops, in order, as the vehicle of that number would drive them. A 0 is a reload.

    `steps` and `visits` have an entry for the start, for each of `stops`, and for the end. The
    rules are judged on `visits`, in which the vehicle leaves as early as it may unless a rule makes
    other times better. `timetable` gives the times to drive by. `past` counts the stops that were
    driven before the day was planned again.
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
        self.legs = [step.distance for step in self.steps]
        self.distance = math.fsum(self.legs)
        # A route that does not begin as it was driven is timed as if nothing had been.
        driven = self.vehicle.driven
        self._driven = (
            driven if driven and tuple(stops[: len(driven.stops)]) == driven.stops else None
        )
        self.past = len(self._driven.stops) if self._driven else 0
        self._timing: Timing | None = None
        if self._are_earliest_times_best():
            self._timing = self._choose_timing(earliest=False)
            self.visits = schedule(self.steps, self.vehicle.breaks, self._timing)
        else:
            self.visits = self._exact_visits()

    @cached_property
    def loads(self) -> Floats:
        """The load in each dimension on leaving the start, and then on leaving each stop."""
        return on_board(self.instance, self.stops, self._driven)

    @cached_property
    def duration(self) -> float:
        """The time from start to end, with waiting, if the vehicle leaves at the best time."""
        spared = avoidable_waiting(self.visits) if self._timing else 0
        return self.visits[-1].start - self.visits[0].start - spared

    @property
    def busy(self) -> float:
        """The duration without waiting."""
        if self._driven:
            return self.duration - math.fsum(visit.start - visit.arrival for visit in self.visits)
        work = [step.setup + step.service + step.rest_time for step in self.steps]
        breaks = [taken.break_.duration for visit in self.visits for taken in visit.breaks]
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
    def lateness(self) -> dict[int, float]:
        """How late each customer is served, for those that are."""
        at_stops = zip(self.stops, self.visits[1:-1], strict=True)
        return {
            stop: visit.start - visit.due
            for stop, visit in at_stops
            if stop and exceeds(visit.start, visit.due)
        }

    @property
    def late_cost(self) -> float:
        if self._timing:
            return 0
        rates = {step.node: step.late_cost for step in self.steps}
        return math.fsum(rates[stop] * late for stop, late in self.lateness.items())

    @property
    def cost(self) -> float:
        """The cost of the vehicle for this route, which is `inf` if a road is missing."""
        if self.distance == math.inf:
            return math.inf
        vehicle = self.vehicle
        cost = vehicle.fixed_cost + vehicle.distance_cost * self.distance + self.late_cost
        # Each of these amounts takes a pass over the route, so it is found only if it is paid for.
        if vehicle.duration_cost or vehicle.overtime_cost or self.instance.objective.balance:
            cost += self._cost_of_duration(self.duration)
        if vehicle.driving_cost:
            cost += vehicle.driving_cost * self.driving
        if vehicle.service_cost:
            cost += vehicle.service_cost * self.service
        if vehicle.tolls is not None:
            cost += math.fsum(step.toll for step in self.steps)
        return cost

    def timetable(self, earliest: bool = False) -> list[Visit]:
        """Return the schedule to drive, which leaves late enough to avoid all needless waiting.

        Among several windows it takes those that make the day shortest, or end it `earliest`.
        """
        timing = self._timing
        if timing is None:
            return self._with_rests()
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

    def _cost_of_duration(self, duration: float) -> float:
        vehicle = self.vehicle
        cost = vehicle.duration_cost * duration
        cost += vehicle.overtime_cost * max(0, duration - vehicle.overtime_after)
        if self.instance.objective.balance is not None:
            cost += self.instance.objective.balance.of(duration)
        return cost

    def _are_earliest_times_best(self) -> bool:
        vehicle = self.vehicle
        if self._driven or vehicle.driving_break:
            return False
        if any(break_.only_if_working for break_ in vehicle.breaks):
            return False
        return not any(step.max_lateness or step.max_ride_time < math.inf for step in self.steps)

    def _choose_timing(self, earliest: bool) -> Timing:
        return timing_of(self.steps, self.vehicle.breaks, self._allows_break, earliest)

    def _allows_break(self, break_index: int, step: int) -> bool:
        """Tell whether a break may be taken on the way to a step."""
        if self.stated_breaks and self.stated_breaks[break_index] not in (-1, step - 1):
            return False
        return not self.too_laden(break_index, step)

    def _exact_visits(self) -> list[Visit]:
        """Schedule what is still to be driven. For that, the past is all work at the start."""
        vehicle = self.vehicle
        steps = [self.steps[0], *self.steps[self.past + 1 :]]
        overtime_after = vehicle.overtime_after if vehicle.overtime_cost else None
        day = Day(vehicle.max_duration, self._cost_of_duration, overtime_after)
        visits = exact_schedule(
            steps,
            vehicle.breaks,
            lambda index, step: self._allows_break(index, self.past + step),
            day,
        )
        return [*self._driven.visits, *visits[1:]] if self._driven else visits

    def _with_rests(self) -> list[Visit]:
        """Return the visits with their rests, and with all that happened since the last driven."""
        visits = list(self.visits)
        if self.vehicle.driving_break:
            _, length = self.vehicle.driving_break
            sets_out = [visit.departure for visit in visits]
            if self._driven:
                sets_out[self.past] = self._driven.resumes
            for index in range(self.past + 1, len(visits)):
                offsets = self.steps[index].rests
                visits[index] = with_rests(visits[index], sets_out[index - 1], offsets, length)
        if self._driven:
            following = visits[self.past + 1]
            since = self._driven.breaks
            visits[self.past + 1] = following._replace(breaks=[*since, *following.breaks])
            if not since:
                visits[self.past] = visits[self.past]._replace(departure=self._driven.resumes)
        return visits
