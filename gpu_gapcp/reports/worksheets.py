"""The look that our workbooks share: a title, a few lines, and a table as wide as a page."""

import io
import math
import textwrap
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from functools import cache
from typing import Any

from rich.cells import cell_len
from xlsxwriter import Workbook

from gpu_gapcp.formats.sheets.cells import DAY
from gpu_gapcp.formats.sheets.workbooks.grid import Stored
from gpu_gapcp.problem.instance import Instance
from gpu_gapcp.reports.listings import Column, Kind, cell_text, leg_decimals

INK = "#1f2937"
GREY = "#6b7280"
RED = "#b91c1c"
_BORDER_COLOUR = "#d1d5db"
_BACKGROUNDS = {GREY: "#f1f3f5", RED: "#fde8e8"}

# Widths are in characters. Longer text wraps, and a wider table would print too small to read.
_WIDEST_COLUMN = 26
_WIDEST_PAGE = 150
# Font sizes and heights are in points.
_TITLE_SIZE = 15
_TEXT_SIZE = 11
_GAP_ABOVE_TABLE = 6
_TALLEST_ROW = 400
_MOST_FROZEN_ROWS = 6  # More would leave no room to scroll in.

_LONGEST_TEXT = 30_000  # A cell holds little more.
_WHOLE_SHEET = "A1:XFD1048576"
_FORMATS_BY_TYPE = {
    datetime: "yyyy-mm-dd hh:mm",
    date: "yyyy-mm-dd",
    time: "hh:mm",
    timedelta: "[h]:mm",
}


class Book:
    """A workbook in memory. Times and distances are in the units of `instance`."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self._file = io.BytesIO()
        self._book = Workbook(self._file, {"in_memory": True})
        # Cells that look alike share one format object.
        self.style = cache(self._new_style)

    def sheet(self, name: str, columns: list[Column], colour: str = INK) -> "Sheet":
        """Add a sheet that is sized for these columns. Nothing is written on it yet."""
        return Sheet(self, self._book.add_worksheet(name), columns, colour)

    def hidden_text(self, name: str, text: str) -> None:
        """Add a hidden sheet with a text of any length. Bars keep the spaces at each row's ends."""
        sheet = self._book.add_worksheet(name)
        sheet.hide()
        for row, first in enumerate(range(0, len(text), _LONGEST_TEXT)):
            sheet.write_string(row, 0, f"|{text[first : first + _LONGEST_TEXT]}|")

    def close(self) -> bytes:
        """Return the contents of the .xlsx file."""
        self._book.close()
        return self._file.getvalue()

    def _new_style(self, **properties: Any) -> Any:
        return self._book.add_format({"valign": "vcenter"} | properties)


class Sheet:
    """A sheet that is written from the top: a `title`, any number of `line`s, and the `table`."""

    def __init__(self, book: Book, sheet: Any, columns: list[Column], colour: str) -> None:
        self._book = book
        self._sheet = sheet
        self._columns = columns
        self._colour = colour
        self._next_row = 0
        self._texts: list[list[str]] = []
        self._widths: list[int] = []
        for index, column in enumerate(columns):
            texts = [cell_text(book.instance, column.kind, cell) for cell in column.cells]
            width = _column_width(column.title, texts)
            self._texts.append(texts)
            self._widths.append(width)
            sheet.set_column(index, index, width + 1)
        self._printed_columns = len(columns)
        if sum(self._widths) + len(columns) > _WIDEST_PAGE:
            # The repeated columns come last, so a narrower print area drops just those.
            self._printed_columns = len([column for column in columns if not column.repeated])
        self._set_up_page()

    def title(self, text: str, colour: str | None = None) -> None:
        """Write a heading, by default in the sheet's colour."""
        self._write_across(text, _TITLE_SIZE, bold=True, font_color=colour or self._colour)

    def line(self, text: str, colour: str = GREY) -> None:
        """Write a line of text, which is bold if it is red."""
        self._write_across(text, _TEXT_SIZE, bold=colour == RED, font_color=colour)

    def table(
        self, shades: Sequence[str | None] = (), links: Sequence[str] = (), tips: Sequence[str] = ()
    ) -> None:
        """Write the columns.

        `shades` has GREY, RED or None for each row. `links` has the name of the sheet that each
        row's first cell leads to. `tips` has a note for each column's header.
        """
        header_row = self._next_row + 1
        self._lay_out_table(header_row)
        for row, name in enumerate(links, header_row + 1):
            self._sheet.write_url(row, 0, f"internal:'{name}'!A1")
        for index, tip in enumerate(tips):
            self._sheet.write_comment(header_row, index, tip)
        for index in range(len(self._columns)):
            self._write_column(index, header_row, shades)

    def _set_up_page(self) -> None:
        sheet = self._sheet
        sheet.set_tab_color(self._colour)
        sheet.hide_gridlines(2)  # This hides them both on the screen and in print.
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)  # The print is one page wide and as long as it needs to be.
        sheet.set_margins(left=0.4, right=0.4, top=0.5, bottom=0.7)
        sheet.set_footer("&L&A&R&P / &N")  # The sheet's name is left, and "page / pages" right.
        sheet.ignore_errors({"number_stored_as_text": _WHOLE_SHEET})

    def _lay_out_table(self, header_row: int) -> None:
        """Keep the header in sight, and set the print area and the height of each row."""
        sheet = self._sheet
        sheet.set_row(header_row - 1, _GAP_ABOVE_TABLE)
        sheet.repeat_rows(header_row)
        if header_row < _MOST_FROZEN_ROWS:
            sheet.freeze_panes(header_row + 1, 0)
        last_row = header_row + len(self._texts[0])
        sheet.print_area(0, 0, last_row, self._printed_columns - 1)
        titles = [column.title for column in self._columns]
        body = zip(*self._texts, strict=True)
        for row, texts in enumerate([titles, *body], header_row):
            lines = max(map(_count_lines, texts, self._widths))
            self._set_height(row, lines, _TEXT_SIZE)

    def _write_column(self, index: int, header_row: int, shades: Sequence[str | None]) -> None:
        column = self._columns[index]
        alignment = _alignment(column, is_first=index == 0)
        background = GREY if column.repeated else self._colour
        header = {"bold": True, "font_color": "white", "bg_color": background}
        self._write_text(header_row, index, column.title, **header, **alignment)
        for position, value in enumerate(column.cells):
            shade = shades[position] if shades else None
            properties = alignment | _cell_look(column, shade)
            self._write_cell(header_row + 1 + position, index, value, properties)

    def _write_across(self, text: str, size: int, **properties: Any) -> None:
        """Write text on the next row, in one cell that spans the printed columns."""
        row = self._next_row
        width = sum(self._widths[: self._printed_columns]) + self._printed_columns
        characters_per_line = width * 12 // size  # The widths are about right for 12-point text.
        self._sheet.merge_range(row, 0, row, self._printed_columns - 1, "")
        self._set_height(row, _count_lines(text, characters_per_line), size)
        self._write_text(row, 0, text, font_size=size, **properties)
        self._next_row += 1

    def _set_height(self, row: int, lines: int, size: int) -> None:
        """Fit a row to its text. Not every program does that, and none does for a merged cell."""
        self._sheet.set_row(row, min(_TALLEST_ROW, 1.35 * size * lines + 4))

    def _write_text(self, row: int, index: int, text: str, **properties: Any) -> None:
        """Write text that never becomes a formula, a number or a link, whatever it looks like."""
        needs_quote = text[:1] in "=+-@0"
        style = self._book.style(text_wrap=True, quote_prefix=needs_quote, **properties)
        if text.startswith("<r>"):
            # XlsxWriter would take this for its own markup, so it is written in two pieces.
            self._sheet.write_rich_string(row, index, text[0], self._book.style(), text[1:], style)
        else:
            self._sheet.write_string(row, index, text, style)

    def _write_cell(self, row: int, index: int, value: Any, properties: dict[str, Any]) -> None:
        instance = self._book.instance
        kind = self._columns[index].kind
        number_format = "General"
        if isinstance(value, Stored):
            value, number_format = _stored_value_and_format(value)
        elif value == math.inf:
            value = cell_text(instance, kind, value)
        elif isinstance(value, int | float):
            value, number_format = _number_and_format(instance, kind, value)
        if isinstance(value, str):
            self._write_text(row, index, value, **properties)
        else:
            style = self._book.style(num_format=number_format, **properties)
            self._sheet.write(row, index, value, style)


