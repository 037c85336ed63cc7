"""One sheet of a workbook, and its cells."""

from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from typing import NamedTuple, Self

from xlsxwriter.utility import xl_rowcol_to_cell

from gpu_gapcp.formats.text import Place, Row, Text, shown

Value = float | bool | date | time | timedelta
UNCOMPUTED = (
    "the formula has no stored value; "
    "open the workbook in Excel or LibreOffice, recalculate it, and save it"
)


class Stored(str):
    """A cell that the workbook holds as a number or a time, so that its marks leave no doubt."""

    __slots__ = ("code", "value")
    value: Value
    code: str  # This is the number format in Excel's notation, or empty if it is unknown.

    @classmethod
    def of(cls, value: Value, code: str = "", text: str = "") -> Self:
        cell = cls(text or _text(value))
        cell.value = value
        cell.code = code
        return cell


class Uncomputed(str):
    """A formula that has no stored value."""

    __slots__ = ()


def _text(value: Value) -> str:
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        return f"{value:.15g}"  # A spreadsheet keeps 15 digits.
    if isinstance(value, datetime):
        rounded = (value + timedelta(seconds=0.5)).replace(microsecond=0)
        return f"{rounded.date()} {_text(rounded.time())}"
    if isinstance(value, date):
        return str(value)
    if isinstance(value, time):
        return _clock_text(datetime.combine(date.min, value) - datetime.min)
    return _clock_text(value)


def _clock_text(duration: timedelta) -> str:
    minutes, seconds = divmod(round(abs(duration.total_seconds())), 60)
    hours, minutes = divmod(minutes, 60)
    sign = "-" if duration.days < 0 else ""
    # A leading zero would vouch for the 24-hour clock, where 1:00 may have been typed for 13:00.
    text = f"{sign}{hours}:{minutes:02}"
    if seconds:
        text += f":{seconds:02}"
    return text


class Merge(NamedTuple):
    """A rectangle of merged cells, whose value is in the top left one."""

    lines: range
    columns: range

    @property
    def top(self) -> int:
        return self.lines[0]

    @property
    def left(self) -> int:
        return self.columns[0]


@dataclass(frozen=True)
class Grid(Text):
    """A sheet in place of a text file. A line is a row's number, and blank rows are left out."""

    name: str = ""
    rows: list[Row] = field(default_factory=list)
    merges: list[Merge] = field(default_factory=list)
    hidden_lines: frozenset[int] = frozenset()

    def __str__(self) -> str:
        return f"{self.path}, sheet {shown(self.name)}"

    def place_name(self, place: Place) -> str:
        if isinstance(place, int):
            return f"row {place}"
        line, column = place
        return f"cell {xl_rowcol_to_cell(line - 1, column)}"
