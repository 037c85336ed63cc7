"""Shifts, breaks and other times, on the line of time of the stops' windows."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from datetime import timedelta
from typing import TYPE_CHECKING, Protocol

from gpu_gapcp.formats.sheets import cells
from gpu_gapcp.formats.sheets.midnight import NOON, Day, Window, on_the_clock
from gpu_gapcp.formats.sheets.units.names import HHMM, HOURS, MMSS, SPANS, TIMES, Unit
from gpu_gapcp.formats.text import shown
from gpu_gapcp.problem.breaks import Break
from gpu_gapcp.problem.errors import InputError

if TYPE_CHECKING:  # See cell_types.py.
    from gpu_gapcp.formats.sheets.units.times import Times

_LONGEST_NIGHT = 16 * 60  # A shift that seems longer than this across midnight lacks its `pm`.
_SHORTEST_DAY = 24  # No working day has so few minutes, so a plain number up to this is in hours.
_SHORTEST_STAY = 2  # The same holds for a break or a loading.
_SEPARATOR = re.compile(r"[\s,@(]+(?:(?:between|from|within|in|at)\s+)?", re.IGNORECASE)
_IF_WORKING = re.compile(r"[\s,(]*(only )?(if|when) (still )?(working|at work)\)?", re.IGNORECASE)
_AFTER = re.compile(r"\s+(?:after(?: each| every)?|every|each|per)\s+", re.IGNORECASE)
_OF_DRIVING = re.compile(r"\s+(of )?driving$", re.IGNORECASE)


class Written(Protocol):
    """A cell, or the value of a flag."""

    @property
    def text(self) -> str: ...
    @property
    def times(self) -> Times: ...
    def unit(self, units: dict[str, Unit]) -> Unit | None: ...
    def number(self, word: str) -> float: ...
    def warn(self, warning: str) -> None: ...


def span(cell: Written, text: str = "", shortest: float = _SHORTEST_DAY) -> float:
    """Read a length of time from a cell, or from that part of it."""
    text = text or cell.text
    times = cell.times
    word, unit = cells.quantity(text) or ("", "")
    if not word or unit:
        minutes = cells.clock(text) if not cells.has_half(text) else None
        minutes = cells.spelled_duration(text) if minutes is None else minutes
        if word and unit in TIMES:
            minutes = cell.number(word) * TIMES[unit].size
        if minutes is None:
            raise InputError(f"{shown(text)} is not a length of time like 8h, 7:30 or 450 min")
        times.need_unit(shown(text))
        return minutes
    value = cell.number(word)
    stated = cell.unit(SPANS)
    if stated and stated not in (HHMM, MMSS):
        times.need_unit(f"a time in {stated}")
        return value * stated.size
    if not times.real:
        return value
    own = times.flag if times.flag and times.flag != HHMM else times.shared
    if not times.flag and 0 < value * own.size <= shortest:
        cell.warn(f"{shown(text)} has no unit, and is read in hours; write {word}h or {word}min")
        own = HOURS
    return value * own.size


def stay(cell: Written, text: str = "") -> float:
    return span(cell, text, _SHORTEST_STAY)


def _moment(cell: Written, text: str, stated: Unit | None) -> float:
    times = cell.times
    if date := cells.dated(text):
        midnight = times.midnight
        if midnight is None or date.minutes is None or date.zone is not None:
            raise InputError(f"write {shown(text)} as a clock time like 8:30")
        days = ((day - midnight) / timedelta(minutes=1) for day in date.days if day)
        return max(0, min(days, key=abs) + date.minutes)
    if (minutes := cells.clock(text)) is not None:
        times.need_clock(shown(text))
        return minutes
    word, unit = cells.quantity(text) or ("", "")
    own = TIMES.get(unit) if unit else stated or times.of_numbers
    if word and own == HHMM and (minutes := cells.bare_clock(word)) is not None:
        times.need_clock(shown(text))
        return minutes
    if not word or own is None or own in (HHMM, MMSS):
        raise InputError(f"{shown(text)} is not a clock time like 8:30 or 2:15 pm")
    if unit or stated:
        times.need_unit(f"a time in {own}")
    return cell.number(word) * own.size


def time_of_day(cell: Written) -> float:
    """Read a time from which something holds."""
    if cells.is_open(cell.text):
        return 0
    start, _ = window(cell, (cell.text, ""), [cell.unit(TIMES)] * 2, sure=True)
    return start


def window(
    cell: Written,
    texts: tuple[str, str],
    units: Sequence[Unit | None],
    shift: Window | None = None,
    sure: bool = False,
) -> Window:
    """Read a shift, or with `shift` the window of a break. Its ends' headers state `units`."""
    times = cell.times
    start, end = ("" if cells.is_open(text) else text for text in texts)
    found = (
        _moment(cell, start, units[0]) if start else 0,
        _moment(cell, end, units[1]) if end else math.inf,
    )
    if times.clock and not cells.dated(start) and not cells.dated(end):
        day = Day(times.opening, times.closing if times.closing > cells.DAY else cells.DAY - 1)
        longest: float = _LONGEST_NIGHT
        if shift:
            opens = shift[0] or times.opening
            day = Day(opens, min(shift[1], opens + _LONGEST_NIGHT) if opens else math.inf)
            longest = NOON
        found, doubt = on_the_clock((start, end), found, day, sure or times.flag == HHMM, longest)
        if doubt:
            cell.warn(doubt)
    if found[1] < found[0]:
        what = "the break's window" if shift else "the shift"
        hint = "; for the afternoon write 17:00 or 5 pm" if times.clock else ""
        raise InputError(f"{what} ends at {shown(end)}, before it starts{hint}")
    return found


