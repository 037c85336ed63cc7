"""Scales one instance into a stack of one, and stacks such problems."""

from collections.abc import Hashable, Sequence
from dataclasses import astuple, dataclass, fields, replace
from typing import Any, get_type_hints

import numpy as np

from gpu_gapcp.backends.constants import ENDLESS, MISSING
from gpu_gapcp.backends.protocol import Array, aligned_empty
from gpu_gapcp.model import arcs, lone_routes
from gpu_gapcp.model.builder import build_data
from gpu_gapcp.model.costs import Extremes, scale_costs
from gpu_gapcp.model.problem_data import Axes, ProblemData, restacked
from gpu_gapcp.model.scaling.loads import rule_out_overloaded
from gpu_gapcp.model.scaling.scale import Refuted
from gpu_gapcp.model.scaling.scales import integer_scales
from gpu_gapcp.model.scaling.times import TimeScale, rule_out_late
from gpu_gapcp.model.vehicle_types import VehicleTypes
from gpu_gapcp.problem.arcs import is_straight
from gpu_gapcp.problem.instance import Instance
from gpu_gapcp.problem.rules import Rules

# With one type of vehicle these rules only change the numbers of a plain problem. Its ends and its
# shift become node 0's, and its fixed cost becomes the objective's cost for each route.
_PLAIN_WITH_ONE_TYPE = (
    Rules.VEHICLE_TYPES
    | Rules.SKILLS
    | Rules.DEPOTS
    | Rules.OPEN_ROUTES
    | Rules.SHIFTS
    | Rules.VEHICLE_COSTS
    | Rules.VEHICLE_ROADS
    | Rules.VEHICLE_SERVICE_TIMES
)
_TIE = 2  # The cost of a vehicle where equal plans go to the one with fewer.


@dataclass(frozen=True)
class Units:
    """How one problem's integers stand to its instance."""

    distance: float  # Units of distance to one of the instance's.
    cost: float  # The same for costs.
    route_cost: float  # What each route costs in the instance's money, beside the data's costs.
    lossless: bool  # No distance is rounded.
    shrunk: bool  # Outliers are shorter than they should be, so a cost is only a guide.
    exact_limits: bool  # A route that is feasible in integers is so in truth.
    gaps: bool  # Some arcs are missing.
    # The rest are in the data's units.
    vehicle_cost: float  # What the objective adds for each route.
    dearest_step: int  # The most that one arc, or else one customer, adds to the cost.
    longest_ordinary_arc: int
    longest_drive: int


UNITS = np.dtype([(member.name, get_type_hints(Units)[member.name]) for member in fields(Units)])


@dataclass(frozen=True)
class Scaled:
    """A stack of problems in integers. A batch's arrays may be on a backend already."""

    data: ProblemData
    units: Any  # A record array with the Units of each problem.
    rules: Rules  # Those of any of its problems.
    is_plain: bool  # The kernels for plain problems can read the data.
    is_straight: bool  # The matrices are symmetric, and no detour is shorter than the direct arc.


def scale_instance(
    instance: Instance,
    types: VehicleTypes,
    vehicle_cost: float,
    refuted: Refuted,
    may_leave_out: bool,
) -> Scaled:
    """Scale an instance. With `may_leave_out`, add what a search that leaves stops out needs."""
    rules = Rules.of(instance)
    vehicle = types.vehicles[0]
    is_plain = has_plain_form(instance, types, rules)
    # A plain problem's costs are distances.
    cost_as_distance = (
        (vehicle.fixed_cost + vehicle_cost) / vehicle.distance_cost if is_plain else None
    )
    scales = integer_scales(instance, types.vehicles, cost_as_distance, refuted)
    data = build_data(instance, types, scales)
    distance: Any = scales.distance
    time = scales.time if isinstance(scales.time, TimeScale) else None

    if is_plain:
        _make_plain(data, instance, refuted)
        cost_factor = distance.factor / vehicle.distance_cost
        scaled_vehicle_cost = float(np.rint(distance.shrink(cost_as_distance) * distance.factor))
        dearest = round(distance.longest * distance.factor)
    else:
        toll: Any = scales.toll
        extremes = Extremes(
            distance=distance.longest * distance.factor,
            toll=toll.longest * toll.factor,
            time=time.longest_step * time.factor if time else 0,
            duration=time.horizon * time.factor if time else 0,
        )
        cost_factor, dearest = scale_costs(data, extremes, vehicle_cost)
        scaled_vehicle_cost = round(vehicle_cost * cost_factor)
        if instance.objective.fewer_vehicles_on_ties:
            scaled_vehicle_cost += _TIE
    if instance.handover:
        lone_routes.forbid_what_cannot_go_alone(data)
    if may_leave_out:
        data = lone_routes.with_usual_distance_cost(lone_routes.with_lone_routes(data))

    straight = not rules and is_straight(instance)
    units = Units(
        distance=distance.factor,
        cost=cost_factor,
        route_cost=vehicle.fixed_cost if is_plain else 0,
        lossless=distance.lossless,
        shrunk=distance.shrunk or bool(time and time.shrunk),
        exact_limits=scales.exact,
        gaps=not straight and arcs.has_missing(data.distance),
        vehicle_cost=scaled_vehicle_cost,
        dearest_step=dearest,
        longest_ordinary_arc=round(distance.longest_ordinary * distance.factor),
        longest_drive=int(time.longest_drive * time.factor) if time else 0,
    )
    records = np.rec.array(np.array([astuple(units)], UNITS))
    return Scaled(data, records, rules, is_plain, straight and not refuted.late)


