"""Reads a plan's workbook back, after a dispatcher may have moved rows in the drivers' sheets.

Only the sheet that a stop's name is in and the order of the rows count. Times are worked out anew.
"""

from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from gpu_gapcp.formats.sheets.cell_types import says_done
from gpu_gapcp.formats.sheets.cells import clock
from gpu_gapcp.formats.sheets.headers import fits
from gpu_gapcp.formats.sheets.schema import STOPS
from gpu_gapcp.formats.sheets.workbooks.book import Workbook
from gpu_gapcp.formats.sheets.workbooks.grid import UNCOMPUTED, Grid, Stored, Uncomputed
from gpu_gapcp.formats.text import Text, log, shown
from gpu_gapcp.problem.errors import InputError
from gpu_gapcp.problem.fleet import Fleet

# The writer and this reader agree on these names.
SUMMARY = "Summary"
LEFT_OUT = "Left out"
HISTORY = "Replanning"  # A hidden sheet, with JSON cut into rows.
ORDER = "No."
ACTIVITY = "Activity"
_NAME_COLUMN = 1
_WITHOUT_SUMMARY = "so the plan's costs are not known, and its departures are worked out anew"


class Entry(NamedTuple):
    line: int
    name: str
    activity: str
    is_marked_done: bool


class DriverSheet(NamedTuple):
    grid: Grid
    title: str
    entries: list[Entry]

    def vehicle(self, fleet: Fleet) -> str:
        """A sheet that was copied for another driver has that name only on its tab.

        A tab cannot hold every name, and then the title has it.
        """
        beginnings = [self.title[:end] for end, mark in enumerate(self.title) if mark == ":"]
        names = [name.removeprefix("Vehicle ") for name in (self.grid.name, *beginnings)]
        names = [self.grid.name, *names, *beginnings]
        return next((name for name in names if fleet.called(name)), names[1])


@dataclass(frozen=True)
class PlanWorkbook:
    sheets: list[DriverSheet]
    costs: dict[str, float]  # As the summary states them, by the vehicle's title.
    leaves: dict[str, float]  # Likewise. A time cell is in minutes.
    history: Text | None


def read_plan_workbook(path: Path, raw: bytes) -> PlanWorkbook:
    book = Workbook(path, raw)
    sheets = []
    for name in book.names:
        if name in (SUMMARY, LEFT_OUT, HISTORY):
            continue
        grid = book.peek(name)
        if sheet := _driver_sheet(grid):
            sheets.append(sheet)
        elif SUMMARY in book.names:
            grid.warn(
                None, f"it has no table that begins with {ORDER!r}, so it is no driver's list"
            )
    if not sheets and SUMMARY not in book.names:
        raise InputError(f"{path}: this is no plan's workbook, as `solve --output` writes one")
    history = None
    if HISTORY in book.names:
        # Each row is wrapped in bars, since a cell loses the spaces at its ends.
        history = Text(path, ["".join(cells[0][1:-1] for _, cells in book.peek(HISTORY).rows)])
    if SUMMARY not in book.names:
        log.warning(f"{path}: there is no {SUMMARY}, {_WITHOUT_SUMMARY}")
        return PlanWorkbook(sheets, {}, {}, history)
    summary = book.peek(SUMMARY)
    # The summary has a column of costs only if they differ from the distances.
    costs = _by_vehicle(summary, ("Cost", "Distance"))
    leaves = _by_vehicle(summary, ("Leaves",))
    if costs is None or leaves is None:
        summary.warn(None, f"its table is not as it was written, {_WITHOUT_SUMMARY}")
        return PlanWorkbook(sheets, {}, {}, history)
    return PlanWorkbook(sheets, costs, leaves, history)


def _driver_sheet(grid: Grid) -> DriverSheet | None:
    top = next((index for index, (_, cells) in enumerate(grid.rows) if cells[0] == ORDER), None)
    if top is None:
        return None
    header = grid.rows[top][1]
    rows = grid.rows[top + 1 :]
    marks = [index for index, title in enumerate(header) if "done" in fits(title, STOPS)]
    entries = []
    for line, cells in rows:
        name = cells[_NAME_COLUMN] if len(cells) > _NAME_COLUMN else ""
        if isinstance(name, Uncomputed):
            raise grid.error((line, _NAME_COLUMN), UNCOMPUTED)
        if not name:
            raise grid.error((line, _NAME_COLUMN), "the stop has no name; delete the whole row")
        # Where a sheet has activities they are in the third column, whatever its other columns.
        activity = cells[2] if header[2:3] == [ACTIVITY] else ""
        is_marked_done = any(says_done(cells[index]) for index in marks)
        entries.append(Entry(line, " ".join(name.split()), activity, is_marked_done))
    _warn_if_renumbered(grid, header, [cells for _, cells in rows])
    return DriverSheet(grid, grid.rows[0][1][0], entries)


def _warn_if_renumbered(grid: Grid, header: list[str], rows: list[list[str]]) -> None:
    """Rows whose times still rise have not been moved, so their numbers must have been edited."""
    if "Arrive" not in header:
        return
    numbered = [cells for cells in rows if cells[0].isdecimal()]
    numbers = [int(cells[0]) for cells in numbered]
    times = [_number(cells[header.index("Arrive")]) or 0 for cells in numbered]
    are_in_place = all(earlier <= later for earlier, later in pairwise(times))
    if are_in_place and numbers != sorted(numbers) and len(set(numbers)) == len(numbers):
        cause = f"the numbers under {shown(ORDER)} are out of order, and are not used"
        grid.warn(None, f"{cause}; to change the order, move the rows")


def _number(cell: str) -> float | None:
    """Return a number, or a time in minutes. Any other cell gives None."""
    if isinstance(cell, Stored) and isinstance(cell.value, int | float):
        return cell.value
    return clock(cell)


def _by_vehicle(summary: Grid, headings: tuple[str, ...]) -> dict[str, float] | None:
    """Read the summary's last column whose title begins with one of those, if it is intact."""
    for top, (_, header) in enumerate(summary.rows):
        columns = [index for index, title in enumerate(header) if title.startswith(headings)]
        if header[0] == "Vehicle" and columns:
            vehicles = [cells for _, cells in summary.rows[top + 1 : -1]]  # The last is the total.
            values = {cells[0]: _number(cells[columns[-1]]) for cells in vehicles}
            numbers = {name: value for name, value in values.items() if value is not None}
            return numbers if len(numbers) == len(vehicles) else None
    return None