def says_if_working(text: str) -> bool:
    return bool(_IF_WORKING.search(text))


def breaks(
    cell: Written, text: str, own_windows: str, shift: Window, if_working: bool = False
) -> tuple[Break, ...]:
    """Read the like of `30 min 12:00-14:00`, or `12:00-12:30` for a break at a fixed time.

    Several are parted by semicolons. Their windows may stand apart, in `own_windows`. One that
    says `if working`, or any with `if_working`, is skipped unless it falls due.
    """
    lengths, windows = (
        [] if cells.is_open(x) or x.lower() in ("0", "no") else re.split(r"\s*[;|\n]\s*", x)
        for x in (text, own_windows)
    )
    if lengths and windows and len(lengths) != len(windows):
        raise InputError(f"{shown(text)} and {shown(own_windows)} are not as many breaks")
    if windows and not lengths and text:
        return ()
    found = []
    for whole in map(" ".join, zip(*filter(None, (lengths, windows)), strict=True)):
        part, conditions = _IF_WORKING.subn("", whole)
        if _AFTER.search(part) and "-" not in part:
            raise InputError(f"{shown(part)} has no window; a rest goes under `Driving break`")
        optional = if_working or conditions > 0
        length, ends = _length_and_window(part)
        ready, due = window(cell, ends, (None, None), shift)
        if length:
            found.append(Break(stay(cell, length), (ready, due), only_if_working=optional))
            continue
        found.append(Break(due - ready, (ready, ready), only_if_working=optional))
        if cell.times.real and due - ready > 60:
            warning = f"{shown(part)} is read as a break of that whole time"
            cell.warn(f"{warning}; for a shorter one write `30 min {part}`")
    return tuple(sorted(found, key=lambda break_: break_.window))


def driving_break(cell: Written) -> tuple[float, float] | None:
    """Read the like of `45 min after 4:30` as the time of driving and that of the rest."""
    if cell.text.lower() in ("0", "no"):
        return None
    parts = _AFTER.split(_OF_DRIVING.sub("", cell.text))
    if len(parts) != 2:
        raise InputError(
            f"{shown(cell.text)} is not a rest and its driving, like 45 min after 4:30"
        )
    driving = span(cell, parts[1])
    if not driving:
        raise InputError(f"{shown(cell.text)} leaves no time to drive")
    return driving, stay(cell, parts[0])


def _length_and_window(text: str) -> tuple[str, tuple[str, str]]:
    """Return a break's length, if it has one, and the ends of its window."""
    bare = re.sub(r"\s+and\s+", "-", text.rstrip(") "))
    splits = [(bare[: x.start()], bare[x.end() :]) for x in _SEPARATOR.finditer(bare)]
    for length, rest in [*splits, ("", bare)]:
        ends = cells.window_ends(rest) if cells.is_window(rest) else None
        if length and not ends and cells.is_time_of_day(rest):
            ends = rest, rest
        if ends and all(ends) and (not length or cells.is_time(length)):
            return length, ends
    raise InputError(f"{shown(text)} is not a break with its window, like 30 min 12:00-14:00")
