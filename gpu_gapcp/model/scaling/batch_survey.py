"""The few numbers of each instance of a batch from which its scales are chosen.

For a batch that is on a card, only these come to the host.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gpu_gapcp.backends.protocol import Array
from gpu_gapcp.model.scaling.times import times_from_opening
from gpu_gapcp.problem.arcs import arcs, has_durations, is_straight
from gpu_gapcp.problem.batch_arrays import BatchArrays
from gpu_gapcp.problem.cards import on_host
from gpu_gapcp.problem.rounding import GRIDS, Floats, tolerance


@dataclass(frozen=True)
class BatchSurvey:
    """Each field has an entry for each instance. Times count from the depot's opening."""

    # A bound on the arcs, the length of a short one, and 1 if any is missing.
    longest_arc: Floats
    short_arc: Floats
    gaps: Floats
    longest_drive: Floats
    short_drive: Floats

    last_opening: Floats
    first_deadline: Floats
    depot_deadline: Floats
    last_departure: Floats  # From any customer that is served in time.
    total_service: Floats

    # The capacity and the limits include the checker's tolerance.
    capacity: Floats
    total_load: Floats
    total_load_that_fits: Floats

    vehicles: Floats
    is_open: Floats
    max_distance: Floats
    max_duration: Floats


def survey_batch(batch: BatchArrays) -> BatchSurvey:
    xp = batch.xp
    longest_arc, short_arc, gaps = _survey_arcs(batch, times=False)
    longest_drive, short_drive = longest_arc, short_arc
    if has_durations(batch):
        longest_drive, short_drive, _ = _survey_arcs(batch, times=True)
    ready, _, deadlines = times_from_opening(batch)
    departures = deadlines + batch.service_times
    departures[:, 0] = batch.service_times[:, 0]
    capacity = batch.capacity + tolerance(batch.capacity)
    loads = batch.demands + batch.pickups
    fits = np.maximum(batch.demands, batch.pickups) <= capacity[:, None]
    columns = {
        "longest_arc": longest_arc,
        "short_arc": short_arc,
        "gaps": gaps,
        "longest_drive": longest_drive,
        "short_drive": short_drive,
        "last_opening": ready.max(axis=1),
        "first_deadline": deadlines.min(axis=1),
        "depot_deadline": deadlines[:, 0],
        "last_departure": departures.max(axis=1),
        "total_service": batch.service_times.sum(axis=1),
        "capacity": capacity,
        "total_load": loads.sum(axis=1),
        "total_load_that_fits": xp.where(fits, loads, 0.0).sum(axis=1),
        "vehicles": batch.vehicles,
        "is_open": batch.open_routes,
        "max_distance": batch.max_distance + tolerance(batch.max_distance),
        "max_duration": batch.max_duration + tolerance(batch.max_duration),
    }
    table = on_host(xp.stack(list(columns.values())))
    return BatchSurvey(**dict(zip(columns, table, strict=True)))


def _survey_arcs(batch: BatchArrays, times: bool) -> tuple[Array, Array, Array]:
    xp = batch.xp
    count = batch.customers + 1
    instances = xp.arange(len(batch))
    nodes = xp.arange(count)[:, None]
    gaps: Any
    if is_straight(batch):
        # A few arcs from each node will do, where all would take longer than the kernel.
        others = (nodes + xp.asarray(np.array([1, count // 3, count // 2]))) % count
        sample = arcs(batch, times, nodes, others, instances[:, None, None])
        by_axis = xp.ascontiguousarray(batch.coordinates.swapaxes(1, 2))
        extent = by_axis.max(axis=2) - by_axis.min(axis=2)
        decimals, nudge = GRIDS.get(batch.rounding, (0, 0))
        longest = np.hypot(extent[:, 0], extent[:, 1]) * (1 + 1e-9) + nudge / 10**decimals
        gaps = xp.zeros(len(batch), bool)
    else:
        sample = arcs(batch, times, nodes, nodes.T, instances[:, None, None])
        is_missing = np.isinf(sample)
        gaps = is_missing.any(axis=(1, 2))
        longest = xp.where(is_missing, 0.0, sample).max(axis=(1, 2))
    nearest = xp.sort(xp.where(sample > 0, sample, np.inf).min(axis=2), axis=1)
    short = nearest[instances, np.isfinite(nearest).sum(axis=1) // 4]
    return longest, xp.where(short < np.inf, short, 0.0), gaps
