"""The checker, which prices a plan stop by stop in float64.

It shares no code with the kernels, so that it can judge what they find.
"""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import KW_ONLY, dataclass, field
from numbers import Integral

from gpu_gapcp.problem.errors import InputError
from gpu_gapcp.problem.fleet import Fleet, Route, vehicles_of
from gpu_gapcp.problem.instance import Instance, fleet_of, has_reloads, is_mixed, is_replanned
from gpu_gapcp.problem.rounding import tidy_sum
from gpu_gapcp.problem.route_checks import violations_of
from gpu_gapcp.problem.scheduled_route import ScheduledRoute
from gpu_gapcp.problem.under_way import as_replanned, has_history
from gpu_gapcp.problem.unserved import unserved_reasons
from gpu_gapcp.problem.vehicle import costs_its_distance
from gpu_gapcp.problem.violations import Violation, ViolationKind
from gpu_gapcp.problem.wording import stop_name, vehicle_text


@dataclass(frozen=True)
class Solution:
    """A plan as the checker found it. `violations` is empty exactly when it is feasible.

    `cost` is that of the vehicles, of lateness and of the prizes given up, which for a plain
    problem is the distance. `unserved` has the reason for each customer that is left out, and
    `lateness` maps each late customer to its delay.
    """

    routes: list[list[int]]
    distance: float
    violations: list[Violation]
    _: KW_ONLY
    cost: float = math.nan
    unserved: dict[int, str] = field(default_factory=dict)
    lateness: dict[int, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if math.isnan(self.cost):
            object.__setattr__(self, "cost", self.distance)

    @property
    def vehicles(self) -> int:
        """The number of vehicles that are used."""
        return len(self.routes)

    @property
    def route_vehicles(self) -> list[int]:
        """The number of each route's vehicle. They count from 1, through the vehicle types."""
        return vehicles_of(self.routes)

    @property
    def feasible(self) -> bool:
        """Whether every rule is kept, and every required stop is served."""
        return not self.violations


def check(
    instance: Instance, routes: Iterable[Iterable[int]], vehicles: Iterable[int | str] | None = None
) -> Solution:
    """Recompute a plan (routes of customers 1..n) and list everything wrong with it.

    `vehicles` has the number or name of each route's vehicle. Without it, a Solution's routes keep
    theirs, and of other routes the k-th is vehicle k's and may be empty. Where vehicles may reload,
    a 0 in a route is a reload. The routes of a day that was planned again remember what had been
    driven by then, and those times are taken as they are.
    """
    if (
        vehicles is None
        and isinstance(routes, list)
        and has_history(routes)
        and not is_replanned(instance)
    ):
        instance, routes = as_replanned(instance, routes)
    plan = as_plan(instance, routes, vehicles)
    scheduled = scheduled_routes(instance, plan)
    visits = Counter(customer for route in plan for customer in route)
    left_out = [customer for customer in range(1, instance.customers + 1) if customer not in visits]
    violations = [
        *_route_violations(scheduled),
        *_visit_violations(instance, visits),
        *_fleet_violations(instance, scheduled),
    ]

    legs = (leg for route in scheduled for leg in route.legs)
    distance = tidy_sum(math.fsum(legs), instance.rounding)
    has_other_costs = instance.objective.balance is not None or instance.max_lateness.any()
    if not has_other_costs and all(map(costs_its_distance, instance.fleet)):
        vehicle_costs = distance  # Unlike the routes' costs, this sum is free of float error.
    else:
        vehicle_costs = math.fsum(route.cost for route in scheduled)
    lost_prizes = math.fsum(prize for prize in instance.prizes[left_out] if prize < math.inf)
    return Solution(
        plan,
        distance,
        violations,
        cost=vehicle_costs + lost_prizes,
        unserved=unserved_reasons(instance, scheduled, left_out),
        lateness={stop: late for route in scheduled for stop, late in route.lateness.items()},
    )


def scheduled_routes(instance: Instance, routes: list[list[int]]) -> list[ScheduledRoute]:
    """Schedule each route on its vehicle. The routes must be as a Solution has them."""
    fleet = fleet_of(instance)
    return [
        ScheduledRoute(instance, fleet, number, route)
        for number, route in zip(vehicles_of(routes), routes, strict=True)
    ]


def as_plan(
    instance: Instance, routes: Iterable[Iterable[int]], vehicles: Iterable[int | str] | None = None
) -> list[list[int]]:
    """Validate a user's routes, and return those that are not empty.

    Where it matters which vehicle drives a route, each is a `Route` with its vehicle's number.
    """
    try:
        given = [route if isinstance(route, Route) else list(route) for route in routes]
        names = None if vehicles is None else list(vehicles)
    except TypeError:
        raise InputError("a plan is a list of routes, each a list of customers") from None
    _validate_stops(instance, given)
    if names is None:
        if is_mixed(instance):
            return _assign_vehicles(fleet_of(instance), given, vehicles_of(given))
        return [[int(customer) for customer in route] for route in given if route]
    if len(names) != len(given):
        raise InputError(f"vehicles has {len(names)} entries for {len(given)} routes")
    return _assign_vehicles(fleet_of(instance), given, names)


def _validate_stops(instance: Instance, routes: list[list[int]]) -> None:
    least = 0 if has_reloads(instance) else 1
    for number, route in enumerate(routes, 1):
        for customer in route:
            if not isinstance(customer, Integral) or not least <= customer <= instance.customers:
                raise InputError(
                    f"route {number} visits {customer}, "
                    f"but the customers of {instance.name} are 1 to {instance.customers}"
                )


def _assign_vehicles(
    fleet: Fleet, routes: list[list[int]], names: Iterable[int | str]
) -> list[list[int]]:
    """Give each route that is not empty the number of the vehicle that is named for it."""
    plan: list[list[int]] = []
    taken: set[int] = set()
    for position, (route, name) in enumerate(zip(routes, names, strict=True), 1):
        if not route:
            continue
        numbers = fleet.called(name)
        if not numbers:
            cause = f"the fleet has {fleet.size}" if isinstance(name, Integral) else "there is none"
            raise InputError(f"route {position} is for {vehicle_text(str(name))}, but {cause}")
        # The name of a vehicle type stands for the next of its vehicles.
        number = next((number for number in numbers if number not in taken), numbers[-1])
        taken.add(number)
        assigned = (route if isinstance(route, Route) else Route(route)).copy_for(number)
        assigned.name = fleet.name(number) if fleet[number].name else None
        plan.append(assigned)
    return plan


def _route_violations(routes: list[ScheduledRoute]) -> Iterator[Violation]:
    """Yield the violations of each route, with the route's name put before the sentence."""
    for route in routes:
        for violation in violations_of(route):
            title = f"route {route.number}"
            if route.vehicle.name:
                title += f" ({route.fleet.name(route.number)})"
            yield Violation(f"{title}: {violation}", violation.kind, route.number, violation.stop)


def _visit_violations(instance: Instance, visits: Counter[int]) -> Iterator[Violation]:
    """Each required customer must be visited once, and each optional one at most once."""
    for customer in range(1, instance.customers + 1):
        count = visits[customer]
        if count > 1:
            sentence = f"{stop_name(instance, customer)} is visited {count} times"
            yield Violation(sentence, ViolationKind.REPEATED, stop=customer)
        elif count == 0 and instance.prizes[customer] == math.inf:
            sentence = f"{stop_name(instance, customer)} is missing"
            yield Violation(sentence, ViolationKind.MISSING, stop=customer)


def _fleet_violations(instance: Instance, routes: list[ScheduledRoute]) -> Iterator[Violation]:
    """The fleet must have a vehicle for each route, and no vehicle may drive two."""
    if instance.vehicles is not None and len(routes) > instance.vehicles:
        sentence = f"{len(routes)} vehicles are used, but the fleet has {instance.vehicles}"
        yield Violation(sentence, ViolationKind.FLEET_SIZE)
    fleet = fleet_of(instance)
    for number, count in Counter(route.number for route in routes).items():
        if count > 1:
            sentence = f"{vehicle_text(fleet.name(number))} has {count} routes"
            yield Violation(sentence, ViolationKind.VEHICLE_REUSED)
