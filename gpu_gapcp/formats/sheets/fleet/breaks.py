"""Breaks as people write them: `30 min, 12:00-14:00`, or `12:00-12:30` for one at a fixed time."""

import re
from collections.abc import Callable

from gpu_gapcp.formats.sheets import cells
from gpu_gapcp.formats.sheets.fleet.times import Number, shift, span
from gpu_gapcp.formats.sheets.units.names import Unit
from gpu_gapcp.formats.sheets.units.times import Times
from gpu_gapcp.formats.text import shown
from gpu_gapcp.problem.breaks import Break
from gpu_gapcp.problem.errors import InputError

SHORTEST_STAY = 2  # No break or loading has so few minutes, so a number up to this is in hours.
_SEPARATOR = re.compile(r"[\s,@(]+(?:(?:between|from|within|in|at)\s+)?", re.IGNORECASE)


def read_breaks(
    cell: str,
    window: str,
    stated: Unit | None,
    times: Times,
    number: Number,
    warn: Callable[[str], None],
) -> list[Break]:
    """Several are parted by semicolons. `window` is from a column of its own, if there is one."""
    lengths, windows = (
        [] if x.lower() in (*cells.NO_TIME, "0", "no") else re.split(r"\s*[;|\n]\s*", x)
        for x in (cell, window)
    )
    if lengths and windows and len(lengths) != len(windows):
        raise InputError(f"{shown(cell)} and {shown(window)} are not the same number of breaks")
    if windows and not lengths and cell:
        return []
    found = []
    for part in map(" ".join, zip(*filter(None, (lengths, windows)), strict=True)):
        length, ends = _length_and_window(part)
        ready, due = shift([(x, None) for x in ends], times, number, "the break's window")
        if length:
            duration = span(length, stated, times, number, warn, SHORTEST_STAY)
        else:
            duration, due = due - ready, ready
            if times.real and duration > 60:
                warning = f"{shown(part)} is read as a break of that whole time"
                warn(f"{warning}; for a shorter one write `30 min {part}`")
        found.append(Break(duration, (ready, due)))
    return found


def during(breaks: list[Break], opens: float, times: Times) -> tuple[Break, ...]:
    """Return the breaks in order, for a shift that starts at `opens`.

    On a night shift, a break that seems to end long before the shift starts is after midnight.
    """
    night = times.clock and opens >= cells.DAY / 2
    moved = []
    for break_ in breaks:
        ready, due = break_.window[0]
        if night and due < opens - cells.DAY / 2:
            ready += cells.DAY
            due += cells.DAY
        moved.append(Break(break_.duration, (ready, due)))
    return tuple(sorted(moved, key=lambda break_: break_.window))


def _length_and_window(text: str) -> tuple[str, tuple[str, str]]:
    """The length, if there is one, and the ends of the window."""
    bare = re.sub(r"\s+and\s+", "-", text.rstrip(") "))
    splits = [(bare[: x.start()], bare[x.end() :]) for x in _SEPARATOR.finditer(bare)]
    for length, window in [*splits, ("", bare)]:
        ends = cells.window_ends(window) if cells.is_window(window) else None
        if length and not ends and cells.is_time_of_day(window):
            ends = window, window
        if ends and all(ends) and (not length or cells.is_time(length)):
            return length, ends
    raise InputError(f"{shown(text)} is not a break with its window, like 30 min 12:00-14:00")
