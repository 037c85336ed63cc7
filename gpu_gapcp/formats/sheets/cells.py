"""What one cell holds: a number with or without a unit, a clock time, a date, or a window."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import lru_cache

from gpu_gapcp.formats.sheets.units.names import TIMES
from gpu_gapcp.problem.wording import folded

DAY = 1440
_BLANK = ("", "-", "n/a", "na", "none", "null")
_UNLIMITED = ("any", "inf", "unlimited", "no limit", "anytime", "any time", "all day")
_YES = "1 true yes y x ok on in available active working ja oui si \u2713"
_NO = (
    "0 false no n off out unavailable inactive sick holiday leave maintenance repair broken "
    "nein non"
)
_ANSWERS = dict.fromkeys(_YES.split(), True) | dict.fromkeys(_NO.split(), False)
MONEY = "$€£¥"

_LATEST_BARE_HOUR = 48
_LONGEST_WINDOW_TEXT = 99  # A longer cell is not searched for the two ends of one window.
_CENTURY = 2000  # A year of two digits counts from this one.

_NUMBER = r"[+\u2212-]?(?:\d[\d.,'\u2019 \u00a0\u202f]*?|[.,]\d+?)(?:[eE][+-]?\d+)?"
_QUANTITY = re.compile(rf"({_NUMBER})\s*(?:(m[3³]|km/h|[^\W\d_]+)\.?)?")
_POINT = re.compile(
    r"(?:point ?)?[(\[]?([+-]?\d+(?:[.,]\d+)??)°?(\s*[,;/]\s*|\s+)([+-]?\d+(?:[.,]\d+)?)°?[)\]]?",
    re.IGNORECASE,
)
_HALF = r"\s*(?:(?P<half>[ap])\.?\s?m\.?)"
_CLOCKS = [
    # This reads the like of 8:30, 8h30, 8:30:15 and 8:30 pm.
    re.compile(
        r"(?P<hours>\d{1,3})(?::|\s?h\s?)(?P<minutes>\d\d)(?::(?P<seconds>\d\d(?:\.\d+)?))?"
        rf"(?:{_HALF}|\s*(?:h|hrs|uhr))?",
        re.IGNORECASE,
    ),
    # This reads the like of 8 pm, 830 pm and 8.30 Uhr, which only the word marks as times.
    re.compile(rf"(?P<hours>\d\d?)(?:\.?(?P<minutes>\d\d))?(?:{_HALF}|\s*uhr)", re.IGNORECASE),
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


def is_blank(cell: str) -> bool:
    return cell.lower() in _BLANK


def is_unlimited(cell: str) -> bool:
    return cell.lower() in _UNLIMITED


def is_open(cell: str) -> bool:
    """Return whether a cell sets no bound, since it is blank or says so."""
    return is_blank(cell) or is_unlimited(cell)


def is_nothing(cell: str) -> bool:
    """Return whether a load or a time is blank or 0."""
    return is_blank(cell) or not re.search(r"[1-9]", cell)


def yes_or_no(cell: str) -> bool | None:
    return _ANSWERS.get(folded(cell).removesuffix(".0").replace("not ", "un"))


def point(cell: str) -> tuple[str, str] | None:
    """Return the two numbers of a cell like `51.45, -2.57` or `POINT(-2.57 51.45)`."""
    match = _POINT.fullmatch(cell)
    # With a comma and nothing else between two whole numbers, it may be one decimal number.
    if not match or (match[2] == "," and "." not in cell):
        return None
    return match[1], match[3]


def quantity(cell: str) -> tuple[str, str] | None:
    """Split a cell like `12 kg` into its number as written, and its unit in lower case or ""."""
    match = _QUANTITY.fullmatch(cell)
    if not match:
        return None
    unit = match[2] or ""
    return match[1].strip(), unit.lower().replace("³", "3")


def clock(cell: str) -> float | None:
    """Return the minutes after midnight, if the cell is a sound clock time."""
    if cell.lower() == "noon":
        return DAY / 2
    for pattern in _CLOCKS:
        match = pattern.fullmatch(cell)
        if match:
            return _clock_minutes(match)
    return None


def _clock_minutes(match: re.Match[str]) -> float | None:
    hours = int(match["hours"])
    minutes = int(match["minutes"] or 0)
    seconds = float(match.groupdict().get("seconds") or 0)
    if minutes >= 60 or seconds >= 60:
        return None
    if match["half"]:
        if hours > 12:
            return None
        hours %= 12
        if match["half"].lower() == "p":
            hours += 12
    return 60 * hours + minutes + seconds / 60


def has_half(cell: str) -> bool:
    """Return whether the cell says am or pm."""
    return re.search(rf"\d{_HALF}$", cell, re.IGNORECASE) is not None


def bare_clock(number: str) -> float | None:
    """Return the minutes after midnight, if 830, 0830, 8.30 or 8.3 is read as 8:30."""
    with_point = re.fullmatch(r"(\d\d?)(?:\.(\d\d?))?", number)
    match = with_point or re.fullmatch(r"(\d\d?)(\d\d)(?:\.0+)?", number)
    if not match:
        return None
    hours = int(match[1])
    # A spreadsheet drops the last zero of 8.30.
    minutes = int((match[2] or "").ljust(2, "0"))
    if minutes >= 60 or hours > _LATEST_BARE_HOUR:
        return None
    return 60 * hours + minutes


def spelled_duration(cell: str) -> float | None:
    """Return the minutes, if the cell is like `1 h 30 min` or ISO 8601's `PT1H30M`."""
    text = cell.lower().removeprefix("pt")
    parts = _PART.findall(text)
    if not parts or _PART.sub("", text) or any(unit not in TIMES for _, unit in parts):
        return None
    return sum(float(number) * TIMES[unit].size for number, unit in parts)


