"""Builds the matrices of one measure of the arcs, and each type's arcs to and from its depots."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from gpu_gapcp.backends.constants import MISSING, padded
from gpu_gapcp.backends.protocol import Array, Backend, aligned_empty
from gpu_gapcp.model.problem_data import Arcs, ProblemData
from gpu_gapcp.model.scaling.scale import Scale
from gpu_gapcp.model.scaling.survey import ArcValues, arc_blocks, roads_key
from gpu_gapcp.problem.instance import Instance, has_reloads
from gpu_gapcp.problem.per_vehicle import vehicle_arcs
from gpu_gapcp.problem.rounding import Floats
from gpu_gapcp.problem.vehicle import Vehicle, ends_of

_BAND = 256  # So many rows at a time keep a transposition in the cache.


@dataclass(frozen=True)
class Measure:
    """How to find one measure of a vehicle's arcs. Vehicles with equal keys have equal arcs."""

    values: Callable[[Instance, Vehicle, Any, Any], Floats]
    key: Callable[[Vehicle], Hashable]


def _distances(instance: Instance, vehicle: Vehicle, origin: Any, destination: Any) -> Floats:
    return vehicle_arcs(instance, vehicle, False, origin, destination)


def _travel_times(instance: Instance, vehicle: Vehicle, origin: Any, destination: Any) -> Floats:
    return vehicle_arcs(instance, vehicle, True, origin, destination)


def _tolls(_: Instance, vehicle: Vehicle, origin: Any, destination: Any) -> Floats:
    if vehicle.tolls is None:
        return np.zeros(np.broadcast(origin, destination).shape)
    return vehicle.tolls[origin, destination]


DISTANCE = Measure(_distances, roads_key)
TRAVEL = Measure(_travel_times, lambda vehicle: (roads_key(vehicle), vehicle.speed))
TOLL = Measure(_tolls, lambda vehicle: id(vehicle.tolls))


def build_arcs(
    instance: Instance,
    vehicles: Sequence[Vehicle],
    measure: Measure,
    scale: Scale,
    dtype: type,
    with_matrices: bool = True,
) -> Arcs:
    """Return the scaled arcs of those types of vehicle, as a stack of one."""
    builder = _Builder(instance, measure, scale, dtype)
    ends = [ends_of(vehicle) for vehicle in vehicles]
    arcs = Arcs(
        from_start=builder.depot_arcs(vehicles, [start for start, _ in ends], outward=True),
        to_end=builder.depot_arcs(vehicles, [end for _, end in ends], outward=False),
    )
    if with_matrices:
        profiles = np.array([[builder.profile_of(vehicle) for vehicle in vehicles]], np.int32)
        matrices = builder.stacked_matrices()
        arcs = replace(arcs, outgoing=matrices, profile=profiles, profiles=matrices.shape[1])
    if not has_reloads(instance):
        return arcs
    depots = [int(vehicle.reload_at) for vehicle in vehicles]
    return replace(
        arcs,
        from_reload=builder.depot_arcs(vehicles, depots, outward=True),
        to_reload=builder.depot_arcs(vehicles, depots, outward=False),
    )


def tabulated(data: ProblemData, xp: Any) -> ProblemData:
    """Return data that has points with a matrix of their straight lines instead."""
    x = data.points[..., 0]
    y = data.points[..., 1]
    matrices = xp.zeros((data.problems, 1, data.nodes, data.stride), np.float64)
    for top in range(0, data.nodes, _BAND):
        band = slice(top, top + _BAND)
        lines = np.sqrt((x[:, band, None] - x[:, None]) ** 2 + (y[:, band, None] - y[:, None]) ** 2)
        if data.line_nudge:
            lines = np.floor(lines * data.line_unit + data.line_nudge) / data.line_unit
        matrices[:, 0, band, : data.nodes] = lines
    arcs = replace(data.distance, outgoing=matrices, owners=data.problems)
    return replace(data, points=None, distance=arcs, travel=arcs)


def put_depot_in_matrix(arcs: Arcs) -> None:
    """Give node 0 of the only matrix the arcs of the only type's ends, as plain kernels expect."""
    matrix = arcs.outgoing[0, 0]
    nodes = len(matrix)
    matrix[0, :nodes] = arcs.from_start[0, 0, :nodes]
    matrix[:, 0] = arcs.to_end[0, 0, :nodes]


