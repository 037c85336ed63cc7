"""Many instances of one size, as arrays with a leading axis."""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from gpu_gapcp.problem import rl4co
from gpu_gapcp.problem.batch_arguments import read_arguments
from gpu_gapcp.problem.batch_arrays import ARRAYS, BatchArrays, gathered_arrays, gathering_key
from gpu_gapcp.problem.batch_validation import validated
from gpu_gapcp.problem.cards import on_card
from gpu_gapcp.problem.errors import InputError
from gpu_gapcp.problem.instance import Instance, changed_instance
from gpu_gapcp.problem.rounding import Floats
from gpu_gapcp.problem.rules import Rules
from gpu_gapcp.problem.vehicle import Vehicle

# The attributes whose arguments have other names.
_ARGUMENTS = {"distance_matrix": "distances", "duration_matrix": "durations"}


class _OnHost:
    """An attribute of a Batch that is one of its arrays, always as NumPy's."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, batch: "Batch | None", owner: type) -> Any:
        if batch is None:
            return self
        if batch._arrays is None:
            raise AttributeError(
                f"this batch's instances differ too much to share an array of {self._name}; "
                "read it from batch[k]"
            )
        return getattr(host_arrays(batch), self._name)

    def __set__(self, batch: "Batch", values: Any) -> None:
        """Read the batch anew, since its rules may change with any array."""
        arguments = {_ARGUMENTS.get(name, name): getattr(batch, name) for name in ARRAYS}
        arguments[_ARGUMENTS.get(self._name, self._name)] = values
        arrays = read_arguments(arguments, batch.rounding)
        vars(batch).update(_arrays=arrays, _instances=None)
        vars(batch).pop("_host_arrays", None)


class Batch:
    """B instances of n customers each, from NumPy, CuPy or any DLPack arrays.

    Args:
        coordinates: An array of shape (B, n + 1, 2), with each depot first.
        distances, durations: Matrices of shape (B, n + 1, n + 1).
        demands, pickups, service_times: Arrays of shape (B, n + 1).
        time_windows: An array of shape (B, n + 1, 2).
        capacity, vehicles: The capacity and number of each instance's vehicles.
        open_routes: Whether routes end at their last stop.
        max_distance, max_duration: The limits of a route.
        deliveries_first: Whether deliveries must come before all pickups.
        rounding, name: As for `Instance`.

    A number or a window may be given once for all, or once for each instance. For other rules, use
    `Batch.of`. `batch[k]` is an Instance, and a slice is a Batch.

    Arrays that are on a GPU stay there. Reading an attribute or an instance makes a host copy.
    """

    coordinates = _OnHost()
    distance_matrix = _OnHost()
    duration_matrix = _OnHost()
    demands = _OnHost()
    pickups = _OnHost()
    service_times = _OnHost()
    time_windows = _OnHost()
    capacity = _OnHost()
    vehicles = _OnHost()
    open_routes = _OnHost()
    max_distance = _OnHost()
    max_duration = _OnHost()
    deliveries_first = _OnHost()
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
        pickups: Any = 0,
        open_routes: Any = False,
        max_distance: Any = math.inf,
        max_duration: Any = math.inf,
        deliveries_first: Any = False,
    ) -> None:
        arguments = {
            "coordinates": coordinates,
            "distances": distances,
            "durations": durations,
            "demands": demands,
            "pickups": pickups,
            "service_times": service_times,
            "time_windows": time_windows,
            "capacity": capacity,
            "vehicles": vehicles,
            "open_routes": open_routes,
            "max_distance": max_distance,
            "max_duration": max_duration,
            "deliveries_first": deliveries_first,
        }
        arrays = read_arguments(arguments, rounding)
        self.name = name
        self.rounding = rounding
        self.customers = arrays.customers
        self.sizes = arrays.sizes
        # A batch has arrays, or the instances that it was made from, or both.
        self._arrays: BatchArrays | None = arrays
        self._instances: NDArray[np.object_] | None = None
        # An instance is named by its index in the whole batch, also when it is taken from a slice.
        self._indices = np.arange(len(arrays))

    @classmethod
    def of(cls, instances: Iterable[Instance]) -> "Batch":
        """Make a batch of instances that have the same number of customers, and any rules."""
        listed = listed_instances(instances)
        if not listed:
            raise InputError("a batch needs at least one instance")
        for index, instance in enumerate(listed):
            if instance.customers != listed[0].customers:
                raise InputError(
                    f"instance {index} has {instance.customers} customers and instance 0 has "
                    f"{listed[0].customers}, but a batch is of one size; solve_many takes any list"
                )
        if any(map(Rules.of, listed)) or len(set(map(gathering_key, listed))) > 1:
            return _made_from(listed, None)
        return gathered(listed)

    @classmethod
    def from_rl4co(cls, td: Any) -> "Batch":
        """Make a batch from a TensorDict of rl4co's TSP, CVRP, CVRPTW or MTVRP."""
        return cls(**rl4co.batch_arguments(td))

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
        if isinstance(index, slice):
            return self._subset(np.arange(len(self))[index])
        if np.ndim(index):
            # As a list, another library's array of one index is not taken for that index alone.
            listed = index.tolist() if hasattr(index, "tolist") else list(index)
            return self._subset(np.arange(len(self))[listed])
        if self._instances is not None:
            return self._instances[index]
        return self._instance(index)

    def __getstate__(self) -> dict[str, Any]:
        # The other side of a pickle may have no card.
        state = dict(vars(self))
        state.pop("_host_arrays", None)
        if self._arrays is not None:
            state["_arrays"] = self._host_arrays
        return state

    @cached_property
    def _host_arrays(self) -> BatchArrays:
        assert self._arrays is not None
        return self._arrays if self._arrays.card is None else self._arrays.copied_to_host()

    def _subset(self, indices: NDArray[np.intp]) -> "Batch":
        subset = Batch.__new__(Batch)
        vars(subset).update(vars(self))
        vars(subset).pop("_host_arrays", None)
        subset.sizes = self.sizes[indices]
        subset._indices = self._indices[indices]
        if self._instances is not None:
            subset._instances = self._instances[indices]
        if self._arrays is not None:
            # The subset may have fewer rules.
            with on_card(self._arrays.card):
                subset._arrays = validated(self._arrays.taken(indices))
        return subset

    def _instance(self, index: int) -> Instance:
        arrays = self._host_arrays
        without_roads = Instance(
            np.zeros((self.customers + 1, 2)),
            demands=arrays.demands[index],
            pickups=arrays.pickups[index],
            deliveries_first=bool(arrays.deliveries_first[index]),
            time_windows=arrays.time_windows[index],
            service_times=arrays.service_times[index],
            rounding=self.rounding,
            name=f"{self.name} {self._indices[index]}",
            **_vehicle_arguments(arrays, index),
        )
        # The roads are checked already, and the constructor would copy them.
        return changed_instance(
            without_roads,
            coordinates=_entry(arrays.coordinates, index),
            distance_matrix=_entry(arrays.distance_matrix, index),
            duration_matrix=_entry(arrays.duration_matrix, index),
        )


