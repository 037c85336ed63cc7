"""Windows and service times, in minutes."""

import math
from datetime import datetime
from typing import Any

import numpy as np

from gpu_gapcp.formats.sheets import cells
from gpu_gapcp.formats.sheets.sheet import Sheet
from gpu_gapcp.formats.sheets.table import Column
from gpu_gapcp.formats.sheets.units import guesses
from gpu_gapcp.formats.sheets.units.names import (
    DAYS,
    HHMM,
    HOURS,
    MINUTES,
    MMSS,
    SECONDS,
    TIMES,
    Unit,
)
from gpu_gapcp.formats.sheets.units.roads import Roads
from gpu_gapcp.formats.sheets.windows import MEANINGS, End, across_dates, place_in_day, written_ends
from gpu_gapcp.formats.sheets.workbooks.grid import Stored
from gpu_gapcp.formats.text import Text, shown
from gpu_gapcp.problem.errors import InputError
from gpu_gapcp.problem.rounding import Floats

_LONG = 180  # minutes; few drives or stops take longer
_SECONDS_IN_A_DAY = 86_400
_EARLIEST_DATE = 1e9  # seconds; a larger time holds a date, and not just a time of day
_SETTLE = "--time-unit s, min, h or hhmm"

_Amount = tuple[str, Unit | None]  # a number as Python writes it, and the unit that is stated


def _is_more_than_a_number(cell: str) -> bool:
    quantity = cells.quantity(cell)
    return bool(quantity[1] if quantity else cell)


def _windows_by_slot(rows: int, ends: list[End], times: dict[End, float]) -> Floats:
    """Return the start and end of each slot's window. One that is not written is always open."""
    slots = max([rows, *(end.slot + 1 for end in ends)])
    windows = np.tile([0, math.inf], (slots, 1))
    for end, time in times.items():
        windows[end.slot, end.side] = max(0, time)
    return windows


