"""Float64 problems and routes, for soft.cuh, split_soft.cu and scale.cu."""

from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import numpy as np

from gpu_gapcp.backends.constants import ENDLESS, MISSING
from gpu_gapcp.backends.protocol import Array, Struct, warp_rows
from gpu_gapcp.backends.reference.split import trace_cuts
from gpu_gapcp.backends.reference.stack import by_problem


class _Lines:
    """Straight lines, indexed like a matrix."""

    def __init__(self, s: Struct, k: int) -> None:
        self._s, (self._x, self._y) = s, s.points[k]

    def __getitem__(self, arcs: tuple[Any, Any]) -> Array:
        s, (i, j) = self._s, arcs
        lengths = np.sqrt((self._x[i] - self._x[j]) ** 2 + (self._y[i] - self._y[j]) ** 2)
        return np.floor(lengths * s.unit + s.nudge) if s.nudge else lengths


def soft_problem(s: Struct, k: int) -> Struct:
    distance, travel = (s.distance[k], s.travel[k]) if s.points is None else (_Lines(s, k),) * 2
    names = "ready", "due", "deadline", "service", "demand", "capacity", "heaviest"
    columns = dict(zip(names, (*s.stops[k], *s.loads[k]), strict=True))
    return SimpleNamespace(distance=distance, travel=travel, nodes=s.nodes, **columns)


def scale(
    _: slice, s: Struct, sizes: Array, scales: Array, matrices: Array, stride: int, times: int
) -> None:
    matrices[...] = MISSING
    for k, size in enumerate(sizes.tolist()):
        p = soft_problem(s, k)
        arcs = (p.travel if times else p.distance)[tuple(np.ogrid[:size, :size])]
        units = arcs * (scales[k] * (1 + 1e-14))
        matrices[k, :size, :size] = np.where(units < MISSING / 2, units, MISSING)


def overload_of(p: Struct, load: Array) -> Array:
    return np.where(load > p.heaviest, load - p.capacity, 0)


@dataclass(frozen=True)
class SoftRoutes:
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
    def empty(cls, p: Struct, shape: Any) -> "SoftRoutes":
        values = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0, p.ready[0], p.due[0], 0)
        return cls(*(np.full(shape, value) for value in values))

    def visit(self, p: Struct, node: Any) -> "SoftRoutes":
        drive, ready, due = p.travel[self.at, node], p.ready[node], p.due[node]
        lag = p.service[self.at] + np.where(drive < ENDLESS, drive, 0)
        wait, start = np.maximum(ready - (self.late + lag), 0), np.maximum(self.early + lag, ready)
        missed = start > p.deadline[node]
        warp = np.where(missed, start - due, 0)
        return SoftRoutes(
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


def split_soft(warps: slice, s: Struct, owners: Struct, count: int, **rest: Any) -> None:
    for k, rows in by_problem(warp_rows(warps, count), owners):
        _split_softly(rows, soft_problem(s, k), **rest)


def _split_softly(
    rows: slice,
    p: Struct,
    tours: Array,
    cuts: Array,
    cost: Array,
    vehicles: Array,
    **weight: float,
) -> None:
    def cost_of(r: SoftRoutes) -> Array:
        return (
            r.distance
            + weight["per_vehicle"]
            + weight["per_duration"] * r.duration
            + weight["per_overload"] * overload_of(p, r.load)
            + weight["per_lateness"] * r.lateness
            + weight["per_overtime"] * r.overtime
        )

    stops = tours[rows].T
    n, size = stops.shape
    labels, first_of = np.zeros((n + 1, size)), np.zeros((n, size), np.int32)
    # The open routes, as (start - oldest, tour).
    routes, empty, oldest = SoftRoutes.empty(p, (0, size)), SoftRoutes.empty(p, (1, size)), 0
    for j, stop in enumerate(stops):
        routes = SoftRoutes(*map(np.concatenate, zip(routes.fields(), empty.fields(), strict=True)))
        routes = routes.visit(p, stop)
        so_far = labels[oldest : j + 1] + cost_of(routes)
        as_free = (routes.early[-1] <= routes.early) & (routes.late[-1] >= routes.late)
        routes.distance[(so_far > so_far[-1]) & as_free] = np.inf
        offers = labels[oldest : j + 1] + cost_of(routes.visit(p, 0))
        labels[j + 1] = np.minimum(offers.min(axis=0), ENDLESS)
        first_of[j] = offers.argmin(axis=0) + oldest
        dropped = int(np.isinf(routes.distance).all(axis=1).argmin())
        routes, oldest = SoftRoutes(*(x[dropped:] for x in routes.fields())), oldest + dropped
    begins = trace_cuts(first_of) & (labels[n] < ENDLESS)
    cuts[rows], cost[rows], vehicles[rows] = begins.T, labels[n], begins.sum(axis=0)
