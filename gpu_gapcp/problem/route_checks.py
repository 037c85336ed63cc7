"""The rules that a single route must keep, with one function for each.

Each function yields the violations of its rule. Their sentences do not name the route, so that
they can also stand in a driver's list, or in the reason why a stop is left out.
"""

import math
from collections import deque
from collections.abc import Iterator
from itertools import pairwise, takewhile

from gpu_gapcp.problem.breaks import is_owed
from gpu_gapcp.problem.instance import delivers_first
from gpu_gapcp.problem.loads import by_dimension
from gpu_gapcp.problem.per_vehicle import start_window
from gpu_gapcp.problem.rounding import exceeds, tolerance
from gpu_gapcp.problem.scheduled_route import ScheduledRoute
from gpu_gapcp.problem.steps import trip_slices
from gpu_gapcp.problem.vehicle import capacities, driven_stops
from gpu_gapcp.problem.violations import Violation, ViolationKind
from gpu_gapcp.problem.wording import (
    count_text,
    dimension_text,
    rounded_beside,
    skills_text,
    span_text,
    time_text,
    vehicle_text,
)


def violations_of(route: ScheduledRoute) -> list[Violation]:
    """List everything that is wrong with a route."""
    return [violation for check in _CHECKS for violation in check(route)]


def _violation(
    route: ScheduledRoute, kind: ViolationKind, sentence: str, stop: int | None = None
) -> Violation:
    return Violation(sentence, kind, route.number, stop)


def _check_departure(route: ScheduledRoute) -> Iterator[Violation]:
    """The vehicle must be able to leave before its depot closes."""
    instance = route.instance
    start = route.visits[0]
    # Where the whole route is due by the same time, its late return says it all.
    if not exceeds(start.start, start.due) or start.due >= route.visits[-1].due:
        return
    closing = time_text(instance, start.due)
    earliest_departure, _ = start_window(instance, route.vehicle)
    if start.start > earliest_departure:
        release = time_text(instance, start.start)
        sentence = f"its goods are released at {release}, but it must leave by {closing}"
        yield _violation(route, ViolationKind.RELEASE_TIME, sentence)
    else:
        sentence = f"{route.name(start.node)} closes at {closing}, before the shift starts"
        yield _violation(route, ViolationKind.TIME_WINDOW, sentence, start.node)


def _check_arrivals(route: ScheduledRoute) -> Iterator[Violation]:
    """Each stop, and the end of the route, must be reached by a road and in time."""
    instance = route.instance
    ahead = zip(pairwise(route.visits[route.past :]), route.steps[route.past + 1 :], strict=True)
    for (previous, visit), step in ahead:
        if visit.distance == math.inf:
            origin = route.name(previous.node)
            sentence = f"there is no road from {origin} to {route.name(visit.node)}"
            yield _violation(route, ViolationKind.NO_ROAD, sentence, visit.node)
        elif exceeds(visit.start, visit.due + step.max_lateness):
            ends_shift = visit is route.visits[-1] and visit.due == route.vehicle.shift[1]
            limit = "the shift ends" if ends_shift else "due"
            lateness = span_text(instance, visit.start - visit.due)
            sentence = (
                f"{route.name(visit.node)} is reached {lateness} late "
                f"(at {time_text(instance, visit.start)}, {limit} {time_text(instance, visit.due)})"
            )
            if step.max_lateness:
                sentence += f", and may be {span_text(instance, step.max_lateness)} late"
            yield _violation(route, ViolationKind.TIME_WINDOW, sentence, visit.node)


def _check_breaks(route: ScheduledRoute) -> Iterator[Violation]:
    """Each break must be taken in its window, within its load limit, and where the plan says."""
    ahead = enumerate(route.visits[route.past + 1 :], route.past + 1)
    scheduled = deque((step, taken) for step, visit in ahead for taken in visit.breaks)
    for index, break_ in enumerate(route.vehicle.breaks):
        name = break_.name
        if not scheduled or scheduled[0][1].break_ is not break_:
            if is_owed(break_, route.visits[0].start, route.visits[-1].start):
                yield _violation(route, ViolationKind.BREAK, f"its {name} is not taken")
            continue
        step, taken = scheduled.popleft()
        stops_before = step - 1
        stated = route.stated_breaks[index] if route.stated_breaks else stops_before
        if stated < 0:
            sentence = f"its {name} is not taken"
        elif exceeds(taken.start, taken.due):
            due = time_text(route.instance, taken.due)
            start = time_text(route.instance, taken.start)
            sentence = f"its {name} cannot start by {due}, but only at {start}"
        elif route.too_laden(index, step):
            sentence = (
                f"there is no time for its {name} while the load is within the limit for that"
            )
        elif stated != stops_before:
            sentence = f"its {name} cannot be taken after {count_text(stated, 'stop')}"
        else:
            continue
        yield _violation(route, ViolationKind.BREAK, sentence)


