"""The stops' columns for late service, longest rides, and what is done already."""

import math
from typing import Any

from gpu_gapcp.formats.sheets.cells import is_blank
from gpu_gapcp.formats.sheets.sheet import Cell, Sheet
from gpu_gapcp.formats.sheets.units.names import MINUTES, SPANS

_MEANINGS = ("late_cost", "max_lateness", "max_ride_time")


def drop_lone_lateness(sheet: Sheet) -> None:
    """A limit on lateness says nothing without a price."""
    if "max_lateness" in sheet.columns and "late_cost" not in sheet.columns:
        sheet.wanting[sheet.columns.pop("max_lateness")] = "late_cost"


def read_time_rules(sheet: Sheet) -> dict[str, list[Any]]:
    """Return the values of those columns by row, under their meanings."""
    found = {meaning: sheet.values(meaning) for meaning in _MEANINGS if meaning in sheet.columns}
    if "late_cost" in found:
        size = _time_priced(sheet)
        found["late_cost"] = [None if rate is None else rate / size for rate in found["late_cost"]]
    return found


def _time_priced(sheet: Sheet) -> float:
    """Return the length of time that the price of lateness is for."""
    cell = Cell(sheet, sheet.columns["late_cost"], 0, "")
    unit = cell.rate_unit(SPANS)
    if unit:
        with cell.placing_errors():
            sheet.times.need_unit(f"a cost in {unit}")
    elif sheet.times.real:
        unit = MINUTES
        if cell.column not in sheet.chosen:
            remedy = "write (per min) or (per hour) in its header"
            sheet.warn(None, f"column {cell.column} is read as the cost of a minute; {remedy}")
    name = unit.name.removesuffix("s") if unit else "unit of time"
    sheet.read_as["late_cost"] = f"per {name}, or blank for a hard window"
    return unit.size if unit else 1


def time_arguments(
    sheet: Sheet,
    by_row: dict[str, list[Any]],
    shipments: list[list[int]],
    order: list[int],
    depots: list[int],
) -> dict[str, Any]:
    """Return the arguments of Instance, and object to any cell that can have no effect."""
    shipped = {row for shipment in shipments for row in shipment}
    for row in sheet.rows:
        own = {meaning: values[row] for meaning, values in by_row.items()}
        given = {meaning for meaning, value in own.items() if value not in (None, math.inf)}
        if "max_ride_time" in given and row not in shipped:
            column = sheet.columns["max_ride_time"]
            raise sheet.error(
                row, f"{column} is for shipments, and this row is part of none", column
            )
        if "late_cost" in given and row in depots and own["late_cost"]:
            sheet.warn(row, "a depot's hours are always kept, so its cost of lateness is not used")
        if own.get("max_lateness") and given >= {"max_lateness"} and "late_cost" not in given:
            price = sheet.columns["late_cost"]
            sheet.warn(
                row, f"{price} is blank, so this stop may not be late; write 0 if that is free"
            )
    arguments = {"late_cost": "late_costs", "max_ride_time": "max_ride_times"}
    return {
        arguments.get(meaning, meaning): [values[row] for row in order]
        for meaning, values in by_row.items()
    }


def done_by_node(
    sheet: Sheet, order: list[int], depots: list[int]
) -> dict[int, float | None] | None:
    """Return when each stop that is done was finished, or None where its cell says only that."""
    if not any(not is_blank(cell) for cell in sheet.cells("done")):
        return None  # A blank column may be there for the drivers to tick on paper.
    sheet.read_as["done"] = "a time is when the visit ended"
    marks = sheet.values("done")
    return {
        node: None if marks[row] is True else marks[row]
        for node, row in enumerate(order)
        if row not in depots and marks[row] is not None and marks[row] is not False
    }
