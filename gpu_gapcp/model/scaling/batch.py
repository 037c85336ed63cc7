"""Scales a batch of plain problems, by one simple rule for all its ordinary instances at once.

Everything is rounded in the plan's favour, as finely as fits, so every plan must be confirmed in
float64. The few instances whose numbers span too many sizes for that are scaled one by one.
"""

from typing import Any

import numpy as np

from gpu_gapcp.backends.constants import MISSING, padded
from gpu_gapcp.backends.protocol import Array, Backend
from gpu_gapcp.model.problem_data import VEHICLE_TYPE, Arcs, ProblemData
from gpu_gapcp.model.scaled import UNITS, Scaled, scale_instance
from gpu_gapcp.model.scaling.fixed_point import TOP, down, finest
from gpu_gapcp.model.scaling.loads import LOAD_ROOM
from gpu_gapcp.model.scaling.scale import Refuted
from gpu_gapcp.model.scaling.times import times_from_opening
from gpu_gapcp.model.soft import SoftModel
from gpu_gapcp.model.vehicle_types import VehicleTypes
from gpu_gapcp.problem.arcs import arcs, has_durations, is_straight
from gpu_gapcp.problem.batch import Batch
from gpu_gapcp.problem.rounding import GRIDS, Floats, tolerance
from gpu_gapcp.problem.rules import Rules

# These are the longest arc and the longest day, in short arcs, that leave those enough digits.
_ARC_RANGE = 1000
_TIME_RANGE = 100_000
# Up to a day of so many longest arcs, one matrix serves as both distances and travel times.
_SHORT_DAY = 16


def scale_batch(batch: Batch, soft: SoftModel, vehicle_cost: float) -> Scaled:
    """Scale a batch. A kernel builds the matrices from `soft`, so they are on its backend."""
    lengths = _Survey(batch, times=False)
    drives = _Survey(batch, times=True) if has_durations(batch) else lengths
    ready, _, deadline = times_from_opening(batch)
    has_deadlines = np.isfinite(deadline).any(axis=1)
    busy = batch.service_times.sum(axis=1) + batch.sizes * drives.longest
    horizon = np.clip(deadline[:, 0], 0, (ready.max(axis=1) + busy) * (1 + 1e-9)) * has_deadlines
    shares_matrix = has_deadlines & (horizon <= _SHORT_DAY * lengths.longest) & (drives is lengths)
    factor = finest(np.maximum(lengths.longest, horizon * shares_matrix))
    time_factor = np.where(shares_matrix, factor, finest(horizon)) * has_deadlines
    timed = bool((lengths.gaps | has_deadlines).any())
    is_unusual = (lengths.longest > _ARC_RANGE * lengths.short) | (
        horizon > _TIME_RANGE * drives.short
    )

    distance = travel = _arcs(soft, batch, factor, times=False)
    if not timed:
        travel = Arcs(outgoing=np.zeros((1, *distance.outgoing.shape[1:]), np.int32))
    elif is_unusual.any() or not shares_matrix.all():
        # A factor of next to nothing makes every time 0, and still tells a missing arc.
        travel = _arcs(soft, batch, np.maximum(time_factor, 1e-100), times=True)

    def scaled_times(times: Floats) -> Array:
        return _by_node(np.clip(down(times * time_factor[:, None]), 0, TOP))

    due = np.floor(np.clip(deadline, 0, horizon[:, None]) * time_factor[:, None])
    demands, capacities = _loads(batch)
    fleet_sizes = np.minimum(batch.vehicles, np.maximum(1, batch.sizes - 1)).astype(np.int32)
    data = ProblemData(
        problems=len(batch),
        nodes=batch.customers + 1,
        stride=padded(batch.customers + 1),
        sizes=batch.sizes.astype(np.int32),
        fleet_sizes=fleet_sizes,
        vehicle_types=_vehicle_types(len(batch)),
        vehicle_counts=fleet_sizes[:, None],
        distance=distance,
        travel=travel,
        capacities=capacities.astype(np.int32)[:, None, None],
        demands=_by_node(demands)[:, None],
        timed=int(timed),
        ready=scaled_times(ready),
        due=_by_node(np.where(np.maximum(ready, 0) > deadline, -1, due)),
        service_times=scaled_times(batch.service_times)[:, None],
    )

    units = np.rec.array(np.zeros(len(batch), UNITS))
    units.distance = units.cost = factor
    units.vehicle_cost = np.rint(vehicle_cost * factor)
    units.gaps = lengths.gaps
    units.dearest_step = units.longest_ordinary_arc = np.ceil(lengths.longest * factor)
    units.longest_drive = np.minimum(drives.longest, horizon) * time_factor
    for index in np.flatnonzero(is_unusual).tolist():
        instance = batch[index]
        own = scale_instance(instance, VehicleTypes(instance), vehicle_cost, Refuted(), False)
        _overwrite(soft.backend, data, index, own.data)
        units[index] = own.units[0]
    return Scaled(data, units, Rules.NONE, is_plain=True, is_straight=is_straight(batch))


