"""The matrices of a VROOM problem's profiles, from the router or the map that the user named."""

import re

import numpy as np

from gpu_gapcp.formats.sheets.options import SheetOptions
from gpu_gapcp.formats.vroom.values import Value
from gpu_gapcp.problem.rounding import Floats
from gpu_gapcp.problem.source import RoadSource
from gpu_gapcp.roads.osrm import FARTHEST_FROM_ROAD, RoutingError, Table
from gpu_gapcp.roads.routing import connected

# These cover the names that OSRM, openrouteservice and Valhalla give their profiles.
_PROFILES = {
    "car": re.compile(r"car|auto|driving|driving-car"),
    "bike": re.compile(r"bike|bicycle|cycling(-\w+)?"),
    "foot": re.compile(r"foot(-\w+)?|walking|pedestrian"),
}


def profile_named(name: str) -> str | None:
    """Return car, bike or foot, or None for a name that we do not know."""
    return next((ours for ours, pattern in _PROFILES.items() if pattern.fullmatch(name)), None)


class Router:
    """Tables between a problem's `locations`, which are the values that hold its `points`."""

    def __init__(self, options: SheetOptions, locations: list[Value], points: Floats) -> None:
        self._options = options
        self._locations = locations
        self._points = points
        self._profiles: dict[str, str] = {}
        self._tables: dict[str, Table] = {}

    def source(self, profiles: list[Value]) -> RoadSource:
        """Return the source of the roads, given each vehicle's `profile`."""
        ours = tuple(map(self._profile, profiles))
        return RoadSource(self._options.router, self._options.map, ours)

    def table(self, profile: Value) -> Table:
        """Return whole metres and seconds. As in VROOM, a place with no route is an error."""
        ours = self._profile(profile)
        if ours not in self._tables:
            with connected(self.source([profile]), ours) as router:
                table = router.table(self._points)
            self._require_routes(table)
            self._tables[ours] = table._replace(
                metres=np.floor(table.metres + 0.5), seconds=np.floor(table.seconds + 0.5)
            )
        return self._tables[ours]

    def _profile(self, value: Value) -> str:
        """Return car, bike or foot for a vehicle's `profile`."""
        name = value.string("")
        if name in self._profiles:
            return self._profiles[name]
        usual = self._options.profile or "car"
        known = profile_named(name)
        if name and not known:
            value.warn(f"is {name[:40]!r}, which is routed as {usual}, with no limits of its own")
        ours = known or usual
        router = self._options.router
        if router and "{profile}" not in router and ours != usual:
            remedy = "use --map, put {profile} into --router, or name the server's with --profile"
            raise value.error(f"is {name!r}, but the router is taken to serve {usual}; {remedy}")
        self._profiles[name] = ours
        return ours

    def _require_routes(self, table: Table) -> None:
        farthest = int(table.metres_off_road.argmax())
        if table.metres_off_road[farthest] > FARTHEST_FROM_ROAD:
            km = table.metres_off_road[farthest] / 1000
            raise self._error(farthest, f"lies {km:,.1f} km from the nearest road on the map")
        missing = np.isinf(table.seconds)
        if missing.any():
            worst = int((missing.sum(axis=0) + missing.sum(axis=1)).argmax())
            raise self._error(worst, "has no route to or from some other places")

    def _error(self, node: int, cause: str) -> RoutingError:
        return RoutingError(str(self._locations[node].error(cause)))
