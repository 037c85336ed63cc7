"""Evaluates many routes at once under every rule, as kernels/rules/evaluate.cuh does for one."""

from typing import Any, NamedTuple

import numpy as np

from gpu_gapcp.backends.constants import RELOAD
from gpu_gapcp.backends.protocol import Array, Struct
from gpu_gapcp.backends.reference.handover import can_hand_over
from gpu_gapcp.backends.reference.route_legs import Legs, sum_before
from gpu_gapcp.backends.reference.route_times import Schedules
from gpu_gapcp.backends.reference.route_timetables import by_timetables, least_late_costs


class RouteCosts(NamedTuple):
    """An entry for each route. A route with no stops is feasible and costs nothing."""

    feasible: Array
    cost: Array
    distance: Array
    duration: Array
    waiting: Array


def evaluate_routes(data: Struct, problems: Any, types: Array, stops: Array) -> RouteCosts:
    """Evaluate the routes in the rows of `stops`, which are padded with zeros.

    `problems` is one problem of the stack, or has one for each route.
    """
    # Along a missing road the sums of floats may overflow, and such a route is infeasible anyway.
    with np.errstate(over="ignore", invalid="ignore"):
        legs = Legs(data, problems, types, stops)
        feasible = _within_limits(legs) & _in_order(legs)
        duration = waiting = late_cost = np.zeros(len(stops))
        if data.timed:
            schedules = Schedules(legs)
            on_time, duration = schedules.evaluate()
            busy = schedules.busy
            feasible &= on_time
            if data.needs_timetables:
                feasible, late_cost, duration, busy = by_timetables(schedules, feasible, duration)
            elif data.late_costs is not None:
                late_cost = least_late_costs(schedules)
            waiting = duration - busy
            if data.measures_durations and not data.needs_timetables:
                feasible &= duration <= legs.of_type("max_duration")
            if data.has_handover:
                feasible &= can_hand_over(schedules)
        sums = _cost(legs, duration) + late_cost, legs.distance.sum(axis=1), duration, waiting
    is_used = legs.size > 0
    return RouteCosts(feasible | ~is_used, *(np.where(is_used, values, 0) for values in sums))


def _cost(legs: Legs, duration: Array) -> Array:
    cost = legs.of_type("fixed_cost") + legs.of_type("distance_cost") * legs.distance.sum(axis=1)
    cost += legs.of_type("driving_cost") * legs.travel.sum(axis=1)
    cost += legs.of_type("toll_cost") * legs.toll.sum(axis=1)
    cost += legs.of_type("service_cost") * legs.work.sum(axis=1)
    if legs.data.measures_durations:
        cost += legs.of_type("duration_cost") * duration
        overtime = np.maximum(0, duration - legs.of_type("overtime_after"))
        cost += legs.of_type("overtime_cost") * overtime
        excess = np.clip(duration - legs.of_type("balance_after"), 0, 1e100)
        cost += legs.of_type("balance_cost") * excess * excess
    return cost


def _within_limits(legs: Legs) -> Array:
    """Tell whether each route keeps to its vehicle's capacities, limits, skills and pins."""
    data = legs.data
    capacities = data.capacities[legs.problems, legs.types]
    feasible = (legs.on_board <= capacities[:, None]).all(axis=(1, 2))
    # A plain batch's vehicles have no limits of their own.
    if data.distance.from_start is not None:
        feasible &= (legs.to > 0).sum(axis=1) <= legs.of_type("max_stops")
    if data.allowed is not None:
        feasible &= ((legs.at_stops_by_type(data.allowed) != 0) | (legs.to <= 0)).all(axis=1)
    if data.has_max_distance:
        longest = legs.of_type("max_distance")
        feasible &= (longest < 0) | (legs.distance.sum(axis=1) <= longest)
    if data.has_max_driving:
        feasible &= legs.travel.sum(axis=1) <= legs.of_type("max_driving")
    return feasible


def _in_order(legs: Legs) -> Array:
    """Tell whether each route keeps the rules on the order of its stops."""
    data = legs.data
    feasible = np.ones(len(legs.size), bool)
    if data.is_backhaul is not None:
        feasible &= _backhauls_in_order(legs)
    if data.partners is not None:
        feasible &= _shipments_in_order(legs)
    if data.has_reloads:
        joins_two_depots = legs.is_real & (legs.origin <= 0) & (legs.to <= 0)
        feasible &= ~joins_two_depots.any(axis=1)
        feasible &= (legs.to == RELOAD).sum(axis=1) <= legs.of_type("max_reloads")
    if data.driven_positions is not None:
        feasible &= _begins_as_driven(legs)
    return feasible


def _backhauls_in_order(legs: Legs) -> Array:
    is_backhaul = legs.at_stops(legs.data.is_backhaul) != 0
    is_linehaul = (legs.to > 0) & ~is_backhaul & ~legs.is_shipped
    is_wrong = np.zeros(legs.to.shape, bool)
    for on_trip in legs.each_trip():
        linehauls = is_linehaul & on_trip
        backhauls = is_backhaul & on_trip
        is_wrong |= linehauls & (sum_before(backhauls) > 0)
        is_wrong |= backhauls & (sum_before(linehauls) < legs.of_type("needs_linehaul")[:, None])
    return ~is_wrong.any(axis=1)


def _shipments_in_order(legs: Legs) -> Array:
    partners = legs.at_stops(legs.data.partners)
    positions = np.arange(legs.to.shape[1])
    is_its_pickup = legs.to[:, None, :] == -partners[:, :, None]
    follows_pickup = (is_its_pickup & (positions < positions[:, None])).any(axis=2)
    all_delivered = np.sign(partners).sum(axis=1) == 0
    return (follows_pickup | (partners >= 0)).all(axis=1) & all_delivered


def _begins_as_driven(legs: Legs) -> Array:
    driven = legs.of_type("driven_stops")[:, None]
    positions = np.arange(legs.to.shape[1])
    expected = np.where(positions < driven, positions + 1, 0)
    is_misplaced = (legs.to > 0) & (legs.at_stops(legs.data.driven_positions) != expected)
    heads_home = (positions == driven) & (legs.of_type("is_heading_home")[:, None] > 0)
    is_misplaced |= heads_home & (legs.to > 0)
    return ~(is_misplaced & (driven > 0)).any(axis=1) & (legs.size >= driven[:, 0])
