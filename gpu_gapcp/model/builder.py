"""Builds the ProblemData of one instance, with a method for each rule or family of rules."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from gpu_gapcp.backends.constants import ENDLESS, padded
from gpu_gapcp.backends.protocol import Array
from gpu_gapcp.model import arcs
from gpu_gapcp.model.costs import least_late_cost
from gpu_gapcp.model.priorities import weights
from gpu_gapcp.model.problem_data import VEHICLE_TYPE, BreakData, ProblemData, straight_lines
from gpu_gapcp.model.scaling.fixed_point import TOP
from gpu_gapcp.model.scaling.scales import Scales
from gpu_gapcp.model.scaling.times import NoTimes
from gpu_gapcp.model.vehicle_types import VehicleTypes
from gpu_gapcp.problem.arcs import is_straight
from gpu_gapcp.problem.instance import Instance, delivers_first
from gpu_gapcp.problem.loads import by_dimension, limit_by_dimension
from gpu_gapcp.problem.per_vehicle import (
    allowed_windows,
    end_window,
    loading_time,
    reload_window,
    service_times_of,
    setup_times_of,
    start_window,
)
from gpu_gapcp.problem.rounding import Floats
from gpu_gapcp.problem.rules import Rules
from gpu_gapcp.problem.time_windows import TimeWindows
from gpu_gapcp.problem.vehicle import Vehicle, capacities, driven_stops

_RULES_OF_TIMETABLES = Rules.RIDE_TIMES | Rules.BREAKS_IF_WORKING


def build_data(instance: Instance, types: VehicleTypes, scales: Scales) -> ProblemData:
    """Return a stack of one on the host.

    Its costs are in the instance's own money, for each unit of the data.
    """
    builder = _Builder(instance, types, scales)
    builder.arcs()
    builder.access()
    builder.loads()
    builder.backhauls()
    builder.time_windows()
    builder.lateness()
    builder.service_and_setups()
    builder.route_limits()
    builder.costs()
    builder.shipments()
    builder.ride_times()
    builder.reloads()
    builder.release_times()
    builder.breaks()
    builder.driving_breaks()
    builder.timetables()
    builder.driven_stops()
    builder.optional_stops()
    return builder.finish()


class _Builder:
    """Each method adds fields of the ProblemData to `data`, and of VehicleType to `by_type`."""

    def __init__(self, instance: Instance, types: VehicleTypes, scales: Scales) -> None:
        self.instance = instance
        self.types = types
        self.vehicles = types.vehicles
        self.scales = scales
        self.time = scales.time
        self.rules = Rules.of(instance)
        self.nodes = instance.customers + 1
        self.data: dict[str, Any] = {}
        self.by_type: dict[str, Any] = {}

    def finish(self) -> ProblemData:
        counts = [len(vehicle_type.numbers) for vehicle_type in self.types]
        record = VEHICLE_TYPE[self.scales.dtype is np.float64]
        return ProblemData(
            problems=1,
            nodes=self.nodes,
            stride=padded(self.nodes),
            types=len(self.types),
            sizes=np.array([self.nodes], np.int32),
            fleet_sizes=np.array([min(sum(counts), max(1, self.nodes - 1))], np.int32),
            vehicle_costs=np.zeros(1, np.int64),
            vehicle_counts=np.array([counts], np.int32),
            vehicle_types=record.rows(
                (1, len(self.types)), family=self._families(), **self.by_type
            ),
            **self.data,
        )

    def arcs(self) -> None:
        build = partial(arcs.build_arcs, self.instance, self.vehicles, dtype=self.scales.dtype)
        uses_points = self.scales.uses_points
        distance = build(arcs.DISTANCE, self.scales.distance, with_matrices=not uses_points)
        if uses_points:
            assert self.instance.coordinates is not None
            points = self.instance.coordinates[None, : self.nodes]
            self.data.update(straight_lines(points, self.instance.rounding))
        self.data.update(distance=distance, timed=1)
        if self.scales.shares_matrix:
            self.data["travel"] = distance
        elif isinstance(self.time, NoTimes):
            may_lack_roads = Rules.VEHICLE_ROADS in self.rules or not is_straight(self.instance)
            has_gaps = may_lack_roads and arcs.has_missing(distance)
            self.data.update(travel=arcs.arcs_of_no_time(distance, has_gaps), timed=int(has_gaps))
        else:
            self.data["travel"] = build(arcs.TRAVEL, self.time)
        if any(vehicle.tolls is not None for vehicle in self.vehicles):
            self.data["toll"] = build(arcs.TOLL, self.scales.toll)

    def access(self) -> None:
        allowed = np.array([vehicle_type.allowed for vehicle_type in self.types])
        if not allowed.all() or self.instance.handover:
            self.data["allowed"] = self._by_node(allowed, np.int32)

    def loads(self) -> None:
        """The data has only the dimensions in which a limit can bind, or else one that is empty."""
        demands = by_dimension(self.instance.demands)[: self.nodes]
        pickups = by_dimension(self.instance.pickups)[: self.nodes]
        room = np.array([capacities(vehicle, demands.shape[1]) for vehicle in self.vehicles])
        scales = self.scales.loads.items()
        dimensions = max(1, len(scales))
        scaled_demands = np.zeros((dimensions, self.nodes))
        scaled_pickups = np.zeros((dimensions, self.nodes))
        scaled_room = np.full((len(self.types), dimensions), TOP - 1.0)
        for index, (dimension, scale) in enumerate(scales):
            scaled_demands[index] = scale.amount(demands[:, dimension])
            scaled_pickups[index] = scale.amount(pickups[:, dimension])
            scaled_room[:, index] = scale.limit(room[:, dimension])
        self.data["dimensions"] = dimensions
        self.data["demands"] = self._by_node(scaled_demands)
        self.data["capacities"] = scaled_room[None].astype(self.scales.dtype)
        if scaled_pickups.any() or Rules.SHIPMENTS in self.rules:
            self.data["pickups"] = self._by_node(scaled_pickups)

    def backhauls(self) -> None:
        if not delivers_first(self.instance):
            return
        picks_up = by_dimension(self.instance.pickups)[: self.nodes].any(axis=1)
        is_backhaul = picks_up & (self.instance.partners[: self.nodes] == 0)
        if is_backhaul.any():
            self.data["is_backhaul"] = self._by_node(is_backhaul, np.int32)
            self.by_type["needs_linehaul"] = int(self.instance.backhauls)

    def time_windows(self) -> None:
        """These include the shifts, which are the windows of a route's two ends."""
        instance = self.instance
        starts = self.time.windows([start_window(instance, vehicle) for vehicle in self.vehicles])
        ends = self.time.windows([end_window(instance, vehicle) for vehicle in self.vehicles])
        self.by_type.update(
            earliest_start=starts[0],
            latest_start=starts[1],
            earliest_end=ends[0],
            latest_end=ends[1],
        )
        self.by_type["loading_time"] = self.time.amount(
            self._each(lambda vehicle: loading_time(instance, vehicle, again=False))
        )

        spans, several = allowed_windows(instance)
        ready, due = self.time.windows(spans)
        # Plain kernels find the first type's end at node 0. Its start is the origin of time.
        ready[0] = 0
        due[0] = ends[1][0] if starts[1][0] >= 0 else -1
        self.data.update(ready=self._by_node(ready), due=self._by_node(due))
        if Rules.MULTIPLE_WINDOWS in self.rules:
            windows = self._window_table(
                [own or (span,) for own, span in zip(several, spans.tolist(), strict=True)]
            )
            self.data["windows"] = self._by_node(np.moveaxis(windows, 0, -1))
            self.data["window_count"] = windows.shape[1]

    def lateness(self) -> None:
        if Rules.LATENESS not in self.rules:
            return
        instance = self.instance
        due = instance.time_windows[: self.nodes, 1]
        is_soft = (instance.max_lateness[: self.nodes] > 0) & (due < math.inf)
        is_soft[[stop for vehicle in self.vehicles for stop in driven_stops(vehicle)]] = False
        rates = np.where(is_soft, instance.late_costs[: self.nodes], 0) / self.time.factor
        hard_due = self.data["due"][0, : self.nodes]
        soft_due = np.where(is_soft, self.time.moment(np.where(is_soft, due, 0)), hard_due)
        self.data.update(
            soft_due=self._by_node(np.minimum(soft_due, hard_due)),
            late_costs=self._by_node(rates, np.float64),
            least_late_cost=np.array([least_late_cost(rates)]),
        )

    def service_and_setups(self) -> None:
        have_own = any(
            vehicle.service_times is not None or vehicle.setup_times is not None
            for vehicle in self.vehicles
        )
        vehicles = self.vehicles if have_own else self.vehicles[:1]

        def scaled(times_of: Callable[[Instance, Vehicle], Floats]) -> Floats:
            return self.time.amount(
                np.array([times_of(self.instance, vehicle)[: self.nodes] for vehicle in vehicles])
            )

        service_times = scaled(service_times_of)
        # Plain kernels find the first type's loading at node 0.
        service_times[:, 0] = self.by_type["loading_time"][0]
        self.data.update(service_times=self._by_node(service_times), service_rows=len(vehicles))
        setup_times = scaled(setup_times_of)
        if not setup_times[:, 1:].any():
            return
        sites = self.instance.sites
        self.data["setup_times"] = self._by_node(setup_times)
        self.data["sites"] = self._by_node(sites[: self.nodes], np.int32)
        self.by_type["start_site"] = self._each(
            lambda vehicle: -1 if vehicle.start is None else sites[vehicle.start]
        )
        self.by_type["reload_site"] = self._each(lambda vehicle: sites[int(vehicle.reload_at)])

    def route_limits(self) -> None:
        """These are the longest duration, distance and driving, and the most stops."""
        distances = self._each(lambda vehicle: vehicle.max_distance)
        max_distance = np.where(distances < math.inf, self.scales.distance.limit(distances), -1)
        self.by_type.update(
            max_duration=self.time.limit(self._each(lambda vehicle: vehicle.max_duration)),
            max_driving=self.time.limit(self._each(lambda vehicle: vehicle.max_driving)),
            max_distance=max_distance,
            max_stops=self._each(lambda vehicle: self._count(vehicle.max_stops)),
        )
        self.data.update(
            measures_durations=int(self.scales.measures_durations),
            has_max_distance=int((max_distance >= 0).any()),
            has_max_driving=int(Rules.MAX_DRIVING in self.rules),
        )

    def costs(self) -> None:
        per_time = self.time.factor
        self.by_type.update(
            fixed_cost=self._each(lambda vehicle: vehicle.fixed_cost),
            distance_cost=self._each(lambda vehicle: vehicle.distance_cost)
            / self.scales.distance.factor,
            driving_cost=self._each(lambda vehicle: vehicle.driving_cost) / per_time,
            toll_cost=self._each(lambda vehicle: vehicle.tolls is not None)
            / self.scales.toll.factor,
            service_cost=self._each(lambda vehicle: vehicle.service_cost) / per_time,
            duration_cost=self._each(lambda vehicle: vehicle.duration_cost) / per_time,
            overtime_cost=self._each(lambda vehicle: vehicle.overtime_cost) / per_time,
            overtime_after=self.time.duration(self._each(lambda vehicle: vehicle.overtime_after)),
        )
        balance = self.instance.objective.balance
        if balance is not None:
            self.by_type["balance_cost"] = balance.rate / per_time**2
            self.by_type["balance_after"] = self.time.duration(balance.after)

    def shipments(self) -> None:
        if Rules.SHIPMENTS not in self.rules:
            return
        partners = self.instance.partners[: self.nodes].copy()
        self.data["is_shipped"] = self._by_node(partners != 0, np.int32)
        # A delivery whose pickup was driven to is a stop on its own, for that vehicle only.
        driven = [stop for vehicle in self.vehicles for stop in driven_stops(vehicle)]
        partners[[*driven, *np.abs(partners[driven])]] = 0
        self.data["partners"] = self._by_node(partners, np.int32)

    def ride_times(self) -> None:
        if Rules.RIDE_TIMES in self.rules:
            limits = self.time.limit(self.instance.max_ride_times[: self.nodes])
            self.data["max_ride_times"] = self._by_node(limits)

    def reloads(self) -> None:
        if Rules.RELOADS not in self.rules:
            return
        instance = self.instance
        opens, closes = self.time.windows([reload_window(instance, each) for each in self.vehicles])
        self.by_type.update(
            max_reloads=self._each(lambda vehicle: self._count(vehicle.reloads)),
            reload_opens=opens,
            reload_closes=closes,
            reload_time=self.time.amount(
                self._each(lambda vehicle: loading_time(instance, vehicle, again=True))
            ),
        )

    def release_times(self) -> None:
        released = self.time.opening(self.instance.release_times[: self.nodes])
        if released.any():
            self.data["release_times"] = self._by_node(released)

    def breaks(self) -> None:
        listed = [each for vehicle in self.vehicles for each in vehicle.breaks]
        if not listed:
            return
        counts = self._each(lambda vehicle: len(vehicle.breaks))
        most = int(counts.max())

        def by_type(values: Floats) -> Array:
            table: Array = np.zeros(
                (1, len(self.types), most, *values.shape[1:]), self.scales.dtype
            )
            table[0, np.arange(most) < counts[:, None]] = values
            return table

        # A break may follow a stop at once, with no leg between to make up for a rounded opening.
        durations = by_type(
            self.time.amount(np.array([each.duration for each in listed])) + self.time.margin
        )
        windows = self._window_table([each.window for each in listed])
        windows[:, :, 1] -= self.time.margin
        totals = np.pad(durations, ((0, 0), (0, 0), (1, 0))).cumsum(axis=2)
        if self.scales.dtype is np.int32:
            totals = np.minimum(totals, TOP).astype(np.int32)
        max_loads = None
        if any(each.max_load != math.inf for each in listed):
            dimensions = len(self.scales.loads)
            limits = np.array([limit_by_dimension(each.max_load, dimensions) for each in listed])
            scaled = [scale.limit(limits[:, index]) for index, scale in self.scales.loads.items()]
            max_loads = by_type(np.column_stack(scaled))
        due = None
        if any(each.only_if_working for each in listed):
            closings = self.time.opening(np.array([each.window[-1][1] for each in listed]))
            is_optional = [each.only_if_working for each in listed]
            due = by_type(np.where(is_optional, np.minimum(closings, ENDLESS / 2), -1))
        may_skip = self._each(lambda vehicle: any(each.only_if_working for each in vehicle.breaks))
        self.by_type.update(breaks=np.where(may_skip, 0, counts), listed_breaks=counts)
        self.data["has_handover"] = int(self.instance.handover)
        self.data["breaks"] = BreakData(
            durations=durations,
            totals=totals,
            windows=by_type(windows),
            max_loads=max_loads,
            falls_due=due,
            count=most,
            window_count=windows.shape[1],
        )

    def driving_breaks(self) -> None:
        if Rules.DRIVING_BREAKS not in self.rules:
            return
        stints, rests = np.array([each.driving_break or (0, 0) for each in self.vehicles], float).T
        self.by_type.update(
            driving_between_rests=np.where(stints, self.time.stint(stints), 0),
            rest_time=self.time.amount(rests),
        )
        self.data["has_driving_breaks"] = 1

    def timetables(self) -> None:
        """Lateness alone needs none, unless a break or a later start can add to it."""
        is_needed = bool(self.rules & _RULES_OF_TIMETABLES)
        if Rules.LATENESS in self.rules:
            is_needed |= "breaks" in self.data or self.scales.measures_durations
        if Rules.DRIVING_BREAKS in self.rules and "breaks" in self.data:
            # The checker may give up on the placings of several breaks, and the kernels must agree.
            is_needed |= self.data["breaks"].count > 1
        self.data["needs_timetables"] = int(is_needed)

    def driven_stops(self) -> None:
        if Rules.DRIVEN_STOPS not in self.rules:
            return
        positions = np.zeros(self.nodes)
        for vehicle in self.vehicles:
            stops = list(driven_stops(vehicle))
            positions[stops] = range(1, len(stops) + 1)
        self.data["driven_positions"] = self._by_node(positions, np.int32)
        if "release_times" in self.data:
            self.data["release_times"][0, : self.nodes][positions > 0] = 0
        driven = [vehicle.driven for vehicle in self.vehicles]
        loaded = np.zeros_like(self.data["capacities"])
        for index, (dimension, scale) in enumerate(self.scales.loads.items()):
            amounts = [each.loaded[dimension] if each and each.loaded else 0.0 for each in driven]
            loaded[0, :, index] = scale.amount(np.array(amounts))
        self.data["loaded"] = loaded
        self.by_type.update(
            driven_stops=self._each(lambda vehicle: len(driven_stops(vehicle))),
            driven_reloads=self._each(lambda vehicle: driven_stops(vehicle).count(0)),
            is_heading_home=[bool(each and each.is_heading_home) for each in driven],
            last_loading=self.time.closing(
                np.array([each.last_loading if each else 0 for each in driven])
            ),
        )

    def optional_stops(self) -> None:
        def at_pickups(values: Floats) -> Floats:
            if "partners" not in self.data:
                return values
            partners = self.data["partners"][0, : self.nodes]
            return np.where(partners < 0, 0, values + values[np.maximum(0, partners)])

        self.data["weights"] = self._by_node(at_pickups(weights(self.instance)), np.float64)
        if Rules.OPTIONAL_STOPS in self.rules:
            prizes = np.nan_to_num(self.instance.prizes[: self.nodes], posinf=0)
            self.data["prizes"] = self._by_node(at_pickups(prizes), np.float64)

    def _families(self) -> list[int]:
        """Give one number to the types on which a route has the same arcs and times."""
        # Only the search asks, and its data never has points.
        if len(self.types) == 1 or self.scales.uses_points:
            return list(range(len(self.types)))
        traits = [
            self.by_type[name]
            for name in (
                "earliest_start",
                "latest_start",
                "earliest_end",
                "latest_end",
                "loading_time",
            )
        ]
        for measure in ("distance", "travel", "toll"):
            if measure in self.data:
                own = self.data[measure]
                traits += [own.profile[0], own.from_start[0], own.to_end[0]]
        if self.data["service_rows"] > 1:
            traits.append(self.data["service_times"][0])
        numbers: dict[bytes, int] = {}
        return [numbers.setdefault(row.tobytes(), len(numbers)) for row in np.column_stack(traits)]

    def _each(self, value_of: Callable[[Vehicle], Any]) -> Floats:
        return np.array([value_of(vehicle) for vehicle in self.vehicles], float)

    def _count(self, most: int | None) -> int:
        """Return a limit on stops or reloads, where None becomes one that cannot bind."""
        return self.nodes if most is None else min(most, self.nodes)

    def _window_table(self, each: Sequence[TimeWindows]) -> Floats:
        """Scale lists of windows into one table. A shorter list repeats its last window."""
        most = max(map(len, each))
        filled = [windows + windows[-1:] * (most - len(windows)) for windows in each]
        return np.stack(self.time.windows(filled), axis=-1)

    def _by_node(self, values: Any, dtype: type | None = None) -> Array:
        """Pad the last axis to the stride, and put the problem's axis before the others."""
        table = np.zeros((1, *values.shape[:-1], padded(self.nodes)), dtype or self.scales.dtype)
        table[0, ..., : self.nodes] = values
        return table
