"""Which column is what: by the user's word, else by its header and what its cells hold."""

import re
from collections.abc import Collection

from gpu_gapcp.formats.sheets import cell_types as types
from gpu_gapcp.formats.sheets.cells import is_date_alone, is_time
from gpu_gapcp.formats.sheets.headers import STRANGE, USUAL, Fit
from gpu_gapcp.formats.sheets.schema import IGNORE, STOPS, Field
from gpu_gapcp.formats.sheets.sheet import Sheet
from gpu_gapcp.formats.sheets.table import HALF, Column, Table
from gpu_gapcp.formats.sheets.units.names import TIMES
from gpu_gapcp.formats.text import shown

# Each pair has two ways to say the same. A sheet has one, or else the first wins where both are
# equally plain and we may choose.
_ALTERNATIVES = [
    (("latitude", "longitude"), ("x", "y", "coordinates")),
    (("x", "y"), ("coordinates",)),
    (("due",), ("finish",)),
]
# Between these only the user can choose.
_CONFLICTS = [
    (("window",), ("ready", "due", "finish")),
    (("window_2",), ("ready_2", "due_2")),
    (("window_3",), ("ready_3", "due_3")),
    (("shift",), ("shift_start", "shift_end")),
    (("break_window",), ("break_start", "break_end")),
    (("trips",), ("reloads",)),
]

_Rivals = list[tuple[Fit, Column]]  # These columns could have one meaning.


def take_choices(sheet: Sheet) -> None:
    """Give the columns that the user named their meanings."""
    for meaning, title in sheet.choices:
        if meaning != IGNORE:
            sheet.settled.add(meaning)
        if not title:
            # The user says that there is none, and so passes over any column that looks like one.
            sheet.chosen.update(x for x in sheet.free() if meaning in sheet.fits(x))
            continue
        column = _titled(sheet.table, title)
        sheet.chosen.add(column)
        if meaning != IGNORE:
            sheet.give(meaning, column)
    named = set(sheet.columns)
    for one, other in _ALTERNATIVES + _CONFLICTS:
        if named.intersection(one):
            sheet.settled.update(other)
        if named.intersection(other):
            sheet.settled.update(one)


def match_headers(sheet: Sheet, places: Collection[str] = ()) -> None:
    """Give the other columns their meanings. `places` are the names and ids of the stops."""
    rivals: dict[str, _Rivals] = {}
    for column in sheet.free():
        meaning = _guess(sheet, column, places)
        if meaning is None:
            continue
        fit = sheet.fits(column)[meaning]
        # In `From, To, From, To` the second pair is a second window.
        is_repeated = any(other.title == column.title for _, other in rivals.get(meaning, []))
        if is_repeated and f"{meaning}_2" in sheet.schema.by_name:
            meaning += "_2"
        rivals.setdefault(meaning, []).append((fit, column))
    levels = dict.fromkeys(sheet.columns, USUAL)
    for meaning, candidates in rivals.items():
        if not sheet.lacks(meaning):
            continue
        if sheet.schema[meaning].may_repeat:
            for _, column in candidates:
                sheet.give(meaning, column)
        else:
            fit, sheet.columns[meaning] = _best(sheet, meaning, candidates)
            levels[meaning] = fit.level
    for first, second in _ALTERNATIVES:
        if sheet.columns.keys() >= set(first):
            _drop(sheet, second)
    for first, second in _CONFLICTS:
        _keep_plainer(sheet, levels, first, second)


def _guess(sheet: Sheet, column: Column, places: Collection[str]) -> str | None:
    """Return the first meaning of the header that the cells bear out."""
    fits = sheet.fits(column)
    if not any(column.cells):
        # An empty column of loads is still the one that a capacity goes against.
        return "demand" if "demand" in fits else None
    if column.share(is_date_alone) > HALF:
        return None
    for meaning, fit in fits.items():
        if _bears_out(column, sheet.schema[meaning], fit, places):
            return meaning
    # A column that can only be a load or a time is refused later, with the cell that is not one.
    for meaning, fit in fits.items():
        is_open = any(pattern.is_open for pattern in sheet.schema[meaning].patterns)
        if fit.level == USUAL and is_open and column.header.unmistakable:
            return meaning
    return None


