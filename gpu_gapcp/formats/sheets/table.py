"""A sheet as columns of cells under their headers, before any has a meaning."""

import math
import shlex
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from gpu_gapcp.formats.sheets.cells import MONEY, NO_TIME, quantity
from gpu_gapcp.formats.sheets.headers import STRANGE, Header, read_header
from gpu_gapcp.formats.sheets.rows import Numbers, split_rows
from gpu_gapcp.formats.sheets.units.names import Unit
from gpu_gapcp.formats.sheets.workbooks.grid import Grid, Stored
from gpu_gapcp.formats.sheets.workbooks.merged import unmerged
from gpu_gapcp.formats.text import Place, Row, Text, shown
from gpu_gapcp.problem.rounding import Floats

HALF = 0.5  # of a column's cells, which must bear out a guess
_SAMPLE = 200  # cells that tell what a column holds
_NO_HEADER = {
    "stops": "not Solomon, VRPLIB, VROOM's JSON, or a sheet with a header like name,x,y,demand; "
    "name a sheet's columns with --column MEANING=HEADER",
    "vehicles": "not a sheet with a header like name,count,capacity; "
    "name its columns with --column fleet.MEANING=HEADER",
}


@dataclass(frozen=True, eq=False)
class Column:
    title: str
    cells: list[str]
    index: int

    def __str__(self) -> str:
        return shown(self.title)

    @property
    def header(self) -> Header:
        return read_header(self.title)

    @cached_property
    def sample(self) -> list[str]:
        filled = [cell for cell in self.cells if cell.lower() not in NO_TIME]
        return filled[:: len(filled) // _SAMPLE + 1]

    def share(self, test: Callable[[str], object]) -> float:
        """Of the cells that are not blank."""
        return sum(bool(test(cell)) for cell in self.sample) / max(1, len(self.sample))

    def has_unit(self, units: dict[str, Unit]) -> bool:
        """Whether the header or most cells name one of these."""
        in_cells = self.share(lambda cell: (quantity(cell) or ("", ""))[1] in units)
        return bool(self.header.unit(units)) or in_cells >= HALF

    def flag(self, meaning: str) -> str:
        """As it is typed in a shell."""
        return f"--column {shlex.quote(f'{meaning}={self.title}')}"


class Table:
    def __init__(
        self,
        text: Text,
        named: Collection[str],
        fewest: int,
        what: str = "stops",
        meanings: Callable[[str], list[str]] | None = None,
    ) -> None:
        """The header is the row with the most columns that we know or that the user `named`."""
        self.text, meanings = text, meanings or stop_meanings
        known = partial(_known, named={x.casefold() for x in named}, meanings=meanings)
        rows, self._separator = split_rows(text, known)
        at = max(range(min(60, len(rows))), key=lambda i: known(rows[i][1]), default=0)
        if not rows or known(rows[at][1]) < min(fewest, len(rows[at][1])):
            raise text.error(None, _NO_HEADER[what])
        header, body = rows[at], rows[at + 1 :]
        if isinstance(text, Grid):
            header, body = unmerged(text, header[0], meanings)
            if hidden := [line for line, _ in body if line in text.hidden_lines]:
                warning = f"hidden rows are read like the others ({len(hidden)}, from this one)"
                text.warn(hidden[0], f"{warning}; delete them, or show them")
        self.header_line, titles = header
        body = [row for row in body if row[1] != titles]
        if not body:
            raise text.error(self.header_line, f"there are no {what} below the header")
        text.check_size(len(body))
        if self._separator == " ":
            titles = _joined_titles(titles, body)
        for line, cells in body:
            # Spaces leave no trace of a blank cell, so a short row could be short of any.
            if any(cells[len(titles) :]) or (self._separator == " " and len(cells) < len(titles)):
                raise text.error(
                    line, f"the row has {len(cells)} cells, but the header has {len(titles)}"
                )
        self.lines = [line for line, _ in body]
        self.columns = [
            Column(title, [cells[i] if i < len(cells) else "" for _, cells in body], i)
            for i, title in enumerate(titles)
        ]

    def place(self, row: int, column: Column | None = None) -> Place:
        return (self.lines[row], column.index) if column else self.lines[row]

    def row_name(self, row: int) -> str:
        return self.text.place_name(self.lines[row])

    def learn_decimal_mark(self, numeric: Collection[Column]) -> None:
        typed = (x for column in numeric for x in column.cells if not isinstance(x, Stored))
        cells = (x.strip(f"{MONEY} ") for x in typed if "." in x or "," in x)
        numbers = (found[0] for cell in cells if (found := quantity(cell)))
        self._numbers = Numbers(self.text, self._separator, numbers)

    def plain(self, column: Column, row: int, word: str, fractional: bool = False) -> str:
        """A number of that cell as Python writes it."""
        if isinstance(column.cells[row], Stored):
            return word
        return self._numbers.plain(self.place(row, column), str(column), word, fractional)

    def number(self, column: Column, row: int, word: str, least: float = 0) -> float:
        plain = self.plain(column, row, word)
        return self.text.number(self.place(row, column), str(column), plain, least)

    def whole(self, column: Column, row: int, least: int = 0) -> int:
        plain = self.plain(column, row, column.cells[row])
        return self.text.whole(self.place(row, column), str(column), plain, least)

    def coordinates(self, column: Column, limit: float = math.inf) -> Floats:
        values = []
        for row, cell in enumerate(column.cells):
            word = self.plain(column, row, cell.removesuffix("°"), fractional=limit < math.inf)
            values.append(self.text.number(self.place(row, column), str(column), word, -math.inf))
            if abs(values[-1]) > limit:
                cause = f"{column} must be from -{limit} to {limit}, not {cell}"
                raise self.text.error(self.place(row, column), cause)
        return np.array(values)


def _known(cells: list[str], named: Collection[str], meanings: Callable[[str], list[str]]) -> int:
    own = ([cell] if cell.casefold() in named else meanings(cell) for cell in cells[:200])
    return len({found[0] for found in own if found})


def stop_meanings(cell: str) -> list[str]:
    return [x for x, fit in read_header(cell).matches.items() if fit[0] < STRANGE]


def _joined_titles(words: list[str], body: list[Row]) -> list[str]:
    """Between spaces, `READY TIME` and `CUST NO.` are one title each."""
    titles: list[str] = []
    spare = len(words) - len(body[0][1])
    for word in words:
        if spare > 0 and titles and (word[0] in "([" or word.lower() in ("time", "date", "no.")):
            titles[-1] += f" {word}"
            spare -= 1
        else:
            titles.append(word)
    return titles
