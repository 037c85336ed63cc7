"""Travel times, from a matrix or from distances and a speed, in the unit of the windows."""

import math

from gpu_gapcp.formats.sheets.matrices import Matrix
from gpu_gapcp.formats.sheets.sheet import Sheet
from gpu_gapcp.formats.sheets.units.guesses import typical
from gpu_gapcp.formats.sheets.units.names import HOURS, KM, METRES, MINUTES, Unit
from gpu_gapcp.formats.sheets.units.roads import Roads
from gpu_gapcp.formats.sheets.units.times import Times
from gpu_gapcp.problem.rounding import Floats


def read_travel(
    sheet: Sheet, roads: Roads, times: Times, depot: int
) -> tuple[Floats | None, Floats | None]:
    """Distances and durations. As for `Instance`, None is straight lines, or the distances."""
    distances, speed = roads.distances(depot), sheet.options.speed
    if drives := roads.durations:
        if speed:
            raise sheet.error(None, "--speed has no use beside a matrix of durations")
        unit = drives.unit or _matrix_unit(drives, times, depot)
        sheet.read_as["durations"] = str(unit) if times.real else ""
        if distances is None and roads.points is None:
            return drives.values, None if unit == MINUTES else drives.values * unit.size
        return distances, drives.values * unit.size

    if not speed and times.real and times.span < math.inf:
        name = "km/h" if roads.unit in (KM, METRES) else "distance units an hour"
        remedy = f"give --speed in {name}, or --durations"
        if roads.geographic or times.clock:
            raise sheet.error(None, f"travel times are unknown; {remedy}")
        sheet.warn(None, f"distances are taken for travel times in {times.shared}; {remedy}")
    if not speed and times.shared == MINUTES:
        return distances, None
    lengths = roads.straight_lines() if distances is None else distances
    if not speed:
        return distances, lengths * times.shared.size
    return distances, lengths * _pace(sheet, roads, times, typical(lengths[depot]) / speed) / speed


def _matrix_unit(drives: Matrix, times: Times, depot: int) -> Unit:
    if times.real:
        return times.unit_of(drives.text, "the matrix", drives.values[depot])
    if typical(drives.values[depot]) > times.span:
        doubt = "most drives end after every window, so they may be in another unit"
        drives.text.warn(None, f"{doubt}; give --time-unit, and the windows a unit in the header")
    return MINUTES


def _pace(sheet: Sheet, roads: Roads, times: Times, usual: float) -> float:
    """Minutes for a unit of distance at a speed of 1. `usual` is a usual trip over the speed."""
    if not times.real:
        return 1
    pace, per, doubt = 60 * (METRES.size if roads.unit == METRES else 1), "an hour", ""
    hourly = times.clock or roads.geographic or sheet.options.time_unit
    if usual * pace > times.span and not (hourly or roads.unit):
        pace, per, doubt = 1, "a minute", ", as few stops could be reached otherwise"
    elif usual * pace > times.span and not (roads.unit or roads.geographic):
        doubt = ", so few stops can be reached"
    elif not (hourly or roads.unit or times.shared == HOURS or times.span == math.inf):
        doubt = ", not a minute"
    name = KM if roads.unit == METRES else roads.unit or "units of distance"
    sheet.read_as["speed"] = f"{name} {per}"
    if doubt:
        remedy = "a header such as `x (km)` or `x (m)`" + ", or --time-unit," * (not hourly)
        sheet.warn(None, f"--speed is read as {name} {per}{doubt}; {remedy} settles it")
    return pace
