"""The kinds of vehicle as kernels see them: those of a kind can stand in for each other.

So a vehicle with stops pinned to it is a kind of its own, and kinds that differ only by name, or
by skills that no stop needs, are one. This is where skills and pins are settled.
"""

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_gapcp.problem.instance import Instance, roster_of
from gpu_gapcp.problem.vehicle import Vehicle


@dataclass(frozen=True)
class Kind:
    vehicle: Vehicle
    numbers: list[int]  # of its vehicles, rising; never more than can be used
    allowed: NDArray[np.bool_]  # by node, up to the last customer


def kinds_of(instance: Instance) -> list[Kind]:
    roster, nodes = roster_of(instance), instance.customers + 1
    needs: dict[tuple[frozenset[str], Any], list[int]] = defaultdict(list)
    for node in range(nodes):
        pin = instance.pins[node]
        needs[instance.skills[node], None if pin is None else roster.called(pin)].append(node)
    pinned = sorted({x[0] for _, x in needs if x is not None and len(x) == 1})

    found: dict[Hashable, Kind] = {}
    for index, vehicle in enumerate(roster.kinds):
        own = roster.numbers(index)
        singled = [x for x in pinned if x in own]
        rest = sorted(set(own[: nodes + len(singled)]).difference(singled))
        for numbers in filter(None, [rest, *([x] for x in singled)]):
            allowed = np.zeros(nodes, bool)
            for (skills, pin), stops in needs.items():
                allowed[stops] = skills.issubset(vehicle.skills) and numbers[0] in (
                    own if pin is None else pin
                )
            alike = _terms(vehicle), allowed.tobytes()
            found.setdefault(alike, Kind(vehicle, [], allowed)).numbers.extend(numbers)
    for kind in found.values():
        kind.numbers.sort()
    return list(found.values())


def _terms(vehicle: Vehicle) -> Hashable:
    terms = vars(vehicle) | {x: id(getattr(vehicle, x)) for x in ("distances", "durations")}
    return tuple(x for name, x in terms.items() if name not in ("name", "count", "skills"))
