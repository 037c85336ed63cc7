"""Opens a workbook, unless it is too large, and gives its sheets as grids."""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any
from zipfile import ZipFile

from gpu_gapcp.formats.sheets.cells import quantity, spelled_duration
from gpu_gapcp.formats.sheets.units.names import LENGTHS, LOADS, TIMES
from gpu_gapcp.formats.sheets.workbooks import ods, xls, xlsx
from gpu_gapcp.formats.sheets.workbooks.grid import Grid, Stored, Uncomputed
from gpu_gapcp.formats.sheets.workbooks.survey import At, Survey, displayed
from gpu_gapcp.formats.text import ZIP, Row, cleaned, shown
from gpu_gapcp.problem.errors import InputError

MOST_BYTES = 100_000_000
MOST_CELLS = 2_000_000
_ADVICE = "save the sheets that are needed as CSV"
_UNITS = {*TIMES, *LOADS, *LENGTHS, "km/h", "kmh", "kph", "mph"}
# A number format can show a whole number as a postcode, a telephone number or a clock time.
_MASK = re.compile(r"0[\d /()]+|\d+([:-]\d+)+|0\d(\.\d\d){2,}")
_ISO_DURATION = re.compile(r"PT\d+H\d\dM[\d.]+S")
_DAY_ZERO = {1900: datetime(1899, 12, 31), 1904: datetime(1904, 1, 1)}  # By the date system.


class Workbook:
    """An open workbook. `names` lists the sheets that hold anything, even `hidden` ones."""

    def __init__(self, path: Path, raw: bytes) -> None:
        # Where this library does not load, as under Wine, all other files can still be read.
        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

        self.path = path
        self._grids: dict[str, Grid] = {}
        with self._reading():
            self._surveys = self._surveyed(raw)
            sizes = {name: survey.cell_count for name, survey in self._surveys.items()}
            self._check_cell_count(sizes)
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        sheets = [
            sheet for sheet in self._book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet
        ]
        empty = {name for name, size in sizes.items() if size == 0}
        self.names = [sheet.name for sheet in sheets if sheet.name not in empty]
        self.hidden = {sheet.name for sheet in sheets if sheet.visible != SheetVisibleEnum.Visible}
        if not self.names:
            raise InputError(f"{path}: the workbook is empty")

    def peek(self, name: str) -> Grid:
        """Return a sheet that may be empty, to tell what it holds."""
        if name not in self._grids:
            with self._reading():
                survey = self._surveys[name]
                # The survey has the merged cells, which calamine cannot give for every format.
                sheet = self._book.get_sheet_by_name(name, load_merged_cells=False)
                values = sheet.to_python(skip_empty_area=False)
            self._grids[name] = Grid(
                self.path,
                lines=[],
                name=name,
                rows=_filled_rows(values, survey),
                merges=survey.merges,
                hidden_lines=frozenset(survey.hidden_lines),
            )
        return self._grids[name]

    def sheet(self, name: str) -> Grid:
        """Return a sheet for use, unless it is empty."""
        grid = self.peek(self._exact_name(name))
        if not grid.rows:
            raise grid.error(None, "the sheet is empty")
        return grid

    def _exact_name(self, typed: str) -> str:
        if typed in self.names:
            return typed
        for name in self.names:
            if is_same_name(name, typed):
                return name
        cause = f"no sheet called {shown(typed)} holds anything"
        raise InputError(f"{self.path}: {cause}; there are {listed(self.names)}")

    def _check_cell_count(self, sizes: dict[str, int]) -> None:
        """Refuse too many cells before calamine fills the memory with them."""
        if sum(sizes.values()) <= MOST_CELLS:
            return
        largest = max(sizes, key=lambda name: sizes[name])
        survey = self._surveys[largest]
        grid = Grid(self.path, lines=[], name=largest)
        corner = grid.place_name((survey.lines, survey.columns - 1))
        cause = f"it reaches to {corner}, and a workbook may have {MOST_CELLS:,} cells"
        raise grid.error(None, f"{cause}; clear any stray cells, or {_ADVICE}")

    def _surveyed(self, raw: bytes) -> dict[str, Survey]:
        self._check_size(len(raw))
        if not raw.startswith(ZIP):
            return xls.survey_xls(raw)
        with ZipFile(io.BytesIO(raw)) as archive:
            self._check_size(sum(part.file_size for part in archive.infolist()))
            # This reads no more than the stated sizes, and so finds a part that is larger.
            if archive.testzip():
                raise ValueError("a part fails its checksum")
            names = {name.lower() for name in archive.namelist()}
            if xlsx.BOOK in names:
                return xlsx.survey_xlsx(archive)
            if ods.CONTENT in names:
                return ods.survey_ods(archive, MOST_CELLS)
        cause = "this is an archive, or a workbook that is not .xlsx, .xls or .ods"
        raise InputError(f"{self.path}: {cause}; unpack it, or save it as one of those")

    def _check_size(self, size: int) -> None:
        if size > MOST_BYTES:
            sizes = f"{size / 1e6:,.0f} MB, and the limit is {MOST_BYTES / 1e6:,.0f}"
            raise InputError(f"{self.path}: unpacked, the workbook has {sizes}; {_ADVICE}")

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except (InputError, MemoryError, KeyboardInterrupt):
            raise
        except BaseException as error:  # The readers fail in many ways, even by a panic in Rust.
            cause = "cannot read the workbook, which may be damaged or have a password"
            raise InputError(f"{self.path}: {cause} ({str(error)[:80]})") from None


