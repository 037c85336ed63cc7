"""Reads and measures stored plans, for stored_plans.cuh, measure.cuh and mean_arcs.cuh."""

from itertools import pairwise
from typing import Any

import numpy as np

from gpu_gapcp.backends.constants import FIRST, RELOAD, UNASSIGNED
from gpu_gapcp.backends.protocol import Array, Struct
from gpu_gapcp.backends.records import OUTCOME
from gpu_gapcp.backends.reference.stack import PlainProblem, problem_of

_ARRAYS = "tours", "marks", "outcomes", "vehicle_types", "route_costs", "after_reload"
# So many arcs, or a twentieth of all, are outliers if they are so many times the rest's mean.
_FEW_ARCS = 6
_OUTLIER_FACTOR = 25


def outcomes_of(plans: Struct) -> Any:
    """Return the plans' outcomes as a structured array that shares their memory."""
    return plans.outcomes.view(OUTCOME.dtype)[:, 0]


def set_outcome(plans: Struct, row: int, **values: int) -> None:
    plans.outcomes[row] = OUTCOME.rows(1, **values)[0]


def copy_plan(plans: Struct, row: int, source: Struct, source_row: int) -> None:
    for name in _ARRAYS:
        if getattr(plans, name) is not None:
            getattr(plans, name)[row] = getattr(source, name)[source_row]


def route_spans(plans: Struct, row: int, customers: int) -> list[tuple[int, int]]:
    """Return where each route begins and ends in the row."""
    marks = plans.marks[row, :customers]
    follows_no_route = np.append(True, marks[:-1] == UNASSIGNED)[:customers]
    starts = np.flatnonzero((marks != 0) | follows_no_route).tolist()
    spans = pairwise([*starts, customers])
    return [(first, end) for first, end in spans if marks[first] != UNASSIGNED]


def stored_routes(plans: Struct, row: int, customers: int) -> list[tuple[int, list[int]]]:
    """Return each route's type of vehicle and its stops, among which are its reloads."""
    routes = []
    for first, end in route_spans(plans, row, customers):
        served = plans.tours[row, first:end].tolist()
        stops = served[:1]
        for customer in served[1:]:
            if plans.after_reload is not None and plans.after_reload[row, customer]:
                stops.append(RELOAD)
            stops.append(customer)
        vehicle_type = 0 if plans.vehicle_types is None else plans.vehicle_types[row, served[0]]
        routes.append((int(vehicle_type), stops))
    return routes


def mean_arcs(problem: PlainProblem, plans: Struct, row: int) -> tuple[int, int]:
    """Return the mean of all arcs between customers and that of the ordinary ones, in 256ths."""
    tour = plans.tours[row, : problem.nodes - 1]
    marks = plans.marks[row, : problem.nodes - 1]
    arcs = problem.distance[tour[:-1], tour[1:]][marks[1:] == 0].astype(np.int64)
    if not arcs.any():
        is_distance = plans.route_costs is None
        share = 256 * outcomes_of(plans)["cost"][row] // problem.nodes if is_distance else 0
        return share, share

    mean = ordinary = 256 * arcs.sum() // len(arcs)
    short = arcs
    while True:
        short = short[short <= short.max() // 2]
        if not short.any() or len(arcs) - len(short) > max(_FEW_ARCS, len(arcs) // 20):
            return mean, ordinary
        short_mean = 256 * short.sum() // len(short)
        next_longer = arcs[arcs > short.max()].min()
        if 2 * short_mean < mean and _OUTLIER_FACTOR * short_mean < 256 * next_longer:
            ordinary = short_mean


def measure(rows: slice, data: Struct, plans: Struct) -> None:
    per_problem = plans.rows // data.problems
    for row in range(rows.start, rows.stop):
        measure_plan(problem_of(data, row // per_problem), plans, row)


def measure_plan(problem: PlainProblem, plans: Struct, row: int) -> None:
    """Find a plain plan's outcome. The customers of an infeasible route become unassigned."""
    customers = problem.nodes - 1
    marks = np.full(customers, UNASSIGNED)
    length = 0
    sizes = []
    for first, end in route_spans(plans, row, customers):
        nodes = np.concatenate([[0], plans.tours[row, first:end], [0]])
        if _is_feasible(problem, nodes):
            marks[first] = FIRST
            marks[first + 1 : end] = 0
            length += problem.distance[nodes[:-1], nodes[1:]].sum(dtype=np.int64)
            sizes.append(end - first)
    plans.marks[row, :customers] = marks
    left_out = customers - sum(sizes)
    set_outcome(
        plans,
        row,
        missing_weight=left_out,
        cost=length,
        routes=len(sizes),
        unassigned=left_out,
        wanted=left_out,
        longest=max(sizes, default=0),
    )


def _is_feasible(problem: PlainProblem, nodes: Array) -> bool:
    origins, destinations = nodes[:-1], nodes[1:]
    # A visit starts at its arrival without waiting, plus the longest wait so far.
    legs = problem.service[origins] + problem.travel[origins, destinations]
    arrivals = np.cumsum(legs, dtype=np.int64)
    waits = np.maximum.accumulate(np.maximum(0, problem.ready[destinations] - arrivals))
    is_on_time = (arrivals + waits <= problem.due[destinations]).all()
    return bool(is_on_time and problem.demand[destinations].sum(dtype=np.int64) <= problem.capacity)
