"""Each vehicle's day as its driver needs it. Every output but JSON is made from these."""

import math
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from gpu_gapcp.formats.changes import Change, changes_on
from gpu_gapcp.problem.checker import Solution, scheduled_routes
from gpu_gapcp.problem.instance import Instance
from gpu_gapcp.problem.loads import by_dimension
from gpu_gapcp.problem.per_vehicle import window_at
from gpu_gapcp.problem.rounding import Floats, exceeds
from gpu_gapcp.problem.route_checks import violations_of
from gpu_gapcp.problem.scheduled_route import ScheduledRoute
from gpu_gapcp.problem.steps import spare_goods, trip_slices
from gpu_gapcp.problem.time_windows import Window
from gpu_gapcp.problem.vehicle import capacities
from gpu_gapcp.problem.violations import Violation


class Line(NamedTuple):
    """A stop, a depot or a break, which has no node. Loads are by dimension."""

    node: int | None
    name: str
    activity: str
    order: int | None  # among the vehicle's customers
    arrival: float
    start: float
    departure: float
    window: Window  # of several, the one that is used
    unload: list[float]
    load: list[float]
    on_board: list[float]  # on leaving
    distance: float  # the leg just driven, which a break leaves to the stop after it
    change: Change | None = None  # since the earlier plan, on a day that is planned again

    @property
    def late(self) -> bool:
        return bool(exceeds(self.start, self.window[1]))

    @property
    def lateness(self) -> float | None:
        return self.start - self.window[1] if self.late else None


class Manifest:
    def __init__(self, route: ScheduledRoute, violations: list[Violation]) -> None:
        self.route, self.violations, self._visits = route, violations, route.timetable()
        self.name = route.fleet.name(route.number)
        self.title = self.name if route.vehicle.name else f"Vehicle {self.name}"
        self.leaves, self.returns = self._visits[0].departure, self._visits[-1].arrival
        unloaded, on = _handled(route)
        self.lines = list(self._lines(unloaded, on))
        self.waiting = math.fsum(x.start - x.arrival for x in self.lines)
        if route.past:
            # A vehicle that was sent on later than it was free has stayed at its stop until then.
            for step, visit in zip(route.steps, self._visits, strict=True):
                self.waiting += max(0, visit.departure - visit.start - step.setup - step.service)
        # With reloads, pickups or shipments, a day's goods are not all on board at once.
        self.carried = unloaded.sum(axis=0).round(9).tolist()
        self.peak = route.loads.max(axis=0).tolist()
        limits = zip(self.peak, capacities(route.vehicle, len(self.peak)), strict=True)
        # This is the peak share of the capacity, in the dimension that is nearest its limit.
        self.fullness = max(
            (load / limit for load, limit in limits if 0 < limit < math.inf), default=None
        )

    @property
    def remarks(self) -> tuple[str, ...]:
        by_type = self.route.instance.source.columns.vehicles
        return by_type[self.route.fleet.type_index(self.route.number)] if by_type else ()

    def _lines(self, unloaded: Floats, on: Floats) -> Iterator[Line]:
        route = self.route
        orders = count(1)
        changes = changes_on(route)
        unloads, loads, on_board = (x.round(9).tolist() for x in (unloaded, on, route.loads))
        nothing = [0.0] * len(loads[0])
        stops = [0, *route.stops, 0]
        activities = _activities(route)
        for position, visit in enumerate(self._visits):
            for taken in visit.breaks:
                times = taken.arrival, taken.start, taken.departure
                window = _used_window(taken.break_.window, taken.due)
                amounts = nothing, nothing, on_board[position - 1]
                yield Line(None, taken.break_.name, "break", None, *times, window, *amounts, 0)
            if visit.node is None:
                continue
            window = _used_window(route.steps[position].windows, visit.due)
            if route.vehicle.driven and not stops[position]:
                # Replanning has narrowed or stretched the depot's hours, which are shown as given.
                window = window_at(route.instance, route.vehicle, visit.node)
            yield Line(
                node=visit.node,
                name=route.instance.labels[visit.node],
                activity=activities[position],
                order=next(orders) if stops[position] else None,
                arrival=visit.arrival,
                start=visit.start,
                departure=visit.departure,
                window=window,
                unload=unloads[position],
                load=loads[position],
                on_board=on_board[min(position, len(on_board) - 1)],
                distance=visit.distance,
                change=changes.get(stops[position]),
            )


def manifests_of(instance: Instance, plan: Solution) -> tuple[list[Manifest], list[Violation]]:
    """Return a manifest for each route, and the violations that belong to no one route."""
    infeasible = {violation.route for violation in plan.violations}
    manifests = []
    for route in scheduled_routes(instance, plan.routes):
        # The plan's own sentences begin with the route's name, which a driver's list has already.
        violations = violations_of(route) if route.number in infeasible else []
        manifests.append(Manifest(route, violations))
    general = [violation for violation in plan.violations if violation.route is None]
    return manifests, general


def _used_window(windows: tuple[Window, ...], due: float) -> Window:
    return min(windows, key=lambda window: abs(window[1] - due) if window[1] != due else 0)


def _handled(route: ScheduledRoute) -> tuple[Floats, Floats]:
    """Return what is unloaded and loaded at each step. Shipments never pass through a depot."""
    instance, stops = route.instance, np.array([0, *route.stops, 0])
    unloaded, on = (by_dimension(x)[stops] for x in (instance.demands, instance.pickups))
    of_depot = (instance.partners[stops] == 0)[:, None]
    delivered, collected = unloaded * of_depot, on * of_depot
    for part in trip_slices(route.stops):
        on[part.start], unloaded[part.stop] = (
            delivered[part].sum(axis=0),
            collected[part].sum(axis=0),
        )
    if route.past and route.vehicle.driven:
        part, spare = spare_goods(instance, route.vehicle.driven, route.stops)
        on[part.start] += spare
        unloaded[part.stop] += spare
    return unloaded, on


def _activities(route: ScheduledRoute) -> list[str]:
    return ["start", *(_activity(route.instance, stop) for stop in route.stops), "end"]


def _activity(instance: Instance, stop: int) -> str:
    partner = int(instance.partners[stop])
    if partner > 0:
        return f"pickup for {instance.labels[partner]}"
    if partner < 0:
        return f"delivery from {instance.labels[-partner]}"
    return "stop" if stop else "reload"
