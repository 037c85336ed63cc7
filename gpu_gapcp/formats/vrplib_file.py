"""The keywords and sections of a VRPLIB file. One that we would not honour is refused by name."""

import re
from dataclasses import dataclass, field

import numpy as np

from gpu_gapcp.formats.text import Text, shown
from gpu_gapcp.problem.rounding import Floats

_KEYWORD = re.compile(r"\s*([A-Za-z][A-Za-z0-9_]*)[\s:]*(.*?)[\s:]*")
_SYNONYMS = {
    "TIME_WINDOWS_SECTION": "TIME_WINDOW_SECTION",
    "LINEHAUL_SECTION": "DEMAND_SECTION",
    "NUM_VEHICLES": "VEHICLES",
}
# By Vehicle's argument: a keyword for all vehicles, which with _SECTION has a row for each.
OF_VEHICLES = {
    "capacity": "CAPACITY",
    "max_duration": "VEHICLES_MAX_DURATION",
    "max_distance": "VEHICLES_MAX_DISTANCE",
    "fixed_cost": "VEHICLES_FIXED_COST",
    "distance_cost": "VEHICLES_UNIT_DISTANCE_COST",
    "reloads": "VEHICLES_MAX_RELOADS",
}
_HEADERS = ("NAME", "TYPE", "DIMENSION", "VEHICLES", "SERVICE_TIME", "SCALE", *OF_VEHICLES.values())
_WEIGHTS = ("EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT")
_TABLES = ("NODE_COORD_SECTION", "DEMAND_SECTION", "TIME_WINDOW_SECTION", "SERVICE_TIME_SECTION")
_OTHER_SECTIONS = (
    *("DEPOT", "EDGE_WEIGHT", "DISPLAY_DATA", "BACKHAUL", "PRIZE", "RELEASE_TIME"),
    *("VEHICLES_DEPOT", "VEHICLES_RELOAD_DEPOT", "VEHICLES_ALLOWED_CLIENTS", *OF_VEHICLES.values()),
)
_SECTIONS = (*_TABLES, *(f"{x}_SECTION" for x in _OTHER_SECTIONS))
# These change nothing about the problem.
_REMARKS = ("COMMENT", "DISPLAY_DATA_TYPE", "NODE_COORD_TYPE", "BEST_KNOWN", "OPTIMAL_VALUE")
TOURS = ("TSP", "ATSP", "TSPTW")  # for one vehicle
# Each type, with the sections of which it needs one, or the file has lost its rule.
_TYPES = {
    **dict.fromkeys(("CVRP", "ACVRP", "VRP", "VRPTW", "CVRPTW", "ACVRPTW", *TOURS), ()),
    **dict.fromkeys(("OVRP", "OVRPTW"), ()),
    **dict.fromkeys(("MDVRP", "MDVRPTW"), ("DEPOT",)),
    **dict.fromkeys(("SDVRPTW",), ("VEHICLES_ALLOWED_CLIENTS",)),
    **dict.fromkeys(("HFVRP", "HFVRPTW"), tuple(OF_VEHICLES.values())),
    **dict.fromkeys(("PCVRP", "PCVRPTW"), ("PRIZE",)),
    **dict.fromkeys(("VRPB", "VRPBTW", "VRPSPD", "VRPSPDTW"), ("BACKHAUL",)),
    **dict.fromkeys(("MTVRP", "MTVRPTW", "MTVRPTWR"), ("VEHICLES_RELOAD_DEPOT",)),
}
_FEATURES = {
    "PICKUP": "shipments in a VRPLIB file",
    "DISTANCE": "limits that may or may not count service, unlike VEHICLES_MAX_DISTANCE",
    "FIXED_EDGES": "fixed edges",
    "GROUP": "groups of customers",
}


@dataclass
class _Entry:
    line: int
    value: str
    rows: list[tuple[int, str]] = field(default_factory=list)


class File:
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
        self.problem_type = self.word("TYPE").partition("(")[0].strip()
        if self.problem_type and self.problem_type not in _TYPES:
            raise self.error("TYPE", f"problem type {self.problem_type} is not supported")
        needed = [f"{x}_SECTION" for x in _TYPES.get(self.problem_type, ())]
        if needed and self.entries.keys().isdisjoint(needed):
            raise self.error(
                "TYPE", f"the type is {self.problem_type}, but there is no {needed[0]}"
            )
        tables = [x.rows for name, x in self.entries.items() if name in _TABLES and x.rows]
        self.nodes = self.whole("DIMENSION") or (len(tables[0]) if tables else 0)
        if not self.nodes:
            raise text.error(None, "DIMENSION is missing")
        stated = self.entries.get("DIMENSION")
        text.check_size(self.nodes, stated.line if stated else None)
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

    def node(self, line: int, word: str) -> int:
        node = self.text.whole(line, "a node's number", word) - self.first
        if not 0 <= node < self.nodes:
            raise self.text.error(line, f"node {word} is not within DIMENSION {self.nodes}")
        return node

    def rows(self, name: str, vehicles: int = 0) -> list[tuple[int, list[str]]]:
        """Return the line and the values of each node's row, or of each of so many `vehicles`."""
        what = "vehicle" if vehicles else "node"
        count = vehicles or self.nodes
        first_number = 1 if vehicles else self.first
        found = {}
        for line, row in self.entries[name].rows:
            key, *words = row.split()
            index = self.text.whole(line, what, key, 1) - 1 if vehicles else self.node(line, key)
            if index >= count:
                raise self.text.error(line, f"vehicle {key} is not within VEHICLES {vehicles}")
            if index in found:
                raise self.text.error(line, f"{what} {key} is listed twice in {name}")
            found[index] = line, words
        if len(found) < count:
            missing = next(k for k in range(count) if k not in found) + first_number
            raise self.error(name, f"{name} has no row for {what} {missing} of {count}")
        return [found[k] for k in range(count)]

    def table(
        self, name: str, columns: tuple[str, ...] | str, least: float = 0, vehicles: int = 0
    ) -> Floats | None:
        """Return a section's numbers. If `columns` is one name, there may be any number of them."""
        if name not in self.entries:
            return None
        rows = self.rows(name, vehicles)
        if isinstance(columns, str):
            columns = (columns,) * max(1, len(rows[0][1]))
        for line, words in rows:
            if len(words) != len(columns):
                wanted = f"a {'vehicle' if vehicles else 'node'} and its {' and '.join(columns)}"
                row = shown(self.text.lines[line - 1].strip())
                raise self.text.error(line, f"expected {wanted}, not {row}")
        return np.array(
            [
                [
                    self.text.number(line, f"the {column}", word, least)
                    for column, word in zip(columns, words, strict=True)
                ]
                for line, words in rows
            ]
        )

    def depots(self) -> list[int]:
        rows = self.entries["DEPOT_SECTION"].rows if "DEPOT_SECTION" in self.entries else []
        depots = [self.node(line, x) for line, row in rows for x in row.split() if x != "-1"]
        if len(set(depots)) < len(depots):
            raise self.error("DEPOT_SECTION", "a depot is listed twice")
        return depots or [0]
