"""Validates the arguments of an Instance one by one, and brings each into its stored form."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gpu_gapcp.problem.arrays import checked, floats, read_only
from gpu_gapcp.problem.errors import InputError, number, whole
from gpu_gapcp.problem.rounding import Floats
from gpu_gapcp.problem.vehicle import Vehicle, ends_of, skill_set

MAX_CUSTOMERS = 20_000
TOO_LARGE = "the matrices grow with the square of the stops, so plan fewer at once (--customers)"


def check_size(customers: int) -> None:
    if customers > MAX_CUSTOMERS:
        raise InputError(f"{customers:,} customers is above the limit of {MAX_CUSTOMERS:,}")


def count_nodes(rows: Any) -> int:
    """Count the rows of the coordinates or the distances."""
    try:
        nodes = len(rows)
    except TypeError:
        nodes = 0
    if nodes == 0:
        raise InputError("coordinates or distances must have one row per node, the depot first")
    check_size(nodes - 1)
    return nodes


def vehicle_types_of(fleet: Any, capacity: Any, vehicles: int | None) -> tuple[Vehicle, ...]:
    """Return the vehicle types. Identical vehicles with a single capacity need none."""
    has_dimensions = isinstance(capacity, list | tuple) or getattr(capacity, "ndim", 0) > 0
    if fleet is None:
        return (Vehicle(vehicles, capacity),) if has_dimensions else ()
    if has_dimensions or capacity != math.inf or vehicles is not None:
        raise InputError("give either a fleet, or capacity and vehicles")
    vehicle_types = tuple(fleet) if isinstance(fleet, Iterable) else (fleet,)
    if not vehicle_types or not all(isinstance(entry, Vehicle) for entry in vehicle_types):
        raise InputError(f"fleet must be a list of Vehicles, not {fleet!r}")
    return vehicle_types


def capacity_of(capacity: Any) -> float:
    """Validate the single capacity of identical vehicles."""
    if isinstance(capacity, np.float32):
        capacity = float(floats("capacity", capacity, loads=True))
    return number("capacity", capacity, most=math.inf)


def count_depots(vehicle_types: Sequence[Vehicle], nodes: int, depots: int | None) -> int:
    """Count node 0 and the nodes where vehicles are based, unless `depots` gives the number."""
    bases: set[int] = set()
    for vehicle in vehicle_types:
        bases.update(node for node in (*ends_of(vehicle), int(vehicle.reload_at)) if node)
    if depots is None:
        depots = min(nodes, 1 + len(bases))
    depots = whole("depots", depots, 1, nodes)
    misplaced = bases.difference(range(nodes - depots + 1, nodes))
    if misplaced:
        node = min(misplaced)
        if node < nodes:
            cause = "depots other than node 0 must be the last nodes; `depots` counts them all"
        else:
            cause = f"there are {nodes} nodes"
        raise InputError(f"a vehicle starts or ends at node {node}, but {cause}")
    return depots


def per_customer(what: str, values: ArrayLike, nodes: int, customers: int) -> Floats:
    """Validate an argument that has a number for each node, or one number for all customers."""
    return checked(what, _spread(floats(what, values), nodes, customers), (nodes,))


def loads_of(
    demands: ArrayLike,
    pickups: ArrayLike,
    vehicle_types: Sequence[Vehicle],
    nodes: int,
    customers: int,
) -> tuple[Floats, Floats]:
    """Bring demands and pickups into one shape, with a second axis only for several dimensions."""
    demand_array = floats("demands", demands, loads=True)
    pickup_array = floats("pickups", pickups, loads=True)
    widths = [
        array.shape[1] for array in (demand_array, pickup_array) if array.ndim == 2 and array.size
    ]
    if not demand_array.any() and not pickup_array.any():
        # Where nothing is carried, only the capacities tell how many dimensions there are.
        widths += [int(np.size(vehicle.capacity)) for vehicle in vehicle_types]
    dimensions = max(widths, default=1)
    shape = (nodes,) if dimensions == 1 else (nodes, dimensions)

    def shaped(what: str, array: Floats) -> Floats:
        if array.shape in ((), (nodes,)) and not array.any():
            array = np.zeros(shape)
        elif array.shape == (*shape, 1):
            array = array[:, 0]
        return checked(what, _spread(array, nodes, customers), shape)

    return shaped("demands", demand_array), shaped("pickups", pickup_array)


def prizes_of(values: Any, nodes: int, customers: int) -> Floats:
    """Validate the prizes. Depots and required stops get `inf`, for which None may be given."""
    if isinstance(values, list | tuple):
        values = [math.inf if prize is None else prize for prize in values]
    prizes = _spread(floats("prizes", values), nodes, customers)
    if prizes.shape == (nodes,):
        prizes[0] = math.inf
        prizes[customers + 1 :] = math.inf
    return checked("prizes", prizes, (nodes,), most=math.inf)


def lateness_of(costs: Any, limits: Any, nodes: int, customers: int) -> tuple[Floats, Floats]:
    """Validate `late_costs` and `max_lateness`. A hard window, as a depot's, has `inf` and 0."""
    rates = _with_none_as_inf("late_costs", costs, nodes)
    most = _with_none_as_inf("max_lateness", limits, nodes)
    is_depot = np.ones(nodes, bool)
    is_depot[1 : customers + 1] = False
    is_soft = np.isfinite(rates) & ~is_depot
    if costs is None and np.isfinite(most).any() and most.any():
        raise InputError("max_lateness needs late_costs, the price of lateness, which may be 0")
    is_soft &= most > 0
    return read_only(np.where(is_soft, rates, math.inf)), read_only(np.where(is_soft, most, 0.0))