def _check_shipments(route: ScheduledRoute) -> Iterator[Violation]:
    """Both ends of a shipment must be on one route, with the pickup first."""
    partners = route.instance.partners[route.customers].tolist()
    ends = [
        (stop, partner) for stop, partner in zip(route.customers, partners, strict=True) if partner
    ]
    position = {stop: index for index, (stop, _) in enumerate(ends)}
    driven = driven_stops(route.vehicle)
    for stop, partner in ends:
        is_pickup = partner > 0
        other_end = abs(partner)
        if other_end not in position:
            if is_pickup and stop in driven:
                continue  # The pickup cannot be undone, so its delivery counts as a missing stop.
            role = "delivery" if is_pickup else "pickup"
            sentence = f"{route.name(stop)} is served without its {role}, {route.name(other_end)}"
            yield _violation(route, ViolationKind.SHIPMENT, sentence, stop)
        elif not is_pickup and position[other_end] > position[stop]:
            sentence = f"{route.name(stop)} comes before its pickup, {route.name(other_end)}"
            yield _violation(route, ViolationKind.SHIPMENT, sentence, stop)


def _check_ride_times(route: ScheduledRoute) -> Iterator[Violation]:
    for position, step in enumerate(route.steps):
        if step.picked_up_at is None or position <= route.past:
            continue
        start = route.visits[position].start
        for pickup in route.visits[1:position]:
            limit = step.max_ride_time
            if pickup.node == step.picked_up_at and exceeds(start, pickup.departure + limit):
                ride = span_text(route.instance, start - pickup.departure, limit)
                sentence = (
                    f"the ride from {route.name(pickup.node)} to {route.name(step.node)} takes "
                    f"{ride}, and may take {span_text(route.instance, limit)}"
                )
                yield _violation(route, ViolationKind.RIDE_TIME, sentence, step.node)


def _check_reloads(route: ScheduledRoute) -> Iterator[Violation]:
    reloads = len(route.stops) - len(route.customers)
    limit = route.vehicle.reloads
    if limit is not None and reloads > limit:
        sentence = f"it has {count_text(reloads, 'reload')}, and may have {limit}"
        yield _violation(route, ViolationKind.RELOAD, sentence)
    if reloads and (0, 0) in pairwise([0, *route.stops, 0]):
        yield _violation(route, ViolationKind.RELOAD, "a reload must come between two stops")


def _check_capacity(route: ScheduledRoute) -> Iterator[Violation]:
    peaks = route.loads.max(axis=0).tolist()
    limits = capacities(route.vehicle, len(peaks))
    for dimension, (load, capacity) in enumerate(zip(peaks, limits, strict=True)):
        if exceeds(load, capacity):
            sentence = (
                f"overloaded by {load - capacity:.6g}{dimension_text(route.instance, dimension)} "
                f"(load {load:.10g}, capacity {capacity:.10g})"
            )
            yield _violation(route, ViolationKind.CAPACITY, sentence)


def _check_backhauls(route: ScheduledRoute) -> Iterator[Violation]:
    """No delivery may follow a pickup, and with backhauls a trip needs one. Shipments aside."""
    instance = route.instance
    if not delivers_first(instance):
        return
    nodes = [0, *route.stops]
    for trip in trip_slices(route.stops):
        stops = [node for node in nodes[trip] if node and not instance.partners[node]]
        is_pickup = [any(load) for load in by_dimension(instance.pickups)[stops].tolist()]
        if instance.backhauls and stops and all(is_pickup):
            yield _violation(route, ViolationKind.BACKHAUL, "it has pickups and no delivery")
        for position in range(len(stops) - 1):
            if is_pickup[position] and not is_pickup[position + 1]:
                pickup = route.name(stops[position])
                delivery = route.name(stops[position + 1])
                sentence = f"the pickup at {pickup} comes before the delivery to {delivery}"
                yield _violation(route, ViolationKind.BACKHAUL, sentence, stops[position])


