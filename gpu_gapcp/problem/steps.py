"""A route as the steps that a vehicle takes, and what it has on board, in plain float64."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gpu_gapcp.problem.instance import (
    Instance,
    by_dimension,
    own_times,
    vehicle_arcs,
)
from gpu_gapcp.problem.rounding import Floats
from gpu_gapcp.problem.time_windows import TimeWindows, Window
from gpu_gapcp.problem.vehicle import BY_NODE, Vehicle


class Step(NamedTuple):
    """A leg, and what is done where it ends. An open end has no node."""

    node: int | None
    distance: float
    drive: float
    toll: float
    windows: TimeWindows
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


def loading_time(instance: Instance, vehicle: Vehicle, again: bool) -> float:
    """At the start, or `again` at a reload."""
    if again and vehicle.reload_time is not None:
        return vehicle.reload_time
    node = int(vehicle.reload_at) if again else vehicle.start
    return 0.0 if node is None else float(own_times(instance, vehicle, "service_times")[node])


def trip_slices(route: Sequence[int]) -> list[slice]:
    """The parts of `[0, *route]` that each begin with a loading: the start, or a reload."""
    bounds = [0, *(k for k, stop in enumerate(route, 1) if not stop), len(route) + 1]
    return [slice(*pair) for pair in pairwise(bounds)]


def steps_of(instance: Instance, vehicle: Vehicle, route: Sequence[int]) -> list[Step]:
    """From the start, which has no leg, to the end."""
    (first, last), depot = ends_of(vehicle), int(vehicle.reload_at)
    places = [first, *(stop or depot for stop in route), last]
    # An open end is a leg from a stop to itself.
    nodes = np.array([places[first is None], *places[1:-1], places[-1 - (last is None)]])
    arcs, none, stops = (nodes[:-1], nodes[1:]), [0.0] * (len(route) + 1), np.array([0, *route])
    legs, drives = (vehicle_arcs(instance, vehicle, x, *arcs).tolist() for x in (False, True))
    tolls = none if vehicle.tolls is None else vehicle.tolls[arcs].tolist()
    services, setups = (own_times(instance, vehicle, x)[stops].tolist() for x in BY_NODE)
    if any(setups):
        sites = instance._sites[nodes].tolist()
        sites[0] = -1 if first is None else sites[0]
        setups = [x * (k > 0 and sites[k] != sites[k - 1]) for k, x in enumerate(setups)]

    single, releases = instance.time_windows[stops].tolist(), instance.release_times[stops].tolist()
    hours = [instance._several[x] or (y,) for x, y in zip([0, *route], single, strict=True)]
    for part in trip_slices(route):
        again = part.start > 0
        ready, due = (
            window_at(instance, vehicle, depot) if again else start_window(instance, vehicle)
        )
        hours[part.start] = ((max(ready, *releases[part]), due),)
        services[part.start] = loading_time(instance, vehicle, again)
    hours.append((window_at(instance, vehicle, last),))
    columns = [0.0, *legs], [0.0, *drives], [0.0, *tolls], hours, [*setups, 0.0], [*services, 0.0]
    return list(map(Step, places, *columns))


def on_board(instance: Instance, route: Sequence[int]) -> Floats:
    """By dimension, on leaving the start and then each stop. A reload takes off the pickups."""
    stops = np.array([0, *route])  # the depot has no load
    out, back = (by_dimension(x)[stops] for x in (instance.demands, instance.pickups))
    loads = np.zeros(out.shape)
    if np.count_nonzero(shipped := instance._partners[stops]):
        loads = ((back - out) * (shipped != 0)[:, None]).cumsum(axis=0)
        out[shipped != 0] = back[shipped != 0] = 0
    for part in trip_slices(route):
        delivered = out[part].cumsum(axis=0)
        loads[part] += delivered[-1] - delivered + back[part].cumsum(axis=0)
    return loads
