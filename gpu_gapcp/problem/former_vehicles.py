"""Vehicles that an earlier plan used, and that today's fleet no longer has."""

import math
from collections.abc import Sequence

from gpu_gapcp.problem.fleet import Route, vehicles_of
from gpu_gapcp.problem.instance import Instance, changed_instance, fleet_of
from gpu_gapcp.problem.vehicle import Vehicle, changed_vehicle


def with_former_vehicles(
    instance: Instance, routes: Sequence[list[int]]
) -> tuple[Instance, list[list[int]]]:
    """Give each route whose vehicle has left the fleet a stand-in, at the fleet's end.

    Routes that know their vehicle's name get the number that it has today.
    """
    fleet = fleet_of(instance)
    types = list(instance.fleet)
    renumbered: list[list[int]] = []
    taken: set[int] = set()
    for number, route in zip(vehicles_of(routes), routes, strict=True):
        if not isinstance(route, Route) or not route:
            renumbered.append(route)
            continue
        name = route.name or str(number)
        numbers = fleet.called(name)
        if not numbers:
            types = _with_stand_in(instance, types, name)
            number = fleet.size + len(types) - len(instance.fleet)
        elif number not in numbers or number in taken:
            # The name of a vehicle type stands for the next of its vehicles.
            number = next((each for each in numbers if each not in taken), numbers[-1])
        taken.add(number)
        renumbered.append(route.copy_for(number))
    if len(types) > len(instance.fleet):
        source = instance.source.with_types(len(types))
        instance = changed_instance(instance, fleet=types, source=source)
    return instance, renumbered


def _with_stand_in(instance: Instance, types: list[Vehicle], name: str) -> list[Vehicle]:
    """Add a vehicle that drives as the one of that name did, or else as the first does."""
    same_name = [each for each in types if each.name.casefold() == name.casefold()]
    stand_in = changed_vehicle(
        (same_name or types)[0],
        name=name,
        count=1,
        is_former=True,
        capacity=math.inf,
        skills=frozenset().union(*instance.skills),
        shift=(0, math.inf),
        max_duration=math.inf,
        max_distance=math.inf,
        max_driving=math.inf,
        max_stops=None,
        fixed_cost=0,
        reloads=None,
    )
    # A type with no vehicles today gives up its name.
    return [*(changed_vehicle(x, name="") if x in same_name else x for x in types), stand_in]
