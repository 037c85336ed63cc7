"""The cheapest times of many routes, for lateness.cuh and timetable.cuh. It takes one at a time."""

import numpy as np

from gpu_gapcp.backends.protocol import Array
from gpu_gapcp.backends.reference.route_times import Schedules
from gpu_gapcp.problem.time_windows import TimeWindows
from gpu_gapcp.problem.timetable import Day, Pause, Stop, cheapest_timetable


def least_late_costs(schedules: Schedules) -> Array:
    """Return what each route's lateness costs if every stop is served as early as it can be."""
    legs = schedules.legs
    rates = legs.at_stops(legs.data.late_costs)
    late = schedules.soonest_starts[:, 1:] - legs.at_stops(legs.data.soft_due)
    return np.where((rates > 0) & (late > 0) & (late < np.inf), rates * late, 0).sum(axis=1)


def by_timetables(
    schedules: Schedules, may_be_feasible: Array, durations: Array
) -> tuple[Array, Array, Array, Array]:
    """Return each route's verdict, cost of lateness, duration, and duration without waiting."""
    legs = schedules.legs
    feasible = may_be_feasible.copy()
    late_costs = np.zeros(len(feasible))
    durations = durations.copy()
    busy = schedules.busy.copy()
    tick = 1 if legs.data.ready.dtype.kind == "i" else 0
    for route in np.flatnonzero(feasible & (legs.size > 0)).tolist():
        ahead = np.flatnonzero(schedules.is_ahead[route]).tolist()
        stops = _stops(schedules, route, ahead, schedules.travel[route].tolist())
        pauses = _pauses(schedules, route, ahead)
        found = cheapest_timetable(stops, pauses, _day(schedules, route), tick)
        feasible[route] = found is not None
        if found is not None:
            late_costs[route] = found.late_cost
            durations[route] = max(found.price.duration, found.busy)
            busy[route] = found.busy
    return feasible, late_costs, durations, busy


def _as_windows(table: Array) -> TimeWindows:
    return tuple(map(tuple, table.astype(float).tolist()))


def _stops(schedules: Schedules, route: int, ahead: list[int], times: list[float]) -> list[Stop]:
    """List the start, and where each leg leads that is still to be driven."""
    legs = schedules.legs
    data = legs.data
    problem = legs.problems[route]
    work = schedules.work[route].tolist()
    customers = legs.customer[route].tolist()
    stops = [Stop(0, work[0], _as_windows(schedules.windows[route, 0]))]
    indices = {}
    for leg in ahead:
        customer = customers[leg]
        stop = Stop(times[leg], work[leg + 1], _as_windows(schedules.windows[route, leg + 1]))
        if customer and data.late_costs is not None:
            due = float(data.soft_due[problem, customer])
            stop = stop._replace(due=due, late_cost=float(data.late_costs[problem, customer]))
        if customer and data.max_ride_times is not None:
            indices[customer] = len(stops)
            stop = stop._replace(
                pickup=indices.get(-int(data.partners[problem, customer])),
                max_ride_time=float(data.max_ride_times[problem, customer]),
            )
        stops.append(stop)
    return stops


def _pauses(schedules: Schedules, route: int, ahead: list[int]) -> list[Pause]:
    legs = schedules.legs
    breaks = legs.data.breaks
    own = legs.problems[route], legs.types[route]
    pauses = []
    for index in range(legs.data.type_fields.listed_breaks[own]):
        allowed = [True] * len(ahead)
        if breaks.max_loads is not None:
            allowed = (legs.on_board[route, ahead] <= breaks.max_loads[own][index]).all(1).tolist()
        falls_due = -1 if breaks.falls_due is None else float(breaks.falls_due[own][index])
        pauses.append(
            Pause(
                float(breaks.durations[own][index]),
                _as_windows(breaks.windows[own][index]),
                falls_due if falls_due >= 0 else None,
                [False, *allowed],
            )
        )
    return pauses


def _day(schedules: Schedules, route: int) -> Day | None:
    legs = schedules.legs
    if not legs.data.measures_durations:
        return None
    vehicle = legs.data.type_fields[legs.problems[route], legs.types[route]]
    wage, overtime_cost, overtime_after, balance_cost, balance_after = (
        float(vehicle[name])
        for name in (
            "duration_cost",
            "overtime_cost",
            "overtime_after",
            "balance_cost",
            "balance_after",
        )
    )

    def cost(duration: float) -> float:
        overtime = overtime_cost * max(0, duration - overtime_after)
        return wage * duration + overtime + balance_cost * max(0, duration - balance_after) ** 2

    return Day(float(vehicle["max_duration"]), cost, overtime_after if overtime_cost else None)
