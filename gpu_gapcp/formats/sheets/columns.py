"""Which column is what: by the user's word, else by its header and what its cells hold."""

import re

from gpu_gapcp.formats.sheets import cells
from gpu_gapcp.formats.sheets.headers import STRANGE, TIME_MEANINGS, USUAL, WORDY
from gpu_gapcp.formats.sheets.options import IGNORE
from gpu_gapcp.formats.sheets.table import Column, Table
from gpu_gapcp.formats.sheets.units.names import LOADS, TIMES, Unit
from gpu_gapcp.formats.text import shown

_LABELS = ("name", "id", "type")
_HALF = 0.5


def assign_columns(table: Table, choices: list[tuple[str, str]]) -> dict[str, Column]:
    """Columns by meaning. Warns of each one left over that may hold a rule."""
    chosen = [(meaning, _titled(table, title)) for meaning, title in choices if title]
    columns = {meaning: column for meaning, column in chosen if meaning != IGNORE}
    settled = {meaning for meaning, _ in choices}
    if settled & {"ready", "due"}:
        settled.add("window")
    elif "window" in settled:
        settled |= {"ready", "due"}
    for one, other in (
        ({"x", "y"}, {"latitude", "longitude"}),
        ({"latitude", "longitude"}, {"x", "y"}),
    ):
        if one & columns.keys():
            settled |= other
    free = [x for x in table.columns if x not in [column for _, column in chosen]]

    rivals: dict[str, list[tuple[tuple[int, ...], Column]]] = {}
    for column in free:
        if guess := _guess(table, column):
            rivals.setdefault(guess[0], []).append((guess[1], column))
    guessed = {x: _best(table, x, found) for x, found in rivals.items() if x not in settled}
    columns |= guessed
    if "window" in columns and columns.keys() & {"ready", "due"}:
        _drop_second_window(table, columns, {x: min(fit for fit, _ in rivals[x]) for x in guessed})
    if "latitude" in columns and "longitude" in columns:
        columns = {x: column for x, column in columns.items() if x not in ("x", "y")}

    # By naming one of several loads, the user has passed over the others.
    passed_over = [column for _, column in rivals.get("demand", []) if "demand" in settled]
    unused = [x for x in free if x not in (*columns.values(), *passed_over) and x.sample]
    _warn_of_unused(table, unused, timed=bool(columns.keys() & {"ready", "due", "window"}))
    return columns


def _titled(table: Table, title: str) -> Column:
    def bare(text: str) -> str:
        return re.sub(r"[(\[].*?[)\]]|[\W_]", "", text.casefold())

    for spelling in (str, str.casefold, bare):
        found = [x for x in table.columns if spelling(x.title) == spelling(title) != ""]
        if len(found) > 1:
            raise table.text.error(table.header_line, f"two columns are {shown(title)}; rename one")
        if found:
            return found[0]
    titles = ", ".join(x.title for x in table.columns if x.title)
    raise table.text.error(table.header_line, f"no column is {shown(title)}; there are {titles}")


def _guess(table: Table, column: Column) -> tuple[str, tuple[int, ...]] | None:
    """The first meaning of the header that the cells bear out, and how well it fits."""
    header = column.header
    timely = [fit for x, fit in header.matches.items() if x in ("ready", "due", "window")]
    if column.share(_is_window) > _HALF and (timely or header.words in _TIME_ALONE):
        return "window", min(timely, default=(WORDY,))
    if column.share(_is_date_alone) > _HALF:
        return None
    for meaning, fit in header.matches.items():
        if meaning in _LABELS:
            if fit[0] == USUAL or meaning == "type" or _is_key(column):
                return meaning, fit
            continue
        share = column.share(_READS.get(meaning, cells.quantity))
        if meaning in TIME_MEANINGS and share and header.unknown_time_unit:
            return meaning, fit  # to be refused, unless its cells carry their own unit
        if fit[0] == USUAL and (share or header.unmistakable or not column.sample):
            return meaning, fit
        if share >= _HALF and (fit[0] < STRANGE or _borne_out(meaning, column)):
            return meaning, fit
    return None


_TIME_ALONE = [(*x, y) for x in ((), ("delivery",)) for y in ("time", "times")]
_READS = dict.fromkeys(TIME_MEANINGS, cells.is_time) | {"window": cells.window_ends}


