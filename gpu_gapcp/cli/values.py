"""The values of flags that are more than a number or a word."""

import math
from pathlib import Path
from typing import Literal

from gpu_gapcp.formats.sheets import cells
from gpu_gapcp.formats.text import is_number
from gpu_gapcp.problem.errors import InputError
from gpu_gapcp.problem.instance import Instance
from gpu_gapcp.problem.per_vehicle import start_window


def parse_keep(choices: list[str] | None) -> dict[int | str | None, int] | None:
    counts: dict[int | str | None, int] = {}
    for choice in choices or ():
        vehicle, _, stops = choice.rpartition("=")
        if not stops.strip().isdecimal():
            raise InputError(f"--keep takes a number of stops, or 'van 2=3', not {choice!r}")
        counts[vehicle.strip() or None] = int(stops)
    return counts or None


def parse_now(instance: Instance, text: str | None) -> float | None:
    if text is None:
        return None
    if not instance.source.units.clock:
        if not is_number(text):
            raise InputError(f"--now must be a number, like the times of the stops, not {text!r}")
        return float(text) * instance.source.units.written_time
    if (minutes := cells.clock(text)) is None:
        raise InputError(f"--now must be a clock time like 10:30, not {text!r}")
    return minutes + cells.DAY * _is_after_midnight(instance, minutes)


def _is_after_midnight(instance: Instance, time: float) -> bool:
    """A time before any vehicle may leave is the next day's, if the work lasts that long."""
    opens = min(start_window(instance, kind)[0] for kind in instance.fleet)
    times = [*instance.time_windows.flat, *(kind.shift[1] for kind in instance.fleet)]
    return time < opens and any(time + cells.DAY <= x < math.inf for x in times)


def parse_share(text: str | None) -> float | Literal["auto"] | None:
    if text is None:
        return None
    if text == "auto":
        return "auto"
    try:
        return float(text[:-1]) / 100 if text.endswith("%") else float(text)
    except ValueError:
        raise InputError(f"--pcp-share must be from 0 to 1, or auto, not {text!r}") from None


def parse_columns(choices: list[str] | None) -> dict[str, list[str]]:
    columns: dict[str, list[str]] = {}
    for choice in choices or ():
        meaning, equals, header = choice.partition("=")
        if not equals:
            raise InputError(f"--column takes MEANING=HEADER, as in demand=Kilos, not {choice!r}")
        columns.setdefault(meaning.strip(), []).append(header)
    return columns


def comma_list(*texts: str) -> list[str]:
    """A file whose name has a comma in it stays whole."""
    parts = [part for x in texts for part in ([x] if Path(x).is_file() else x.split(","))]
    return list(dict.fromkeys(filter(None, map(str.strip, parts))))
