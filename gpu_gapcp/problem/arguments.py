"""Checks those arguments of an Instance that describe its vehicles and its stops."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gpu_gapcp.problem.arrays import checked, floats
from gpu_gapcp.problem.errors import InputError, whole
from gpu_gapcp.problem.rounding import Floats
from gpu_gapcp.problem.vehicle import PLACES, Vehicle


def vehicle_types_of(fleet: Any, capacity: Any, vehicles: int | None) -> list[Vehicle]:
    """Empty for identical vehicles with one capacity."""
    several = isinstance(capacity, list | tuple) or getattr(capacity, "ndim", 0) > 0
    if fleet is None:
        return [Vehicle(vehicles, capacity)] if several else []
    if several or capacity != math.inf or vehicles is not None:
        raise InputError("give either a fleet, or capacity and vehicles")
    kinds = list(fleet) if isinstance(fleet, Iterable) else [fleet]
    if not kinds or not all(isinstance(x, Vehicle) for x in kinds):
        raise InputError(f"fleet must be a list of Vehicles, not {fleet!r}")
    return kinds


def count_depots(kinds: Sequence[Vehicle], nodes: int, depots: int | None) -> int:
    """A node stops being a customer only if a vehicle is based there, or `depots` says so."""
    used = {x for kind in kinds for place in PLACES if (x := getattr(kind, place))}
    depots = min(nodes, 1 + len(used)) if depots is None else whole("depots", depots, 1, nodes)
    if odd := sorted(used.difference(range(nodes - depots + 1, nodes))):
        cause = f"there are {nodes} nodes"
        if odd[0] < nodes:
            cause = "depots other than node 0 must be the last nodes; `depots` counts them all"
        raise InputError(f"a vehicle starts or ends at node {odd[0]}, but {cause}")
    return depots


def per_customer(what: str, values: ArrayLike, nodes: int, customers: int) -> Floats:
    return checked(what, _spread(floats(what, values), nodes, customers), (nodes,))


def loads_of(
    demands: ArrayLike, pickups: ArrayLike, kinds: Sequence[Vehicle], nodes: int, customers: int
) -> tuple[Floats, Floats]:
    """Both get one shape, which has a second axis only for several dimensions."""
    given = {"demands": demands, "pickups": pickups}
    arrays = {what: floats(what, x, loads=True) for what, x in given.items()}
    widths = [x.shape[1] for x in arrays.values() if x.ndim == 2 and x.size]
    if not any(x.any() for x in arrays.values()):
        widths += [int(np.size(kind.capacity)) for kind in kinds]
    shape = (nodes,) if max(widths, default=1) == 1 else (nodes, max(widths))
    for what, array in arrays.items():
        if array.shape in ((), (nodes,)) and not array.any():
            array = np.zeros(shape)
        array = array[:, 0] if array.shape == (*shape, 1) else _spread(array, nodes, customers)
        arrays[what] = checked(what, array, shape)
    return arrays["demands"], arrays["pickups"]


def prizes_of(values: Any, nodes: int, customers: int) -> Floats:
    """`inf` for a stop that is required, which None also means, and for the depots."""
    if isinstance(values, list | tuple):
        values = [math.inf if x is None else x for x in values]
    array = _spread(floats("prizes", values), nodes, customers)
    if array.shape == (nodes,):
        array[0] = array[customers + 1 :] = math.inf
    return checked("prizes", array, (nodes,), most=math.inf)


def entries(what: str, values: Any, nodes: int) -> list[Any]:
    if values is None:
        return [None] * nodes
    listed = (
        list(values) if isinstance(values, Iterable) and not isinstance(values, str | dict) else []
    )
    if len(listed) != nodes:
        raise InputError(f"{what} must be a list with an entry for each of the {nodes} nodes")
    return listed


def _spread(array: Floats, nodes: int, customers: int) -> Floats:
    """One number stands for every customer."""
    if array.ndim:
        return array
    spread = np.zeros(nodes)
    spread[1 : customers + 1] = array
    return spread
