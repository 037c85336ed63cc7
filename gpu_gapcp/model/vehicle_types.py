"""The types of vehicle as the kernels see them: vehicles of one type can stand in for each other.

So a vehicle that has stops pinned to it, or has driven some, is a type of its own. Types that
differ only by name, or by skills that no stop needs, are one. This is where skills and pins are
settled, into the customers that each type may serve.
"""

import math
from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gpu_gapcp.problem.errors import InputError
from gpu_gapcp.problem.instance import Instance, fleet_of, has_pins
from gpu_gapcp.problem.vehicle import Vehicle, driven_stops

_ALWAYS_ALLOWED = 5000
_TYPES_PER_SECOND = 1000


@dataclass(frozen=True)
class VehicleType:
    vehicle: Vehicle
    numbers: list[int]  # Those of its vehicles, rising. There are never more than can be used.
    allowed: NDArray[np.bool_]  # By node, up to the last customer.


class VehicleTypes(list[VehicleType]):
    """The types of an instance's fleet. `vehicles` has one vehicle of each."""

    def __init__(self, instance: Instance) -> None:
        self._fleet = fleet_of(instance)
        access = _Access(instance)
        self._by_traits: dict[Hashable, int] = {}
        self._of_singled_out: dict[int, int] = {}  # By the vehicle's number.
        self._of_others: dict[int, int] = {}  # By the index of its type in the instance's fleet.
        for index in range(len(self._fleet.types)):
            numbers = self._fleet.numbers(index)
            singled_out = [number for number in access.singled_out if number in numbers]
            usable = numbers[: instance.customers + 1 + len(singled_out)]
            others = sorted(set(usable).difference(singled_out))
            if others:
                self._of_others[index] = self._add(others, access)
            for number in singled_out:
                self._of_singled_out[number] = self._add([number], access)
        self.vehicles = [vehicle_type.vehicle for vehicle_type in self]

    def of(self, number: int) -> int:
        """Return the type of the vehicle with that number, or -1 if the fleet has none."""
        if number > self._fleet.size:
            return -1
        if number in self._of_singled_out:
            return self._of_singled_out[number]
        return self._of_others.get(self._fleet.type_index(number), -1)

    def number_table(self, nodes: int) -> NDArray[np.int32]:
        """Return a row for each type, with its vehicles' numbers and then zeros."""
        table = np.zeros((len(self), nodes), np.int32)
        for row, vehicle_type in zip(table, self, strict=True):
            numbers = vehicle_type.numbers[:nodes]
            row[: len(numbers)] = numbers
        return table

    def _add(self, numbers: list[int], access: "_Access") -> int:
        vehicle = self._fleet[numbers[0]]
        allowed = access.allowed_for(numbers[0], vehicle)
        index = self._by_traits.setdefault((_traits(vehicle), allowed.tobytes()), len(self))
        if index == len(self):
            self.append(VehicleType(vehicle, [], allowed))
        self[index].numbers.extend(numbers)
        self[index].numbers.sort()
        return index


class _Access:
    """Which vehicles may serve which customers."""

    def __init__(self, instance: Instance) -> None:
        self._nodes = nodes = instance.customers + 1
        # The customers that need something, by their skills and the vehicles they are pinned to.
        self._needs: dict[tuple[frozenset[str], range | None], list[int]] = defaultdict(list)
        if any(instance.skills) or has_pins(instance):
            fleet = fleet_of(instance)
            for node, pin in enumerate(instance.pins[:nodes]):
                pinned_to = None if pin is None else fleet.called(pin)
                self._needs[instance.skills[node], pinned_to].append(node)
        pinned = {numbers[0] for _, numbers in self._needs if numbers and len(numbers) == 1}
        self.singled_out = sorted(pinned.union(instance.under_way))

        self._partners = np.abs(instance.partners[:nodes])
        self._driven_by = np.zeros(nodes, int)
        for number, vehicle in instance.under_way.items():
            self._driven_by[[stop for stop in driven_stops(vehicle) if stop]] = number

    def allowed_for(self, number: int, vehicle: Vehicle) -> NDArray[np.bool_]:
        allowed = (self._driven_by == 0) | (self._driven_by == number)
        for (skills, pinned_to), customers in self._needs.items():
            if not skills.issubset(vehicle.skills) or (
                pinned_to is not None and number not in pinned_to
            ):
                allowed[customers] = False
        # A vehicle serves both ends of a shipment or neither. Other stops have the depot for
        # partner.
        return allowed & allowed[self._partners]


def check_variety(instance: Instance, seconds: float | None) -> None:
    """Refuse a fleet with so many types that filling their tables would leave no time to search."""
    if seconds is None:
        return
    most = max(_ALWAYS_ALLOWED, int(_TYPES_PER_SECOND * seconds))
    if len(instance.fleet) <= most:
        return
    count = len(set(map(_traits, instance.fleet)))
    if count > most:
        raise InputError(
            f"the fleet has {count:,} different vehicles, and the limit for {seconds:g} s is "
            f"{most:,}; give those that are alike as one kind with a count, or raise --seconds to "
            f"{math.ceil(count / _TYPES_PER_SECOND)}"
        )


def _traits(vehicle: Vehicle) -> Hashable:
    """Return all that sets a vehicle apart but its skills. An array counts by its identity."""
    return tuple(
        id(value) if isinstance(value, np.ndarray) else value
        for name, value in vars(vehicle).items()
        if name not in ("name", "count", "skills")
    )
