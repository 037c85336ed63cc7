"""What the search must know of a route to each customer alone, where stops may be left out."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from gpu_gapcp.backends.constants import ENDLESS, MISSING
from gpu_gapcp.backends.reference.route_evaluation import RouteCosts, evaluate_routes
from gpu_gapcp.model.problem_data import ProblemData
from gpu_gapcp.model.scaling.fixed_point import TOP

_ROUTES_AT_ONCE = 10_000


def with_lone_routes(data: ProblemData) -> ProblemData:
    """Add the cost of each customer alone on each type, and which customers are wanted."""
    costs = np.full((1, data.types, data.stride), ENDLESS)
    is_wanted = np.zeros((1, data.stride), np.int32)
    # That a stop must follow others, as a backhaul must, does not put it out of reach.
    must_follow = data.is_backhaul is not None or data.driven_positions is not None
    in_any_order = replace(data, is_backhaul=None, driven_positions=None)
    for types in _blocks_of_types(data):
        alone = _evaluate_alone(data, types)
        costs[0, types, : data.nodes] = np.where(alone.feasible, np.floor(alone.cost), ENDLESS)
        reached = _evaluate_alone(in_any_order, types) if must_follow else alone
        is_wanted[0, : data.nodes] |= reached.feasible.any(axis=0)
    is_wanted &= data.weights > 0
    return replace(data, costs_alone=costs, least_cost_alone=costs.min(axis=1), is_wanted=is_wanted)


def forbid_what_cannot_go_alone(data: ProblemData) -> None:
    """Bar each type from the tasks that it could not be in time for alone, in place.

    VROOM takes no steps with such a task. It does not look at limits on distance or driving for
    this, and a job's load does not count against a break there, though a shipment's does.
    """
    unlimited = replace(data, has_max_distance=0, has_max_driving=0)
    unladen = unlimited
    if data.breaks is not None:
        unladen = replace(unlimited, breaks=replace(data.breaks, max_loads=None))
    nodes = np.arange(data.nodes)
    partners = np.zeros_like(nodes) if data.partners is None else data.partners[0, : data.nodes]
    pickups = np.where(partners < 0, -partners, nodes)
    for types in _blocks_of_types(data):
        able = _evaluate_alone(unladen, types).feasible
        if partners.any() and data.breaks is not None:
            able = np.where(partners, _evaluate_alone(unlimited, types).feasible, able)
        data.allowed[0, types, : data.nodes] *= able[:, pickups]


def with_usual_distance_cost(data: ProblemData) -> ProblemData:
    """Add what a unit of distance usually costs, with the time to drive it."""
    # The arcs from the last customer stand for all.
    customers = slice(1, data.nodes)
    distances = data.distance.outgoing[0, data.distance.profile[0], -1, customers]
    usable = (distances > 0) & (distances < MISSING)
    lengths = np.maximum(1, (distances * usable).sum(axis=1))

    def per_distance(
        matrices: NDArray[np.int32], profiles: NDArray[np.int32]
    ) -> NDArray[np.float64]:
        return (np.minimum(matrices[0, profiles[0], -1, customers], TOP) * usable).sum(
            axis=1
        ) / lengths

    types = data.type_fields[0]
    paces = per_distance(data.travel.outgoing, data.travel.profile)
    costs = types.distance_cost + (types.driving_cost + types.duration_cost) * paces
    if data.toll is not None:
        costs = costs + types.toll_cost * per_distance(data.toll.outgoing, data.toll.profile)
    counts = np.minimum(data.vehicle_counts[0], max(1, data.nodes - 1))
    cost = float(np.average(costs, weights=counts))
    return replace(data, usual_distance_cost=np.array([max(cost, 1e-9)]))


def _blocks_of_types(data: ProblemData) -> Iterator[NDArray[np.intp]]:
    """Yield enough types at a time that NumPy does the work, and few enough to need little room."""
    blocks = math.ceil(data.types * data.nodes / _ROUTES_AT_ONCE)
    yield from np.array_split(np.arange(data.types), min(data.types, blocks))


def _evaluate_alone(data: ProblemData, types: NDArray[np.intp]) -> RouteCosts:
    """Evaluate a route to each customer, or to each shipment from its pickup, by type and node."""
    stops = np.arange(data.nodes)[:, None]
    if data.partners is not None:
        stops = np.column_stack([stops, np.maximum(0, data.partners[0, : data.nodes])])
    routes = evaluate_routes(data, 0, np.repeat(types, data.nodes), np.tile(stops, (len(types), 1)))
    return RouteCosts(*(column.reshape(len(types), data.nodes) for column in routes))
