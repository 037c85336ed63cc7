"""Fills a fleet's tables, with a method for each rule of kernels/evaluation/rules/."""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from gpu_gapcp.backends import constants as at
from gpu_gapcp.backends.protocol import Array, Backend, aligned_empty
from gpu_gapcp.model.fleet.absence import weights
from gpu_gapcp.model.fleet.grids import Grid, Grids, end_windows
from gpu_gapcp.model.fleet.kinds import Kinds
from gpu_gapcp.model.survey import arc_blocks
from gpu_gapcp.problem.instance import Instance, by_dimension, vehicle_arcs
from gpu_gapcp.problem.rounding import Floats
from gpu_gapcp.problem.rules import exceeds
from gpu_gapcp.problem.schedule import ends_of
from gpu_gapcp.problem.vehicle import Vehicle, capacities


@dataclass(frozen=True, eq=False)
class Fleet:
    """The struct of kernels/evaluation/fleet.cuh."""

    matrices: Array
    stops: Array
    prices: Array
    counts: Array
    limits: Array
    roads: Array
    rates: Array
    layers: int
    problems: int
    nodes: int
    stride: int
    kinds: int
    dimensions: int
    timed: int
    durations: int
    ranged: int
    pickups: int
    backhauls: int

    def on(self, backend: Backend) -> "Fleet":
        arrays = {k: x for k, x in vars(self).items() if isinstance(x, np.ndarray)}
        return replace(self, **{name: backend.upload(x) for name, x in arrays.items()})


