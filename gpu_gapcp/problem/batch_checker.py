"""The plain checker's arithmetic for one plan of each instance of a batch, all at once."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from gpu_gapcp.problem.arcs import arcs
from gpu_gapcp.problem.batch import Batch, host_arrays
from gpu_gapcp.problem.batch_arrays import BatchArrays
from gpu_gapcp.problem.checker import Solution, check
from gpu_gapcp.problem.rounding import exceeds, tidy_sum


def check_each(batch: Batch, plans: Sequence[list[list[int]]]) -> list[Solution]:
    """Give the same Solutions as `check` on each instance of a plain batch. No route may be empty.

    Only feasible plans are settled here. Any other goes to `check`, which finds its violations.
    """
    arrays = host_arrays(batch)
    walks = _walks(plans)
    instances = np.arange(len(walks))[:, None]
    legs = arcs(arrays, False, walks[:, :-1], walks[:, 1:], instances)
    distances = [tidy_sum(math.fsum(row), batch.rounding) for row in legs.tolist()]
    route_counts = np.array([len(plan) for plan in plans])
    feasible = (
        _visits_each_once(arrays, walks)
        & _within_limits(arrays, walks)
        & np.isfinite(distances)
        & (route_counts <= arrays.vehicles)
    )
    return [
        Solution(plan, distances[index], []) if feasible[index] else check(batch[index], plan)
        for index, plan in enumerate(plans)
    ]


def _walks(plans: Sequence[list[list[int]]]) -> NDArray[np.intp]:
    """Write each plan as one row, with a 0 before and after each route, and padded with zeros."""
    walks = []
    for plan in plans:
        walk = [0]
        for route in plan:
            walk += route
            walk.append(0)
        walks.append(walk)
    padded = np.zeros((len(walks), max(map(len, walks))), np.intp)
    for row, walk in zip(padded, walks, strict=True):
        row[: len(walk)] = walk
    return padded


def _visits_each_once(batch: BatchArrays, walks: NDArray[np.intp]) -> NDArray[np.bool_]:
    count = len(walks)
    nodes = batch.customers + 1
    # Each instance gets its own range of numbers, so that one bincount serves them all.
    cells = walks + np.arange(count)[:, None] * nodes
    visits = np.bincount(cells.ravel(), minlength=count * nodes).reshape(count, nodes)
    is_real = np.arange(nodes) < batch.sizes[:, None]  # The other nodes are padding.
    return (visits == is_real)[:, 1:].all(axis=1)


def _within_limits(batch: BatchArrays, walks: NDArray[np.intp]) -> NDArray[np.bool_]:
    """Tell whether each plan keeps its windows and its capacity.

    The arrays here are indexed by leg and then by instance, so that a loop takes one leg of every
    plan at a time.
    """
    instances = np.arange(len(walks))
    origins = walks.T[:-1]
    destinations = walks.T[1:]
    continues_route = origins > 0

    loads = batch.demands[instances, destinations]
    for leg in range(1, len(loads)):
        loads[leg] += loads[leg - 1] * continues_route[leg]
    broken = exceeds(loads, batch.capacity)

    ready, due = np.moveaxis(batch.time_windows[instances, destinations], -1, 0)
    if np.isfinite(due).any():
        # As in `schedule`, the clock counts from the depot's opening.
        opening = batch.time_windows[:, 0, 0]
        ready = ready - opening
        loading = batch.service_times[:, 0]
        services = batch.service_times[instances, destinations]
        drives = arcs(batch, True, origins, destinations, instances)
        starts = np.empty_like(drives)
        clock = loading
        for leg in range(len(drives)):
            clock = np.where(continues_route[leg], clock, loading)
            starts[leg] = np.maximum(clock + drives[leg], ready[leg])
            clock = starts[leg] + services[leg]
        is_driven = continues_route | (destinations > 0)  # The other legs are padding.
        broken |= exceeds(opening + starts, due) & is_driven
    return ~broken.any(axis=0)
