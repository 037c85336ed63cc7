"""Set partitioning with HiGHS: the cheapest routes that serve each customer exactly once."""

import math
import threading
import time
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import highspy
import numpy as np
from numpy.typing import NDArray

from gpu_gapcp.backends.scaling import Ints

Indices = NDArray[np.intp]

_MOST_COLUMNS = 700  # HiGHS seldom gets anywhere with more, in the time that it has
_OPTIONS = {
    "output_flag": False,
    "presolve": "off",
    "mip_rel_gap": 0.0,
    # Unlike a time limit, this gives the same answer on every machine.
    "mip_max_nodes": 200,
    # The problems are small and start from a good plan, so these only cost time.
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_pscost_minreliable": 0,
    **{
        f"mip_heuristic_run_{x}": False
        for x in ("feasibility_jump", "rins", "rens", "root_reduced_cost")
    },
}


@dataclass(frozen=True)
class Columns:
    """Routes, one after another in one array."""

    stops: Ints
    sizes: Indices

    @cached_property
    def starts(self) -> Indices:
        return np.cumsum(self.sizes) - self.sizes

    def take(self, routes: Indices) -> "Columns":
        sizes = self.sizes[routes]
        shift = self.starts[routes] - (np.cumsum(sizes) - sizes)
        return Columns(self.stops[np.arange(sizes.sum()) + np.repeat(shift, sizes)], sizes)


def partition(
    routes: Columns, costs: NDArray[Any], known: Indices, customers: int, limit: int, seconds: float
) -> tuple[Indices, Indices]:
    """The best partition found, at worst the `known` one, and the routes in order of promise."""
    deadline = time.perf_counter() + seconds
    costs = costs * (1e4 / max(1, costs[known].sum()))
    promise = np.arange(len(costs))
    relaxation = _program(routes, costs, customers, limit)
    if (
        not _run(relaxation, deadline)
        or relaxation.getModelStatus() != highspy.HighsModelStatus.kOptimal
    ):
        return known, known
    solution = relaxation.getSolution()
    used, reduced = np.array(solution.col_value), np.array(solution.col_dual)
    candidates, promise = promise, np.argsort(reduced, kind="stable")

    if np.abs(used - np.rint(used)).max() > 1e-6:
        # A route whose reduced cost exceeds the gap cannot be in a better plan.
        within_gap = (reduced < costs[known].sum() - costs @ used).sum()
        candidates = np.union1d(promise[: min(within_gap, _MOST_COLUMNS)], known)
        program = _program(routes.take(candidates), costs[candidates], customers, limit)
        count, each = len(candidates), np.arange(len(candidates), dtype=np.int32)
        program.changeColsIntegrality(count, each, np.ones(count, np.uint8))
        program.setSolution(count, each, np.isin(candidates, known).astype(float))
        if not _run(program, deadline):
            return known, promise
        used = np.array(program.getSolution().col_value)
    chosen = candidates[used > 0.5]
    covers = np.array_equal(np.sort(routes.take(chosen).stops), np.arange(1, customers + 1))
    return chosen if covers and len(chosen) <= limit else known, promise


def _program(routes: Columns, costs: NDArray[Any], customers: int, limit: int) -> Any:
    """Row 0 counts the routes, and row c serves customer c."""
    program, count = highspy.Highs(), len(costs)
    for name, value in _OPTIONS.items():
        program.setOptionValue(name, value)
    once, none = np.ones(customers), np.empty(0, np.int32)
    program.addRows(
        customers + 1, np.append(0, once), np.append(limit, once), 0, none, none, np.empty(0)
    )
    rows = np.insert(routes.stops, routes.starts, 0)
    starts = (routes.starts + np.arange(count)).astype(np.int32)
    program.addCols(
        count,
        costs,
        np.zeros(count),
        np.full(count, np.inf),
        len(rows),
        starts,
        rows,
        np.ones(len(rows)),
    )
    return program


def _run(program: Any, deadline: float) -> bool:
    """False if it is still running. HiGHS looks at its clock too seldom to be waited for."""
    left = deadline - time.perf_counter()
    if left <= 0:
        return False
    program.setOptionValue("time_limit", min(0.9 * left, 1e9))
    # On a thread of its own it also keeps its own pool, whatever the caller does with HiGHS.
    program.setOptionValue("threads", 1)
    thread = threading.Thread(target=program.run, name="gapcp-highs")
    thread.start()
    thread.join(None if left == math.inf else left)
    return not thread.is_alive()
