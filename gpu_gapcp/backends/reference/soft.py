"""Float64 routes, their price and the soft cut: soft.cuh, price.cu and split_soft.cu."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gpu_gapcp.backends.constants import ENDLESS
from gpu_gapcp.backends.protocol import Array, Struct, warp_rows
from gpu_gapcp.backends.reference.split import trace_cuts


def _overload(p: Struct, load: Array) -> Array:
    return np.where(load > p.heaviest, load - p.capacity, 0)


@dataclass(frozen=True)
class _Routes:
    distance: Array
    duration: Array
    waiting: Array
    lateness: Array
    overtime: Array
    load: Array
    early: Array
    late: Array
    at: Array

    @classmethod
    def empty(cls, p: Struct, shape: Any) -> "_Routes":
        values = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0, p.ready[0], p.due[0], 0)
        return cls(*(np.full(shape, value) for value in values))

    def visit(self, p: Struct, node: Any) -> "_Routes":
        drive, ready, due = p.travel[self.at, node], p.ready[node], p.due[node]
        lag = p.service[self.at] + np.where(drive < ENDLESS, drive, 0)
        wait, start = np.maximum(ready - (self.late + lag), 0), np.maximum(self.early + lag, ready)
        missed = start > p.deadline[node]
        warp = np.where(missed, start - due, 0)
        return _Routes(
            self.distance + p.distance[self.at, node],
            self.duration + (lag + wait),
            self.waiting + wait,
            self.lateness + warp * (node > 0),
            self.overtime + warp * (node == 0),
            self.load + p.demand[node],
            np.where(missed, due, start),
            np.minimum(np.maximum(self.late + lag, ready), due),
            np.broadcast_to(node, lag.shape),
        )

    def fields(self) -> list[Array]:
        return list(vars(self).values())


def price(
    warps: slice,
    p: Struct,
    tours: Array,
    cuts: Array | None,
    measures: Array,
    vehicles: Array,
    count: int,
    width: int,
    times: int,
    limits: int,
) -> None:
    rows = warp_rows(warps, count)
    stops = np.pad(tours[rows], ((0, 0), (0, 1))).T
    before = np.roll(stops, 1, axis=0)
    ends = stops == 0
    if cuts is not None:
        ends[:-1] |= cuts[rows].T != 0
    ends &= before > 0
    vehicles[rows], measures[rows] = ends.sum(axis=0), 0
    if not times:
        legs = p.distance[before * ends, 0] + p.distance[before * ~ends, stops]
        measures[rows, 0] = legs.cumsum(axis=0)[-1]  # in the kernel's order
        if limits:
            measures[rows, 3] = _breaches(p, before, stops, ends)
        return
    route = empty = _Routes.empty(p, stops.shape[1])
    for stop, end in zip(stops, ends, strict=True):
        r = route.visit(p, 0)
        overload = _overload(p, r.load)
        totals = np.stack([r.distance, r.duration, r.waiting, overload, r.lateness, r.overtime], 1)
        measures[rows] += np.where(end[:, None], totals, 0)
        route = _choose(end, empty, route)
        route = _choose(stop > 0, route.visit(p, stop), route)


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


def _choose(where: Array, one: _Routes, other: _Routes) -> _Routes:
    return _Routes(
        *(np.where(where, a, b) for a, b in zip(one.fields(), other.fields(), strict=True))
    )


def split_soft(
    warps: slice,
    p: Struct,
    tours: Array,
    cuts: Array,
    cost: Array,
    vehicles: Array,
    count: int,
    **weight: float,
) -> None:
    def cost_of(r: _Routes) -> Array:
        return (
            r.distance
            + weight["per_vehicle"]
            + weight["per_duration"] * r.duration
            + weight["per_overload"] * _overload(p, r.load)
            + weight["per_lateness"] * r.lateness
            + weight["per_overtime"] * r.overtime
        )

    rows = warp_rows(warps, count)
    stops = tours[rows].T
    n, size = stops.shape
    labels, first_of = np.zeros((n + 1, size)), np.zeros((n, size), np.int32)
    # The open routes, as (start - oldest, tour).
    routes, empty, oldest = _Routes.empty(p, (0, size)), _Routes.empty(p, (1, size)), 0
    for j, stop in enumerate(stops):
        routes = _Routes(*map(np.concatenate, zip(routes.fields(), empty.fields(), strict=True)))
        routes = routes.visit(p, stop)
        so_far = labels[oldest : j + 1] + cost_of(routes)
        as_free = (routes.early[-1] <= routes.early) & (routes.late[-1] >= routes.late)
        routes.distance[(so_far > so_far[-1]) & as_free] = np.inf
        offers = labels[oldest : j + 1] + cost_of(routes.visit(p, 0))
        labels[j + 1] = np.minimum(offers.min(axis=0), ENDLESS)
        first_of[j] = offers.argmin(axis=0) + oldest
        dropped = int(np.isinf(routes.distance).all(axis=1).argmin())
        routes, oldest = _Routes(*(x[dropped:] for x in routes.fields())), oldest + dropped
    begins = trace_cuts(first_of) & (labels[n] < ENDLESS)
    cuts[rows], cost[rows], vehicles[rows] = begins.T, labels[n], begins.sum(axis=0)
