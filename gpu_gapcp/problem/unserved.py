"""Why a plan leaves a stop out, with the numbers, and what would make it fit."""

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gapcp.problem.instance import Instance, fleet_of
from gpu_gapcp.problem.loads import by_dimension
from gpu_gapcp.problem.rounding import Floats, exceeds
from gpu_gapcp.problem.route_checks import violations_of
from gpu_gapcp.problem.scheduled_route import ScheduledRoute
from gpu_gapcp.problem.vehicle import capacities, driven_stops
from gpu_gapcp.problem.violations import ViolationKind
from gpu_gapcp.problem.wording import dimension_text, skills_text, vehicle_text

# Trying a stop in a route takes about a millisecond, so many stops get fewer trials each.
MOST_TRIALS = 400
TRIALS_EACH = 8
_FEWEST_TRIALS_EACH = 2
# The same goes for trying it alone on each vehicle type, of which there may be thousands.
_MOST_TYPES_TRIED = 2000
_FEWEST_TYPES_EACH = 20

# That a stop must follow others, as a backhaul must, does not put it out of reach.
_NEEDS_OTHER_STOPS = (ViolationKind.BACKHAUL, ViolationKind.DRIVEN_STOPS)


def unserved_reasons(
    instance: Instance, routes: list[ScheduledRoute], left_out: list[int]
) -> dict[int, str]:
    """Give a reason for each of the customers that the routes leave out."""
    explainer = _Explainer(instance, routes, left_out)
    reasons = dict.fromkeys(left_out, "")
    for stop in left_out:
        partner = int(instance.partners[stop])
        if partner == 0:
            reasons[stop] = explainer.reason([stop])
        elif abs(partner) not in reasons:
            other_end = instance.labels[abs(partner)]
            reasons[stop] = f"only the other end of its shipment, {other_end}, is served"
        elif partner > 0:  # A delivery gets the reason of its pickup.
            reasons[stop] = reasons[partner] = explainer.reason([stop, partner])
    return reasons


class _Candidates(NamedTuple):
    """One vehicle of each type that may serve a stop."""

    numbers: NDArray[np.intp]
    capacities: Floats  # by vehicle and dimension


class _Obstacle(NamedTuple):
    """Why one trial failed. The trial with the fewest violations came nearest."""

    violations: int
    vehicle: str
    first_violation: str


class _Gaps(NamedTuple):
    """The positions of a plan at which a stop could be inserted, and the nodes on either side."""

    positions: list[tuple[ScheduledRoute, int]]
    before: NDArray[np.intp]
    after: NDArray[np.intp]