def _is_window(cell: str) -> bool:
    return not cells.is_time(cell) and cells.window_ends(cell) is not None


def _is_date_alone(cell: str) -> bool:
    return (date := cells.dated(cell)) is not None and date.minutes is None


def _is_key(column: Column) -> bool:
    return all(column.cells) and len(set(column.cells)) == len(column.cells)


def _has_unit(column: Column, units: dict[str, Unit]) -> bool:
    in_cells = column.share(lambda cell: (cells.quantity(cell) or ("", ""))[1] in units)
    return bool(column.header.unit(units)) or in_cells >= _HALF


def _borne_out(meaning: str, column: Column) -> bool:
    """Whether more than one word of a strange header speaks for the meaning."""
    if meaning in TIME_MEANINGS:
        return _has_unit(column, TIMES) or column.share(cells.is_time_of_day) >= _HALF
    return meaning in ("latitude", "longitude") or _has_unit(column, LOADS)


def _best(table: Table, meaning: str, rivals: list[tuple[tuple[int, ...], Column]]) -> Column:
    rivals = sorted(rivals, key=lambda rival: (not rival[1].sample, rival[0]))
    usual = [column for fit, column in rivals if fit[0] == USUAL and column.sample]
    if len(usual) > 1 and meaning not in _LABELS:
        raise table.text.error(
            table.header_line,
            f"{usual[0]} and {usual[1]} could both be the {meaning}; "
            f"choose, as with {usual[0].flag(meaning)}",
        )
    return rivals[0][1]


def _drop_second_window(
    table: Table, columns: dict[str, Column], fits: dict[str, tuple[int, ...]]
) -> None:
    """Of a window in one column and a window in two, keeps the one with the plainer header."""

    def rank(meaning: str) -> tuple[bool, int]:
        return not columns[meaning].sample, fits.get(meaning, (USUAL,))[0]

    ends = [x for x in ("ready", "due") if x in columns]
    if rank("window") == min(map(rank, ends)):
        hint = columns["window"].flag(IGNORE)
        raise table.text.error(
            table.header_line, f"give a window in one column or two, not both, as with {hint}"
        )
    for meaning in ends if rank("window") < min(map(rank, ends)) else ["window"]:
        del columns[meaning]


def _warn_of_unused(table: Table, unused: list[Column], timed: bool) -> None:
    doubts = {column: _doubt(column) for column in unused}
    for one, other in zip(table.columns, table.columns[1:], strict=False):
        if not timed and {one, other} <= doubts.keys() and _rise_together(one, other):
            for column, side in ((one, "ready"), (other, "due")):
                doubts[column] = doubts[column] or ("may be one end of a window", side)
    for column, doubt in doubts.items():
        if doubt:
            what, meaning = doubt
            use = f"{column.flag(meaning)} uses it, and " if meaning else ""
            table.text.warn(
                None,
                f"column {column} {what}, but is not used; {use}{column.flag(IGNORE)} drops it",
            )


def _doubt(column: Column) -> tuple[str, str | None] | None:
    """What an unused column seems to hold, and the meaning that it may have."""
    header = column.header
    meant = next((x for x in header.matches if x not in (*_LABELS, "x", "y")), None)
    if column.share(_is_clock_window) >= _HALF:
        return "holds windows", "window"
    if column.share(cells.is_time_of_day) >= _HALF:
        return "holds clock times", meant if meant in ("ready", "service") else "due"
    if header.states_rule and set(column.sample) != {"0"}:
        return "may hold a rule that the solver lacks", None
    if header.about_else:
        return None
    if column.share(_is_bare_window) == 1:
        return "may hold windows", "window"
    if column.share(_is_date_alone) > _HALF:
        several = len(set(column.sample)) > 1 and "order" not in header.words
        return ("holds several dates", meant or "due") if several else None
    if meant:
        return f"may be the {meant}", meant
    if _has_unit(column, LOADS) and column.share(cells.quantity) >= _HALF:
        return "holds loads", "demand"
    padded = column.share(lambda x: re.fullmatch(r"[0-2]\d[0-5][05]", x)) == 1
    timely = header.about_time or _has_unit(column, TIMES) or padded
    if timely and column.share(lambda x: cells.is_time(x) or _is_window(x)) >= _HALF:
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
