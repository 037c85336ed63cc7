"""Rows and numbers as spreadsheets save them: any usual separator, and decimal commas."""

import csv
import re
from collections.abc import Callable, Iterable

from gpu_gapcp.formats.sheets.workbooks.grid import Grid
from gpu_gapcp.formats.text import Place, Row, Text, shown

_SEPARATORS = ",;\t|"
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_MARKED = re.compile(r"[+-]?\d*([.,])\d+([eE][+-]?\d+)?")
_GROUPED = re.compile(
    r"[+-]?[1-9]\d{0,2}([.,' \u00a0\u202f\u2019])\d{3}(\1\d{3})*(?:(?!\1)([.,])\d+)?"
)


def split_rows(text: Text, fitness: Callable[[list[str]], int]) -> tuple[list[Row], str]:
    """The rows that are not blank, under the separator that gives the fittest row near the top."""
    if isinstance(text, Grid):
        return list(text.rows), ";"  # as there, text may have a decimal comma
    top = [line for line in text.lines[:60] if line.strip()]
    declared = re.fullmatch(r'"?sep=(.)"?\s*', top[0], re.IGNORECASE)

    def best_row(separator: str) -> int:
        rows = (line.split(separator if separator != " " else None) for line in top)
        return max(fitness([cell.strip(' "') for cell in cells]) for cells in rows)

    separator = declared[1] if declared else max(_SEPARATORS, key=best_row)
    # Names have spaces too, so these separate only where nothing else does.
    if not declared and best_row(separator) < 2 < best_row(" "):
        separator = " "
    lines = (line.strip(" ") + "\n" for line in text.lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    rows, line = [], 1
    try:
        for cells in reader:
            if any(cell.count("\n") > 5 for cell in cells) or (
                cells and reader.line_num > line and reader.line_num >= len(text.lines)
            ):
                raise text.error(line, "a quotation mark is never closed")
            if any(cells := [cell.strip() for cell in cells]):
                rows.append((line, cells))
            line = reader.line_num + 1
    except csv.Error:
        raise text.error(line, "a quotation mark is never closed") from None
    return rows[bool(declared) :], separator


class Numbers:
    """Reads a file's numbers under the one decimal mark that its cells prove."""

    def __init__(self, text: Text, separator: str, cells: Iterable[str]) -> None:
        self._text, self._separator = text, separator
        marks = set()
        for cell in cells:
            if "." in cell or "," in cell:
                if (plain := _MARKED.fullmatch(cell)) and not _AMBIGUOUS.fullmatch(cell):
                    marks.add(plain[1])
                elif (grouped := _GROUPED.fullmatch(cell)) and grouped[3]:
                    marks.add(grouped[3])
        self._marks = marks

    def plain(self, place: Place, what: str, cell: str, fractional: bool = False) -> str:
        """The cell as Python writes numbers. `fractional` says that it cannot be in thousands."""
        cell = cell.replace("\u2212", "-")
        if _AMBIGUOUS.fullmatch(cell) and not fractional:
            mark = cell[-4]
            if self._marks == {mark} or (
                mark == "." and self._separator != ";" and "," not in self._marks
            ):
                return cell.replace(",", ".")
            # With the other mark proved, 1,234 may as well be a slip as a thousand.
            whole, decimal = cell.replace(mark, ""), cell.replace(",", ".") + "0"
            raise self._text.error(
                place, f"{what} {shown(cell)} is ambiguous; write {whole} or {decimal}"
            )
        if not _AMBIGUOUS.fullmatch(cell) and (grouped := _GROUPED.fullmatch(cell)):
            cell = cell.replace(grouped[1], "")
        return cell.replace(",", ".") if _MARKED.fullmatch(cell) else cell
