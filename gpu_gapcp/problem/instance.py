"""A routing problem in its own units.

Node 0 is the depot and customers are 1..n. Further depots and drivers' homes come after n.
"""

# Without this, help() would spell out ArrayLike for each argument.
from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpu_gapcp.problem.arcs import arcs
from gpu_gapcp.problem.arguments import (
    capacity_of,
    count_depots,
    count_nodes,
    labels_of,
    lateness_of,
    loads_of,
    per_customer,
    pins_of,
    prizes_of,
    ride_times_of,
    skills_of,
    vehicle_types_of,
)
from gpu_gapcp.problem.arrays import LARGEST, checked, read_only, road_matrix
from gpu_gapcp.problem.copies import changed_copy
from gpu_gapcp.problem.errors import InputError, one_of, whole
from gpu_gapcp.problem.fleet import Fleet, count_vehicles, largest_capacity
from gpu_gapcp.problem.objective import Objective
from gpu_gapcp.problem.rounding import ROUNDINGS, Floats
from gpu_gapcp.problem.shipments import (
    Partners,
    pairs_of,
    partners_of,
    shipment_loads,
    shipment_priorities,
    shipment_prizes,
)
from gpu_gapcp.problem.source import Source
from gpu_gapcp.problem.time_windows import TimeWindows, windows_by_node
from gpu_gapcp.problem.validation import validate_fleet, validate_stops
from gpu_gapcp.problem.vehicle import Vehicle, changed_vehicle
from gpu_gapcp.problem.visits import Earlier

_DEFAULT_VEHICLE = Vehicle()