@dataclass(frozen=True)
class Dated:
    """A date, perhaps with a time and a zone.

    `days` has the midnight of each date that the cell can mean: day first, then month first.
    """

    days: tuple[datetime | None, datetime | None]
    minutes: float | None  # This is None for a date alone.
    zone: float | None  # The zone is this many minutes ahead of UTC.


@lru_cache(1024)
def dated(cell: str) -> Dated | None:
    """Read a cell that has a date, or return None if its date or its time is not sound."""
    match = _DATED.fullmatch(cell)
    if not match:
        return None
    days = _days(match["date"].lower())
    if not any(days):
        return None
    minutes = None
    if match["time"]:
        minutes = clock(match["time"])
        if minutes is None:
            return None
    return Dated(days, minutes, _minutes_ahead(match["zone"]))


def _minutes_ahead(zone: str | None) -> int | None:
    """Read a zone such as `Z`, `UTC`, `+01:00` or `-0500`."""
    if not zone:
        return None
    if not zone.startswith(("+", "-")):
        return 0
    minutes = 60 * int(zone[1:3]) + int(zone[-2:])
    return minutes if zone.startswith("+") else -minutes


def _days(text: str) -> tuple[datetime | None, datetime | None]:
    """Read a date with the day first, and with the month first. Some forms leave no choice."""
    words = re.findall(r"\d+", text)
    numbers = [int(word) for word in words]
    month_name = re.search(r"[a-z]{3}", text)
    if month_name:
        if month_name[0] not in _MONTHS:
            return None, None
        day, year = numbers
        midnight = _midnight(year, _MONTHS.index(month_name[0]) + 1, day)
        return midnight, midnight
    if len(words[0]) == len("YYYY"):
        year, month, day = numbers
        midnight = _midnight(year, month, day)
        return midnight, midnight
    first, second, year = numbers
    return _midnight(year, month=second, day=first), _midnight(year, month=first, day=second)


def _midnight(year: int, month: int, day: int) -> datetime | None:
    if year < 100:
        year += _CENTURY
    try:
        return datetime(year, month, day, tzinfo=UTC)
    except ValueError:
        return None


def is_time(cell: str) -> bool:
    """Return whether the cell can be a time or a duration in any form, even a plain number."""
    return bool(is_time_of_day(cell) or quantity(cell) or dated(cell) or spelled_duration(cell))


def is_time_of_day(cell: str) -> bool:
    if clock(cell) is not None:
        return True
    date = dated(cell)
    return date is not None and date.minutes is not None


def window_ends(cell: str) -> tuple[str, str] | None:
    """Return the two ends of a window like `8:00-12:00`, either of which may be blank."""
    if is_open(cell):
        return "", ""
    if len(cell) > _LONGEST_WINDOW_TEXT:
        return None
    # Dates have dashes and slashes of their own, so each mark is tried in turn.
    for mark in _BETWEEN.finditer(cell):
        start = cell[: mark.start()]
        end = cell[mark.end() :]
        if all(is_time(side) for side in (start, end) if side):
            return _with_half_of(end, start), end
    return None


def _with_half_of(end: str, start: str) -> str:
    """Add am or pm to a start if only the end has it: `1-3 pm` is from 1 pm, `9-1 pm` from 9 am."""
    if not has_half(end) or has_half(start):
        return start
    closes = clock(end)
    if closes is None:
        return start
    for half in ("pm", "am"):
        opens = clock(f"{start} {half}")
        if opens is not None and opens <= closes:
            return f"{start} {half}"
    return start


def is_window(cell: str) -> bool:
    return not is_time(cell) and windows_in(cell) is not None


def windows_in(cell: str) -> list[tuple[str, str]] | None:
    """Return the ends of each window in a cell like `9:00-12:00, 14:00-17:00`."""
    ends = window_ends(cell)
    if ends:
        return [ends]
    windows = []
    for part in _AND.split(cell):
        if not part:
            continue
        # A comma may also be a decimal mark, so it splits only a part that is not a window as is.
        pieces = [part] if window_ends(part) else part.split(",")
        for piece in pieces:
            ends = window_ends(piece.strip())
            if ends is None or ends == ("", ""):
                return None
            windows.append(ends)
    return windows if len(windows) > 1 else None


def is_date_alone(cell: str) -> bool:
    date = dated(cell)
    return date is not None and date.minutes is None
