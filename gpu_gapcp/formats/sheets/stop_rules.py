"""What a sheet says of a stop beside its load and window: skills, pin, prize, priority, release."""

import math
import re
from functools import partial
from typing import Any

from gpu_gapcp.formats.sheets.cells import BLANK, MONEY, NO_TIME, is_date_alone, is_time, quantity
from gpu_gapcp.formats.sheets.fleet.times import moment, on_shift
from gpu_gapcp.formats.sheets.headers import folded, plain_words
from gpu_gapcp.formats.sheets.sheet import Sheet
from gpu_gapcp.formats.sheets.table import HALF, Column
from gpu_gapcp.formats.sheets.units.names import TIMES
from gpu_gapcp.formats.sheets.units.times import Times
from gpu_gapcp.formats.sheets.vocabulary import STOP_RULES
from gpu_gapcp.formats.text import shown

_BLANK = (*BLANK, "any")
_FILLERS = {"required", "needed", "assigned", "fixed", "to", "id", "name", "level", "eur", "usd"}
_RANKS = {"low": 0, "normal": 1, "medium": 1, "standard": 1, "high": 2, "urgent": 3, "critical": 4}


def rule_of(column: Column, fleet: bool) -> str | None:
    """Return the rule that a column's header and cells suggest. Skills and pins need a fleet."""
    words = set(plain_words(column.title)) - _FILLERS
    if words - {"time", "date", "goods", "at", "hh", "mm", *TIMES} in ({"release"}, {"released"}):
        return (
            "release" if column.share(is_time) > HALF and not column.share(is_date_alone) else None
        )
    meaning = next((x for x, own in STOP_RULES.items() if words and words <= own), None)
    if meaning in ("skills", "vehicle"):
        return meaning if fleet else None
    if meaning == "shipment":
        return None
    ranked = meaning == "priority" and column.share(lambda x: x.lower() in _RANKS) == 1
    return meaning if ranked or column.share(quantity) > HALF else None


def skills_in(cell: str) -> frozenset[str]:
    """Return a cell's skills, ignoring case, accents and hyphens."""
    parts = (" ".join(re.findall(r"[^\W_]+", x)) for x in re.split(r"[,;|/+&]", folded(cell)))
    return frozenset(filter(None, parts) if cell.lower() not in _BLANK else ())


def read_rules(sheet: Sheet, order: list[int], customers: int) -> dict[str, Any]:
    """Return the rules as arguments of Instance. `order` has the row of each node."""
    found: dict[str, Any] = {}
    ranks = sheet.columns.get("priority")
    for meaning, name, read in (
        ("skills", "skills", lambda _, column, row: skills_in(column.cells[row])),
        ("vehicle", "pins", _pin),
        ("prize", "prizes", _prize),
        ("priority", "priorities", _numbered if ranks and ranks.share(quantity) else _ranked),
    ):
        if column := sheet.columns.get(meaning):
            stops = [read(sheet, column, row) for row in order[1 : customers + 1]]
            depot = [0 if meaning == "priority" else None]
            found[name] = depot + stops + depot * (len(order) - customers - 1)
    sheet.read_as.update(prize="blank for a required stop", priority="higher first")
    if ranks and not sheet.chosen(ranks) and "1" in ranks.cells and max(found["priorities"]) > 1:
        warning = f"in column {ranks}, higher numbers are served first, so 1 is not the highest"
        sheet.warn(None, f"{warning}; write high and low, or confirm with {ranks.flag('priority')}")
    return found


def read_releases(sheet: Sheet, times: Times) -> list[float]:
    """Return the release time of each row, which is 0 where none is given."""
    releases = [0.0] * len(sheet.table.lines)
    column = sheet.columns.get("release")
    if column:
        for row, cell in enumerate(column.cells):
            if cell.lower() in NO_TIME:
                continue
            number = partial(sheet.table.number, column, row)
            with sheet.at(row, column):
                time = moment(cell, column.header.unit(TIMES), times, number)
            releases[row] = on_shift(time, times)
    sheet.read_as["release"] = times.how
    return releases


def _pin(_: Sheet, column: Column, row: int) -> str | None:
    return None if column.cells[row].lower() in _BLANK else column.cells[row]


def _prize(sheet: Sheet, column: Column, row: int) -> float:
    cell = column.cells[row].strip(f"{MONEY} ")
    required = cell.lower() in (*_BLANK, "required", "inf")
    return math.inf if required else sheet.table.number(column, row, cell)


def _numbered(sheet: Sheet, column: Column, row: int) -> float:
    cell = column.cells[row].lower()
    return 0 if cell in _BLANK else sheet.table.number(column, row, cell)


def _ranked(sheet: Sheet, column: Column, row: int) -> float:
    cell = column.cells[row].lower()
    if cell not in (*_RANKS, *_BLANK):
        cause = f"{shown(cell)} in {column} is no number, nor {', '.join(_RANKS)}"
        raise sheet.error(row, cause, column)
    return _RANKS.get(cell, _RANKS["normal"])
