"""The rows of a sheet of vehicles, as vehicle types in the units of the stops."""

import math
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from gpu_gapcp.formats.sheets import cells
from gpu_gapcp.formats.sheets.fleet import times as clock
from gpu_gapcp.formats.sheets.fleet.breaks import SHORTEST_STAY, read_breaks
from gpu_gapcp.formats.sheets.fleet.columns import assign_columns, meanings_of
from gpu_gapcp.formats.sheets.headers import plain_words
from gpu_gapcp.formats.sheets.options import SheetOptions
from gpu_gapcp.formats.sheets.sheet import Sheet
from gpu_gapcp.formats.sheets.stop_rules import skills_in
from gpu_gapcp.formats.sheets.table import Column, Table
from gpu_gapcp.formats.sheets.units.names import HOURS, KM, LENGTHS, MILES, TIMES, Unit
from gpu_gapcp.formats.sheets.units.times import Times
from gpu_gapcp.formats.sheets.vocabulary import FLEET
from gpu_gapcp.formats.text import Text, shown
from gpu_gapcp.problem.errors import InputError
from gpu_gapcp.problem.vehicle import DEPOT_FIELDS

_OPEN = ("open", "anywhere", "none", "any", "last stop", "first stop")
_NUMERIC = ("count", "max_", "_cost", "speed")
_LARGEST_FACTOR = 3  # a larger plain number is a speed
_FACTOR = Unit("factors")
_SPEEDS = {"km": KM, "kmh": KM, "kph": KM, "mph": MILES, "x": _FACTOR, "factor": _FACTOR}
_LOADINGS = ("loading_time", "reload_time")
_SHIFT_ENDS = ("shift_start", "shift_end")
_BREAK_MEANINGS = ("breaks", "break_window", "break_start", "break_end")
_LEAST_SPEED = 1e-6

Terms = dict[str, Any]  # the arguments of a Vehicle


