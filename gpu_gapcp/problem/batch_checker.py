"""The plain checker's arithmetic for a plan of each instance of a batch, all in step."""

import math
from collections.abc import Sequence
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from gpu_gapcp.problem.arcs import arcs
from gpu_gapcp.problem.batch import Batch
from gpu_gapcp.problem.checker import Solution, check
from gpu_gapcp.problem.rounding import exceeds, tidy_sum


def check_each(batch: Batch, plans: Sequence[list[list[int]]]) -> list[Solution]:
    """As `check` on each, for routes that are not empty. It is left to put faults into words."""
    walks = [[0, *chain.from_iterable((*route, 0) for route in plan)] for plan in plans]
    nodes = np.zeros((len(walks), max(map(len, walks))), np.intp)
    for row, walk in zip(nodes, walks, strict=True):
        row[: len(walk)] = walk
    legs = arcs(batch, False, nodes[:, :-1], nodes[:, 1:], np.arange(len(nodes))[:, None])
    distances = [tidy_sum(math.fsum(row), batch.rounding) for row in legs.tolist()]
    fine = _each_once(batch, nodes) & _within_limits(batch, nodes) & np.isfinite(distances)
    fine &= np.array([len(plan) for plan in plans]) <= batch.vehicles
    return [
        Solution(plan, distance, []) if fine[k] else check(batch[k], plan)
        for k, (plan, distance) in enumerate(zip(plans, distances, strict=True))
    ]


def _each_once(batch: Batch, nodes: NDArray[np.intp]) -> NDArray[np.bool_]:
    every = np.arange(batch.customers + 1)
    cells = nodes + np.arange(len(nodes))[:, None] * len(every)
    visits = np.bincount(cells.ravel(), minlength=len(nodes) * len(every)).reshape(len(nodes), -1)
    return (visits == (every < batch.sizes[:, None]))[:, 1:].all(axis=1)


def _within_limits(batch: Batch, nodes: NDArray[np.intp]) -> NDArray[np.bool_]:
    """Arrays here are by step, then instance."""
    each, before, after = np.arange(len(nodes)), nodes.T[:-1], nodes.T[1:]
    opens, first_service = batch.time_windows[:, 0, 0], batch.service_times[:, 0]
    loads, starts = batch.demands[each, after], arcs(batch, True, before, after, each)
    ready, due = np.moveaxis(batch.time_windows[each, after], -1, 0)
    ready, service, on_route = ready - opens, batch.service_times[each, after], before > 0
    for step in range(1, len(after)):
        loads[step] += loads[step - 1] * on_route[step]
    clock = first_service
    for step in range(len(after) if np.isfinite(due).any() else 0):
        clock = np.where(on_route[step], clock, first_service)
        starts[step] = np.maximum(clock + starts[step], ready[step])
        clock = starts[step] + service[step]
    late = exceeds(opens + starts, due) & (on_route | (after > 0))
    return ~(late | exceeds(loads, batch.capacity)).any(axis=0)
