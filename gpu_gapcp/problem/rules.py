"""The rules by which a problem goes beyond the plain one.

The plain problem has identical vehicles at one depot, one load, and one time window for each stop.
The engine chooses its kernels by a problem's `Rules`, and whatever cannot keep a rule refuses it by
name. No plan is ever called feasible without every rule being checked.
"""

import math
from collections.abc import Iterable
from enum import Flag, auto

import numpy as np

from gpu_gapcp.problem.errors import InputError
from gpu_gapcp.problem.instance import Instance, has_pins
from gpu_gapcp.problem.loads import by_dimension
from gpu_gapcp.problem.vehicle import Vehicle


class Rules(Flag):
    """A set of rules. The plain problem has none, which is `Rules.NONE` and is false.

    `Rules.BREAKS in rules` tests for one rule, and `rules in supported` for all of them.
    Priorities are no rule, because they matter only where stops may be left out.
    """

    NONE = 0

    VEHICLE_TYPES = auto()
    DEPOTS = auto()
    LOAD_DIMENSIONS = auto()
    PICKUPS = auto()  # This includes backhauls, which bind only where there are pickups.
    SKILLS = auto()
    PINS = auto()
    OPTIONAL_STOPS = auto()
    OPEN_ROUTES = auto()
    SHIFTS = auto()
    MAX_DURATION = auto()
    MAX_DISTANCE = auto()
    MAX_STOPS = auto()
    VEHICLE_COSTS = auto()
    VEHICLE_ROADS = auto()
    OVERTIME = auto()

    SHIPMENTS = auto()
    MULTIPLE_WINDOWS = auto()
    BREAKS = auto()
    RELOADS = auto()
    RELEASE_TIMES = auto()
    SETUP_TIMES = auto()
    VEHICLE_SERVICE_TIMES = auto()
    MAX_DRIVING = auto()
    ACTIVITY_COSTS = auto()
    HANDOVER = auto()  # VROOM must accept each route as its `steps`.
    DRIVEN_STOPS = auto()
    LATENESS = auto()
    RIDE_TIMES = auto()
    BREAKS_IF_WORKING = auto()
    DRIVING_BREAKS = auto()

    LEAVE_OUT = auto()
    BALANCE = auto()

    @classmethod
    def of(cls, instance: Instance, *, leave_out: bool = False) -> "Rules":
        """Find the rules of an instance, with LEAVE_OUT if a run asks for that."""
        rules = _of_instance(instance)
        for vehicle in (*instance.fleet, *instance.under_way.values()):
            rules |= _of_vehicle(vehicle)
        if leave_out:
            rules |= cls.LEAVE_OUT
        return rules

    def names(self) -> list[str]:
        """List the rules in English, in the order of their definition."""
        return [_NAMES[rule] for rule in Rules if rule in self]

    def refuse(self, who: str, remedy: str) -> None:
        """Raise an error which says that `who` cannot keep these rules, unless there are none."""
        if self:
            raise refusal(who, self.names(), remedy)


_NAMES = {
    Rules.VEHICLE_TYPES: "several kinds of vehicle",
    Rules.DEPOTS: "several depots",
    Rules.LOAD_DIMENSIONS: "loads in several dimensions",
    Rules.PICKUPS: "pickups",
    Rules.SKILLS: "skills",
    Rules.PINS: "pins",
    Rules.OPTIONAL_STOPS: "optional stops",
    Rules.OPEN_ROUTES: "open routes",
    Rules.SHIFTS: "shifts",
    Rules.MAX_DURATION: "a longest duration",
    Rules.MAX_DISTANCE: "a longest distance",
    Rules.MAX_STOPS: "a limit on stops",
    Rules.VEHICLE_COSTS: "vehicle costs",
    Rules.VEHICLE_ROADS: "a vehicle's own speed or roads",
    Rules.OVERTIME: "paid overtime",
    Rules.SHIPMENTS: "shipments",
    Rules.MULTIPLE_WINDOWS: "several windows",
    Rules.BREAKS: "breaks",
    Rules.RELOADS: "reloads",
    Rules.RELEASE_TIMES: "release times",
    Rules.SETUP_TIMES: "setup times",
    Rules.VEHICLE_SERVICE_TIMES: "a vehicle's own service times",
    Rules.MAX_DRIVING: "a longest time of driving",
    Rules.ACTIVITY_COSTS: "costs of driving, service or tolls",
    Rules.HANDOVER: "routes that VROOM takes as steps",
    Rules.DRIVEN_STOPS: "stops that were driven",
    Rules.LATENESS: "late service at a price",
    Rules.RIDE_TIMES: "longest rides",
    Rules.BREAKS_IF_WORKING: "breaks that fall due",
    Rules.DRIVING_BREAKS: "rests after driving",
    Rules.LEAVE_OUT: "a fleet that leaves stops out",
    Rules.BALANCE: "balance",
}


