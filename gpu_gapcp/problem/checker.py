"""The plain checker: prices a plan stop by stop in float64. It shares no code with the kernels."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from numbers import Integral
from typing import Any

import numpy as np

from gpu_gapcp.problem.errors import InputError
from gpu_gapcp.problem.instance import Instance, time_text


@dataclass(frozen=True)
class Visit:
    """One line of a schedule. `distance` is the leg just driven; `load` is delivered so far."""

    node: int
    arrival: float
    start: float
    departure: float
    load: float
    distance: float


@dataclass(frozen=True)
class Solution:
    """A plan as the checker found it. `violations` is empty exactly when it is feasible."""

    routes: list[list[int]]
    distance: float
    violations: list[str]

    @property
    def vehicles(self) -> int:
        return len(self.routes)

    @property
    def feasible(self) -> bool:
        return not self.violations


def tolerance(limit: Any) -> Any:
    """By how much the error of adding floats may pass a limit."""
    return 1e-9 + 1e-12 * abs(limit)


def exceeds(value: Any, limit: Any) -> Any:
    return value > limit + tolerance(limit)


def schedule(instance: Instance, route: Sequence[int], delay: float = 0) -> list[Visit]:
    """The route from depot to depot, leaving `delay` late and then never idling."""
    nodes = np.array([0, *route, 0])
    legs = instance.distance(nodes[:-1], nodes[1:]).tolist()
    drives = instance.duration(nodes[:-1], nodes[1:]).tolist()
    opens = float(instance.time_windows[0, 0])
    # Counting from the depot's opening keeps sums precise when times are large, as Unix times are.
    clock, load = delay + float(instance.service_times[0]), 0.0
    visits = [Visit(0, opens + delay, opens + delay, opens + clock, load, 0.0)]
    for node, leg, drive in zip(nodes[1:].tolist(), legs, drives, strict=True):
        arrival = clock + (drive if drive < math.inf else 0)
        start = max(arrival, float(instance.time_windows[node, 0]) - opens)
        clock = start + (float(instance.service_times[node]) if node else 0)
        load += float(instance.demands[node])
        visits.append(Visit(node, opens + arrival, opens + start, opens + clock, load, leg))
    return visits


def timetable(instance: Instance, route: Sequence[int]) -> list[Visit]:
    """The schedule to drive: it leaves late enough to spare what waiting can be spared."""
    waited, slack = 0.0, math.inf
    for visit in schedule(instance, route)[1:]:
        waited += visit.start - visit.arrival
        slack = min(slack, waited + instance.time_windows[visit.node, 1] - visit.start)
    return schedule(instance, route, float(max(0, min(waited, slack))))


def check(instance: Instance, routes: Iterable[Iterable[int]]) -> Solution:
    """Recompute a plan (routes of customers 1..n) and list everything wrong with it."""
    plan = _as_plan(instance, routes)
    violations: list[str] = []
    legs: list[float] = []
    for number, route in enumerate(plan, 1):
        visits = schedule(instance, route)
        legs += [visit.distance for visit in visits]
        violations += [f"route {number}: {fault}" for fault in _route_faults(instance, visits)]
    served = Counter(customer for route in plan for customer in route)
    for customer in range(1, instance.customers + 1):
        if served[customer] != 1:
            fault = f"is visited {served[customer]} times" if served[customer] else "is missing"
            violations.append(f"{stop_name(instance, customer)} {fault}")
    if instance.vehicles is not None and len(plan) > instance.vehicles:
        violations.append(f"{len(plan)} vehicles are used, but the fleet has {instance.vehicles}")
    distance = math.fsum(legs)
    if instance.rounding == "dimacs":
        distance = round(distance, 1)
    return Solution(plan, distance, violations)


def stop_name(instance: Instance, node: int) -> str:
    label = instance.labels[node]
    return "the depot" if node == 0 else f"customer {label}" if label.isdigit() else label


def _as_plan(instance: Instance, routes: Iterable[Iterable[int]]) -> list[list[int]]:
    try:
        plan = [list(route) for route in routes]
    except TypeError:
        raise InputError("a plan is a list of routes, each a list of customers") from None
    for number, route in enumerate(plan, 1):
        for customer in route:
            if not isinstance(customer, Integral) or not 1 <= customer <= instance.customers:
                raise InputError(
                    f"route {number} visits {customer}, "
                    f"but the customers of {instance.name} are 1 to {instance.customers}"
                )
    return [[int(customer) for customer in route] for route in plan if route]


def _route_faults(instance: Instance, visits: list[Visit]) -> Iterable[str]:
    for before, visit in pairwise(visits):
        due = float(instance.time_windows[visit.node, 1])
        if visit.distance == math.inf:
            origin = stop_name(instance, before.node)
            yield f"there is no road from {origin} to {stop_name(instance, visit.node)}"
        elif exceeds(visit.start, due):
            late = f"{visit.start - due:.6g}{' min' * instance._units.minutes}"
            yield (
                f"{stop_name(instance, visit.node)} is reached {late} late "
                f"(at {time_text(instance, visit.start)}, due {time_text(instance, due)})"
            )
    load = visits[-1].load
    if exceeds(load, instance.capacity):
        yield (
            f"overloaded by {load - instance.capacity:.6g} "
            f"(load {load:.10g}, capacity {instance.capacity:.10g})"
        )