class Instance:
    """Customers with loads and time windows, and the vehicles that are to serve them.

    Node 0 is the depot, the customers are 1 to n, and any further depots come last. An array has an
    entry for each node. Loads, times and prices may also be one number for all customers.

    Args:
        coordinates: An x and a y for each node, for straight-line distances.
        distances, durations: Matrices, with `inf` for a missing arc. Durations default to the
            distances.
        rounding: How arcs are rounded: "exact", "dimacs", "round" or "thousandths".
        demands, pickups: The loads to deliver and to collect, in one or several dimensions.
        capacity, vehicles: The capacity and number of identical vehicles at node 0.
        fleet: A list of `Vehicle`s, in place of those two.
        depots: The number of depots, if some have no vehicle.
        time_windows: A pair that bounds the start of service, or for a customer a list of pairs. A
            depot's bounds the departure and the return.
        service_times, setup_times: The time of the service, and that spent before it.
        release_times: When each stop's goods can be loaded.
        late_costs, max_lateness: The price of each unit of time past a customer's last window, and
            the most that is allowed. A price of None keeps the window hard.
        shipments: Pairs of a pickup and its delivery.
        max_ride_times: The longest time from leaving a pickup to starting its delivery.
        deliveries_first: No delivery may follow a pickup.
        backhauls: The same, and no route may have only pickups.
        skills: Those that each stop's vehicle must have.
        pins: The name or number of the only vehicle that may serve each stop, or None.
        prizes: The cost of leaving each stop out, or None if it is required.
        priorities: If not all required stops fit, higher ones are served first.
        name, labels: What messages call the problem and its nodes.

    An instance is never altered once it is built.

    >>> Instance([[0, 0], [0, 3], [4, 3]], demands=5, capacity=10).customers
    2
    """

    # Most arguments become attributes of the same name. These are the other attributes.

    customers: int
    # The matrices as they were given, before rounding. Without them, arcs are straight lines.
    distance_matrix: Floats | None
    duration_matrix: Floats | None
    # The windows of each node that has several, and an empty tuple for any other node.
    multiple_windows: tuple[TimeWindows, ...]
    # The shipments by node: a pickup has its delivery, a delivery minus its pickup, and others 0.
    partners: Partners
    # A number for each node's location. Consecutive stops at one site share a setup.
    sites: NDArray[np.intp]
    objective: Objective
    source: Source
    # The plan from which a search starts if it is given no other.
    initial_routes: tuple[list[int], ...]
    # Whether each route belongs to a particular vehicle even if all vehicles are alike.
    distinct_vehicles: bool
    # Whether routes must be fit to hand over to a solver that places breaks greedily, and that
    # takes no stop which the vehicle could not serve alone.
    handover: bool
    # When a day is planned again, the vehicles that have already left, by number.
    under_way: Mapping[int, Vehicle]
    now: float | None  # The time from which it is planned again, if that is known.
    earlier: Mapping[int, Earlier] | None  # Who was to serve each stop, and when, before that.
    # The customers that a sheet marks as served, each with the time when that ended, if it has one.
    # It is None if the sheet does not say, and empty if it says that none is.
    done: Mapping[int, float | None] | None

    def __init__(
        self,
        coordinates: ArrayLike | None = None,
        *,
        distances: ArrayLike | None = None,
        durations: ArrayLike | None = None,
        demands: ArrayLike = 0,
        capacity: ArrayLike = math.inf,
        time_windows: Any = (0, math.inf),
        service_times: ArrayLike = 0,
        vehicles: int | None = None,
        rounding: str = "exact",
        name: str = "instance",
        labels: Sequence[str] | None = None,
        fleet: Sequence[Vehicle] | None = None,
        depots: int | None = None,
        pickups: ArrayLike = 0,
        backhauls: bool = False,
        skills: Sequence[Any] | None = None,
        pins: Sequence[int | str | None] | None = None,
        prizes: ArrayLike = math.inf,
        priorities: ArrayLike = 0,
        shipments: Any = (),
        release_times: ArrayLike = 0,
        setup_times: ArrayLike = 0,
        deliveries_first: bool = False,
        late_costs: Any = None,
        max_lateness: Any = None,
        max_ride_times: Any = None,
    ) -> None:
        if distances is None and coordinates is None:
            # Travel times that are given alone serve as the distances too.
            distances = durations
            durations = None
        if distances is None and coordinates is None:
            raise InputError("an instance needs coordinates or a matrix of distances")
        nodes = count_nodes(coordinates if distances is None else distances)
        self.name = name
        self.rounding = one_of("rounding", rounding, ROUNDINGS)
        vehicle_types = vehicle_types_of(fleet, capacity, vehicles)
        self.depots = count_depots(vehicle_types, nodes, depots)
        self.customers = customers = nodes - self.depots

        # The roads.
        self.coordinates: Floats | None = None
        self.distance_matrix = None
        self.duration_matrix = None
        if coordinates is not None:
            self.coordinates = checked("coordinates", coordinates, (nodes, 2), least=-LARGEST)
        if distances is not None:
            self.distance_matrix = road_matrix("distances", distances, nodes)
        if durations is not None:
            self.duration_matrix = road_matrix("durations", durations, nodes)

        # The stops.
        self.demands, self.pickups = loads_of(demands, pickups, vehicle_types, nodes, customers)
        self.backhauls = bool(backhauls)
        self.deliveries_first = bool(deliveries_first)
        self.service_times = per_customer("service_times", service_times, nodes, customers)
        self.priorities = per_customer("priorities", priorities, nodes, customers)
        self.prizes = prizes_of(prizes, nodes, customers)
        self.skills = skills_of(skills, nodes)
        self.pins = pins_of(pins, nodes)
        self.release_times = per_customer("release_times", release_times, nodes, customers)
        self.setup_times = per_customer("setup_times", setup_times, nodes, customers)
        self.sites = read_only(np.arange(nodes))
        pairs = pairs_of(shipments)
        self.partners = partners_of(pairs, nodes, customers)
        self.max_ride_times = ride_times_of(max_ride_times, pairs, nodes)
        self.late_costs, self.max_lateness = lateness_of(late_costs, max_lateness, nodes, customers)
        self.time_windows, self.multiple_windows = windows_by_node(time_windows, nodes)
        validate_stops(self)
        self.labels = labels_of(labels, nodes)
        if self.partners.any():
            # What is said of one end of a shipment holds for both.
            self.demands, self.pickups = shipment_loads(
                self.partners, self.demands, self.pickups, self.labels
            )
            self.priorities = shipment_priorities(self.partners, self.priorities)
            self.prizes = shipment_prizes(self.partners, self.prizes)

        # These have no argument. Readers and replanning give them to `changed_instance`.
        self.objective = Objective()
        self.source = Source()
        self.initial_routes = ()
        self.distinct_vehicles = False
        self.handover = False
        self.under_way = {}
        self.now = None
        self.earlier = None
        self.done = None

        # The vehicles.
        self._vehicle_types = vehicle_types
        if vehicle_types:
            self.capacity = largest_capacity(vehicle_types)
            self.vehicles = count_vehicles(vehicle_types)
        else:
            self.capacity = capacity_of(capacity)
            self.vehicles = None if vehicles is None else whole("vehicles", vehicles, 1)
        validate_fleet(self, fleet_of(self))

    def __repr__(self) -> str:
        return f"Instance({self.name!r}, {self.customers} customers, {self.rounding} rounding)"

    @property
    def fleet(self) -> tuple[Vehicle, ...]:
        """The vehicle types, also where `capacity` and `vehicles` describe the only one."""
        if self._vehicle_types:
            return self._vehicle_types
        return (changed_vehicle(_DEFAULT_VEHICLE, count=self.vehicles, capacity=self.capacity),)

    @property
    def has_fleet(self) -> bool:
        """Whether the vehicles are given as types, and not by one `capacity` and `vehicles`."""
        return bool(self._vehicle_types)

    @property
    def shipments(self) -> list[tuple[int, int]]:
        """The pairs of a pickup and its delivery."""
        partners = enumerate(self.partners.tolist())
        return [(node, partner) for node, partner in partners if partner > 0]

    def windows(self, node: int) -> TimeWindows:
        """Return all of a node's windows. `time_windows` has the first opening and last closing."""
        return self.multiple_windows[node] or (tuple(self.time_windows[node].tolist()),)

    def vehicle(self, number: int) -> Vehicle:
        """Return the one vehicle of that number, under its own name."""
        number = whole("a vehicle's number", number, 1)
        fleet = fleet_of(self)
        return changed_vehicle(fleet[number], count=1, name=fleet.name(number))

    def distance(self, origin: Any, destination: Any) -> Floats:
        """Return rounded arc lengths, `inf` where there is no arc. The node arrays broadcast."""
        return arcs(self, False, origin, destination)

    def duration(self, origin: Any, destination: Any) -> Floats:
        """Return rounded travel times, `inf` where there is no arc. The node arrays broadcast."""
        return arcs(self, True, origin, destination)