class Times:
    """Reads the windows, which decide how every other time is read.

    `real` is true if times have a known unit, and are then held in minutes. Otherwise they are
    plain numbers, as in a benchmark. `how` describes the reading to the user.
    """

    def __init__(self, sheet: Sheet, roads: Roads, depot: int, labels: list[str]) -> None:
        self._sheet = sheet
        self._roads = roads
        self._depot = depot
        self.flag = sheet.options.time_unit
        service = sheet.columns.get("service")
        self._service_unit = service.header.unit(TIMES) if service else None
        ends = written_ends(sheet)
        dates, times, numbers = self._by_form(ends)

        self.clock = bool(dates or times)  # whether times are shown as times of day
        stated = self.flag or self._service_unit or any(unit for _, unit in numbers.values())
        in_cells = service is not None and service.share(_is_more_than_a_number)
        self.real = bool(self.clock or stated or in_cells or roads.timed)
        self.shared = MINUTES  # the unit of the windows' numbers, which other numbers may share
        self.how = "clock times"
        self._dated = bool(dates)
        # For a sheet of vehicles: how to read a plain number there, if it can be, and a date.
        self.of_numbers: Unit | None = None if self.clock else self.flag or MINUTES
        self.midnight: datetime | None = None
        self._written = bool(ends)
        if numbers:
            times |= self._in_minutes(numbers)
        if dates:
            times, self.midnight = across_dates(sheet.table, dates, times, depot)
            self.how = f"dates and times, from {self.midnight:%Y-%m-%d}"
        meanings = [meaning for own in MEANINGS for meaning in own]
        sheet.read_as.update(dict.fromkeys([*meanings, "finish"], self.how if ends else ""))

        # Each row has a slot for its first window. Further windows take slots after all the rows.
        self._rows = len(labels)
        self._further = {end.slot: end.row for end in ends if end.slot != end.row}
        self.windows = _windows_by_slot(self._rows, ends, times)
        if self.clock and not self._dated:
            place_in_day(sheet.table, self.windows, ends, depot, labels, self.flag == HHMM)
        self.opening, self.closing = self.windows[depot].tolist()
        self.span = self._until_last_deadline()

    def _by_form(
        self, ends: list[End]
    ) -> tuple[dict[End, cells.Dated], dict[End, float], dict[End, _Amount]]:
        """Sort the ends of the windows into dates, clock times and numbers."""
        dates = {}
        times = {}
        numbers = {}
        for end in ends:
            date = cells.dated(end.cell)
            time = cells.clock(end.cell)
            if date:
                dates[end] = date
            if time is not None:
                times[end] = time
            if not date and time is None:
                numbers[end] = self._amount(end.column, end.row, end.cell)
        return dates, times, numbers

    def _until_last_deadline(self) -> float:
        """Return the time from the depot's opening to the last deadline, if there is one."""
        deadlines = self.windows[np.isfinite(self.windows[:, 1]), 1]
        return deadlines.max() - self.opening if deadlines.size else math.inf

    def by_row(self, service: Floats, depots: list[int]) -> list[Any]:
        """Return each row's window, or a list of them if it has several."""
        found: list[Any] = self.windows[: self._rows].tolist()
        for row, cell in enumerate(self._sheet.cells("finish")):
            # A window bounds the start of the service. At a depot that is the loading.
            if row not in depots and not cells.is_open(cell):
                found[row][1] -= service[row]
                if found[row][1] < found[row][0]:
                    cause = f"the visit takes too long to end by {shown(cell)}"
                    raise self._sheet.error(row, cause, self._sheet.columns["finish"])
        for slot, row in self._further.items():
            found[row] = [*np.reshape(found[row], (-1, 2)).tolist(), self.windows[slot].tolist()]
            if row == self._depot:
                raise self._sheet.error(row, "the depot can have only one window")
            if any(due < ready for ready, due in found[row]):
                cause = "one of the windows ends before it starts"
                raise self._sheet.error(row, f"{cause}; for the afternoon write 17:00 or 5 pm")
        return found

    def need_unit(self, what: str) -> None:
        """Switch to real time because of `what`, or fail if the windows have no unit."""
        if self._written and not self.real:
            raise InputError(
                f"{what} is in real time, but the windows have no unit; give {_SETTLE}"
            )
        self.real = True

    def need_clock(self, what: str) -> None:
        self.need_unit(what)
        if self._written and not self.clock:
            self._sheet.warn(None, "the shifts are clock times, so the windows count from midnight")
        if not self.clock:
            self.how = "clock times"
        self.clock = True

    def service(self) -> Floats:
        sheet = self._sheet
        column = sheet.columns.get("service")
        times = np.zeros(self._rows)
        plain = []
        units = []
        if column is None:
            return times
        clocks = {}
        for row, cell in enumerate(column.cells):
            time = cells.clock(cell)
            if time is not None:
                clocks[row] = time
        if clocks:
            form = self._clock_form(column, clocks)
            units.append(form)
            times[list(clocks)] = list(clocks.values())
            if form == MMSS:
                times /= 60
        for row, cell in enumerate(column.cells):
            if not cells.is_blank(cell) and row not in clocks:
                word, unit = self._amount(column, row, cell)
                times[row] = float(word)
                if unit and unit != HHMM:
                    times[row] *= unit.size
                    units.append(unit)
                else:
                    plain.append(row)
        if plain and self.real:
            units.append(self.unit_of(sheet.table.text, f"column {column}", times[plain]))
            times[plain] *= units[-1].size
        sheet.read_as["service"] = " and ".join(dict.fromkeys(map(str, units)))
        return times

    def unit_of(self, text: Text, what: str, durations: Floats) -> Unit:
        """Choose a unit for service or travel times that state none, and warn if it looks odd."""
        flag = None if self.flag == HHMM else self.flag
        unit = flag or self.shared
        usual = guesses.typical(durations)
        odd = ""
        if not usual or self.span == math.inf:
            return unit
        if flag:
            # The flag may have been meant for the other of the two.
            if self.shared != flag and usual * flag.size < 0.5:
                warning = (
                    f"{what} is read in {flag} because of --time-unit, which makes it very short"
                )
                text.warn(None, f"{warning}; a unit such as (min) in its header overrides the flag")
        elif unit == MINUTES:
            if usual > min(_LONG, self.span):
                odd = "which makes it very long"
            elif usual < 2 and (durations[np.isfinite(durations)] % 1).any():
                odd = "which makes it very short"
        elif usual * unit.size > self.span:
            unit = MINUTES
            odd = "unlike the windows"
        elif usual <= self.span / 4:  # so minutes would do as well
            odd = "like the windows"
        if odd:
            text.warn(
                None, f"{what} has no unit and is read in {unit}, {odd}; {_SETTLE} settles it"
            )
        return unit

    def _clock_form(self, column: Column, durations: dict[int, float]) -> Unit:
        """Tell whether a service of 10:30 is in hours and minutes, or in minutes and seconds."""
        long = max(durations.values()) >= _LONG
        stated = self._service_unit
        if all(column.cells[row].count(":") == 1 for row in durations):
            # A workbook's own time is what it says, unless it was typed in the wrong form.
            typed = not any(isinstance(column.cells[row], Stored) for row in durations)
            if stated == MMSS and (typed or long):
                return MMSS
            if long and (stated or self.flag) in (MINUTES, SECONDS):
                return MMSS
            if long and not (stated or self.flag):
                cell = shown(column.cells[max(durations, key=durations.__getitem__)])
                warning = f"{cell} in column {column} is read as hours and minutes of service"
                self._sheet.warn(None, f"{warning}; --time-unit min or h settles it")
        return Unit("hours and minutes")

    def _amount(self, column: Column, row: int, cell: str) -> _Amount:
        sheet = self._sheet
        found = cells.quantity(cell)
        if not found:
            minutes = cells.spelled_duration(cell)
            if minutes is not None:
                return repr(minutes), MINUTES
        if (not found and ":" in cell) or cells.has_half(cell):
            cause = "is not a clock time like 8:30, 2:15 pm, or 25:00 for the next day"
            raise sheet.error(row, f"{shown(cell)} {cause}", column)
        number, word = found or (cell, "")
        sheet.table.number(column, row, number)
        number = sheet.table.plain(column, row, number)
        unknown = column.header.unknown_time_unit
        if word in TIMES:
            return number, TIMES[word]
        if not word and not unknown:
            return number, column.header.unit(TIMES)
        if not word and self.flag and column in sheet.chosen:
            return number, None
        cause = (
            f"{shown(word or str(unknown))} in {column} is not a known unit of time (s, min, h, d)"
        )
        if word:
            raise sheet.error(row, cause, column)
        meaning = next(meaning for meaning, used in sheet.columns.items() if used is column)
        hint = f"give {sheet.flag(meaning, column)} with --time-unit"
        raise sheet.table.header_error(f"{cause}; {hint}, or {sheet.flag('ignore', column)}")

    def _in_minutes(self, numbers: dict[End, _Amount]) -> dict[End, float]:
        """Convert the windows' numbers. One that states no unit shares that of the others."""
        words = [word for word, _ in numbers.values()]
        values = dict(zip(numbers, map(float, words), strict=True))
        stated = list(dict.fromkeys(unit for _, unit in numbers.values() if unit))
        shared = self._shared_unit(numbers, words, stated)
        if not shared:
            self.how = "plain numbers"
            return values

        self.real = True
        if shared == guesses.unix_unit(words) and not self.clock:
            self.shared = SECONDS
            self.how = "Unix times, shown in UTC"
            per_second = round(SECONDS.size / shared.size)
            return self._from_seconds({end: value / per_second for end, value in values.items()})
        if shared == DAYS and not stated:
            self.how = "days, as spreadsheets keep them"
            # A spreadsheet's fraction of a day is cut off after a few digits.
            seconds: dict[End, float] = {
                end: round(days * _SECONDS_IN_A_DAY) for end, days in values.items()
            }
            return self._from_seconds(seconds)
        if stated == [HOURS] and self._are_clock_hours(values, words):
            shared = HHMM
        if shared == HHMM:
            return self._from_hhmm(dict(zip(numbers, words, strict=True)))
        self._settle_on(shared, list(numbers))
        return {end: values[end] * (unit or shared).size for end, (_, unit) in numbers.items()}

    def _shared_unit(
        self, numbers: dict[End, _Amount], words: list[str], stated: list[Unit]
    ) -> Unit | None:
        """Return the unit of the numbers that state none, or None if they need none."""
        shared = stated[0] if stated else self.flag
        if not stated and self.flag:
            # The flag is for plain numbers, which Unix times and 0830 are not.
            shared = guesses.evident_unit(words) or self.flag
        for end, (_, unit) in numbers.items():
            if unit:
                continue
            if len(stated) > 1:
                cause = "needs a unit, as others vary"
                raise self._sheet.error(end.row, f"{shown(end.cell)} {cause}", end.column)
            if self.clock and shared not in (HHMM, HOURS):
                cause = "is not a clock time like the other windows; see --time-unit hhmm"
                raise self._sheet.error(end.row, f"{shown(end.cell)} {cause}", end.column)
        return shared or self._guess(words, numbers)

    def _are_clock_hours(self, values: dict[End, float], words: list[str]) -> bool:
        """Tell whether numbers of hours are clock times such as 0830 hrs. Warn where in doubt."""
        if self.flag != HOURS and guesses.are_hhmm(words):
            if self.flag != HHMM and not guesses.any_padded(words):
                end = max(values, key=values.__getitem__)
                warning = f"{shown(end.cell)} in {end.column} is read as a clock time"
                self._sheet.warn(end.row, f"{warning}; --time-unit h or hhmm settles it")
            return True
        if not self.flag and guesses.are_dotted(words):
            # The example is the number that is least like a quarter of an hour.
            end = max(values, key=lambda end: values[end] % 0.25)
            warning = f"{shown(end.cell)} in {end.column} is read as a decimal number of hours"
            self._sheet.warn(end.row, f"{warning}; write a colon, or confirm with --time-unit h")
        return False

    def _settle_on(self, shared: Unit, ends: list[End]) -> None:
        """Note that the windows are amounts of that unit, and how their times are to be shown."""
        # Under a header in hours the schedule stays in minutes, which programs rely on.
        header_has_unit = any(end.column.header.unit(TIMES) for end in ends)
        if shared.size >= HOURS.size and not header_has_unit:
            self.clock = True
        self.shared = MINUTES if shared in (DAYS, MMSS) else shared
        self.of_numbers = shared
        self.how = str(shared)
        if shared != MINUTES and not self.clock:
            self.how += ", shown in minutes"

    def _guess(self, words: list[str], ends: dict[End, _Amount]) -> Unit | None:
        """Return the likeliest unit of windows that state none, or None if they need none."""
        unit, sure = guesses.likeliest_unit(words)
        roads = self._roads
        speed = self._sheet.options.speed
        titles = dict.fromkeys(str(end.column) for end in ends)
        numbers = f"the numbers under {' and '.join(titles)}"
        has_travel_times = speed or roads.durations or roads.geographic
        evident = guesses.evident_unit(words)
        if has_travel_times and (self.real or evident):
            beside_seconds = roads.osrm or self._service_unit == SECONDS
            if not sure or (beside_seconds and not evident):
                warning = f"{numbers} have no unit, and are read as {unit}"
                self._sheet.warn(None, f"{warning}; {_SETTLE} settles it")
            return unit
        if self.real:
            return self._service_unit if self._service_unit in (SECONDS, HOURS) else MINUTES
        # A benchmark's numbers are left as they are, but a planner's must not pass for those.
        by_the_hour = (speed or 0) >= 10 and unit != HOURS
        on_a_map = roads.geographic and unit != MINUTES
        drives = guesses.typical(roads.durations.values[0]) if roads.durations else math.inf
        mixed = unit == SECONDS and drives < 120
        if (unit == HHMM and (sure or has_travel_times)) or by_the_hour or on_a_map or mixed:
            pace = f"--speed {speed:g} is per one of them" if speed else "so are travel times"
            self._sheet.warn(None, f"{numbers} are in no unit, and {pace}; {_SETTLE} gives one")
        return None

    def _from_hhmm(self, words: dict[End, str]) -> dict[End, float]:
        self.clock = True
        self.how = str(HHMM)
        self.of_numbers = HHMM
        # Beside a time such as 830, the number 30 means 00:30.
        digits = 4 if any(float(word) >= 100 for word in words.values()) else 0
        minutes = {}
        for end, word in words.items():
            time = cells.bare_clock(word.zfill(digits))
            if time is None:
                cause = f"{shown(end.cell)} is not a clock time like 0830 or 8.30"
                raise self._sheet.error(end.row, cause, end.column)
            minutes[end] = time
        return minutes

    def _from_seconds(self, seconds: dict[End, float]) -> dict[End, float]:
        """Count from the midnight before the depot opens, if the numbers hold a date."""
        dated = {end: time for end, time in seconds.items() if time > _EARLIEST_DATE}
        opening = [time for end, time in dated.items() if (end.row, end.side) == (self._depot, 0)]
        midnight = (
            min(opening or dated.values(), default=0) // _SECONDS_IN_A_DAY * _SECONDS_IN_A_DAY
        )
        self.clock = True
        self._dated = bool(dated)
        self.of_numbers = None
        return {end: (time - midnight) / 60 for end, time in seconds.items()}
