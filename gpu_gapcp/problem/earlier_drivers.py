"""Gives the rest of a replanned day back to the drivers who had it, wherever that costs nothing.

To the search, vehicles that are alike are interchangeable. To a driver with a list, they are not.
"""

from collections import Counter
from collections.abc import Sequence

from gpu_gapcp.problem.fleet import Route, joined_trips, trips_of, vehicles_of
from gpu_gapcp.problem.instance import Instance, fleet_of
from gpu_gapcp.problem.rounding import exceeds
from gpu_gapcp.problem.route_checks import violations_of
from gpu_gapcp.problem.scheduled_route import ScheduledRoute
from gpu_gapcp.problem.vehicle import driven_stops


def with_earlier_drivers(instance: Instance, routes: Sequence[list[int]]) -> list[list[int]]:
    """Let pairs of vehicles trade what they have yet to drive, while fewer stops then move."""
    day = _Day(instance, routes)
    while any(day.hand_back(number) for number in sorted(day.ahead)):
        pass
    return [day.route(number, ahead) for number, ahead in sorted(day.ahead.items())]


class _Day:
    def __init__(self, instance: Instance, routes: Sequence[list[int]]) -> None:
        self._instance = instance
        self._fleet = fleet_of(instance)
        # These are the stops that each vehicle has yet to drive to, with the reloads between them.
        self.ahead = {
            number: joined_trips(trips_of(route[len(driven_stops(self._fleet[number])) :]))
            for number, route in zip(vehicles_of(routes), routes, strict=True)
        }
        self._first_routes = dict(zip(self.ahead, routes, strict=True))
        self._earlier_vehicle = {
            stop: numbers[0]
            for stop, earlier in (instance.earlier or {}).items()
            if (numbers := self._fleet.called(earlier.vehicle))
        }

    def route(self, number: int, ahead: list[int]) -> Route:
        """Return a vehicle's route with those stops after the ones that it has driven to."""
        first = self._first_routes.get(number, [])
        driven = self._fleet[number].driven
        if driven is None:
            return Route(ahead, number)
        loads_first = driven.is_heading_home or first[len(driven.stops) :][:1] == [0]
        return Route([*driven.stops, *([0] if ahead and loads_first else []), *ahead], number)

    def hand_back(self, number: int) -> bool:
        """Trade with the vehicle that had most of this one's stops. False if that gains nothing."""
        own = self.ahead[number]
        owners = self._earlier_vehicles(own)
        other = max(owners, key=owners.__getitem__, default=number)
        theirs = self.ahead.get(other, [])
        their_owners = self._earlier_vehicles(theirs)
        if owners[other] + their_owners[number] <= owners[number] + their_owners[other]:
            return False
        before = self._scheduled({number: own, other: theirs})
        after = self._scheduled({number: theirs, other: own})
        if len(after) > len(before) or any(map(violations_of, after)):
            return False
        if exceeds(sum(route.cost for route in after), sum(route.cost for route in before)):
            return False
        self.ahead |= {number: theirs, other: own}
        return True

    def _earlier_vehicles(self, stops: list[int]) -> Counter[int]:
        return Counter(self._earlier_vehicle[x] for x in stops if x in self._earlier_vehicle)

    def _scheduled(self, ahead: dict[int, list[int]]) -> list[ScheduledRoute]:
        routes = [self.route(number, stops) for number, stops in ahead.items()]
        return [
            ScheduledRoute(self._instance, self._fleet, route.vehicle, route)
            for route in routes
            if route
        ]
