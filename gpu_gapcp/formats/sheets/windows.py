"""The ends of the stops' windows, on one line of time."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import count

import numpy as np

from gpu_gapcp.formats.sheets.cells import DAY, Dated, is_open, windows_in
from gpu_gapcp.formats.sheets.midnight import DAWN, Day, on_the_clock, overnight
from gpu_gapcp.formats.sheets.sheet import Sheet
from gpu_gapcp.formats.sheets.table import Column, Table
from gpu_gapcp.formats.text import shown
from gpu_gapcp.problem.rounding import Floats

_MOST_NAMED = 5
# A sheet may have columns for several windows. These are the meanings of each, and of its ends.
MEANINGS = [
    ("window", "ready", "due"),
    ("window_2", "ready_2", "due_2"),
    ("window_3", "ready_3", "due_3"),
]


@dataclass(frozen=True)
class End:
    """One end of a stop's window, as written."""

    row: int
    side: int  # 0 for ready, 1 for due
    column: Column
    cell: str
    slot: int  # of its window: the row, or for a row's further windows a number after all rows


def written_ends(sheet: Sheet) -> list[End]:
    ends = []
    further = count(len(sheet.rows))
    columns = dict(sheet.columns)
    if "finish" in columns:
        columns["due"] = columns["finish"]  # `Times.by_row` takes the service off.
    for row in sheet.rows:
        windows = [x for meanings in MEANINGS for x in _windows_on(sheet, row, columns, meanings)]
        for number, own in enumerate(filter(None, windows)):
            slot = next(further) if number else row
            ends += [End(row, side, column, cell, slot) for side, column, cell in own]
    return ends


def _windows_on(
    sheet: Sheet, row: int, columns: dict[str, Column], meanings: tuple[str, str, str]
) -> list[list[tuple[int, Column, str]]]:
    """Return the side, the column and the cell of each end that is given, by window."""
    both, *sides = map(columns.get, meanings)
    windows = [[(side, x, x.cells[row]) for side, x in enumerate(sides) if x]]
    if both:
        pairs = windows_in(both.cells[row])
        if pairs is None:
            forms = "8:00-12:00, or several like 8:00-12:00; 14:00-17:00"
            raise sheet.error(row, f"{shown(both.cells[row])} is not one window like {forms}", both)
        windows += [[(side, both, cell) for side, cell in enumerate(pair)] for pair in pairs]
    return [[end for end in ends if not is_open(end[2])] for ends in windows]


def across_dates(
    table: Table, dates: dict[End, Dated], clocks: dict[End, float], depot: int
) -> tuple[dict[End, float], datetime]:
    """Minutes after one midnight, and that midnight. A bare clock time takes its row's date."""
    days = _days(table, dates)
    zones = [date.zone for date in dates.values() if date.zone is not None]
    if zones and any(x.zone is None and x.minutes is not None for x in dates.values()):
        table.text.warn(
            None, "only some times name their zone; the rest are taken to share the first"
        )
    by_row, distinct = {end.row: day for end, day in days.items()}, set(days.values())
    opening = (day for end, day in days.items() if (end.row, end.side) == (depot, 0))
    origin = next(opening, min(distinct))
    minutes = {}
    for end, date in dates.items():
        shift = 0 if date.zone is None else zones[0] - date.zone
        time = DAY * end.side if date.minutes is None else date.minutes  # a date is the whole day
        minutes[end] = (days[end] - origin) / timedelta(minutes=1) + time + shift
    for end, time in clocks.items():
        if end.row not in by_row and len(distinct) > 1:
            cause = f"{shown(end.cell)} has no date, and the other windows have several"
            raise table.error(end.row, cause, end.column)
        minutes[end] = (by_row.get(end.row, origin) - origin) / timedelta(minutes=1) + time
    return minutes, origin


def _days(table: Table, dates: dict[End, Dated]) -> dict[End, datetime]:
    """Whether the day or the month comes first is one choice for the whole sheet."""
    readings = [
        {end: day for end, date in dates.items() if (day := date.days[order])} for order in (0, 1)
    ]
    readings = [days for days in readings if len(days) == len(dates)]
    if not readings:
        raise table.text.error(None, "some dates have the day first and some the month")
    spans = [max(days.values()) - min(days.values()) for days in readings]
    days = readings[spans.index(min(spans))]
    if len(set(spans)) > 1:
        end = max(days, key=days.__getitem__)
        warning = f"{shown(end.cell)} in {end.column} is read as {days[end]:%Y-%m-%d}"
        table.warn(end.row, f"{warning}; write dates in that form to be sure", end.column)
    return days


def place_in_day(
    table: Table, windows: Floats, ends: list[End], depot: int, labels: list[str], sure: bool
) -> None:
    """Move times of day past midnight, or past noon. `sure` says that they are in 24 hours."""
    awake = DAWN if np.median(windows[:, 1]) > DAWN else 0
    day = Day(*overnight(tuple(windows[depot]), DAY), awake)
    by_slot: dict[int, dict[int, End]] = {}
    for end in ends:
        by_slot.setdefault(end.slot, {})[end.side] = end
    doubts = []
    for slot, own in by_slot.items():
        start, end_ = (own[side].cell if side in own else "" for side in (0, 1))
        longest = DAY if slot == depot else None
        windows[slot], doubt = on_the_clock((start, end_), tuple(windows[slot]), day, sure, longest)
        if doubt:
            doubts.append((own[max(own)], doubt))
    for number, (end, doubt) in enumerate(doubts[:_MOST_NAMED], 1):
        rest = len(doubts) - _MOST_NAMED
        more = f" and {rest} more" if number == _MOST_NAMED and rest > 0 else ""
        table.warn(end.row, f"for {shown(labels[end.row])}{more}, {doubt}")
