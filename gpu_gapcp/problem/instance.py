"""A routing problem in its own units.

Node 0 is the depot and customers are 1..n. Further depots and drivers' homes come after n.
"""

import copy
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gpu_gapcp.problem.arguments import (
    count_depots,
    entries,
    loads_of,
    per_customer,
    prizes_of,
    vehicle_types_of,
)
from gpu_gapcp.problem.arrays import LARGEST, checked, floats, road_matrix
from gpu_gapcp.problem.errors import InputError, number, one_of, whole
from gpu_gapcp.problem.fleet import Fleet
from gpu_gapcp.problem.rounding import ROUNDINGS, Floats, rounded
from gpu_gapcp.problem.shipments import join_ends, partners_of, renumbered
from gpu_gapcp.problem.source import SourceColumns
from gpu_gapcp.problem.time_windows import TimeWindows, windows_of
from gpu_gapcp.problem.vehicle import (
    BY_NODE,
    MATRICES,
    PLACES,
    Vehicle,
    capacities,
    changed,
    skill_set,
)

MAX_CUSTOMERS = 20_000
TOO_LARGE = "the matrices grow with the square of the stops, so plan fewer at once (--customers)"
_PLAIN = Vehicle()
_BY_NODE = (
    "demands",
    "pickups",
    "service_times",
    "time_windows",
    "priorities",
    "prizes",
    "release_times",
    "setup_times",
    "_sites",
)


@dataclass(frozen=True)
class Units:
    """What a sheet's numbers meant, so that results can be shown the same way."""

    geographic: bool = False  # coordinates are longitude and latitude
    clock: bool = False  # times are minutes after midnight
    distance: str = ""
    minutes: bool = False  # times are minutes, on the clock or not
    loads: tuple[str, ...] = ()  # what each dimension is called
    detour: float = 0  # where straight lines stand in for roads, the factor on them
    written_time: float = 1  # what a plain 1 in a window became, such as 60 minutes


