"""A planner's sheet of stops, as CSV or TSV."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gpu_gapcp.formats.clock import DAY, is_clock, minutes
from gpu_gapcp.formats.matrices import read_matrices
from gpu_gapcp.formats.sheets import Numbers, split_rows
from gpu_gapcp.formats.text import Text, shown
from gpu_gapcp.problem.instance import MAX_CUSTOMERS, Instance, Units
from gpu_gapcp.problem.rounding import Floats

# Earlier synonyms win where a sheet has several columns that could name a stop.
_SYNONYMS = {
    "name": "name stopname customername customer stop location client label site address",
    "id": "id stopid customerid custno customerno no nr number node index code",
    "x": "x xcoord xcoordinate coordx easting",
    "y": "y ycoord ycoordinate coordy northing",
    "latitude": "latitude lat",
    "longitude": "longitude lon lng long",
    "demand": "demand load quantity qty weight volume units amount size parcels pallets delivery",
    "ready": "ready readytime earliest earliesttime earliestarrival open opens opening opentime "
    "from start starttime twstart twearly twopen windowstart windowopen timewindowstart",
    "due": "due duedate duetime latest latesttime latestarrival close closes closing closetime "
    "to until end endtime twend twlate twclose windowend windowclose timewindowend deadline",
    "window": "window timewindow tw hours openinghours",
    "service": "service servicetime serviceduration duration dwell dwelltime stoptime unloading",
    "kind": "type kind role depot isdepot",
    "pickup": "pickup pickups backhaul",
}
_ROLES = {word: role for role, words in _SYNONYMS.items() for word in words.split()}
_UNIT = re.compile(r"[(\[](.*?)[)\]]|[ _](kg|km|m3|mins?|minutes|s|secs?|seconds|h|hours|deg)$")
_MINUTES = {"s": 1 / 60, "sec": 1 / 60, "secs": 1 / 60, "seconds": 1 / 60, "h": 60, "hours": 60}
_DEPOT = ("depot", "warehouse", "hub")
_EARTH_RADIUS = 6371.0088  # km, the mean


@dataclass(frozen=True)
class SheetOptions:
    speed: float | None = None
    distances: str | Path | None = None
    durations: str | Path | None = None
    encoding: str | None = None


def parse_stops(
    text: Text, rounding: str | None, options: SheetOptions
) -> tuple[Instance, list[str]]:
    """The instance, and remarks on what was assumed."""
    sheet = _Sheet(text)
    names, depot = sheet.names(), sheet.depot()
    order = np.r_[depot, 0:depot, depot + 1 : len(names)]
    geographic = "latitude" in sheet.columns or "longitude" in sheet.columns
    coordinates = sheet.coordinates(geographic, bool(options.distances or options.durations))
    windows, clock = sheet.windows(depot)
    demands = sheet.numbers("demand", 0)
    if demands[depot]:
        raise text.error(
            sheet.lines[depot], f"the depot, {shown(names[depot])}, cannot have a demand"
        )
    if sheet.numbers("pickup", 0).any():
        raise text.error(sheet.header_line, "pickups are not supported")

    keys = [names, *([sheet.cells("id")] if "id" in sheet.columns else [])]
    matrices, metric = read_matrices(options.distances, options.durations, keys, options.encoding)
    distances, durations = matrices.get("distances"), matrices.get("durations")
    in_km = metric or (geographic and distances is None)
    if distances is None and coordinates is not None and geographic:
        distances = _great_circles(coordinates)
    if options.speed and durations is not None:
        raise text.error(None, "--speed has no use beside a matrix of durations")
    if (
        durations is None
        and not options.speed
        and (geographic or clock)
        and np.isfinite(windows[:, 1]).any()
    ):
        unit = "km/h" if in_km else "distance units an hour"
        raise text.error(None, f"travel times are unknown; give --speed in {unit}, or --durations")
    if options.speed:
        if distances is None:
            assert coordinates is not None
            x, y = coordinates.T
            distances = np.array([np.hypot(x - a, y - b) for a, b in coordinates])
        durations = distances * (60 if geographic or clock or in_km else 1) / options.speed

    def depot_first(matrix: Floats | None) -> Floats | None:
        return matrix if matrix is None or depot == 0 else matrix[np.ix_(order, order)]

    instance = Instance(
        None if coordinates is None else coordinates[order],
        distances=depot_first(distances),
        durations=depot_first(durations),
        demands=demands[order],
        time_windows=windows[order],
        service_times=sheet.durations("service")[order],
        rounding=rounding or "exact",
        name=text.path.stem,
        labels=[names[row] for row in order],
    )
    instance._units = Units(geographic and coordinates is not None, clock, "km" if in_km else "")
    return instance, sheet.remarks


def _role(heading: str) -> str | None:
    return _ROLES.get(re.sub(r"[\W_]", "", _UNIT.sub("", heading.casefold())))


def _known(cells: list[str]) -> int:
    return len(set(map(_role, cells)) - {None})


class _Sheet:
    def __init__(self, text: Text) -> None:
        self.text = text
        self.remarks: list[str] = []
        rows, separator = split_rows(text, _known)
        at = max(range(min(60, len(rows))), key=lambda i: _known(rows[i][1]), default=0)
        if not rows or _known(rows[at][1]) < min(2, len(rows[at][1])) or not _known(rows[at][1]):
            raise text.error(
                None, "not Solomon, VRPLIB, or a sheet with a header like name,x,y,demand"
            )
        self.header_line, self.header = rows[at]
        self.columns = self._assign_columns()
        body = [row for row in rows[at + 1 :] if row[1] != self.header]
        if not body:
            raise text.error(self.header_line, "there are no stops below the header")
        if len(body) > MAX_CUSTOMERS + 1:
            raise text.error(None, f"{len(body) - 1:,} customers; the limit is {MAX_CUSTOMERS:,}")
        for line, cells in body:
            if len(cells) <= max(self.columns.values()) or any(cells[len(self.header) :]):
                raise text.error(
                    line, f"the row has {len(cells)} cells, but the header has {len(self.header)}"
                )
        self.lines, self.rows = [line for line, _ in body], [cells for _, cells in body]
        numeric = self.columns.keys() - {"name", "id", "kind"}
        self._numbers = Numbers(text, separator, (x for role in numeric for x in self.cells(role)))

    def _assign_columns(self) -> dict[str, int]:
        found: dict[str, list[int]] = {}
        for index, heading in enumerate(self.header):
            if role := _role(heading):
                found.setdefault(role, []).append(index)
        for role, indices in found.items():
            if len(indices) > 1 and role not in ("name", "id", "kind"):
                both = " and ".join(shown(self.header[index]) for index in indices[:2])
                raise self.text.error(
                    self.header_line, f"{both} could both be the {role}; rename one"
                )
            words = _SYNONYMS[role].split()
            indices.sort(
                key=lambda i: words.index(
                    re.sub(r"[\W_]", "", _UNIT.sub("", self.header[i].casefold()))
                )
            )
        columns = {role: indices[0] for role, indices in found.items()}
        if "window" in columns and columns.keys() & {"ready", "due"}:
            raise self.text.error(self.header_line, "give a window in one column or two, not both")
        if unused := [x for i, x in enumerate(self.header) if x and i not in columns.values()]:
            self.remarks.append(f"{self.text.path}: columns not used: {', '.join(unused)}")
        return columns

    def cells(self, role: str) -> list[str]:
        return [row[self.columns[role]] if role in self.columns else "" for row in self.rows]

    def _number(self, line: int, role: str, cell: str) -> float:
        what = shown(self.header[self.columns.get(role, self.columns.get("window", 0))])
        limit = {"latitude": 90, "longitude": 180}.get(role)
        word = self._numbers.plain(line, what, cell, fractional=limit is not None)
        value = self.text.number(line, what, word, -math.inf if limit or role in "xy" else 0)
        if limit and abs(value) > limit:
            raise self.text.error(line, f"{what} must be from -{limit} to {limit}, not {cell}")
        return value

    def numbers(self, role: str, blank: float | None = None) -> Floats:
        return np.array(
            [
                blank if not cell and blank is not None else self._number(line, role, cell)
                for line, cell in zip(self.lines, self.cells(role), strict=True)
            ]
        )

    def _time(self, line: int, role: str, cell: str) -> float:
        if not is_clock(cell):
            heading = self.header[self.columns.get(role, self.columns.get("window", 0))]
            unit = _UNIT.search(heading.casefold())
            return self._number(line, role, cell) * _MINUTES.get(
                (unit[1] or unit[2]) if unit else "", 1
            )
        try:
            return minutes(cell)
        except ValueError as error:
            raise self.text.error(line, f"{shown(cell)} {error}") from None

    def durations(self, role: str) -> Floats:
        pairs = zip(self.lines, self.cells(role), strict=True)
        return np.array([self._time(line, role, cell) if cell else 0.0 for line, cell in pairs])

    def names(self) -> list[str]:
        ids = self.cells("id")
        names = [" ".join((x or y).split()) for x, y in zip(self.cells("name"), ids, strict=True)]
        keys = ids if all(ids) else [name or str(row) for row, name in enumerate(names)]
        first: dict[str, int] = {}
        for line, key, name in zip(self.lines, keys, names, strict=True):
            if first.setdefault(key, line) != line:
                raise self.text.error(line, f"stop {shown(key)} is already on line {first[key]}")
            if name.casefold() in ("total", "totals", "sum"):
                raise self.text.error(line, "this row is a total, not a stop; delete it")
        if len(set(names)) < len(names) and all(ids):
            return [f"{name} ({key})" for name, key in zip(names, keys, strict=True)]
        return [name or key for name, key in zip(names, keys, strict=True)]

    def depot(self) -> int:
        """The row so marked, else the one so named, else the first."""
        flags = "kind" in self.columns and "depot" in self.header[self.columns["kind"]].casefold()
        signs = (*_DEPOT, "1", "true", "yes", "y", "x") if flags else _DEPOT
        for line, cell in zip(self.lines, self.cells("kind"), strict=True):
            if _role(cell) == "pickup":
                raise self.text.error(line, "pickups are not supported")
        for role, words in (("kind", signs), ("name", _DEPOT[:1]), ("id", _DEPOT[:1])):
            marked = [row for row, cell in enumerate(self.cells(role)) if cell.casefold() in words]
            if len(marked) > 1:
                raise self.text.error(self.lines[marked[1]], "several depots are not supported")
            if marked:
                return marked[0]
        self.remarks.append(
            f"{self.text.path}: the first row, {self.names()[0]}, is taken as the depot"
        )
        return 0

    def coordinates(self, geographic: bool, optional: bool) -> Floats | None:
        axes = ("longitude", "latitude") if geographic else ("x", "y")
        absent = [axis for axis in axes if axis not in self.columns]
        if len(absent) == 2 and optional:
            return None
        if absent:
            need = (
                absent[0] if len(absent) == 1 else "x and y, or latitude and longitude, or a matrix"
            )
            raise self.text.error(self.header_line, f"the sheet needs {need}")
        return np.column_stack([self.numbers(axis) for axis in axes])

    def windows(self, depot: int) -> tuple[Floats, bool]:
        """Ready and due times, and whether they are on the clock, in minutes."""
        pairs = list(zip(self.cells("ready"), self.cells("due"), strict=True))
        for row, cell in enumerate(self.cells("window")):
            ends = re.split(r"\s*(?:[-\u2013\u2014]|\bto\b)\s*", cell) if cell else ["", ""]
            if len(ends) != 2:
                raise self.text.error(
                    self.lines[row], f"{shown(cell)} is not a window like 8:00-12:00"
                )
            pairs[row] = (ends[0], ends[1]) if cell else pairs[row]
        clock = any(is_clock(cell) for pair in pairs for cell in pair)
        windows = np.tile([0, math.inf], (len(pairs), 1))
        for window, line, pair in zip(windows, self.lines, pairs, strict=True):
            for end, (role, cell) in enumerate(zip(("ready", "due"), pair, strict=True)):
                if cell and clock and not is_clock(cell):
                    raise self.text.error(
                        line, f"{shown(cell)} is not a clock time like the other windows"
                    )
                if cell:
                    window[end] = self._time(line, role, cell)
        if clock:
            _past_midnight(windows, np.array([bool(ready) for ready, _ in pairs]), depot)
        return windows, clock


def _past_midnight(windows: Floats, has_start: Floats, depot: int) -> None:
    """Moves clock times that belong to the next day."""
    ready, due = windows.T
    opens, closes = windows[depot]
    closes = due[depot] = closes + DAY * (closes <= opens)
    # A window that is over before the depot opens is tomorrow's, if the shift lasts that long.
    tomorrow = (due < opens) & (ready <= due) & (ready + DAY <= closes)
    ready[tomorrow & (has_start > 0)] += DAY
    # One that ends before it starts spans midnight: tonight's, or last night's if only that fits.
    last_night = (due < ready) & (ready > closes) & (due >= opens)
    ready[last_night] = 0
    due[tomorrow | ((due < ready) & (ready <= closes) & (due + DAY - ready <= DAY / 2))] += DAY
    # With no end, a start early in the morning is after midnight if the night shift reaches it.
    ready[
        np.isinf(due)
        & (has_start > 0)
        & (ready < opens)
        & (ready + DAY <= closes)
        & (closes < math.inf)
    ] += DAY


def _great_circles(coordinates: Floats) -> Floats:
    """Haversine distances in km."""
    lon, lat = np.radians(coordinates).T
    matrix, cosines = np.empty((len(lon), len(lon))), np.cos(lat)
    for i, row in enumerate(matrix):
        h = np.sin((lat - lat[i]) / 2) ** 2 + cosines[i] * cosines * np.sin((lon - lon[i]) / 2) ** 2
        row[:] = 2 * _EARTH_RADIUS * np.arcsin(np.sqrt(np.minimum(h, 1)))
    return matrix
