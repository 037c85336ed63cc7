"""Parsers for the flags whose values are more than a number or a word."""

import math
from pathlib import Path
from typing import Literal

from gpu_gapcp.formats.sheets import cells
from gpu_gapcp.formats.text import is_number
from gpu_gapcp.problem.errors import InputError
from gpu_gapcp.problem.instance import Instance
from gpu_gapcp.problem.per_vehicle import start_window


def parse_keep(choices: list[str] | None) -> dict[int | str | None, int] | None:
    """Return the number of stops that `--keep` gives each vehicle. The key None means all."""
    counts: dict[int | str | None, int] = {}
    for choice in choices or ():
        vehicle, _, stops = choice.rpartition("=")
        if not stops.strip().isdecimal():
            raise InputError(f"--keep takes a number of stops, or 'van 2=3', not {choice!r}")
        counts[vehicle.strip() or None] = int(stops)
    return counts or None


def parse_now(instance: Instance, text: str | None) -> float | None:
    """Return the time that `--now` gives, in the instance's unit of time."""
    if text is None:
        return None
    if not instance.source.units.clock:
        if not is_number(text):
            raise InputError(f"--now must be a number, like the times of the stops, not {text!r}")
        return float(text) * instance.source.units.written_time
    minutes = cells.clock(text)
    if minutes is None:
        raise InputError(f"--now must be a clock time like 10:30, not {text!r}")
    if _is_after_midnight(instance, minutes):
        return minutes + cells.DAY
    return minutes


def _is_after_midnight(instance: Instance, time: float) -> bool:
    """A time before any vehicle may leave is the next day's, if the work lasts that long."""
    fleet = instance.fleet
    first_departure = min(start_window(instance, vehicle_type)[0] for vehicle_type in fleet)
    if time >= first_departure:
        return False
    shift_ends = [vehicle_type.shift[1] for vehicle_type in fleet]
    limits = [*instance.time_windows.flat, *shift_ends]
    last = max((limit for limit in limits if limit < math.inf), default=0)
    # Between the end of one night's work and the start of the next, the nearer is meant.
    return last >= cells.DAY and time + cells.DAY - last < first_departure - time


def parse_share(text: str | None) -> float | Literal["auto"] | None:
    """Return the value of `--pcp-share`, which is a fraction, a percentage or "auto"."""
    if text is None:
        return None
    if text == "auto":
        return "auto"
    try:
        return float(text[:-1]) / 100 if text.endswith("%") else float(text)
    except ValueError:
        raise InputError(f"--pcp-share must be from 0 to 1, or auto, not {text!r}") from None


def comma_list(*texts: str) -> list[str]:
    """Split the texts at commas into distinct items. The name of an existing file stays whole."""
    parts = []
    for text in texts:
        if Path(text).is_file():
            parts.append(text)
        else:
            parts.extend(text.split(","))
    items = [part.strip() for part in parts if part.strip()]
    return list(dict.fromkeys(items))
