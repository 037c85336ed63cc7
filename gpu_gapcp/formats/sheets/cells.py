"""What one cell holds: a number with or without a unit, a clock time, a date, or a window."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import lru_cache

from gpu_gapcp.formats.sheets.units.names import TIMES

DAY = 1440
BLANK = ("", "-", "n/a", "na", "none")
NO_TIME = (*BLANK, "null", "any", "anytime", "any time", "all day", "inf")
NO_LIMIT = (*BLANK, "any", "inf", "unlimited", "no limit")
TOTALS = ("total", "totals", "sum", "grand total")
MONEY = "$€£¥"

_NUMBER = r"[+\u2212-]?(?:\d[\d.,'\u2019 \u00a0\u202f]*?|[.,]\d+?)(?:[eE][+-]?\d+)?"
_QUANTITY = re.compile(rf"({_NUMBER})\s*(?:(m[3³]|[^\W\d_]+)\.?)?")
_HALF = r"\s*(?:(?P<half>[ap])\.?\s?m\.?)"
_CLOCKS = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"(?P<h>\d{{1,3}})(?::|\s?h\s?)(?P<m>\d\d)(?::(?P<s>\d\d(?:\.\d+)?))?(?:{_HALF}|\s*(?:h|hrs|uhr))?",
        rf"(?P<h>\d\d?)(?:\.?(?P<m>\d\d))?(?:{_HALF}|\s*uhr)",
    )
]
_PART = re.compile(r"(\d+(?:\.\d+)?)\s*([a-z]+)[\s,]*")
_DATED = re.compile(
    r"(?:[a-z]{3,9},? )??(?P<date>\d{1,4}[-/.]\d\d?[-/.]\d{1,4}|\d\d?[ -][a-z]{3,9}[ -]\d{4}"
    r"|[a-z]{3,9} \d\d?,? \d{4})(?:(?:T|,? +)(?P<time>.+?) ?(?P<zone>Z|UTC|[+-]\d\d:?\d\d)?)?",
    re.IGNORECASE,
)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_BETWEEN = re.compile(r"\s*(?:[-\u2013\u2014~/]|\b(?:to|until|till|bis)\b)\s*", re.IGNORECASE)
_AND = re.compile(r"\s*(?:[;&|+\n]|,? (?:and|or|und|et) | / )\s*", re.IGNORECASE)


def quantity(cell: str) -> tuple[str, str] | None:
    """The number as written, and its unit in lower case or "". `12 kg` gives both."""
    match = _QUANTITY.fullmatch(cell)
    return (match[1].strip(), (match[2] or "").lower().replace("³", "3")) if match else None


def clock(cell: str) -> float | None:
    """Minutes after midnight, if the cell is a sound clock time."""
    if cell.lower() == "noon":
        return DAY / 2
    match = next(filter(None, (pattern.fullmatch(cell) for pattern in _CLOCKS)), None)
    if not match:
        return None
    hours, minutes = int(match["h"]), int(match["m"] or 0)
    seconds = float(match.groupdict().get("s") or 0)
    if minutes > 59 or seconds >= 60 or (match["half"] and hours > 12):
        return None
    if match["half"]:
        hours = hours % 12 + 12 * (match["half"].lower() == "p")
    return 60 * hours + minutes + seconds / 60


def has_half(cell: str) -> bool:
    """Whether the cell says am or pm."""
    return re.search(rf"\d{_HALF}$", cell, re.IGNORECASE) is not None


def bare_clock(number: str) -> float | None:
    """Minutes after midnight, if 830, 0830, 8.30 or 8.3 is read as 8:30."""
    if match := re.fullmatch(r"(\d\d?)(?:\.(\d\d?))?", number):
        hours, minutes = int(match[1]), int((match[2] or "").ljust(2, "0"))
    elif match := re.fullmatch(r"(\d\d?)(\d\d)(?:\.0+)?", number):
        hours, minutes = int(match[1]), int(match[2])
    else:
        return None
    return 60 * hours + minutes if minutes < 60 and hours <= 48 else None


def spelled_duration(cell: str) -> float | None:
    """Minutes, if the cell is like `1 h 30 min` or ISO 8601's `PT1H30M`."""
    text = cell.lower().removeprefix("pt")
    parts = _PART.findall(text)
    if not parts or _PART.sub("", text) or any(unit not in TIMES for _, unit in parts):
        return None
    return sum(float(number) * TIMES[unit].size for number, unit in parts)