class FleetSheet(Sheet):
    called: Callable[[str], list[int]]  # finds the rows of the stops with that name or id

    def __init__(self, options: SheetOptions, stops: Table) -> None:
        assert isinstance(options.fleet, Text)
        choices = [
            (meaning.removeprefix(FLEET), title)
            for meaning, title in options.columns
            if meaning.startswith(FLEET)
        ]
        named = [title for _, title in choices]
        table = Table(options.fleet, named, 1, "vehicles", _possible_meanings)
        places = _names_and_ids(stops)
        columns, capacities = assign_columns(table, choices, lambda cell: cell in places)
        numeric = [
            column
            for meaning, column in columns.items()
            if any(part in meaning for part in _NUMERIC)
        ]
        table.learn_decimal_mark([*numeric, *capacities])
        super().__init__(table, columns, options)
        self.capacities = capacities

    def cell(self, meaning: str, row: int) -> str:
        return self.columns[meaning].cells[row] if meaning in self.columns else ""

    @property
    def rows(self) -> range:
        return range(len(self.table.lines))

    def depot_row(self, meaning: str, row: int) -> int | str | None:
        """Return a row of the stops, None for an open end, or "" if the cell does not say."""
        cell = self.cell(meaning, row)
        found = self.called(cell) if cell else []
        if len(found) == 1:
            return found[0]
        may_be_open = meaning != "reload_at"
        if not found and may_be_open and cell.lower() in _OPEN:
            return None
        if not found and cell.lower() in (("", "-") if may_be_open else cells.BLANK):
            return ""
        rows = "several rows" if found else "no row"
        cause = f"{shown(cell)} in {self.columns[meaning]} is the name or id of {rows} of the stops"
        remedy = "give each place a row there"
        if may_be_open:
            remedy += ", or write `open`"
        raise self.error(row, f"{cause}; {remedy}", self.columns[meaning])

    def depot_rows(self) -> list[int]:
        """The rows of the stops at which vehicles start, end or reload."""
        rows = (self.depot_row(meaning, row) for row in self.rows for meaning in DEPOT_FIELDS)
        return list(dict.fromkeys(row for row in rows if isinstance(row, int)))

    def counts(self, row: int) -> Terms:
        """Return a row's name, skills, and numbers of vehicles, stops and reloads."""
        name = self.cell("name", row)
        if name.casefold() in cells.TOTALS:
            raise self.error(row, "this row is a total, not a vehicle; delete it")
        found: Terms = {"skills": skills_in(self.cell("skills", row)), "name": name}
        for meaning in ("count", "max_stops"):
            cell = self.cell(meaning, row)
            if cell.lower() not in cells.NO_LIMIT:
                found[meaning] = self.table.whole(self.columns[meaning], row)
            elif cell.lower() in ("any", "inf", "unlimited", "no limit"):
                found[meaning] = None
            elif cell and meaning == "count":
                cause = f"{shown(cell)} is no count; write a number, or `unlimited`"
                raise self.error(row, cause, self.columns[meaning])
        return found | {"reloads": self._reloads(row)}

    def _reloads(self, row: int) -> int | None:
        """Where no column counts them, a place or a time to reload allows any number."""
        meaning = "trips" if "trips" in self.columns else "reloads"
        if meaning not in self.columns:
            said = (self.cell(other, row).lower() for other in ("reload_at", "reload_time"))
            return 0 if all(cell in cells.BLANK for cell in said) else None
        cell = self.cell(meaning, row).lower()
        if cell in ("", "-", "n/a", "no", "none", "false"):
            return 0
        if cell in (*cells.NO_LIMIT, "yes", "true"):
            return None
        if meaning == "trips":
            return self.table.whole(self.columns[meaning], row, 1) - 1
        return self.table.whole(self.columns[meaning], row, 0)

    def time_terms(self, row: int, times: Times) -> Terms:
        """Return a row's shift, its lengths of time, its breaks, and what its time costs."""
        found = self._shift(row, times)
        found |= self._spans(row, times)
        found |= self._breaks(row, times)
        found |= self._time_costs(row, times, "overtime_after" in found)
        return found

    def _shift(self, row: int, times: Times) -> Terms:
        """Read the shift, which is written either in one column or in one for each end."""
        end_columns = [self.columns.get(end) or self.columns.get("shift") for end in _SHIFT_ENDS]
        column = end_columns[0] or end_columns[1]
        if column is None:
            return {}
        units = [own.header.unit(TIMES) if own else None for own in end_columns]
        number = partial(self.table.number, column, row)
        with self.at(row, column):
            ends = list(zip(self._written_shift(row), units, strict=True))
            shift = clock.shift(ends, times, number)
        self.read_as.update(dict.fromkeys(("shift", *_SHIFT_ENDS), times.how))
        return {"shift": shift}

    def _written_shift(self, row: int) -> tuple[str, str]:
        if "shift" not in self.columns:
            return self.cell("shift_start", row), self.cell("shift_end", row)
        cell = self.cell("shift", row)
        ends = cells.window_ends(cell)
        if ends is None:
            raise InputError(f"{shown(cell)} is not one shift like 8:00-16:00")
        return ends

    def _spans(self, row: int, times: Times) -> Terms:
        """Read the limits on working time, and the times to load."""
        found: Terms = {}
        for meaning in ("max_duration", "max_driving", "overtime_after", *_LOADINGS):
            cell = self.cell(meaning, row)
            unsaid = cells.BLANK if meaning in _LOADINGS else cells.NO_LIMIT
            if cell.lower() in unsaid:
                continue
            column = self.columns[meaning]
            shortest = SHORTEST_STAY if meaning in _LOADINGS else clock.SHORTEST_DAY
            with self.at(row, column):
                found[meaning] = clock.span(cell, *self._time_reading(column, row, times), shortest)
        return found

    def _breaks(self, row: int, times: Times) -> Terms:
        given = [self.columns[meaning] for meaning in _BREAK_MEANINGS if meaning in self.columns]
        if not given:
            return {}
        column = given[0]
        cell = self.cell("breaks", row)
        window = self.cell("break_window", row) or self._joined_break_window(row)
        with self.at(row, column):
            breaks = read_breaks(cell, window, *self._time_reading(column, row, times))
        self.read_as.update(
            dict.fromkeys(_BREAK_MEANINGS, "a window bounds the start of its break")
        )
        return {"breaks": breaks}

    def _joined_break_window(self, row: int) -> str:
        """Join the two ends of a break's window. With no column for the end, the start is fixed."""
        start = self.cell("break_start", row)
        end = self.cell("break_end", row) if "break_end" in self.columns else start
        return "-".join(time for time in (start, end) if time)

    def _time_costs(self, row: int, times: Times, has_overtime: bool) -> Terms:
        found: Terms = {}
        for meaning in ("duration_cost", "overtime_cost"):
            rate = self._money(meaning, row)
            if rate:
                found[meaning] = rate / self._time_paid_for(meaning, row, times)
        if "overtime_cost" in found:
            self.read_as["overtime_cost"] += ", on top of the normal cost"
            if not has_overtime:
                column = self.columns["overtime_after"]
                raise self.error(row, f"{column} gives no time, but overtime has a cost", column)
        return found

    def _time_paid_for(self, meaning: str, row: int, times: Times) -> float:
        """Return the length of time that a rate is for, which is an hour unless its header says."""
        column = self.columns[meaning]
        unit = _unit(column, TIMES | {"hourly": HOURS})
        if unit:
            with self.at(row, column):
                times.need_unit(f"a cost by the {unit.name.removesuffix('s')}")
        elif times.real:
            unit = HOURS
        self.read_as[meaning] = f"per {unit.name.removesuffix('s')}" if unit else "per unit of time"
        return unit.size if unit else 1

    def lengths(self, row: int, unit: Unit | None) -> Terms:
        """The longest distance, and the other costs. `unit` is that of the distances."""
        found: Terms = {"fixed_cost": self._money("fixed_cost", row) or 0}
        rate = self._money("distance_cost", row)
        if rate is not None:
            found["distance_cost"] = rate / self._length_factor("distance_cost", None, unit)
        elif "distance_cost" in self.columns:
            column = self.columns["distance_cost"]
            raise self.error(row, f"{column} is blank; write 0 if it is free", column)
        cell = self.cell("max_distance", row)
        if cell.lower() not in cells.NO_LIMIT:
            column = self.columns["max_distance"]
            word, own = cells.quantity(cell) or (cell, "")
            if own and own not in LENGTHS:
                raise self.error(row, f"{shown(cell)} in {column} is not in km, m or mi", column)
            size = self._length_factor("max_distance", LENGTHS.get(own), unit)
            found["max_distance"] = self.table.number(column, row, word) * size
        return found

    def speeds(self, unit: Unit | None) -> tuple[list[float | None], bool]:
        """Return each row's speed, and whether these are in the unit of --speed or factors."""
        column = self.columns.get("speed")
        if column is None:
            return [None for _ in self.rows], False
        length = MILES if unit == MILES else KM
        values, units, stated = self._read_speeds(column, length)
        if stated:
            absolute = _FACTOR not in units
        else:
            absolute = any(value > _LARGEST_FACTOR for value in values if value)
        self.read_as["speed"] = f"{length} an hour" if absolute else "factors"
        return values, absolute

    def _read_speeds(
        self, column: Column, length: Unit
    ) -> tuple[list[float | None], set[Unit | None], Unit | None]:
        """Return the rows' numbers, the units they were in, and the unit of a plain number.

        Those that are in km/h or mph are converted to `length` an hour.
        """
        parts = [_number_and_suffix(cell) for cell in column.cells]
        in_cells = {_SPEEDS[suffix] for _, suffix in parts if suffix in _SPEEDS}
        in_header = _unit(column, _SPEEDS)
        stated = in_header or min(in_cells, key=str, default=None)
        values: list[float | None] = []
        units: set[Unit | None] = set()
        for row, (word, suffix) in enumerate(parts):
            cell = shown(column.cells[row])
            if suffix and suffix not in _SPEEDS:
                raise self.error(row, f"{cell} in {column} is no factor, km/h or mph", column)
            if not word:
                values.append(None)
                continue
            if not suffix and len(in_cells) > 1 and not in_header:
                raise self.error(row, f"{cell} in {column} needs a unit, as others vary", column)
            own = _SPEEDS.get(suffix, stated)
            units.add(own)
            if _FACTOR in units and len(units) > 1:
                raise self.error(row, f"{column} must hold only factors, or only speeds", column)
            size = own.size / length.size if own in (KM, MILES) else 1
            values.append(self.table.number(column, row, word, _LEAST_SPEED) * size)
        return values, units, stated

    def remarks(self, row: int) -> tuple[str, ...]:
        """Return what a row's other columns say, such as the driver and the plate."""
        read = (*self.columns.values(), *self.capacities)
        return tuple(
            f"{column.title}: {column.cells[row]}".removeprefix(": ")
            for column in self.table.columns
            if column not in read and column.cells[row]
        )

    def matrices(self, row: int) -> dict[str, Path]:
        """Return the paths of a row's own matrices, which are relative to the sheet's folder."""
        paths = {}
        for meaning in ("distances", "durations"):
            name = self.cell(meaning, row)
            if name.strip("-"):
                paths[meaning] = self.table.text.path.parent / name
        return paths

    def _time_reading(
        self, column: Column, row: int, times: Times
    ) -> tuple[Unit | None, Times, clock.Number, Callable[[str], None]]:
        """Return the arguments with which `span` and `read_breaks` read this cell."""
        number = partial(self.table.number, column, row)
        warn = partial(self.warn, row)
        return _unit(column, TIMES), times, number, warn

    def _length_factor(self, meaning: str, own: Unit | None, unit: Unit | None) -> float:
        """Return the factor that converts a column's lengths to `unit`, that of the distances."""
        own = own or _unit(self.columns[meaning], LENGTHS)
        if own and not unit:
            warning = f"{self.columns[meaning]} is in {own}, and the distances are taken to be too"
            self.warn(
                None, f"{warning}; a header such as `x ({own})` or a matrix's title confirms it"
            )
        name = str(own or unit or "unit")
        self.read_as[meaning] = f"per {name}" if meaning.endswith("cost") else name
        return own.size / unit.size if own and unit else 1

    def _money(self, meaning: str, row: int) -> float | None:
        cell = self.cell(meaning, row).strip(f"{cells.MONEY} -\u00a0")
        if not cell:
            return None
        word, unit = cells.quantity(cell) or (cell, "")
        sign = "-" if self.cell(meaning, row).lstrip(cells.MONEY).startswith("-") else ""
        known = unit in ("", "eur", "usd", "gbp", "chf")
        return self.table.number(self.columns[meaning], row, sign + word if known else cell)


