"""Distances, in the sheet's own unit."""

import copy

import numpy as np

from gpu_gapcp.formats.sheets.matrices import Matrix
from gpu_gapcp.formats.sheets.sheet import Sheet
from gpu_gapcp.formats.sheets.units.guesses import typical
from gpu_gapcp.formats.sheets.units.names import KM, LENGTHS, Unit
from gpu_gapcp.problem.rounding import Floats

_EARTH_RADIUS = 6371.0088  # km, the mean
_DETOURS = (0.9, 20)  # the ratios of road to great circle that leave no doubt of kilometres


class Roads:
    """What is known of the ways between the stops."""

    def __init__(
        self, sheet: Sheet, points: Floats | None, geographic: bool, matrices: dict[str, Matrix]
    ) -> None:
        self._sheet, self.points, self.geographic = sheet, points, geographic
        self._given, self.durations = matrices.get("distances"), matrices.get("durations")
        self.unit: Unit | None = KM if geographic else None
        if points is not None and not geographic:
            x, y = (sheet.columns[axis].header.unit(LENGTHS) for axis in "xy")
            self.points, self.unit = points * [1, y.size / x.size if x and y else 1], x or y
            sheet.read_as.update(dict.fromkeys("xy", str(self.unit or "")))
        if self._given:
            self.unit = self._given.unit
            sheet.read_as["distances"] = str(self.unit or "")

    def with_matrices(self, matrices: dict[str, Matrix]) -> "Roads":
        """Return a copy for a vehicle that has matrices of its own."""
        own = copy.copy(self)
        own._given = matrices.get("distances", self._given)
        own.durations = matrices.get("durations", self.durations)
        return own

    @property
    def straight(self) -> bool:
        """Whether the distances are straight lines, for want of a matrix."""
        return self.points is not None and not self._given

    @property
    def osrm(self) -> bool:
        return bool(self.durations and self.durations.osrm)

    @property
    def timed(self) -> bool:
        """Whether travel takes real time, and not some steps of the sheet's own."""
        if self.durations:
            return self.durations.unit is not None
        return self.geographic or self.unit is not None

    def distances(self, depot: int) -> Floats | None:
        """Return the matrix, or None for straight lines on a plane, which Instance computes."""
        if self.points is None:
            return self._given.values if self._given else None
        if not self._given:
            if not (detour := self._sheet.options.detour) and not self.geographic:
                return None
            everywhere = range(len(self.points))
            lines = (
                great_circles(self.points, everywhere) if self.geographic else self.straight_lines()
            )
            return np.multiply(lines, detour or 1, out=lines)
        if not self.geographic:
            return self._given.values
        direct = typical(great_circles(self.points, range(depot, depot + 1)))
        ratio = typical(self._given.values[depot]) / direct if direct else 1
        if self._sheet.options.speed and not self.unit and not _DETOURS[0] < ratio < _DETOURS[1]:
            warning = "the distances do not look like km, and --speed must be in their unit an hour"
            self._given.text.warn(None, f"{warning}; a title such as `Distance (m)` gives them one")
        return self._given.values

    def straight_lines(self) -> Floats:
        assert self.points is not None
        x, y = self.points.T
        return np.array([np.hypot(x - a, y - b) for a, b in self.points])


def great_circles(coordinates: Floats, origins: range) -> Floats:
    """Haversine distances in km."""
    lon, lat = np.radians(coordinates).T
    matrix, cosines = np.empty((len(origins), len(lon))), np.cos(lat)
    for i, row in zip(origins, matrix, strict=True):
        h = np.sin((lat - lat[i]) / 2) ** 2 + cosines[i] * cosines * np.sin((lon - lon[i]) / 2) ** 2
        row[:] = 2 * _EARTH_RADIUS * np.arcsin(np.sqrt(np.minimum(h, 1)))
    return matrix
