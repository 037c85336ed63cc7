"""The ends of windows on one line of time: across dates, round midnight, and without am or pm."""

import math
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import count, islice

import numpy as np
from numpy.typing import NDArray

from gpu_gapcp.formats.sheets.cells import DAY, NO_TIME, Dated, has_half, windows_in
from gpu_gapcp.formats.sheets.table import Column, Table
from gpu_gapcp.formats.text import shown
from gpu_gapcp.problem.rounding import Floats

_NOON, _DAWN = DAY / 2, 6 * 60
_MOST_NAMED = 5


@dataclass(frozen=True)
class End:
    """One end of a stop's window, as written."""

    row: int
    side: int  # 0 for ready, 1 for due
    column: Column
    cell: str
    slot: int  # of its window: the row, or for a row's further windows a number after all rows


def written_ends(table: Table, columns: dict[str, Column]) -> list[End]:
    ends, further = [], count(len(table.lines))
    for row in range(len(table.lines)):
        if column := columns.get("window"):
            if (pairs := windows_in(cell := column.cells[row])) is None:
                forms = "8:00-12:00, or several like 8:00-12:00; 14:00-17:00"
                cause = f"{shown(cell)} is not one window like {forms}"
                raise table.text.error(table.place(row, column), cause)
            for slot, pair in zip([row, *islice(further, len(pairs) - 1)], pairs, strict=True):
                ends += [End(row, side, column, cell, slot) for side, cell in enumerate(pair)]
        for side, column in enumerate(map(columns.get, ("ready", "due"))):
            if column:
                ends.append(End(row, side, column, column.cells[row], row))
    return [end for end in ends if end.cell.lower() not in NO_TIME]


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
            raise table.text.error(table.place(end.row, end.column), cause)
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
        table.text.warn(
            table.place(end.row, end.column),
            f"{shown(end.cell)} in {end.column} is read as {days[end]:%Y-%m-%d}; "
            "write dates in that form to be sure",
        )
    return days


def on_the_clock(
    table: Table, windows: Floats, ends: list[End], depot: int, labels: list[str], sure: bool
) -> None:
    """Moves times of day past midnight. `sure` says that they are on the 24-hour clock."""
    written, has_start = windows.copy(), np.zeros(len(windows), bool)
    has_start[[end.slot for end in ends if end.side == 0]] = True
    _past_midnight(windows, has_start, depot)
    afternoon, moved = _maybe_afternoon(written, depot), windows != written
    # Where the depot never closes, nothing says that the shift lasts into the next day.
    opens, closes = windows[depot]
    tomorrow = moved & (written[:, 1:] < opens) & (windows > opens + _NOON) & (closes == math.inf)
    tomorrow &= written[:, :1] <= written[:, 1:]

    def is_ambiguous(end: End) -> bool:
        at = end.slot, end.side
        # A leading zero speaks for the 24-hour clock, unless it puts a stop into the next night.
        unmarked = not has_half(end.cell) and (end.cell[0] != "0" or moved[at])
        return bool(tomorrow[at] or (afternoon[at] and unmarked)) and not sure

    ambiguous = {end.row: end for end in reversed(ends) if is_ambiguous(end)}
    for number, (row, end) in enumerate(sorted(ambiguous.items())[:_MOST_NAMED], 1):
        hours, minutes = divmod(round(written[end.slot, end.side]), 60)
        when = "the next day" if moved[end.slot, end.side] else "the morning"
        rest = len(ambiguous) - _MOST_NAMED
        more = f" (and so for {rest} more)" if number == _MOST_NAMED and rest > 0 else ""
        remedy = "give the depot a closing time"
        if afternoon[end.slot, end.side] and not has_half(end.cell):
            remedy = f"write {hours + 12}:{minutes:02} for the afternoon"
        table.text.warn(
            table.place(row, end.column),
            f"{shown(end.cell)} for {shown(labels[row])} is read as a time of {when}{more}; "
            f"{remedy}, or confirm with --time-unit hhmm",
        )


def _past_midnight(windows: Floats, has_start: NDArray[np.bool_], depot: int) -> None:
    """Moves clock times that belong to the next day."""
    ready, due = windows.T
    opens, closes = windows[depot]
    if closes <= opens:
        closes += DAY
        due[depot] = closes
    # A window that is over before the depot opens is tomorrow's, if the shift lasts that long.
    tomorrow = (due < opens) & (ready <= due) & (ready + DAY <= closes)
    ready[tomorrow & has_start] += DAY
    # One that ends before it starts spans midnight: tonight's, or last night's if only that fits.
    last_night = (due < ready) & (ready > closes) & (due >= opens)
    ready[last_night] = 0
    due[tomorrow | ((due < ready) & (ready <= closes) & (due + DAY - ready <= DAY / 2))] += DAY
    # With no end, a start early in the morning is after midnight if the night shift reaches it.
    ready[
        np.isinf(due) & has_start & (ready < opens) & (ready + DAY <= closes) & (closes < math.inf)
    ] += DAY


def _maybe_afternoon(windows: Floats, depot: int) -> NDArray[np.bool_]:
    """Which times, as written, make no sense in the morning but would twelve hours later."""
    ready, due = windows.T
    day_shift = windows[depot, 0] < _NOON
    opens = windows[depot, 0] or (_DAWN if np.median(due) > _DAWN else 0)
    after = np.maximum(ready, opens)
    early_due = (due >= 60) & (due < after) & (due + _NOON >= after) & (due < _NOON) & day_shift
    latest = np.where(early_due, due + _NOON, due)
    early_ready = (
        (ready >= 60) & (ready < min(opens, _DAWN)) & (ready + _NOON <= latest) & day_shift
    )
    # A stop that is open from five until late at night is just that.
    early_ready &= early_due | np.isinf(due) | (ready < 4 * 60)
    return np.column_stack([early_ready, early_due])
