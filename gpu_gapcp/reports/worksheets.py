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
from gpu_gapcp.reports.listings import Column, cell_text, leg_decimals

INK, GREY, RED = "#1f2937", "#6b7280", "#b91c1c"
_SHADES = {GREY: "#f1f3f5", RED: "#fde8e8"}
# In characters. Longer text wraps, and a wider table would be printed too small to read.
_WIDEST_COLUMN, _WIDEST_PAGE = 26, 150
_BY_TYPE = {datetime: "yyyy-mm-dd hh:mm", date: "yyyy-mm-dd", time: "hh:mm", timedelta: "[h]:mm"}


class Book:
    """Times and distances are in the units of `instance`."""

    def __init__(self, instance: Instance) -> None:
        self.instance, self._file = instance, io.BytesIO()
        self._book = Workbook(self._file, {"in_memory": True})
        self.style = cache(lambda **terms: self._book.add_format({"valign": "vcenter"} | terms))

    def sheet(self, name: str, columns: list[Column], colour: str = INK) -> "Sheet":
        return Sheet(self, self._book.add_worksheet(name), columns, colour)

    def close(self) -> bytes:
        self._book.close()
        return self._file.getvalue()


class Sheet:
    def __init__(self, book: Book, sheet: Any, columns: list[Column], colour: str) -> None:
        self._book, self._sheet, self._columns, self._colour = book, sheet, columns, colour
        self._row, self._widths = 0, list[int]()
        self._texts = [[cell_text(book.instance, x.kind, y) for y in x.cells] for x in columns]
        for k, (column, texts) in enumerate(zip(columns, self._texts, strict=True)):
            longest = max(map(cell_len, (*column.title.split(), *texts)), default=0)
            self._widths.append(min(_WIDEST_COLUMN, longest) + 1)
            sheet.set_column(k, k, self._widths[k] + 1)
        wide = sum(self._widths) + len(columns) > _WIDEST_PAGE
        self._printed = sum(not (wide and x.repeated) for x in columns)
        sheet.set_tab_color(colour)
        sheet.hide_gridlines(2)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.set_margins(0.4, 0.4, 0.5, 0.7)
        sheet.set_footer("&L&A&R&P / &N")
        sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})

    def title(self, text: str, colour: str | None = None) -> None:
        self._across(text, 15, bold=True, font_color=colour or self._colour)

    def line(self, text: str, colour: str = GREY) -> None:
        self._across(text, 11, bold=colour == RED, font_color=colour)

    def table(
        self, shades: Sequence[str | None] = (), links: Sequence[str] = (), tips: Sequence[str] = ()
    ) -> None:
        """`shades` and `links`, which name sheets, are by row. `tips` are by column."""
        sheet, top = self._sheet, self._row + 1
        sheet.set_row(self._row, 6)
        sheet.repeat_rows(top)
        if top < 6:  # more would leave no room to scroll in
            sheet.freeze_panes(top + 1, 0)
        sheet.print_area(0, 0, top + len(self._texts[0]), self._printed - 1)
        titles = [column.title for column in self._columns]
        for row, texts in enumerate([titles, *zip(*self._texts, strict=True)], top):
            self._fit(row, max(map(_lines, texts, self._widths)), 11)
        for row, name in enumerate(links, top + 1):
            sheet.write_url(row, 0, f"internal:'{name}'!A1")
        for k, tip in enumerate(tips):
            sheet.write_comment(top, k, tip)
        for k, column in enumerate(self._columns):
            worded = any(type(x) is str for x in column.cells) and column.kind in ("text", "own")
            side = {"align": "left", "indent": int(k > 0)} if worded else {"align": "right"}
            ground = GREY if column.repeated else self._colour
            head = {"bold": True, "font_color": "white", "bg_color": ground}
            self._text(top, k, column.title, **head, **side)
            for row, value in enumerate(column.cells):
                terms: dict[str, Any] = {"bottom": 1, "bottom_color": "#d1d5db"} | side
                if shade := shades[row] if shades else None:
                    terms["bg_color"] = _SHADES[shade]
                terms["font_color"] = RED if shade == RED else GREY if column.repeated else INK
                self._cell(top + 1 + row, k, column, value, terms)

    def _across(self, text: str, size: int, **terms: Any) -> None:
        width = sum(self._widths[: self._printed]) + self._printed
        self._sheet.merge_range(self._row, 0, self._row, self._printed - 1, "")
        self._fit(self._row, _lines(text, width * 12 // size), size)
        self._text(self._row, 0, text, font_size=size, **terms)
        self._row += 1

    def _fit(self, row: int, lines: int, size: int) -> None:
        """Not every program makes a row as high as its text, and none does for a merged cell."""
        self._sheet.set_row(row, min(400, 1.35 * size * lines + 4))

    def _text(self, row: int, column: int, text: str, **terms: Any) -> None:
        """Never a formula, a number or a link, whatever it looks like."""
        style = self._book.style(text_wrap=True, quote_prefix=text[:1] in "=+-@0", **terms)
        if text.startswith("<r>"):  # XlsxWriter would take it for its own markup
            self._sheet.write_rich_string(row, column, text[0], self._book.style(), text[1:], style)
        else:
            self._sheet.write_string(row, column, text, style)

    def _cell(self, row: int, k: int, column: Column, value: Any, terms: dict[str, Any]) -> None:
        instance, code = self._book.instance, "General"
        if isinstance(value, Stored):
            padded = "0" * len(value) * (value.isdecimal() and value[0] == "0")
            if value.code or padded or value == Stored.of(value.value):
                code = value.code or _BY_TYPE.get(type(value.value)) or padded or code
                value = value.value
        elif value == math.inf:
            value = cell_text(instance, column.kind, value)
        elif isinstance(value, int | float):
            value, code = _number(instance, column, value)
        if isinstance(value, str):
            self._text(row, k, value, **terms)
        else:
            self._sheet.write(row, k, value, self._book.style(num_format=code, **terms))


def _lines(text: str, width: int) -> int:
    if len(text) <= width and text.isascii() and "\n" not in text:
        return 1
    narrow = max(1, width * len(text) // max(1, cell_len(text)))  # some letters are twice as wide
    return sum(len(textwrap.wrap(line, narrow)) or 1 for line in text.split("\n"))


def _number(instance: Instance, column: Column, value: float) -> tuple[float, str]:
    """With its format. Excel cuts seconds off, so a time is rounded first, as in other outputs."""
    units, kind = instance.source.units, column.kind
    if kind == "time" and units.clock:
        return round(value) / DAY, "hh:mm" if round(value) < DAY else "[h]:mm"
    if kind == "span" and units.minutes:
        return round(value) / DAY, "[h]:mm"
    decimals = {"distance": leg_decimals(instance), "money": 2, "time": 1, "span": 1}.get(kind)
    if decimals is not None:
        return round(value, 6), f"{0:.{decimals}f}"
    return value, "0%" if kind == "share" else "General"
