"""What plain numbers in a sheet look like."""

import re

import numpy as np

from gpu_gapcp.formats.sheets.cells import DAY, bare_clock
from gpu_gapcp.formats.sheets.units.names import (
    DAYS,
    HHMM,
    HOURS,
    MILLISECONDS,
    MINUTES,
    SECONDS,
    Unit,
)
from gpu_gapcp.problem.rounding import Floats

_UNIX_2004 = 1.1e9
_UNIX_2036 = 2.1e9
# Spreadsheets keep a time as a fraction of a day, and a date as the days since 1900.
_SPREADSHEET_2009 = 40_000
_SPREADSHEET_2064 = 60_000
_DAYS_IN_A_MONTH = 31
_NO_LIMIT = 1e6  # from here on a number stands for no limit
_EARLY_MORNING = 400  # written as hhmm
_MIDNIGHT = 2400  # written as hhmm
_MOST_DAYS = 1.5  # a plan may run on into the next day
_MOST_HOURS = 30


def unix_unit(words: list[str]) -> Unit | None:
    """Return seconds or milliseconds, if most are Unix times between the years 2004 and 2036."""
    values = np.array(_positive(words))
    for unit in (SECONDS, MILLISECONDS):
        seconds = values * unit.size * 60
        plausible = np.count_nonzero((seconds > _UNIX_2004) & (seconds < _UNIX_2036))
        if plausible > len(values) / 2:
            return unit
    return None


def _positive(words: list[str]) -> list[float]:
    return [value for value in map(float, words) if value > 0]


def are_hhmm(words: list[str]) -> bool:
    """Whether all could be written like 830 or 0830."""
    nonzero = [word.removesuffix(".0") for word in words if float(word)]
    if not nonzero:
        return False
    return all(re.fullmatch(r"\d{3,4}", word) and bare_clock(word) is not None for word in nonzero)


def any_padded(words: list[str]) -> bool:
    """Whether one has a leading zero, like 0830, which only a clock time would have."""
    return any(len(word) == 4 and word[0] == "0" and word.isdigit() and int(word) for word in words)


def are_dotted(words: list[str]) -> bool:
    """Whether 8.30 is likelier to be half past eight than a decimal."""
    minutes = set()
    for word in words:
        time = bare_clock(word) if float(word) < 25 else None
        if time is None:
            return False
        minutes.add(time % 60)
    if any(minute % 5 for minute in minutes):
        return False
    # 8.00, 8.25 and 8.50 are just as likely to be decimals.
    return not minutes <= {0, 25, 50}


def evident_unit(words: list[str]) -> Unit | None:
    """Unix times, and times like 0830, tell their own unit."""
    if are_hhmm(words) and any_padded(words):
        return HHMM
    return unix_unit(words)


def likeliest_unit(words: list[str]) -> tuple[Unit, bool]:
    """For numbers that are times of a working day, the unit, and whether no other makes sense."""
    evident = evident_unit(words)
    if evident:
        return evident, True
    words = [word for word in words if _is_a_limit(word)]
    values = _positive(words)
    if not values:
        return MINUTES, True
    least = min(values)
    most = max(values)
    hhmm = are_hhmm(words)
    daytime = hhmm and least >= _EARLY_MORNING
    # People keep to quarters of an hour: 720 is one in minutes, 800 on the clock, and 900 in both.
    minute_quarters = all(value % 60 % 15 == 0 for value in values)
    clock_quarters = all(value % 100 % 15 == 0 for value in values)
    likelier_clock = daytime and clock_quarters and not minute_quarters
    if hhmm and most <= _MIDNIGHT and (most > DAY or likelier_clock):
        return HHMM, False
    if _are_spreadsheet_dates(values) or (most <= _MOST_DAYS and least < 1):
        return DAYS, False
    if are_dotted(words):
        return HHMM, False
    if most <= _MOST_HOURS:
        return HOURS, False
    if np.median(values) > 2 * DAY or most > 10 * DAY:
        return SECONDS, False
    may_be_clock = daytime and (clock_quarters or not minute_quarters)
    return MINUTES, 2 * HOURS.size <= most <= DAY and not may_be_clock


def _is_a_limit(word: str) -> bool:
    """9999 and the like stand for no limit, in any unit."""
    return not re.fullmatch(r"9{4,}(\.0*)?", word) and float(word) < _NO_LIMIT


def _are_spreadsheet_dates(values: list[float]) -> bool:
    """Whether these are dates within one month, of which some have a time of day."""
    least = min(values)
    most = max(values)
    in_range = least > _SPREADSHEET_2009 and most < _SPREADSHEET_2064
    return in_range and most < least + _DAYS_IN_A_MONTH and any(value % 1 for value in values)


def typical(values: Floats) -> float:
    """The median of the durations or distances that are there at all."""
    values = values[(values > 0) & np.isfinite(values)]
    return float(np.median(values)) if values.size else 0
