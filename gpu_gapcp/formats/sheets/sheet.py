"""A sheet whose columns have their meanings."""

import math
import re
import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, NamedTuple

from gpu_gapcp.formats.sheets.cells import is_blank, is_unlimited
from gpu_gapcp.formats.sheets.headers import STRANGE, Fit, fits
from gpu_gapcp.formats.sheets.options import SheetOptions
from gpu_gapcp.formats.sheets.schema import NO_LIMIT, REQUIRED, Schema
from gpu_gapcp.formats.sheets.table import Column, Table
from gpu_gapcp.formats.sheets.units.names import Unit
from gpu_gapcp.formats.text import FileError, Text, shown
from gpu_gapcp.problem.errors import InputError
from gpu_gapcp.problem.source import Unused

if TYPE_CHECKING:  # The times are read from a sheet.
    from gpu_gapcp.formats.sheets.units.times import Times

_PER_MULTIPLE = re.compile(r"(?:per|/|each|every)[\s_]*(?!1(?![\d.,]))(\d+)", re.IGNORECASE)


class Sheet:
    """It begins with no meanings. matching.py and evidence.py give them, in `columns`."""

    times: "Times"  # This is set once the stops' windows are read.

    def __init__(self, text: Text, schema: Schema, options: SheetOptions, fewest: int = 1) -> None:
        """A header must have at least `fewest` titles that we know or that the user named."""
        self.schema = schema
        self.options = options
        self.choices = [
            (meaning.removeprefix(schema.prefix), title)
            for meaning, title in options.columns
            if meaning.startswith(schema.prefix) and "." not in meaning.removeprefix(schema.prefix)
        ]
        self.table = Table(text, schema, [title for _, title in self.choices], fewest)
        self.error = self.table.error
        self.warn = self.table.warn
        self.columns: dict[str, Column] = {}
        self.chosen: set[Column] = set()  # The user named these, so they are not ours to doubt.
        self.settled: set[str] = set()  # These meanings are not to be guessed.
        # Each of these is not used for want of a column with that other meaning.
        self.wanting: dict[Column, str] = {}
        self.unused: list[Unused] = []
        self.units: dict[Column, Unit | None] = {}  # Those of the amounts that have been read.
        self.read_as: dict[str, str] = {}  # By meaning, a remark for the user.

    @property
    def rows(self) -> range:
        return range(len(self.table.lines))

    def free(self) -> list[Column]:
        """Return the columns that have no meaning yet."""
        taken = self.chosen.union(self.columns.values())
        return [column for column in self.table.columns if column not in taken]

    def lacks(self, meaning: str) -> bool:
        """Tell whether a column may still get that meaning."""
        is_taken = meaning in self.columns and not self.schema[meaning].may_repeat
        return not is_taken and meaning not in self.settled

    def give(self, meaning: str, column: Column) -> None:
        self.columns[numbered(meaning, len(self.meanings(meaning)))] = column

    def meanings(self, name: str) -> list[str]:
        """Return those of the columns that are of one kind, such as `skills` and `skills 2`."""
        return [meaning for meaning in self.columns if meaning.split()[0] == name]

    def fits(self, column: Column, worst: int = STRANGE) -> dict[str, Fit]:
        return fits(column.title, self.schema, worst)

    def choice(self, meaning: str, column: Column) -> str:
        """Return the value of --column that gives a column a meaning."""
        return f"{self.schema.prefix}{meaning}={column.name}"

    def flag(self, meaning: str, column: Column) -> str:
        """Return that flag as it is typed in a shell."""
        return f"--column {shlex.quote(self.choice(meaning, column))}"

    def hint(self, meaning: str) -> str:
        """For an error, name an unused column that may have a meaning that is missing."""
        for unused in self.unused:
            if unused.use.startswith(f"{self.schema.prefix}{meaning}="):
                return (
                    f"; if {shown(unused.name)} holds it, give --column {shlex.quote(unused.use)}"
                )
        return ""

    def cells(self, meaning: str) -> list[str]:
        return self.columns[meaning].cells if meaning in self.columns else [""] * len(self.rows)

    def values(self, meaning: str) -> list[Any]:
        """Read a column as the schema says. Without that column, every row is a blank."""
        field = self.schema[meaning]
        column = self.columns.get(meaning)
        if column is None:
            return [None if field.blank is REQUIRED else field.blank for _ in self.rows]
        values = dict.fromkeys(self.rows, field.blank)
        filled = []
        for row, text in enumerate(column.cells):
            if is_unlimited(text) and (field.may_be_unlimited or field.blank == NO_LIMIT):
                values[row] = math.inf
            elif not is_blank(text):
                filled.append(Cell(self, column, row, text))
            else:
                self._doubt_blank(meaning, Cell(self, column, row, text))
        if filled:
            values.update(zip([cell.row for cell in filled], field.type.read(filled), strict=True))
        return list(values.values())

    def _doubt_blank(self, meaning: str, cell: "Cell") -> None:
        """`NA` may be a value that is not known, and `none` may be 0. Neither lifts a limit."""
        blank = self.schema[meaning].blank
        if blank is REQUIRED:
            raise cell.error(f"{cell.column} is blank; write 0 if it is free")
        is_in_words = cell.text not in ("", "-")
        if blank == NO_LIMIT and (is_in_words or meaning.startswith("capacity")):
            cell.warn(f"{cell.column} is blank, so this vehicle has no limit; write inf if so")
        elif blank and is_in_words:
            raise cell.error(f"{shown(cell.text)} in {cell.column} is no number")


class Cell(NamedTuple):
    """One cell, or a part of it, with its place."""

    sheet: Sheet
    column: Column
    row: int
    text: str

    @property
    def times(self) -> "Times":
        return self.sheet.times

    def unit(self, units: dict[str, Unit]) -> Unit | None:
        return self.column.header.unit(units)

    def rate_unit(self, units: dict[str, Unit]) -> Unit | None:
        """Return the unit that a price is for. One for `15 min` or `100 km` is refused."""
        if multiple := _PER_MULTIPLE.search(self.column.title):
            cause = f"{self.column} has a price for {multiple[1]} units; give the price of one"
            raise self.sheet.error(None, cause, self.column)
        return self.unit(units)

    def number(self, word: str) -> float:
        return self.sheet.table.number(self.column, self.row, word)

    def warn(self, warning: str) -> None:
        self.sheet.warn(self.row, warning, self.column)

    def error(self, cause: str) -> InputError:
        return self.sheet.error(self.row, cause, self.column)

    @contextmanager
    def placing_errors(self) -> Iterator[None]:
        """Give an error its place, unless it has one."""
        try:
            yield
        except FileError:
            raise
        except InputError as error:
            raise self.error(f"in {self.column}, {error}") from None


def numbered(meaning: str, index: int) -> str:
    """Return the meaning of a column that may repeat: `demand`, `demand 2` and so on."""
    return f"{meaning} {index + 1}" if index else meaning
