"""Cuts and prices tours under any rules, one at a time, for kernels/evaluation/score_routes.cu."""

from collections import Counter
from types import SimpleNamespace
from typing import Any

import numpy as np

from gpu_gapcp.backends.constants import ENDLESS
from gpu_gapcp.backends.protocol import Array, Struct
from gpu_gapcp.backends.reference.route_evaluation import evaluate_routes


def score_routes(items: slice, **arguments: Any) -> None:
    a = SimpleNamespace(**arguments)
    a.faulty[0] |= not a.feasible[items].all()
    for item in range(items.start, items.stop):
        tour = a.tours[item]
        if a.vehicle_types is None:
            # One layer is far quicker, and is right unless it takes too many routes.
            firsts, types = _split(a, tour, layers=1)
            if len(firsts) > a.max_routes:
                firsts, types = _split(a, tour, a.layers)
            drivers = _next_vehicles(a.vehicle_numbers, types)
        else:
            firsts = np.flatnonzero((tour != 0) & (np.append(0, tour[:-1]) == 0))
            drivers = np.cumsum(tour == 0)[firsts] + 1
            types = a.vehicle_types[drivers - 1]
        for array, values in ((a.cuts, 1), (a.drivers, drivers), (a.route_types, types)):
            array[item] = 0
            array[item, firsts] = values
        _write_scores(a, item, firsts, types)


def _stretches(tour: Array, firsts: Array, ends: Array) -> Array:
    """Return stretches of a tour as rows that are padded with zeros."""
    indices = firsts[:, None] + np.arange((ends - firsts).max(initial=1))
    return np.append(tour, 0)[np.where(indices < ends[:, None], indices, -1)]


def _split(a: Struct, tour: Array, layers: int) -> tuple[Array, Array]:
    """Return where the best cut's routes begin, and their types. There are none if no cut is."""
    width = len(tour)
    # With several layers, a route leads from one layer to the next.
    step = 1 if layers > 1 else 0
    labels = np.full((layers, width + 1), np.inf)
    labels[0, 0] = 0
    last_starts = np.zeros(labels.shape, int)
    last_types = np.zeros(labels.shape, int)
    for first in range(width):
        costs = _costs_from(a.data, tour, first)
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


def _costs_from(data: Struct, tour: Array, first: int) -> Array:
    """Return the cost of each route that begins there, by type and end. It is inf if infeasible."""
    ends = np.arange(first + 1, len(tour) + 1)
    routes = _stretches(tour, np.full(len(ends), first), ends)
    types = np.arange(data.types).repeat(len(ends))
    found = evaluate_routes(data, 0, types, np.tile(routes, (data.types, 1)))
    return np.where(found.feasible, found.cost, np.inf).reshape(data.types, -1)


def _next_vehicles(vehicle_numbers: Array, types: Array) -> list[int]:
    used: Counter[int] = Counter()
    vehicles = []
    for vehicle_type in types.tolist():
        vehicles.append(vehicle_numbers[vehicle_type, used[vehicle_type]])
        used[vehicle_type] += 1
    return vehicles


def _write_scores(a: Struct, item: int, firsts: Array, types: Array) -> None:
    data = a.data
    tour = a.tours[item]
    served = tour[tour > 0]
    has_cut = len(firsts) > 0 or not len(served)
    boundaries = np.flatnonzero(np.append((tour == 0) | (a.cuts[item] > 0), True))
    ends = boundaries[np.searchsorted(boundaries, firsts, "right")]
    # A route with no vehicle is infeasible, and is priced as one of the first type.
    routes = evaluate_routes(data, 0, np.maximum(0, types), _stretches(tour, firsts, ends))

    cost = (routes.cost + a.vehicle_cost).sum()
    a.unserved[item] = data.nodes - 1 - len(served)
    if a.unserved[item] and data.prizes is not None:
        cost += a.all_prizes - data.prizes[0, served].sum()
    distance = routes.distance.sum()
    if not has_cut or distance >= ENDLESS:
        a.measures[:, item] = np.inf
    else:
        if a.distance_unit:
            distance = np.floor(distance * a.distance_unit + 0.5) / a.distance_unit
        a.measures[:, item] = cost, distance, routes.duration.sum(), routes.waiting.sum()

    serves_required = np.count_nonzero(data.weights[0, served]) == a.required
    fits_fleet = len(firsts) <= a.max_routes and (types >= 0).all()
    a.vehicles[item] = len(firsts)
    a.feasible[item] = has_cut and serves_required and fits_fleet and routes.feasible.all()
