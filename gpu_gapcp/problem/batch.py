"""Many instances of one size, as arrays with a leading axis."""

import copy
import math
from collections.abc import Iterator, Sequence
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from gpu_gapcp.problem.arrays import LARGEST, as_roads, floats
from gpu_gapcp.problem.errors import InputError, number, one_of
from gpu_gapcp.problem.instance import Instance, adopt_roads, check_size
from gpu_gapcp.problem.rounding import ROUNDINGS, Floats

_BY_NODE = ("coordinates", "demands", "service_times", "time_windows")
_MATRICES = ("_distances", "_durations")


class Batch:
    """`Instance`'s arguments with a leading axis B, from NumPy, CuPy or any DLPack array.

    What `Instance` takes as one number or one pair may be given once for all, or once for each.
    `batch[k]` is an Instance, and a slice is a Batch.
    """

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
            distances, durations = durations, None
        given = {"coordinates": coordinates, "distances": distances, "durations": durations}
        roads = {what: floats(what, x) for what, x in given.items() if x is not None}
        if not roads:
            raise InputError("a batch needs coordinates or matrices of distances")
        what, first = next(iter(roads.items()))
        if first.ndim != 3 or not first.shape[1]:
            raise InputError(
                f"{what} must have the axes instance, node and one more, not {first.shape}"
            )
        count, nodes = first.shape[:2]
        check_size(nodes - 1)
        self.name, self.customers = name, nodes - 1
        self.rounding = one_of("rounding", rounding, ROUNDINGS)
        self.coordinates = self._distances = self._durations = None
        if (points := roads.pop("coordinates", None)) is not None:
            self.coordinates = _checked("coordinates", points, (count, nodes, 2), least=-LARGEST)
        for what, matrices in roads.items():
            matrices = _checked(what, matrices, (count, nodes, nodes), most=math.inf)
            setattr(self, f"_{what}", as_roads(matrices))
        self.demands = _per_customer("demands", demands, count, nodes)
        self.service_times = _per_customer("service_times", service_times, count, nodes)
        if (loaded := np.flatnonzero(self.demands[:, 0])).size:
            raise InputError(
                f"instance {loaded[0]}: the depot (node 0) cannot have a demand, "
                f"but has {self.demands[loaded[0], 0]:g}"
            )
        windows = floats("time_windows", time_windows)
        if windows.shape in ((2,), (count, 2)):
            windows = np.broadcast_to(windows[..., None, :], (count, nodes, 2))
        self.time_windows = _checked("time_windows", windows, (count, nodes, 2), most=math.inf)
        _checked("the starts of time_windows", windows[..., 0], (count, nodes))
        self.capacity = _per_instance("capacity", capacity, count, least=0)
        # With no limit it is inf.
        self.vehicles = _per_instance(
            "vehicles", math.inf if vehicles is None else vehicles, count, 1
        )
        if (odd := np.flatnonzero(self.vehicles != np.floor(self.vehicles))).size:
            raise InputError(f"instance {odd[0]}: vehicles must be a whole number")
        self._numbers: Any = np.arange(count)  # in the batch that this was cut from
        self._sizes: Any = np.full(count, nodes)
        self._instances: Any = None  # those that it was gathered from

    def __len__(self) -> int:
        return len(self._sizes)

    def __repr__(self) -> str:
        return f"Batch({len(self)} instances, {self.customers} customers, {self.rounding} rounding)"

    def __iter__(self) -> Iterator[Instance]:
        return (self[k] for k in range(len(self)))

    @overload
    def __getitem__(self, index: int) -> Instance: ...
    @overload
    def __getitem__(self, index: slice | Sequence[int] | NDArray[Any]) -> "Batch": ...
    def __getitem__(self, index: Any) -> "Instance | Batch":
        if isinstance(index, slice) or np.ndim(index):
            cut = copy.copy(self)
            vars(cut).update(
                {k: x[index] for k, x in vars(self).items() if isinstance(x, np.ndarray)}
            )
            return cut
        if self._instances is not None:
            return self._instances[index]
        fleet = float(self.vehicles[index])
        instance = Instance(
            np.zeros((self.customers + 1, 2)),
            demands=self.demands[index],
            capacity=float(self.capacity[index]),
            time_windows=self.time_windows[index],
            service_times=self.service_times[index],
            vehicles=None if fleet == math.inf else int(fleet),
            rounding=self.rounding,
            name=f"{self.name} {self._numbers[index]}",
        )
        roads = self.coordinates, self._distances, self._durations
        adopt_roads(instance, *(None if x is None else x[index] for x in roads))
        return instance


