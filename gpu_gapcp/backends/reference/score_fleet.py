"""A fleet's tours, one at a time, for score_fleet.cu."""

from types import SimpleNamespace
from typing import Any

import numpy as np

from gpu_gapcp.backends.constants import ENDLESS, PRIZE, WEIGHT
from gpu_gapcp.backends.protocol import Array
from gpu_gapcp.backends.reference.itineraries import drive


def score_fleet(items: slice, **arguments: Any) -> None:
    a = SimpleNamespace(**arguments)
    a.faulty[0] |= not a.feasible[items].all()
    for item in range(items.start, items.stop):
        tour = a.tours[item]
        if a.kind_of is None:
            firsts, kinds = _split(a, tour, 1)
            if len(firsts) > a.limit:
                firsts, kinds = _split(a, tour, a.layers)
            drivers = a.numbers[kinds, [(kinds[:k] == x).sum() for k, x in enumerate(kinds)]]
        else:
            firsts = np.flatnonzero((tour != 0) & (np.append(0, tour[:-1]) == 0))
            drivers = np.cumsum(tour == 0)[firsts] + 1
            kinds = a.kind_of[drivers - 1]
        a.cuts[item] = a.drivers[item] = 0
        a.cuts[item, firsts], a.drivers[item, firsts] = 1, drivers
        _price(a, item, firsts, kinds)


def _routes(tour: Array, firsts: Array, ends: Array) -> Array:
    """As rows padded with zeros."""
    places = firsts[:, None] + np.arange((ends - firsts).max(initial=1))
    return np.append(tour, 0)[np.where(places < ends[:, None], places, -1)]


def _split(a: SimpleNamespace, tour: Array, layers: int) -> tuple[Array, Array]:
    """Where the routes begin, and their kinds; none if there is no cut."""
    n, step, every = len(tour), int(layers > 1), np.arange(a.fleet.kinds)
    least, (begins, kinds) = np.full((layers, n + 1), np.inf), np.zeros((2, layers, n + 1), int)
    least[0, 0] = 0
    for first in range(n):
        ends = np.arange(first + 1, n + 1)
        routes = _routes(tour, np.full(len(ends), first), ends)
        trips = drive(a.fleet, 0, every.repeat(len(ends)), np.tile(routes, (len(every), 1)))
        costs = np.where(trips.kept, trips.cost, np.inf).reshape(len(every), -1)
        total = least[: layers - step, first, None] + costs.min(axis=0) + a.per_vehicle
        better = total < least[step:, first + 1 :]
        for table, new in ((least, total), (begins, first), (kinds, costs.argmin(axis=0))):
            np.copyto(table[step:, first + 1 :], new, where=better)
    layer, found = least[:, n].argmin(), []
    end = n if least[layer, n] < np.inf else 0
    while end:
        found.append((begins[layer, end], kinds[layer, end]))
        layer, end = layer - step, begins[layer, end]
    firsts, own = np.array(found[::-1], np.intp).reshape(-1, 2).T
    return firsts, own


def _price(a: SimpleNamespace, item: int, firsts: Array, kinds: Array) -> None:
    tour, f = a.tours[item], a.fleet
    breaks = np.flatnonzero(np.append((tour == 0) | (a.cuts[item] > 0), True))
    ends = breaks[np.searchsorted(breaks, firsts, "right")]
    trips = drive(f, 0, np.maximum(0, kinds), _routes(tour, firsts, ends))
    sums = [x.sum() for x in (trips.cost + a.per_vehicle, *trips[1:4])]
    tour = np.maximum(0, tour)
    a.unserved[item] = f.nodes - 1 - np.count_nonzero(tour)
    if a.unserved[item]:
        sums[0] += a.prizes - f.prices[0, PRIZE, tour].sum()
    uncut = tour.any() and not len(firsts)
    if a.unit and sums[1] < ENDLESS:
        sums[1] = np.floor(sums[1] * a.unit + 0.5) / a.unit
    a.measures[:, item] = np.inf if uncut or sums[1] >= ENDLESS else sums
    whole = np.count_nonzero(f.prices[0, WEIGHT, tour]) == a.required and not uncut
    a.vehicles[item] = len(firsts)
    a.feasible[item] = whole and len(firsts) <= a.limit and (trips.kept & (kinds >= 0)).all()