def _bears_out(column: Column, field: Field, fit: Fit, places: Collection[str]) -> bool:
    """The less usual a header is, the more its cells have to speak for the meaning."""
    if field.name == "shipment":
        return False  # It is often only an id. evidence.py looks for the pairs.
    if field.name in ("name", "id") and fit.level != USUAL:
        # A vehicle may go without a name, but a stop may not.
        is_complete = field is not STOPS[field.name] or all(column.cells)
        return is_complete and len(set(column.filled)) == len(column.filled)
    if not column.filled:
        return fit.level < STRANGE and field.type is not types.POINT
    share = column.share(field.type.holds)
    if field.type is types.PLACE:
        return column.share(lambda cell: cell in places or field.type.holds(cell)) > HALF
    if field.type is types.DONE:
        # A column of statuses may say more, such as that a stop is cancelled.
        is_of_times = types.names_a_time(column.header) and column.share(is_time) > HALF
        return share == 1 or is_of_times or (share > HALF and fit.level == USUAL)
    if field.type in (types.YES_NO, types.RANK):
        return share == 1 or (field.type is types.RANK and share > HALF)
    if share and field.type.units is TIMES and column.header.unknown_time_unit:
        return True  # It is refused later, unless its cells carry their own unit.
    if fit.level == USUAL and field.type is not types.WINDOW:
        return share > 0
    is_proved = column.has_unit(field.type.units) or column.share(field.type.proves) >= HALF
    is_proved = is_proved and field.type is not types.DISTANCE
    return share >= HALF and (fit.level < STRANGE or is_proved or field.type is types.TEXT)


def _best(sheet: Sheet, meaning: str, rivals: _Rivals) -> tuple[Fit, Column]:
    """Prefer a column that is filled in, and then the header that fits best."""
    rivals = sorted(rivals, key=lambda rival: (not rival[1].filled, rival[0]))
    usual = [column for fit, column in rivals if fit.level == USUAL and column.filled]
    if len(usual) > 1 and sheet.schema[meaning].type.is_numeric:
        raise sheet.table.header_error(
            f"{usual[0]} and {usual[1]} could both be the {meaning}; "
            f"choose, as with {sheet.flag(meaning, usual[0])}"
        )
    return rivals[0]


def _keep_plainer(
    sheet: Sheet, levels: dict[str, int], first: tuple[str, ...], second: tuple[str, ...]
) -> None:
    """Of two ways to say the same, keep the one with the plainer header."""
    sides = [[x for x in side if x in sheet.columns] for side in (first, second)]
    if not all(sides):
        return
    ranks = [min((not sheet.columns[x].filled, levels[x]) for x in side) for side in sides]
    if ranks[0] == ranks[1]:
        one, other = (sheet.columns[side[0]] for side in sides)
        cause = f"give {one} or {other}, not both, as with {sheet.flag(IGNORE, one)}"
        raise sheet.table.header_error(cause)
    _drop(sheet, second if ranks[0] < ranks[1] else first)


def _drop(sheet: Sheet, meanings: Collection[str]) -> None:
    for meaning in meanings:
        sheet.columns.pop(meaning, None)


def _titled(table: Table, title: str) -> Column:
    """Return the column with this title, trying ever looser spellings until one matches."""
    for spelling in (str, str.casefold, _bare):
        wanted = spelling(title)
        if not wanted:
            continue
        found = [column for column in table.columns if spelling(column.name) == wanted]
        if len(found) > 1:
            raise table.header_error(f"two columns are {shown(title)}; rename one")
        if found:
            return found[0]
    titles = ", ".join(column.title for column in table.columns if column.title)
    raise table.header_error(f"no column is {shown(title)}; there are {titles}")


def _bare(title: str) -> str:
    """Return a title without its case, spaces, punctuation, or anything in brackets."""
    return re.sub(r"[(\[].*?[)\]]|[\W_]", "", title.casefold())
