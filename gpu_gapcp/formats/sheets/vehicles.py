"""The rows of a sheet of vehicles, as the arguments of Vehicle in the units of the stops."""

import math
from itertools import permutations
from typing import Any

from gpu_gapcp.formats.sheets import shifts
from gpu_gapcp.formats.sheets.cells import is_blank, window_ends
from gpu_gapcp.formats.sheets.evidence import skills_by_row
from gpu_gapcp.formats.sheets.sheet import Cell, Sheet
from gpu_gapcp.formats.sheets.units.names import DISTANCES, HOURS, SPANS, TIMES, Unit
from gpu_gapcp.formats.text import shown
from gpu_gapcp.problem.errors import InputError

_SPANS = (
    "max_duration",
    "max_driving",
    "overtime_after",
    "loading_time",
    "reload_time",
    "driving_break",
)
_SHIFT = ("shift", "shift_start", "shift_end")
_BREAKS = ("breaks", "break_window", "break_start", "break_end")

Terms = dict[str, Any]  # These are the arguments of a Vehicle.


def drop_lone_columns(fleet: Sheet) -> None:
    """Neither the start nor the cost of overtime says anything alone, nor when a break is taken."""
    if "break_if_working" in fleet.columns and fleet.columns.keys().isdisjoint(_BREAKS):
        fleet.wanting[fleet.columns.pop("break_if_working")] = "breaks"
    for one, other in permutations(("overtime_after", "overtime_cost")):
        if one in fleet.columns and other not in fleet.columns:
            fleet.wanting[fleet.columns.pop(one)] = other


def counts(fleet: Sheet) -> dict[str, list[Any]]:
    """Return each row's name, skills, and numbers of vehicles, stops and reloads."""
    found = {"count": fleet.values("count"), "max_stops": fleet.values("max_stops")}
    for row, is_available in enumerate(fleet.values("available")):
        if is_available is False:
            found["count"][row] = 0
        elif is_available is None and "available" in fleet.columns:
            column = fleet.columns["available"]
            fleet.warn(row, f"{column} is blank, and is read as yes; write yes or no", column)
    if "trips" in fleet.columns:
        found["reloads"] = _reloads_of_trips(fleet)
    elif "reloads" in fleet.columns:
        found["reloads"] = fleet.values("reloads")
    else:
        # Where no column counts them, a place or a time to reload allows any number.
        said = zip(fleet.cells("reload_at"), fleet.cells("reload_time"), strict=True)
        found["reloads"] = [0 if all(map(is_blank, cells)) else math.inf for cells in said]
    found = {name: [None if x == math.inf else x for x in own] for name, own in found.items()}
    return found | {"name": fleet.cells("name"), "skills": skills_by_row(fleet)}


def _reloads_of_trips(fleet: Sheet) -> list[float]:
    column = fleet.columns["trips"]
    if "0" in column.cells:
        raise fleet.error(column.cells.index("0"), f"{column} must be at least 1, not 0", column)
    return [max(0, trips - 1) for trips in fleet.values("trips")]


def time_terms(fleet: Sheet) -> list[Terms]:
    """Return each row's shift, its lengths of time, its breaks, and what its time costs."""
    by_row = [_shift(fleet, row) for row in fleet.rows]
    for meaning in _SPANS:
        for terms, span in zip(by_row, fleet.values(meaning), strict=True):
            if span is not None:
                terms[meaning] = span
    _doubt_break_after(fleet)
    if_working = fleet.values("break_if_working")
    for row, terms in enumerate(by_row):
        terms |= _breaks(fleet, row, terms.get("shift", (0, math.inf)), if_working[row])
    for meaning in ("duration_cost", "overtime_cost"):
        for row, rate in enumerate(fleet.values(meaning)):
            if rate:
                by_row[row][meaning] = rate / _time_paid_for(fleet, meaning, row)
    for row, terms in enumerate(by_row):
        if "overtime_cost" in terms and terms["overtime_after"] == math.inf:
            column = fleet.columns["overtime_after"]
            raise fleet.error(row, f"{column} gives no time, but overtime has a cost", column)
    return by_row


def _first_cell(fleet: Sheet, meanings: tuple[str, ...], row: int) -> Cell | None:
    column = next((fleet.columns[x] for x in meanings if x in fleet.columns), None)
    return Cell(fleet, column, row, column.cells[row]) if column else None


def _shift(fleet: Sheet, row: int) -> Terms:
    """Read the shift, which is written either in one column or in one for each end."""
    cell = _first_cell(fleet, _SHIFT, row)
    if cell is None:
        return {}
    start, end = (_first_cell(fleet, ("shift", side), row) for side in _SHIFT[1:])
    texts: tuple[str, str] | None = start.text if start else "", end.text if end else ""
    if "shift" in fleet.columns:
        texts = window_ends(cell.text)
    last = end or cell
    if is_blank(last.text) and last.text not in ("", "-"):
        last.warn(f"{last.column} is blank, so this vehicle has no limit; write `any` if so")
    with cell.placing_errors():
        if texts is None:
            raise InputError(f"{shown(cell.text)} is not one shift like 8:00-16:00")
        shift = shifts.window(cell, texts, [own and own.unit(TIMES) for own in (start, end)])
    fleet.read_as.update(dict.fromkeys(_SHIFT, fleet.times.how))
    return {"shift": shift}


