"""Lets a search ignore the limits on a route for as long as none of its best plans breaks one.

A limit on a route's duration, distance, driving or stops needs the kernels for fleets, whose moves
take three times as long. Yet such a limit is often only a safeguard. So if the first plan keeps
well within the limits, the search goes on with the plain problem. The checker sees each new route
of a better plan, and at the first that breaks a limit the search returns to the true problem.
"""

import math

from gpu_gapcp.model.model import InstanceModel
from gpu_gapcp.model.scaled import has_plain_form
from gpu_gapcp.problem.checker import scheduled_routes
from gpu_gapcp.problem.derived import with_limits
from gpu_gapcp.problem.fleet import Routes
from gpu_gapcp.problem.instance import Instance
from gpu_gapcp.problem.route_checks import violations_of
from gpu_gapcp.problem.rules import Rules

_LIMITS = Rules.MAX_DURATION | Rules.MAX_DISTANCE | Rules.MAX_DRIVING | Rules.MAX_STOPS
# Insertion fills routes up to a limit that binds, so some route then uses more of it than this.
_WELL_WITHIN = 0.9


class SlackLimits:
    """The limits of a problem that would be plain without them. It has one type of vehicle."""

    def __init__(self, model: InstanceModel) -> None:
        self.true_model = model
        self.are_ignored = False
        self._instance = model.instance
        self._checked: set[tuple[int, ...]] = set()

    @classmethod
    def of(cls, model: InstanceModel) -> "SlackLimits | None":
        rules = model.rules
        if not rules & _LIMITS or len(model.instance.fleet) > 1:
            return None
        return cls(model) if has_plain_form(model.instance, model.types, rules & ~_LIMITS) else None

    def are_slack_in(self, routes: Routes) -> bool:
        vehicle = self._instance.fleet[0]
        opens, closes = self._instance.time_windows[0]
        # Waiting can stretch a route to the whole day, so a limit that long needs no margin.
        max_duration = vehicle.max_duration
        if max_duration < closes - opens:
            max_duration *= _WELL_WITHIN
        max_stops = vehicle.max_stops
        if max_stops is not None:
            max_stops = int(max_stops * _WELL_WITHIN)
        tighter = with_limits(
            self._instance,
            max_duration=max_duration,
            max_distance=vehicle.max_distance * _WELL_WITHIN,
            max_driving=vehicle.max_driving * _WELL_WITHIN,
            max_stops=max_stops,
        )
        return _are_feasible(tighter, routes)

    def ignore(self) -> InstanceModel:
        """Return the model without the limits."""
        self.are_ignored = True
        relaxed = with_limits(
            self._instance,
            max_duration=math.inf,
            max_distance=math.inf,
            max_driving=math.inf,
            max_stops=None,
        )
        return self.true_model.for_instance(relaxed)

    def are_kept_by(self, routes: Routes) -> bool:
        """A better plan shares most routes with the one before, so only the others are checked."""
        new_routes = [route for route in routes if tuple(route) not in self._checked]
        self._checked = set(map(tuple, routes))
        return _are_feasible(self._instance, new_routes)


def _are_feasible(instance: Instance, routes: Routes) -> bool:
    return not any(map(violations_of, scheduled_routes(instance, routes)))
