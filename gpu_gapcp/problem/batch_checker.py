"""The plain checker's arithmetic for one plan of each instance of a batch, all at once."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from gpu_gapcp.problem.arcs import arcs
from gpu_gapcp.problem.batch import Batch, host_arrays
from gpu_gapcp.problem.batch_arrays import BatchArrays
from gpu_gapcp.problem.checker import Solution, check
from gpu_gapcp.problem.rounding import Floats, exceeds, tidy_sum
from gpu_gapcp.problem.rules import Rules


def check_each(batch: Batch, plans: Sequence[list[list[int]]]) -> list[Solution]:
    """Give the same Solutions as `check` on each instance of a batch of arrays.

    No route may be empty. Only feasible plans are settled here. Any other goes to `check`, which
    finds its violations, and so does one whose routes have a longest duration.
    """
    arrays = host_arrays(batch)
    walks = _walks(plans)
    legs = _Legs(arrays, walks)
    distances = [tidy_sum(math.fsum(row), batch.rounding) for row in legs.distances.T.tolist()]
    broken = legs.overloaded() | legs.late()
    if Rules.MAX_DISTANCE in arrays.rules:
        broken |= legs.too_long()
    if arrays.has_order:
        broken |= legs.out_of_order()
    feasible = (
        _visits_each_once(arrays, walks)
        & ~broken.any(axis=0)
        & np.isfinite(distances)
        & (np.array([len(plan) for plan in plans]) <= arrays.vehicles)
        & np.isinf(arrays.max_duration)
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


class _Legs:
    """Each method tells on which legs a rule is broken.

    The arrays are indexed by leg and then by instance, so that a loop takes one leg of every plan
    at a time.
    """

    def __init__(self, batch: BatchArrays, walks: NDArray[np.intp]) -> None:
        self._batch = batch
        self._instances = np.arange(len(walks))
        self._origins = walks.T[:-1]
        self._destinations = walks.T[1:]
        self._continues_route = self._origins > 0
        # The other legs are padding, or an open route's way home.
        self._is_driven = (self._destinations > 0) | (self._continues_route & ~batch.open_routes)
        self.distances = self._arcs(times=False)

    def overloaded(self) -> NDArray[np.bool_]:
        """A vehicle leaves with its deliveries, and keeps its pickups to the end."""
        batch = self._batch
        deliveries = batch.demands[self._instances, self._destinations]
        if Rules.PICKUPS not in batch.rules:
            return exceeds(self._sums_so_far(deliveries), batch.capacity)
        for leg in reversed(range(len(deliveries) - 1)):
            deliveries[leg] += deliveries[leg + 1] * self._continues_route[leg + 1]
        collected = self._sums_so_far(batch.pickups[self._instances, self._origins])
        return exceeds(deliveries + collected, batch.capacity)

    def too_long(self) -> NDArray[np.bool_]:
        return exceeds(self._sums_so_far(self.distances), self._batch.max_distance)

    def out_of_order(self) -> NDArray[np.bool_]:
        pickups = self._batch.pickups
        leaves_pickup = pickups[self._instances, self._origins] > 0
        to_delivery = (self._destinations > 0) & (pickups[self._instances, self._destinations] == 0)
        return leaves_pickup & to_delivery & self._batch.deliveries_first

    def late(self) -> NDArray[np.bool_]:
        batch = self._batch
        if not batch.has_deadlines:
            return np.zeros(self._origins.shape, bool)
        ready, due = np.moveaxis(batch.time_windows[self._instances, self._destinations], -1, 0)
        # As in `schedule`, the clock counts from the depot's opening.
        opening, closing = batch.time_windows[:, 0].T
        ready = ready - opening
        loading = batch.service_times[:, 0]
        services = batch.service_times[self._instances, self._destinations]
        drives = self._arcs(times=True)
        starts = np.empty_like(drives)
        clock = loading
        for leg in range(len(drives)):
            clock = np.where(self._continues_route[leg], clock, loading)
            starts[leg] = np.maximum(clock + drives[leg], ready[leg])
            clock = starts[leg] + services[leg]
        return (exceeds(opening + starts, due) | exceeds(opening, closing)) & self._is_driven

    def _arcs(self, times: bool) -> Floats:
        found = arcs(self._batch, times, self._origins, self._destinations, self._instances)
        return np.where(self._is_driven, found, 0)

    def _sums_so_far(self, values: Floats) -> Floats:
        """Add up values along each route."""
        sums = values.copy()
        for leg in range(1, len(sums)):
            sums[leg] += np.where(self._continues_route[leg], sums[leg - 1], 0)
        return sums
