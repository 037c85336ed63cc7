"""Which day, and which half of it, the ends of a window are in.

The windows of stops, shifts and breaks all go through here.
"""

import math
from typing import NamedTuple

from gpu_gapcp.formats.sheets.cells import DAY, has_half
from gpu_gapcp.formats.text import shown

NOON = DAY / 2
DAWN = 6 * 60

Window = tuple[float, float]


class Day(NamedTuple):
    """The working day that a window lies in."""

    opens: float
    closes: float
    awake: float = DAWN  # If the day opens at 0, work is not expected before this.


def overnight(window: Window, longest: float) -> Window:
    """A window that ends before it starts spans midnight, unless that would make it too long."""
    ready, due = window
    if due <= ready and due + DAY - ready <= longest:
        return ready, due + DAY
    return window


def on_the_clock(
    texts: tuple[str, str], written: Window, day: Day, sure: bool, longest: float | None = None
) -> tuple[Window, str]:
    """Return a window in minutes from the day's first midnight, and any doubt about that.

    `texts` are the cells of its ends, and `sure` says that they are on the 24-hour clock. With
    `longest` it may span midnight wherever it lies in the day, if it is no longer than that.
    """
    window = written if longest is None else overnight(written, longest)
    window = _past_midnight(window, bool(texts[0]), day)
    if sure:
        return window, ""
    moved = [window[side] != written[side] for side in (0, 1)]
    # A leading zero speaks for the 24-hour clock, unless it puts a stop into the next night.
    afternoon = [
        fits and bool(text) and not has_half(text) and (text[0] != "0" or is_moved)
        for fits, text, is_moved in zip(_fit_afternoon(written, day), texts, moved, strict=True)
    ]
    if any(afternoon):
        side = afternoon.index(True)
        cell = shown(texts[side])
        hours, minutes = divmod(round(written[side] + NOON), 60)
        # 6:00-7:00 may truly be too early, and 14:00-10:00 is a mistake of another kind.
        spans_noon = written[1] < written[0] < NOON + 60
        is_impossible = window[1] < max(window[0], day.opens)
        if is_impossible and (spans_noon or all(afternoon) or not texts[0]):
            window = written[0] + NOON * afternoon[0], written[1] + NOON * afternoon[1]
            return window, f"{cell} is read as {hours}:{minutes:02}; write that to be sure"
        when = "the next day" if moved[side] else "the morning"
        remedy = f"write {hours}:{minutes:02} for the afternoon, or confirm with --time-unit hhmm"
        return window, f"{cell} is read as a time of {when}; {remedy}"
    # Where the depot never closes, nothing says that the work lasts into the next day.
    is_before_opening = written[0] <= written[1] < day.opens and day.closes == math.inf
    for side in (0, 1):
        if is_before_opening and moved[side] and window[side] > day.opens + NOON:
            remedy = "give the depot a closing time, or confirm with --time-unit hhmm"
            return window, f"{shown(texts[side])} is read as a time of the next day; {remedy}"
    return window, ""


def _past_midnight(window: Window, has_start: bool, day: Day) -> Window:
    ready, due = window
    # A window that is over before the day opens is tomorrow's, if the work lasts that long.
    if ready <= due < day.opens and ready + DAY <= day.closes:
        return ready + DAY * has_start, due + DAY
    # One that ends before it starts spans midnight: tonight's, or last night's if only that fits.
    if due < ready and ready > day.closes and due >= day.opens:
        return 0, due
    if due < ready <= day.closes and due + DAY - ready <= NOON:
        return ready, due + DAY
    # With no end, a start early in the morning is after midnight if the night shift reaches it.
    if due == math.inf and has_start and ready < day.opens and ready + DAY <= day.closes < math.inf:
        return ready + DAY, due
    return ready, due or DAY  # What closes at 00:00 closes at the end of the day.


def _fit_afternoon(written: Window, day: Day) -> tuple[bool, bool]:
    """Tell which ends make no sense in the morning, but would twelve hours later."""
    ready, due = written
    if day.opens >= NOON:
        return False, False
    opens = day.opens or day.awake
    is_early = 60 <= due < min(max(ready, opens), NOON)
    early_due = is_early and due + NOON > ready and due + NOON >= opens
    latest = due + NOON if early_due else due
    early_ready = 60 <= ready < min(opens, DAWN) and ready + NOON <= latest
    # A stop that is open from five until late at night is just that.
    return early_ready and (early_due or due == math.inf or ready < 4 * 60), early_due
