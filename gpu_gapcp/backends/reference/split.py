"""The optimal and the greedy cut, for split.cu. Arrays have the tours on their last axis."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gpu_gapcp.backends.constants import MISSING, NEVER
from gpu_gapcp.backends.protocol import Array, Struct, warp_rows
from gpu_gapcp.backends.reference.stack import by_problem, problem_of
from gpu_gapcp.backends.signatures import constant

_UNREACHED = constant("UNREACHED_LABEL")


@dataclass(frozen=True)
class Stops:
    """What a cut needs to know of each position, as (position, tour) arrays."""

    arc: Array  # The distance from the position before.
    lag: Array  # The time from the start of service there to the arrival here.
    outward: Array
    homeward: Array
    direct_arrival: Array  # For a vehicle that comes straight from the depot.
    ready: Array
    due: Array
    last_start: Array  # The latest start of service that leaves time to drive home.
    demand: Array

    @classmethod
    def of(cls, p: Struct, tours: Array) -> "Stops":
        customers = np.ascontiguousarray(tours[:, : p.nodes - 1].T, np.intp)
        previous = np.concatenate([np.zeros_like(customers[:1]), customers[:-1]])
        arcs = previous * p.stride + customers
        return cls(
            arc=p.distance.take(arcs).astype(np.int64),
            lag=p.travel.take(arcs) + p.service.take(previous),
            outward=p.distance[0].astype(np.int64).take(customers),
            homeward=p.distance[:, 0].astype(np.int64).take(customers),
            direct_arrival=(p.service[0] + p.travel[0]).take(customers),
            ready=p.ready.take(customers),
            due=p.due.take(customers),
            last_start=(p.due[0] - p.travel[:, 0] - p.service[: p.nodes]).take(customers),
            demand=p.demand.take(customers),
        )


def split(items: slice, data: Struct, owners: Struct, work: Struct, greedy: int) -> None:
    if work.cuts is not None:
        work.cuts[items] = 0
    for problem, rows in by_problem(items, owners):
        p = problem_of(data, problem)
        per_distance, per_vehicle = work.weights[problem].tolist()
        _split_without_limit(rows, p, work, per_distance, per_vehicle, greedy)
        if work.limit:
            _enforce_route_limit(rows, p, work, per_distance, per_vehicle)


def split_across(warps: slice, data: Struct, owners: Struct, work: Struct, **_: Any) -> None:
    split(warp_rows(warps, work.count), data, owners, work, greedy=0)


def _split_without_limit(
    rows: slice, p: Struct, work: Struct, per_distance: int, per_vehicle: int, greedy: int
) -> None:
    stops = Stops.of(p, work.tours[rows])
    if greedy:
        begins, feasible = _greedy_cut(stops, p.capacity)
    else:
        begins, feasible = _optimal_cut(stops, p.capacity, per_distance, per_vehicle)
    begins &= feasible
    ends = np.roll(begins, -1, axis=0)
    legs = np.where(begins, stops.outward, stops.arc) + np.where(ends, stops.homeward, 0)
    length = legs.sum(axis=0)
    routes = begins.sum(axis=0)
    work.vehicles[rows] = routes
    work.length[rows] = np.where(feasible, length, NEVER)
    work.cost[rows] = np.where(feasible, length * per_distance + routes * per_vehicle, NEVER)
    if work.cuts is not None:
        work.cuts[rows, : p.nodes - 1] = begins.T


def _enforce_route_limit(
    rows: slice, p: Struct, work: Struct, per_distance: int, per_vehicle: int
) -> None:
    """Replace each cut that has too many routes by the cheapest within the limit."""
    over = rows.start + np.flatnonzero(work.vehicles[rows] > work.limit)
    labels, predecessors = _label_by_routes(Stops.of(p, work.tours[over]), p.capacity, work.limit)
    lengths = labels[-1]
    costs = lengths * per_distance + np.arange(work.limit + 1)[:, None] * per_vehicle
    costs[lengths == _UNREACHED] = NEVER
    routes = costs.argmin(axis=0)
    tours = np.arange(len(over))
    work.vehicles[over] = routes
    work.cost[over] = costs[routes, tours]
    work.length[over] = np.where(routes, lengths[routes, tours], NEVER)
    if work.cuts is None:
        return

    work.cuts[over] = 0
    ends = np.full(len(over), p.nodes - 1)
    while routes.any():
        tours = np.flatnonzero(routes)
        ends[tours] = predecessors[ends[tours], routes[tours], tours]
        work.cuts[over[tours], ends[tours]] = 1
        routes[tours] -= 1


def _label_by_routes(stops: Stops, capacity: int, limit: int) -> tuple[Array, Array]:
    """Return the least lengths and their predecessors, by position, number of routes and tour."""
    customers, count = stops.arc.shape
    labels = np.full((customers + 1, limit + 1, count), _UNREACHED)
    labels[0, 0] = 0
    predecessors = np.zeros(labels.shape, np.int32)
    for first in range(customers):
        start = stops.direct_arrival[first]
        driven = stops.outward[first]
        load = np.zeros(count, np.int64)
        feasible = np.ones(count, bool)
        for last in range(first, customers):
            if last > first:
                start = start + stops.lag[last]
                driven = driven + stops.arc[last]
            start = np.clip(start, stops.ready[last], MISSING)
            load += stops.demand[last]
            feasible &= (start <= stops.due[last]) & (load <= capacity)
            if not feasible.any():
                break
            candidates = labels[first, :-1] + driven + stops.homeward[last]
            can_end = feasible & (start <= stops.last_start[last])
            better = can_end & (candidates < labels[last + 1, 1:])
            labels[last + 1, 1:][better] = candidates[better]
            predecessors[last + 1, 1:][better] = first
    return labels, predecessors


def _optimal_cut(
    stops: Stops, capacity: int, per_distance: int, per_vehicle: int
) -> tuple[Array, Array]:
    """Return where routes begin, and which tours have a feasible cut."""
    customers, count = stops.arc.shape
    tours = np.arange(count)
    driven = np.cumsum(stops.arc, axis=0) * per_distance
    opening_costs = np.empty((customers, count), np.int64)
    start_times = np.zeros((customers, count), np.int32)
    loads = np.zeros_like(start_times)
    predecessors = np.zeros_like(start_times)
    label = np.zeros(count, np.int64)
    oldest = 0
    for position in range(customers):
        lag = stops.lag[position]
        opening_costs[position] = label + (
            stops.outward[position] * per_distance - driven[position]
        )
        arrival = np.where(label == NEVER, MISSING, stops.direct_arrival[position])
        start_times[position] = arrival - lag

        # Every open route appends the customer.
        open_routes = slice(oldest, position + 1)
        start = start_times[open_routes]
        load = loads[open_routes]
        np.maximum(start + lag, stops.ready[position], out=start)
        np.minimum(load + stops.demand[position], capacity + 1, out=load)
        infeasible = (start > stops.due[position]) | (load > capacity)
        start[infeasible] = MISSING

        candidates = np.where(start > stops.last_start[position], NEVER, opening_costs[open_routes])
        choice = candidates.argmin(axis=0)
        best = candidates[choice, tours]
        predecessors[position] = oldest + choice
        closed = best + driven[position] + stops.homeward[position] * per_distance + per_vehicle
        label = np.where(best == NEVER, NEVER, closed)
        oldest += int(infeasible.all(axis=1).argmin())
    return trace_cuts(predecessors), label != NEVER


def trace_cuts(predecessors: Array) -> Array:
    """Return where routes begin, given where the best route that ends at each position begins."""
    customers, count = predecessors.shape
    begins = np.zeros((customers, count), bool)
    ends = np.full(count, customers)
    while ends.any():
        tours = np.flatnonzero(ends)
        ends[tours] = predecessors[ends[tours] - 1, tours]
        begins[ends[tours], tours] = True
    return begins


def _greedy_cut(stops: Stops, capacity: int) -> tuple[Array, Array]:
    """Return where routes begin, and which tours have a feasible cut."""
    customers, count = stops.arc.shape
    begins = np.zeros((customers, count), bool)
    feasible = np.ones(count, bool)
    # Each tour reads on from `position`, and steps back to `end` when its route can take no more.
    tours = np.arange(count if customers else 0)
    first, end, position, start, load = np.zeros((5, len(tours)), np.int64)
    while len(tours):
        here = np.minimum(position, customers - 1), tours
        is_first = position == first
        arrival = np.where(is_first, stops.direct_arrival[here], start + stops.lag[here])
        start = np.maximum(arrival, stops.ready[here])
        load = np.where(is_first, 0, load) + stops.demand[here]
        fits = (position < customers) & (start <= stops.due[here]) & (load <= capacity)
        end = np.where(fits & (start <= stops.last_start[here]), position + 1, end)
        begins[first, tours] = True
        feasible[tours] = fits | (end > first)
        position = np.where(fits, position + 1, end)
        first = np.where(fits, first, end)

        unfinished = feasible[tours] & (first < customers)
        state = (tours, first, end, position, start, load)
        tours, first, end, position, start, load = (values[unfinished] for values in state)
    return begins, feasible
