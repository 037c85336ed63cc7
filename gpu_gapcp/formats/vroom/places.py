"""Where a VROOM problem's tasks and vehicles are, and the roads between them."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gpu_gapcp.formats.sheets.options import SheetOptions
from gpu_gapcp.formats.sheets.units.roads import great_circles
from gpu_gapcp.formats.vroom.request import Fields
from gpu_gapcp.formats.vroom.routing import Router, profile_named
from gpu_gapcp.formats.vroom.values import Value
from gpu_gapcp.problem.arguments import MAX_CUSTOMERS
from gpu_gapcp.problem.rounding import Floats

_MOST_ROWS = 2 * MAX_CUSTOMERS
_FARTHEST_ON_A_PLANE = 1e12


@dataclass(frozen=True)
class Location:
    """A location as coordinates, as a row of the matrices, or as both."""

    point: Value
    index: Value

    @classmethod
    def of(cls, entry: Value, key: str) -> "Location | None":
        """Read `key` and `key_index` from an entry. Return None if it has neither."""
        location = cls(entry[key], entry[f"{key}_index"])
        return location if location.fields else None

    @cached_property
    def fields(self) -> Fields:
        found: Fields = {}
        if self.point:
            # A third number is an elevation. Beside matrices, the first two need not be degrees.
            pair = self.point.pair("[longitude, latitude]", spare=1)
            limits = -_FARTHEST_ON_A_PLANE, _FARTHEST_ON_A_PLANE
            found["location"] = [coordinate.number(*limits) for coordinate in pair]
        if self.index:
            found["location_index"] = self.index.whole()
        return found


class Profile(NamedTuple):
    """Matrices by node. Those that the problem lacks are None."""

    durations: Floats
    distances: Floats | None = None
    costs: Floats | None = None


class Roads:
    """The matrices of each profile, between the `locations` of the nodes."""

    def __init__(
        self, top: Value, locations: list[Location], options: SheetOptions, draws_routes: bool
    ) -> None:
        self._top = top
        self._locations = locations
        self._options = options
        self._speed = options.speed
        self._detour = options.detour or 1
        self._given = {
            name: matrices.members(Profile._fields)
            for name, matrices in top["matrices"].members().items()
        }
        if top["matrix"]:
            if top["matrices"]:
                raise top["matrix"].error("is the older form of matrices; give one of the two")
            # The openrouteservice client has no other way to send a matrix, for any profile.
            profiles = {entry["profile"].string("") for entry in top["vehicles"].items()}
            name = profiles.pop() if len(profiles) == 1 else ""
            self._given = {name or "car": {"durations": top["matrix"]}}
        self._profiles: dict[str, Profile] = {}
        self._unused = set(self._given)
        self.has_router = bool(options.router or options.map)
        self.draws_routes = draws_routes
        self.is_routed = False  # This is set once any matrix comes from the router.
        self.guessed = False  # This is set once any durations are estimated from a speed.
        self.detour = 0.0  # This is the factor on great circles, or 0 while none are used.

    @cached_property
    def points(self) -> Floats | None:
        """The coordinates of the nodes, or None unless all have them."""
        points = [location.fields.get("location") for location in self._locations]
        return None if None in points else np.array(points)

    @property
    def is_geographic(self) -> bool:
        return self.points is not None and bool((abs(self.points) <= (180, 90)).all())

    @cached_property
    def router(self) -> Router:
        self._require_degrees("the router needs one")
        assert self.points is not None
        return Router(self._options, [location.point for location in self._locations], self.points)

    def sites(self) -> np.ndarray:
        """Return a number for each node, which the nodes at one location share."""
        indexed = all(location.index for location in self._locations)
        field = "location_index" if indexed else "location"
        keys = [location.fields[field] for location in self._locations]
        return np.unique(keys, axis=0, return_inverse=True)[1].ravel()

    def profile(self, value: Value) -> Profile:
        """Return the matrices that a vehicle's `profile` names."""
        name = value.string("") or "car"
        # With --profile, a vehicle that names none has other roads than one that says "car".
        key = value.string("") if self._options.profile else name
        if key not in self._profiles:
            self._profiles[key] = self._read_profile(name, value)
        return self._profiles[key]

    def warn_of_unused_matrices(self) -> None:
        """Call this once every vehicle has its profile."""
        if len(self._unused) < len(self._given):
            return  # Clients often send the matrices of all their profiles.
        for key in ("matrix", "matrices"):
            if self._given and self._top[key]:
                self._top[key].ignore("is not used, since it is for no vehicle's profile")

    def _read_profile(self, name: str, profile: Value) -> Profile:
        given_name = "car" if name not in self._given and profile_named(name) == "car" else name
        self._unused.discard(given_name)
        given = self._given.get(given_name, {})
        matrices = {key: self._by_node(value) for key, value in given.items()}
        if "durations" not in matrices and self.has_router:
            matrices.setdefault("distances", self.metres(profile))
            matrices["durations"] = self.router.table(profile).seconds
        elif "durations" not in matrices:
            why = f"matrices has no durations for the profile {name!r}"
            if "distances" not in matrices:
                matrices["distances"] = self.metres(profile, why)
            if not self._speed:
                remedy = "give it, or --router, --map, or --speed in km/h"
                raise self._top.text.error(None, f"{why}; {remedy}")
            self._top.text.warn(None, f"{why}, so the speed is {self._speed:g} km/h")
            matrices["durations"] = np.rint(matrices["distances"] * 3.6 / self._speed)
            self.guessed = True
        return Profile(**matrices)

    def metres(self, profile: Value, why: str = "") -> Floats:
        """Return the router's distances, or else great circles, with a warning that says `why`."""
        if self.has_router:
            self.is_routed = True
            return self.router.table(profile).metres
        self._require_degrees(why)
        self.detour = self._detour
        how = ", shorter than roads" if self.detour == 1 else f" times {self.detour:g}"
        self._top.text.warn(None, f"{why}, so distances are great circles{how}")
        return self._great_circles

    def _require_degrees(self, why: str) -> None:
        for location in self._locations:
            if not location.point:
                raise location.point.error(f"is missing, and {why}")
            longitude, latitude = location.fields["location"]
            if abs(longitude) > 180 or abs(latitude) > 90:
                raise location.point.error(f"is no [longitude, latitude], and {why}")

    @cached_property
    def _great_circles(self) -> Floats:
        assert self.points is not None
        return np.rint(1000 * self._detour * great_circles(self.points, range(len(self.points))))

    def _by_node(self, value: Value) -> Floats:
        """Read a matrix, and reorder it so that it has a row and a column for each node."""
        matrix = value.matrix(_MOST_ROWS)
        rows = []
        for location in self._locations:
            if not location.index:
                raise location.index.error(f"is missing; it must name a row of {value.path}")
            row = location.index.whole()
            if row >= len(matrix):
                raise location.index.error(f"is {row}, but {value.path} has {len(matrix)} rows")
            rows.append(row)
        matrix = matrix[np.ix_(rows, rows)]
        # No node follows itself, and routes with an open end rely on a diagonal of zeros.
        np.fill_diagonal(matrix, 0)
        return matrix
