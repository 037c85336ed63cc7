"""Loads, in the unit of their header or else of their cells. The capacity is in that unit too."""

import math

import numpy as np

from gpu_gapcp.formats.sheets.cells import NO_LIMIT, quantity
from gpu_gapcp.formats.sheets.sheet import Sheet
from gpu_gapcp.formats.sheets.table import Column
from gpu_gapcp.formats.sheets.units.names import KG, LOADS, MASSES, TONNES, VOLUMES, Unit
from gpu_gapcp.formats.text import shown
from gpu_gapcp.problem.rounding import Floats

_HEAVIEST_TRUCK = 60  # tonnes


def read_loads(sheet: Sheet, column: Column | None, blank: float = 0) -> tuple[Floats, Unit | None]:
    """Return one column's loads and their unit. An empty cell counts as `blank`."""
    demands = np.full(len(sheet.table.lines), float(blank))
    if column is None:
        return demands, None
    filled = [
        (row, x)
        for row, x in enumerate(column.cells)
        if x and not (blank and x.lower() in NO_LIMIT)
    ]
    parts = {row: quantity(cell) or (cell, "") for row, cell in filled}
    written = _units_of([word for _, word in parts.values() if word])
    stated, used = column.header.unit(LOADS), list(dict.fromkeys(written.values()))
    mixed = not stated and len(used) > 1
    unit = stated or (KG if mixed and used[0] in MASSES.values() else next(iter(used), None))
    for row, (number, word) in parts.items():
        demands[row] = sheet.table.number(column, row, number)
        own = written.get(word, None if mixed else unit)
        if own != unit and demands[row]:
            if not (own and unit and _convertible(own, unit)):
                cause = f"{shown(column.cells[row])} in {column} is not in {unit}"
                raise sheet.error(row, cause, column)
            demands[row] *= own.size / unit.size

    capacity = sheet.options.capacity or math.inf
    if unit and capacity < math.inf and column is sheet.columns.get("demand"):
        sheet.read_as["demand"] = f"{unit}, like --capacity"
        if mixed or (unit == TONNES and capacity > _HEAVIEST_TRUCK):
            warning = f"column {column} is read in {unit}, so --capacity {capacity:g} is too"
            if mixed:
                warning += "; a unit in the header settles it"
            sheet.warn(None, warning)
    return demands, unit


def conversion(own: Unit | None, unit: Unit | None) -> float | None:
    """Return the factor from `own` to `unit`, or None if there is none. It is 1 without units."""
    if not (own and unit) or own == unit:
        return 1
    return own.size / unit.size if _convertible(own, unit) else None


def _units_of(words: list[str]) -> dict[str, Unit]:
    """Things that are counted, such as `1 box` and `3 boxes`, are a unit of their own."""
    found = set(words)

    def plural(word: str) -> str:
        return next((word + ending for ending in ("s", "es") if word + ending in found), word)

    return {word: LOADS.get(word) or Unit(plural(word)) for word in words}


def _convertible(one: Unit, other: Unit) -> bool:
    return any({one, other} <= set(kind.values()) for kind in (MASSES, VOLUMES))