def refusal(who: str, names: Iterable[str], remedy: str) -> InputError:
    """Make the error by which `who` refuses the things that it cannot keep to."""
    return InputError(f"{who} cannot keep to {', '.join(names)}; {remedy}")


def _of_instance(instance: Instance) -> Rules:
    rules = Rules.NONE
    if len(instance.fleet) > 1:
        rules |= Rules.VEHICLE_TYPES
    if instance.depots > 1:
        rules |= Rules.DEPOTS
    if by_dimension(instance.demands).shape[1] > 1:
        rules |= Rules.LOAD_DIMENSIONS
    if instance.pickups.any():
        rules |= Rules.PICKUPS
    if any(instance.skills):
        rules |= Rules.SKILLS
    if has_pins(instance):
        rules |= Rules.PINS
    if np.isfinite(instance.prizes).any():
        rules |= Rules.OPTIONAL_STOPS
    if instance.partners.any():
        rules |= Rules.SHIPMENTS
    if any(instance.multiple_windows):
        rules |= Rules.MULTIPLE_WINDOWS
    if instance.release_times.any():
        rules |= Rules.RELEASE_TIMES
    if instance.setup_times.any():
        rules |= Rules.SETUP_TIMES
    if instance.max_lateness.any():
        rules |= Rules.LATENESS
    if np.isfinite(instance.max_ride_times).any():
        rules |= Rules.RIDE_TIMES
    if instance.handover:
        rules |= Rules.HANDOVER
    if instance.under_way:
        rules |= Rules.DRIVEN_STOPS
    if instance.objective.balance is not None:
        rules |= Rules.BALANCE
    return rules


def _of_vehicle(vehicle: Vehicle) -> Rules:
    rules = Rules.NONE
    if vehicle.start is None or vehicle.end is None:
        rules |= Rules.OPEN_ROUTES
    if vehicle.shift != (0, math.inf):
        rules |= Rules.SHIFTS
    if vehicle.max_duration < math.inf:
        rules |= Rules.MAX_DURATION
    if vehicle.max_distance < math.inf:
        rules |= Rules.MAX_DISTANCE
    if vehicle.max_stops is not None:
        rules |= Rules.MAX_STOPS
    if vehicle.fixed_cost or vehicle.distance_cost != 1 or vehicle.duration_cost:
        rules |= Rules.VEHICLE_COSTS
    if vehicle.speed != 1 or vehicle.distances is not None or vehicle.durations is not None:
        rules |= Rules.VEHICLE_ROADS
    if vehicle.overtime_cost:
        rules |= Rules.OVERTIME
    if vehicle.breaks:
        rules |= Rules.BREAKS
    if any(break_.only_if_working for break_ in vehicle.breaks):
        rules |= Rules.BREAKS_IF_WORKING
    if vehicle.driving_break:
        rules |= Rules.DRIVING_BREAKS
    if vehicle.reloads != 0:
        rules |= Rules.RELOADS
    if vehicle.setup_times is not None:
        rules |= Rules.SETUP_TIMES
    if vehicle.service_times is not None:
        rules |= Rules.VEHICLE_SERVICE_TIMES
    if vehicle.max_driving < math.inf:
        rules |= Rules.MAX_DRIVING
    if vehicle.driving_cost or vehicle.service_cost or vehicle.tolls is not None:
        rules |= Rules.ACTIVITY_COSTS
    return rules
