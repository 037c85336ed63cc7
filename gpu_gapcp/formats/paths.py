"""The way that each vehicle takes, for drawing: along the roads if they are known."""

from contextlib import ExitStack
from itertools import groupby, pairwise
from typing import Any

import numpy as np

from gpu_gapcp.problem.instance import Instance
from gpu_gapcp.problem.scheduled_route import ScheduledRoute
from gpu_gapcp.roads.osrm import Osrm, Path
from gpu_gapcp.roads.routing import connected

Legs = list[list[Path]]  # By vehicle, the path from each of its places to the next.
CREDIT = "© OpenStreetMap contributors"
STEPS_PER_DEGREE = 100_000  # A step is about a metre, and encoded polylines have the same.


def shown_points(instance: Instance) -> list[Any]:
    """Return each node's coordinates, or None for an address that was not found."""
    assert instance.coordinates is not None
    points = instance.coordinates.tolist()
    return [x if instance.source.is_placed(node) else None for node, x in enumerate(points)]


def road_legs(instance: Instance, routes: list[ScheduledRoute]) -> Legs | None:
    """Return None if the plan was not made on roads. A leg with no route is a straight line."""
    source = instance.source.roads
    if source is None or instance.coordinates is None:
        return None
    routers: dict[str, Osrm] = {}
    by_vehicle = []
    with ExitStack() as servers:
        for route in routes:
            profile = profile_of(route)
            if profile not in routers:
                routers[profile] = servers.enter_context(connected(source, profile))
            points = instance.coordinates[[x.node for x in route.steps if x.node is not None]]
            ends = pairwise(map(tuple, points.tolist()))
            legs = zip(ends, routers[profile].legs(points), strict=True)
            by_vehicle.append(
                [_without_repeats([start, *road, end]) for (start, end), road in legs]
            )
    return by_vehicle


def profile_of(route: ScheduledRoute) -> str:
    source = route.instance.source.roads
    return source.profiles[route.fleet.type_index(route.number)] if source else "car"


def joined(legs: list[Path]) -> Path:
    return _without_repeats([point for leg in legs for point in leg])


def delta_encoded(path: Any) -> list[int]:
    """Write a path as the steps from each point to the next, which are short numbers."""
    whole = np.rint(np.multiply(path, STEPS_PER_DEGREE)).astype(int)
    return np.diff(whole, axis=0, prepend=0).ravel().tolist()


def _without_repeats(path: Path) -> Path:
    return [point for point, _ in groupby(path)]
