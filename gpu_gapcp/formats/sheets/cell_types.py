"""The kinds of cell: how to recognise each, and how to read a column of them."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Any

from gpu_gapcp.formats.sheets import cells, shifts
from gpu_gapcp.formats.sheets.units.amounts import read_amounts
from gpu_gapcp.formats.sheets.units.names import DISTANCES, LOADS, SPANS, SPEEDS, TIMES, Unit
from gpu_gapcp.formats.text import is_number, shown
from gpu_gapcp.problem.errors import InputError
from gpu_gapcp.problem.wording import folded

if TYPE_CHECKING:  # A sheet reads its cells through its schema, which is made of these types.
    from gpu_gapcp.formats.sheets.headers import Header
    from gpu_gapcp.formats.sheets.sheet import Cell

RANKS = {"low": 0, "normal": 1, "medium": 1, "standard": 1, "high": 2, "urgent": 3, "critical": 4}
_CURRENCIES = ("", "eur", "usd", "gbp", "chf")
_PROFILES = {
    word: profile
    for profile, words in (
        ("car", "van driving"),
        ("bike", "bicycle cycling"),
        ("foot", "walk walking"),
    )
    for word in (profile, *words.split())
}
_PROGRESS = dict.fromkeys(
    ("yes", "y", "x", "1", "true", "✓", "done", "delivered", "complete", "completed", "served"),
    True,
) | dict.fromkeys(("no", "n", "0", "false", "open", "pending", "planned", "to do", "todo"), False)
_OPEN_ENDS = ("open", "anywhere", "last stop", "first stop")

Reader = Callable[[list["Cell"]], list[Any]]  # It gets the cells of a column that are not blank.


def _each(read: Callable[[Cell], Any]) -> Reader:
    def read_all(column: list[Cell]) -> list[Any]:
        values = []
        for cell in column:
            with cell.placing_errors():
                values.append(read(cell))
        return values

    return read_all


def _texts(column: list[Cell]) -> list[str]:
    return [cell.text for cell in column]


@dataclass(frozen=True, eq=False)
class CellType:
    forms: str  # These examples are for the docs and the template.
    holds: Callable[[str], object]
    read: Reader = _texts
    units: dict[str, Unit] = field(default_factory=dict)
    # Under a strange header, cells count only if they have one of the units, or pass this test.
    proves: Callable[[str], object] = lambda _: False
    is_numeric: bool = True


def skills_in(cell: str) -> frozenset[str]:
    """Return a cell's skills, ignoring case, accents and hyphens."""
    if cells.is_open(cell):
        return frozenset()
    parts = re.split(r"[,;|/+&]", folded(cell))
    return frozenset(filter(None, (" ".join(re.findall(r"[^\W_]+", part)) for part in parts)))


def _has_digit(cell: str) -> bool:
    return any(map(str.isdigit, cell))


def _is_place(cell: str) -> bool:
    """`14 Hauptstr.` looks like a number with a unit, but that is no unit of time."""
    _, unit = cells.quantity(cell) or ("", "")
    return not cells.is_time(cell) or (unit not in ("", *TIMES) and not cells.is_time_of_day(cell))


def _yes_or_no(cell: Cell) -> bool:
    answer = cells.yes_or_no(cell.text)
    if answer is None:
        raise InputError(f"{shown(cell.text)} is neither yes nor no")
    return answer


def _count(cell: Cell) -> int:
    return cell.sheet.table.whole(cell.column, cell.row)


def _allowance(cell: Cell) -> float:
    answer = None if _has_digit(cell.text) else cells.yes_or_no(cell.text)
    if answer is None:
        return _count(cell)
    return math.inf if answer else 0


def _money(cell: Cell) -> float:
    text = re.sub(rf"^[{cells.MONEY}]\s*|\s*[{cells.MONEY}]$|[.,]-$", "", cell.text)
    if cells.is_blank(text):  # A spreadsheet's format for accounts shows 0 as a dash.
        return 0
    word, currency = cells.quantity(text) or (text, "")
    return cell.number(word if currency in _CURRENCIES else text)


def _prize(cell: Cell) -> float:
    is_required = cells.is_open(cell.text) or cell.text.lower() == "required"
    return math.inf if is_required else _money(cell)


def _price(cell: Cell) -> float | None:
    return None if _is_hard(cell.text) else _money(cell)


def _is_hard(cell: str) -> bool:
    return cell.lower() in ("hard", "never", "inf")


def _delay(cell: Cell) -> float:
    return math.inf if cells.is_unlimited(cell.text) else shifts.span(cell, shortest=0)


def _progress(cell: str) -> bool | None:
    """Return whether a word says that a stop is done, or None if it says nothing of that."""
    return _PROGRESS.get(folded(cell).removesuffix(".0"))


def says_done(cell: str) -> bool:
    return bool(cells.is_time_of_day(cell) or _progress(cell))


