"""Travel times, from a matrix or from distances and a speed, in the unit of the windows."""

import math

from gpu_gapcp.formats.sheets.matrices import Matrix
from gpu_gapcp.formats.sheets.sheet import Sheet
from gpu_gapcp.formats.sheets.units.guesses import typical
from gpu_gapcp.formats.sheets.units.names import HOURS, KM, METRES, MINUTES, Unit
from gpu_gapcp.formats.sheets.units.roads import Roads
from gpu_gapcp.formats.sheets.units.times import Times
from gpu_gapcp.problem.rounding import Floats

_WALKING = 4  # km/h; a lower --speed on a bare plane is a benchmark's, per minute


def read_travel(
    sheet: Sheet, roads: Roads, times: Times, depot: int
) -> tuple[Floats | None, Floats | None]:
    """Return distances and durations. None means straight lines, or the same as the distances."""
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
        if roads.unit or times.shared != MINUTES:
            sheet.warn(None, f"distances are taken for travel times in {times.shared}; {remedy}")
    if not speed and times.span < math.inf:
        sheet.read_as["speed"] = "a drive takes as long as it is far"
    if not speed and times.shared == MINUTES:
        return distances, None
    lengths = roads.straight_lines() if distances is None else distances
    if not speed:
        return distances, lengths * times.shared.size
    return distances, lengths * _pace(sheet, roads, times, speed, typical(lengths[depot])) / speed


def _matrix_unit(drives: Matrix, times: Times, depot: int) -> Unit:
    if times.real:
        return times.unit_of(drives.text, "the matrix", drives.values[depot])
    if typical(drives.values[depot]) > times.span:
        warning = "most drives end after every window, so they may be in another unit"
        drives.text.warn(None, f"{warning}; give --time-unit, and the windows a unit in the header")
    return MINUTES


def _pace(sheet: Sheet, roads: Roads, times: Times, speed: float, usual_distance: float) -> float:
    """Return the minutes that a unit of distance takes at a speed of 1."""
    if not times.real:
        return 1
    known = roads.unit or roads.geographic
    hourly = known or times.clock or times.shared == HOURS or sheet.options.time_unit
    name = KM if roads.unit == METRES else roads.unit or "units of distance"
    pace = 60 * (METRES.size if roads.unit == METRES else 1)
    out_of_reach = usual_distance * pace / speed > times.span
    warning = ""
    if not hourly and speed < _WALKING:
        pace = 1
    elif not hourly and out_of_reach:
        pace, warning = 1, "as few stops could be reached otherwise"
    elif not hourly:
        warning = "not a minute"
    elif out_of_reach and not known:
        warning = "so few stops can be reached"
    sheet.read_as["speed"] = reading = f"{name} {'a minute' if pace == 1 else 'an hour'}"
    if warning:
        remedy = "a header such as `x (km)` or `x (m)`"
        if not hourly:
            remedy += ", or --time-unit,"
        sheet.warn(None, f"--speed is read as {reading}, {warning}; {remedy} settles it")
    return pace
