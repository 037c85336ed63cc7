"""VRPLIB files for CVRP and VRPTW, as CVRPLIB, LKH-3, PyVRP and ORTEC write them, and TSPLIB's."""

import math
import re
from dataclasses import dataclass, field

import numpy as np

from gpu_gapcp.formats.text import Text, shown
from gpu_gapcp.problem.instance import MAX_CUSTOMERS, Instance, Units
from gpu_gapcp.problem.rounding import Floats

_KEYWORD = re.compile(r"\s*([A-Za-z][A-Za-z0-9_]*)[\s:]*(.*?)[\s:]*")
_SYNONYMS = {"TIME_WINDOWS_SECTION": "TIME_WINDOW_SECTION", "NUM_VEHICLES": "VEHICLES"}
_HEADERS = ("NAME", "TYPE", "DIMENSION", "VEHICLES", "CAPACITY", "SERVICE_TIME", "SCALE")
_WEIGHTS = ("EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT")
_TABLES = ("NODE_COORD_SECTION", "DEMAND_SECTION", "TIME_WINDOW_SECTION", "SERVICE_TIME_SECTION")
_SECTIONS = (*_TABLES, "DEPOT_SECTION", "EDGE_WEIGHT_SECTION", "DISPLAY_DATA_SECTION")
# These change nothing about the problem.
_REMARKS = ("COMMENT", "DISPLAY_DATA_TYPE", "NODE_COORD_TYPE", "BEST_KNOWN", "OPTIMAL_VALUE")
_TOURS = ("TSP", "ATSP", "TSPTW")  # for one vehicle
_TYPES = ("CVRP", "ACVRP", "VRP", "VRPTW", "CVRPTW", "ACVRPTW", *_TOURS)
_FEATURES = {
    "PICKUP": "pickups",
    "BACKHAUL": "pickups",
    "LINEHAUL": "pickups",
    "CAPACITY_SECTION": "mixed fleets",
    "DEPOT": "several depots",
    "DISTANCE": "limits on route length",
    "DURATION": "limits on route duration",
    "VEHICLES_": "mixed fleets",
    "RELEASE": "release times",
    "PRIZE": "optional customers",
    "FIXED_EDGES": "fixed edges",
}
_PLANAR = ("EUC_2D", "FLOOR_2D", "CEIL_2D", "EXACT_2D", "MAN_2D", "MAX_2D", "ATT")
# Whether entries fill the lower triangle row by row, and whether they include the diagonal.
_TRIANGLES = {
    **{f"LOWER{diag}_ROW": (True, bool(diag)) for diag in ("", "_DIAG")},
    **{f"UPPER{diag}_COL": (True, bool(diag)) for diag in ("", "_DIAG")},
    **{f"UPPER{diag}_ROW": (False, bool(diag)) for diag in ("", "_DIAG")},
    **{f"LOWER{diag}_COL": (False, bool(diag)) for diag in ("", "_DIAG")},
}


@dataclass
class _Entry:
    line: int
    value: str
    rows: list[tuple[int, str]] = field(default_factory=list)


def looks_like_vrplib(text: Text) -> bool:
    sign = re.compile(r"\s*(DIMENSION\s*:?\s*\S+|[A-Z_]+_SECTION)[\s:]*", re.IGNORECASE)
    return any(sign.fullmatch(line) for line in text.lines[:200] if len(line) < 200)


def parse_vrplib(text: Text, rounding: str | None) -> Instance:
    file = _File(text)
    nodes, depot = file.nodes, file.depot()
    order = np.r_[depot, 0:depot, depot + 1 : nodes]
    coordinates = file.table("NODE_COORD_SECTION", ("x", "y"), -math.inf)
    if coordinates is None:
        coordinates = file.table("DISPLAY_DATA_SECTION", ("x", "y"), -math.inf)
    demands = file.table("DEMAND_SECTION", ("demand",))
    windows = file.table("TIME_WINDOW_SECTION", ("ready time", "due time"))
    service = file.table("SERVICE_TIME_SECTION", ("service time",))
    if windows is None and file.kind.endswith("TW"):
        raise file.error("TYPE", "the type has time windows, but there is no TIME_WINDOW_SECTION")
    if (demands is None) != ("CAPACITY" not in file.entries):
        missing = "DEMAND_SECTION" if demands is None else "CAPACITY"
        raise text.error(None, f"{missing} is missing; the file may be cut off")
    if demands is not None and demands[depot, 0]:
        raise file.error("DEMAND_SECTION", f"the depot (node {depot + file.first}) has a demand")
    distances, usual = file.distances(coordinates, windows is not None, rounding)
    if geographic := file.word("EDGE_WEIGHT_TYPE") == "GEO" and coordinates is not None:
        coordinates = _degrees(coordinates)[:, ::-1]
    fleet = file.whole("VEHICLES") or (1 if file.kind in _TOURS else None)
    instance = Instance(
        None if coordinates is None else coordinates[order],
        distances=distances if distances is None or not depot else distances[np.ix_(order, order)],
        demands=0 if demands is None else demands[order, 0],
        capacity=file.number("CAPACITY", math.inf),
        time_windows=(0, math.inf) if windows is None else windows[order],
        service_times=file.number("SERVICE_TIME", 0) if service is None else service[order, 0],
        # ORTEC gives the real day's fleet, which its plans need not keep to.
        vehicles=None if file.by_ortec else fleet,
        rounding=rounding or usual,
        name=file.entries.get("NAME", _Entry(0, "")).value or text.path.stem,
    )
    instance._units = Units(geographic, distance="km" * geographic)
    return instance