def _done(cell: Cell) -> bool | float:
    # Where times are plain numbers, 1 under `Done at` is a time.
    is_time = is_number(cell.text) and not cell.times.clock and names_a_time(cell.column.header)
    answer = None if is_time else _progress(cell.text)
    return shifts.time_of_day(cell) if answer is None else answer


def names_a_time(header: Header) -> bool:
    return not header.all_words.isdisjoint(("at", "time", "when", "actual"))


def _rank(cell: Cell) -> float | None:
    if cells.is_open(cell.text):
        return None
    if cell.column.share(cells.quantity):
        return cell.number(cell.text)
    if cell.text.lower() not in RANKS:
        raise InputError(f"{shown(cell.text)} is no number, nor {', '.join(RANKS)}")
    return RANKS[cell.text.lower()]


def _profile(cell: Cell) -> str:
    if cell.text.lower() not in _PROFILES:
        raise InputError(f"{shown(cell.text)} is not car, bike or foot")
    return _PROFILES[cell.text.lower()]


def _amount(forms: str, units: dict[str, Unit]) -> CellType:
    return CellType(forms, cells.quantity, partial(read_amounts, units), units)


def is_open_end(cell: str) -> bool:
    """Tell whether a route is to begin at its first stop, or end at its last."""
    return cell.lower() in (*_OPEN_ENDS, "none", "any")


TEXT = CellType("text", bool, is_numeric=False)
PLACE = replace(TEXT, forms="a name or an id", holds=_is_place)
FILE = replace(TEXT, forms="a path from the sheet's folder")
SKILLS = replace(
    TEXT, forms="words like `crane, cold`", read=_each(lambda cell: skills_in(cell.text))
)
PROFILE = CellType("`car`, `bike` or `foot`", bool, _each(_profile), is_numeric=False)

YES_NO = CellType(
    "`yes`, `no`, or the like of `1`, `0`, `off` and `sick`",
    lambda cell: cells.yes_or_no(cell) is not None,
    _each(_yes_or_no),
)
COUNT = CellType("a whole number", cells.quantity, _each(_count))
ALLOWANCE = CellType(
    "a whole number, `yes` or `no`",
    lambda cell: is_number(cell) or YES_NO.holds(cell),
    _each(_allowance),
)
RANK = CellType(
    "a number, or `low`, `normal`, `high`, `urgent`",
    lambda cell: cells.quantity(cell) or cell.lower() in RANKS,
    _each(_rank),
)
MONEY = CellType("money like `45.50` or `€ 45.50`", _has_digit, _each(_money))
PRICE = replace(MONEY, holds=lambda x: _has_digit(x) or _is_hard(x), read=_each(_price))
PRIZE = replace(MONEY, holds=lambda x: _has_digit(x) or x.lower() == "required", read=_each(_prize))

LOAD = _amount("amounts like `12`, `12 kg` or `3 boxes`", LOADS)
CAPACITY = replace(LOAD, proves=cells.quantity)
DISTANCE = _amount("lengths like `80` or `50 mi`", DISTANCES)
SPEED = _amount("speeds like `30` or `20 mph`, or factors like `0.8`", SPEEDS)
# Coordinates are read in places.py, where a blank is an error.
DEGREES = CellType(
    "degrees like `51.4492`", lambda x: cells.quantity(x.removesuffix("°")), proves=bool
)
POINT = CellType("points like `51.4492, -2.5668`", cells.point, proves=bool, is_numeric=False)

DURATION = CellType(
    "times like `8h`, `7:30` or `450 min`", cells.is_time, _each(shifts.span), SPANS
)
STAY = replace(DURATION, forms="times like `20`, `20 min` or `0:20`", read=_each(shifts.stay))
DELAY = replace(STAY, holds=lambda x: cells.is_time(x) or cells.is_unlimited(x), read=_each(_delay))
# The stops' own windows and service decide how all other times are read. See units/times.py.
SERVICE = replace(STAY, units=TIMES, proves=cells.is_time_of_day)
TIME = replace(SERVICE, forms="clock times like `8:30` or `2 pm`", read=_each(shifts.time_of_day))
WINDOW = replace(
    TIME, forms="windows like `8:00-12:00` or `1-3 pm`", holds=cells.is_window, proves=bool
)
BREAKS = replace(
    DURATION,
    forms="breaks like `30 min 12:00-14:00 if working`, `30 min 12:00-14:00` or `12:00-12:30`",
    holds=_has_digit,
)
DRIVING_BREAK = replace(
    BREAKS, forms="rules like `45 min after 4:30`", read=_each(shifts.driving_break)
)
DONE = CellType(
    "clock times like `9:40`, or `yes` and `no`",
    lambda cell: cells.is_time_of_day(cell) or _progress(cell) is not None,
    _each(_done),
    is_numeric=False,
)
