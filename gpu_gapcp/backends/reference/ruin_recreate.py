"""A simpler ruin_recreate.cuh: all chains move in step, and times are recomputed by prefix scans.

A plan is a row of stops in which zeros are the depot; two zeros together are an empty route.
It has the kernel's inputs and outputs, but makes other moves, and fewer, and ignores `packing`.
"""

from types import SimpleNamespace
from typing import Any

import numpy as np

from gpu_gapcp.backends.constants import ABSENT, FIRST
from gpu_gapcp.backends.protocol import Array, Struct
from gpu_gapcp.backends.reference.rows import mean_legs
from gpu_gapcp.backends.reference.stack import problem_of

_KERNEL_MOVES_PER_MOVE = 100
_ROUTE_STEP = 1 << 46  # added per route, so that a running extreme starts afresh in each
_NO_PLACE = 1 << 62


def anneal(items: slice, **arguments: Any) -> None:
    a, rows = SimpleNamespace(**arguments), np.arange(items.start, items.stop)
    moves, limit, fewest, vehicle_cost, leg = a.orders[rows // a.per_order].T
    part = (a.owners.first + rows) // a.owners.per_problem
    for k in np.flatnonzero(leg == 0):
        leg[k] = mean_legs(problem_of(a.s, part[k]), a.now, rows[k])[1]
    random = np.random.default_rng([a.key, a.stint, a.owners.first + items.start])
    chains = _Chains(a, part, np.minimum(limit, a.s.nodes), vehicle_cost, random)
    now = chains.read(a.now.tours[items], a.now.marks[items])
    best = chains.read(a.met.tours[items], a.met.marks[items]) if a.stint else now
    steps = -(-moves.max() // a.stints // _KERNEL_MOVES_PER_MOVE)
    for heat in np.linspace(a.first_heat, a.last_heat, steps):
        if (done := (fewest > 0) & ~now.out.any(axis=1) & (now.routes > fewest)).any():
            chains.limit[done] = now.routes[done] - 1
            now = chains.within_limit(now)
        trial, feasible = chains.move(now)
        absent, left = now.out.sum(axis=1), trial.out.sum(axis=1)
        weights = a.absences[items, : a.s.nodes]
        rarer = (weights * trial.out).sum(axis=1) < (weights * now.out).sum(axis=1)
        weights += trial.out & (absent > 0)[:, None]
        slack = heat * leg / 256 * random.exponential(size=len(part))
        cheap = (left == 0) & (trial.cost <= now.cost + slack)
        now = now.unless(feasible & np.where(absent, (left < absent) | rarer, cheap), trial)
        ahead = best.out.sum(axis=1) - now.out.sum(axis=1)
        best = best.unless((ahead > 0) | ((ahead == 0) & (now.cost < best.cost)), now)
    _write(a.now, items, now)
    _write(a.met, items, best)


class _Plans(SimpleNamespace):
    row: Array
    out: Array  # by node: absent
    routes: Array
    length: Array
    cost: Array

    def unless(self, where: Array, other: "_Plans") -> "_Plans":
        return _Plans(
            **{k: np.where(where, vars(other)[k].T, x.T).T for k, x in vars(self).items()}
        )


class _Chains:
    def __init__(
        self,
        a: SimpleNamespace,
        part: Array,
        limit: Array,
        vehicle_cost: Array,
        random: np.random.Generator,
    ) -> None:
        self.a, self.vehicle_cost = a.s, vehicle_cost
        self.part, self.limit, self.random = part[:, None], limit, random
        self.spare_places = max(a.slots, int(limit.max()))
        self.each = np.arange(len(part))[:, None]
        self.ready, self.due, self.service, self.demand = a.s.stops[part].transpose(1, 0, 2)

    def arcs(self, matrices: Array, origin: Array, destination: Array) -> Array:
        part = self.part % len(matrices)  # problems with no times share one matrix
        return matrices.take((part * self.a.nodes + origin) * self.a.stride + destination)

    def read(self, tours: Array, marks: Array) -> _Plans:
        self.present = (tours > 0).sum(axis=1)
        width = tours.shape[1] + min(tours.shape[1], self.spare_places) + 2
        row, out = (
            np.zeros((len(tours), width), np.intp),
            np.zeros((len(tours), self.a.nodes), bool),
        )
        places = np.arange(tours.shape[1]) + np.cumsum(marks == FIRST, axis=1)
        row[self.each, places] = tours * (marks != ABSENT)
        out[self.each, tours * (marks == ABSENT)] = True
        out[:, 0] = False
        row, out = self.remove(row, out, ~self.feasible(row)[:, None] & (row > 0))
        return self.within_limit(self.priced(row, out))

    def priced(self, row: Array, out: Array) -> _Plans:
        routes = ((row[:, :-1] == 0) & (row[:, 1:] > 0)).sum(axis=1)
        length = self.arcs(self.a.distance, row[:, :-1], row[:, 1:]).sum(axis=1, dtype=np.int64)
        return _Plans(
            row=row,
            out=out,
            routes=routes,
            length=length,
            cost=length + routes * self.vehicle_cost,
        )

    def route_sums(self, row: Array, values: Array) -> Array:
        """At each position, the sum of `values` over its route."""
        route = np.cumsum(row.ravel() == 0)
        return np.bincount(route, values.ravel())[route].reshape(row.shape)

    def within_limit(self, plans: _Plans) -> _Plans:
        while (over := plans.routes > self.limit).any():
            row = plans.row
            route = np.cumsum(row == 0, axis=1)
            smallest = np.where(row, self.route_sums(row, row > 0), np.inf).argmin(axis=1)[:, None]
            gone = over[:, None] & (route == route[self.each, smallest])
            plans = self.priced(*self.remove(row, plans.out, gone))
        return plans

    def remove(self, row: Array, out: Array, gone: Array) -> tuple[Array, Array]:
        gone, out = gone & (row > 0), out.copy()
        out[self.each, row * gone] = True
        out[:, 0] = False
        row = np.take_along_axis(row * ~gone, np.argsort(gone, axis=1, kind="stable"), 1)
        # Empty routes go to the end, which keeps room there for the row to grow into.
        idle = np.pad((row[:, 1:] == 0) & (row[:, :-1] == 0), ((0, 0), (1, 0)))
        return np.take_along_axis(row, np.argsort(idle, axis=1, kind="stable"), 1), out

    def gaps(self, row: Array) -> tuple[Array, Array, Array]:
        """Between neighbouring positions: the departure, the latest next start, the spare load."""
        at, depot = self.each * self.a.stride + row, row == 0
        service = self.service.take(at)
        elapsed = np.zeros(row.shape, np.int64)
        lag = service[:, :-1] + self.arcs(self.a.travel, row[:, :-1], row[:, 1:])
        np.cumsum(lag, axis=1, out=elapsed[:, 1:])
        base = elapsed - np.cumsum(depot, axis=1) * _ROUTE_STEP
        start = base + np.maximum.accumulate(self.ready.take(at) - base, axis=1)
        base += depot * _ROUTE_STEP
        latest = base + np.minimum.accumulate((self.due.take(at) - base)[:, ::-1], axis=1)[:, ::-1]
        spare = self.a.capacities[self.part] - self.route_sums(row, self.demand.take(at))
        return (start + service)[:, :-1], latest[:, 1:], spare[:, :-1]

    def feasible(self, row: Array) -> Array:
        departure, latest, spare = self.gaps(row)
        before, after = row[:, :-1], row[:, 1:]
        start = np.maximum(
            departure + self.arcs(self.a.travel, before, after), self.ready[self.each, after]
        )
        return (((start <= latest) & (spare >= 0)) | (before + after == 0)).all(axis=1)

    def move(self, now: _Plans) -> tuple[_Plans, Array]:
        a, each, random = self.a, self.each, self.random
        # Up to three short strings, around customers near a seed.
        seed = random.integers(1, self.present + 1)[:, None]
        nearest = np.argsort(a.distance[self.part, seed, 1 : a.nodes][:, 0], axis=1, kind="stable")
        near = 1 + nearest[each, random.integers(min(a.nodes - 1, 15), size=(len(each), 3))]
        near[:, :1] = seed
        position = np.zeros(now.out.shape, np.intp)
        position[each, now.row] = np.arange(now.row.shape[1])
        offset = np.arange(now.row.shape[1]) - position[each, near][..., None]
        back, ahead = random.integers(3, size=(2, len(each), 3, 1))
        row, out = self.remove(
            now.row, now.out, ((-back <= offset) & (offset <= ahead)).any(axis=1)
        )

        queue = np.argsort(random.random(out.shape) - out, axis=1)[:, : out.sum(axis=1).max()]
        for c in queue.T[..., None]:
            row, placed = self.insert(row, c, out[each, c])
            out[each, c] &= ~placed
        return self.priced(row, out), self.feasible(row)

    def insert(self, row: Array, c: Array, wanted: Array) -> tuple[Array, Array]:
        a, each, before, after = self.a, self.each, row[:, :-1], row[:, 1:]
        departure, latest, spare = self.gaps(row)
        start = np.maximum(departure + self.arcs(a.travel, before, c), self.ready[each, c])
        fits = (start <= self.due[each, c]) & (self.demand[each, c] <= spare) & wanted
        fits &= start + self.service[each, c] + self.arcs(a.travel, c, after) <= latest
        empty = before + after == 0
        full = ((before == 0) & ~empty).sum(axis=1) >= self.limit
        fits &= ~(empty & full[:, None])
        extra = self.arcs(a.distance, before, c) + self.arcs(a.distance, c, after)
        extra = extra - self.arcs(a.distance, before, after) + empty * self.vehicle_cost[:, None]
        gap = np.where(fits, extra, _NO_PLACE).argmin(axis=1)[:, None]
        placed, at = fits[each, gap], np.arange(row.shape[1])
        shifted = np.where(at <= gap, row, np.where(at == gap + 1, c, np.roll(row, 1, axis=1)))
        return np.where(placed, shifted, row), placed


def _write(to: Struct, rows: slice, plans: _Plans) -> None:
    nodes, routed = plans.out.shape[1], plans.row > 0
    stops = np.hstack([plans.row, plans.out * np.arange(nodes)])
    marks = np.hstack([(routed > np.roll(routed, 1, axis=1)) * FIRST, plans.out * ABSENT])
    order = np.argsort(stops == 0, axis=1, kind="stable")[:, : nodes - 1]
    to.tours[rows], to.marks[rows] = (np.take_along_axis(x, order, 1) for x in (stops, marks))
    places = np.arange(routed.shape[1])
    longest = (places - np.maximum.accumulate(places * ~routed, axis=1)).max(axis=1)
    to.outcomes[rows] = np.column_stack(
        [plans.out.sum(axis=1), plans.routes, plans.length, longest]
    )
