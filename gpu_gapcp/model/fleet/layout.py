"""Fills a fleet's tables, with a method for each rule of kernels/evaluation/rules/."""

import math
from typing import Any

import numpy as np

from gpu_gapcp.backends import constants as at
from gpu_gapcp.backends.protocol import Array, aligned_empty
from gpu_gapcp.model.fleet.absence import weights
from gpu_gapcp.model.fleet.details import Details
from gpu_gapcp.model.fleet.grids import Grid, Grids, end_windows
from gpu_gapcp.model.fleet.kinds import Kinds
from gpu_gapcp.model.fleet.legs import depot_legs, measured
from gpu_gapcp.model.fleet.tables import Fleet
from gpu_gapcp.model.survey import arc_blocks
from gpu_gapcp.problem.instance import Instance
from gpu_gapcp.problem.loads import by_dimension
from gpu_gapcp.problem.objective import BalanceCost
from gpu_gapcp.problem.rounding import Floats, exceeds
from gpu_gapcp.problem.rules import WHOLE_ROUTE_RULES, Rules
from gpu_gapcp.problem.vehicle import Vehicle, capacities, ends_of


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
        self._layers_by_last_row: dict[bytes, list[int]] = {}
        self._known: dict[Any, int] = {}  # the layers, by what they were made of
        self._roads = np.zeros((len(kinds), at.FAMILY + 1), np.int32)
        self.exact = True

        self._whole = bool(Rules.of(instance) & WHOLE_ROUTE_RULES)
        self._load_grids: list[tuple[int, Grid]] = []  # with the instance's dimension

        gaps = self._arcs(at.LENGTHS, grids.length)
        durations = self._duration()
        timed = self._windows(gaps or durations or self._whole)
        ranged, (pickups, backhauls) = self._range(), self._loads()
        self._roads[:, at.TOLLS] = [
            self._layer_of(x, at.TOLLS, grids.toll) if x.tolls is not None else 0
            for x in self._vehicles
        ]
        prizes = instance.prizes[:nodes]
        prices = np.array([np.where(prizes < math.inf, prizes, 0), weights(instance)])
        further: dict[str, Any] = {}
        if self._whole:
            details = Details(instance, self._vehicles, grids, self._limits, self._load_grids)
            prices = details.by_leaders(prices)
            further = details.terms | {"details": self._padded(details.rows, grids.dtype)}
        matrices = self._matrices()
        self._name_families()
        self.fleet = Fleet(
            matrices=matrices,
            stops=self._padded(np.vstack([self._stops, *self._own]), grids.dtype),
            prices=self._padded(np.pad(prices, ((0, at.ALONE + len(kinds) - 2), (0, 0))), float),
            counts=np.array([[len(x.numbers) for x in kinds]], np.int32),
            limits=self._limits.astype(grids.dtype),
            roads=self._roads,
            rates=np.array([_rates(x, instance.objective.balance) for x in self._vehicles], float),
            layers=len(matrices),
            nodes=nodes,
            stride=self._stride,
            kinds=len(kinds),
            dimensions=self._limits.shape[1] - at.CAPACITIES,
            timed=int(timed),
            durations=int(durations),
            ranged=int(ranged),
            pickups=int(pickups),
            backhauls=int(backhauls),
            **further,
        )

    def _windows(self, needed: bool) -> bool:
        """Also shifts, which are the windows of a route's two ends."""
        instance, grid, origin = self._instance, self._grids.time, self._grids.origin
        ends, (ready, due) = end_windows(instance, self._vehicles), instance.time_windows.T
        ready, due = ready[: self._nodes], due[: self._nodes]
        if not needed and np.isinf(due[1:]).all() and np.isinf(ends[:, [1, 3]]).all():
            return False
        self._stops[[at.READY, at.DUE]] = grid.window(np.column_stack([ready, due]), origin).T
        self._stops[at.SERVICE] = grid.amount(instance.service_times[: self._nodes])
        self._stops[:, 0] = 0
        self._limits[:, : at.MAX_DURATION] = grid.window(ends.reshape(-1, 2), origin).reshape(-1, 4)
        # Rounding could open a window that ends before it starts.
        self._own[:, at.ALLOWED, exceeds(ready, due) & (np.arange(self._nodes) > 0)] = 0
        self._own[exceeds(ends[:, [0, 2]], ends[:, [1, 3]]).any(axis=1), at.ALLOWED] = 0
        self._arcs(at.DRIVES, grid)
        for own, vehicle in zip(self._own, self._vehicles, strict=True):
            if vehicle.start is not None:
                loading = grid.amount(instance.service_times[vehicle.start])
                own[at.DRIVE_OUT] = np.minimum(own[at.DRIVE_OUT] + loading, grid.step(math.inf))
        self.exact &= grid.exact
        return True

    def _duration(self) -> bool:
        most = np.array([x.max_duration for x in self._vehicles])
        self._limits[:, at.MAX_DURATION] = self._grids.time.span(most)
        paid = any(x.duration_cost or self._instance.objective.balance for x in self._vehicles)
        return paid or bool((most < math.inf).any()) or self._grids.dtype is np.float64

    def _range(self) -> bool:
        most, grid = np.array([x.max_distance for x in self._vehicles]), self._grids.length
        # A limit beyond the grid is more than all the longest arcs together.
        binding = (most < math.inf) & (grid.limit(most) < grid.limit(math.inf))
        self._limits[:, at.MAX_DISTANCE] = np.where(binding, grid.limit(most), -1)
        self.exact &= grid.exact or not (most < math.inf).any()
        return bool(binding.any()) or any(x.max_driving < math.inf for x in self._vehicles)

    def _loads(self) -> tuple[bool, bool]:
        """Also the limit on stops, and backhauls. Returns whether there are pickups, and those."""
        instance, nodes = self._instance, self._nodes
        out, back = (by_dimension(x)[:nodes].T for x in (instance.demands, instance.pickups))
        room = np.array([capacities(x, len(out)) for x in self._vehicles]).T
        none, dimensions = np.zeros(nodes), list(zip(out, back, room, strict=True))
        shipped = instance.partners[:nodes] != 0
        backhauls = instance.backhauls and bool(back[:, ~shipped].any())
        self._stops[at.ROLE] = np.where(shipped, at.SHIPPED, backhauls * back.any(axis=0))
        if not self._whole:
            if backhauls:
                # A vehicle is empty before its first pickup, so those are a load of their own.
                dimensions = [(x[k], none, x[2]) for k in (0, 1) for x in dimensions]
            most_stops = [math.inf if x.max_stops is None else x.max_stops for x in self._vehicles]
            dimensions.append((np.sign(np.arange(nodes)), none, np.array(most_stops, float)))
        resting = any(y.max_load != math.inf for x in self._vehicles for y in x.breaks)
        binding = {
            k: x
            for k, x in enumerate(dimensions)
            if resting or x[2].min() < x[0].sum() + x[1].sum()
        }
        for k, (deliveries, pickups, most) in (binding or {0: (none, none, 1 + none[:1])}).items():
            most = np.minimum(most, np.full(len(self._vehicles), deliveries.sum() + pickups.sum()))
            grid = self._grids.load(np.append(deliveries, pickups), most.max())
            self._stops = np.vstack([self._stops, grid.amount(deliveries), grid.amount(pickups)])
            self._limits = np.column_stack([self._limits, grid.limit(most)])
            self._load_grids.append((k, grid))
            self.exact &= grid.exact
        return any(x[1].any() for x in binding.values()), backhauls

    def _arcs(self, measure: int, grid: Grid) -> bool:
        """Each kind's matrix, and its legs out and home. Returns whether any road is missing."""
        rows = [at.DRIVE_OUT, at.DRIVE_HOME] if measure else [at.LENGTH_OUT, at.LENGTH_HOME]
        for own, roads, vehicle in zip(self._own, self._roads, self._vehicles, strict=True):
            roads[measure] = self._layer_of(vehicle, measure, grid)
            own[rows] = depot_legs(self._instance, vehicle, measure, grid, *ends_of(vehicle))
        matrices = (self._layers[k][:, : self._nodes] for k in set(self._roads[:, measure]))
        return any(x.max() >= grid.step(math.inf) for x in (*matrices, self._own[:, rows]))

    def _layer_of(self, vehicle: Vehicle, measure: int, grid: Grid) -> int:
        roads = id(vehicle.distances), id(vehicle.durations)
        key = measure, (roads, (roads, vehicle.speed), id(vehicle.tolls))[measure]
        if key not in self._known:
            matrix = aligned_empty((self._nodes, self._stride), self._grids.dtype)
            matrix[:, self._nodes :] = at.MISSING
            for rows, block in arc_blocks(measured(self._instance, vehicle, measure), self._nodes):
                matrix[rows, : self._nodes] = grid.step(block)
            matrix[0, : self._nodes] = matrix[:, 0] = 0
            self._known[key] = self._layer(matrix)
        return self._known[key]

    def _layer(self, matrix: Array) -> int:
        """Equal matrices are one, which also spares the search a look-up."""
        similar = self._layers_by_last_row.setdefault(matrix[-1].tobytes(), [])
        for number in similar:
            if np.array_equal(matrix, self._layers[number]):
                return number
        similar.append(len(self._layers))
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
        self._roads[:, at.MEASURES : at.FAMILY] = flips[self._roads[:, : at.MEASURES]]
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


def _rates(x: Vehicle, balance: BalanceCost | None) -> tuple[float, ...]:
    legs = x.distance_cost, x.driving_cost, x.tolls is not None
    overtime = balance.rate if balance else 0
    return *legs, x.service_cost, x.duration_cost, overtime, x.fixed_cost