class _File:
    def __init__(self, text: Text) -> None:
        self.text = text
        self.entries: dict[str, _Entry] = {}
        self.by_ortec = False
        section: _Entry | None = None
        for number, line in enumerate(text.lines, 1):
            line = line.strip()
            if not line or line[0] == "#":
                continue
            keyword = (
                None if re.match(r"(?i)[^a-z]|(nan|inf)\b", line) else _KEYWORD.fullmatch(line)
            )
            if keyword and keyword[1].upper() == "EOF":
                self._refuse_more(number)
                break
            if keyword:
                section = self._add(number, keyword[1].upper(), keyword[2])
            elif section:
                section.rows.append((number, line))
            else:
                raise text.error(number, f"{shown(line)} is outside any section")
        # One TSPLIB file has its author's name after the type.
        self.kind = self.word("TYPE").partition("(")[0].strip()
        if self.kind and self.kind not in _TYPES:
            cause = f"problem type {self.kind} is not supported, only CVRP, VRPTW, TSP and ATSP"
            raise self.error("TYPE", cause)
        tables = [x.rows for name, x in self.entries.items() if name in _TABLES and x.rows]
        self.nodes = self.whole("DIMENSION") or (len(tables[0]) if tables else 0)
        if not self.nodes:
            raise text.error(None, "DIMENSION is missing")
        if self.nodes > MAX_CUSTOMERS + 1:
            raise self.error(
                "DIMENSION", f"{self.nodes - 1:,} customers; the limit is {MAX_CUSTOMERS:,}"
            )
        self.first = 0 if any(row.split()[0] == "0" for rows in tables for _, row in rows) else 1

    def _refuse_more(self, end: int) -> None:
        for number, line in enumerate(self.text.lines[end:], end + 1):
            if re.match(r"(?i)\s*([\d-]|\w+_SECTION|DIMENSION)", line):
                raise self.text.error(number, "there is data after EOF")

    def _add(self, line: int, name: str, value: str) -> _Entry | None:
        name = _SYNONYMS.get(name, name)
        self.by_ortec |= (name, value.upper()) == ("COMMENT", "ORTEC")
        if name in _REMARKS or (name == "DISTANCE" and value in ("0", "0.0")):
            return None
        if name not in (*_HEADERS, *_WEIGHTS, *_SECTIONS):
            what = next((what for sign, what in _FEATURES.items() if sign in name), None)
            cause = f"{what} ({name}) are not supported" if what else f"unknown keyword {name}"
            raise self.text.error(line, cause)
        if name in self.entries:
            raise self.text.error(line, f"{name} is already on line {self.entries[name].line}")
        entry = self.entries[name] = _Entry(line, value)
        if name in _SECTIONS and value:
            entry.rows.append((line, value))
        return entry if name in _SECTIONS else None

    def error(self, name: str, cause: str) -> Exception:
        return self.text.error(self.entries[name].line if name in self.entries else None, cause)

    def word(self, name: str) -> str:
        return self.entries[name].value.upper() if name in self.entries else ""

    def number(self, name: str, default: float) -> float:
        entry = self.entries.get(name)
        return self.text.number(entry.line, name, entry.value) if entry else default

    def whole(self, name: str) -> int | None:
        entry = self.entries.get(name)
        return self.text.whole(entry.line, name, entry.value, 1) if entry else None

    def _node(self, line: int, word: str) -> int:
        node = self.text.whole(line, "a node's number", word) - self.first
        if not 0 <= node < self.nodes:
            raise self.text.error(line, f"node {word} is not within DIMENSION {self.nodes}")
        return node

    def table(self, name: str, columns: tuple[str, ...], least: float = 0) -> Floats | None:
        if name not in self.entries:
            return None
        table = np.full((self.nodes, len(columns)), np.nan)
        for line, row in self.entries[name].rows:
            node, *words = row.split()
            if len(words) != len(columns):
                cause = f"expected a node and its {' and '.join(columns)}, not {shown(row)}"
                several = "; several loads are not supported" * (
                    columns == ("demand",) and len(words) > 1
                )
                raise self.text.error(line, cause + several)
            index = self._node(line, node)
            if not np.isnan(table[index, 0]):
                raise self.text.error(line, f"node {node} is listed twice in {name}")
            table[index] = [
                self.text.number(line, f"the {what}", word, least)
                for what, word in zip(columns, words, strict=True)
            ]
        if np.isnan(table).any():
            absent = np.isnan(table[:, 0]).argmax() + self.first
            raise self.error(name, f"{name} has no row for node {absent} of {self.nodes}")
        return table

    def depot(self) -> int:
        rows = self.entries["DEPOT_SECTION"].rows if "DEPOT_SECTION" in self.entries else []
        depots = [(line, word) for line, row in rows for word in row.split() if word != "-1"]
        if len(depots) > 1:
            raise self.text.error(depots[1][0], "several depots are not supported")
        return self._node(*depots[0]) if depots else 0

    def distances(
        self, coordinates: Floats | None, timed: bool, rounding: str | None
    ) -> tuple[Floats | None, str]:
        """A matrix where straight lines will not do, and the rounding that the file implies."""
        explicit = "EDGE_WEIGHT_SECTION" in self.entries
        kind = self.word("EDGE_WEIGHT_TYPE") or ("EXPLICIT" if explicit else "EUC_2D")
        if kind == "EXPLICIT" and explicit:
            return self._matrix(), "exact"
        if kind not in (*_PLANAR, "GEO", "EXPLICIT"):
            raise self.error("EDGE_WEIGHT_TYPE", f"distance type {kind} is not supported")
        if explicit:
            raise self.error("EDGE_WEIGHT_SECTION", f"a matrix contradicts the type {kind}")
        if coordinates is None or kind == "EXPLICIT":
            missing = "EDGE_WEIGHT_SECTION" if kind == "EXPLICIT" else "NODE_COORD_SECTION"
            raise self.text.error(None, f"{missing} is missing; the file may be cut off")
        if kind == "GEO":
            return _geographical(_degrees(coordinates)), "exact"
        # LKH-3 multiplies by SCALE before it rounds. We stay in the file's units.
        scale = self.whole("SCALE")
        usual = {
            ("EUC_2D", None): "dimacs" if timed else "round",
            ("EUC_2D", 1): "round",
            ("FLOOR_2D", 10): "dimacs",
        }.get((kind, scale))
        if (
            usual
            or kind == "EXACT_2D"
            or (rounding and kind.endswith(("EUC_2D", "FLOOR_2D", "CEIL_2D")))
        ):
            return None, usual or "exact"
        matrix = np.empty((self.nodes, self.nodes))
        for row, point in zip(matrix, coordinates, strict=True):
            row[:] = _planar(kind, np.abs(coordinates - point), scale or 1)
        return matrix, "exact"

    def _matrix(self) -> Floats:
        layout, nodes = self.word("EDGE_WEIGHT_FORMAT") or "FULL_MATRIX", self.nodes
        if layout != "FULL_MATRIX" and layout not in _TRIANGLES:
            raise self.error("EDGE_WEIGHT_FORMAT", f"matrix format {layout} is not supported")
        rows = self.entries["EDGE_WEIGHT_SECTION"].rows
        values = np.concatenate([[], *(self.text.arcs(line, row.split()) for line, row in rows)])
        lower, diagonal = _TRIANGLES.get(layout, (None, None))
        needed = nodes * nodes if lower is None else nodes * (nodes + (1 if diagonal else -1)) // 2
        if len(values) != needed:
            cause = f"a {layout} for {nodes} nodes has {needed:,} entries, not {len(values):,}"
            raise self.error("EDGE_WEIGHT_SECTION", cause)
        if lower is None:
            return values.reshape(nodes, nodes)
        filled = np.tri(nodes, k=0 if diagonal else -1, dtype=bool)
        matrix = np.zeros((nodes, nodes))
        matrix[filled if lower else filled.T] = values
        return np.maximum(matrix, matrix.T)