def has_missing(arcs: Arcs) -> bool:
    nodes = arcs.outgoing.shape[2]
    arrays = arcs.outgoing, arcs.from_start, arcs.to_end, arcs.from_reload, arcs.to_reload
    return any(array[..., :nodes].max() >= MISSING for array in arrays if array is not None)


def arcs_of_no_time(distance: Arcs, has_gaps: bool) -> Arcs:
    """Return travel times that are 0, except that they are missing where the distances are."""

    def times(array: Array) -> Array:
        if array is None:
            return None
        # The memory of np.zeros is not really taken until it is written.
        return array & MISSING if has_gaps else np.zeros(array.shape, np.int32)

    return replace(
        distance,
        outgoing=times(distance.outgoing),
        from_start=times(distance.from_start),
        to_end=times(distance.to_end),
    )


def with_incoming(backend: Backend, arcs: Arcs, is_symmetric: bool) -> Arcs:
    """Add the transposed matrices on a backend, which are the same array if they are symmetric."""
    matrices = arcs.outgoing
    nodes = matrices.shape[2]
    squares = matrices[..., :nodes]
    bands = [slice(top, top + _BAND) for top in range(0, nodes, _BAND)]
    if is_symmetric or not any(
        (squares[:, :, band] != squares[..., band].swapaxes(2, 3)).max() for band in bands
    ):
        return replace(arcs, incoming=matrices)
    transposed = backend.empty(matrices.shape, np.int32)
    transposed[..., nodes:] = MISSING
    for band in bands:
        transposed[..., :nodes][..., band] = squares[:, :, band].swapaxes(2, 3)
    return replace(arcs, incoming=transposed)


class _Builder:
    def __init__(self, instance: Instance, measure: Measure, scale: Scale, dtype: type) -> None:
        self._instance = instance
        self._measure = measure
        self._scale = scale
        self._dtype = dtype
        self._nodes = instance.customers + 1
        self._matrices: list[Array] = []
        self._profiles_by_key: dict[Hashable, int] = {}
        self._profiles_by_last_row: dict[bytes, list[int]] = {}

    def profile_of(self, vehicle: Vehicle) -> int:
        key = self._measure.key(vehicle)
        if key not in self._profiles_by_key:
            self._profiles_by_key[key] = self._add(self._matrix(self._values(vehicle)))
        return self._profiles_by_key[key]

    def stacked_matrices(self) -> Array:
        """Return all matrices in one array. Each is let go as it is copied, to save memory."""
        if len(self._matrices) == 1:
            return self._matrices[0][None, None]
        stacked = aligned_empty((1, len(self._matrices), *self._matrices[0].shape), self._dtype)
        self._matrices.reverse()
        for matrix in stacked[0]:
            matrix[...] = self._matrices.pop()
        return stacked

    def depot_arcs(
        self, vehicles: Sequence[Vehicle], depots: Sequence[int | None], outward: bool
    ) -> Array:
        """Return each type's arcs from its depot, or to it. An open end has None, and arcs of 0."""
        found: Array = np.zeros((1, len(vehicles), padded(self._nodes)), self._dtype)
        customers = np.arange(1, self._nodes)
        known: dict[Hashable, Floats] = {}
        for row, vehicle, depot in zip(found[0], vehicles, depots, strict=True):
            if depot is None:
                continue
            key = self._measure.key(vehicle), depot
            if key not in known:
                values = self._values(vehicle)
                known[key] = self._scale.arc(
                    values(depot, customers) if outward else values(customers, depot)
                )
            row[1 : self._nodes] = known[key]
        return found

    def _values(self, vehicle: Vehicle) -> ArcValues:
        return partial(self._measure.values, self._instance, vehicle)

    def _matrix(self, values: ArcValues) -> Array:
        matrix = aligned_empty((self._nodes, padded(self._nodes)), self._dtype)
        matrix[:, self._nodes :] = MISSING
        for rows, block in arc_blocks(values, self._nodes):
            matrix[rows, : self._nodes] = self._scale.arc(block)
        return matrix

    def _add(self, matrix: Array) -> int:
        """Return the profile of a matrix. Equal matrices are one."""
        similar = self._profiles_by_last_row.setdefault(matrix[-1].tobytes(), [])
        for profile in similar:
            if np.array_equal(matrix, self._matrices[profile]):
                return profile
        similar.append(len(self._matrices))
        self._matrices.append(matrix)
        return len(self._matrices) - 1