class _Explainer:
    """Tries the stops that one plan leaves out, within a budget of trials that they share."""

    def __init__(
        self, instance: Instance, routes: list[ScheduledRoute], left_out: list[int]
    ) -> None:
        self._instance = instance
        self._fleet = fleet_of(instance)
        self._routes = routes
        self._used = {route.number for route in routes}
        self._known_candidates: dict[tuple[range, frozenset[str]], _Candidates] = {}

        required = int(np.isinf(instance.prizes[left_out]).sum())
        fair_share = MOST_TRIALS // max(1, required)
        self._trials_each = max(_FEWEST_TRIALS_EACH, min(TRIALS_EACH, fair_share))
        self._trials_left = MOST_TRIALS
        self._types_each = max(_FEWEST_TYPES_EACH, _MOST_TYPES_TRIED // max(1, len(left_out)))

    def reason(self, stops: list[int]) -> str:
        """Say why one stop, or both ends of a shipment, is left out. The plainest cause wins."""
        instance = self._instance
        for stop in stops:
            if off_road := instance.source.off_road.get(stop):
                end = f"at {instance.labels[stop]}, " if len(stops) > 1 else ""
                return end + off_road.cause
        pins = {instance.pins[stop] for stop in stops} - {None}
        pinned = ""
        if pins:
            names = " and ".join(sorted(vehicle_text(str(pin)) for pin in pins))
            pinned = f"it is pinned to {names}, and "

        allowed = range(1, self._fleet.size + 1)
        for pin in pins:
            allowed = _intersection(allowed, self._fleet.called(pin) or range(0))
        if not allowed or self._fleet[allowed[0]].is_former:
            return f"{pinned}there is no such vehicle today"

        skills = instance.skills[stops[0]] | instance.skills[stops[-1]]
        candidates = self._candidates(allowed, skills)
        if not len(candidates.numbers):
            nobody = "no such vehicle" if pins else "no vehicle"
            together = " together" if len(skills) > 1 else ""
            return f"{pinned}{nobody} has {skills_text(skills)}{together}"

        demand = by_dimension(instance.demands)[stops[0]]
        load = np.maximum(demand, by_dimension(instance.pickups)[stops[0]])
        large_enough = candidates.numbers[~exceeds(load, candidates.capacities).any(axis=1)]
        if not len(large_enough):
            return f"{pinned}too heavy: {self._excess(stops[0], load, candidates)}"

        able, obstacles = self._try_alone(stops, large_enough.tolist())
        if able is None:
            able = self._near_enough(stops, allowed)
        if able is None:
            verdict = "out of reach"
            if len(obstacles) < len(large_enough):
                verdict += f" of the {len(obstacles)} vehicles that were tried"
            nearest = min(obstacles)
            return f"{pinned}{verdict}: even alone on {nearest.vehicle}, {nearest.first_violation}"

        prize = instance.prizes[stops].sum()
        if prize < math.inf:
            return f"optional: its prize of {prize:.10g} is given up"
        return pinned + self._lack_of_room(stops, able, allowed)

    def _candidates(self, allowed: range, skills: frozenset[str]) -> _Candidates:
        """Find the allowed vehicles that have the skills.

        One vehicle stands for each type: an idle one, if there is any.
        """
        if (allowed, skills) in self._known_candidates:
            return self._known_candidates[allowed, skills]
        fleet = self._fleet
        numbers = []
        for index in range(fleet.type_index(allowed[0]), fleet.type_index(allowed[-1]) + 1):
            of_type = _intersection(fleet.numbers(index), allowed)
            vehicle = fleet.types[index]
            if of_type and not vehicle.is_former and skills.issubset(vehicle.skills):
                idle = (number for number in of_type if number not in self._used)
                numbers.append(next(idle, of_type[0]))
        dimensions = by_dimension(self._instance.demands).shape[1]
        limits = [capacities(fleet[number], dimensions) for number in numbers]
        candidates = _Candidates(np.array(numbers), np.array(limits, float))
        self._known_candidates[allowed, skills] = candidates
        return candidates

    def _excess(self, stop: int, load: Floats, candidates: _Candidates) -> str:
        """Describe the part of a stop's load that is furthest beyond the largest candidate."""
        instance = self._instance
        shares = np.ones_like(candidates.capacities)
        np.divide(candidates.capacities, load, out=shares, where=load > 0)
        largest = candidates.capacities[shares.min(axis=1).argmax()].tolist()
        excesses = []
        for noun, amounts in (("demand", instance.demands), ("pickup", instance.pickups)):
            for dimension, amount in enumerate(by_dimension(amounts)[stop].tolist()):
                capacity = largest[dimension]
                if exceeds(amount, capacity):
                    sentence = (
                        f"its {noun} is {amount:.10g}{dimension_text(instance, dimension)}, "
                        f"and the largest vehicle that may serve it holds {capacity:.10g}"
                    )
                    excesses.append((1 - capacity / amount, sentence))
        return max(excesses)[1]

    def _try_alone(
        self, stops: list[int], numbers: list[int]
    ) -> tuple[int | None, list[_Obstacle]]:
        """Find a vehicle that could serve the stops if it had no others. Idle ones come first.

        Returns its number, or None, and why each vehicle that was tried before it could not.
        """
        obstacles: list[_Obstacle] = []
        idle_first = sorted(numbers, key=lambda number: number in self._used)
        for number in idle_first[: self._types_each]:
            violations = [
                violation
                for violation in violations_of(self._schedule(number, stops))
                if violation.kind not in _NEEDS_OTHER_STOPS
            ]
            if not violations:
                return number, obstacles
            obstacles.append(_Obstacle(len(violations), self._name(number), violations[0]))
        return None, obstacles

    def _near_enough(self, stops: list[int], allowed: range) -> int | None:
        """Find a vehicle under way that could serve the stops if it went straight on to them."""
        numbers = [number for number in self._instance.under_way if number in allowed]
        for number in numbers[: self._types_each]:
            driven = driven_stops(self._fleet[number])
            if not violations_of(self._schedule(number, [*driven, *stops])):
                return number
        return None

    def _lack_of_room(self, stops: list[int], able: int, allowed: range) -> str:
        """Say why the plan has no room for stops that the vehicle `able` could serve alone."""
        if able not in self._used and not violations_of(self._schedule(able, stops)):
            return f"left out, though {self._name(able)} is idle and could serve it"

        obstacles = []
        trials = min(self._trials_each, self._trials_left)
        for trial in islice(self._insertions(stops, allowed), trials):
            self._trials_left -= 1
            violations = violations_of(trial)
            if not violations:
                return f"left out, though it fits on {self._name(trial.number)}"
            obstacles.append(_Obstacle(len(violations), self._name(trial.number), violations[0]))

        reason = "no room in the fleet"
        if obstacles:
            nearest = min(obstacles, key=lambda obstacle: obstacle.violations)
            reason += f": with it on {nearest.vehicle}, {nearest.first_violation}"
        kinds = {violation.kind for violation in violations_of(self._schedule(able, stops))}
        if self._instance.backhauls and ViolationKind.BACKHAUL in kinds:
            return f"{reason}; a pickup needs room on a route with a delivery"
        if kinds.difference(_NEEDS_OTHER_STOPS):
            return f"{reason}; {self._name(able)} is near enough, but only if it gives up others"
        return f"{reason}; one more vehicle like {self._name(able)} would serve it"

    def _insertions(self, stops: list[int], allowed: range) -> Iterator[ScheduledRoute]:
        """Yield the plan's routes with the stops inserted, in the order of the added distance."""
        instance = self._instance
        positions, before, after = self._gaps
        with np.errstate(invalid="ignore"):  # Missing roads make inf - inf.
            detours = instance.distance(before, stops[0]) + instance.distance(stops[-1], after)
            detours -= instance.distance(before, after)
        for gap in np.argsort(detours, kind="stable").tolist():
            route, position = positions[gap]
            skilled = all(instance.skills[stop].issubset(route.vehicle.skills) for stop in stops)
            if route.number in allowed and skilled and not route.vehicle.is_former:
                longer = [*route.stops[:position], *stops, *route.stops[position:]]
                yield self._schedule(route.number, longer)

    @cached_property
    def _gaps(self) -> _Gaps:
        positions = []
        sides = []
        for route in self._routes:
            for position in range(len(driven_stops(route.vehicle)), len(route.stops) + 1):
                previous = route.visits[position].node
                following = route.visits[position + 1].node
                # An open end has no node, so the stop beside it stands in.
                if previous is None:
                    previous = following
                if following is None:
                    following = previous
                positions.append((route, position))
                sides.append((previous, following))
        before, after = np.array(sides, np.intp).reshape(-1, 2).T
        return _Gaps(positions, before, after)

    def _schedule(self, number: int, stops: list[int]) -> ScheduledRoute:
        return ScheduledRoute(self._instance, self._fleet, number, stops)

    def _name(self, number: int) -> str:
        return vehicle_text(self._fleet.name(number))


def _intersection(one: range, other: range) -> range:
    return range(max(one.start, other.start), min(one.stop, other.stop))