class Layout:
    """`fleet` has the tables, on the host, with rates and prizes in the instance's own units.

    `exact` tells whether a route that keeps the rules there surely does so in truth.
    """

    def __init__(self, instance: Instance, kinds: Kinds, grids: Grids) -> None:
        self._instance, self._grids, self._vehicles = instance, grids, kinds.vehicles
        self._nodes = nodes = instance.customers + 1
        self._stops, self._stride = np.zeros((at.LOADS, nodes)), at.padded(nodes)
        self._own = np.zeros((len(kinds), at.OWN_ROWS, nodes))
        self._own[:, at.ALLOWED] = [x.allowed for x in kinds]
        self._limits = np.zeros((len(kinds), at.CAPACITIES))
        self._layers: list[Array] = []
        self._roads = np.zeros((len(kinds), at.FAMILY + 1), np.int32)
        self.exact = True

        gaps = self._arcs(False, grids.length)
        durations = self._duration()
        timed = self._windows(gaps or durations)
        flags = timed, durations, self._range(), *self._loads()
        rates = [(x.fixed_cost, x.distance_cost, x.duration_cost) for x in self._vehicles]
        prizes = instance.prizes[:nodes]
        prices = np.array([np.where(prizes < math.inf, prizes, 0), weights(instance)])
        matrices = self._matrices()
        self._name_families()
        self.fleet = Fleet(
            matrices,
            self._padded(np.vstack([self._stops, *self._own]), grids.dtype),
            self._padded(np.pad(prices, ((0, at.ALONE + len(kinds) - 2), (0, 0))), np.float64),
            np.array([[len(x.numbers) for x in kinds]], np.int32),
            self._limits.astype(grids.dtype),
            self._roads,
            np.array(rates, float),
            len(matrices),
            1,
            nodes,
            self._stride,
            len(kinds),
            self._limits.shape[1] - at.CAPACITIES,
            *map(int, flags),
        )

    def _windows(self, needed: bool) -> bool:
        """Also shifts, which are the windows of a route's two ends."""
        instance, grid, origin = self._instance, self._grids.time, self._grids.origin
        ends, (ready, due) = end_windows(instance, self._vehicles), instance.time_windows.T
        ready, due = ready[: self._nodes], due[: self._nodes]
        if not needed and np.isinf(due[1:]).all() and np.isinf(ends[:, [1, 3]]).all():
            return False
        self._stops[at.READY] = grid.moment(np.maximum(0, ready - origin))
        self._stops[at.DUE] = grid.limit(due, origin)
        self._stops[at.SERVICE] = grid.amount(instance.service_times[: self._nodes])
        self._stops[:, 0] = 0
        self._limits[:, [at.OPENS, at.RETURNS_FROM]] = grid.moment(
            np.maximum(0, ends[:, [0, 2]] - origin)
        )
        self._limits[:, [at.LEAVES_BY, at.CLOSES]] = grid.limit(ends[:, [1, 3]], origin)
        # Rounding could open a window that ends before it starts.
        self._own[:, at.ALLOWED, exceeds(ready, due) & (np.arange(self._nodes) > 0)] = 0
        self._own[exceeds(ends[:, [0, 2]], ends[:, [1, 3]]).any(axis=1), at.ALLOWED] = 0
        self._arcs(True, grid)
        for own, vehicle in zip(self._own, self._vehicles, strict=True):
            if vehicle.start is not None:
                loading = grid.amount(instance.service_times[vehicle.start])
                own[at.DRIVE_OUT] = np.minimum(own[at.DRIVE_OUT] + loading, grid.step(math.inf))
        self.exact &= grid.exact
        return True

    def _duration(self) -> bool:
        most = np.array([x.max_duration for x in self._vehicles])
        self._limits[:, at.MAX_DURATION] = self._grids.time.span(most)
        paid = any(x.duration_cost for x in self._vehicles)
        return paid or bool((most < math.inf).any()) or self._grids.dtype is np.float64

    def _range(self) -> bool:
        most, grid = np.array([x.max_distance for x in self._vehicles]), self._grids.length
        # A limit beyond the grid is more than all the longest arcs together.
        binding = (most < math.inf) & (grid.limit(most) < grid.limit(math.inf))
        self._limits[:, at.MAX_DISTANCE] = np.where(binding, grid.limit(most), -1)
        self.exact &= grid.exact or not (most < math.inf).any()
        return bool(binding.any())

    def _loads(self) -> tuple[bool, bool]:
        """Also the limit on stops, and backhauls. Returns whether there are pickups, and those."""
        instance, nodes = self._instance, self._nodes
        out, back = (by_dimension(x)[:nodes].T for x in (instance.demands, instance.pickups))
        room = np.array([capacities(x, len(out)) for x in self._vehicles]).T
        none, dimensions = np.zeros(nodes), list(zip(out, back, room, strict=True))
        if backhauls := instance.backhauls and bool(back.any()):
            self._stops[at.BACKHAUL] = back.any(axis=0)
            # A vehicle is empty before its first pickup, so those are a load of their own.
            dimensions = [(x[k], none, x[2]) for k in (0, 1) for x in dimensions]
        most_stops = [math.inf if x.max_stops is None else x.max_stops for x in self._vehicles]
        dimensions.append((np.sign(np.arange(nodes)), none, np.array(most_stops, float)))
        binding = [x for x in dimensions if x[2].min() < x[0].sum() + x[1].sum()]
        for deliveries, pickups, most in binding or [(none, none, np.ones(len(most_stops)))]:
            most = np.minimum(most, deliveries.sum() + pickups.sum())
            grid = self._grids.load(np.append(deliveries, pickups), most.max())
            self._stops = np.vstack([self._stops, grid.amount(deliveries), grid.amount(pickups)])
            self._limits = np.column_stack([self._limits, grid.limit(most)])
            self.exact &= grid.exact
        return any(x[1].any() for x in binding), backhauls

    def _arcs(self, times: bool, grid: Grid) -> bool:
        """Each kind's matrix, and its legs out and home. Returns whether any road is missing."""
        layer, out, home = (
            (at.DRIVES, at.DRIVE_OUT, at.DRIVE_HOME)
            if times
            else (at.LENGTHS, at.LENGTH_OUT, at.LENGTH_HOME)
        )
        seen: dict[Any, int] = {}
        nodes, missing = np.arange(self._nodes), grid.step(math.inf)
        for own, roads, vehicle in zip(self._own, self._roads, self._vehicles, strict=True):
            arcs = partial(vehicle_arcs, self._instance, vehicle, times)
            key = id(vehicle.distances), id(vehicle.durations), vehicle.speed if times else 1
            if key not in seen:
                seen[key] = self._layer(self._matrix(vehicle, times, grid))
            roads[layer], (start, end) = seen[key], ends_of(vehicle)
            own[out] = grid.step(np.zeros(len(nodes)) if start is None else arcs(start, nodes))
            own[home] = grid.step(np.zeros(len(nodes)) if end is None else arcs(nodes, end))
            own[[out, home], 0] = 0
        matrices = (self._layers[k][:, : self._nodes] for k in seen.values())
        return any(x.max() >= missing for x in (*matrices, self._own[:, [out, home]]))

    def _matrix(self, vehicle: Vehicle, times: bool, grid: Grid) -> Array:
        matrix = aligned_empty((self._nodes, self._stride), self._grids.dtype)
        matrix[:, self._nodes :] = at.MISSING
        arcs = partial(vehicle_arcs, self._instance, vehicle, times)
        for rows, block in arc_blocks(arcs, self._nodes):
            matrix[rows, : self._nodes] = grid.step(block)
        matrix[0, : self._nodes] = matrix[:, 0] = 0
        return matrix

    def _layer(self, matrix: Array) -> int:
        """Equal matrices are one, which also spares the search a look-up."""
        for number, other in enumerate(self._layers):
            if np.array_equal(matrix[-1], other[-1]) and np.array_equal(matrix, other):
                return number
        self._layers.append(matrix)
        return len(self._layers) - 1

    def _matrices(self) -> Array:
        """With the transposed ones, which only the search needs."""
        flips = np.arange(len(self._layers))
        for k in range(len(flips) * (self._grids.dtype is np.int32)):
            square = self._layers[k][:, : self._nodes]
            if not np.array_equal(square, square.T):
                flipped = self._layers[k].copy()
                flipped[:, : self._nodes] = square.T
                flips[k] = self._layer(flipped)
        self._roads[:, [at.LENGTHS_TO, at.DRIVES_TO]] = flips[self._roads[:, :2]]
        if len(self._layers) == 1:
            return self._layers[0][None, None]
        shape = len(self._layers), 1, self._nodes, self._stride
        matrices = aligned_empty(shape, self._grids.dtype)
        for matrix in matrices:
            matrix[0] = self._layers.pop(0)
        return matrices

    def _name_families(self) -> None:
        names: dict[bytes, int] = {}
        for roads, own, limits in zip(self._roads, self._own, self._limits, strict=True):
            traits = roads[: at.FAMILY].tobytes() + own[: at.ALLOWED].tobytes()
            traits += limits[: at.MAX_DURATION].tobytes()
            roads[at.FAMILY] = names.setdefault(traits, len(names))

    def _padded(self, rows: Floats, dtype: type) -> Array:
        return np.pad(rows, ((0, 0), (0, self._stride - self._nodes))).astype(dtype)[None]
