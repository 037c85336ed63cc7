"""Shifts and lengths of time, on the line of time of the stops' windows."""

import math
from collections.abc import Callable
from datetime import timedelta

from gpu_gapcp.formats.sheets import cells
from gpu_gapcp.formats.sheets.units.names import HHMM, HOURS, MINUTES, MMSS, TIMES, Unit
from gpu_gapcp.formats.sheets.units.times import Times
from gpu_gapcp.formats.text import shown
from gpu_gapcp.problem.errors import InputError

_LONGEST_NIGHT = 16 * 60  # a shift that seems longer than this across midnight lacks its `pm`
SHORTEST_DAY = 24  # No working day has so few minutes, so a plain number up to this is in hours.

Number = Callable[[str], float]  # reads a number as its file writes them


def span(
    cell: str,
    stated: Unit | None,
    times: Times,
    number: Number,
    warn: Callable[[str], None],
    shortest: float = SHORTEST_DAY,
) -> float:
    """Read a length of time. `stated` is the unit in its header.

    A plain number that would be at most `shortest` minutes is taken to be in hours.
    """
    word, unit = cells.quantity(cell) or ("", "")
    if not word or unit:
        minutes = cells.clock(cell) if not cells.has_half(cell) else None
        minutes = cells.spelled_duration(cell) if minutes is None else minutes
        if word and unit in TIMES:
            minutes = number(word) * TIMES[unit].size
        if minutes is None:
            raise InputError(f"{shown(cell)} is not a length of time like 8h, 7:30 or 450 min")
        times.need_unit(shown(cell))
        return minutes
    value = number(word)
    if stated and stated not in (HHMM, MMSS):
        times.need_unit(f"a time in {stated}")
        return value * stated.size
    if not times.real:
        return value
    own = times.flag if times.flag and times.flag != HHMM else times.shared
    if not times.flag and 0 < value * own.size <= shortest:
        warn(f"{shown(cell)} has no unit, and is read in hours; write {word}h or {word}min")
        own = HOURS
    return value * own.size


def shift(
    ends: list[tuple[str, Unit | None]], times: Times, number: Number, what: str = "the shift"
) -> tuple[float, float]:
    """Read a window from each end's cell and its header's unit. Errors call it `what`."""
    start, end = (
        default if cell.lower() in cells.NO_TIME else moment(cell, unit, times, number)
        for (cell, unit), default in zip(ends, (0, math.inf), strict=True)
    )
    if times.clock and not any(cells.dated(cell) for cell, _ in ends):
        if end <= start and end + cells.DAY - start <= _LONGEST_NIGHT:
            end += cells.DAY
        elif start < end < times.opening and times.closing > cells.DAY + start:
            start, end = start + cells.DAY, end + cells.DAY
    if end < start:
        hint = "; for the afternoon write 17:00 or 5 pm" if times.clock else ""
        raise InputError(f"{what} ends at {shown(ends[1][0])}, before it starts{hint}")
    return start, end


def on_shift(time: float, times: Times) -> float:
    """A clock time before the depot opens is the next day's, if a night shift lasts that long."""
    tomorrow = times.clock and time < times.opening and time + cells.DAY <= times.closing < math.inf
    return time + cells.DAY if tomorrow else time


def moment(cell: str, stated: Unit | None, times: Times, number: Number) -> float:
    if date := cells.dated(cell):
        midnight = times.midnight
        if midnight is None or date.minutes is None or date.zone is not None:
            raise InputError(f"write {shown(cell)} as a clock time like 8:30")
        days = ((day - midnight) / timedelta(minutes=1) for day in date.days if day)
        return max(0, min(days, key=abs) + date.minutes)
    if (minutes := cells.clock(cell)) is not None:
        times.need_clock(shown(cell))
        return minutes
    word, unit = cells.quantity(cell) or ("", "")
    own = TIMES.get(unit) if unit else stated or times.of_numbers
    if word and own == HHMM and (minutes := cells.bare_clock(word)) is not None:
        times.need_clock(shown(cell))
        return minutes
    if not word or own in (None, HHMM, MMSS):
        raise InputError(f"{shown(cell)} is not a clock time like 8:30 or 2:15 pm")
    if unit or stated:
        times.need_unit(f"a time in {own}")
    return number(word) * (own or MINUTES).size
