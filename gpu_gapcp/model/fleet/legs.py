"""The measures of a vehicle's legs: their lengths, their drives and their tolls."""

from functools import partial
from typing import Any

import numpy as np

from gpu_gapcp.backends.constants import DRIVES, TOLLS
from gpu_gapcp.model.fleet.grids import Grid
from gpu_gapcp.model.survey import Arcs
from gpu_gapcp.problem.instance import Instance
from gpu_gapcp.problem.per_vehicle import vehicle_arcs
from gpu_gapcp.problem.rounding import Floats
from gpu_gapcp.problem.vehicle import Vehicle


def measured(instance: Instance, vehicle: Vehicle, measure: int) -> Arcs:
    if measure == TOLLS:
        return partial(_tolls, vehicle)
    return partial(vehicle_arcs, instance, vehicle, measure == DRIVES)


def depot_legs(
    instance: Instance,
    vehicle: Vehicle,
    measure: int,
    grid: Grid,
    start: int | None,
    end: int | None,
) -> Floats:
    """From one place to each customer, and from each to another. Those of an open end are 0."""
    arcs, nodes = measured(instance, vehicle, measure), np.arange(instance.customers + 1)
    out = np.zeros(len(nodes)) if start is None else arcs(start, nodes)
    home = np.zeros(len(nodes)) if end is None else arcs(nodes, end)
    return grid.step(np.array([out, home])) * (nodes > 0)


def _tolls(vehicle: Vehicle, i: Any, j: Any) -> Floats:
    return np.zeros(np.broadcast(i, j).shape) if vehicle.tolls is None else vehicle.tolls[i, j]
