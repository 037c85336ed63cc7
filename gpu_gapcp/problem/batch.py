"""Many instances of one size, as arrays with a leading axis."""

import copy
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from gpu_gapcp.problem.arguments import check_size
from gpu_gapcp.problem.arrays import LARGEST, as_roads, floats, read_only
from gpu_gapcp.problem.errors import InputError, one_of, out_of_range
from gpu_gapcp.problem.instance import Instance, changed_instance
from gpu_gapcp.problem.rounding import ROUNDINGS, Floats


class Batch:
    """`Instance`'s arguments with a leading axis B, from NumPy, CuPy or any DLPack array.

    What `Instance` takes as one number or one pair may be given once for all, or once for each.
    `batch[k]` is an Instance, and a slice is a Batch.
    """

    coordinates: Floats | None
    distance_matrix: Floats | None
    duration_matrix: Floats | None
    # The number of nodes of each instance. In a gathered batch, the arrays are padded beyond that.
    sizes: NDArray[np.intp]

    def __init__(
        self,
        coordinates: Any = None,
        *,
        distances: Any = None,
        durations: Any = None,
        demands: Any = 0,
        capacity: Any = math.inf,
        time_windows: Any = (0, math.inf),
        service_times: Any = 0,
        vehicles: Any = None,
        rounding: str = "exact",
        name: str = "instance",
    ) -> None:
        if distances is None and coordinates is None:
            # Travel times that are given alone serve as the distances too.
            distances = durations
            durations = None
        points = None if coordinates is None else floats("coordinates", coordinates)
        lengths = None if distances is None else floats("distances", distances)
        times = None if durations is None else floats("durations", durations)
        count, nodes = _count_instances_and_nodes(points, lengths)
        self.name = name
        self.customers = nodes - 1
        self.sizes = np.full(count, nodes)
        self.rounding = one_of("rounding", rounding, ROUNDINGS)

        self.coordinates = None
        if points is not None:
            self.coordinates = _checked("coordinates", points, (count, nodes, 2), least=-LARGEST)
        self.distance_matrix = _road_matrices("distances", lengths, count, nodes)
        self.duration_matrix = _road_matrices("durations", times, count, nodes)

        self.demands = _per_customer(
            "demands", floats("demands", demands, loads=True), count, nodes
        )
        self.service_times = _per_customer(
            "service_times", floats("service_times", service_times), count, nodes
        )
        _refuse_depot_demands(self.demands)
        self.time_windows = _time_windows(time_windows, count, nodes)
        self.capacity = _per_instance("capacity", capacity, count, least=0)
        self.vehicles = _vehicle_counts(vehicles, count)

        # An instance is named by its index in the whole batch, also when it is taken from a slice.
        self._indices = np.arange(count)
        # A gathered batch keeps the instances that it was made from.
        self._instances: NDArray[np.object_] | None = None

    def __len__(self) -> int:
        return len(self.sizes)

    def __repr__(self) -> str:
        return f"Batch({len(self)} instances, {self.customers} customers, {self.rounding} rounding)"

    def __iter__(self) -> Iterator[Instance]:
        return (self[index] for index in range(len(self)))

    @overload
    def __getitem__(self, index: int) -> Instance: ...
    @overload
    def __getitem__(self, index: slice | Sequence[int] | NDArray[Any]) -> "Batch": ...
    def __getitem__(self, index: Any) -> "Instance | Batch":
        if isinstance(index, slice) or np.ndim(index):
            return self._subset(index)
        if self._instances is not None:
            return self._instances[index]
        return self._instance(index)

    def _subset(self, indices: Any) -> "Batch":
        subset = copy.copy(self)
        for name, value in vars(self).items():
            if isinstance(value, np.ndarray):  # Every array has the instances on its first axis.
                setattr(subset, name, value[indices])
        return subset

    def _instance(self, index: int) -> Instance:
        vehicles = float(self.vehicles[index])
        without_roads = Instance(
            np.zeros((self.customers + 1, 2)),
            demands=self.demands[index],
            capacity=float(self.capacity[index]),
            time_windows=self.time_windows[index],
            service_times=self.service_times[index],
            vehicles=None if vehicles == math.inf else int(vehicles),
            rounding=self.rounding,
            name=f"{self.name} {self._indices[index]}",
        )
        # The roads are checked already, and the constructor would copy them.
        return changed_instance(
            without_roads,
            coordinates=_entry(self.coordinates, index),
            distance_matrix=_entry(self.distance_matrix, index),
            duration_matrix=_entry(self.duration_matrix, index),
        )


def has_gaps(instances: Batch | Sequence[Instance]) -> NDArray[np.bool_]:
    """Tell for each instance whether it lacks a road."""
    if isinstance(instances, Batch):
        return np.broadcast_to(_lacks_a_road(instances), len(instances))
    return np.array([_lacks_a_road(instance) for instance in instances], bool)


def _lacks_a_road(problem: Batch | Instance) -> Any:
    lacks = False
    for matrix in (problem.distance_matrix, problem.duration_matrix):
        if matrix is not None:
            lacks = lacks | (matrix.max(axis=(-2, -1)) == math.inf)
    return lacks


def gathering_key(instance: Instance) -> tuple[str, bool, bool]:
    """Return a key that is equal for instances which can be gathered into one batch."""
    return instance.rounding, instance.distance_matrix is None, instance.duration_matrix is None


