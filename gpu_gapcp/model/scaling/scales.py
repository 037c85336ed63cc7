"""Chooses all the scales of one instance."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gpu_gapcp.model.scaling.distances import DistanceScale, TollScale
from gpu_gapcp.model.scaling.fixed_point import fit
from gpu_gapcp.model.scaling.loads import LoadScale
from gpu_gapcp.model.scaling.scale import Refuted, Scale
from gpu_gapcp.model.scaling.survey import combined, survey_distances, survey_travel
from gpu_gapcp.model.scaling.times import NoTimes, Times, TimeScale, Timetable
from gpu_gapcp.problem.arcs import has_durations, is_straight
from gpu_gapcp.problem.instance import Instance
from gpu_gapcp.problem.loads import by_dimension
from gpu_gapcp.problem.per_vehicle import start_window
from gpu_gapcp.problem.rounding import tolerance
from gpu_gapcp.problem.rules import Rules
from gpu_gapcp.problem.vehicle import Vehicle, capacities, minds_duration

# The kernels keep a clock under these rules, even where nothing is due.
_TIMED_RULES = Rules.BREAKS | Rules.RELOADS | Rules.SHIPMENTS | Rules.DRIVEN_STOPS | Rules.HANDOVER
# These need to know how long things take, and not only which comes first.
_MEASURED_RULES = Rules.LATENESS | Rules.RIDE_TIMES | Rules.DRIVING_BREAKS
# How much coarser a scale may get, so that one matrix serves as distances and as travel times.
_WORTH_SHARING = 256


@dataclass(frozen=True)
class Scales:
    distance: Scale
    time: Times
    toll: Scale
    loads: dict[int, Scale]  # By the instance's dimension, for those in which a capacity can bind.
    dtype: type
    measures_durations: bool
    shares_matrix: bool = False  # The scaled travel times are the scaled distances.
    uses_points: bool = False  # Straight lines stand in for that matrix.

    @property
    def exact(self) -> bool:
        """Whether a route that is feasible in these units is so in truth."""
        return all(scale.exact for scale in (self.distance, self.time, *self.loads.values()))


def float_scales(instance: Instance, vehicles: Sequence[Vehicle]) -> Scales:
    """Return the evaluator's scales, which leave every number as it is."""
    origin = min(start_window(instance, vehicle)[0] for vehicle in vehicles)
    loads = {dimension: Scale() for dimension in _binding_capacities(instance, vehicles)}
    straight = is_straight(instance) and Rules.VEHICLE_ROADS not in Rules.of(instance)
    return Scales(
        Scale(),
        Times(origin),
        Scale(),
        loads,
        np.float64,
        measures_durations=True,
        shares_matrix=straight,
        uses_points=straight,
    )


def integer_scales(
    instance: Instance, vehicles: Sequence[Vehicle], vehicle_cost: float | None, refuted: Refuted
) -> Scales:
    """Return the scales of the search and of Split. `vehicle_cost` is as for DistanceScale."""
    rules = Rules.of(instance)
    surveys = survey_distances(instance, vehicles)
    distance = DistanceScale(instance, vehicles, combined(surveys), vehicle_cost, refuted.other)

    loads: dict[int, Scale] = {}
    for dimension, capacity in _binding_capacities(instance, vehicles).items():
        amounts = np.append(
            by_dimension(instance.demands)[:, dimension],
            by_dimension(instance.pickups)[:, dimension],
        )
        loads[dimension] = LoadScale(amounts, capacity, refuted.conservative_loads)

    timetable = Timetable.of(instance, vehicles)
    measures_durations = instance.objective.balance is not None or any(
        map(minds_duration, vehicles)
    )
    measured = measures_durations or any(map(_work_matters, vehicles))
    measured |= bool(rules & _MEASURED_RULES)
    time: Times = NoTimes()
    shares_matrix = False
    if measured or timetable.has_deadlines or rules & _TIMED_RULES:
        missed = instance.time_windows[[route[-1] for route in refuted.late], 1]
        time = TimeScale(
            timetable, survey_travel(instance, vehicles, surveys), measured, refuted, missed
        )
        if not has_durations(instance) and all(map(_drives_its_distances, vehicles)):
            shares_matrix = not refuted.late and _share(distance, time, may_coarsen=bool(rules))
    return Scales(
        distance, time, TollScale(vehicles), loads, np.int32, measures_durations, shares_matrix
    )


def _work_matters(vehicle: Vehicle) -> bool:
    return vehicle.max_driving < math.inf or vehicle.driving_cost > 0 or vehicle.service_cost > 0


def _drives_its_distances(vehicle: Vehicle) -> bool:
    return vehicle.speed == 1 and vehicle.durations is None


def _share(distance: DistanceScale, time: TimeScale, may_coarsen: bool) -> bool:
    """Tell whether one matrix can serve both scales, and give them one factor if they need it."""
    if not (distance.rounds_down and time.rounds_down):
        return False
    common = fit(max(distance.decimals, time.decimals), max(distance.largest, time.horizon))
    scales = distance, time
    stays_lossless = all(common >= 10**scale.decimals or not scale.lossless for scale in scales)
    if (
        may_coarsen
        and stays_lossless
        and common * _WORTH_SHARING >= max(distance.factor, time.factor)
    ):
        distance.use_factor(common)
        time.use_factor(common)
    return distance.factor == time.factor and distance.rounds_down and time.rounds_down


def _binding_capacities(instance: Instance, vehicles: Sequence[Vehicle]) -> dict[int, float]:
    """Return the most that a vehicle can carry, in each dimension where a limit can bind."""
    totals = by_dimension(instance.demands).sum(axis=0) + by_dimension(instance.pickups).sum(axis=0)
    room = np.array([capacities(vehicle, len(totals)) for vehicle in vehicles])
    breaks_limit_loads = any(
        each.max_load != math.inf for vehicle in vehicles for each in vehicle.breaks
    )
    found = {}
    for dimension, total in enumerate(totals.tolist()):
        smallest = room[:, dimension].min()
        if breaks_limit_loads or smallest + tolerance(smallest) < total:
            found[dimension] = float(min(total, room[:, dimension].max()))
    return found