def _with_none_as_inf(what: str, values: Any, count: int) -> Floats:
    """Validate one number for all, or one for each of so many."""
    if isinstance(values, list | tuple):
        values = [math.inf if value is None else value for value in values]
    array = floats(what, math.inf if values is None else values)
    return checked(what, array if array.ndim else np.full(count, array), (count,), most=math.inf)


def ride_times_of(limits: Any, pairs: list[tuple[int, int]], nodes: int) -> Floats:
    """Validate `max_ride_times`, by shipment or by node, and give each to both ends."""
    by_node = np.full(nodes, math.inf)
    if limits is None:
        return read_only(by_node)
    ends = np.array(pairs, np.intp).reshape(-1, 2)
    if np.shape(np.asarray(limits, object)) == (nodes,):
        given = _with_none_as_inf("max_ride_times", limits, nodes)
        stray = np.isfinite(np.delete(given, ends.ravel()))
        by_shipment = given[ends].min(axis=1)
    else:
        by_shipment = _with_none_as_inf("max_ride_times", limits, len(ends))
        stray = np.isfinite(floats("max_ride_times", [] if len(ends) else limits))
    if stray.any():
        raise InputError("max_ride_times has a limit for what is no shipment")
    by_node[ends] = by_shipment[:, None]
    return read_only(by_node)


def skills_of(values: Any, nodes: int) -> tuple[frozenset[str], ...]:
    return tuple(skill_set("skills", entry) for entry in _entries("skills", values, nodes))


def pins_of(values: Any, nodes: int) -> tuple[int | str | None, ...]:
    return tuple(None if pin == "" else pin for pin in _entries("pins", values, nodes))


def labels_of(values: Sequence[str] | None, nodes: int) -> tuple[str, ...]:
    """Validate the labels. By default, a node's label is its number."""
    labels = tuple(map(str, range(nodes) if values is None else values))
    if len(labels) != nodes:
        raise InputError(f"labels has {len(labels)} entries for {nodes} nodes")
    return labels


def _entries(what: str, values: Any, nodes: int) -> list[Any]:
    if values is None:
        return [None] * nodes
    is_list = isinstance(values, Iterable) and not isinstance(values, str | dict)
    entries = list(values) if is_list else []
    if len(entries) != nodes:
        raise InputError(f"{what} must be a list with an entry for each of the {nodes} nodes")
    return entries


def _spread(array: Floats, nodes: int, customers: int) -> Floats:
    """Give a single number to every customer, and 0 to the depots. An array stays as it is."""
    if array.ndim:
        return array
    spread = np.zeros(nodes)
    spread[1 : customers + 1] = array
    return spread