def changed_instance(
    instance: Instance, *, fleet: Sequence[Vehicle] | None = None, **changes: Any
) -> Instance:
    """Return a copy of the instance in which some attributes have other values.

    The copy shares everything else with the original, so no matrix is copied. The caller answers
    for the new values, which are not checked. A new `fleet` also sets `capacity` and `vehicles`.
    """
    if fleet is not None:
        changes["_vehicle_types"] = tuple(fleet)
        changes["capacity"] = largest_capacity(fleet)
        changes["vehicles"] = count_vehicles(fleet)
    return changed_copy(instance, changes)


def fleet_of(instance: Instance) -> Fleet:
    """Return the instance's vehicles one by one, with their numbers and names."""
    return Fleet(instance.fleet, instance.customers, instance.under_way)


def is_mixed(instance: Instance) -> bool:
    """Tell whether it matters which vehicle drives a route."""
    if instance.distinct_vehicles or is_replanned(instance):
        return True
    return len(instance.fleet) > 1 or has_pins(instance)


def is_replanned(instance: Instance) -> bool:
    return bool(instance.under_way) or instance.now is not None


def delivers_first(instance: Instance) -> bool:
    """Tell whether no delivery may follow a pickup."""
    return instance.backhauls or instance.deliveries_first


def has_pins(instance: Instance) -> bool:
    return instance.pins.count(None) < len(instance.pins)


def has_reloads(instance: Instance) -> bool:
    vehicles = *instance.fleet, *instance.under_way.values()
    return any(vehicle.reloads != 0 for vehicle in vehicles)
