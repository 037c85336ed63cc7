"""An instance as one vehicle meets it: on its own roads, at its own speed, and in its shift."""

import math
from typing import Any

from gpu_gapcp.problem.arcs import arcs
from gpu_gapcp.problem.instance import Instance, changed_instance
from gpu_gapcp.problem.rounding import Floats
from gpu_gapcp.problem.time_windows import Window
from gpu_gapcp.problem.vehicle import Vehicle


def roads_of(instance: Instance, vehicle: Vehicle) -> Instance:
    """Return the instance with the vehicle's own matrices in place of the common ones."""
    matrices = {}
    if vehicle.distances is not None:
        matrices["distance_matrix"] = vehicle.distances
    if vehicle.durations is not None:
        matrices["duration_matrix"] = vehicle.durations
    return changed_instance(instance, **matrices) if matrices else instance


def vehicle_arcs(
    instance: Instance, vehicle: Vehicle, times: bool, origin: Any, destination: Any
) -> Floats:
    """Return the lengths of arcs for this vehicle, or with `times` its travel times."""
    values = arcs(roads_of(instance, vehicle), times, origin, destination)
    if times and vehicle.speed != 1:
        return values / vehicle.speed
    return values


def service_times_of(instance: Instance, vehicle: Vehicle) -> Floats:
    return instance.service_times if vehicle.service_times is None else vehicle.service_times


def setup_times_of(instance: Instance, vehicle: Vehicle) -> Floats:
    return instance.setup_times if vehicle.setup_times is None else vehicle.setup_times


def window_at(instance: Instance, vehicle: Vehicle, depot: int | None) -> Window:
    """Return the part of the vehicle's shift in which a depot is open. None is an open end."""
    opens, closes = (0, math.inf) if depot is None else instance.time_windows[depot].tolist()
    return max(opens, vehicle.shift[0]), min(closes, vehicle.shift[1])


def start_window(instance: Instance, vehicle: Vehicle) -> Window:
    """Return the window in which the vehicle's route may start."""
    if vehicle.driven is not None:
        return vehicle.driven.departure, vehicle.driven.departure
    return window_at(instance, vehicle, vehicle.start)


def loading_time(instance: Instance, vehicle: Vehicle, again: bool) -> float:
    """Return the time that loading takes at the start of a route, or `again` at a reload."""
    if again and vehicle.reload_time is not None:
        return vehicle.reload_time
    depot = int(vehicle.reload_at) if again else vehicle.start
    if depot is None:
        return 0.0
    return float(service_times_of(instance, vehicle)[depot])
