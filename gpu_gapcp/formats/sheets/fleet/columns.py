"""Which column of a sheet of vehicles is what. Any other is warned of, unless it only describes."""

import re
from collections.abc import Callable
from functools import lru_cache
from itertools import permutations

from gpu_gapcp.formats.sheets import cells
from gpu_gapcp.formats.sheets.columns import titled
from gpu_gapcp.formats.sheets.headers import plain_words
from gpu_gapcp.formats.sheets.table import HALF, Column, Table
from gpu_gapcp.formats.sheets.units.names import HOURS, LENGTHS, TIMES
from gpu_gapcp.formats.sheets.vocabulary import FLEET, FLEET_MEANINGS, GOODS, IGNORE

_COST = "cost costs price rate rates wage per money eur euro usd gbp chf"
_MAX = "max maximum limit longest most"
_LENGTH = "distance mileage " + " ".join(LENGTHS)
_TIME = "time duration hourly " + " ".join(
    name for name, unit in TIMES.items() if unit.size <= HOURS.size
)
_AT_WORK = "shift work working available availability time hours hhmm hh mm tw window"
_PLACE = "place location depot base address point node site"
_BREAK = "break breaks lunch rest pause"
_RELOAD = "reload reloads reloading refill"
_FILLERS = {"the", "of", "in", "at", "a", "vehicle", "vehicles", "route", "van", "truck"}

# A header needs a word from each group but the last, and may have others only from that. The first
# meaning that fits wins.
_HEADERS = [
    ("break_start", _BREAK, "start starts from earliest after", "time window"),
    ("break_end", _BREAK, "end ends to until latest by before", "time window start"),
    ("break_window", _BREAK, "window between", "time start"),
    ("breaks", _BREAK, f"{_TIME} length"),
    ("reload_at", _RELOAD, f"{_PLACE} at where", ""),
    ("reloads", _RELOAD, f"{_MAX} number no allowed can per day"),
    ("reload_time", _RELOAD, f"{_TIME} length loading"),
    ("loading_time", "loading", f"{_TIME} length"),
    ("trips", "trips", f"{_MAX} number no per day"),
    ("max_driving", _MAX, "driving drive travel", f"{_TIME} per day daily"),
    ("overtime_cost", "overtime", f"{_COST} premium surcharge", f"{_TIME} unit driver extra"),
    ("overtime_after", "overtime", "after from beyond over above threshold", f"{_TIME} per day"),
    ("fixed_cost", "fixed day daily", f"{_COST} use"),
    ("distance_cost", _COST, _LENGTH, "unit variable"),
    ("duration_cost", _COST, _TIME, "unit driver"),
    ("max_stops", _MAX, "stops visits drops jobs tasks orders customers", "per day number"),
    ("max_distance", f"{_MAX} range", f"{_LENGTH} range", "per day daily"),
    ("max_duration", _MAX, f"{_TIME} shift", f"{_AT_WORK} length per day daily"),
    ("max_duration", "duration length", f"{_AT_WORK} {_TIME}"),
    ("speed", "speed", "factor relative average avg km per h hr hour kmh kph mph"),
    ("distances", "distances", "file matrix"),
    ("distances", "distance", "file matrix", ""),
    ("durations", "durations", "file matrix"),
    ("durations", "duration time times", "file matrix", "travel"),
    ("skills", "skills skill equipment capabilities", ""),
    ("count", "count quantity qty", "available"),
    ("count", "number no num many", "vehicles vans trucks available how", ""),
    ("shift", "shift hours window availability", _AT_WORK),
    ("start", "start starts from origin depot base home", f"{_PLACE} starting"),
    ("end", "end ends to finish destination return returns", _PLACE),
    (
        "shift_start",
        "start starts from begin begins earliest early ready opens",
        f"{_AT_WORK} {_TIME}",
    ),
    ("shift_end", "end ends to until finish latest late due closes", f"{_AT_WORK} {_TIME}"),
    ("capacity", f"capacity cap {' '.join(GOODS)}", f"{_MAX} t l g 1 2 3 4 5"),
    ("name", "name", "type"),
    ("name", "vehicle van truck", "id no number type"),
    ("name", "type kind driver id plate registration", "name number"),
]
_DESCRIBES = (
    "note notes comment comments remark remarks description phone tel mobile email driver plate "
    "registration make model colour color id no name type kind year owner"
)


@lru_cache(4096)
def meanings_of(title: str) -> list[tuple[int, str]]:
    """Return the meanings that a header may have, each after its rank in `_HEADERS`."""
    words = set(plain_words(title))
    found = []
    for rank, (meaning, *groups) in enumerate(_HEADERS):
        sets = [set(group.split()) for group in groups]
        known = words <= _FILLERS.union(*sets) or (meaning == "capacity" and "capacity" in words)
        if known and all(words & group for group in sets[:-1]):
            found.append((rank, meaning))
    return found


