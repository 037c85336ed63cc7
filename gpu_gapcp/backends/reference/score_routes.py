"""Cuts and prices tours under any rules, for kernels/evaluation/score_routes.cuh."""

from collections import Counter
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from gpu_gapcp.backends.constants import ENDLESS
from gpu_gapcp.backends.protocol import Array, Struct
from gpu_gapcp.backends.reference.route_evaluation import evaluate_routes


class _Routes(NamedTuple):
    """An entry for each route of some tours: its tour, its stretch of that, and its vehicle."""

    rows: Array
    firsts: Array
    ends: Array
    types: Array
    drivers: Array


def score_routes(items: slice, **arguments: Any) -> None:
    a = SimpleNamespace(**arguments)
    a.faulty[0] |= not a.feasible[items].all()
    tours = a.tours[items]
    problems = (a.owners.first + np.arange(items.start, items.stop)) // a.owners.per_problem
    routes = _cut_optimally(a, tours, problems) if a.layers else _cut_at_zeros(a, tours, problems)
    for array, values in ((a.cuts, 1), (a.drivers, routes.drivers), (a.route_types, routes.types)):
        if array is not None:
            array[items] = 0
            array[items][routes.rows, routes.firsts] = values
    _write_scores(a, items, problems, routes)


def _cut_at_zeros(a: Struct, tours: Array, problems: Array) -> _Routes:
    is_stop = np.pad(tours != 0, ((0, 0), (1, 1)))
    rows, firsts = np.nonzero(is_stop[:, 1:] & ~is_stop[:, :-1])
    _, ends = np.nonzero(is_stop[:, :-1] & ~is_stop[:, 1:])
    vehicles = np.cumsum(tours == 0, axis=1)[rows, firsts]
    types = np.zeros_like(rows)
    if a.vehicle_types is not None:
        types = a.vehicle_types[problems[rows], vehicles]
    return _Routes(rows, firsts, ends, types, vehicles + 1)


def _cut_optimally(a: Struct, tours: Array, problems: Array) -> _Routes:
    each = []
    for row, (tour, problem) in enumerate(zip(tours, problems.tolist(), strict=True)):
        max_routes = int(a.data.fleet_sizes[problem])
        # One layer is far quicker, and is right unless it takes too many routes.
        firsts, types = _split(a, problem, tour, layers=1)
        if len(firsts) > max_routes:
            firsts, types = _split(a, problem, tour, 1 + max_routes)
        ends = np.append(firsts, len(tour))[1:]
        drivers = np.zeros_like(types)
        if a.vehicle_numbers is not None:
            drivers[:] = _next_vehicles(a.vehicle_numbers[problem], types)
        each.append(_Routes(np.full_like(firsts, row), firsts, ends, types, drivers))
    return _Routes(*map(np.concatenate, zip(*each, strict=True)))


def _stretches(tours: Array, rows: Array, firsts: Array, ends: Array) -> Array:
    """Return stretches of some tours as rows that are padded with zeros."""
    indices = firsts[:, None] + np.arange((ends - firsts).max(initial=1))
    padded = np.pad(tours, ((0, 0), (0, 1)))
    return padded[rows[:, None], np.where(indices < ends[:, None], indices, -1)]


def _split(a: Struct, problem: int, tour: Array, layers: int) -> tuple[Array, Array]:
    """Return where the best cut's routes begin, and their types. There are none if no cut is."""
    width = len(tour)
    # With several layers, a route leads from one layer to the next.
    step = 1 if layers > 1 else 0
    labels = np.full((layers, width + 1), np.inf)
    labels[0, 0] = 0
    last_starts = np.zeros(labels.shape, int)
    last_types = np.zeros(labels.shape, int)
    for first in range(width):
        costs = _costs_from(a.data, problem, tour, first)
        offers = labels[: layers - step, first, None] + costs.min(axis=0) + a.vehicle_cost
        reached = np.s_[step:, first + 1 :]
        is_better = offers < labels[reached]
        np.copyto(labels[reached], offers, where=is_better)
        np.copyto(last_starts[reached], first, where=is_better)
        np.copyto(last_types[reached], costs.argmin(axis=0), where=is_better)

    layer = labels[:, width].argmin()
    end = width if labels[layer, width] < np.inf else 0
    firsts, types = [], []
    while end:
        types.append(last_types[layer, end])
        end = last_starts[layer, end]
        firsts.append(end)
        layer -= step
    return np.array(firsts[::-1], np.intp), np.array(types[::-1], np.intp)


def _costs_from(data: Struct, problem: int, tour: Array, first: int) -> Array:
    """Return the cost of each route that begins there, by type and end. It is inf if infeasible."""
    ends = np.arange(first + 1, len(tour) + 1)
    routes = _stretches(tour[None], np.zeros_like(ends), np.full_like(ends, first), ends)
    types = np.arange(data.types).repeat(len(ends))
    found = evaluate_routes(data, problem, types, np.tile(routes, (data.types, 1)))
    return np.where(found.feasible, found.cost, np.inf).reshape(data.types, -1)


def _next_vehicles(vehicle_numbers: Array, types: Array) -> list[int]:
    used: Counter[int] = Counter()
    vehicles = []
    for vehicle_type in types.tolist():
        vehicles.append(vehicle_numbers[vehicle_type, used[vehicle_type]])
        used[vehicle_type] += 1
    return vehicles


def _write_scores(a: Struct, items: slice, problems: Array, routes: _Routes) -> None:
    data = a.data
    tours = a.tours[items]
    stops = _stretches(tours, routes.rows, routes.firsts, routes.ends)
    # A route with no vehicle is infeasible, and is priced as one of the first type.
    found = evaluate_routes(data, problems[routes.rows], np.maximum(0, routes.types), stops)

    def by_tour(values: Array | None) -> Array:
        return np.bincount(routes.rows, values, len(tours)).astype(float)

    vehicles = by_tour(None)
    distance = by_tour(found.distance)
    is_endless = distance >= ENDLESS
    if a.distance_unit:
        distance = np.floor(np.minimum(distance, ENDLESS) * a.distance_unit + 0.5) / a.distance_unit
    cost = by_tour(found.cost + a.vehicle_cost)
    if a.costs_are_distances:
        cost = distance + a.vehicle_cost * vehicles
    feasible = by_tour(~found.feasible | (routes.types < 0)) == 0
    feasible &= vehicles <= data.fleet_sizes[problems]

    served = np.count_nonzero(tours > 0, axis=1)
    unserved = data.nodes - 1 - served
    for row in np.flatnonzero(unserved).tolist():
        left_out = np.setdiff1d(np.arange(1, data.nodes), tours[row])
        feasible[row] &= not data.weights[problems[row], left_out].any()
        if data.prizes is not None:
            cost[row] += data.prizes[problems[row], left_out].sum()

    has_no_price = is_endless | ((vehicles == 0) & (served > 0))
    measures = np.array([cost, distance, by_tour(found.duration), by_tour(found.waiting)])
    a.measures[:, items] = np.where(has_no_price, np.inf, measures)[: a.columns]
    a.vehicles[items] = vehicles
    a.feasible[items] = feasible & ~has_no_price
    if a.unserved is not None:
        a.unserved[items] = unserved
