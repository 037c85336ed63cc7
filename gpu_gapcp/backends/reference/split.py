"""The optimal and the greedy cut, for split.cu. Arrays have the tours on their last axis."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gpu_gapcp.backends.constants import MISSING, NEVER
from gpu_gapcp.backends.protocol import Array, Struct, warp_rows
from gpu_gapcp.backends.reference.stack import by_problem, problem_of


@dataclass(frozen=True)
class Stops:
    """What a cut needs to know of each position, as (position, tour) arrays."""

    arc: Array  # from the position before
    lag: Array  # from the start of service at the position before
    outward: Array
    homeward: Array
    fresh: Array  # arrival straight from the depot
    ready: Array
    due: Array
    closing: Array  # latest start with time to drive home
    demand: Array

    @classmethod
    def of(cls, p: Struct, tours: Array) -> "Stops":
        c = np.ascontiguousarray(tours.T, np.intp)
        before = np.concatenate([np.zeros_like(c[:1]), c[:-1]])
        arcs = before * p.stride + c
        return cls(
            p.distance.take(arcs).astype(np.int64),
            p.travel.take(arcs) + p.service.take(before),
            p.distance[0].astype(np.int64).take(c),
            p.distance[:, 0].astype(np.int64).take(c),
            (p.service[0] + p.travel[0]).take(c),
            p.ready.take(c),
            p.due.take(c),
            (p.due[0] - p.travel[:, 0] - p.service[: p.nodes]).take(c),
            p.demand.take(c),
        )


def split(items: slice, data: Struct, owners: Struct, work: Struct, greedy: int) -> None:
    if work.cuts is not None:
        work.cuts[items] = 0
    for k, rows in by_problem(items, owners):
        p = problem_of(data, k)
        tours, cuts = (x if x is None else x[:, : p.nodes - 1] for x in (work.tours, work.cuts))
        outputs = {
            "cost": work.cost,
            "length": work.length,
            "vehicles": work.vehicles,
            "cuts": cuts,
        }
        outputs["per_distance"], outputs["per_vehicle"] = work.weights[k].tolist()
        _split_freely(rows, p, tours, greedy=greedy, **outputs)
        if work.limit:
            _keep_to_fleet(rows, p, tours, limit=work.limit, **outputs)


def split_across(warps: slice, data: Struct, owners: Struct, work: Struct, **_: Any) -> None:
    split(warp_rows(warps, work.count), data, owners, work, greedy=0)


def _split_freely(
    rows: slice,
    p: Struct,
    tours: Array,
    cost: Array,
    length: Array,
    vehicles: Array,
    cuts: Array | None,
    per_distance: int,
    per_vehicle: int,
    greedy: int,
) -> None:
    stops = Stops.of(p, tours[rows])
    if greedy:
        begins, feasible = _greedy(stops, p.capacity)
    else:
        begins, feasible = _optimal(stops, p.capacity, per_distance, per_vehicle)
    begins &= feasible
    ends = np.roll(begins, -1, axis=0)
    total = (np.where(begins, stops.outward, stops.arc) + ends * stops.homeward).sum(axis=0)
    vehicles[rows] = routes = begins.sum(axis=0)
    length[rows] = np.where(feasible, total, NEVER)
    cost[rows] = np.where(feasible, total * per_distance + routes * per_vehicle, NEVER)
    if cuts is not None:
        cuts[rows] = begins.T


def _keep_to_fleet(
    rows: slice,
    p: Struct,
    tours: Array,
    cost: Array,
    length: Array,
    vehicles: Array,
    cuts: Array | None,
    per_distance: int,
    per_vehicle: int,
    limit: int,
) -> None:
    over = rows.start + np.flatnonzero(vehicles[rows] > limit)
    s = Stops.of(p, tours[over])
    n, each, unreached = p.nodes - 1, np.arange(len(over)), NEVER // 2
    # [position, routes, tour]
    labels = np.full((n + 1, limit + 1, len(over)), unreached)
    first_of = np.zeros(labels.shape, np.int32)
    labels[0, 0] = 0
    for first in range(n):
        start, driven, load = s.fresh[first], s.outward[first], np.zeros(len(over), np.int64)
        alive = np.ones(len(over), bool)
        for j in range(first, n):
            if j > first:
                start, driven = start + s.lag[j], driven + s.arc[j]
            start, load = np.clip(start, s.ready[j], MISSING), load + s.demand[j]
            alive &= (start <= s.due[j]) & (load <= p.capacity)
            if not alive.any():
                break
            offers = labels[first, :-1] + driven + s.homeward[j]
            better = alive & (start <= s.closing[j]) & (offers < labels[j + 1, 1:])
            labels[j + 1, 1:][better], first_of[j + 1, 1:][better] = offers[better], first

    costs = labels[n] * per_distance + np.arange(limit + 1)[:, None] * per_vehicle
    costs[labels[n] == unreached] = NEVER
    vehicles[over] = routes = costs.argmin(axis=0)
    cost[over], length[over] = costs[routes, each], np.where(routes, labels[n, routes, each], NEVER)
    if cuts is not None:
        cuts[over], end = 0, np.full(len(over), n)
        while len(each := each[routes[each] > 0]):
            end[each] = first_of[end[each], routes[each], each]
            cuts[over[each], end[each]] = 1
            routes[each] -= 1


def _optimal(s: Stops, capacity: int, per_distance: int, per_vehicle: int) -> tuple[Array, Array]:
    n, tours = s.arc.shape
    each = np.arange(tours)
    driven = np.cumsum(s.arc, axis=0) * per_distance
    # By start position, as in the kernel.
    opening = np.empty((n, tours), np.int64)
    starts, loads, first_of = (np.zeros((n, tours), np.int32) for _ in range(3))
    label = np.zeros(tours, np.int64)
    oldest = 0
    for j in range(n):
        opening[j] = label + (s.outward[j] * per_distance - driven[j])
        starts[j] = np.where(label == NEVER, MISSING, s.fresh[j]) - s.lag[j]
        start, load = starts[oldest : j + 1], loads[oldest : j + 1]
        np.maximum(start + s.lag[j], s.ready[j], out=start)
        np.minimum(load + s.demand[j], capacity + 1, out=load)
        dead = (start > s.due[j]) | (load > capacity)
        start[dead] = MISSING
        offers = np.where(start > s.closing[j], NEVER, opening[oldest : j + 1])
        choice = offers.argmin(axis=0)
        best, first_of[j] = offers[choice, each], choice + oldest
        closed = best + driven[j] + s.homeward[j] * per_distance + per_vehicle
        label = np.where(best == NEVER, NEVER, closed)
        oldest += int(dead.all(axis=1).argmin())
    return trace_cuts(first_of), label != NEVER


def trace_cuts(first_of: Array) -> Array:
    """Where routes begin, from where the best route to each position begins."""
    n, tours = first_of.shape
    begins, each, end = np.zeros((n, tours), bool), np.arange(tours), np.full(tours, n)
    while len(each := each[end[each] > 0]):
        end[each] = first_of[end[each] - 1, each]
        begins[end[each], each] = True
    return begins


def _greedy(s: Stops, capacity: int) -> tuple[Array, Array]:
    n, tours = s.arc.shape
    begins, feasible = np.zeros((n, tours), bool), np.ones(tours, bool)
    # Each tour reads on from `at`, and steps back to `end` when its route can take no more.
    each = np.arange(tours if n else 0)
    first, end, at, start, load = (np.zeros(len(each), np.int64) for _ in range(5))
    while len(each):
        here = np.minimum(at, n - 1), each
        fresh = at == first
        start = np.maximum(np.where(fresh, s.fresh[here], start + s.lag[here]), s.ready[here])
        load = np.where(fresh, 0, load) + s.demand[here]
        fits = (at < n) & (start <= s.due[here]) & (load <= capacity)
        end = np.where(fits & (start <= s.closing[here]), at + 1, end)
        begins[first, each] = True
        feasible[each] = fits | (end > first)
        at, first = np.where(fits, at + 1, end), np.where(fits, first, end)
        going = feasible[each] & (first < n)
        each, first, end, at, start, load = (x[going] for x in (each, first, end, at, start, load))
    return begins, feasible
