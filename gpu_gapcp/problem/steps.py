"""A route as the steps that a vehicle takes, and what it has on board, in plain float64."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gpu_gapcp.problem.hours import Hours, Window
from gpu_gapcp.problem.instance import (
    Instance,
    by_dimension,
    own_times,
    vehicle_arcs,
    vehicle_tolls,
)
from gpu_gapcp.problem.rounding import Floats
from gpu_gapcp.problem.vehicle import Vehicle


class Step(NamedTuple):
    """A leg, and what is done where it ends. An open end has no node."""

    node: int | None
    distance: float
    drive: float
    toll: float
    hours: Hours
    setup: float
    service: float


def ends_of(vehicle: Vehicle) -> tuple[int | None, int | None]:
    """Where it starts and ends."""
    assert vehicle.end != "start"
    return vehicle.start, vehicle.end


def window_at(instance: Instance, vehicle: Vehicle, node: int | None) -> Window:
    """Of a depot or an open end: the vehicle's shift, within the hours of that place."""
    ready, due = (0, math.inf) if node is None else instance.time_windows[node].tolist()
    return max(ready, vehicle.shift[0]), min(due, vehicle.shift[1])


def start_window(instance: Instance, vehicle: Vehicle) -> Window:
    if vehicle._driven:
        return vehicle._driven.departure, vehicle._driven.departure
    return window_at(instance, vehicle, vehicle.start)


def loading_times(instance: Instance, vehicle: Vehicle) -> tuple[float, float]:
    """At the start, and at a reload."""
    times = own_times(instance, vehicle, "service_times")
    again = times[int(vehicle.reload_at)] if vehicle.reload_time is None else vehicle.reload_time
    return 0.0 if vehicle.start is None else float(times[vehicle.start]), float(again)


def loadings(route: Sequence[int]) -> list[slice]:
    """The parts of `[0, *route]` that each begin with a loading: the start, or a reload."""
    bounds = [0, *(k for k, stop in enumerate(route, 1) if not stop), len(route) + 1]
    return [slice(*pair) for pair in pairwise(bounds)]


def steps_of(instance: Instance, vehicle: Vehicle, route: Sequence[int]) -> list[Step]:
    """From the start, which has no leg, to the end."""
    (first, last), stops = ends_of(vehicle), [0, *route]
    places = [first, *(stop or int(vehicle.reload_at) for stop in route), last]
    # An open end is a leg from a stop to itself.
    nodes = np.array(
        [places[1 if k == 0 else -2] if x is None else x for k, x in enumerate(places)]
    )
    arcs = nodes[:-1], nodes[1:]
    legs, drives = (vehicle_arcs(instance, vehicle, x, *arcs).tolist() for x in (False, True))
    tolls = vehicle_tolls(vehicle, *arcs).tolist()

    arrives = np.diff(instance._sites[nodes]) != 0
    arrives[0] |= first is None
    setups = (own_times(instance, vehicle, "setup_times")[nodes[1:]] * arrives).tolist()
    services = own_times(instance, vehicle, "service_times")[stops].tolist()
    single = instance.time_windows[stops].tolist()
    hours = [instance._several[x] or (tuple(y),) for x, y in zip(stops, single, strict=True)]
    for part in loadings(route):
        again, released = part.start > 0, float(instance.release_times[stops[part]].max())
        depot = window_at(instance, vehicle, places[part.start])
        ready, due = depot if again else start_window(instance, vehicle)
        hours[part.start] = ((max(ready, released), due),)
        services[part.start] = loading_times(instance, vehicle)[again]
    hours.append((window_at(instance, vehicle, last),))
    columns = [0.0, *legs], [0.0, *drives], [0.0, *tolls], hours, [0.0, *setups[:-1], 0.0]
    return list(map(Step, places, *columns, [*services, 0.0]))


def on_board(instance: Instance, route: Sequence[int]) -> Floats:
    """By dimension, on leaving the start and then each stop. A reload takes off the pickups."""
    stops = [0, *route]  # the depot has no load
    out, back = (by_dimension(x)[stops] for x in (instance.demands, instance.pickups))
    shipped = instance._partners[stops, None] != 0
    loads = ((back - out) * shipped).cumsum(axis=0)
    for part in loadings(route):
        delivered, collected = ((x * ~shipped)[part].cumsum(axis=0) for x in (out, back))
        loads[part] += delivered[-1] - delivered + collected
    return loads
