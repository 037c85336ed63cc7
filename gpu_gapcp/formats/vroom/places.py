"""Where a VROOM problem's tasks and vehicles are, and the roads between them."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gpu_gapcp.formats.sheets.options import SheetOptions
from gpu_gapcp.formats.sheets.units.roads import great_circles
from gpu_gapcp.formats.vroom.request import Fields
from gpu_gapcp.formats.vroom.values import Value
from gpu_gapcp.problem.arguments import MAX_CUSTOMERS
from gpu_gapcp.problem.rounding import Floats

_MOST_ROWS = 2 * MAX_CUSTOMERS


@dataclass(frozen=True)
class Place:
    point: Value
    index: Value

    @classmethod
    def of(cls, entry: Value, key: str) -> "Place | None":
        place = cls(entry[key], entry[f"{key}_index"])
        return place if place.fields else None

    @cached_property
    def fields(self) -> Fields:
        found: Fields = {}
        if self.point:
            lon, lat = self.point.pair("[longitude, latitude]")
            found["location"] = [lon.number(-180, 180), lat.number(-90, 90)]
        return found | ({"location_index": self.index.whole()} if self.index else {})


class Profile(NamedTuple):
    """Matrices by node. Those that the problem lacks are None."""

    durations: Floats
    distances: Floats | None = None
    costs: Floats | None = None


class Roads:
    """`places` are those of the nodes."""

    def __init__(self, top: Value, places: list[Place], options: SheetOptions) -> None:
        self._top, self._places = top, places
        self._speed, self._detour = options.speed, options.detour or 1
        self._given = {x: y.members(Profile._fields) for x, y in top["matrices"].members().items()}
        if top["matrix"]:
            if top["matrices"]:
                raise top["matrix"].error("is the older form of matrices; give one of the two")
            self._given = {"car": {"durations": top["matrix"]}}
        self._profiles: dict[str, Profile] = {}
        self.guessed = False  # whether any durations come from great circles
        self.detour = 0.0  # on great circles, once any distances are those

    @cached_property
    def points(self) -> Floats | None:
        points = [place.fields.get("location") for place in self._places]
        return None if None in points else np.array(points)

    def sites(self) -> np.ndarray:
        """A number for each node, which those at one place share."""
        indexed = all(place.index for place in self._places)
        keys = [x.fields["location_index" if indexed else "location"] for x in self._places]
        return np.unique(keys, axis=0, return_inverse=True)[1].ravel()

    def profile(self, named: Value) -> Profile:
        """That of a vehicle's `profile`."""
        if (name := named.string("car")) not in self._profiles:
            given = self._given.get(name, {})
            read = {key: self._by_node(value) for key, value in given.items()}
            if "durations" not in read:
                why = f"matrices has no durations for the profile {name!r}"
                lengths = read["distances"] = (
                    read["distances"] if "distances" in read else self.metres(why)
                )
                if not self._speed:
                    raise self._top.text.error(None, f"{why}; give it, or --speed in km/h")
                self._top.text.warn(None, f"{why}, so the speed is {self._speed:g} km/h")
                read["durations"], self.guessed = np.rint(lengths * 3.6 / self._speed), True
            self._profiles[name] = Profile(**read)
        return self._profiles[name]

    def metres(self, why: str) -> Floats:
        """Along great circles, for want of a matrix."""
        for place in (x for x in self._places if not x.point):
            raise place.point.error(f"is missing, and {why}")
        self.detour = self._detour
        how = ", shorter than roads" if self.detour == 1 else f" times {self.detour:g}"
        self._top.text.warn(None, f"{why}, so distances are great circles{how}")
        return self._great_circles

    @cached_property
    def _great_circles(self) -> Floats:
        assert self.points is not None
        return np.rint(1000 * self._detour * great_circles(self.points, range(len(self.points))))

    def _by_node(self, value: Value) -> Floats:
        matrix, rows = value.matrix(_MOST_ROWS), []
        for place in self._places:
            if not place.index:
                raise place.index.error(f"is missing; it must name a row of {value.path}")
            if (row := place.index.whole()) >= len(matrix):
                raise place.index.error(f"is {row}, but {value.path} has {len(matrix)} rows")
            rows.append(row)
        matrix = matrix[np.ix_(rows, rows)]
        np.fill_diagonal(matrix, 0)  # no node follows itself, and an open end counts on this
        return matrix
