"""The plain checker: prices a plan stop by stop in float64. It shares no code with the kernels."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass, field
from numbers import Integral

from gpu_gapcp.problem.errors import InputError
from gpu_gapcp.problem.fleet import Fleet, Route, vehicles_of
from gpu_gapcp.problem.instance import Instance, fleet_of, has_reloads, is_mixed, stop_name
from gpu_gapcp.problem.rounding import tidy_sum
from gpu_gapcp.problem.route_checks import vehicle_text, violations_of
from gpu_gapcp.problem.scheduled_route import ScheduledRoute
from gpu_gapcp.problem.unserved import reasons
from gpu_gapcp.problem.vehicle import costs_its_distance


@dataclass(frozen=True)
class Solution:
    """A plan as the checker found it. `violations` is empty exactly when it is feasible.

    `cost` is that of the vehicles plus the prizes given up, which for a plain problem is the
    distance. `unserved` has the reason for each customer that is left out.
    """

    routes: list[list[int]]
    distance: float
    violations: list[str]
    _: KW_ONLY
    cost: float = math.nan
    unserved: dict[int, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if math.isnan(self.cost):
            vars(self)["cost"] = self.distance

    @property
    def vehicles(self) -> int:
        return len(self.routes)

    @property
    def route_vehicles(self) -> list[int]:
        """The number of each route's vehicle. They count from 1, through the fleet's kinds."""
        return vehicles_of(self.routes)

    @property
    def feasible(self) -> bool:
        return not self.violations


def check(
    instance: Instance, routes: Iterable[Iterable[int]], vehicles: Iterable[int | str] | None = None
) -> Solution:
    """Recompute a plan (routes of customers 1..n) and list everything wrong with it.

    `vehicles` has the number or name of each route's vehicle. Without it, a Solution's routes keep
    theirs, and of other routes the k-th is vehicle k's and may be empty. Where vehicles may reload,
    a 0 in a route is a reload.
    """
    fleet = fleet_of(instance)
    plan = as_plan(instance, routes, vehicles)
    trips = scheduled_routes(instance, plan)
    violations = [
        f"{route_title(trip)}: {fault}" for trip in trips for fault in violations_of(trip)
    ]
    served = Counter(customer for route in plan for customer in route)
    left_out = [c for c in range(1, instance.customers + 1) if c not in served]
    prizes = instance.prizes.tolist()
    for customer in range(1, instance.customers + 1):
        if served[customer] > 1 or (not served[customer] and prizes[customer] == math.inf):
            fault = f"is visited {served[customer]} times" if served[customer] else "is missing"
            violations.append(f"{stop_name(instance, customer)} {fault}")
    violations += _fleet_faults(instance, fleet, trips)

    distance = tidy_sum(math.fsum(leg for trip in trips for leg in trip.legs), instance.rounding)
    given_up = math.fsum(prizes[c] for c in left_out if prizes[c] < math.inf)
    plain = all(map(costs_its_distance, fleet.types))
    driving = distance if plain else math.fsum(trip.cost for trip in trips)
    unserved = reasons(instance, fleet, trips, left_out)
    return Solution(plan, distance, violations, cost=driving + given_up, unserved=unserved)


def scheduled_routes(instance: Instance, routes: list[list[int]]) -> list[ScheduledRoute]:
    """Of routes as a Solution has them."""
    fleet = fleet_of(instance)
    return [
        ScheduledRoute(instance, fleet, *x) for x in zip(vehicles_of(routes), routes, strict=True)
    ]


def as_plan(
    instance: Instance, routes: Iterable[Iterable[int]], vehicles: Iterable[int | str] | None = None
) -> list[list[int]]:
    """The routes that are not empty. Where it matters which vehicle drives them, each knows."""
    try:
        given = [route if isinstance(route, Route) else list(route) for route in routes]
        names = None if vehicles is None else list(vehicles)
    except TypeError:
        raise InputError("a plan is a list of routes, each a list of customers") from None
    least = 0 if has_reloads(instance) else 1
    for number, route in enumerate(given, 1):
        for customer in route:
            if not isinstance(customer, Integral) or not least <= customer <= instance.customers:
                raise InputError(
                    f"route {number} visits {customer}, "
                    f"but the customers of {instance.name} are 1 to {instance.customers}"
                )
    if names is not None and len(names) != len(given):
        raise InputError(f"vehicles has {len(names)} entries for {len(given)} routes")
    if names is None and not is_mixed(instance):
        return [[int(customer) for customer in route] for route in given if route]

    fleet, plan, taken = fleet_of(instance), list[list[int]](), set[int]()
    for k, (route, name) in enumerate(zip(given, names or vehicles_of(given), strict=True)):
        if not route:
            continue
        if not (numbers := fleet.called(name)):
            cause = f"the fleet has {fleet.size}" if isinstance(name, Integral) else "there is none"
            raise InputError(f"route {k + 1} is for {vehicle_text(str(name))}, but {cause}")
        # A kind's name stands for the next of its vehicles.
        taken.add(number := next((x for x in numbers if x not in taken), numbers[-1]))
        plan.append(numbered := Route(map(int, route), number))
        vars(numbered).update(getattr(route, "__dict__", {}), vehicle=number)
    return plan


def route_title(trip: ScheduledRoute) -> str:
    name = trip.fleet.name(trip.number)
    return f"route {trip.number}" + f" ({name})" * bool(trip.vehicle.name)


def _fleet_faults(instance: Instance, fleet: Fleet, trips: list[ScheduledRoute]) -> Iterable[str]:
    if instance.vehicles is not None and len(trips) > instance.vehicles:
        yield f"{len(trips)} vehicles are used, but the fleet has {instance.vehicles}"
    for number, count in Counter(trip.number for trip in trips).items():
        if count > 1:
            yield f"{vehicle_text(fleet.name(number))} has {count} routes"
