"""Float64 problems and routes, for soft.cuh, split_soft.cu and scale.cu."""

from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import numpy as np

from gpu_gapcp.backends.constants import ENDLESS, MISSING
from gpu_gapcp.backends.protocol import Array, Struct, warp_rows
from gpu_gapcp.backends.reference.split import trace_cuts
from gpu_gapcp.backends.reference.stack import by_problem

_ROUNDING_ALLOWANCE = 1 + 1e-14  # As in scale.cu.


class _StraightLines:
    """The distances between a problem's points, indexed like a matrix."""

    def __init__(self, stack: Struct, problem: int) -> None:
        self._x, self._y = stack.points[problem]
        self._unit = stack.unit
        self._nudge = stack.nudge

    def __getitem__(self, arcs: tuple[Any, Any]) -> Array:
        origins, destinations = arcs
        x = self._x[origins] - self._x[destinations]
        y = self._y[origins] - self._y[destinations]
        lengths = np.sqrt(x**2 + y**2)
        return np.floor(lengths * self._unit + self._nudge) if self._nudge else lengths


def soft_problem(stack: Struct, problem: int) -> Struct:
    """Return one problem of a stack, with the names of soft.cuh's SoftProblem."""
    p = SimpleNamespace(nodes=stack.nodes)
    if stack.points is None:
        p.distance = stack.distance[problem]
        p.travel = stack.travel[problem]
    else:
        p.distance = p.travel = _StraightLines(stack, problem)
    p.ready, p.due, p.deadline, p.service, p.demand = stack.stops[problem]
    p.capacity, p.max_load = stack.loads[problem]
    return p


def scale(
    _: slice, s: Struct, sizes: Array, scales: Array, matrices: Array, stride: int, times: int
) -> None:
    matrices[...] = MISSING
    for problem, size in enumerate(sizes.tolist()):
        p = soft_problem(s, problem)
        matrix = p.travel if times else p.distance
        origins, destinations = np.ogrid[:size, :size]
        units = matrix[origins, destinations] * (scales[problem] * _ROUNDING_ALLOWANCE)
        matrices[problem, :size, :size] = np.where(units < MISSING / 2, units, MISSING)


def overload_of(p: Struct, load: Array) -> Array:
    return np.where(load > p.max_load, load - p.capacity, 0)


@dataclass(frozen=True)
class SoftRoutes:
    """Many routes at once, each like the SoftRoute of soft.cuh."""

    distance: Array
    duration: Array
    waiting: Array
    lateness: Array
    overtime: Array
    load: Array
    earliest: Array
    latest: Array
    last: Array

    @classmethod
    def empty(cls, p: Struct, shape: Any) -> "SoftRoutes":
        return cls(
            distance=np.zeros(shape),
            duration=np.zeros(shape),
            waiting=np.zeros(shape),
            lateness=np.zeros(shape),
            overtime=np.zeros(shape),
            load=np.zeros(shape),
            earliest=np.full(shape, p.ready[0]),
            latest=np.full(shape, p.due[0]),
            last=np.zeros(shape, int),
        )

    def visit(self, p: Struct, node: Any) -> "SoftRoutes":
        """Return the routes with one more stop. Node 0 ends them."""
        drive = p.travel[self.last, node]
        ready = p.ready[node]
        due = p.due[node]
        lag = p.service[self.last] + np.where(drive < ENDLESS, drive, 0)
        wait = np.maximum(ready - (self.latest + lag), 0)
        start = np.maximum(self.earliest + lag, ready)
        is_late = start > p.deadline[node]
        time_warp = np.where(is_late, start - due, 0)
        return SoftRoutes(
            distance=self.distance + p.distance[self.last, node],
            duration=self.duration + (lag + wait),
            waiting=self.waiting + wait,
            lateness=self.lateness + np.where(node > 0, time_warp, 0),
            overtime=self.overtime + np.where(node > 0, 0, time_warp),
            load=self.load + p.demand[node],
            earliest=np.where(is_late, due, start),
            latest=np.minimum(np.maximum(self.latest + lag, ready), due),
            last=np.broadcast_to(node, lag.shape),
        )

    def fields(self) -> list[Array]:
        return list(vars(self).values())


def split_soft(warps: slice, s: Struct, owners: Struct, count: int, **rest: Any) -> None:
    for problem, rows in by_problem(warp_rows(warps, count), owners):
        _split_softly(rows, soft_problem(s, problem), **rest)


def _split_softly(
    rows: slice,
    p: Struct,
    tours: Array,
    cuts: Array,
    cost: Array,
    vehicles: Array,
    **weight: float,
) -> None:
    def cost_of(route: SoftRoutes) -> Array:
        return (
            route.distance
            + weight["per_vehicle"]
            + weight["per_duration"] * route.duration
            + weight["per_overload"] * overload_of(p, route.load)
            + weight["per_lateness"] * route.lateness
            + weight["per_overtime"] * route.overtime
        )

    stops = tours[rows].T
    customers, count = stops.shape
    labels = np.zeros((customers + 1, count))
    predecessors = np.zeros((customers, count), np.int32)
    new_route = SoftRoutes.empty(p, (1, count))
    # The open routes of each tour, of which the first begins at position `oldest`.
    routes = SoftRoutes.empty(p, (0, count))
    oldest = 0
    for position, stop in enumerate(stops):
        pairs = zip(routes.fields(), new_route.fields(), strict=True)
        routes = SoftRoutes(*map(np.concatenate, pairs)).visit(p, stop)
        labels_before = labels[oldest : position + 1]

        # The newest route dominates any that costs more and is no freer in time.
        cost_so_far = labels_before + cost_of(routes)
        no_freer = (routes.earliest[-1] <= routes.earliest) & (routes.latest[-1] >= routes.latest)
        routes.distance[(cost_so_far > cost_so_far[-1]) & no_freer] = np.inf

        candidates = labels_before + cost_of(routes.visit(p, 0))
        labels[position + 1] = np.minimum(candidates.min(axis=0), ENDLESS)
        predecessors[position] = oldest + candidates.argmin(axis=0)
        dropped = int(np.isinf(routes.distance).all(axis=1).argmin())
        routes = SoftRoutes(*(values[dropped:] for values in routes.fields()))
        oldest += dropped
    begins = trace_cuts(predecessors) & (labels[-1] < ENDLESS)
    cuts[rows] = begins.T
    cost[rows] = labels[-1]
    vehicles[rows] = begins.sum(axis=0)
