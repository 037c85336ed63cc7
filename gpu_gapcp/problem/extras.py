"""The rules by which an instance goes beyond the plain problem, by name."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from gpu_gapcp.problem.errors import InputError
from gpu_gapcp.problem.instance import Instance, by_dimension, has_reloads
from gpu_gapcp.problem.vehicle import Vehicle


def is_handed_over(instance: Instance) -> bool:
    """Whether VROOM must be able to take its routes as `steps`. What was driven it need not."""
    return bool(instance._request and instance._request.handover and not instance._driven)


_OF_A_VEHICLE: dict[str, Callable[[Vehicle], Any]] = {
    "open routes": lambda x: None in (x.start, x.end),
    "shifts": lambda x: x.shift != (0, math.inf),
    "a longest duration": lambda x: x.max_duration < math.inf,
    "a longest distance": lambda x: x.max_distance < math.inf,
    "a limit on stops": lambda x: x.max_stops is not None,
    "vehicle costs": lambda x: (x.fixed_cost, x.distance_cost, x.duration_cost) != (0, 1, 0),
    "a vehicle's own speed or roads": lambda x: (
        x.speed != 1 or x.distances is not None or x.durations is not None
    ),
}
_OF_AN_INSTANCE: dict[str, Callable[[Instance], Any]] = {
    "several kinds of vehicle": lambda x: x._fleet and len(x._fleet) > 1,
    "several depots": lambda x: x.depots > 1,
    "loads in several dimensions": lambda x: by_dimension(x.demands).shape[1] > 1,
    "pickups": lambda x: x.pickups.any(),
    "skills": lambda x: any(x.skills),
    "pins": lambda x: x.pins.count(None) < len(x.pins),
    "optional stops": lambda x: np.isfinite(x.prizes).any(),
}
# These make a route an itinerary: one that can be judged only as a whole, not stop by stop.
_OF_ITINERARIES: dict[str, Callable[[Instance], Any]] = {
    "shipments": lambda x: x._partners.any(),
    "several windows": lambda x: any(x._several),
    "breaks": lambda x: any(y.breaks for y in x._fleet),
    "reloads": has_reloads,
    "release times": lambda x: x.release_times.any(),
    "setup times": lambda x: (
        x.setup_times.any() or any(y.setup_times is not None for y in x._fleet)
    ),
    "a vehicle's own service times": lambda x: any(y.service_times is not None for y in x._fleet),
    "a longest time of driving": lambda x: any(y.max_driving < math.inf for y in x._fleet),
    "costs of driving, service or tolls": lambda x: any(
        y.driving_cost or y.service_cost or y.tolls is not None for y in x._fleet
    ),
    "routes that VROOM takes as steps": is_handed_over,
    "balance": lambda x: any(y._overtime for y in x._fleet),
    "stops that were driven": lambda x: x._driven,
}


def itinerary_rules(instance: Instance) -> list[str]:
    return [name for name, has in _OF_ITINERARIES.items() if has(instance)]


def extra_rules(instance: Instance) -> list[str]:
    """Priorities are not among them: they matter only where stops may be left out."""
    own = [name for name, has in _OF_AN_INSTANCE.items() if has(instance)]
    own += [name for name, has in _OF_A_VEHICLE.items() if any(map(has, instance._fleet))]
    return own + itinerary_rules(instance)


def refuse(what: str, rules: list[str], remedy: str) -> None:
    """No rule is ever ignored, so whatever cannot keep to some says which."""
    if rules:
        raise InputError(f"{what} cannot keep to {', '.join(rules)}; {remedy}")