def stored_arrays(batch: Batch) -> BatchArrays | None:
    """Return the arrays where they are, or None if the batch has only its instances."""
    return batch._arrays


def host_arrays(batch: Batch) -> BatchArrays:
    """Return the arrays of a batch that has them. From a card they are copied, once."""
    return batch._host_arrays


def is_made_of_instances(batch: Batch) -> bool:
    return batch._instances is not None


def listed_instances(instances: Iterable[Instance]) -> list[Instance]:
    """Validate a user's instances."""
    if not isinstance(instances, Iterable):
        raise InputError(f"expected a Batch or a list of Instances, not {type(instances).__name__}")
    listed = list(instances)
    for index, instance in enumerate(listed):
        if not isinstance(instance, Instance):
            raise InputError(f"entry {index} is a {type(instance).__name__}, not an Instance")
    return listed


def gathered(instances: Sequence[Instance]) -> Batch:
    """Make a batch of plain instances of any sizes that have the same `gathering_key`."""
    return _made_from(instances, gathered_arrays(instances))


def has_gaps(instances: Batch | Sequence[Instance]) -> NDArray[np.bool_]:
    """Tell for each instance whether it lacks a road."""
    if isinstance(instances, Batch):
        return np.broadcast_to(_lacks_a_road(host_arrays(instances)), len(instances))
    return np.array([_lacks_a_road(instance) for instance in instances], bool)


def _lacks_a_road(problem: BatchArrays | Instance) -> Any:
    lacks = False
    for matrix in (problem.distance_matrix, problem.duration_matrix):
        if matrix is not None:
            lacks = lacks | (matrix.max(axis=(-2, -1)) == math.inf)
    return lacks


def _made_from(instances: Sequence[Instance], arrays: BatchArrays | None) -> Batch:
    # The constructor is bypassed, because the instances have checked their own data.
    batch = Batch.__new__(Batch)
    batch.name = "instance"
    batch.rounding = " and ".join(sorted({instance.rounding for instance in instances}))
    batch.sizes = np.array([instance.customers + 1 for instance in instances])
    batch.customers = int(batch.sizes.max()) - 1
    batch._arrays = arrays
    batch._instances = np.array(instances, object)
    batch._indices = np.arange(len(instances))
    return batch


def _vehicle_arguments(arrays: BatchArrays, index: int) -> dict[str, Any]:
    """Describe an instance's vehicles, as a fleet only if the plain problem's terms will not do."""
    count = None if arrays.vehicles[index] == math.inf else int(arrays.vehicles[index])
    capacity = float(arrays.capacity[index])
    max_distance = float(arrays.max_distance[index])
    max_duration = float(arrays.max_duration[index])
    is_open = arrays.open_routes[index]
    if not is_open and max_distance == max_duration == math.inf:
        return {"capacity": capacity, "vehicles": count}
    end = None if is_open else 0
    vehicle = Vehicle(
        count, capacity, end=end, max_distance=max_distance, max_duration=max_duration
    )
    return {"fleet": [vehicle]}


def _entry(array: Floats | None, index: int) -> Floats | None:
    return None if array is None else array[index]
