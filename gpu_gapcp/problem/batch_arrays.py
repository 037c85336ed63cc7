"""The numbers of a Batch, which are all on the host or all on one card."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_gapcp.problem.arrays import LARGEST, read_only
from gpu_gapcp.problem.cards import array_module, on_card, on_host
from gpu_gapcp.problem.fractions import as_fractions
from gpu_gapcp.problem.instance import Instance
from gpu_gapcp.problem.rounding import Floats
from gpu_gapcp.problem.rules import Rules

ARRAYS = (
    "coordinates",
    "distance_matrix",
    "duration_matrix",
    "demands",
    "pickups",
    "service_times",
    "time_windows",
    "capacity",
    "vehicles",
    "open_routes",
    "max_distance",
    "max_duration",
    "deliveries_first",
)


@dataclass(frozen=True, eq=False, kw_only=True)
class BatchArrays:
    """Arrays of float64 or bool, with the instance as their first axis. `inf` is no limit.

    What was given once for all is a broadcast view, which takes no memory.
    """

    coordinates: Any
    distance_matrix: Any
    duration_matrix: Any

    demands: Any
    pickups: Any
    service_times: Any
    time_windows: Any

    capacity: Any
    vehicles: Any
    open_routes: Any
    max_distance: Any
    max_duration: Any
    deliveries_first: Any

    rounding: str
    # The nodes of each instance, on the host. Only gathered instances differ, and are padded.
    sizes: NDArray[np.intp]
    card: int | None = None
    # The arrays on a card that came from float32, and have yet to become the fractions they mean.
    float32_loads: tuple[str, ...] = ()

    # These say whether any instance has the thing, so that nobody need wait for a card to ask.
    rules: Rules = Rules.NONE
    has_loads: bool = True
    has_deadlines: bool = True
    has_order: bool = False  # Deliveries come first, and there are pickups.

    def __len__(self) -> int:
        return len(self.sizes)

    @property
    def customers(self) -> int:
        return self.demands.shape[1] - 1

    @property
    def xp(self) -> Any:
        """NumPy or CuPy."""
        return array_module(self.demands)

    def fleet_sizes(self) -> Any:
        """Return the most routes of each instance's feasible plans, as int32."""
        customers = self.xp.asarray(np.maximum(1, self.sizes - 1))
        return np.minimum(self.vehicles, customers).astype(np.int32)

    def taken(self, indices: NDArray[np.intp]) -> "BatchArrays":
        with on_card(self.card) as xp:
            rows = xp.asarray(indices)
            return replace(
                self._map(lambda array: read_only(array[rows])), sizes=self.sizes[indices]
            )

    def copied_to_host(self) -> "BatchArrays":
        with on_card(self.card):
            copied = self._map(lambda array: read_only(on_host(array)))
        exact: dict[str, Any] = {
            name: read_only(as_fractions(getattr(copied, name))) for name in self.float32_loads
        }
        return replace(copied, card=None, float32_loads=(), **exact)

    def _map(self, function: Callable[[Any], Any]) -> "BatchArrays":
        arrays = {name: getattr(self, name) for name in ARRAYS}
        changes = {name: function(array) for name, array in arrays.items() if array is not None}
        return replace(self, **changes)


def compact(array: Any) -> Any:
    """Return a view in which each axis that was broadcast has length 1."""
    return array[tuple(slice(None) if stride else slice(1) for stride in array.strides)]


def gathering_key(instance: Instance) -> tuple[str, bool, bool]:
    """Return a key that is equal for plain instances which can be gathered."""
    return instance.rounding, instance.distance_matrix is None, instance.duration_matrix is None


def gathered_arrays(instances: Sequence[Instance]) -> BatchArrays:
    """Put plain instances that have the same `gathering_key` side by side.

    They may be of any sizes. The smaller ones are padded with copies of their depot.
    """
    first = instances[0]
    count = len(instances)
    sizes = np.array([instance.customers + 1 for instance in instances])
    nodes = np.arange(sizes.max())
    padded_nodes = np.where(nodes < sizes[:, None], nodes, 0)

    def stacked(arrays: Iterable[Any]) -> Floats:
        pairs = zip(arrays, padded_nodes, strict=True)
        return read_only(np.array([array[row] for array, row in pairs]))

    def stacked_matrices(matrices: Iterable[Any]) -> Floats:
        pairs = zip(matrices, padded_nodes, strict=True)
        return read_only(np.array([matrix[np.ix_(row, row)] for matrix, row in pairs]))

    coordinates = distances = durations = None
    if first.distance_matrix is None:
        coordinates = stacked(instance.coordinates for instance in instances)
    else:
        distances = stacked_matrices(instance.distance_matrix for instance in instances)
    if first.duration_matrix is not None:
        durations = stacked_matrices(instance.duration_matrix for instance in instances)
    demands = stacked(instance.demands for instance in instances)
    time_windows = stacked(instance.time_windows for instance in instances)
    vehicles = [
        math.inf if instance.vehicles is None else min(instance.vehicles, LARGEST)
        for instance in instances
    ]
    return BatchArrays(
        coordinates=coordinates,
        distance_matrix=distances,
        duration_matrix=durations,
        demands=demands,
        pickups=np.broadcast_to(0.0, demands.shape),
        service_times=stacked(instance.service_times for instance in instances),
        time_windows=time_windows,
        capacity=np.array([instance.capacity for instance in instances]),
        vehicles=np.array(vehicles, float),
        open_routes=np.broadcast_to(False, count),
        max_distance=np.broadcast_to(math.inf, count),
        max_duration=np.broadcast_to(math.inf, count),
        deliveries_first=np.broadcast_to(False, count),
        rounding=first.rounding,
        sizes=sizes,
        has_loads=bool(demands.any()),
        has_deadlines=bool(np.isfinite(time_windows[..., 1]).any()),
    )
