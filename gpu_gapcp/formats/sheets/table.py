"""A sheet as columns of cells under their headers, before any has a meaning."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import cached_property, partial

from gpu_gapcp.formats.sheets.cells import MONEY, is_open, quantity
from gpu_gapcp.formats.sheets.headers import WORDY, Header, fits, read_header
from gpu_gapcp.formats.sheets.rows import Numbers, split_rows
from gpu_gapcp.formats.sheets.schema import Schema
from gpu_gapcp.formats.sheets.units.names import Unit
from gpu_gapcp.formats.sheets.workbooks.grid import Grid, Stored
from gpu_gapcp.formats.sheets.workbooks.merged import unmerged
from gpu_gapcp.formats.text import Place, Row, Text, shown
from gpu_gapcp.problem.errors import InputError

HALF = 0.5  # So many of a column's cells must bear out a guess.
_SAMPLE = 200  # So many cells tell what a column holds.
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
    index: int  # This is -1 for one that layouts.py has made.

    def __str__(self) -> str:
        return shown(self.name)

    @property
    def name(self) -> str:
        return self.title or f"column {self.index + 1}"

    @property
    def header(self) -> Header:
        return read_header(self.title)

    @cached_property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if not is_open(cell)]

    def share(self, test: Callable[[str], object]) -> float:
        """Return the share of the filled cells that pass a test, in a sample of them."""
        sample = self.filled[:: len(self.filled) // _SAMPLE + 1]
        return sum(bool(test(cell)) for cell in sample) / max(1, len(sample))

    def has_unit(self, units: dict[str, Unit]) -> bool:
        """Tell whether the header or most cells name one of these."""
        in_cells = self.share(lambda cell: (quantity(cell) or ("", ""))[1] in units)
        return bool(self.header.unit(units)) or in_cells >= HALF


class Table:
    def __init__(self, text: Text, schema: Schema, named: Collection[str], fewest: int) -> None:
        """The header is the row with the most columns that we know or that the user `named`."""
        self.text = text
        meanings = partial(meanings_of, schema)
        known = partial(_known, named={x.casefold() for x in named}, meanings=meanings)
        rows, self._separator = split_rows(text, known)
        at = max(range(min(60, len(rows))), key=lambda i: known(rows[i][1]), default=0)
        if not rows or known(rows[at][1]) < min(fewest, len(rows[at][1])):
            raise text.error(None, _NO_HEADER[schema.rows])
        header, body = rows[at], rows[at + 1 :]
        if isinstance(text, Grid):
            header, body = unmerged(text, header[0], meanings)
            if hidden := [line for line, _ in body if line in text.hidden_lines]:
                warning = f"hidden rows are read like the others ({len(hidden)}, from this one)"
                text.warn(hidden[0], f"{warning}; delete them, or show them")
        self.header_line, titles = header
        body = [row for row in body if row[1] != titles]
        if not body:
            raise text.error(self.header_line, f"there are no {schema.rows} below the header")
        text.check_size(len(body))
        if self._separator == " ":
            titles = _joined_titles(titles, body)
        for line, cells in body:
            # Spaces leave no trace of a blank cell, so a short row could be short of any.
            if any(cells[len(titles) :]) or (self._separator == " " and len(cells) < len(titles)):
                raise text.error(
                    line, f"the row has {len(cells)} cells, but the header has {len(titles)}"
                )
        # A row keeps its own sheet, since layouts.py may add rows from other sheets.
        self.lines = [(text, line) for line, _ in body]
        self.columns = [
            Column(title, [cells[i] if i < len(cells) else "" for _, cells in body], i)
            for i, title in enumerate(titles)
        ]

    def _place(self, row: int, column: Column | None) -> tuple[Text, Place]:
        text, line = self.lines[row]
        is_own = column is not None and column.index >= 0 and text is self.text
        return text, (line, column.index) if column and is_own else line

    def error(self, row: int | None, cause: str, column: Column | None = None) -> InputError:
        text, place = (self.text, None) if row is None else self._place(row, column)
        return text.error(place, cause)

    def warn(self, row: int | None, warning: str, column: Column | None = None) -> None:
        text, place = (self.text, None) if row is None else self._place(row, column)
        text.warn(place, warning)

    def header_error(self, cause: str) -> InputError:
        return self.text.error(self.header_line, cause)

    def row_name(self, row: int) -> str:
        text, line = self.lines[row]
        return text.place_name(line) if text is self.text else f"{text.place_name(line)} of {text}"

    def learn_decimal_mark(self, numeric: Collection[Column]) -> None:
        typed = (x for column in numeric for x in column.cells if not isinstance(x, Stored))
        cells = (x.strip(f"{MONEY} ") for x in typed if "." in x or "," in x)
        numbers = (found[0] for cell in cells if (found := quantity(cell)))
        self._numbers = Numbers(self._separator, numbers)

    def plain(self, column: Column, row: int, word: str, fractional: bool = False) -> str:
        """Return a number of that cell as Python writes it."""
        if isinstance(column.cells[row], Stored):
            return word
        return self._numbers.plain(*self._place(row, column), str(column), word, fractional)

    def number(
        self, column: Column, row: int, word: str, least: float = 0, fractional: bool = False
    ) -> float:
        text, place = self._place(row, column)
        return text.number(place, str(column), self.plain(column, row, word, fractional), least)

    def whole(self, column: Column, row: int) -> int:
        text, place = self._place(row, column)
        return text.whole(place, str(column), self.plain(column, row, column.cells[row]))


def meanings_of(schema: Schema, title: str) -> list[str]:
    """Return what a title may mean if we know all its words, which is how a header is found."""
    own = fits(title, schema)
    # Few other words are ever in a header with these two.
    return [x for x in own if own[x].level <= WORDY or x in ("latitude", "longitude")]


def _known(cells: list[str], named: Collection[str], meanings: Callable[[str], list[str]]) -> int:
    """Count the titles that we know, as far as they can mean different things."""
    own = [[cell] if cell.casefold() in named else meanings(cell) for cell in cells[:200]]
    return min(len(list(filter(None, own))), len({x for found in own for x in found}))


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
