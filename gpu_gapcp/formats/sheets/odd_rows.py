"""Rows that are not what they seem: a total, a note, a copy, and a place far from all others."""

import math
import re

import numpy as np

from gpu_gapcp.formats.sheets.cells import is_blank, quantity
from gpu_gapcp.formats.sheets.schema import VEHICLES
from gpu_gapcp.formats.sheets.sheet import Sheet
from gpu_gapcp.formats.sheets.table import Column
from gpu_gapcp.formats.sheets.units.roads import great_circles
from gpu_gapcp.formats.text import is_number, shown
from gpu_gapcp.problem.rounding import Floats
from gpu_gapcp.problem.wording import folded

_TOTAL = re.compile(
    r"(grand |sub ?|fleet )?(totals?|totaal|sum|summe|gesamt)( (fleet|vehicles|vans|stops))?\W*"
)
_MOST_WORDS_IN_A_NAME = 3
_SUMMED = ("count", "capacity", "demand", "pickup", "service", "fixed_cost")
# A row is far if it lies so many times as far from the middle as nine in ten of the others, and so
# many km. A depot may well be in the next town.
_FAR_RATIO = 10
_FAR_RATIO_ON_A_PLANE = 100
_FAR_STOP = 50
_FAR_DEPOT = 150


def refuse_totals(sheet: Sheet) -> None:
    """A row that is called a total is refused. A last row that only adds up is a warning."""
    what = sheet.schema.rows.removesuffix("s")
    refusal = f"this row is a total, not a {what}; delete it"
    names = [sheet.columns[x] for x in ("name", "id") if x in sheet.columns]
    for column in names or sheet.table.columns[:1]:
        for row, cell in enumerate(column.cells):
            if _TOTAL.fullmatch(folded(cell)):
                raise sheet.error(row, refusal)
    last = sheet.rows[-1]
    summed = [sheet.columns[x] for name in _SUMMED for x in sheet.meanings(name)]
    sums = [column for column in summed if _adds_up(sheet, column)]
    lacking = {name for name, x in sheet.columns.items() if all(x.cells[:-1]) and not x.cells[-1]}
    if sums and lacking & {"latitude", "x", "coordinates"}:
        raise sheet.error(last, refusal)
    # Two vans and a lorry of twice their size are no total.
    is_unlikely = len(sums) > 1 or any(len(set(x.cells[:-1])) > 1 for x in sums)
    if sums and (lacking or is_unlikely) and sheet.schema is VEHICLES:
        warning = f"{sums[0]} is the sum of the rows above, but this row is read as a vehicle"
        sheet.warn(last, f"{warning}; delete it if it is a total")


def _adds_up(sheet: Sheet, column: Column) -> bool:
    *above, total = _numbers(column.cells)
    counts = [count or 1 for count in _numbers(sheet.cells("count"))]
    sums = sum(above), sum(x * count for x, count in zip(above, counts, strict=False))
    return len(list(filter(None, above))) > 1 and any(math.isclose(total, own) for own in sums)


def _numbers(cells: list[str]) -> list[float]:
    words = ((quantity(cell) or ("", ""))[0].replace(",", ".") for cell in cells)
    return [float(word) if is_number(word) else 0 for word in words]


def warn_of_bare_rows(fleet: Sheet) -> None:
    """A note under the table, or a row of units, would be a vehicle with no limits."""
    rules = [column for meaning, column in fleet.columns.items() if meaning != "name"]
    for row, name in enumerate(fleet.cells("name")):
        is_name = 0 < len(re.findall(r"\w+", name)) <= _MOST_WORDS_IN_A_NAME
        if rules and not is_name and all(is_blank(column.cells[row]) for column in rules):
            fleet.warn(row, "this row is read as a vehicle with no limits; delete it if it is none")


def warn_of_copies(sheet: Sheet, labels: list[str]) -> None:
    """A client may have two visits, but a row that repeats another in every cell is a slip."""
    first_rows: dict[tuple[str, ...], int] = {}
    for row, cells in enumerate(zip(*(x.cells for x in sheet.columns.values()), strict=True)):
        first = first_rows.setdefault(cells, row)
        if first != row and sheet.cells("name")[row]:
            warning = f"{shown(labels[first])} is already on {sheet.table.row_name(first)}"
            sheet.warn(row, f"{warning}, and is visited again; delete this row if it is a copy")


def warn_of_far_rows(
    sheet: Sheet, labels: list[str], points: Floats, geographic: bool, depots: list[int]
) -> None:
    """A slip in a coordinate puts a row far away, and so does an address that was not found."""
    if len(points) < 3:
        return
    distances = _from_middle(points, points, geographic)
    others = np.sort(distances)[-max(1, len(points) // 10) - 1]
    reach = (_FAR_RATIO if geographic else _FAR_RATIO_ON_A_PLANE) * others
    swapped = _from_middle(points, points[:, ::-1], geographic)
    for row in np.flatnonzero(distances > (_FAR_STOP if geographic else reach)).tolist():
        least = _FAR_DEPOT if geographic and row in depots else 0
        is_far = others > 0 and distances[row] > max(reach, least)
        name = shown(labels[row])
        if geographic and not points[row].any() and distances[row] > 10 * _FAR_STOP:
            sheet.warn(row, f"{name} lies at latitude 0, longitude 0; correct its row")
        elif geographic and _FAR_RATIO * swapped[row] < distances[row]:
            warning = f"{name} lies {distances[row]:,.0f} km from the others"
            sheet.warn(row, f"{warning}; its latitude and longitude seem to be swapped")
        elif is_far:
            far = f"{distances[row]:,.0f} km" if geographic else "far"
            sheet.warn(row, f"{name} lies {far} from the others; check its coordinates")


def _from_middle(points: Floats, others: Floats, geographic: bool) -> Floats:
    """Return how far some points are from the median of others."""
    middle = np.median(points, axis=0)
    if geographic:
        return great_circles(np.vstack([middle, others]), range(1))[0, 1:]
    return np.hypot(*(others - middle).T)
