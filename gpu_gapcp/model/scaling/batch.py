"""Scales a batch, by one simple rule for all its ordinary instances at once.

Everything is rounded in the plan's favour, as finely as fits, so every plan must be confirmed in
float64. The few plain instances whose numbers span too many sizes for that are scaled one by one.

The factors are chosen on the host. The tables are built where the batch's arrays are, and the
matrices by a kernel.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_gapcp.backends.constants import ENDLESS, MISSING, padded
from gpu_gapcp.backends.protocol import Array, Backend
from gpu_gapcp.model.batch_data import backhauls, one_type_each
from gpu_gapcp.model.problem_data import Arcs, ProblemData
from gpu_gapcp.model.scaled import UNITS, Scaled, scale_instance
from gpu_gapcp.model.scaling.batch_survey import survey_batch
from gpu_gapcp.model.scaling.fixed_point import TOP, down, finest
from gpu_gapcp.model.scaling.loads import LOAD_ROOM
from gpu_gapcp.model.scaling.scale import Refuted
from gpu_gapcp.model.scaling.times import times_from_opening
from gpu_gapcp.model.soft import SoftModel
from gpu_gapcp.model.vehicle_types import VehicleTypes
from gpu_gapcp.problem.arcs import has_durations, is_straight
from gpu_gapcp.problem.batch import Batch
from gpu_gapcp.problem.batch_arrays import BatchArrays
from gpu_gapcp.problem.rounding import Floats
from gpu_gapcp.problem.rules import Rules

# These are the longest arc and the longest day, in short arcs, that leave those enough digits.
_ARC_RANGE = 1000
_TIME_RANGE = 100_000
# Up to a day of so many longest arcs, one matrix serves as both distances and travel times.
_SHORT_DAY = 16
# The kernels for further rules need more room in an int above the cost of the longest arc.
_COST_PER_DISTANCE = 0.25
# A duration is the difference of two times that were both rounded down.
_DURATION_MARGIN = 2


def scale_batch(batch: Batch, arrays: BatchArrays, soft: SoftModel, vehicle_cost: float) -> Scaled:
    """Scale a batch. `soft` is made from `arrays`, and the matrices will be on its backend."""
    scaler = _Scaler(arrays)
    data = scaler.plain_data(soft)
    if arrays.rules == Rules.OPEN_ROUTES and not scaler.is_unusual.any():
        scaler.open_plain_routes(data, soft.backend)
        return Scaled(data, scaler.units(vehicle_cost), arrays.rules, True, is_straight=False)
    if arrays.rules:
        data = scaler.with_rules(data, soft.backend)
        units = scaler.units(vehicle_cost, _COST_PER_DISTANCE)
        return Scaled(data, units, arrays.rules, False, is_straight(arrays))
    units = scaler.units(vehicle_cost)
    for index in np.flatnonzero(scaler.is_unusual).tolist():
        instance = batch[index]
        own = scale_instance(instance, VehicleTypes(instance), vehicle_cost, Refuted(), False)
        scaler.overwrite(data, index, own.data, soft.backend)
        units[index] = own.units[0]
    return Scaled(data, units, Rules.NONE, is_plain=True, is_straight=is_straight(arrays))


def are_unusual(arrays: BatchArrays) -> NDArray[np.bool_]:
    """Tell which instances would be scaled too coarsely with the rest."""
    return _Scaler(arrays).is_unusual


class _Scaler:
    """Its attributes are on the host, and have an entry for each instance."""

    def __init__(self, batch: BatchArrays) -> None:
        self._batch = batch
        self._xp = batch.xp
        self._survey = survey = survey_batch(batch)

        self._is_timed = np.isfinite(survey.first_deadline) | np.isfinite(survey.max_duration)
        busy = survey.total_service + batch.sizes * survey.longest_drive
        last_end = np.where(survey.is_open, survey.last_departure, survey.depot_deadline)
        self._horizon = np.clip(last_end, 0, (survey.last_opening + busy) * (1 + 1e-9))
        self._horizon *= self._is_timed
        has_short_day = self._horizon <= _SHORT_DAY * survey.longest_arc
        self._shares_matrix = self._is_timed & has_short_day & (not has_durations(batch))

        self._limits_distance = survey.max_distance < batch.sizes * survey.longest_arc
        largest = np.maximum(survey.longest_arc, self._horizon * self._shares_matrix)
        self._factor = finest(
            np.maximum(largest, np.where(self._limits_distance, survey.max_distance, 0))
        )
        self._time_factor = np.where(self._shares_matrix, self._factor, finest(self._horizon))
        self._time_factor *= self._is_timed
        self.is_unusual = (survey.longest_arc > _ARC_RANGE * survey.short_arc) | (
            self._horizon > _TIME_RANGE * survey.short_drive
        )

        # Where a capacity cannot bind, the loads become 0.
        self._binds = survey.capacity < survey.total_load
        self._heaviest = np.where(self._binds, survey.capacity, 1)
        # The sum of all loads must fit as well, for the quicker Split.
        largest_load = np.maximum(self._heaviest, 0.6 * survey.total_load_that_fits)
        self._load_factor = finest(largest_load, LOAD_ROOM) * self._binds
        self._capacity = np.floor(self._heaviest * self._load_factor)

    def plain_data(self, soft: SoftModel) -> ProblemData:
        batch = self._batch
        xp = self._xp
        timed = bool(self._survey.gaps.any() or self._is_timed.any())
        distance = travel = self._arcs(soft, self._factor, times=False)
        if not timed:
            travel = Arcs(outgoing=xp.zeros((1, *distance.outgoing.shape[1:]), np.int32))
        elif self.is_unusual.any() or not self._shares_matrix.all():
            # A factor of next to nothing makes every time 0, and still tells a missing arc.
            travel = self._arcs(soft, np.maximum(self._time_factor, 1e-100), times=True)

        ready, _, deadlines = times_from_opening(batch)
        within_day = np.minimum(np.maximum(deadlines, 0), self._column(self._horizon))
        due = np.floor(within_day * self._column(self._time_factor))
        fleet_sizes = np.minimum(self._survey.vehicles, np.maximum(1, batch.sizes - 1))
        capacities = np.where(self._binds, self._capacity, TOP - 1).astype(np.int32)
        return ProblemData(
            problems=len(batch),
            nodes=batch.customers + 1,
            stride=padded(batch.customers + 1),
            sizes=batch.sizes.astype(np.int32),
            fleet_sizes=fleet_sizes.astype(np.int32),
            # Plain kernels read none of a type's numbers, but NumPy's route evaluator does.
            vehicle_types=one_type_each(np, len(batch), floats=False, distance_cost=1),
            vehicle_counts=fleet_sizes.astype(np.int32)[:, None],
            distance=distance,
            travel=travel,
            capacities=xp.asarray(capacities)[:, None, None],
            demands=self._loads(batch.demands),
            timed=int(timed),
            ready=self._times(ready),
            due=self._by_node(xp.where(np.maximum(ready, 0) > deadlines, -1.0, due)),
            service_times=self._times(batch.service_times)[:, None],
        )

    def open_plain_routes(self, data: ProblemData, backend: Backend) -> None:
        """An open route is a plain one whose way home takes nothing, and is never late."""
        is_open = backend.upload(self._batch.open_routes)[:, None]
        for arcs in (data.distance, data.travel) if data.timed else (data.distance,):
            homeward = arcs.outgoing[:, 0, :, 0]
            homeward[...] = backend.xp.where(is_open, 0, homeward)
        data.due[:, 0] = self._xp.where(data.due[:, 0] < 0, -1, self._latest_ends(data))

    def with_rules(self, data: ProblemData, backend: Backend) -> ProblemData:
        """Add what the kernels need that keep further rules, and may leave stops out."""
        batch = self._batch
        xp = self._xp
        distance = travel = self._with_depot_arcs(data.distance, backend)
        if not data.timed:
            no_time = xp.zeros(distance.from_start.shape, np.int32)
            travel = replace(data.travel, from_start=no_time, to_end=no_time)
        elif data.travel is not data.distance:
            travel = self._with_depot_arcs(data.travel, backend)
        nodes = xp.arange(data.stride)
        is_customer = xp.broadcast_to((nodes > 0) & (nodes < data.nodes), data.ready.shape)
        # Whether such a route is feasible is found when a move opens it.
        round_trips = distance.from_start.astype(np.float64) + distance.to_end
        costs_alone = xp.where(is_customer[:, None], _COST_PER_DISTANCE * round_trips, ENDLESS)
        return replace(
            data,
            vehicle_types=self._vehicle_types(data),
            # The limit on routes is left to `fleet_sizes`, which the caller may replace.
            vehicle_counts=np.full((len(batch), 1), data.nodes, np.int32),
            distance=distance,
            travel=travel,
            pickups=self._loads(batch.pickups) if Rules.PICKUPS in batch.rules else None,
            is_backhaul=self._by_node(backhauls(batch)) if batch.has_order else None,
            weights=is_customer.astype(np.float64),
            is_wanted=is_customer.astype(np.int32),
            measures_durations=int(Rules.MAX_DURATION in batch.rules),
            has_max_distance=int(self._limits_distance.any()),
            costs_alone=costs_alone,
            least_cost_alone=costs_alone[:, 0],
            usual_distance_cost=np.full(len(batch), _COST_PER_DISTANCE),
        )

    def units(self, vehicle_cost: float, per_distance: float = 1) -> Any:
        survey = self._survey
        units = np.rec.array(np.zeros(len(self._batch), UNITS))
        units.distance = self._factor
        units.cost = self._factor * per_distance
        units.vehicle_cost = np.rint(vehicle_cost * units.cost)
        units.gaps = survey.gaps
        units.dearest_step = np.ceil(survey.longest_arc * units.cost)
        units.longest_ordinary_arc = np.ceil(survey.longest_arc * self._factor)
        units.longest_drive = np.minimum(survey.longest_drive, self._horizon) * self._time_factor
        return units

    def overwrite(self, data: ProblemData, index: int, own: ProblemData, backend: Backend) -> None:
        """Replace one problem of the stack by the same problem, scaled on its own."""
        data.capacities[index] = self._xp.asarray(own.capacities[0])
        for table, own_table in (
            (data.ready, own.ready),
            (data.due, own.due),
            (data.service_times, own.service_times),
            (data.demands, own.demands),
        ):
            table[index, ..., : own.stride] = self._xp.asarray(own_table[0])
        measures = [(data.distance, own.distance)]
        if data.timed:
            measures.append((data.travel, own.travel))
        for stacked, own_arcs in measures:
            matrix = stacked.outgoing[index, 0]
            matrix[...] = MISSING
            matrix[: own.nodes, : own.stride] = backend.upload(own_arcs.outgoing[0, 0])

    def _vehicle_types(self, data: ProblemData) -> Array:
        xp = self._xp
        survey = self._survey
        max_distance = np.where(self._limits_distance, survey.max_distance * self._factor, -1)
        max_duration = np.minimum(survey.max_duration, self._horizon) * self._time_factor
        return one_type_each(
            xp,
            data.problems,
            floats=False,
            distance_cost=_COST_PER_DISTANCE,
            max_stops=data.nodes,
            loading_time=data.service_times[:, 0, 0],
            latest_start=data.due[:, 0],
            latest_end=self._latest_ends(data),
            max_distance=xp.asarray(np.floor(max_distance)),
            max_duration=xp.asarray(np.floor(max_duration) + _DURATION_MARGIN),
        )

    def _latest_ends(self, data: ProblemData) -> Array:
        end_of_day = self._xp.asarray(np.floor(self._horizon * self._time_factor))
        return self._xp.where(self._batch.open_routes, end_of_day, data.due[:, 0])

    def _with_depot_arcs(self, arcs: Arcs, backend: Backend) -> Arcs:
        from_start = arcs.outgoing[:, 0, 0, : self._batch.customers + 1]
        to_end = arcs.outgoing[:, 0, :, 0]
        if self._xp is np:
            from_start = backend.to_host(from_start)
            to_end = backend.to_host(to_end)
        to_end = self._xp.where(self._batch.open_routes[:, None], 0, to_end)
        return replace(
            arcs,
            from_start=self._by_node(from_start)[:, None],
            to_end=self._by_node(to_end)[:, None],
        )

    def _loads(self, loads: Array) -> Array:
        """Scale loads, so that exactly those still fit a vehicle that did before."""
        units = np.minimum(
            down(loads * self._column(self._load_factor)), self._column(self._capacity)
        )
        fits = loads <= self._column(self._heaviest)
        too_much = self._column(self._capacity + self._binds)
        return self._by_node(self._xp.where(fits, units, too_much))[:, None]

    def _times(self, times: Array) -> Array:
        units = down(times * self._column(self._time_factor))
        return self._by_node(np.minimum(np.maximum(units, 0), TOP))

    def _column(self, by_instance: Floats) -> Array:
        return self._xp.asarray(by_instance)[:, None]

    def _by_node(self, values: Array) -> Array:
        table = self._xp.zeros((len(values), padded(values.shape[1])), np.int32)
        table[:, : values.shape[1]] = values
        return table

    def _arcs(self, soft: SoftModel, factors: Floats, times: bool) -> Arcs:
        backend = soft.backend
        count = len(self._batch)
        nodes = self._batch.customers + 1
        matrices = backend.empty((count, nodes, padded(nodes)), np.int32)
        backend.launch(
            "scale",
            count * nodes,
            s=soft.stack,
            sizes=backend.upload(self._batch.sizes.astype(np.int32)),
            scales=backend.upload(factors / soft.stack.unit),
            matrices=matrices,
            stride=padded(nodes),
            times=int(times),
        )
        return Arcs(outgoing=matrices.reshape(count, 1, nodes, padded(nodes)), owners=count)