def sizes_of(batch: Batch) -> NDArray[np.intp]:
    """Each instance's own nodes. Only a gathered batch has fewer than its arrays."""
    return batch._sizes


def has_gaps(instances: Batch | Sequence[Instance]) -> NDArray[np.bool_]:
    """Whether each lacks a road."""
    if not isinstance(instances, Batch):
        return np.array([_lacks_a_road(x) for x in instances], bool)
    return np.broadcast_to(_lacks_a_road(instances), len(instances))


def _lacks_a_road(problem: Batch | Instance) -> Any:
    matrices = (x for x in (problem._distances, problem._durations) if x is not None)
    return sum(x.max(axis=(-2, -1)) for x in matrices) == math.inf


def gathering_key(instance: Instance) -> tuple[Any, ...]:
    """Instances of one kind can be gathered."""
    return instance.rounding, instance._distances is None, instance._durations is None


def gathered(instances: Sequence[Instance]) -> Batch:
    """Instances of one kind and any sizes, the smaller padded with copies of their depot."""
    batch, first = Batch.__new__(Batch), instances[0]
    batch.name, batch.rounding = "instance", first.rounding
    batch._sizes = np.array([x.customers + 1 for x in instances])
    batch.customers = int(batch._sizes.max()) - 1
    nodes = np.arange(batch.customers + 1)
    rows = nodes * (nodes < batch._sizes[:, None])
    for name in (*_BY_NODE, *_MATRICES):
        unused = getattr(first, name) is None or (
            name == "coordinates" and not gathering_key(first)[1]
        )
        arrays = (
            getattr(x, name)[np.ix_(row, row) if name in _MATRICES else row]
            for x, row in zip(instances, rows, strict=True)
        )
        setattr(batch, name, None if unused else np.array(list(arrays)))
    batch.capacity = np.array([x.capacity for x in instances])
    batch.vehicles = np.array([min(x.vehicles or math.inf, LARGEST) for x in instances], float)
    batch._instances = np.array(instances, object)
    return batch


def _checked(
    what: str, array: Floats, shape: tuple[int, ...], least: float = 0, most: float = LARGEST
) -> Floats:
    if array.shape != shape:
        nodes = ", the depot first" * (len(shape) > 1)
        raise InputError(f"{what} must have shape {shape}{nodes}, not {array.shape}")
    valid = (array >= least) & (array <= most)
    if not valid.all():
        index, *place = np.argwhere(~valid)[0].tolist()
        number(f"instance {index}: {what}{place or ''}", float(array[index, *place]), least, most)
    array.flags.writeable = False
    return array


def _per_customer(what: str, values: Any, count: int, nodes: int) -> Floats:
    array = floats(what, values, loads=what == "demands")
    if array.shape in ((), (count,)):
        array = np.where(np.arange(nodes), np.broadcast_to(array, count)[:, None], 0)
    return _checked(what, array, (count, nodes))


def _per_instance(what: str, values: Any, count: int, least: float) -> Floats:
    array = floats(what, values, loads=True)
    if array.shape in ((), (count, 1)):
        array = np.broadcast_to(array.reshape(-1), count)
    return _checked(what, array, (count,), least, math.inf)