def has_plain_form(instance: Instance, types: VehicleTypes, rules: Rules) -> bool:
    if rules not in _PLAIN_WITH_ONE_TYPE or len(types) > 1 or not types[0].allowed.all():
        return False
    vehicle = types.vehicles[0]
    if vehicle.duration_cost or not vehicle.distance_cost:
        return False
    return not instance.objective.fewer_vehicles_on_ties


def _make_plain(data: ProblemData, instance: Instance, refuted: Refuted) -> None:
    """Bring the data into the form that the kernels for plain problems read, in place."""
    arcs.put_depot_in_matrix(data.distance)
    if data.timed:
        arcs.put_depot_in_matrix(data.travel)
    data.type_fields.fixed_cost = 0
    data.type_fields.distance_cost = 1
    if not refuted.conservative_times:
        rule_out_late(refuted.late, data)
    if not refuted.conservative_loads:
        capacity = int(data.capacities[0, 0, 0])
        rule_out_overloaded(refuted.overloaded, instance.demands, data.demands[0, 0], capacity)


def stacking_key(data: ProblemData) -> Hashable:
    """Return a key that is equal for problems with the same arrays, which can be stacked."""
    optional = [getattr(data, member.name) is None for member in fields(data)]
    counts = data.dimensions, data.window_count, data.service_rows > 1
    flags = (
        data.timed,
        data.measures_durations,
        data.has_max_distance,
        data.has_max_driving,
        data.has_driving_breaks,
        data.has_handover,
        data.needs_timetables,
    )
    breaks = data.breaks and (
        data.breaks.count,
        data.breaks.window_count,
        data.breaks.max_loads is None,
        data.breaks.falls_due is None,
    )
    return *optional, counts, flags, breaks, data.has_reloads, data.line_unit, data.line_nudge


def stack(problems: Sequence[Scaled]) -> Scaled:
    """Put scaled problems side by side. They must all be plain, or none."""
    data = stack_data([problem.data for problem in problems])
    rules = Rules.NONE
    for problem in problems:
        rules |= problem.rules
    units = np.rec.array(np.concatenate([problem.units for problem in problems]))
    are_straight = all(problem.is_straight for problem in problems)
    return Scaled(data, units, rules, problems[0].is_plain, are_straight)


def stack_data(each: Sequence[ProblemData]) -> ProblemData:
    """Put problems with one `stacking_key` side by side, each padded to the size of the largest.

    A problem with fewer types of vehicle gets further ones, of which it has no vehicle.
    """
    if len(each) == 1:
        return each[0]

    def stacked(first: Array, axes: Axes, *others: Array) -> Array:
        arrays = first, *others
        shape = np.max([array.shape[1:] for array in arrays], axis=0).astype(int).tolist()
        result = aligned_empty((len(arrays), *shape), first.dtype)
        result[...] = MISSING if axes is Axes.MATRIX else 0
        for index, array in enumerate(arrays):
            corner = [slice(length) for length in array.shape[1:]]
            result[index : index + 1][(slice(None), *corner)] = array
        return result

    nodes = max(data.nodes for data in each)
    data = restacked(stacked, each, len(each), nodes, np)
    types = max(data.types for data in each)
    data = replace(data, types=types, service_rows=types if data.service_rows > 1 else 1)
    if data.costs_alone is not None:
        data.costs_alone[data.vehicle_counts == 0] = ENDLESS
    return data
