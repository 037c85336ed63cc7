"""A routing problem, as the arguments that a user would give to `Instance` and `Vehicle`."""

import math
from dataclasses import dataclass, replace

from gpu_gapcp import Break, Instance, Vehicle

INF = math.inf
ALWAYS_OPEN = [(0, INF)]

# With no other arguments than these, it is the plain problem of docs/rules.md.
PLAIN_ARGUMENTS = {
    "coordinates",
    "distances",
    "durations",
    "demands",
    "time_windows",
    "service_times",
    "priorities",
}
PLAIN_VEHICLE_ARGUMENTS = {"count", "capacity"}


@dataclass
class Problem:
    """`arguments` are those of `Instance`, and `fleet` has those of `Vehicle` for each type.

    An argument is missing where its rule is off, so the product's defaults are tested too. All
    values are plain lists. A load is a list with an amount for each dimension, and every node has
    a list of time windows. Node 0 is a depot, customers count from 1, and other depots come last.
    """

    customers: range
    arguments: dict
    fleet: list

    def instance(self):
        """A plain problem is stated without a `fleet`, so that the plain kernels are tested too."""
        if self.is_plain:
            (vehicle_type,) = self.fleet
            (capacity,) = vehicle_type.get("capacity", [INF])
            return Instance(**self.arguments, capacity=capacity, vehicles=vehicle_type["count"])
        fleet = []
        for vehicle_type in self.fleet:
            breaks = [Break(**arguments) for arguments in vehicle_type.get("breaks", [])]
            fleet.append(Vehicle(**vehicle_type | {"breaks": breaks}))
        return Instance(**self.arguments, fleet=fleet)

    def with_arguments(self, **arguments):
        return replace(self, arguments=self.arguments | arguments)

    def with_counts(self, count):
        """The same problem with that many vehicles of each type."""
        return replace(self, fleet=[each | {"count": count} for each in self.fleet])

    @property
    def is_plain(self):
        return (
            len(self.fleet) == 1
            and self.dimensions == 1
            and self.arguments.keys() <= PLAIN_ARGUMENTS
            and self.fleet[0].keys() <= PLAIN_VEHICLE_ARGUMENTS
        )

    @property
    def nodes(self):
        return range(len(self.arguments["demands"]))

    @property
    def depots(self):
        return [node for node in self.nodes if node not in self.customers]

    @property
    def dimensions(self):
        return len(self.arguments["demands"][0])

    @property
    def shipments(self):
        return self.arguments.get("shipments", [])

    @property
    def vehicles(self):
        """The type of each vehicle, by the vehicle's number. Numbers count from 1."""
        types = []
        for vehicle_type in self.fleet:
            if vehicle_type["count"] is None:
                types += [vehicle_type] * len(self.customers)
            else:
                types += [vehicle_type] * vehicle_type["count"]
        return dict(enumerate(types, 1))

    @property
    def has_interchangeable_vehicles(self):
        return len(self.fleet) == 1 and "pins" not in self.arguments

    def by_node(self, argument, default):
        """An argument that has a value for each node, with `default` for all if it is missing."""
        if argument in self.arguments:
            return self.arguments[argument]
        return [default] * len(self.nodes)
