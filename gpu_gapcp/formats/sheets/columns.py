"""Which column is what: by the user's word, else by its header and what its cells hold."""

import re

from gpu_gapcp.formats.sheets import cells
from gpu_gapcp.formats.sheets.dimensions import claim_loads
from gpu_gapcp.formats.sheets.headers import STRANGE, USUAL, WORDY
from gpu_gapcp.formats.sheets.shipments import may_pair, tells_pickups
from gpu_gapcp.formats.sheets.stop_rules import rule_of
from gpu_gapcp.formats.sheets.table import HALF, Column, Table
from gpu_gapcp.formats.sheets.units.names import LOADS, TIMES
from gpu_gapcp.formats.sheets.unused import warn_of_unused
from gpu_gapcp.formats.sheets.vocabulary import IGNORE, LABELS, TIME_MEANINGS
from gpu_gapcp.formats.text import shown

_TIME_ALONE = [("time",), ("times",), ("delivery", "time"), ("delivery", "times")]
_READS = dict.fromkeys(TIME_MEANINGS, cells.is_time) | {"window": cells.windows_in}
_ENDS = ("ready", "due")
_WINDOW_MEANINGS = (*_ENDS, "window")

_Fit = tuple[int, ...]  # how well a header fits a meaning; the smaller, the better
_Rivals = list[tuple[_Fit, Column]]  # the columns that could have one meaning


def assign_columns(
    table: Table, choices: list[tuple[str, str]], capacities: list[Column] | None = None
) -> dict[str, Column]:
    """Return the columns by meaning, and warn of each one left over that may hold a rule.

    `capacities` are those of a sheet of vehicles, if there is one.
    """
    chosen = [(meaning, titled(table, title)) for meaning, title in choices if title]
    columns = {meaning: column for meaning, column in chosen if meaning != IGNORE}
    settled = _settled_meanings(choices, columns)
    taken = [column for _, column in chosen]
    free = [column for column in table.columns if column not in taken]

    claimed = _claim_loads_and_rules(table, free, settled, capacities)
    columns |= claimed
    free = [column for column in free if column not in claimed.values()]

    rivals = _rivals_by_meaning(free)
    best_fits = {}
    for meaning, candidates in rivals.items():
        if meaning not in settled and meaning not in claimed:
            columns[meaning] = _best(table, meaning, candidates)
            best_fits[meaning] = min(fit for fit, _ in candidates)
    if "window" in columns and columns.keys() & _ENDS:
        _drop_second_window(table, columns, best_fits)
    if "latitude" in columns and "longitude" in columns:
        columns.pop("x", None)
        columns.pop("y", None)

    accounted_for = list(columns.values())
    if "demand" in settled:
        # By naming one of several loads, the user has passed over the others.
        accounted_for += [column for _, column in rivals.get("demand", [])]
    unused = [column for column in free if column not in accounted_for and column.sample]
    warn_of_unused(table, unused, timed=bool(columns.keys() & _WINDOW_MEANINGS))
    return columns


def _settled_meanings(choices: list[tuple[str, str]], chosen: dict[str, Column]) -> set[str]:
    """Return the meanings not to guess: those the user named, and other ways to say the same."""
    settled = {meaning for meaning, _ in choices}
    if settled.intersection(_ENDS):
        settled.add("window")
    elif "window" in settled:
        settled.update(_ENDS)
    if "x" in chosen or "y" in chosen:
        settled |= {"latitude", "longitude"}
    if "latitude" in chosen or "longitude" in chosen:
        settled |= {"x", "y"}
    return settled


def _claim_loads_and_rules(
    table: Table, free: list[Column], settled: set[str], capacities: list[Column] | None
) -> dict[str, Column]:
    """Find the loads, rules and shipments, which are recognised before any other column."""
    loads = claim_loads(table, free, capacities or [])
    claimed = {meaning: column for meaning, column in loads.items() if meaning not in settled}
    for column in free:
        if column in claimed.values():
            continue
        rule = rule_of(column, capacities is not None)
        if rule and rule not in settled:
            claimed.setdefault(rule, column)
        elif "shipment" not in settled and may_pair(column) and tells_pickups(table):
            claimed.setdefault("shipment", column)
    return claimed