class Instance:
    """Customers with loads and time windows, and the vehicles that are to serve them.

    Every array has one entry per node, the depot first. Give `coordinates` for straight-line
    distances, or a `distances` matrix with `inf` for a missing arc. `durations` defaults to the
    distances. A window bounds the start of service; a depot's bounds departure and return.
    `capacity` and `vehicles` describe identical vehicles at node 0, and `fleet` any others.
    A customer may have a list of windows. `shipments` are pairs of a pickup and its delivery.
    """

    def __init__(
        self,
        coordinates: ArrayLike | None = None,
        *,
        distances: ArrayLike | None = None,
        durations: ArrayLike | None = None,
        demands: ArrayLike = 0,
        capacity: ArrayLike = math.inf,
        time_windows: Any = (0, math.inf),
        service_times: ArrayLike = 0,
        vehicles: int | None = None,
        rounding: str = "exact",
        name: str = "instance",
        labels: Sequence[str] | None = None,
        fleet: Sequence[Vehicle] | None = None,
        depots: int | None = None,
        pickups: ArrayLike = 0,
        backhauls: bool = False,
        skills: Sequence[Any] | None = None,
        pins: Sequence[int | str | None] | None = None,
        prizes: ArrayLike = math.inf,
        priorities: ArrayLike = 0,
        shipments: Any = (),
        release_times: ArrayLike = 0,
        setup_times: ArrayLike = 0,
    ) -> None:
        if distances is None and coordinates is None:
            distances, durations = durations, None
        if distances is None and coordinates is None:
            raise InputError("an instance needs coordinates or a matrix of distances")
        nodes = _count_nodes(coordinates if distances is None else distances)
        self.name = name
        self._units, self._columns = Units(), SourceColumns()
        self._ids: tuple[str, ...] = ()  # a sheet's own, if it has them
        self._driven: dict[int, Vehicle] = {}  # by number, those that have left: see replanning.py
        self._request: Any = None  # the VROOM problem that it was read from, whose terms then hold
        self.rounding = one_of("rounding", rounding, ROUNDINGS)
        kinds = vehicle_types_of(fleet, capacity, vehicles)
        self.depots = count_depots(kinds, nodes, depots)
        self.customers = n = nodes - self.depots
        self.coordinates = (
            None
            if coordinates is None
            else checked("coordinates", coordinates, (nodes, 2), least=-LARGEST)
        )
        self._distances = None if distances is None else road_matrix("distances", distances, nodes)
        self._durations = None if durations is None else road_matrix("durations", durations, nodes)
        self.demands, self.pickups = loads_of(demands, pickups, kinds, nodes, n)
        self.backhauls = bool(backhauls)
        self.service_times = per_customer("service_times", service_times, nodes, n)
        self.priorities = per_customer("priorities", priorities, nodes, n)
        self.prizes = prizes_of(prizes, nodes, n)
        self.skills = tuple(skill_set("skills", x) for x in entries("skills", skills, nodes))
        self.pins = tuple(None if x == "" else x for x in entries("pins", pins, nodes))
        self.release_times = per_customer("release_times", release_times, nodes, n)
        self.setup_times = per_customer("setup_times", setup_times, nodes, n)
        self._sites = np.arange(nodes)  # stops at one site, one after another, share a setup
        self._partners = partners_of(shipments, nodes, n)
        self.time_windows, self._several = windows_of(time_windows, nodes)
        _check_stops(self)
        self.labels = tuple(map(str, range(nodes) if labels is None else labels))
        if len(self.labels) != nodes:
            raise InputError(f"labels has {len(self.labels)} entries for {nodes} nodes")
        if self._partners.any():
            join_ends(self)
        self._fleet: tuple[Vehicle, ...] = ()  # empty for identical vehicles at node 0
        if kinds:
            adopt_fleet(self, kinds)
            return
        if isinstance(capacity, np.float32):
            capacity = float(floats("capacity", capacity, loads=True))
        self.capacity = number("capacity", capacity, most=math.inf)
        self.vehicles = None if vehicles is None else whole("vehicles", vehicles, 1)
        _check_fleet(self)

    def __repr__(self) -> str:
        return f"Instance({self.name!r}, {self.customers} customers, {self.rounding} rounding)"

    @property
    def fleet(self) -> tuple[Vehicle, ...]:
        """The kinds of vehicle, also where `capacity` and `vehicles` describe the only one."""
        return self._fleet or (changed(_PLAIN, count=self.vehicles, capacity=self.capacity),)

    @property
    def shipments(self) -> list[tuple[int, int]]:
        return [(x, y) for x, y in enumerate(self._partners.tolist()) if y > 0]

    def windows(self, node: int) -> TimeWindows:
        """All of a node's windows, where `time_windows` has its first opening and last closing."""
        return self._several[node] or (tuple(self.time_windows[node].tolist()),)

    def vehicle(self, number: int) -> Vehicle:
        """The one vehicle of that number, under its own name."""
        fleet, number = fleet_of(self), whole("a vehicle's number", number, 1)
        return changed(fleet[number], count=1, name=fleet.name(number))

    def distance(self, origin: Any, destination: Any) -> Floats:
        """Rounded arc lengths, `inf` where there is no arc. The node arrays broadcast."""
        return arcs(self, False, origin, destination)

    def duration(self, origin: Any, destination: Any) -> Floats:
        """Rounded travel times, as `distance`."""
        return arcs(self, True, origin, destination)


def arcs(problem: Any, times: bool, i: Any, j: Any, *instances: Any) -> Floats:
    """Of an Instance, or of those `instances` of a Batch."""
    matrix, other = problem._distances, problem._durations
    if times and other is not None:
        matrix, other = other, matrix
    # Straight lines are computed on demand: a float matrix for 10,000 customers is 800 MB.
    if matrix is None:
        x, y = problem.coordinates[..., 0], problem.coordinates[..., 1]
        one, two = (*instances, i), (*instances, j)
        found = np.sqrt((x[one] - x[two]) ** 2 + (y[one] - y[two]) ** 2)
    else:
        found = matrix[*instances, i, j]
    if other is not None:
        found = np.where(np.isinf(other[*instances, i, j]), np.inf, found)
    return rounded(found, problem.rounding)


