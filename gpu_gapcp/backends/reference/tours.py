"""Turns a user's tours into stored plans and back, for kernels/search/tours.cu."""

import numpy as np

from gpu_gapcp.backends.constants import FIRST, RELOAD, UNASSIGNED
from gpu_gapcp.backends.protocol import Array, Struct
from gpu_gapcp.backends.records import SEARCH_PARAMS
from gpu_gapcp.backends.reference.stack import owner_of, problem_of
from gpu_gapcp.backends.reference.stored_plans import (
    measure_plan,
    outcomes_of,
    route_spans,
    set_outcome,
    stored_routes,
)


def read_tours(
    rows: slice,
    data: Struct,
    owners: Struct,
    layout: Struct,
    plans: Struct,
    tours: Array,
    cuts: Array,
    route_types: Array | None,
    params: Array,
    max_routes: int,
    is_plain: int,
) -> None:
    for row in range(rows.start, rows.stop):
        problem = owner_of(owners, row)
        tour = tours[row]
        is_customer = tour > 0
        served = tour[is_customer]
        left_out = np.setdiff1d(np.arange(1, data.nodes), served)
        plans.tours[row] = np.concatenate([served, left_out])
        plans.marks[row] = UNASSIGNED
        plans.marks[row, : len(served)] = np.where(cuts[row, is_customer], FIRST, 0)
        if plans.vehicle_types is not None and route_types is not None:
            plans.vehicle_types[row, served] = np.maximum(0, route_types[row, is_customer])
        if plans.after_reload is not None:
            plans.after_reload[row, served] = np.append(False, tour[:-1] == RELOAD)[is_customer]

        if is_plain:
            measure_plan(problem_of(data, problem), plans, row)
        else:
            sizes = [end - first for first, end in route_spans(plans, row, data.nodes - 1)]
            set_outcome(plans, row, routes=len(sizes), longest=max(sizes, default=0))

        required = data.nodes - 1
        if data.weights is not None:
            required = np.count_nonzero(data.weights[problem, 1 : data.nodes])
        room = _room_for_routes(layout, tour, required, bool(is_plain))
        params[row] = SEARCH_PARAMS.rows(
            1,
            max_routes=min(max_routes or data.fleet_sizes[problem], room),
            vehicle_cost=data.vehicle_costs[problem],
        )


def _room_for_routes(layout: Struct, tour: Array, required: int, is_plain: bool) -> int:
    if not layout.has_zeros:
        return layout.width
    room = layout.width - required + 1
    if not is_plain:
        return max(1, room)
    # A zero before the first route stays, and then so does one after the last.
    if tour[0] == 0:
        room -= 2 if tour[-1] == 0 else 1
    return room


def write_tours(
    rows: slice,
    data: Struct,
    owners: Struct,
    layout: Struct,
    plans: Struct,
    tours: Array,
    new_tours: Array,
    is_plain: int,
) -> None:
    # A plan that does not fit the layout gives way to the tour that it came from.
    new_tours[rows] = tours[rows]
    may_leave_out = not is_plain and (layout.is_partial or not layout.has_zeros)
    for row in range(rows.start, rows.stop):
        if not may_leave_out and outcomes_of(plans)["unassigned"][row]:
            continue
        if not layout.has_zeros:
            new_tours[row] = plans.tours[row]
            continue
        written = [0] if is_plain and tours[row, 0] == 0 else []
        numbers = layout.vehicle_numbers
        if numbers is not None:
            numbers = numbers[owner_of(owners, row)]
        written += _with_zeros(stored_routes(plans, row, data.nodes - 1), numbers)
        if len(written) <= layout.width:
            new_tours[row] = 0
            new_tours[row, : len(written)] = written


def _with_zeros(routes: list[tuple[int, list[int]]], vehicle_numbers: Array | None) -> list[int]:
    """Join routes so that vehicle k's has k - 1 zeros before it."""
    if vehicle_numbers is None:
        by_vehicle = {vehicle: stops for vehicle, (_, stops) in enumerate(routes, 1)}
    else:
        idle = [iter(numbers) for numbers in vehicle_numbers.tolist()]
        by_vehicle = {next(idle[vehicle_type]): stops for vehicle_type, stops in routes}
    written: list[int] = []
    for vehicle in range(1, max(by_vehicle, default=0) + 1):
        written += [*by_vehicle.get(vehicle, ()), 0]
    return written[:-1]
