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

_TIME_ALONE = [(*x, y) for x in ((), ("delivery",)) for y in ("time", "times")]
_READS = dict.fromkeys(TIME_MEANINGS, cells.is_time) | {"window": cells.windows_in}


def assign_columns(
    table: Table, choices: list[tuple[str, str]], capacities: list[Column] | None = None
) -> dict[str, Column]:
    """Columns by meaning. Warns of each one left over that may hold a rule.

    `capacities` are those of a sheet of vehicles, if there is one.
    """
    chosen = [(meaning, titled(table, title)) for meaning, title in choices if title]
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
    claimed = claim_loads(table, free, capacities or [])
    claimed = {x: column for x, column in claimed.items() if x not in settled}
    for column in (x for x in free if x not in claimed.values()):
        if (rule := rule_of(column, capacities is not None)) and rule not in settled:
            claimed.setdefault(rule, column)
        elif "shipment" not in settled and may_pair(column) and tells_pickups(table):
            claimed.setdefault("shipment", column)
    columns, free = columns | claimed, [x for x in free if x not in claimed.values()]

    rivals: dict[str, list[tuple[tuple[int, ...], Column]]] = {}
    for column in free:
        if guess := _guess(table, column):
            rivals.setdefault(guess[0], []).append((guess[1], column))
    guessed = {
        x: _best(table, x, found) for x, found in rivals.items() if x not in (*settled, *claimed)
    }
    columns |= guessed
    if "window" in columns and columns.keys() & {"ready", "due"}:
        _drop_second_window(table, columns, {x: min(fit for fit, _ in rivals[x]) for x in guessed})
    if "latitude" in columns and "longitude" in columns:
        columns = {x: column for x, column in columns.items() if x not in ("x", "y")}

    # By naming one of several loads, the user has passed over the others.
    passed_over = [column for _, column in rivals.get("demand", []) if "demand" in settled]
    unused = [x for x in free if x not in (*columns.values(), *passed_over) and x.sample]
    warn_of_unused(table, unused, timed=bool(columns.keys() & {"ready", "due", "window"}))
    return columns


def titled(table: Table, title: str) -> Column:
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
    if column.share(cells.is_window) > HALF and (timely or header.words in _TIME_ALONE):
        return "window", min(timely, default=(WORDY,))
    if column.share(cells.is_date_alone) > HALF:
        return None
    for meaning, fit in header.matches.items():
        if meaning in LABELS:
            if fit[0] == USUAL or meaning == "type" or _is_key(column):
                return meaning, fit
            continue
        share = column.share(_READS.get(meaning, cells.quantity))
        if meaning in TIME_MEANINGS and share and header.unknown_time_unit:
            return meaning, fit  # to be refused, unless its cells carry their own unit
        if fit[0] == USUAL and (share or header.unmistakable or not column.sample):
            return meaning, fit
        if share >= HALF and (fit[0] < STRANGE or _borne_out(meaning, column)):
            return meaning, fit
    return None


def _is_key(column: Column) -> bool:
    return all(column.cells) and len(set(column.cells)) == len(column.cells)


def _borne_out(meaning: str, column: Column) -> bool:
    """Whether more than one word of a strange header speaks for the meaning."""
    if meaning in TIME_MEANINGS:
        return column.has_unit(TIMES) or column.share(cells.is_time_of_day) >= HALF
    return meaning in ("latitude", "longitude") or column.has_unit(LOADS)


def _best(table: Table, meaning: str, rivals: list[tuple[tuple[int, ...], Column]]) -> Column:
    rivals = sorted(rivals, key=lambda rival: (not rival[1].sample, rival[0]))
    usual = [column for fit, column in rivals if fit[0] == USUAL and column.sample]
    if len(usual) > 1 and meaning not in LABELS:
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
