"""A routing problem in its own units. Node 0 is the depot and customers are 1..n."""

import copy
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gpu_gapcp.problem.arrays import floats
from gpu_gapcp.problem.errors import InputError, number, one_of, whole
from gpu_gapcp.problem.rounding import ROUNDINGS, Floats, rounded

MAX_CUSTOMERS = 20_000
TOO_LARGE = "the matrices grow with the square of the stops, so plan fewer at once (--customers)"
LARGEST = 1e15
_NO_ROAD = 1e8


@dataclass(frozen=True)
class Units:
    """What a sheet's numbers meant, so that results can be shown the same way."""

    geographic: bool = False  # coordinates are longitude and latitude
    clock: bool = False  # times are minutes after midnight
    distance: str = ""
    minutes: bool = False  # times are minutes, on the clock or not


class Instance:
    """One depot, identical vehicles, and customers with demands and time windows.

    Every array has one entry per node, the depot first. Give `coordinates` for straight-line
    distances, or a `distances` matrix with `inf` for a missing arc. `durations` defaults to the
    distances. A window bounds the start of service; the depot's bounds departure and return.
    """

    def __init__(
        self,
        coordinates: ArrayLike | None = None,
        *,
        distances: ArrayLike | None = None,
        durations: ArrayLike | None = None,
        demands: ArrayLike = 0,
        capacity: float = math.inf,
        time_windows: ArrayLike = (0, math.inf),
        service_times: ArrayLike = 0,
        vehicles: int | None = None,
        rounding: str = "exact",
        name: str = "instance",
        labels: Sequence[str] | None = None,
    ) -> None:
        if distances is None and coordinates is None:
            distances, durations = durations, None
        if distances is None and coordinates is None:
            raise InputError("an instance needs coordinates or a matrix of distances")
        nodes = _count_nodes(coordinates if distances is None else distances)
        self.name = name
        self._units = Units()
        self._ids: tuple[str, ...] = ()  # a sheet's own, if it has them
        self.customers = nodes - 1
        self.rounding = one_of("rounding", rounding, ROUNDINGS)
        if isinstance(capacity, np.float32):
            capacity = float(floats("capacity", capacity, loads=True))
        self.capacity = number("capacity", capacity, most=math.inf)
        self.vehicles = None if vehicles is None else whole("vehicles", vehicles, 1)
        self.coordinates = (
            None
            if coordinates is None
            else _array("coordinates", coordinates, (nodes, 2), least=-LARGEST)
        )
        self._distances = None if distances is None else road_matrix("distances", distances, nodes)
        self._durations = None if durations is None else road_matrix("durations", durations, nodes)
        self.demands = _per_customer("demands", demands, nodes)
        self.service_times = _per_customer("service_times", service_times, nodes)
        if self.demands[0]:
            raise InputError(
                f"the depot (node 0) cannot have a demand, but has {self.demands[0]:g}"
            )
        windows = floats("time_windows", time_windows)
        windows = np.tile(windows, (nodes, 1)) if windows.shape == (2,) else windows
        self.time_windows = _array("time_windows", windows, (nodes, 2), most=math.inf)
        _array("the starts of time_windows", self.time_windows[:, 0], (nodes,))
        self.labels = tuple(map(str, range(nodes) if labels is None else labels))
        if len(self.labels) != nodes:
            raise InputError(f"labels has {len(self.labels)} entries for {nodes} nodes")

    def __repr__(self) -> str:
        return f"Instance({self.name!r}, {self.customers} customers, {self.rounding} rounding)"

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


def time_text(instance: Instance, time: float, decimals: int = 6) -> str:
    """A time as the user wrote times. Hours go on past 24 after midnight."""
    if not instance._units.clock or math.isinf(time):
        return f"{round(time, decimals):.15g}"
    return "{:02}:{:02}".format(*divmod(round(time), 60))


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
    nodes = whole(f"customers of {instance.name}", customers, 0) + 1
    if customers > instance.customers:
        raise InputError(f"{instance.name} has {instance.customers} customers, not {customers}")
    cut = copy.copy(instance)
    cut.customers = customers
    for name in ("coordinates", "demands", "service_times", "time_windows", "labels", "_ids"):
        if (values := getattr(cut, name)) is not None:
            setattr(cut, name, values[:nodes])
    for name in ("_distances", "_durations"):
        if (values := getattr(cut, name)) is not None:
            setattr(cut, name, values[:nodes, :nodes])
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


def _array(
    what: str, values: ArrayLike, shape: tuple[int, ...], least: float = 0, most: float = LARGEST
) -> Floats:
    array = floats(what, values)
    if array.shape != shape:
        raise InputError(f"{what} must have shape {shape}, the depot first, not {array.shape}")
    valid = (array >= least) & (array <= most)
    if not valid.all():
        place = np.argwhere(~valid)[0].tolist()
        number(f"{what}{place}", float(array[tuple(place)]), least, most)
    array.flags.writeable = False
    return array


def _per_customer(what: str, values: ArrayLike, nodes: int) -> Floats:
    array = floats(what, values, loads=what == "demands")
    if array.ndim == 0:
        array = np.concatenate([[0], np.full(nodes - 1, array)])
    return _array(what, array, (nodes,))


def road_matrix(what: str, values: ArrayLike, nodes: int) -> Floats:
    return as_roads(_array(what, values, (nodes, nodes), most=math.inf))


def as_roads(matrices: Floats) -> Floats:
    """Clears the diagonals and marks the missing arcs, in place, of one matrix or of many."""
    matrices.flags.writeable = True
    nodes = np.arange(matrices.shape[-1])
    matrices[..., nodes, nodes] = 0
    # People write 999999999 for "no road". It is taken so when it dwarfs every ordinary arc.
    enormous = matrices >= _NO_ROAD
    if enormous.any():
        ordinary = matrices.max(axis=(-2, -1), where=~enormous, initial=0, keepdims=True)
        least = np.where(ordinary, np.maximum(_NO_ROAD, 100 * ordinary), LARGEST)
        matrices[matrices >= least] = np.inf
    matrices.flags.writeable = False
    return matrices
