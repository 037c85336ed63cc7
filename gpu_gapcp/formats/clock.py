"""Clock times, as minutes after the first midnight."""

import re

DAY = 1440

_CLOCK = re.compile(r"(\d{1,3})(?:[:h](\d\d)(?::(\d\d(?:\.\d+)?))?)?\s*(?:([ap])\.?\s?m\.?)?", re.I)


def is_clock(cell: str) -> bool:
    """Whether the cell is meant as a clock time, even if it is a faulty one."""
    return ":" in cell or (not cell.isdigit() and _CLOCK.fullmatch(cell) is not None)


def minutes(cell: str) -> float:
    match = _CLOCK.fullmatch(cell)
    if (
        not match
        or int(match[2] or 0) > 59
        or float(match[3] or 0) >= 60
        or (match[4] and int(match[1]) > 12)
    ):
        raise ValueError("is not a time like 8:30, 2:15 pm, or 25:00 for the next day")
    hours = int(match[1]) % 12 + 12 * (match[4].lower() == "p") if match[4] else int(match[1])
    return 60 * hours + int(match[2] or 0) + float(match[3] or 0) / 60
