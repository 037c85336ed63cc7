"""A sheet whose columns have their meanings."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from gpu_gapcp.formats.sheets.options import SheetOptions
from gpu_gapcp.formats.sheets.table import Column, Table
from gpu_gapcp.formats.text import FileError
from gpu_gapcp.problem.errors import InputError


@dataclass
class Sheet:
    table: Table
    columns: dict[str, Column]
    options: SheetOptions
    read_as: dict[str, str] = field(default_factory=dict)  # the units found, for the user to see

    def chosen(self, column: Column) -> bool:
        """Whether the user named the column, so that its header is not ours to doubt."""
        return any(self.columns.get(meaning) is column for meaning, _ in self.options.columns)

    def error(self, row: int | None, cause: str, column: Column | None = None) -> Exception:
        return self.table.text.error(None if row is None else self.table.place(row, column), cause)

    def warn(self, row: int | None, warning: str, column: Column | None = None) -> None:
        self.table.text.warn(None if row is None else self.table.place(row, column), warning)

    @contextmanager
    def at(self, row: int, column: Column) -> Iterator[None]:
        """Gives an error its place, unless it has one."""
        try:
            yield
        except InputError as error:
            if isinstance(error, FileError) and error.path == self.table.text.path:
                raise
            raise self.error(row, f"in {column}, {error}", column) from None
