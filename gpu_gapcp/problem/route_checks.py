"""What a route must keep to, a function for each rule, and what it costs."""

import math
from collections.abc import Iterator
from itertools import pairwise

from gpu_gapcp.problem.instance import Instance, by_dimension, span_text, time_text
from gpu_gapcp.problem.rounding import exceeds, tolerance
from gpu_gapcp.problem.scheduled_route import ScheduledRoute
from gpu_gapcp.problem.steps import loadings, start_window
from gpu_gapcp.problem.vehicle import capacities, driven_stops


def violations_of(trip: ScheduledRoute) -> list[str]:
    return [fault for rule in RULES for fault in rule(trip)]


def windows(trip: ScheduledRoute) -> Iterator[str]:
    """Also shifts, which are the windows of a route's two ends, and missing roads."""
    instance, start = trip.instance, trip.visits[0]
    if exceeds(start.start, start.due) and start.due < trip.visits[-1].due:
        closing, release = (time_text(instance, x) for x in (start.due, start.start))
        if start.start > start_window(instance, trip.vehicle)[0]:
            yield f"its goods are released at {release}, but it must leave by {closing}"
        else:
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


def breaks(trip: ScheduledRoute) -> Iterator[str]:
    taken = [(leg, x) for leg, visit in enumerate(trip.visits) for x in visit.breaks]
    for k, (leg, taken_break) in enumerate(taken):
        stated, name = (
            trip.stated_breaks[k] if trip.stated_breaks else leg - 1,
            taken_break.break_.name,
        )
        if stated < 0:
            yield f"its {name} is not taken"
        elif exceeds(taken_break.start, taken_break.due):
            at, due = (time_text(trip.instance, x) for x in (taken_break.start, taken_break.due))
            yield f"its {name} cannot start by {due}, but only at {at}"
        elif trip.too_laden(k, leg):
            yield f"there is no time for its {name} while the load is within the limit for that"
        elif stated != leg - 1:
            yield f"its {name} cannot be taken after {stated} stop{'s' * (stated != 1)}"


def shipments(trip: ScheduledRoute) -> Iterator[str]:
    """A delivery that is owed for a pickup already made counts as missing, like any stop."""
    partners = trip.instance._partners[trip.customers].tolist()
    own = [(stop, other) for stop, other in zip(trip.customers, partners, strict=True) if other]
    place, driven = {stop: k for k, (stop, _) in enumerate(own)}, driven_stops(trip.vehicle)
    for stop, other in own:
        if abs(other) not in place and not (other > 0 and stop in driven):
            half = "delivery" if other > 0 else "pickup"
            yield f"{trip.name(stop)} is served without its {half}, {trip.name(abs(other))}"
        elif other < 0 and place.get(-other, math.inf) > place[stop]:
            yield f"{trip.name(stop)} comes before its pickup, {trip.name(-other)}"


def reloads(trip: ScheduledRoute) -> Iterator[str]:
    count, most = len(trip.stops) - len(trip.customers), trip.vehicle.reloads
    if most is not None and count > most:
        yield f"it has {count} reload{'s' * (count > 1)}, and may have {most}"
    if count and (0, 0) in pairwise([0, *trip.stops, 0]):
        yield "a reload must come between two stops"


def loads(trip: ScheduledRoute) -> Iterator[str]:
    peaks = trip.loads.max(axis=0).tolist()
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


def backhauls(trip: ScheduledRoute) -> Iterator[str]:
    """The rule holds from one loading to the next, and not for shipments."""
    instance = trip.instance
    for part in loadings(trip.stops) if instance.backhauls else ():
        stops = [x for x in [0, *trip.stops][part] if x and not instance._partners[x]]
        picks_up = list(map(any, by_dimension(instance.pickups)[stops].tolist()))
        if stops and all(picks_up):
            yield "it has pickups and no delivery"
        for k in (k for k, pair in enumerate(pairwise(picks_up)) if pair == (True, False)):
            pickup, delivery = map(trip.name, stops[k : k + 2])
            yield f"the pickup at {pickup} comes before the delivery to {delivery}"


def duration(trip: ScheduledRoute) -> Iterator[str]:
    most = trip.vehicle.max_duration
    # A duration is a difference of two times, and has the float error of those.
    if most < math.inf and trip.duration > most + tolerance(most + trip.visits[0].start):
        took, limit = (span_text(trip.instance, x) for x in (trip.duration, most))
        yield f"it takes {took}, and may take {limit}"


def driving(trip: ScheduledRoute) -> Iterator[str]:
    most = trip.vehicle.max_driving
    if most < math.inf and math.inf > trip.driving and exceeds(trip.driving, most):
        took, limit = (span_text(trip.instance, x) for x in (trip.driving, most))
        yield f"it drives for {took}, and may drive for {limit}"


def distance(trip: ScheduledRoute) -> Iterator[str]:
    if math.inf > trip.distance and exceeds(trip.distance, most := trip.vehicle.max_distance):
        unit = f" {trip.instance._units.distance}".rstrip()
        yield f"it is {trip.distance:.9g}{unit} long, and may be {most:.9g}{unit}"


def stop_count(trip: ScheduledRoute) -> Iterator[str]:
    if (most := trip.vehicle.max_stops) is not None and (count := len(trip.customers)) > most:
        yield f"it has {count} stop{'s' * (count > 1)}, and may have {most}"


def skills(trip: ScheduledRoute) -> Iterator[str]:
    for stop in trip.stops:
        if lacking := trip.instance.skills[stop].difference(trip.vehicle.skills):
            yield f"{trip.name(stop)} needs {skills_text(lacking)}, which the vehicle lacks"


def skills_text(skills: frozenset[str]) -> str:
    return f"the skill{'s' * (len(skills) > 1)} {' and '.join(map(repr, sorted(skills)))}"


def pins(trip: ScheduledRoute) -> Iterator[str]:
    for stop in trip.stops:
        pin = trip.instance.pins[stop]
        if pin is not None and trip.number not in (trip.fleet.called(pin) or ()):
            yield f"{trip.name(stop)} is pinned to {vehicle_text(str(pin))}"


def driven(trip: ScheduledRoute) -> Iterator[str]:
    stops = driven_stops(trip.vehicle)
    if tuple(trip.stops[: len(stops)]) != stops:
        yield "it does not begin with the stops that were driven"


def vehicle_text(name: str) -> str:
    return f"vehicle {name}" if name.isdecimal() else name


RULES = (
    *(windows, breaks, shipments, reloads, loads, backhauls),
    *(duration, driving, distance, stop_count, skills, pins, driven),
)
