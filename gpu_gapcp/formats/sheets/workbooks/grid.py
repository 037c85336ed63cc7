"""One sheet of a workbook, and its cells."""

from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from typing import NamedTuple, Self

from xlsxwriter.utility import xl_rowcol_to_cell

from gpu_gapcp.formats.text import Place, Row, Text, shown

Value = float | bool | date | time | timedelta


class Stored(str):
    """A cell that the workbook holds as a number or a time, so that its marks leave no doubt."""

    __slots__ = ("code", "value")
    value: Value
    code: str  # its number format, as Excel writes those, if that is known

    @classmethod
    def of(cls, value: Value, code: str = "", text: str = "") -> Self:
        cell = cls(text or _text(value))
        cell.value, cell.code = value, code
        return cell


def _text(value: Value) -> str:
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        return f"{value:.15g}"  # as many digits as a spreadsheet keeps
    if isinstance(value, datetime):
        value += timedelta(seconds=0.5)
        return f"{value.date()} {_text(value.time().replace(microsecond=0))}"
    if isinstance(value, date):
        return str(value)
    if isinstance(value, time):
        value = datetime.combine(date.min, value) - datetime.min
    minutes, seconds = divmod(round(abs(value.total_seconds())), 60)
    # A leading zero would vouch for the 24-hour clock, where 1:00 may have been typed for 13:00.
    text = f"{'-' * (value.days < 0)}{minutes // 60}:{minutes % 60:02}"
    return text + f":{seconds:02}" * (seconds > 0)


class Merge(NamedTuple):
    lines: range
    columns: range


@dataclass(frozen=True)
class Grid(Text):
    """Its lines are the sheet's rows, and it has those that are not blank."""

    name: str = ""
    rows: list[Row] = field(default_factory=list)
    merges: list[Merge] = field(default_factory=list)
    hidden_lines: frozenset[int] = frozenset()

    def __str__(self) -> str:
        return f"{self.path}, sheet {shown(self.name)}"

    def place_name(self, place: Place) -> str:
        if isinstance(place, int):
            return f"row {place}"
        return f"cell {xl_rowcol_to_cell(place[0] - 1, place[1])}"
