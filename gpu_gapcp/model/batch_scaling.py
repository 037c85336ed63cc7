"""Turns a batch into integers, by one simple rule for all its ordinary instances at once.

Everything is rounded in the plan's favour, as finely as fits, so every plan must be confirmed in
float64. The few instances whose numbers span too many sizes for that are scaled one by one.
"""

from dataclasses import astuple
from typing import Any

import numpy as np

from gpu_gapcp.backends.constants import MISSING, padded
from gpu_gapcp.backends.protocol import Array, Backend
from gpu_gapcp.model.fixed_point import TOP, down, finest
from gpu_gapcp.model.limits import LOAD_ROOM, Refuted, times_from_opening
from gpu_gapcp.model.scaling import scale_instance
from gpu_gapcp.model.soft import SoftModel
from gpu_gapcp.model.stack import SCALES, Scaled
from gpu_gapcp.problem.arcs import arcs, has_durations, is_straight
from gpu_gapcp.problem.batch import Batch
from gpu_gapcp.problem.rounding import GRIDS, Floats, tolerance

# In short arcs: the longest arc, and the longest day, that still leave those enough digits.
_ARC_RANGE, _TIME_RANGE = 1000, 100_000
_SHORT_DAY = 16  # in longest arcs; up to this, one matrix serves as both distance and time


def scale_batch(batch: Batch, soft: SoftModel, vehicle_cost: float) -> Scaled:
    count, nodes, sizes = len(batch), batch.customers + 1, batch.sizes
    lengths = _Survey(batch, times=False)
    drives = _Survey(batch, times=True) if has_durations(batch) else lengths
    ready, _, deadline = times_from_opening(batch)
    due_at_all = np.isfinite(deadline).any(axis=1)
    work = batch.service_times.sum(axis=1) + sizes * drives.longest
    horizon = np.clip(deadline[:, 0], 0, (ready.max(axis=1) + work) * (1 + 1e-9)) * due_at_all
    shared = due_at_all & (horizon <= _SHORT_DAY * lengths.longest) & (drives is lengths)
    scale = finest(np.maximum(lengths.longest, horizon * shared))
    time_scale = np.where(shared, scale, finest(horizon)) * due_at_all

    stops = np.zeros((count, 4, padded(nodes)), np.int32)
    closing = np.floor(np.clip(deadline, 0, horizon[:, None]) * time_scale[:, None])
    stops[:, 1, :nodes] = np.where(np.maximum(ready, 0) > deadline, -1, closing)
    for row, times in ((0, ready), (2, batch.service_times)):
        stops[:, row, :nodes] = np.clip(down(times * time_scale[:, None]), 0, TOP)
    stops[:, 3, :nodes], capacities = _loads(batch)

    scales = np.zeros(count, SCALES)
    scales["distance"], scales["vehicle_cost"] = scale, np.rint(vehicle_cost * scale)
    scales["gaps"], scales["timed"] = lengths.gaps, lengths.gaps | due_at_all
    scales["longest_arc"] = scales["longest_ordinary_arc"] = np.ceil(lengths.longest * scale)
    scales["longest_drive"] = np.minimum(drives.longest, horizon) * time_scale

    odd = (lengths.longest > _ARC_RANGE * lengths.short) | (horizon > _TIME_RANGE * drives.short)
    distance = travel = _matrices(soft, sizes, scale, times=False)
    if not scales["timed"].any():
        travel = soft.backend.upload(np.zeros((1, *distance.shape[1:]), np.int32))
    elif odd.any() or not shared.all():
        # A scale next to nothing makes every time 0, and still tells a missing arc.
        travel = _matrices(soft, sizes, np.maximum(time_scale, 1e-100), times=True)
    for k in np.flatnonzero(odd).tolist():
        own, own_scales = scale_instance(batch[k], vehicle_cost, Refuted())
        stops[k, :, : own.stride], capacities[k] = own.stops, own.capacity
        scales[k] = astuple(own_scales)
        _overwrite(soft.backend, distance[k], own.distance)
        if scales["timed"].any():
            _overwrite(soft.backend, travel[k], own.travel)
    fleets = np.minimum(batch.vehicles, np.maximum(1, sizes - 1))
    return Scaled(distance, travel, stops, sizes, capacities, fleets, scales, is_straight(batch))


class _Survey:
    """By instance: a bound on its arcs, a short arc, and whether any is missing."""

    def __init__(self, batch: Batch, times: bool) -> None:
        each, nodes = np.arange(len(batch))[:, None, None], np.arange(batch.customers + 1)[:, None]
        if is_straight(batch):
            assert batch.coordinates is not None
            # A few arcs from each node will do, where all would take longer than the kernel.
            others = (nodes + np.array([1, len(nodes) // 3, len(nodes) // 2])) % len(nodes)
            sample = arcs(batch, times, nodes, others, each)
            width, height = np.ptp(np.ascontiguousarray(batch.coordinates.mT), axis=2).T
            decimals, nudge = GRIDS.get(batch.rounding, (0, 0))
            self.longest = np.hypot(width, height) * (1 + 1e-9) + nudge / 10**decimals
            self.gaps: Any = np.zeros(len(batch), bool)
        else:
            sample = arcs(batch, times, nodes, nodes.T, each)
            self.gaps = np.isinf(sample).any(axis=(1, 2))
            self.longest = sample.max(axis=(1, 2), where=np.isfinite(sample), initial=0)
        nearest = np.sort(np.where(sample > 0, sample, np.inf).min(axis=2), axis=1)
        short = nearest[each[:, 0, 0], np.isfinite(nearest).sum(axis=1) // 4]
        self.short = np.where(short < np.inf, short, 0)


def _loads(batch: Batch) -> tuple[Floats, Floats]:
    total = batch.demands.sum(axis=1)
    most = batch.capacity + tolerance(batch.capacity)
    binds = most < total
    most = np.where(binds, most, 1)
    fits = batch.demands <= most[:, None]
    # The sum of all loads must fit as well, for the quicker Split.
    scale = finest(np.maximum(most, 0.6 * batch.demands.sum(axis=1, where=fits)), LOAD_ROOM) * binds
    capacities = np.floor(most * scale)[:, None]
    units = np.minimum(down(batch.demands * scale[:, None]), capacities)
    demands = np.where(fits, units, capacities + binds[:, None])
    return demands, np.where(binds, capacities[:, 0], TOP - 1)


def _matrices(soft: SoftModel, sizes: Any, scales: Floats, times: bool) -> Array:
    backend, s = soft.backend, soft.stack
    matrices = backend.empty((s.problems, s.nodes, padded(s.nodes)), np.int32)
    backend.launch(
        "scale",
        s.problems * s.nodes,
        s=s,
        sizes=backend.upload(sizes.astype(np.int32)),
        scales=backend.upload(scales / s.unit),
        matrices=matrices,
        stride=padded(s.nodes),
        times=int(times),
    )
    return matrices


def _overwrite(backend: Backend, matrix: Array, own: Any) -> None:
    matrix[...] = MISSING
    matrix[: len(own), : own.shape[1]] = backend.upload(own)
