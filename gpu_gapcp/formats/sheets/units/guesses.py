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


def unix_unit(words: list[str]) -> Unit | None:
    """Seconds or milliseconds, if most are Unix times between the years 2004 and 2036."""
    values = np.array([x for x in map(float, words) if x > 0])
    for unit in (SECONDS, MILLISECONDS):
        seconds = values * unit.size * 60
        if 2 * ((seconds > 1.1e9) & (seconds < 2.1e9)).sum() > len(values):
            return unit
    return None


def are_hhmm(words: list[str]) -> bool:
    """Whether all could be written like 830 or 0830."""
    whole = (word.removesuffix(".0") for word in words if float(word))
    return all(re.fullmatch(r"\d{3,4}", x) and bare_clock(x) is not None for x in whole) and any(
        map(float, words)
    )


def any_padded(words: list[str]) -> bool:
    return any(len(word) == 4 and word[0] == "0" and word.isdigit() and int(word) for word in words)


def are_dotted(words: list[str]) -> bool:
    """Whether 8.30 is likelier to be half past eight than a decimal."""
    times = [bare_clock(word) if float(word) < 25 else None for word in words]
    minutes = {time % 60 for time in times if time is not None}
    return None not in times and all(x % 5 == 0 for x in minutes) and bool(minutes - {0, 25, 50})


def evident_unit(words: list[str]) -> Unit | None:
    """Unix times, and times like 0830, tell their own unit."""
    return unix_unit(words) or (HHMM if are_hhmm(words) and any_padded(words) else None)


def likeliest_unit(words: list[str]) -> tuple[Unit, bool]:
    """For numbers that are times of a working day, the unit, and whether no other makes sense."""
    if unit := evident_unit(words):
        return unit, True
    # 9999 and the like stand for no limit, in any unit.
    words = [x for x in words if not re.fullmatch(r"9{4,}(\.0*)?", x) and float(x) < 1e6]
    values = [x for x in map(float, words) if x > 0]
    if not values:
        return MINUTES, True
    least, most = min(values), max(values)
    # People keep to quarters of an hour: 720 is one in minutes, 800 on the clock, and 900 in both.
    daytime = are_hhmm(words) and least >= 400
    quarters, clock_quarters = (not any(x % base % 15 for x in values) for base in (60, 100))
    if are_hhmm(words) and most <= 2400 and (most > DAY or (daytime and clock_quarters > quarters)):
        return HHMM, False
    # Spreadsheets keep a time as a fraction of a day, and a date as the days since 1900.
    dated = 40_000 < least <= most < min(least + 31, 60_000) and any(x % 1 for x in values)
    if dated or (most <= 1.5 and least < 1):
        return DAYS, False
    if are_dotted(words):
        return HHMM, False
    if most <= 30:
        return HOURS, False
    if np.median(values) > 2 * DAY or most > 10 * DAY:
        return SECONDS, False
    return MINUTES, 2 * 60 <= most <= DAY and not (daytime and clock_quarters >= quarters)


def typical(values: Floats) -> float:
    """The median of the durations or distances that are there at all."""
    values = values[(values > 0) & np.isfinite(values)]
    return float(np.median(values)) if values.size else 0
