"""Why a plan leaves a stop out, with the numbers, and what would make it fit."""

import math
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from gpu_gapcp.problem import route_checks
from gpu_gapcp.problem.fleet import Fleet
from gpu_gapcp.problem.instance import Instance, by_dimension
from gpu_gapcp.problem.rounding import Floats, exceeds
from gpu_gapcp.problem.route_checks import dimension_text, skills_text, vehicle_text, violations_of
from gpu_gapcp.problem.scheduled_route import ScheduledRoute
from gpu_gapcp.problem.vehicle import capacities, driven_stops

# Trying a stop in a route takes about a millisecond, so many stops get fewer trials each.
MOST_TRIALS, TRIALS_EACH, _FEWEST_EACH = 400, 8, 2
# Likewise for trying it alone on each kind of vehicle, of which there may be thousands.
_MOST_KINDS_TRIED, _FEWEST_KINDS_EACH = 2000, 20


def reasons(
    instance: Instance, fleet: Fleet, trips: list[ScheduledRoute], stops: Iterable[int]
) -> dict[int, str]:
    found: dict[int, str] = dict.fromkeys(stops, "")
    required = sum(instance.prizes[stop] == math.inf for stop in found)
    each = max(_FEWEST_EACH, min(TRIALS_EACH, MOST_TRIALS // max(1, required)))
    kinds_each = max(_FEWEST_KINDS_EACH, _MOST_KINDS_TRIED // max(1, len(found)))
    plan = _Plan(instance, fleet, trips, each, kinds_each)
    for stop in found:
        other = int(instance._partners[stop])
        if other and abs(other) not in found:
            found[stop] = (
                f"only the other end of its shipment, {instance.labels[abs(other)]}, is served"
            )
        elif other >= 0:
            found[stop] = found[other or stop] = plan.reason([stop, other] if other else [stop])
    return found


class _Plan:
    def __init__(
        self,
        instance: Instance,
        fleet: Fleet,
        trips: list[ScheduledRoute],
        each: int,
        kinds_each: int,
    ) -> None:
        """A stop is tried in `each` places of the plan, and alone on `kinds_each` vehicles."""
        self._kinds_each = kinds_each
        self._candidates: dict[tuple[range, frozenset[str]], tuple[NDArray[np.intp], Floats]] = {}
        self._instance, self._fleet, self._trips = instance, fleet, trips
        self._used, self._each, self._left = {trip.number for trip in trips}, each, MOST_TRIALS

    def reason(self, stops: list[int]) -> str:
        """For one stop, or for both ends of a shipment."""
        instance, fleet, stop = self._instance, self._fleet, stops[0]
        allowed, pins = range(1, fleet.size + 1), {instance.pins[x] for x in stops} - {None}
        for called in (fleet.called(pin) or range(0) for pin in pins):
            allowed = range(max(allowed.start, called.start), min(allowed.stop, called.stop))
        names = " and ".join(sorted(vehicle_text(str(pin)) for pin in pins))
        whose = f"it is pinned to {names}, and " * bool(pins)
        if not allowed:
            return f"{whose}there is no such vehicle today"
        needed = instance.skills[stop] | instance.skills[stops[-1]]
        vehicles, room = self._able(allowed, needed)
        if not len(vehicles):
            return f"{whose}no {'such ' * bool(whose)}vehicle has {skills_text(needed)}"
        load = np.maximum(
            by_dimension(instance.demands)[stop], by_dimension(instance.pickups)[stop]
        )
        strong = vehicles[~exceeds(load, room).any(axis=1)].tolist()
        if not strong:
            shares = np.divide(room, load, out=np.ones_like(room), where=load > 0)
            largest = int(vehicles[shares.min(axis=1).argmax()])
            return f"{whose}too heavy: {self._excess(stop, largest)}"

        fitting, faults = None, []
        for number in sorted(strong, key=self._used.__contains__)[: self._kinds_each]:
            alone = ScheduledRoute(instance, fleet, number, stops)
            if not (own_faults := _faults_but_for_order(alone)):
                fitting = number
                break
            faults.append((len(own_faults), self._name(number), own_faults[0]))
        if fitting is None:
            _, name, fault = min(faults)
            verdict = "out of reach"
            if len(faults) < len(strong):
                verdict += f" of the {len(faults)} vehicles that were tried"
            return f"{whose}{verdict}: even alone on {name}, {fault}"
        if (prize := instance.prizes[stops].sum()) < math.inf:
            return f"optional: its prize of {prize:.10g} is given up"
        return whose + self._lack_of_room(stops, fitting, allowed)

    def _able(self, allowed: range, needed: frozenset[str]) -> tuple[NDArray[np.intp], Floats]:
        """The numbers and capacities of those allowed vehicles that have the skills.

        One vehicle stands for each kind: an idle one, if there is any.
        """
        if (allowed, needed) not in self._candidates:
            fleet, numbers = self._fleet, []
            for index in range(fleet.type_index(allowed[0]), fleet.type_index(allowed[-1]) + 1):
                kind = fleet.numbers(index)
                own = range(max(kind.start, allowed.start), min(kind.stop, allowed.stop))
                if own and needed.issubset(fleet.types[index].skills):
                    numbers.append(next((x for x in own if x not in self._used), own[0]))
            dimensions = by_dimension(self._instance.demands).shape[1]
            room = np.array([capacities(fleet[x], dimensions) for x in numbers], float)
            self._candidates[allowed, needed] = np.array(numbers), room
        return self._candidates[allowed, needed]

    def _excess(self, stop: int, number: int) -> str:
        """Describes the load of a stop that is the furthest beyond a vehicle's capacity."""
        instance, worst = self._instance, (0.0, "")
        for what, amounts in (("demand", instance.demands), ("pickup", instance.pickups)):
            own = by_dimension(amounts)[stop].tolist()
            for k, most in enumerate(capacities(self._fleet[number], len(own))):
                if exceeds(own[k], most):
                    load = f"its {what} is {own[k]:.10g}{dimension_text(instance, k)}"
                    holds = f"the largest vehicle that may serve it holds {most:.10g}"
                    worst = max(worst, (1 - most / own[k], f"{load}, and {holds}"))
        return worst[1]

    def _lack_of_room(self, stops: list[int], fitting: int, allowed: range) -> str:
        instance, fleet = self._instance, self._fleet
        if fitting not in self._used and not violations_of(
            ScheduledRoute(instance, fleet, fitting, stops)
        ):
            return f"left out, though {self._name(fitting)} is idle and could serve it"
        nearest: list[tuple[int, int, str, str]] = []
        for trial in islice(self._trials(stops, allowed), min(self._each, self._left)):
            self._left -= 1
            if not (faults := violations_of(trial)):
                return f"left out, though it fits on {self._name(trial.number)}"
            nearest.append((len(faults), len(nearest), self._name(trial.number), faults[0]))
        obstacle = ": with it on {}, {}".format(*min(nearest)[2:]) if nearest else ""
        remedy = f"one more vehicle like {self._name(fitting)} would serve it"
        if instance.backhauls and any(
            route_checks.backhauls(ScheduledRoute(instance, fleet, fitting, stops))
        ):
            remedy = "a pickup needs room on a route with a delivery"
        return f"no room in the fleet{obstacle}; {remedy}"

    def _trials(self, stops: list[int], allowed: range) -> Iterator[ScheduledRoute]:
        """The routes with the stops in the places where they add the least distance."""
        instance, (before, after, places) = self._instance, self._places
        with np.errstate(invalid="ignore"):
            detours = instance.distance(before, stops[0]) + instance.distance(stops[-1], after)
            detours -= instance.distance(before, after)
        for trip, place in map(places.__getitem__, np.argsort(detours, kind="stable").tolist()):
            able = all(instance.skills[x].issubset(trip.vehicle.skills) for x in stops)
            if trip.number in allowed and able:
                route = [*trip.stops[:place], *stops, *trip.stops[place:]]
                yield ScheduledRoute(instance, self._fleet, trip.number, route)

    @cached_property
    def _places(self) -> tuple[np.ndarray, np.ndarray, list[tuple[ScheduledRoute, int]]]:
        """The nodes on either side of each place of the plan, and where that is."""
        places = [
            (trip, k)
            for trip in self._trips
            for k in range(len(driven_stops(trip.vehicle)), len(trip.stops) + 1)
        ]
        sides = []
        for trip, k in places:
            one, other = (visit.node for visit in trip.visits[k : k + 2])
            sides.append((other if one is None else one, one if other is None else other))
        before, after = np.array(sides, np.intp).reshape(-1, 2).T
        return before, after, places

    def _name(self, number: int) -> str:
        return vehicle_text(self._fleet.name(number))


def _faults_but_for_order(alone: ScheduledRoute) -> list[str]:
    """That a stop must follow others, as a backhaul must, does not put it out of reach."""
    return [
        x
        for rule in route_checks.RULES
        if rule not in (route_checks.backhauls, route_checks.driven)
        for x in rule(alone)
    ]