def _degrees(coordinates: Floats) -> Floats:
    """TSPLIB writes 48 degrees and 30 minutes as 48.30."""
    whole = np.trunc(coordinates)
    return whole + (coordinates - whole) * 5 / 3


def _geographical(degrees: Floats) -> Floats:
    """TSPLIB's whole kilometres. Its published optima hold only for its own radius and pi."""
    lat, lon = (degrees * 3.141592 / 180).T
    matrix = np.empty((len(lat), len(lat)))
    for i, row in enumerate(matrix):
        across, apart, summed = np.cos([lon[i] - lon, lat[i] - lat, lat[i] + lat])
        cosine = ((1 + across) * apart - (1 - across) * summed) / 2
        row[:] = np.floor(6378.388 * np.arccos(np.clip(cosine, -1, 1)) + 1)
    return matrix


def _planar(kind: str, offsets: Floats, scale: int) -> Floats:
    """TSPLIB's distance functions (Reinelt, 1991)."""
    if kind in ("MAN_2D", "MAX_2D"):
        lengths = offsets.sum(axis=1) if kind == "MAN_2D" else offsets.max(axis=1)
    else:
        lengths = np.sqrt((offsets**2).sum(axis=1) / (10 if kind == "ATT" else 1))
    if kind in ("CEIL_2D", "ATT"):
        return np.ceil(lengths * scale - 1e-9) / scale + 0.0
    return np.floor(lengths * scale + (1e-9 if kind == "FLOOR_2D" else 0.5)) / scale
