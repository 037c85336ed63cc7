"""Instances that are derived from another one. A replanned day is made in replanning.py."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from gpu_gapcp.problem.errors import InputError, number, one_of, whole
from gpu_gapcp.problem.instance import Instance, changed_instance
from gpu_gapcp.problem.objective import BalanceCost
from gpu_gapcp.problem.rounding import ROUNDINGS, Floats
from gpu_gapcp.problem.shipments import renumbered_partners
from gpu_gapcp.problem.vehicle import Vehicle, changed_vehicle, ends_of


def with_rounding(instance: Instance, rounding: str) -> Instance:
    """Return the same problem with its arcs rounded by another convention."""
    return changed_instance(instance, rounding=one_of("rounding", rounding, ROUNDINGS))


def with_balance(instance: Instance, cost: BalanceCost) -> Instance:
    """Return the same problem with a cost on long routes, which evens out working time."""
    return changed_instance(instance, objective=replace(instance.objective, balance=cost))


def with_limits(instance: Instance, **limits: Any) -> Instance:
    """Return the same problem with other limits, such as `max_stops`, on every type of vehicle."""
    fleet = [changed_vehicle(vehicle, **limits) for vehicle in instance.fleet]
    return changed_instance(instance, fleet=fleet)


def with_done(instance: Instance, done: Any) -> Instance:
    """Return the same problem with those customers marked as served, at those times."""
    if not isinstance(done, Mapping):
        raise InputError(f"done must map customers to times or to None, not {done!r}")
    checked = {
        whole("a customer that is done", stop, 1, instance.customers): (
            None if time is None else number(f"the time when customer {stop} was done", time)
        )
        for stop, time in done.items()
    }
    return changed_instance(instance, done=checked)


def first_customers(instance: Instance, customers: int) -> Instance:
    """Keep only the first customers, which is how Solomon's 25 and 50 versions are made."""
    whole(f"customers of {instance.name}", customers, 0)
    if customers > instance.customers:
        raise InputError(f"{instance.name} has {instance.customers} customers, not {customers}")
    return with_customers(instance, range(1, customers + 1))


def with_customers(instance: Instance, customers: Sequence[int]) -> Instance:
    """Return the same problem for only those customers, which are numbered anew from 1."""
    further_depots = range(instance.customers + 1, instance.customers + instance.depots)
    nodes = [0, *customers, *further_depots]
    fleet = None
    if instance.has_fleet:
        dropped = instance.customers - len(customers)
        fleet = [_vehicle_for(vehicle, nodes, dropped) for vehicle in instance.fleet]
    return changed_instance(
        instance,
        customers=len(customers),
        coordinates=_rows(instance.coordinates, nodes),
        distance_matrix=_submatrix(instance.distance_matrix, nodes),
        duration_matrix=_submatrix(instance.duration_matrix, nodes),
        demands=instance.demands[nodes],
        pickups=instance.pickups[nodes],
        service_times=instance.service_times[nodes],
        time_windows=instance.time_windows[nodes],
        multiple_windows=_entries(instance.multiple_windows, nodes),
        priorities=instance.priorities[nodes],
        prizes=instance.prizes[nodes],
        release_times=instance.release_times[nodes],
        setup_times=instance.setup_times[nodes],
        late_costs=instance.late_costs[nodes],
        max_lateness=instance.max_lateness[nodes],
        max_ride_times=instance.max_ride_times[nodes],
        done=_renumbered_done(instance, nodes),
        sites=instance.sites[nodes],
        labels=_entries(instance.labels, nodes),
        skills=_entries(instance.skills, nodes),
        pins=_entries(instance.pins, nodes),
        partners=renumbered_partners(instance.partners, nodes),
        source=instance.source.of_nodes(nodes),
        initial_routes=(),  # They are in the old numbers.
        fleet=fleet,
    )


def _vehicle_for(vehicle: Vehicle, nodes: list[int], dropped: int) -> Vehicle:
    """Fit a vehicle type to an instance of only those nodes, with `dropped` fewer customers."""

    def renumbered(depot: int | None) -> int | None:
        # Further depots come after the customers, so their numbers fall.
        return depot - dropped if depot else depot

    start, end = ends_of(vehicle)
    return changed_vehicle(
        vehicle,
        start=renumbered(start),
        end=renumbered(end),
        reload_at=renumbered(int(vehicle.reload_at)),
        distances=_submatrix(vehicle.distances, nodes),
        durations=_submatrix(vehicle.durations, nodes),
        tolls=_submatrix(vehicle.tolls, nodes),
        service_times=_rows(vehicle.service_times, nodes),
        setup_times=_rows(vehicle.setup_times, nodes),
    )


def _renumbered_done(instance: Instance, nodes: Sequence[int]) -> dict[int, float | None] | None:
    if instance.done is None:
        return None
    return {new: instance.done[old] for new, old in enumerate(nodes) if old in instance.done}


def _entries(values: tuple[Any, ...], nodes: list[int]) -> tuple[Any, ...]:
    return tuple(values[node] for node in nodes)


def _rows(array: Floats | None, nodes: list[int]) -> Floats | None:
    return None if array is None else array[nodes]


def _submatrix(matrix: Floats | None, nodes: list[int]) -> Floats | None:
    if matrix is None:
        return None
    if nodes == list(range(len(nodes))):
        return matrix[: len(nodes), : len(nodes)]  # This is a view, so nothing is copied.
    return matrix[np.ix_(nodes, nodes)]
