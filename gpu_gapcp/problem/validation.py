"""Refuses an instance whose arguments are each valid, but do not fit together."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from gpu_gapcp.problem.errors import InputError
from gpu_gapcp.problem.fleet import Fleet
from gpu_gapcp.problem.loads import by_dimension
from gpu_gapcp.problem.vehicle import Vehicle
from gpu_gapcp.problem.wording import stop_name

if TYPE_CHECKING:  # An instance runs these functions while it is built.
    from gpu_gapcp.problem.instance import Instance


_MOST_TIMETABLED_BREAKS = 32  # The kernels keep a bit for each.


def _has_timetables(instance: Instance) -> bool:
    """Tell whether any rule may make the earliest times of a route not its best."""
    if instance.max_lateness.any() or np.isfinite(instance.max_ride_times).any():
        return True
    breaks = (break_ for vehicle in instance.fleet for break_ in vehicle.breaks)
    has_rests = any(vehicle.driving_break for vehicle in instance.fleet)
    return has_rests or any(break_.only_if_working for break_ in breaks)


def validate_stops(instance: Instance) -> None:
    further_depots = range(instance.customers + 1, instance.customers + instance.depots)
    for depot in (0, *further_depots):
        _validate_depot(instance, depot)
    if instance.backhauls or instance.deliveries_first:
        has_demand = by_dimension(instance.demands).any(axis=1)
        has_pickup = by_dimension(instance.pickups).any(axis=1)
        has_both = has_demand & has_pickup
        if has_both.any():
            rule = "backhauls" if instance.backhauls else "deliveries_first"
            raise InputError(
                f"with {rule} a stop is a delivery or a pickup, "
                f"but customer {has_both.argmax()} has both"
            )


def _validate_depot(instance: Instance, node: int) -> None:
    depot = "the depot (node 0)" if node == 0 else f"a depot (node {node})"
    for noun, amounts in (("demand", instance.demands), ("pickup", instance.pickups)):
        if amounts[node].any():
            raise InputError(f"{depot} cannot have a {noun}, but has {amounts[node].max():g}")
    if instance.skills[node] or instance.pins[node] is not None:
        raise InputError(f"{depot} cannot need a skill or be pinned")
    if (
        instance.multiple_windows[node]
        or instance.release_times[node]
        or instance.setup_times[node]
    ):
        raise InputError(f"{depot} cannot have several windows, a release time or a setup")


def validate_fleet(instance: Instance, fleet: Fleet) -> None:
    fleet.validate_names()
    if not fleet.size:
        raise InputError("the fleet has no vehicle")
    nodes, dimensions = by_dimension(instance.demands).shape
    for index, vehicle in enumerate(fleet.types):
        unnamed = f"fleet[{index}]" if instance.has_fleet else "a vehicle"
        _validate_load_limits(vehicle, vehicle.name or unnamed, dimensions)
        _validate_tables(vehicle, vehicle.name or unnamed, nodes)
        if len(vehicle.breaks) > _MOST_TIMETABLED_BREAKS and _has_timetables(instance):
            raise InputError(
                f"{vehicle.name or unnamed} has {len(vehicle.breaks)} breaks; with lateness, ride "
                f"times or breaks that fall due, the limit is {_MOST_TIMETABLED_BREAKS}"
            )
    for node, pin in enumerate(instance.pins):
        if pin is not None and fleet.called(pin) is None:
            raise InputError(
                f"{stop_name(instance, node)} is pinned to {pin!r}, "
                "which is no vehicle's name or number; one that is off today needs a count of 0"
            )


def _validate_load_limits(vehicle: Vehicle, name: str, dimensions: int) -> None:
    limits = [("capacity", vehicle.capacity)]
    limits += [("max_load", break_.max_load) for break_ in vehicle.breaks]
    for what, limit in limits:
        if np.size(limit) != dimensions and limit != math.inf:
            raise InputError(
                f"loads have {dimensions} dimensions, but the {what} of {name} has {np.size(limit)}"
            )


def _validate_tables(vehicle: Vehicle, name: str, nodes: int) -> None:
    tables = [
        ("a matrix", vehicle.distances),
        ("a matrix", vehicle.durations),
        ("a matrix", vehicle.tolls),
        ("service_times", vehicle.service_times),
        ("setup_times", vehicle.setup_times),
    ]
    for what, table in tables:
        if table is not None and len(table) != nodes:
            raise InputError(f"{what} of {name} has {len(table)} rows for {nodes} nodes")
