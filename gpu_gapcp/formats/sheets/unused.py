"""Warnings of columns that are not used but look as if they held a rule."""

import re

from gpu_gapcp.formats.sheets import cells
from gpu_gapcp.formats.sheets.shipments import may_pair
from gpu_gapcp.formats.sheets.table import HALF, Column, Table
from gpu_gapcp.formats.sheets.units.names import LOADS, TIMES
from gpu_gapcp.formats.sheets.vocabulary import IGNORE, LABELS, STOP_RULES


def warn_of_unused(table: Table, unused: list[Column], timed: bool) -> None:
    guesses = {column: _guess_meaning(column) for column in unused}
    for one, other in zip(table.columns, table.columns[1:], strict=False):
        if not timed and {one, other} <= guesses.keys() and _rise_together(one, other):
            for column, side in ((one, "ready"), (other, "due")):
                guesses[column] = guesses[column] or ("may be one end of a window", side)
    for column, guess in guesses.items():
        if guess:
            what, meaning = guess
            use = f"{column.flag(meaning)} uses it, and " if meaning else ""
            table.text.warn(
                None,
                f"column {column} {what}, but is not used; {use}{column.flag(IGNORE)} drops it",
            )


def _guess_meaning(column: Column) -> tuple[str, str | None] | None:
    """What an unused column seems to hold, and the meaning that it may have."""
    header = column.header
    meant = next((x for x in header.matches if x not in (*LABELS, "x", "y")), None)
    if column.share(_is_clock_window) >= HALF:
        return "holds windows", "window"
    if column.share(cells.is_time_of_day) >= HALF:
        if STOP_RULES["release"].intersection(header.words):
            return "may be the release", "release"
        return "holds clock times", meant if meant in ("ready", "service") else "due"
    if may_pair(column):
        return "may pair pickups with deliveries", "shipment"
    if header.states_rule and set(column.sample) != {"0"}:
        words = set(header.words)
        own = next((x for x, names in STOP_RULES.items() if words & names), None)
        if own in ("skills", "vehicle"):
            return f"may name {'skills' if own == 'skills' else 'vehicles'} of a --fleet", own
        return (f"may be the {own}" if own else "may hold a rule that the solver lacks"), own
    if header.about_else:
        return None
    if column.share(_is_bare_window) == 1:
        return "may hold windows", "window"
    if column.share(cells.is_date_alone) > HALF:
        if meant == "window":
            return "holds dates, which a spreadsheet makes of windows typed as 8-12", None
        several = len(set(column.sample)) > 1 and "order" not in header.words
        return ("holds several dates", meant or "due") if several else None
    if meant:
        return f"may be the {meant}", meant
    if column.has_unit(LOADS) and column.share(cells.quantity) >= HALF:
        return "holds loads", "demand"
    padded = column.share(lambda x: re.fullmatch(r"[0-2]\d[0-5][05]", x)) == 1
    timely = header.about_time or column.has_unit(TIMES) or padded
    if timely and column.share(lambda x: cells.is_time(x) or cells.is_window(x)) >= HALF:
        return "may hold times", "due" if padded else "service"
    return None


def _is_clock_window(cell: str) -> bool:
    parts = (cells.window_ends(part.strip()) for part in re.split(r"[,;&]| and ", cell))
    return not cells.is_time(cell) and any(any(map(cells.is_time_of_day, x or ())) for x in parts)


def _is_bare_window(cell: str) -> bool:
    """Like `8-12` or `0800-1200`."""
    start, end = map(cells.bare_clock, cells.window_ends(cell) or ("", ""))
    return start is not None and end is not None and start < end <= cells.DAY


def _rise_together(one: Column, other: Column) -> bool:
    """Whether two columns of unknown numbers could be the ends of windows."""
    if any(x.header.about_else or x.header.matches for x in (one, other)):
        return False
    try:
        pairs = [
            (float(a), float(b)) for a, b in zip(one.cells, other.cells, strict=True) if a and b
        ]
    except ValueError:
        return False
    return all(0 <= a <= b for a, b in pairs) and any(a < b for a, b in pairs)
