"""An instance as one vehicle meets it: on its own roads, at its own speed, and in its shift."""

import math
from typing import Any

import numpy as np

from gpu_gapcp.problem.arcs import arcs
from gpu_gapcp.problem.arrays import LARGEST
from gpu_gapcp.problem.instance import Instance, changed_instance
from gpu_gapcp.problem.rounding import Floats
from gpu_gapcp.problem.time_windows import TimeWindows, Window, stretched
from gpu_gapcp.problem.vehicle import Vehicle, driven_stops, ends_of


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


def end_window(instance: Instance, vehicle: Vehicle) -> Window:
    """Return the window in which the vehicle's route may end."""
    opens, closes = window_at(instance, vehicle, ends_of(vehicle)[1])
    return opens, max(closes, vehicle.driven.home_by if vehicle.driven else 0)


def reload_window(instance: Instance, vehicle: Vehicle) -> Window:
    """Return the window in which a further loading may begin."""
    depot = int(vehicle.reload_at)
    opens, closes = window_at(instance, vehicle, depot)
    if vehicle.driven is None:
        return opens, closes
    earliest = vehicle.driven.now
    if vehicle.driven.is_heading_home:
        # It may be at the end of its route already, and then has to come from there.
        end = vehicle.driven.stops[-1] if vehicle.end is None else vehicle.end
        earliest += float(vehicle_arcs(instance, vehicle, True, end, depot))
    return max(opens, min(earliest, LARGEST)), closes


def delivery_deadlines(instance: Instance, vehicle: Vehicle) -> dict[int, float]:
    """Return when the shipments that a vehicle has already picked up must be delivered."""
    if vehicle.driven is None:
        return {}
    return {
        int(instance.partners[stop]): visit.departure + float(instance.max_ride_times[stop])
        for stop, visit in zip(vehicle.driven.stops, vehicle.driven.visits[1:], strict=True)
        if instance.partners[stop] > 0
    }


def allowed_windows(instance: Instance) -> tuple[Floats, list[TimeWindows]]:
    """Return when the nodes up to the last customer may start at all, as `windows_by_node` does.

    A stop that has been driven to is past all that, so its window is open.
    """
    nodes = instance.customers + 1
    spans = instance.time_windows[:nodes].copy()
    several = list(instance.multiple_windows[:nodes])
    deadlines = dict.fromkeys(np.flatnonzero(instance.max_lateness).tolist(), math.inf)
    for vehicle in instance.under_way.values():
        deadlines |= delivery_deadlines(instance, vehicle)
    for node, deadline in deadlines.items():
        windows = stretched(instance.windows(node), instance.max_lateness[node], deadline)
        spans[node] = windows[0][0], windows[-1][1]
        several[node] = windows if len(windows) > 1 else ()
    for vehicle in instance.under_way.values():
        for stop in filter(None, driven_stops(vehicle)):
            spans[stop] = 0, math.inf
            several[stop] = ()
    return spans, several


def start_window(instance: Instance, vehicle: Vehicle) -> Window:
    """Return the window in which the vehicle's route may start."""
    if vehicle.driven is not None:
        return vehicle.driven.departure, vehicle.driven.departure
    return window_at(instance, vehicle, vehicle.start)


def loading_time(instance: Instance, vehicle: Vehicle, again: bool) -> float:
    """Return the time that loading takes at the start of a route, or `again` at a reload.

    For a vehicle under way, all that it has done counts as its first loading.
    """
    if vehicle.driven is not None and not again:
        return vehicle.driven.resumes - vehicle.driven.departure
    if again and vehicle.reload_time is not None:
        return vehicle.reload_time
    depot = int(vehicle.reload_at) if again else vehicle.start
    if depot is None:
        return 0.0
    return float(service_times_of(instance, vehicle)[depot])