class _Survey:
    """By instance: a bound on its arcs, the length of a short arc, and whether any is missing."""

    def __init__(self, batch: Batch, times: bool) -> None:
        instances = np.arange(len(batch))
        nodes = np.arange(batch.customers + 1)[:, None]
        if is_straight(batch):
            assert batch.coordinates is not None
            # A few arcs from each node will do, where all would take longer than the kernel.
            others = (nodes + np.array([1, len(nodes) // 3, len(nodes) // 2])) % len(nodes)
            sample = arcs(batch, times, nodes, others, instances[:, None, None])
            width, height = np.ptp(np.ascontiguousarray(batch.coordinates.mT), axis=2).T
            decimals, nudge = GRIDS.get(batch.rounding, (0, 0))
            self.longest = np.hypot(width, height) * (1 + 1e-9) + nudge / 10**decimals
            self.gaps: Any = np.zeros(len(batch), bool)
        else:
            sample = arcs(batch, times, nodes, nodes.T, instances[:, None, None])
            self.gaps = np.isinf(sample).any(axis=(1, 2))
            self.longest = sample.max(axis=(1, 2), where=np.isfinite(sample), initial=0)
        nearest = np.sort(np.where(sample > 0, sample, np.inf).min(axis=2), axis=1)
        short = nearest[instances, np.isfinite(nearest).sum(axis=1) // 4]
        self.short = np.where(short < np.inf, short, 0)


def _loads(batch: Batch) -> tuple[Floats, Floats]:
    """Return the scaled demands and capacities. Where a capacity cannot bind, the demands are 0."""
    heaviest = batch.capacity + tolerance(batch.capacity)
    binds = heaviest < batch.demands.sum(axis=1)
    heaviest = np.where(binds, heaviest, 1)
    fits = batch.demands <= heaviest[:, None]
    # The sum of all loads must fit as well, for the quicker Split.
    largest = np.maximum(heaviest, 0.6 * batch.demands.sum(axis=1, where=fits))
    factor = finest(largest, LOAD_ROOM) * binds
    capacities = np.floor(heaviest * factor)[:, None]
    units = np.minimum(down(batch.demands * factor[:, None]), capacities)
    demands = np.where(fits, units, capacities + binds[:, None])
    return demands, np.where(binds, capacities[:, 0], TOP - 1)


def _vehicle_types(count: int) -> Array:
    """Plain kernels read none of a type's numbers, but NumPy's route evaluator does."""
    return VEHICLE_TYPE[False].rows((count, 1), distance_cost=1)


def _by_node(values: Floats) -> Array:
    table = np.zeros((len(values), padded(values.shape[1])), np.int32)
    table[:, : values.shape[1]] = values
    return table


def _arcs(soft: SoftModel, batch: Batch, factors: Floats, times: bool) -> Arcs:
    backend = soft.backend
    nodes = batch.customers + 1
    matrices = backend.empty((len(batch), nodes, padded(nodes)), np.int32)
    backend.launch(
        "scale",
        len(batch) * nodes,
        s=soft.stack,
        sizes=backend.upload(batch.sizes.astype(np.int32)),
        scales=backend.upload(factors / soft.stack.unit),
        matrices=matrices,
        stride=padded(nodes),
        times=int(times),
    )
    return Arcs(outgoing=matrices.reshape(len(batch), 1, nodes, padded(nodes)), owners=len(batch))


def _overwrite(backend: Backend, data: ProblemData, index: int, own: ProblemData) -> None:
    """Replace one problem of the stack by the same problem, scaled on its own."""
    data.capacities[index] = own.capacities[0]
    for table, own_table in (
        (data.ready, own.ready),
        (data.due, own.due),
        (data.service_times, own.service_times),
        (data.demands, own.demands),
    ):
        table[index, ..., : own.stride] = own_table[0]
    measures = [(data.distance, own.distance)]
    if data.timed:
        measures.append((data.travel, own.travel))
    for stacked, own_arcs in measures:
        matrix = stacked.outgoing[index, 0]
        matrix[...] = MISSING
        matrix[: own.nodes, : own.stride] = backend.upload(own_arcs.outgoing[0, 0])