def _column_width(title: str, texts: list[str]) -> int:
    """Return a width that fits each cell and each word of the title, up to a limit."""
    longest = max((cell_len(text) for text in (*title.split(), *texts)), default=0)
    return min(_WIDEST_COLUMN, longest) + 1


def _alignment(column: Column, is_first: bool) -> dict[str, Any]:
    """Align words left, with an indent to part them from the column before, and numbers right."""
    # The exact type is tested, because a Stored cell is a str that holds a number or a time.
    has_words = any(type(cell) is str for cell in column.cells)
    if has_words and column.kind in ("text", "own"):
        return {"align": "left", "indent": 0 if is_first else 1}
    return {"align": "right"}


def _cell_look(column: Column, shade: str | None) -> dict[str, Any]:
    """Return the border and the colours of a cell in a row of that shade."""
    properties: dict[str, Any] = {"bottom": 1, "bottom_color": _BORDER_COLOUR}
    if shade:
        properties["bg_color"] = _BACKGROUNDS[shade]
    if shade == RED:
        properties["font_color"] = RED
    else:
        properties["font_color"] = GREY if column.repeated else INK
    return properties


def _count_lines(text: str, width: int) -> int:
    """Estimate how many lines the text takes when it wraps in a column of that width."""
    if len(text) <= width and text.isascii() and "\n" not in text:
        return 1
    # Some letters are twice as wide as others, so fewer of them fit on a line.
    letters_per_line = max(1, width * len(text) // max(1, cell_len(text)))
    return sum(len(textwrap.wrap(line, letters_per_line)) or 1 for line in text.split("\n"))


def _stored_value_and_format(cell: Stored) -> tuple[Any, str]:
    """Return a value and a number format that show a cell as the user's workbook did."""
    if cell.code:
        return cell.value, cell.code
    has_leading_zero = cell.isdecimal() and cell.startswith("0")
    if not has_leading_zero and cell != Stored.of(cell.value):
        return cell, "General"  # No known format gives this text, so it is written as text.
    fallback = "0" * len(cell) if has_leading_zero else "General"
    return cell.value, _FORMATS_BY_TYPE.get(type(cell.value), fallback)


def _number_and_format(instance: Instance, kind: Kind, value: float) -> tuple[float, str]:
    """Return a number as Excel should store it, and its number format."""
    units = instance.source.units
    # Excel counts time in days and cuts seconds off, so minutes are rounded first, as elsewhere.
    if kind == "time" and units.clock:
        minutes = round(value)
        return minutes / DAY, "hh:mm" if minutes < DAY else "[h]:mm"
    if kind == "span" and units.minutes:
        return round(value) / DAY, "[h]:mm"
    decimals = {"distance": leg_decimals(instance), "money": 2, "time": 1, "span": 1}.get(kind)
    if decimals is not None:
        # Excel's format for so many decimals is a zero written with them, such as "0.00".
        return round(value, 6), f"{0:.{decimals}f}"
    return value, "0%" if kind == "share" else "General"