def _possible_meanings(title: str) -> list[str]:
    return [meaning for _, meaning in meanings_of(title)]


def _names_and_ids(stops: Table) -> set[str]:
    """Return every cell by which a vehicle's row may refer to a stop."""
    found: set[str] = set()
    for column in stops.columns:
        if "name" in column.header.matches or "id" in column.header.matches:
            found.update(column.cells)
    return found


def _number_and_suffix(speed: str) -> tuple[str, str]:
    return cells.quantity(speed.lower().replace("km/h", "kmh")) or (speed, "")


def _unit(column: Column, units: dict[str, Unit]) -> Unit | None:
    """Return the last unit in a header. Days do not count: `hours per day` is in hours."""
    for word in reversed(plain_words(column.title)):
        if word in units and word not in ("day", "d", "days"):
            return units[word]
    return None


def longest_day(vehicles: list[Terms]) -> float:
    """Return the longest working time that a vehicle states, or infinity if there is none."""
    limits = []
    for terms in vehicles:
        if "shift" in terms:
            start, end = terms["shift"]
            limits.append(end - start)
        limits.append(terms.get("max_duration", math.inf))
        limits.append(terms.get("max_driving", math.inf))
        limits.append(terms.get("overtime_after", math.inf))
    return max((limit for limit in limits if limit < math.inf), default=math.inf)