def assign_columns(
    table: Table, choices: list[tuple[str, str]], is_place: Callable[[str], object]
) -> tuple[dict[str, Column], list[Column]]:
    """Return the columns by meaning, and the capacities. `choices` are those of --column."""
    chosen = [(meaning, titled(table, title)) for meaning, title in choices if title]
    taken = [column for _, column in chosen]
    settled = {meaning for meaning, _ in choices}
    free = [column for column in table.columns if any(column.cells) and column not in taken]
    columns, capacities = _by_meaning(table, chosen + _guesses(free, settled, is_place))
    _check_said_once(table, columns)
    dropped = _drop_lone_overtime(table, columns)
    accounted_for = (*columns.values(), *capacities, dropped)
    for column in free:
        if column not in accounted_for:
            _warn_of_unused(table, column)
    columns.pop(IGNORE, None)
    return columns, capacities


def _guesses(
    free: list[Column], settled: set[str], is_place: Callable[[str], object]
) -> list[tuple[str, Column]]:
    """Return the columns that have a likely meaning, each after it, in the order of `_HEADERS`."""
    ranked = []
    for column in free:
        guess = _guess(column, is_place)
        if guess is None:
            continue
        rank, meaning = guess
        if meaning not in settled:
            ranked.append((rank, meaning, column))
    ranked.sort(key=lambda entry: entry[0])
    return [(meaning, column) for _, meaning, column in ranked]


def _by_meaning(
    table: Table, candidates: list[tuple[str, Column]]
) -> tuple[dict[str, Column], list[Column]]:
    """Set the capacities apart, and refuse two columns for one rule. The first name wins."""
    columns: dict[str, Column] = {}
    capacities = []
    for meaning, column in candidates:
        if meaning == "capacity":
            capacities.append(column)
        elif meaning not in columns:
            columns[meaning] = column
        elif columns[meaning] is not column and meaning not in ("name", IGNORE):
            rivals = f"{columns[meaning]} and {column} could both be the {meaning}"
            hint = f"choose, as with {column.flag(FLEET + meaning)}"
            raise table.text.error(table.header_line, f"{rivals}; {hint}")
    return columns, capacities


def _check_said_once(table: Table, columns: dict[str, Column]) -> None:
    """Refuse a sheet that gives the same rule in two ways."""
    if "shift" in columns and columns.keys() & {"shift_start", "shift_end"}:
        raise table.text.error(table.header_line, "give a shift in one column or two, not both")
    for one, others in (("break_window", ("break_start", "break_end")), ("trips", ("reloads",))):
        for other in others:
            if one in columns and other in columns:
                cause = f"give {columns[one]} or {columns[other]}, not both"
                raise table.text.error(table.header_line, cause)


def _drop_lone_overtime(table: Table, columns: dict[str, Column]) -> Column | None:
    """Remove and return the start or the cost of overtime, as neither says anything alone."""
    for one, other in permutations(("overtime_after", "overtime_cost")):
        if one in columns and other not in columns:
            cause = f"column {columns[one]} is not used, since no column gives the {other}"
            table.text.warn(None, cause)
            return columns.pop(one)
    return None


def _warn_of_unused(table: Table, column: Column) -> None:
    words = set(plain_words(column.title)) - _FILLERS
    if column.title and words <= set(_DESCRIBES.split()):
        return
    table.text.warn(
        None,
        f"column {column} may hold a rule, but is not used; {column.flag(FLEET + IGNORE)} "
        f"drops it, and in place of {IGNORE} may stand {', '.join(FLEET_MEANINGS)}",
    )


def _guess(column: Column, is_place: Callable[[str], object]) -> tuple[int, str] | None:
    """`Start` may be a place or a time, and `Size` a load or a word: the cells decide."""
    options = meanings_of(column.title)
    for rank, meaning in options:
        if meaning in ("start", "end") and len(options) > 1:
            holds_times = column.share(lambda cell: cells.is_time(cell) and not is_place(cell))
            _, last_meaning = options[-1]
            if holds_times and last_meaning.startswith("shift"):
                continue
        if meaning == "reloads":
            may_count = column.share(lambda cell: not is_place(cell) or cell.isdecimal())
            if not may_count:
                return rank, "reload_at"
        if meaning == "shift" and not column.share(cells.is_window):
            continue
        numeric = column.share(lambda cell: re.search(r"\d", cell)) >= HALF
        if meaning == "capacity" and not numeric and "capacity" not in plain_words(column.title):
            continue
        return rank, meaning
    return None
