"""What a route must keep to, a function for each rule, and what it costs."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any

from gpu_gapcp.problem.fleet import Roster
from gpu_gapcp.problem.instance import Instance, by_dimension, span_text, stop_name, time_text
from gpu_gapcp.problem.schedule import Visit, on_board, schedule, spared_waiting
from gpu_gapcp.problem.vehicle import capacities


def tolerance(limit: Any) -> Any:
    """By how much the error of adding floats may pass a limit."""
    return 1e-9 + 1e-12 * abs(limit)


def exceeds(value: Any, limit: Any) -> Any:
    return value > limit + tolerance(limit)


class Trip:
    """Some stops, in order, as the vehicle of that number would drive them."""

    def __init__(
        self, instance: Instance, roster: Roster, number: int, stops: Sequence[int]
    ) -> None:
        self.instance, self.roster, self.number, self.stops = instance, roster, number, stops
        self.vehicle = roster[number]
        self.visits = schedule(instance, self.vehicle, stops)
        self.legs = [visit.distance for visit in self.visits]
        self.distance = math.fsum(self.legs)

    @cached_property
    def duration(self) -> float:
        """With waiting, when the vehicle leaves at the time that makes it shortest."""
        return self.visits[-1].start - self.visits[0].start - spared_waiting(self.visits)

    @property
    def cost(self) -> float:
        vehicle = self.vehicle
        if self.distance == math.inf:
            return math.inf
        hours = vehicle.duration_cost and vehicle.duration_cost * self.duration
        return vehicle.fixed_cost + vehicle.distance_cost * self.distance + hours

    def timetable(self) -> list[Visit]:
        """The schedule to drive: it leaves late enough to spare what waiting can be spared."""
        return schedule(self.instance, self.vehicle, self.stops, spared_waiting(self.visits))

    def faults(self) -> list[str]:
        return [fault for rule in RULES for fault in rule(self)]

    def name(self, node: int | None) -> str:
        return "the end of the route" if node is None else stop_name(self.instance, node)


def windows(trip: Trip) -> Iterator[str]:
    """Also shifts, which are the windows of a route's two ends, and missing roads."""
    instance, start = trip.instance, trip.visits[0]
    if exceeds(start.start, start.due) and start.due < trip.visits[-1].due:
        closing = time_text(instance, start.due)
        yield f"{trip.name(start.node)} closes at {closing}, before the shift starts"
    for before, visit in pairwise(trip.visits):
        if visit.distance == math.inf:
            yield f"there is no road from {trip.name(before.node)} to {trip.name(visit.node)}"
        elif exceeds(visit.start, visit.due):
            off_duty = visit is trip.visits[-1] and visit.due == trip.vehicle.shift[1]
            at, due = (time_text(instance, x) for x in (visit.start, visit.due))
            late = span_text(instance, visit.start - visit.due)
            limit = "the shift ends" if off_duty else "due"
            yield f"{trip.name(visit.node)} is reached {late} late (at {at}, {limit} {due})"


def loads(trip: Trip) -> Iterator[str]:
    peaks = on_board(trip.instance, trip.stops).max(axis=0).tolist()
    for k, (load, most) in enumerate(zip(peaks, capacities(trip.vehicle, len(peaks)), strict=True)):
        if exceeds(load, most):
            yield (
                f"overloaded by {load - most:.6g}{dimension_text(trip.instance, k)} "
                f"(load {load:.10g}, capacity {most:.10g})"
            )


def dimension_text(instance: Instance, dimension: int) -> str:
    if by_dimension(instance.demands).shape[1] == 1:
        return ""
    names = instance._units.loads
    return f" in {names[dimension] if names else f'dimension {dimension + 1}'}"


def backhauls(trip: Trip) -> Iterator[str]:
    if not trip.instance.backhauls:
        return
    picks_up = list(map(any, by_dimension(trip.instance.pickups)[list(trip.stops)].tolist()))
    if all(picks_up):
        yield "it has pickups and no delivery"
    for k in (k for k, pair in enumerate(pairwise(picks_up)) if pair == (True, False)):
        pickup, delivery = map(trip.name, trip.stops[k : k + 2])
        yield f"the pickup at {pickup} comes before the delivery to {delivery}"


def duration(trip: Trip) -> Iterator[str]:
    most = trip.vehicle.max_duration
    # A duration is a difference of two times, and has the float error of those.
    if most < math.inf and trip.duration > most + tolerance(most + trip.visits[0].start):
        took, limit = (span_text(trip.instance, x) for x in (trip.duration, most))
        yield f"it takes {took}, and may take {limit}"


def distance(trip: Trip) -> Iterator[str]:
    if math.inf > trip.distance and exceeds(trip.distance, most := trip.vehicle.max_distance):
        unit = f" {trip.instance._units.distance}".rstrip()
        yield f"it is {trip.distance:.9g}{unit} long, and may be {most:.9g}{unit}"


def stop_count(trip: Trip) -> Iterator[str]:
    if (most := trip.vehicle.max_stops) is not None and len(trip.stops) > most:
        yield f"it has {len(trip.stops)} stop{'s' * (len(trip.stops) > 1)}, and may have {most}"


def skills(trip: Trip) -> Iterator[str]:
    for stop in trip.stops:
        if lacking := trip.instance.skills[stop].difference(trip.vehicle.skills):
            yield f"{trip.name(stop)} needs {skills_text(lacking)}, which the vehicle lacks"


def skills_text(skills: frozenset[str]) -> str:
    return f"the skill{'s' * (len(skills) > 1)} {' and '.join(map(repr, sorted(skills)))}"


def pins(trip: Trip) -> Iterator[str]:
    for stop in trip.stops:
        pin = trip.instance.pins[stop]
        if pin is not None and trip.number not in (trip.roster.called(pin) or ()):
            yield f"{trip.name(stop)} is pinned to {vehicle_text(str(pin))}"


def vehicle_text(name: str) -> str:
    return f"vehicle {name}" if name.isdecimal() else name


RULES = windows, loads, backhauls, duration, distance, stop_count, skills, pins