def _doubt_break_after(fleet: Sheet) -> None:
    """Under `Break after`, 6:00 may well be six hours of work, and no time of day."""
    column = fleet.columns.get("break_start")
    if column is None or column in fleet.chosen or "break_end" in fleet.columns:
        return
    if "after" in column.header.words:
        fleet.warn(
            None,
            f"{column} is read as the time of day at which the break starts, which "
            f"{fleet.flag('break_start', column)} confirms; for a rest after so much driving, "
            "write the like of `45 min after 4:30` under `Driving break`",
        )


def _breaks(fleet: Sheet, row: int, shift: tuple[float, float], if_working: bool | None) -> Terms:
    cell = _first_cell(fleet, _BREAKS, row)
    if cell is None:
        return {}
    lengths, window, start, end = (fleet.cells(meaning)[row] for meaning in _BREAKS)
    if "break_end" not in fleet.columns:
        end = start  # The break then starts at a fixed time.
    window = window or "-".join(time for time in (start, end) if not is_blank(time))
    how = "a window bounds the start of its break"
    if "breaks" not in fleet.columns:
        how = "with no length given, the break lasts for this whole time"
    fleet.read_as.update(dict.fromkeys(_BREAKS, how))
    with cell.placing_errors():
        if if_working is False:
            _refuse_if_working(fleet, (lengths, window))
        return {"breaks": shifts.breaks(cell, lengths, window, shift, bool(if_working))}


def _refuse_if_working(fleet: Sheet, texts: tuple[str, str]) -> None:
    """A break's own text may not say `if working` in a row whose column for that says no."""
    column = fleet.columns["break_if_working"]
    for text in texts:
        if shifts.says_if_working(text):
            raise InputError(f"{shown(text)} disagrees with {column}, which says no")


def _time_paid_for(fleet: Sheet, meaning: str, row: int) -> float:
    """Return the length of time that a rate is for, which is an hour unless its header says."""
    cell = Cell(fleet, fleet.columns[meaning], row, "")
    unit = cell.rate_unit(SPANS) or (HOURS if fleet.times.real else None)
    name = unit.name.removesuffix("s") if unit else "unit of time"
    if unit:
        with cell.placing_errors():
            fleet.times.need_unit(f"a cost by the {name}")
    on_top = ", on top of the normal cost" if meaning == "overtime_cost" else ""
    fleet.read_as[meaning] = f"per {name}{on_top}"
    return unit.size if unit else 1


def lengths(fleet: Sheet, unit: Unit | None) -> dict[str, list[float]]:
    """Return each row's longest distance and its other costs. `unit` is that of the distances."""
    found = {"fixed_cost": fleet.values("fixed_cost")}
    if column := fleet.columns.get("distance_cost"):
        own_unit = Cell(fleet, column, 0, "").rate_unit(DISTANCES)
        factor = _length_factor(fleet, "distance_cost", own_unit, unit)
        found["distance_cost"] = [rate / factor for rate in fleet.values("distance_cost")]
    elif any(fleet.values("duration_cost")) and fleet.options.distance_cost is None:
        each = f"each {unit or 'unit of distance'} also costs 1"
        warning = f"beside {fleet.columns['duration_cost']}, {each}, since no column prices it"
        fleet.warn(None, f"{warning}; --distance-cost 0 counts the time alone")
    if column := fleet.columns.get("max_distance"):
        limits = fleet.values("max_distance")
        factor = _length_factor(fleet, "max_distance", fleet.units.get(column), unit)
        found["max_distance"] = [limit * factor for limit in limits]
    return found


def _length_factor(fleet: Sheet, meaning: str, own: Unit | None, unit: Unit | None) -> float:
    """Return the factor that converts a column's lengths to `unit`, that of the distances."""
    if own and not unit:
        warning = f"{fleet.columns[meaning]} is in {own}, and the distances are taken to be too"
        fleet.warn(None, f"{warning}; a header such as `x ({own})` or a matrix's title confirms it")
    name = str(own or unit or "unit")
    fleet.read_as[meaning] = f"per {name}" if meaning == "distance_cost" else name
    return own.size / unit.size if own and unit else 1


def remarks(fleet: Sheet, row: int) -> tuple[str, ...]:
    """Return what a row's other columns say, such as the driver and the plate."""
    used = {column.index for column in fleet.columns.values()}
    return tuple(
        f"{column.title}: {column.cells[row]}".removeprefix(": ")
        for column in fleet.table.columns
        if column.index not in used and column.cells[row]
    )


def longest_day(vehicles: list[Terms]) -> float:
    """Return the longest working time that a vehicle states, or infinity if there is none."""
    limits = []
    for terms in vehicles:
        start, end = terms.get("shift", (0, math.inf))
        limits.append(end - start)
        limits += [
            terms.get(x, math.inf) for x in ("max_duration", "max_driving", "overtime_after")
        ]
    return max((limit for limit in limits if limit < math.inf), default=math.inf)
