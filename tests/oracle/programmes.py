"""The cheapest times of a route, by a linear programme for each of its schedules."""

import itertools
import math

import numpy as np
from scipy.optimize import linprog

from tests.oracle.schedules import feasible_schedules


def least_cost(visits, drives, breaks, legs_allowed, rides, vehicle):
    """`rides` has the index of a pickup's visit, that of its delivery, and the longest ride."""
    least = math.inf
    fates = [
        ["taken", "starts after", "ends before"] if each.get("only_if_working") else ["taken"]
        for each in breaks
    ]
    for chosen in itertools.product(*fates):
        closings = {fate: [] for fate in ("taken", "starts after", "ends before")}
        for each, fate in zip(breaks, chosen, strict=True):
            closings[fate].append(each["window"][-1][1])
        ((first_opens, first_closes),), ((last_opens, last_closes),) = (
            visits[0].windows,
            visits[-1].windows,
        )
        bounded = [
            visits[0]._replace(
                windows=[(max([first_opens, *closings["starts after"]]), first_closes)]
            ),
            *visits[1:-1],
            visits[-1]._replace(
                windows=[(last_opens, min([last_closes, *closings["ends before"]]))]
            ),
        ]
        taken = [index for index, fate in enumerate(chosen) if fate == "taken"]
        for events in feasible_schedules(
            bounded, drives, [breaks[k] for k in taken], [legs_allowed[k] for k in taken]
        ):
            least = min(least, _cost_of_schedule(events, visits, rides, vehicle))
            if least == 0:
                return 0
    return least


def _cost_of_schedule(events, visits, rides, vehicle):
    """The variables are each event's start, each visit's lateness, and the overtime."""
    start_of = {event.visit: index for index, event in enumerate(events)}
    first, last, overtime = 0, len(events) - 1, len(events) + len(visits)
    costs = np.zeros(overtime + 1)
    rows = []

    def at_most(limit, plus, *minus):
        if limit < math.inf:
            row = np.zeros(overtime + 2)
            row[plus], row[list(minus)], row[-1] = 1, -1, limit
            rows.append(row)

    for index, event in enumerate(events):
        for earlier, lag in event.lags:
            at_most(-lag, earlier, index)
    for index, visit in enumerate(visits):
        costs[len(events) + index] = visit.late_cost
        at_most(visit.due, start_of[index], len(events) + index)
    for pickup, delivery, limit in rides:
        at_most(visits[pickup].work + limit, start_of[delivery], start_of[pickup])
    at_most(vehicle.get("max_duration", math.inf), last, first)
    at_most(vehicle.get("overtime_after", math.inf), last, first, overtime)
    costs[overtime] = vehicle.get("overtime_cost", 0)
    costs[last] = vehicle.get("duration_cost", 0)
    costs[first] = -costs[last]

    bounds = [(min(event.opens, event.closes), event.closes) for event in events]
    bounds += [(0, None)] * (len(visits) + 1)
    table = np.array(rows)
    found = linprog(costs, table[:, :-1], table[:, -1], bounds=bounds)
    return round(found.fun, 9) if found.success else math.inf
