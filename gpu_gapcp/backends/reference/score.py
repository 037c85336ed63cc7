"""Prices and scores, for price.cuh and score.cu."""

from types import SimpleNamespace
from typing import Any

import numpy as np

from gpu_gapcp.backends.constants import NEVER
from gpu_gapcp.backends.protocol import Array, Struct, warp_rows
from gpu_gapcp.backends.reference.soft import SoftRoutes, overload_of, soft_problem
from gpu_gapcp.backends.reference.split_exact import split_exactly
from gpu_gapcp.backends.reference.stack import by_problem
from gpu_gapcp.backends.signatures import constant

_OPTIMAL = constant("OPTIMAL_CUT")
_GREEDY = constant("GREEDY_CUT")
_GIVEN = constant("GIVEN_CUT")
# The rows of a price.
_DISTANCE, _DURATION, _WAITING, _OVERLOAD, _LATENESS, _OVERTIME, _VEHICLES = range(7)


def score(warps: slice, **arguments: Any) -> None:
    a = SimpleNamespace(**arguments)
    items = warp_rows(warps, a.count)
    a.faulty[0] |= not a.feasible[items].all()
    for k, rows in by_problem(items, a.owners):
        if a.soft is None:
            price, uncut = np.zeros((7, rows.stop - rows.start)), a.length[rows] == NEVER
            price[_DISTANCE], price[_VEHICLES] = a.length[rows] / a.scales[k], a.vehicles[rows]
        else:
            price = _confirmed(a, k, rows)
            uncut = (
                np.zeros(len(price[0]), bool)
                if a.cut == _GIVEN or not a.width
                else a.cuts[rows, 0] == 0
            )
        cost = price[_DISTANCE] + a.per_vehicle * price[_VEHICLES]
        weights = a.per_overload, a.per_lateness, a.per_overtime, a.per_duration
        for weight, row in zip(weights, (_OVERLOAD, _LATENESS, _OVERTIME, _DURATION), strict=True):
            cost += weight * price[row] if a.penalised else 0
        a.measures[:, rows] = np.where(uncut, np.inf, np.vstack([cost, price])[: a.columns])
        a.vehicles[rows] = price[_VEHICLES] * ~uncut
        a.feasible[rows] = ~uncut & _within_limits(price) & (price[_VEHICLES] <= a.fleets[k])


def _confirmed(a: Struct, k: int, rows: slice) -> Array:
    """The price of each tour's cut, after cutting again those that float64 puts in doubt."""
    p, tours, unit = soft_problem(a.soft, k), a.tours[rows], a.soft.unit
    full = a.cut >= _GIVEN or a.columns > 2
    cuts = None if a.cut == _GIVEN else a.cuts[rows]
    price = _price(p, tours, cuts, unit, full, a.rounded_limits)
    if a.cut == _GIVEN and a.cuts is not None:
        a.cuts[rows] = (tours != 0) & (np.pad(tours, ((0, 0), (1, 0)))[:, :-1] == 0)
    if cuts is None or not (a.width and (a.rounded_limits or a.shrunk)):
        return price
    doubtful, uncut, vehicles = ~_within_limits(price), cuts[:, 0] == 0, price[_VEHICLES]
    if a.shrunk and a.cut == _OPTIMAL:
        believed = a.length[rows] + vehicles * a.vehicle_costs[k]
        cost = price[_DISTANCE] + vehicles * a.per_vehicle
        doubtful |= cost * a.scales[k] > believed + 2 * a.width
    doubtful = doubtful | uncut if a.cut == _GREEDY else doubtful & ~uncut
    if doubtful.any():
        again = tours[doubtful]
        cuts[doubtful] = split_exactly(p, again, a.per_vehicle * unit, a.limit, a.cut == _GREEDY)
        price[:, doubtful] = _price(p, again, cuts[doubtful], unit, full, limits=False)
    return price


def _within_limits(price: Array) -> Array:
    return (price[_OVERLOAD : _OVERTIME + 1].sum(axis=0) == 0) & (price[_DISTANCE] < np.inf)


def _price(
    p: Struct, tours: Array, cuts: Array | None, unit: float, full: bool, limits: bool
) -> Array:
    stops = np.pad(tours, ((0, 0), (0, 1))).T
    before = np.roll(stops, 1, axis=0)
    ends = stops == 0
    if cuts is not None:
        ends[:-1] |= cuts.T != 0
    ends &= before > 0
    sums = np.zeros((6, len(tours)))
    if full:
        route = empty = SoftRoutes.empty(p, len(tours))
        for stop, end in zip(stops, ends, strict=True):
            r = route.visit(p, 0)
            overload = overload_of(p, r.load)
            sums += np.where(
                end, [r.distance, r.duration, r.waiting, overload, r.lateness, r.overtime], 0
            )
            route = _choose(end, empty, route)
            route = _choose(stop > 0, route.visit(p, stop), route)
    else:
        legs = p.distance[before * ends, 0] + p.distance[before * ~ends, stops]
        sums[_DISTANCE] = legs.cumsum(axis=0)[-1]  # in the kernel's order
        sums[_OVERLOAD] = _breaches(p, before, stops, ends) if limits else 0
    return np.vstack([sums / unit, ends.sum(axis=0)])


def _breaches(p: Struct, before: Array, stops: Array, ends: Array) -> Array:
    departure, load, breaches = np.zeros((3, stops.shape[1]))
    for at, stop, end in zip(before, stops, ends, strict=True):
        breaches += end & (departure + p.travel[at, 0] > p.deadline[0])
        origin = at * ~end
        departure = np.where(origin, departure, p.service[0])
        start = np.maximum(departure + p.travel[origin, stop], p.ready[stop])
        load = np.where(origin, load, 0) + p.demand[stop]
        breaches += (start > p.deadline[stop]) | (load > p.heaviest)
        departure = start + p.service[stop]
    return breaches


def _choose(where: Array, one: SoftRoutes, other: SoftRoutes) -> SoftRoutes:
    return SoftRoutes(
        *(np.where(where, a, b) for a, b in zip(one.fields(), other.fields(), strict=True))
    )
