"""Gives the rows that have no coordinates those of their addresses on the map."""

from dataclasses import replace

from gpu_gapcp.formats.sheets.cells import is_blank
from gpu_gapcp.formats.sheets.headers import Fit
from gpu_gapcp.formats.sheets.schema import ADDRESS_FIELDS
from gpu_gapcp.formats.sheets.sheet import Sheet
from gpu_gapcp.formats.sheets.table import Column
from gpu_gapcp.formats.sheets.vocabulary import DELIVERY, word_set
from gpu_gapcp.formats.sheets.workbooks.grid import Stored
from gpu_gapcp.formats.text import shown
from gpu_gapcp.roads.addresses import Addresses, Match, listed_addresses

_PREFIXES = ("", "pickup_")
MEANINGS = [prefix + field.name for prefix in _PREFIXES for field in ADDRESS_FIELDS]
FOUND = "Found on the map"
_OF_DELIVERY = word_set(DELIVERY)
_LINE = word_set("address addr adresse full line street 1 2 3 4")


def meaning_among(fits: dict[str, Fit]) -> str | None:
    """Return the part of an address that a header names, if it names one."""
    own = [meaning for meaning in fits if meaning in MEANINGS]
    return min(own, key=lambda x: (not x.startswith("pickup_"), fits[x].level), default=None)


def take_house_numbers(sheet: Sheet) -> None:
    """Beside a column of streets, `No` is no id."""
    streets = [x for x in sheet.table.columns if meaning_among(sheet.fits(x)) == "street"]
    if not streets or streets[0].share(lambda cell: any(map(str.isdigit, cell))):
        return
    for column in sheet.free():
        is_number = column.header.words in (("no",), ("nr",), ("number",))
        if is_number and abs(column.index - streets[0].index) == 1 and sheet.lacks("house_number"):
            sheet.give("house_number", column)


def take_addresses(sheet: Sheet) -> None:
    """Find the parts of the addresses, and join each row's under the meaning `address`."""
    if not sheet.options.map:
        return
    named = {meaning for meaning, _ in sheet.choices}
    found: dict[str, list[Column]] = {}
    for column in sheet.table.columns:
        meaning = meaning_among(sheet.fits(column))
        if meaning and column not in sheet.chosen and meaning not in named | sheet.columns.keys():
            found.setdefault(meaning, []).append(column)
    for meaning, columns in found.items():
        # Of `Address` and `Delivery address`, the second is meant.
        best = min(
            columns,
            key=lambda x: (not x.header.all_words & _OF_DELIVERY, sheet.fits(x)[meaning].level),
        )
        for column in columns:
            is_line = column.header.all_words - _LINE == best.header.all_words - _LINE
            if column is best or (is_line and sheet.schema[meaning].may_repeat):
                sheet.give(meaning, column)
            else:
                flag = sheet.flag(meaning, column)
                sheet.warn(None, f"column {best} is looked up, and not {column}; {flag} uses that")
    for prefix in _PREFIXES:
        _join(sheet, prefix)


def _join(sheet: Sheet, prefix: str) -> None:
    lines = [sheet.columns[meaning] for meaning in sheet.meanings(f"{prefix}address")]
    first = lines[0] if lines else sheet.columns.get(f"{prefix}street")
    if first is None:
        return
    parts = (sheet.cells(prefix + x) for x in ("house_number", "street", "postcode", "town"))
    texts = []
    for row, cells in enumerate(zip(*parts, strict=True)):
        number, street, postcode, town = ("" if is_blank(cell) else cell for cell in cells)
        own = [line.cells[row] for line in lines if not is_blank(line.cells[row])]
        # The number goes with the street, or else with the first line.
        if street or not own:
            own.append(f"{number} {street}".strip())
        else:
            own[0] = f"{number} {own[0]}".strip()
        texts.append(", ".join(filter(None, (*own, postcode, town))))
    sheet.chosen.add(first)
    if not lines:
        del sheet.columns[f"{prefix}street"]
    sheet.columns[f"{prefix}address"] = replace(first, cells=texts)


def locate(sheet: Sheet, labels: list[str]) -> dict[int, str]:
    """Fill in the blank coordinates. Return the rows that still have none, with the causes."""
    assert sheet.options.map is not None
    if "x" in sheet.columns:
        return {}  # That is refused later, as points on a plane have no roads.
    blank = [
        all(is_blank(sheet.cells(x)[row]) for x in ("latitude", "longitude")) for row in sheet.rows
    ]
    if not any(blank) or "address" not in sheet.columns:
        return {}
    on_map = listed_addresses(sheet.options.map)
    if not on_map:
        raise sheet.error(None, f"the map {sheet.options.map.name} has no addresses to look among")
    index = Addresses(on_map)
    found = _own_column(sheet, FOUND)
    for axis in ("latitude", "longitude"):
        if axis not in sheet.columns or sheet.columns[axis] not in sheet.table.columns:
            cells = sheet.cells(axis)
            empty = (x for x in sheet.free() if axis in sheet.fits(x) and not any(x.cells))
            sheet.columns[axis] = next(empty, None) or _own_column(sheet, axis.title())
            sheet.columns[axis].cells[:] = cells
    lost = {}
    for row in filter(blank.__getitem__, sheet.rows):
        text = sheet.columns["address"].cells[row]
        match = index.find(text)
        if match.address is None:
            lost[row] = _cause(text, match)
            continue
        sheet.columns["latitude"].cells[row] = Stored.of(match.address.latitude)
        sheet.columns["longitude"].cells[row] = Stored.of(match.address.longitude)
        if not match.is_exact:
            found.cells[row] = str(match.address)
            warning = f"{text!r}, for {shown(labels[row])}, is taken for {str(match.address)!r}"
            sheet.warn(row, f"{warning}; if that is wrong, correct it or give coordinates")
    if not any(found.cells):
        sheet.table.columns.remove(found)
    sheet.read_as["address"] = f"{sum(blank) - len(lost)} of {sum(blank)} found on the map"
    return lost


def _own_column(sheet: Sheet, title: str) -> Column:
    """Add a column to the sheet's own, so that it reaches the outputs."""
    column = Column(title, [""] * len(sheet.rows), sheet.table.columns[-1].index + 1)
    sheet.table.columns.append(column)
    return column


def _cause(text: str, match: Match) -> str:
    if not text:
        return "it has no address and no coordinates"
    candidates = " or ".join(map(repr, match.candidates))
    if match.is_ambiguous:
        return f"its address, {text!r}, could be {candidates}"
    return f"its address, {text!r}, is not on the map, where the nearest is {candidates}"
