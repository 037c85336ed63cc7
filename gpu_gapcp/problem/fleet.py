"""A fleet's vehicles one by one, with their names and their numbers, which count from 1."""

from bisect import bisect_right
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from itertools import accumulate
from numbers import Integral
from typing import Any

from gpu_gapcp.problem.errors import InputError
from gpu_gapcp.problem.vehicle import Vehicle, capacities
from gpu_gapcp.problem.visits import Driven

Routes = list[list[int]]


class Route(list[int]):
    """A list of customers that remembers the number of its vehicle. A 0 is a reload."""

    # Where a file says when the breaks are, this has the number of stops before each break, or -1
    # for a break that is not taken.
    breaks: Sequence[int] | None = None
    # Where a file or an earlier replanning says when the vehicle leaves, this is that time.
    departure: float | None = None
    # A workbook says instead when it has loaded and drives off, and only to the minute.
    leaves: float | None = None
    # The vehicle's name, if it has one. Unlike its number, that outlasts changes to the fleet.
    name: str | None = None
    # On a day that was planned again, what the vehicle had driven by then, and when that was.
    driven: Driven | None = None
    now: float | None = None

    def __init__(self, stops: Iterable[int] = (), vehicle: int = 0) -> None:
        super().__init__(stops)
        self.vehicle = vehicle

    def copy_for(self, vehicle: int) -> "Route":
        """Return a copy with all that it remembers, for the vehicle of that number."""
        copy = Route(map(int, self))
        vars(copy).update(vars(self), vehicle=vehicle)
        return copy


def vehicles_of(routes: Iterable[Any]) -> list[int]:
    """Return the number of each route's vehicle. Of plain lists, the k-th is vehicle k's."""
    return [getattr(route, "vehicle", position) for position, route in enumerate(routes, 1)]


def trips_of(route: Iterable[int]) -> list[list[int]]:
    """Cut a route at its reloads."""
    trips: list[list[int]] = [[]]
    for stop in route:
        if stop:
            trips[-1].append(stop)
        else:
            trips.append([])
    return trips


def joined_trips(trips: Iterable[list[int]]) -> list[int]:
    """Return the route with a reload between each two trips that have stops."""
    return [stop for trip in trips if trip for stop in (0, *trip)][1:]


def count_vehicles(vehicle_types: Sequence[Vehicle]) -> int | None:
    """Count the vehicles of all types. Returns None if some type has as many as are needed."""
    total = 0
    for vehicle_type in vehicle_types:
        if vehicle_type.count is None:
            return None
        total += vehicle_type.count
    return total


def largest_capacity(vehicle_types: Sequence[Vehicle]) -> float:
    """Return the most that any vehicle holds in the first dimension."""
    return max(capacities(vehicle_type, 1)[0] for vehicle_type in vehicle_types)


class Fleet:
    """The vehicles of an instance, numbered through its vehicle types in order.

    A type with no count has a vehicle for each customer. `under_way` has the vehicles that have
    already left, which differ from their type by what they have driven.
    """

    def __init__(
        self, types: Sequence[Vehicle], customers: int, under_way: Mapping[int, Vehicle]
    ) -> None:
        self.types = types
        self._under_way = under_way
        counts = [max(1, customers) if each.count is None else each.count for each in types]
        self._first_numbers = list(accumulate(counts, initial=1))
        self.size = sum(counts)

    def __getitem__(self, number: int) -> Vehicle:
        if number in self._under_way:
            return self._under_way[number]
        return self.types[self.type_index(number)]

    def numbers(self, type_index: int) -> range:
        """Return the numbers of the vehicles of one type."""
        return range(self._first_numbers[type_index], self._first_numbers[type_index + 1])

    def type_index(self, number: int) -> int:
        """Find a vehicle's type. A number beyond the fleet is an extra vehicle of the last type."""
        return min(bisect_right(self._first_numbers, number), len(self.types)) - 1

    def name(self, number: int) -> str:
        """Name a vehicle by its type, as in "Truck" or "Van 2", or else by its number."""
        vehicle = self[number]
        if not vehicle.name:
            return str(number)
        if vehicle.count == 1 and number <= self.size:
            return vehicle.name
        position = number - self._first_numbers[self.type_index(number)] + 1
        return f"{vehicle.name} {position}"

    def called(self, name: Any) -> range | None:
        """Find the vehicles that a number, a vehicle's name or a type's name means, if any."""
        if isinstance(name, Integral):
            number = int(name)
            return range(number, number + 1) if 1 <= number <= self.size else None
        words = str(name).casefold().split()
        type_name = " ".join(words)
        if type_name in self._index_by_name:
            return self.numbers(self._index_by_name[type_name])

        # Any other name must end in a number: "7" is vehicle 7, and "van 2" is the second van.
        if not words or not words[-1].isdecimal():
            return None
        type_name = " ".join(words[:-1])
        position = int(words[-1])
        if not type_name:
            return self.called(position)
        if type_name not in self._index_by_name:
            return None
        return self.numbers(self._index_by_name[type_name])[position - 1 : position] or None

    def validate_names(self) -> None:
        """Refuse a fleet in which one name could mean two vehicles."""
        for index, vehicle_type in enumerate(self.types):
            name = vehicle_type.name.casefold()
            if name and self._index_by_name[name] != index:
                raise InputError(f"two kinds of vehicle are named {name!r}")
        # A type cannot be named "Van 2" if that is also the name of the second "Van".
        for vehicle_type in self.types:
            stem, _, position = vehicle_type.name.casefold().rpartition(" ")
            other = self._index_by_name.get(stem)
            if other is None or self.types[other].count == 1 or not position.isdecimal():
                continue
            if 1 <= int(position) <= len(self.numbers(other)):
                raise InputError(
                    f"{vehicle_type.name!r} is also the name of one of the kind {stem!r}"
                )

    @cached_property
    def _index_by_name(self) -> dict[str, int]:
        """The index of the first type with each name, in lower case."""
        indices: dict[str, int] = {}
        for index, vehicle_type in enumerate(self.types):
            if vehicle_type.name:
                indices.setdefault(vehicle_type.name.casefold(), index)
        return indices
