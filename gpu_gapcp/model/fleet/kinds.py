"""The kinds of vehicle as kernels see them: those of a kind can stand in for each other.

So a vehicle with stops pinned to it, or driven by it, is a kind of its own, and kinds that differ
only by name, or by skills that no stop needs, are one. This is where skills and pins are settled.
"""

import math
from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_gapcp.problem.errors import InputError
from gpu_gapcp.problem.instance import Instance, fleet_of
from gpu_gapcp.problem.vehicle import BY_NODE, MATRICES, Vehicle, driven_stops

_ALWAYS_ALLOWED, _KINDS_PER_SECOND = 5000, 1000


@dataclass(frozen=True)
class Kind:
    vehicle: Vehicle
    numbers: list[int]  # of its vehicles, rising; never more than can be used
    allowed: NDArray[np.bool_]  # by node, up to the last customer


class Kinds(list[Kind]):
    def __init__(self, instance: Instance) -> None:
        self._fleet, nodes = fleet_of(instance), instance.customers + 1
        needs: dict[tuple[frozenset[str], Any], list[int]] = defaultdict(list)
        for node, pin in enumerate(instance.pins[:nodes]):
            called = None if pin is None else self._fleet.called(pin)
            needs[instance.skills[node], called].append(node)
        pinned = sorted({x[0] for _, x in needs if x and len(x) == 1}.union(instance.under_way))
        # A vehicle alone serves what it has driven to, and both ends of a shipment or neither.
        owners, others = np.zeros(nodes, int), np.abs(instance.partners[:nodes])
        for number, vehicle in instance.under_way.items():
            owners[list(filter(None, driven_stops(vehicle)))] = number

        # Kinds by what sets them apart, by the number of a pinned vehicle, and by the fleet's kind.
        known: dict[Hashable, int] = {}
        self._pinned: dict[int, int] = {}
        self._others: dict[int, int] = {}
        for index in range(len(self._fleet.types)):
            own = self._fleet.numbers(index)
            singled = [x for x in pinned if x in own]
            rest = sorted(set(own[: nodes + len(singled)]).difference(singled))
            for numbers in filter(None, [rest, *([x] for x in singled)]):
                vehicle, allowed = self._fleet[numbers[0]], np.zeros(nodes, bool)
                for (skills, called), stops in needs.items():
                    able = skills.issubset(vehicle.skills)
                    allowed[stops] = able and (called is None or numbers[0] in called)
                allowed &= (owners == 0) | (owners == numbers[0])
                allowed &= allowed[others]
                kind = known.setdefault((_terms(vehicle), allowed.tobytes()), len(self))
                if kind == len(self):
                    self.append(Kind(vehicle, [], allowed))
                self[kind].numbers[:] = sorted(self[kind].numbers + numbers)
                if numbers is rest:
                    self._others[index] = kind
                else:
                    self._pinned[numbers[0]] = kind
        self.vehicles = [kind.vehicle for kind in self]

    def of(self, number: int) -> int:
        """The kind of that vehicle; -1 if the fleet has no such."""
        if number > self._fleet.size:
            return -1
        return self._pinned.get(number, self._others.get(self._fleet.type_index(number), -1))


def check_variety(instance: Instance, seconds: float | None) -> None:
    """Each kind has tables of its own, and filling them must leave time for the search."""
    if seconds is None:
        return
    most = max(_ALWAYS_ALLOWED, int(_KINDS_PER_SECOND * seconds))
    if len(instance.fleet) > most and (count := len(set(map(_terms, instance.fleet)))) > most:
        raise InputError(
            f"the fleet has {count:,} different vehicles, and the limit for {seconds:g} s is "
            f"{most:,}; give those that are alike as one kind with a count, or raise --seconds to "
            f"{math.ceil(count / _KINDS_PER_SECOND)}"
        )


def _terms(vehicle: Vehicle) -> Hashable:
    terms = vars(vehicle) | {x: id(getattr(vehicle, x)) for x in (*MATRICES, *BY_NODE)}
    return tuple(x for name, x in terms.items() if name not in ("name", "count", "skills"))
