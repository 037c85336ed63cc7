"""Loads, distances and speeds, in the unit of their header or else of their cells."""

from __future__ import annotations

from typing import TYPE_CHECKING

from gpu_gapcp.formats.sheets.cells import quantity
from gpu_gapcp.formats.sheets.units.names import KG, LOADS, Unit
from gpu_gapcp.formats.text import shown

if TYPE_CHECKING:  # See cell_types.py.
    from gpu_gapcp.formats.sheets.sheet import Cell

# A plain number that is so many times those that have a unit, or as few, is not in that unit.
_OUT_OF_SCALE = 50


def read_amounts(units: dict[str, Unit], cells: list[Cell]) -> list[float]:
    """Read the cells of one column, and record its unit in the sheet's `units`."""
    sheet, column = cells[0].sheet, cells[0].column
    parts = [quantity(cell.text) or (cell.text, "") for cell in cells]
    numbers = [cell.number(number) for cell, (number, _) in zip(cells, parts, strict=True)]
    by_word = _units_of({word for _, word in parts if word}, units)
    written = [by_word.get(word) for _, word in parts]
    used = list(dict.fromkeys(filter(None, written)))
    stated = column.header.unit(units)
    unit = stated or next(iter(used), None)
    is_mixed = not stated and len(used) > 1
    if is_mixed and used[0].measure == KG.measure:
        unit = KG
    if is_mixed and units is LOADS and sheet.options.capacity:
        warning = f"column {column} is read in {unit}, and so is --capacity"
        sheet.warn(None, f"{warning}; a unit in the header settles it")
    sheet.units[column] = unit

    with_unit = [number for number, own in zip(numbers, written, strict=True) if own and number]
    least = min(with_unit, default=0) / _OUT_OF_SCALE
    most = max(with_unit, default=0) * _OUT_OF_SCALE
    amounts = []
    for cell, number, own in zip(cells, numbers, written, strict=True):
        if number and not own and not stated and used and (is_mixed or not least < number < most):
            raise cell.error(f"{shown(cell.text)} in {column} needs a unit, as others have one")
        factor = conversion(own, unit) if number else 1
        if factor is None or (own and units is not LOADS and not own.measure):
            cause = f"is not in {unit}" if factor is None else "has a unit that is not known"
            raise cell.error(f"{shown(cell.text)} in {column} {cause}")
        amounts.append(number * factor)
    return amounts


def conversion(own: Unit | None, unit: Unit | None) -> float | None:
    """Return the factor from `own` to `unit`, or None if there is none. It is 1 without units."""
    if not (own and unit) or own == unit:
        return 1
    return own.size / unit.size if own.measure and own.measure == unit.measure else None


def _units_of(words: set[str], units: dict[str, Unit]) -> dict[str, Unit]:
    """Things that are counted, such as `1 box` and `3 boxes`, are a unit of their own."""

    def plural(word: str) -> str:
        return next((word + ending for ending in ("s", "es") if word + ending in words), word)

    return {word: units.get(word) or Unit(plural(word)) for word in words}
