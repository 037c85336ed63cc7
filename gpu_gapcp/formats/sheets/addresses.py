"""Gives the rows that have no coordinates those of their addresses on the map."""

from gpu_gapcp.formats.sheets.cells import is_blank
from gpu_gapcp.formats.sheets.headers import WORDY
from gpu_gapcp.formats.sheets.sheet import Sheet
from gpu_gapcp.formats.sheets.table import Column
from gpu_gapcp.formats.sheets.workbooks.grid import Stored
from gpu_gapcp.formats.text import shown
from gpu_gapcp.roads.addresses import Addresses, Match, listed_addresses

PARTS = ("house_number", "street", "postcode", "town")
MEANINGS = ("address", *PARTS)
FOUND = "Found on the map"


def take_parts(sheet: Sheet) -> None:
    """Find an address's parts before the other meanings, since `No` beside `Street` is no id."""
    for column in sheet.free():
        for meaning in sheet.fits(column, WORDY).keys() & PARTS:
            if sheet.lacks(meaning):
                sheet.give(meaning, column)
    street = sheet.columns.get("street")
    if street and not street.share(lambda cell: any(map(str.isdigit, cell))):
        beside = [x for x in sheet.free() if abs(x.index - street.index) == 1]
        numbers = [x for x in beside if x.header.words in (("no",), ("nr",), ("number",))]
        if numbers and sheet.lacks("house_number"):
            sheet.give("house_number", numbers[0])


def share_names(sheet: Sheet) -> None:
    """A column of addresses may have been taken for the names, or have lost to them."""
    for column in sheet.table.columns:
        own = [x for x in sheet.fits(column) if x.endswith("address")]
        is_ignored = column in sheet.chosen and column not in sheet.columns.values()
        is_part = any(sheet.columns.get(part) is column for part in PARTS)
        if own and sheet.lacks(own[0]) and not is_ignored and not is_part:
            sheet.give(own[0], column)


def locate(sheet: Sheet, labels: list[str]) -> dict[int, str]:
    """Fill in the blank coordinates. Return the rows that still have none, with the causes."""
    assert sheet.options.map is not None
    if "x" in sheet.columns:
        return {}  # That is refused later, as points on a plane have no roads.
    blank = [
        all(is_blank(sheet.cells(x)[row]) for x in ("latitude", "longitude")) for row in sheet.rows
    ]
    if not any(blank) or not sheet.columns.keys() & {"address", "street"}:
        return {}
    on_map = listed_addresses(sheet.options.map)
    if not on_map:
        raise sheet.error(None, f"the map {sheet.options.map.name} has no addresses to look among")
    index = Addresses(on_map)
    found = _own_column(sheet, FOUND)
    for axis in ("latitude", "longitude"):
        if axis not in sheet.columns or sheet.columns[axis] not in sheet.table.columns:
            cells = sheet.cells(axis)
            sheet.columns[axis] = _own_column(sheet, axis.title())
            sheet.columns[axis].cells[:] = cells
    lost = {}
    for row in filter(blank.__getitem__, sheet.rows):
        text = _text(sheet, row)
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
    sheet.read_as["street"] = "" if "address" in sheet.columns else sheet.read_as["address"]
    return lost


def _own_column(sheet: Sheet, title: str) -> Column:
    """Add a column to the sheet's own, so that it reaches the outputs."""
    column = Column(title, [""] * len(sheet.rows), sheet.table.columns[-1].index + 1)
    sheet.table.columns.append(column)
    return column


def _text(sheet: Sheet, row: int) -> str:
    address, number, street, postcode, town = (
        "" if is_blank(cell) else cell for cell in (sheet.cells(x)[row] for x in MEANINGS)
    )
    # Beside a column of streets, that of addresses may have only a building's name.
    line = f"{number} {street or address}".strip()
    return ", ".join(filter(None, (line, postcode, town)))


def _cause(text: str, match: Match) -> str:
    if not text:
        return "it has no address and no coordinates"
    candidates = " or ".join(map(repr, match.candidates))
    if match.is_ambiguous:
        return f"its address, {text!r}, could be {candidates}"
    return f"its address, {text!r}, is not on the map, where the nearest is {candidates}"