@dataclass(frozen=True)
class Dated:
    """`days` has the midnight of each date that the cell can mean: day first, then month first."""

    days: tuple[datetime | None, datetime | None]
    minutes: float | None  # None for a date alone
    zone: float | None  # minutes ahead of UTC


@lru_cache(1024)
def dated(cell: str) -> Dated | None:
    match = _DATED.fullmatch(cell)
    if not match or not any(days := _days(match["date"].lower())):
        return None
    minutes = clock(match["time"]) if match["time"] else None
    if match["time"] and minutes is None:
        return None
    zone: float | None = 0 if match["zone"] else None
    if match["zone"] and match["zone"][0] in "+-":
        ahead = 60 * int(match["zone"][1:3]) + int(match["zone"][-2:])
        zone = ahead if match["zone"][0] == "+" else -ahead
    return Dated(days, minutes, zone)


def _days(text: str) -> tuple[datetime | None, datetime | None]:
    def day(year: int, month: int, number: int) -> datetime | None:
        try:
            return datetime(year + 2000 * (year < 100), month, number, tzinfo=UTC)
        except ValueError:
            return None

    words = re.findall(r"\d+", text)
    numbers = list(map(int, words))
    if name := re.search(r"[a-z]{3}", text):
        month = _MONTHS.index(name[0]) + 1 if name[0] in _MONTHS else 0
        return (day(numbers[1], month, numbers[0]),) * 2
    if len(words[0]) == 4:
        return (day(*numbers),) * 2
    first, second, year = numbers
    return day(year, second, first), day(year, first, second)


def is_time(cell: str) -> bool:
    """Whether the cell can be a time or a duration in any form, a plain number included."""
    return bool(is_time_of_day(cell) or quantity(cell) or dated(cell) or spelled_duration(cell))


def is_time_of_day(cell: str) -> bool:
    return clock(cell) is not None or (
        (date := dated(cell)) is not None and date.minutes is not None
    )


def window_ends(cell: str) -> tuple[str, str] | None:
    """The two ends of a window like `8:00-12:00`, either of which may be blank."""
    if cell.lower() in NO_TIME:
        return "", ""
    for mark in _BETWEEN.finditer(cell) if len(cell) < 100 else ():
        start, end = cell[: mark.start()], cell[mark.end() :]
        if all(not x or is_time(x) for x in (start, end)):
            return _with_half_of(end, start), end
    return None


def _with_half_of(end: str, start: str) -> str:
    """`1-3 pm` begins at 1 pm, and `9-1 pm` at 9 am."""
    if has_half(end) and not has_half(start) and (closes := clock(end)) is not None:
        for half in ("pm", "am"):
            if (opens := clock(f"{start} {half}")) is not None and opens <= closes:
                return f"{start} {half}"
    return start


def is_window(cell: str) -> bool:
    return not is_time(cell) and windows_in(cell) is not None


def windows_in(cell: str) -> list[tuple[str, str]] | None:
    """The ends of each window in a cell like `9:00-12:00, 14:00-17:00`."""
    if pair := window_ends(cell):
        return [pair]
    found = []
    # A comma may also be a decimal mark, so it parts only what is no window with it.
    for part in filter(None, _AND.split(cell)):
        pieces = [part] if window_ends(part) else part.split(",")
        found += [window_ends(x.strip()) or ("", "") for x in pieces]
    return found if len(found) > 1 and all(map(any, found)) else None


def is_date_alone(cell: str) -> bool:
    return (date := dated(cell)) is not None and date.minutes is None