def gathered(instances: Sequence[Instance]) -> Batch:
    """Make a batch of plain instances that have the same `gathering_key`.

    They may be of any sizes. The smaller ones are padded with copies of their depot.
    """
    first = instances[0]
    sizes = np.array([instance.customers + 1 for instance in instances])
    nodes = np.arange(sizes.max())
    padded_nodes = np.where(nodes < sizes[:, None], nodes, 0)

    def stacked(arrays: Iterable[Any]) -> Floats:
        return np.array([array[row] for array, row in zip(arrays, padded_nodes, strict=True)])

    def stacked_matrices(matrices: Iterable[Any]) -> Floats:
        pairs = zip(matrices, padded_nodes, strict=True)
        return np.array([matrix[np.ix_(row, row)] for matrix, row in pairs])

    # The constructor is bypassed, because the instances have checked their own data.
    batch = Batch.__new__(Batch)
    batch.name = "instance"
    batch.customers = len(nodes) - 1
    batch.sizes = sizes
    batch.rounding = first.rounding
    batch.coordinates = None
    batch.distance_matrix = None
    batch.duration_matrix = None
    if first.distance_matrix is None:
        batch.coordinates = stacked(instance.coordinates for instance in instances)
    else:
        batch.distance_matrix = stacked_matrices(instance.distance_matrix for instance in instances)
    if first.duration_matrix is not None:
        batch.duration_matrix = stacked_matrices(instance.duration_matrix for instance in instances)
    batch.demands = stacked(instance.demands for instance in instances)
    batch.service_times = stacked(instance.service_times for instance in instances)
    batch.time_windows = stacked(instance.time_windows for instance in instances)
    batch.capacity = np.array([instance.capacity for instance in instances])
    vehicles = [min(instance.vehicles or math.inf, LARGEST) for instance in instances]
    batch.vehicles = np.array(vehicles, float)
    batch._indices = np.arange(len(instances))
    batch._instances = np.array(instances, object)
    return batch


def _entry(array: Floats | None, index: int) -> Floats | None:
    return None if array is None else array[index]


def _count_instances_and_nodes(points: Floats | None, lengths: Floats | None) -> tuple[int, int]:
    if points is not None:
        what, shape = "coordinates", points.shape
    elif lengths is not None:
        what, shape = "distances", lengths.shape
    else:
        raise InputError("a batch needs coordinates or matrices of distances")
    if len(shape) != 3 or not shape[1]:
        raise InputError(f"{what} must have the axes instance, node and one more, not {shape}")
    check_size(shape[1] - 1)
    return shape[0], shape[1]


def _checked(
    what: str, array: Floats, shape: tuple[int, ...], least: float = 0, most: float = LARGEST
) -> Floats:
    """Validate an array's shape and range. An error names the instance that is wrong."""
    if array.shape != shape:
        order = ", the depot first" if len(shape) > 1 else ""
        raise InputError(f"{what} must have shape {shape}{order}, not {array.shape}")
    valid = (array >= least) & (array <= most)
    if not valid.all():
        index, *position = np.argwhere(~valid)[0].tolist()
        value = float(array[index, *position])
        raise out_of_range(f"instance {index}: {what}{position or ''}", value, least, most)
    return read_only(array)


def _road_matrices(what: str, matrices: Floats | None, count: int, nodes: int) -> Floats | None:
    if matrices is None:
        return None
    return as_roads(_checked(what, matrices, (count, nodes, nodes), most=math.inf))


def _per_customer(what: str, array: Floats, count: int, nodes: int) -> Floats:
    """Validate a number for each node. One for all, or for each instance, goes to each customer."""
    if array.shape in ((), (count,)):
        is_customer = np.arange(nodes) > 0
        array = np.where(is_customer, np.broadcast_to(array, count)[:, None], 0)
    return _checked(what, array, (count, nodes))


def _per_instance(what: str, values: Any, count: int, least: float) -> Floats:
    """Validate a number for each instance, or one for all."""
    array = floats(what, values, loads=True)
    if array.shape in ((), (count, 1)):
        array = np.broadcast_to(array.reshape(-1), count)
    return _checked(what, array, (count,), least, math.inf)


def _refuse_depot_demands(demands: Floats) -> None:
    loaded = np.flatnonzero(demands[:, 0])
    if loaded.size:
        raise InputError(
            f"instance {loaded[0]}: the depot (node 0) cannot have a demand, "
            f"but has {demands[loaded[0], 0]:g}"
        )


def _time_windows(values: Any, count: int, nodes: int) -> Floats:
    """Validate a window for each node. One for all, or for each instance, goes to each node."""
    windows = floats("time_windows", values)
    if windows.shape in ((2,), (count, 2)):
        windows = np.broadcast_to(windows[..., None, :], (count, nodes, 2))
    windows = _checked("time_windows", windows, (count, nodes, 2), most=math.inf)
    # Only the end of a window may be infinite.
    _checked("the starts of time_windows", windows[..., 0], (count, nodes))
    return windows


def _vehicle_counts(values: Any, count: int) -> Floats:
    """Validate the number of vehicles of each instance, which is `inf` where there is no limit."""
    vehicles = _per_instance("vehicles", math.inf if values is None else values, count, least=1)
    fractional = np.flatnonzero(vehicles != np.floor(vehicles))
    if fractional.size:
        raise InputError(f"instance {fractional[0]}: vehicles must be a whole number")
    return vehicles