def _check_duration(route: ScheduledRoute) -> Iterator[Violation]:
    limit = route.vehicle.max_duration
    if limit == math.inf:
        return
    # Waiting is a difference of two times, and has the float error of those. The rest has not.
    waits_too_long = route.duration > limit + tolerance(limit + route.visits[0].start)
    if waits_too_long or exceeds(route.busy, limit):
        duration = span_text(route.instance, route.duration, limit)
        sentence = f"it takes {duration}, and may take {span_text(route.instance, limit)}"
        yield _violation(route, ViolationKind.MAX_DURATION, sentence)


def _check_driving(route: ScheduledRoute) -> Iterator[Violation]:
    limit = route.vehicle.max_driving
    if limit == math.inf or route.driving == math.inf:  # A missing road has its own violation.
        return
    if exceeds(route.driving, limit):
        driving = span_text(route.instance, route.driving, limit)
        sentence = f"it drives for {driving}, and may drive for {span_text(route.instance, limit)}"
        yield _violation(route, ViolationKind.MAX_DRIVING, sentence)


def _check_distance(route: ScheduledRoute) -> Iterator[Violation]:
    limit = route.vehicle.max_distance
    if route.distance < math.inf and exceeds(route.distance, limit):
        unit = f" {route.instance.source.units.distance}".rstrip()
        distance = rounded_beside(route.distance, limit) if unit else route.distance
        sentence = f"it is {distance:.9g}{unit} long, and may be {limit:.9g}{unit}"
        yield _violation(route, ViolationKind.MAX_DISTANCE, sentence)


def _check_stop_count(route: ScheduledRoute) -> Iterator[Violation]:
    limit = route.vehicle.max_stops
    if limit is not None and len(route.customers) > limit:
        sentence = f"it has {count_text(len(route.customers), 'stop')}, and may have {limit}"
        yield _violation(route, ViolationKind.MAX_STOPS, sentence)


def _check_skills(route: ScheduledRoute) -> Iterator[Violation]:
    for stop in route.customers:
        lacking = route.instance.skills[stop].difference(route.vehicle.skills)
        if lacking:
            sentence = f"{route.name(stop)} needs {skills_text(lacking)}, which the vehicle lacks"
            yield _violation(route, ViolationKind.SKILLS, sentence, stop)


def _check_pins(route: ScheduledRoute) -> Iterator[Violation]:
    for stop in route.customers:
        pin = route.instance.pins[stop]
        if pin is not None and route.number not in (route.fleet.called(pin) or ()):
            sentence = f"{route.name(stop)} is pinned to {vehicle_text(str(pin))}"
            yield _violation(route, ViolationKind.PIN, sentence, stop)


def _check_driven_stops(route: ScheduledRoute) -> Iterator[Violation]:
    driven = driven_stops(route.vehicle)
    if tuple(route.stops[: len(driven)]) != driven:
        sentence = "it does not begin with the stops that were driven"
        yield _violation(route, ViolationKind.DRIVEN_STOPS, sentence)
        return
    if route.vehicle.driven is None:
        return
    ahead = route.stops[len(driven) :]
    if route.vehicle.driven.is_heading_home and ahead and ahead[0] != 0:
        sentence = f"it is heading home, so it must load again before {route.name(ahead[0])}"
        yield _violation(route, ViolationKind.DRIVEN_STOPS, sentence, ahead[0])
    loaded = route.vehicle.driven.last_loading
    for stop in takewhile(bool, ahead):
        if exceeds(route.instance.release_times[stop], loaded):
            release = time_text(route.instance, route.instance.release_times[stop])
            sentence = (
                f"the goods for {route.name(stop)} are released at {release}, "
                f"but it loaded at {time_text(route.instance, loaded)}"
            )
            yield _violation(route, ViolationKind.RELEASE_TIME, sentence, stop)


# Violations are listed in this order.
_CHECKS = (
    _check_departure,
    _check_arrivals,
    _check_breaks,
    _check_shipments,
    _check_ride_times,
    _check_reloads,
    _check_capacity,
    _check_backhauls,
    _check_duration,
    _check_driving,
    _check_distance,
    _check_stop_count,
    _check_skills,
    _check_pins,
    _check_driven_stops,
)
