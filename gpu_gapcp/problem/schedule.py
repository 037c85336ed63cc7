"""When a vehicle is where on its route, and what it has on board, in plain float64."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gpu_gapcp.problem.instance import Instance, by_dimension, vehicle_arcs
from gpu_gapcp.problem.rounding import Floats
from gpu_gapcp.problem.vehicle import Vehicle


@dataclass(frozen=True)
class Visit:
    """One line of a schedule. An open end has no node, and `distance` is the leg just driven."""

    node: int | None
    arrival: float
    start: float
    departure: float
    due: float
    distance: float


def ends_of(vehicle: Vehicle) -> tuple[int | None, int | None]:
    """Where it starts and ends."""
    assert vehicle.end != "start"
    return vehicle.start, vehicle.end


def window_at(instance: Instance, vehicle: Vehicle, node: int | None) -> tuple[float, float]:
    """Of either end of a route: the vehicle's shift, within the hours of that place."""
    ready, due = (0, math.inf) if node is None else instance.time_windows[node].tolist()
    return max(ready, vehicle.shift[0]), min(due, vehicle.shift[1])


def schedule(
    instance: Instance, vehicle: Vehicle, route: Sequence[int], delay: float = 0
) -> list[Visit]:
    """The route from start to end, leaving `delay` late and then never idling."""
    first, last = ends_of(vehicle)
    # An open end is a leg from a stop to itself.
    nodes = np.array([route[0] if first is None else first, *route, route[-1]])
    nodes[-1] = nodes[-1] if last is None else last
    legs, drives = (
        vehicle_arcs(instance, vehicle, times, nodes[:-1], nodes[1:]).tolist()
        for times in (False, True)
    )
    windows = [*instance.time_windows[nodes[1:-1]].tolist(), window_at(instance, vehicle, last)]
    services = [*instance.service_times[nodes[1:-1]].tolist(), 0]
    opens, leaves_by = window_at(instance, vehicle, first)
    # Counting from the opening keeps sums precise when times are large, as Unix times are.
    clock = delay + (0 if first is None else float(instance.service_times[first]))
    visits = [Visit(first, opens + delay, opens + delay, opens + clock, leaves_by, 0.0)]
    stops = zip([*route, last], legs, drives, windows, services, strict=True)
    for node, leg, drive, (ready, due), service in stops:
        arrival = clock + (drive if drive < math.inf else 0)
        start = max(arrival, ready - opens)
        clock = start + service
        visits.append(Visit(node, opens + arrival, opens + start, opens + clock, due, leg))
    return visits


def spared_waiting(visits: list[Visit]) -> float:
    """How much later than in that schedule a vehicle can leave, and be back no later."""
    waited, slack = 0.0, math.inf
    for visit in visits:
        waited += visit.start - visit.arrival
        slack = min(slack, waited + visit.due - visit.start)
    return max(0, min(waited, slack))


def on_board(instance: Instance, route: Sequence[int]) -> Floats:
    """By dimension, on leaving the start and then each stop."""
    stops = [0, *route]  # the depot has no load
    delivered = by_dimension(instance.demands)[stops].cumsum(axis=0)
    return delivered[-1] - delivered + by_dimension(instance.pickups)[stops].cumsum(axis=0)