def roads_of(instance: Instance, vehicle: Vehicle) -> Instance:
    """The instance with a vehicle's own matrices in place of its own."""
    if vehicle.distances is None and vehicle.durations is None:
        return instance
    roads = copy.copy(instance)
    roads._distances = roads._distances if vehicle.distances is None else vehicle.distances
    roads._durations = roads._durations if vehicle.durations is None else vehicle.durations
    return roads


def vehicle_arcs(instance: Instance, vehicle: Vehicle, times: bool, i: Any, j: Any) -> Floats:
    """As `arcs`, on a vehicle's own matrices and at its own speed."""
    found = arcs(roads_of(instance, vehicle), times, i, j)
    return found / vehicle.speed if times and vehicle.speed != 1 else found


def own_times(instance: Instance, vehicle: Vehicle, name: str) -> Floats:
    """A vehicle's `service_times` or `setup_times`."""
    return getattr(instance if getattr(vehicle, name) is None else vehicle, name)


def by_dimension(loads: Floats) -> Floats:
    """Demands or pickups with a column for each dimension, even if there is only one."""
    return loads.reshape(len(loads), -1)


def fleet_of(instance: Instance) -> Fleet:
    return Fleet(instance.fleet, instance.customers, instance._driven)


def is_mixed(instance: Instance) -> bool:
    """Whether it matters which vehicle drives a route."""
    pinned = instance.pins.count(None) < len(instance.pins)
    return len(instance._fleet) > 1 or pinned or bool(instance._driven or instance._request)


def has_reloads(instance: Instance) -> bool:
    return any(kind.reloads != 0 for kind in instance._fleet)


def is_straight(problem: Any) -> bool:
    """Whether an Instance's or a Batch's arcs are all straight lines."""
    return problem._distances is None and problem._durations is None


def has_durations(problem: Any) -> bool:
    """Whether travel times differ from distances."""
    return problem._durations is not None


def farthest_corners(instance: Instance) -> Floats | None:
    """For each node a bound on its arcs, if those are all straight lines."""
    points = instance.coordinates
    if points is None or not is_straight(instance):
        return None
    reach = np.maximum(points - points.min(axis=0), points.max(axis=0) - points)
    return rounded(np.sqrt((reach**2).sum(axis=1)), instance.rounding)


def stop_name(instance: Instance, node: int) -> str:
    label = instance.labels[node]
    if node == 0 and instance.depots == 1:
        return "the depot"
    what = "customer" if 0 < node <= instance.customers else "depot"
    return f"{what} {label}" if label.isdigit() else label


def adopt_fleet(instance: Instance, kinds: Sequence[Vehicle]) -> None:
    """`capacity` becomes the largest in the first dimension, and `vehicles` the number of all."""
    counts = [x.count for x in kinds]
    instance._fleet, instance.capacity = tuple(kinds), max(capacities(x, 1)[0] for x in kinds)
    instance.vehicles = None if None in counts else sum(filter(None, counts))
    _check_fleet(instance)


def adopt_roads(
    instance: Instance, points: Floats | None, distances: Floats | None, durations: Floats | None
) -> None:
    """Takes arrays that a reader has checked, without a copy, and with no long arc as missing."""
    for array in (x for x in (points, distances, durations) if x is not None):
        array.flags.writeable = False
    instance.coordinates, instance._distances, instance._durations = points, distances, durations


def with_rounding(instance: Instance, rounding: str) -> Instance:
    changed = copy.copy(instance)
    changed.rounding = one_of("rounding", rounding, ROUNDINGS)
    return changed


def first_customers(instance: Instance, customers: int) -> Instance:
    """The depot and the first customers, which is how Solomon's 25 and 50 versions are made."""
    whole(f"customers of {instance.name}", customers, 0)
    if customers > instance.customers:
        raise InputError(f"{instance.name} has {instance.customers} customers, not {customers}")
    return with_customers(instance, range(1, customers + 1))


