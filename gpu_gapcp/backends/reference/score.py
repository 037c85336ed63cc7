"""Prices and scores, for price.cuh and score.cu."""

from types import SimpleNamespace
from typing import Any

import numpy as np

from gpu_gapcp.backends.constants import NEVER
from gpu_gapcp.backends.protocol import Array, Struct
from gpu_gapcp.backends.reference.soft import SoftRoutes, overload_of, soft_problem
from gpu_gapcp.backends.reference.split_exact import split_exactly
from gpu_gapcp.backends.reference.stack import by_problem
from gpu_gapcp.backends.signatures import constant

_OPTIMAL = constant("OPTIMAL_CUT")
_GREEDY = constant("GREEDY_CUT")
_GIVEN = constant("GIVEN_CUT")
_SOFT = constant("SOFT_CUT")
_QUICK_MEASURES = constant("QUICK_MEASURES")
# A price is an array with a column for each tour, and these rows.
_PRICE_ROWS = 7
_DISTANCE, _DURATION, _WAITING, _OVERLOAD, _LATENESS, _OVERTIME, _VEHICLES = range(_PRICE_ROWS)


def score(warps: slice, **arguments: Any) -> None:
    a = SimpleNamespace(**arguments)
    items = slice(a.per_item * warps.start, min(a.per_item * warps.stop, a.count))
    if not a.feasible[items].all():
        a.faulty[0] = 1
    for problem, rows in by_problem(items, a.owners):
        count = rows.stop - rows.start
        has_no_cut = np.zeros(count, bool)
        if a.soft is None:
            price = np.zeros((_PRICE_ROWS, count))
            price[_DISTANCE] = a.length[rows] / a.scales[problem]
            price[_VEHICLES] = a.vehicles[rows]
            has_no_cut = a.length[rows] == NEVER
        else:
            price = _confirmed_price(a, problem, rows)
            if a.cut != _GIVEN and a.width:
                has_no_cut = a.cuts[rows, 0] == 0
        _write_scores(a, problem, rows, price, has_no_cut)


def _write_scores(a: Struct, problem: int, rows: slice, price: Array, has_no_cut: Array) -> None:
    cost = price[_DISTANCE] + a.per_vehicle * price[_VEHICLES]
    if a.penalised:
        cost += a.per_overload * price[_OVERLOAD]
        cost += a.per_lateness * price[_LATENESS]
        cost += a.per_overtime * price[_OVERTIME]
        cost += a.per_duration * price[_DURATION]
    a.measures[:, rows] = np.where(has_no_cut, np.inf, np.vstack([cost, price])[: a.columns])
    a.vehicles[rows] = np.where(has_no_cut, 0, price[_VEHICLES])
    fits_fleet = price[_VEHICLES] <= a.fleets[problem]
    a.feasible[rows] = ~has_no_cut & _within_limits(price) & fits_fleet


def _confirmed_price(a: Struct, problem: int, rows: slice) -> Array:
    """Price each tour's cut, after cutting again those that float64 puts in doubt."""
    p = soft_problem(a.soft, problem)
    tours = a.tours[rows]
    unit = a.soft.unit
    was_cut_in_integers = a.cut not in (_GIVEN, _SOFT)
    full = not was_cut_in_integers or a.columns > _QUICK_MEASURES
    cuts = None if a.cut == _GIVEN else a.cuts[rows]
    price = _price(p, tours, cuts, unit, full, check_limits=a.rounded_limits)
    if a.cut == _GIVEN and a.cuts is not None:
        previous = np.pad(tours, ((0, 0), (1, 0)))[:, :-1]
        a.cuts[rows] = (tours != 0) & (previous == 0)
    if cuts is None or not a.width or not (a.rounded_limits or a.shrunk):
        return price

    in_doubt = _cuts_in_doubt(a, problem, rows, price)
    if in_doubt.any():
        again = tours[in_doubt]
        cuts[in_doubt] = split_exactly(p, again, a.per_vehicle * unit, a.limit, a.cut == _GREEDY)
        price[:, in_doubt] = _price(p, again, cuts[in_doubt], unit, full, check_limits=False)
    return price


def _cuts_in_doubt(a: Struct, problem: int, rows: slice, price: Array) -> Array:
    """Return the tours on which the integers may have erred, as score.cu explains."""
    in_doubt = ~_within_limits(price)
    has_no_cut = a.cuts[rows, 0] == 0
    if a.cut == _GREEDY:
        return in_doubt | has_no_cut
    if a.shrunk and a.cut == _OPTIMAL:
        integer_cost = a.length[rows] + price[_VEHICLES] * a.vehicle_costs[problem]
        cost = price[_DISTANCE] + price[_VEHICLES] * a.per_vehicle
        most_arcs = 2 * a.width
        in_doubt |= cost * a.scales[problem] > integer_cost + most_arcs
    return in_doubt & ~has_no_cut


def _within_limits(price: Array) -> Array:
    excess = price[_OVERLOAD] + price[_LATENESS] + price[_OVERTIME]
    return (excess == 0) & (price[_DISTANCE] < np.inf)


def _price(
    p: Struct, tours: Array, cuts: Array | None, unit: float, full: bool, check_limits: bool
) -> Array:
    """Do what full_price() or quick_price() does in price.cuh."""
    stops = np.pad(tours, ((0, 0), (0, 1))).T
    previous = np.roll(stops, 1, axis=0)
    # This is true where a route ends just before the position.
    ends = stops == 0
    if cuts is not None:
        ends[:-1] |= cuts.T != 0
    ends &= previous > 0

    sums = np.zeros((_PRICE_ROWS - 1, len(tours)))
    if full:
        route = empty = SoftRoutes.empty(p, len(tours))
        for stop, ends_here in zip(stops, ends, strict=True):
            sums += np.where(ends_here, _measures(p, route.visit(p, 0)), 0)
            route = _choose(ends_here, empty, route)
            route = _choose(stop > 0, route.visit(p, stop), route)
    else:
        homeward = p.distance[np.where(ends, previous, 0), 0]
        arcs = p.distance[np.where(ends, 0, previous), stops]
        # Unlike sum(), this adds in the kernel's order.
        sums[_DISTANCE] = (homeward + arcs).cumsum(axis=0)[-1]
        if check_limits:
            sums[_OVERLOAD] = _count_violations(p, previous, stops, ends)
    return np.vstack([sums / unit, ends.sum(axis=0)])


def _measures(p: Struct, route: SoftRoutes) -> list[Array]:
    overload = overload_of(p, route.load)
    return [route.distance, route.duration, route.waiting, overload, route.lateness, route.overtime]


def _count_violations(p: Struct, previous: Array, stops: Array, ends: Array) -> Array:
    departure, load, violations = np.zeros((3, stops.shape[1]))
    for last, stop, ends_here in zip(previous, stops, ends, strict=True):
        violations += ends_here & (departure + p.travel[last, 0] > p.deadline[0])
        origin = np.where(ends_here, 0, last)
        departure = np.where(origin, departure, p.service[0])
        start = np.maximum(departure + p.travel[origin, stop], p.ready[stop])
        load = np.where(origin, load, 0) + p.demand[stop]
        violations += (start > p.deadline[stop]) | (load > p.max_load)
        departure = start + p.service[stop]
    return violations


def _choose(where: Array, one: SoftRoutes, other: SoftRoutes) -> SoftRoutes:
    return SoftRoutes(
        *(np.where(where, a, b) for a, b in zip(one.fields(), other.fields(), strict=True))
    )