def _rivals_by_meaning(free: list[Column]) -> dict[str, _Rivals]:
    rivals: dict[str, _Rivals] = {}
    for column in free:
        guess = _guess(column)
        if guess:
            meaning, fit = guess
            rivals.setdefault(meaning, []).append((fit, column))
    return rivals


def titled(table: Table, title: str) -> Column:
    """Return the column with this title, trying ever looser spellings until one matches."""
    for spelling in (str, str.casefold, _bare):
        wanted = spelling(title)
        if not wanted:
            continue
        found = [column for column in table.columns if spelling(column.title) == wanted]
        if len(found) > 1:
            raise table.text.error(table.header_line, f"two columns are {shown(title)}; rename one")
        if found:
            return found[0]
    titles = ", ".join(column.title for column in table.columns if column.title)
    raise table.text.error(table.header_line, f"no column is {shown(title)}; there are {titles}")


def _bare(title: str) -> str:
    """Return a title without its case, spaces, punctuation, or anything in brackets."""
    return re.sub(r"[(\[].*?[)\]]|[\W_]", "", title.casefold())


def _guess(column: Column) -> tuple[str, _Fit] | None:
    """Return the first meaning of the header that the cells bear out, and how well it fits."""
    header = column.header
    window_fits = [fit for meaning, fit in header.matches.items() if meaning in _WINDOW_MEANINGS]
    if column.share(cells.is_window) > HALF and (window_fits or header.words in _TIME_ALONE):
        return "window", min(window_fits, default=(WORDY,))
    if column.share(cells.is_date_alone) > HALF:
        return None
    for meaning, fit in header.matches.items():
        if _may_mean(column, meaning, fit):
            return meaning, fit
    return None


def _may_mean(column: Column, meaning: str, fit: _Fit) -> bool:
    """The less usual a header is, the more its cells have to speak for the meaning."""
    if meaning in LABELS:
        return fit[0] == USUAL or meaning == "type" or _is_key(column)
    share = column.share(_READS.get(meaning, cells.quantity))
    if meaning in TIME_MEANINGS and share and column.header.unknown_time_unit:
        return True  # It is refused later, unless its cells carry their own unit.
    if fit[0] == USUAL and (share or column.header.unmistakable or not column.sample):
        return True
    return share >= HALF and (fit[0] < STRANGE or _borne_out(meaning, column))


def _is_key(column: Column) -> bool:
    return all(column.cells) and len(set(column.cells)) == len(column.cells)


def _borne_out(meaning: str, column: Column) -> bool:
    """Whether more than one word of a strange header speaks for the meaning."""
    if meaning in TIME_MEANINGS:
        return column.has_unit(TIMES) or column.share(cells.is_time_of_day) >= HALF
    return meaning in ("latitude", "longitude") or column.has_unit(LOADS)


def _best(table: Table, meaning: str, rivals: _Rivals) -> Column:
    """Prefer a column that is filled in, and then the header that fits best."""
    rivals = sorted(rivals, key=lambda rival: (not rival[1].sample, rival[0]))
    usual = [column for fit, column in rivals if fit[0] == USUAL and column.sample]
    if len(usual) > 1 and meaning not in LABELS:
        raise table.text.error(
            table.header_line,
            f"{usual[0]} and {usual[1]} could both be the {meaning}; "
            f"choose, as with {usual[0].flag(meaning)}",
        )
    return rivals[0][1]


def _drop_second_window(table: Table, columns: dict[str, Column], fits: dict[str, _Fit]) -> None:
    """Of a window in one column and a window in two, keep the one with the plainer header."""

    def rank(meaning: str) -> tuple[bool, int]:
        return not columns[meaning].sample, fits.get(meaning, (USUAL,))[0]

    ends = [meaning for meaning in _ENDS if meaning in columns]
    rank_of_ends = min(map(rank, ends))
    if rank("window") == rank_of_ends:
        hint = columns["window"].flag(IGNORE)
        raise table.text.error(
            table.header_line, f"give a window in one column or two, not both, as with {hint}"
        )
    if rank("window") < rank_of_ends:
        for meaning in ends:
            del columns[meaning]
    else:
        del columns["window"]