def with_customers(instance: Instance, customers: Sequence[int]) -> Instance:
    """The same problem for only those customers, which are numbered anew."""
    n, cut = instance.customers, copy.copy(instance)
    nodes = [0, *customers, *range(n + 1, n + instance.depots)]
    cut.customers = len(customers)

    def square(matrix: Floats | None) -> Floats | None:
        if matrix is None or nodes[-1] == len(nodes) - 1:
            return matrix if matrix is None else matrix[: len(nodes), : len(nodes)]
        return matrix[np.ix_(nodes, nodes)]

    for name in ("coordinates", *_BY_NODE):
        if (values := getattr(cut, name)) is not None:
            setattr(cut, name, kept := values[nodes])
            kept.flags.writeable = False
    for name in ("labels", "skills", "pins", "_ids", "_several"):
        setattr(cut, name, (values := getattr(cut, name)) and tuple(values[x] for x in nodes))
    cut._distances, cut._durations = square(cut._distances), square(cut._durations)
    cut._partners, cut._columns = renumbered(cut._partners, nodes), cut._columns.of_nodes(nodes)
    cut._fleet = tuple(
        changed(
            kind,
            **{x: (y := getattr(kind, x)) and y - n + cut.customers for x in PLACES},
            **{x: square(getattr(kind, x)) for x in MATRICES},
            **{x: y[nodes] for x in BY_NODE if (y := getattr(kind, x)) is not None},
        )
        for kind in cut._fleet
    )
    return cut


def check_size(customers: int) -> None:
    if customers > MAX_CUSTOMERS:
        raise InputError(f"{customers:,} customers is above the limit of {MAX_CUSTOMERS:,}")


def _count_nodes(rows: Any) -> int:
    try:
        nodes = len(rows)
    except TypeError:
        nodes = 0
    if nodes == 0:
        raise InputError("coordinates or distances must have one row per node, the depot first")
    check_size(nodes - 1)
    return nodes


def _check_stops(instance: Instance) -> None:
    for node in (0, *range(instance.customers + 1, len(instance.demands))):
        depot = f"{'a' if node else 'the'} depot (node {node})"
        for what, amounts in (("demand", instance.demands), ("pickup", instance.pickups)):
            if amounts[node].any():
                raise InputError(f"{depot} cannot have a {what}, but has {amounts[node].max():g}")
        if instance.skills[node] or instance.pins[node] is not None:
            raise InputError(f"{depot} cannot need a skill or be pinned")
        if instance._several[node] or instance.release_times[node] or instance.setup_times[node]:
            raise InputError(f"{depot} cannot have several windows, a release time or a setup")
    if instance.backhauls:
        both = by_dimension(instance.demands).any(1) & by_dimension(instance.pickups).any(1)
        if both.any():
            cause = f"customer {both.argmax()} has both"
            raise InputError(f"with backhauls a stop is a delivery or a pickup, but {cause}")


def _check_fleet(instance: Instance) -> None:
    nodes, dimensions = by_dimension(instance.demands).shape
    fleet = fleet_of(instance)
    fleet.check_names()
    if not fleet.size:
        raise InputError("the fleet has no vehicle")
    for index, kind in enumerate(fleet.types):
        name = kind.name or (f"fleet[{index}]" if instance._fleet else "a vehicle")
        limits = [("capacity", kind.capacity), *(("max_load", x.max_load) for x in kind.breaks)]
        for what, limit in limits:
            if np.size(limit) != dimensions and limit != math.inf:
                raise InputError(
                    f"loads have {dimensions} dimensions, but the {what} of {name} has "
                    f"{np.size(limit)}"
                )
        for what in (*MATRICES, *BY_NODE):
            if (table := getattr(kind, what)) is not None and len(table) != nodes:
                which = "a matrix" if what in MATRICES else what
                raise InputError(f"{which} of {name} has {len(table)} rows for {nodes} nodes")
    for node, pin in enumerate(instance.pins):
        if pin is not None and fleet.called(pin) is None:
            cause = f"is pinned to {pin!r}, which is no vehicle's name or number"
            raise InputError(f"{stop_name(instance, node)} {cause}")
