"""Rows and numbers as spreadsheets save them: any usual separator, and decimal commas."""

import csv
import re
from collections.abc import Callable, Iterable

from gpu_gapcp.formats.sheets.workbooks.grid import Grid
from gpu_gapcp.formats.text import Place, Row, Text, shown

_SEPARATORS = ",;\t|"
_HEADER_LINES = 60  # A header is sought in this many lines.
_MOST_LINE_BREAKS = 5  # A cell with more than these is taken for an unclosed quotation.
_UNCLOSED = "a quotation mark is never closed"
# In 1,234 the mark may be a decimal one, or may set off the thousands.
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
# The first group is the number's only mark.
_MARKED = re.compile(r"[+-]?\d*([.,])\d+([eE][+-]?\d+)?")
# The first group sets off the thousands, and the third is the decimal mark, as in 1.234,5.
_GROUPED = re.compile(
    r"[+-]?[1-9]\d{0,2}([.,' \u00a0\u202f\u2019])\d{3}(\1\d{3})*(?:(?!\1)([.,])\d+)?"
)


def split_rows(text: Text, fitness: Callable[[list[str]], int]) -> tuple[list[Row], str]:
    """Return the rows that are not blank, and the separator between their cells.

    Unless the file declares one, the separator is that which gives the fittest row near the top.
    """
    if isinstance(text, Grid):
        # Text in a workbook may have decimal commas, as in a file with semicolons.
        return list(text.rows), ";"
    top = [line for line in text.lines[:_HEADER_LINES] if line.strip()]
    declared = re.fullmatch(r'"?sep=(.)"?\s*', top[0], re.IGNORECASE)
    if declared:
        separator = declared[1]
        return _read_rows(text, separator)[1:], separator
    separator = _fittest_separator(top, fitness)
    return _read_rows(text, separator), separator


def _fittest_separator(lines: list[str], fitness: Callable[[list[str]], int]) -> str:
    def best_fitness(separator: str) -> int:
        rows = (line.split() if separator == " " else line.split(separator) for line in lines)
        return max(fitness([cell.strip(' "') for cell in cells]) for cells in rows)

    separator = max(_SEPARATORS, key=best_fitness)
    # Names have spaces too, so these separate only where nothing else does.
    if best_fitness(separator) < 2 and best_fitness(" ") > 2:
        return " "
    return separator


def _read_rows(text: Text, separator: str) -> list[Row]:
    lines = (line.strip(" ") + "\n" for line in text.lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    rows = []
    line = 1  # The next row begins on this line, and a quoted cell may carry it over several.
    try:
        for cells in reader:
            too_long = any(cell.count("\n") > _MOST_LINE_BREAKS for cell in cells)
            runs_to_end = reader.line_num > line and reader.line_num >= len(text.lines)
            if too_long or (cells and runs_to_end):
                raise text.error(line, _UNCLOSED)
            stripped = [cell.strip() for cell in cells]
            if any(stripped):
                rows.append((line, stripped))
            line = reader.line_num + 1
    except csv.Error:
        raise text.error(line, _UNCLOSED) from None
    return rows


class Numbers:
    """Reads a file's numbers under the one decimal mark that its cells prove."""

    def __init__(self, separator: str, cells: Iterable[str]) -> None:
        self._separator = separator
        self._marks: set[str] = set()
        for cell in cells:
            mark = _proved_decimal_mark(cell)
            if mark:
                self._marks.add(mark)

    def plain(
        self, text: Text, place: Place, what: str, cell: str, fractional: bool = False
    ) -> str:
        """Return the cell as Python writes numbers. If `fractional`, it cannot be in thousands."""
        cell = cell.replace("\u2212", "-")
        if _AMBIGUOUS.fullmatch(cell):
            if not fractional:
                self._check_mark_is_decimal(text, place, what, cell)
            return cell.replace(",", ".")
        grouped = _GROUPED.fullmatch(cell)
        if grouped:
            cell = cell.replace(grouped[1], "")
        return cell.replace(",", ".") if _MARKED.fullmatch(cell) else cell

    def _check_mark_is_decimal(self, text: Text, place: Place, what: str, cell: str) -> None:
        """Refuse a number like 1,234 unless the rest of the file shows it to be a fraction."""
        mark = "," if "," in cell else "."
        if self._marks == {mark}:
            return
        if mark == "." and self._separator != ";" and "," not in self._marks:
            return
        # With the other mark proved, 1,234 may as well be a slip as a thousand.
        whole = cell.replace(mark, "")
        decimal = cell.replace(",", ".") + "0"
        cause = f"{what} {shown(cell)} is ambiguous; write {whole} or {decimal}"
        raise text.error(place, cause)


def _proved_decimal_mark(cell: str) -> str | None:
    """Return a cell's decimal mark, if it has one that can be nothing else."""
    if "." not in cell and "," not in cell:
        return None
    marked = _MARKED.fullmatch(cell)
    if marked and not _AMBIGUOUS.fullmatch(cell):
        return marked[1]
    grouped = _GROUPED.fullmatch(cell)
    return grouped[3] if grouped else None