def listed(names: list[str]) -> str:
    return ", ".join(map(shown, names))


def is_same_name(name: str, typed: str) -> bool:
    """Return whether the user typed a sheet's name, apart from its case and outer spaces."""
    return name.strip().casefold() == typed.casefold()


def _filled_rows(values: list[list[Any]], survey: Survey) -> list[Row]:
    """Return the rows that are not blank. The survey may reach beyond calamine's values."""
    rows = []
    for line in range(1, survey.lines + 1):
        row = values[line - 1] if line <= len(values) else []
        padded = row + [""] * (survey.columns - len(row))
        cells = [_cell(value, (line, column), survey) for column, value in enumerate(padded)]
        if any(cells):
            rows.append((line, cells))
    return rows


def _cell(value: Any, at: At, survey: Survey) -> str:
    if at in survey.uncomputed:
        return Uncomputed("(formula)")
    if at in survey.almost_one and value == time():
        return Stored.of(timedelta(days=1))  # Calamine rounds it up, and then drops the day.
    if isinstance(value, str):
        # Calamine leaves OpenDocument's times of 24 hours or more as text.
        if _ISO_DURATION.fullmatch(value):
            return Stored.of(timedelta(minutes=spelled_duration(value) or 0))
        return survey.errors.get(at) or cleaned(value).replace("\r", "").strip()
    if isinstance(value, date) and value.year in _DAY_ZERO and value.month == 1:
        # Excel keeps a time of 24:00 or later as a date in its first month.
        return Stored.of(datetime.fromisoformat(value.isoformat()) - _DAY_ZERO[value.year])
    if type(value) in (int, float):
        return _number_cell(value, at, survey)
    return Stored.of(value)


def _number_cell(number: float, at: At, survey: Survey) -> Stored:
    """Return a number with the mask or the unit that its format shows, if there is one."""
    code = survey.codes.get(at, "")
    text = displayed(number, code) if code else survey.displayed.get(at, "")
    if not text:
        return Stored.of(number, code)
    if _MASK.fullmatch(text) and int(re.sub(r"\D", "", text)) == number:
        return Stored.of(number, code, text)
    _, unit = quantity(text) or ("", "")
    if unit in _UNITS:
        return Stored.of(number, code, f"{number:.15g} {unit}")
    return Stored.of(number, code)
