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

SHORTEST_STAY = 2  # minutes; no break or loading is, so a plain number up to this is in hours
_JOINT = re.compile(r"[\s,@(]+(?:(?:between|from|within|in|at)\s+)?", re.IGNORECASE)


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
        length, ends = _parted(part)
        ready, due = shift([(x, None) for x in ends], times, number, "the break's window")
        if length:
            duration = span(length, stated, times, number, warn, SHORTEST_STAY)
        else:
            duration, due = due - ready, ready
            if times.real and duration > 60:
                doubt = f"{shown(part)} is read as a break of that whole time"
                warn(f"{doubt}; for a shorter one write `30 min {part}`")
        found.append(Break(duration, (ready, due)))
    return found


def during(breaks: list[Break], opens: float, times: Times) -> tuple[Break, ...]:
    """In order, on a shift that starts then: one that is over by then is after midnight."""
    night = times.clock and opens >= cells.DAY / 2
    moved = (
        Break(
            x.duration,
            [
                y + cells.DAY * (night and x.window[0][1] < opens - cells.DAY / 2)
                for y in x.window[0]
            ],
        )
        for x in breaks
    )
    return tuple(sorted(moved, key=lambda x: x.window))


def _parted(text: str) -> tuple[str, tuple[str, str]]:
    """The length, if there is one, and the ends of the window."""
    bare = re.sub(r"\s+and\s+", "-", text.rstrip(") "))
    splits = [(bare[: x.start()], bare[x.end() :]) for x in _JOINT.finditer(bare)]
    for length, window in [*splits, ("", bare)]:
        ends = cells.window_ends(window) if cells.is_window(window) else None
        if length and not ends and cells.is_time_of_day(window):
            ends = window, window
        if ends and all(ends) and (not length or cells.is_time(length)):
            return length, ends
    raise InputError(f"{shown(text)} is not a break with its window, like 30 min 12:00-14:00")
