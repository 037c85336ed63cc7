"""A route on its vehicle: its schedule, its loads, and what it costs."""

import math
from collections.abc import Sequence
from functools import cached_property

from gpu_gapcp.problem.fleet import Fleet
from gpu_gapcp.problem.instance import Instance, stop_name
from gpu_gapcp.problem.rounding import Floats, exceeds
from gpu_gapcp.problem.schedule import Visit, schedule, spared_waiting
from gpu_gapcp.problem.steps import on_board, steps_of
from gpu_gapcp.problem.timing import Timing, timing_of
from gpu_gapcp.problem.vehicle import in_each


class ScheduledRoute:
    """Some stops, in order, as the vehicle of that number would drive them. A 0 is a reload."""

    def __init__(self, instance: Instance, fleet: Fleet, number: int, stops: Sequence[int]) -> None:
        self.instance, self.fleet, self.number, self.stops = instance, fleet, number, stops
        self.vehicle, self.customers = fleet[number], [stop for stop in stops if stop]
        self.stated_breaks: Sequence[int] | None = getattr(stops, "breaks", None)
        self.steps = steps_of(instance, self.vehicle, stops)
        self._timing = self._timed(earliest=False)
        self.visits = schedule(self.steps, self.vehicle.breaks, self._timing)
        self.legs = [step.distance for step in self.steps]
        self.distance = math.fsum(self.legs)

    @cached_property
    def loads(self) -> Floats:
        """By dimension, on leaving the start and then each stop."""
        return on_board(self.instance, self.stops)

    @cached_property
    def duration(self) -> float:
        """With waiting, when the vehicle leaves at the time that makes it shortest."""
        return self.visits[-1].start - self.visits[0].start - spared_waiting(self.visits)

    @property
    def driving(self) -> float:
        return math.fsum(step.drive for step in self.steps)

    @property
    def service(self) -> float:
        """At the customers, with setup."""
        own = zip(self.stops, self.steps[1:], strict=False)
        return math.fsum(step.setup + step.service for stop, step in own if stop)

    @property
    def cost(self) -> float:
        vehicle = self.vehicle
        if self.distance == math.inf:
            return math.inf
        cost = vehicle.fixed_cost + vehicle.distance_cost * self.distance
        for name in ("duration", "driving", "service"):
            cost += (rate := getattr(vehicle, f"{name}_cost")) and rate * getattr(self, name)
        if overtime := vehicle._overtime:
            cost += overtime.rate * max(0, self.duration - overtime.after) ** 2
        return cost if vehicle.tolls is None else cost + math.fsum(x.toll for x in self.steps)

    def timetable(self, earliest: bool = False) -> list[Visit]:
        """The schedule to drive: it leaves late enough to spare what waiting can be spared.

        Among several windows it takes those that make the day shortest, or end it `earliest`.
        """
        terms = self.steps, self.vehicle.breaks, self._timed(True) if earliest else self._timing
        return schedule(*terms, spared_waiting(schedule(*terms) if earliest else self.visits))

    def too_laden(self, rest: int, leg: int) -> bool:
        """For the break of that number, on the way to that step."""
        if (most := self.vehicle.breaks[rest].max_load) == math.inf:
            return False
        load = self.loads[leg - 1].tolist()
        return any(map(exceeds, load, in_each(most, len(load))))

    def name(self, node: int | None) -> str:
        return "the end of the route" if node is None else stop_name(self.instance, node)

    def _timed(self, earliest: bool) -> Timing:
        def allowed(rest: int, leg: int) -> bool:
            stated = self.stated_breaks
            return (not stated or stated[rest] in (-1, leg - 1)) and not self.too_laden(rest, leg)

        return timing_of(self.steps, self.vehicle.breaks, allowed, earliest)
