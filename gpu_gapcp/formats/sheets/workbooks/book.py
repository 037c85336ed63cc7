"""Opens a workbook, unless it is too large, and gives its sheets as grids."""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any
from zipfile import ZipFile

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from gpu_gapcp.formats.sheets.cells import quantity, spelled_duration
from gpu_gapcp.formats.sheets.units.names import LENGTHS, LOADS, TIMES
from gpu_gapcp.formats.sheets.workbooks import ods, xls, xlsx
from gpu_gapcp.formats.sheets.workbooks.grid import Grid, Stored
from gpu_gapcp.formats.sheets.workbooks.survey import At, Survey, displayed
from gpu_gapcp.formats.text import ZIP, cleaned, shown
from gpu_gapcp.problem.errors import InputError

MOST_BYTES, MOST_CELLS = 100_000_000, 2_000_000
_ADVICE = "save the sheets that are needed as CSV"
_UNITS = {*TIMES, *LOADS, *LENGTHS, "kmh", "kph", "mph"}
_MASK = re.compile(r"0[\d /()]+|\d+([:-]\d+)+|0\d(\.\d\d){2,}")
_DAY_ZERO = datetime(1899, 12, 31)


class Workbook:
    """`names` are those of the sheets that hold anything, of which some may be `hidden`."""

    def __init__(self, path: Path, raw: bytes) -> None:
        self.path, self._grids = path, dict[str, Grid]()
        with self._reading():
            self._surveys = self._surveyed(raw)
            sizes = {name: x.lines * x.columns for name, x in self._surveys.items()}
            if sum(sizes.values()) > MOST_CELLS:
                name = max(sizes, key=sizes.__getitem__)
                largest, grid = self._surveys[name], Grid(path, [], name=name)
                corner = grid.place_name((largest.lines, largest.columns - 1))
                cause = f"it reaches to {corner}, and a workbook may have {MOST_CELLS:,} cells"
                raise grid.error(None, f"{cause}; clear any stray cells, or {_ADVICE}")
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        sheets = [x for x in self._book.sheets_metadata if x.typ == SheetTypeEnum.WorkSheet]
        self.names = [x.name for x in sheets if sizes.get(x.name, 1)]
        self.hidden = {x.name for x in sheets if x.visible != SheetVisibleEnum.Visible}
        if not self.names:
            raise InputError(f"{path}: the workbook is empty")

    def peek(self, name: str) -> Grid:
        """For telling what a sheet holds: a formula with no value is a blank."""
        if name not in self._grids:
            with self._reading():
                survey = self._surveys[name]
                values = self._book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            rows = []
            for line in range(1, survey.lines + 1):
                row = values[line - 1] if line <= len(values) else []
                row = [*row, *[""] * (survey.columns - len(row))]
                cells = [_cell(value, (line, k), survey) for k, value in enumerate(row)]
                rows += [(line, cells)] * any(cells)
            hidden = frozenset(survey.hidden_lines)
            self._grids[name] = Grid(self.path, [], None, name, rows, survey.merges, hidden)
        return self._grids[name]

    def sheet(self, name: str) -> Grid:
        found = [x for x in self.names if x == name]
        found = found or [x for x in self.names if x.strip().casefold() == name.casefold()]
        if not found:
            cause = f"no sheet called {shown(name)} holds anything"
            raise InputError(f"{self.path}: {cause}; there are {listed(self.names)}")
        grid = self.peek(found[0])
        for at in self._surveys[grid.name].uncomputed:
            remedy = "open the workbook in Excel or LibreOffice, recalculate it, and save it"
            raise grid.error(at, f"the formula has no stored value; {remedy}")
        if not grid.rows:
            raise grid.error(None, "the sheet is empty")
        return grid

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
        except BaseException as error:  # the readers fail in many ways, and Rust's panic is one
            cause = "cannot read the workbook, which may be damaged or have a password"
            raise InputError(f"{self.path}: {cause} ({str(error)[:80]})") from None


def listed(names: list[str]) -> str:
    return ", ".join(map(shown, names))


def _cell(value: Any, at: At, survey: Survey) -> str:
    if isinstance(value, str):
        # Calamine leaves OpenDocument's times of 24 hours or more as text.
        if re.fullmatch(r"PT\d+H\d\dM[\d.]+S", value):
            return Stored.of(timedelta(minutes=spelled_duration(value) or 0))
        return survey.errors.get(at) or cleaned(value).replace("\r", "").strip()
    if isinstance(value, date) and value.year == 1900 and value.month == 1:
        # So Excel keeps a time from 24:00 on.
        return Stored.of(datetime.fromisoformat(value.isoformat()) - _DAY_ZERO)
    if type(value) not in (int, float):
        return Stored.of(value)
    code = survey.codes.get(at, "")
    text = displayed(value, code) if code else survey.displayed.get(at, "")
    if _MASK.fullmatch(text) and int(re.sub(r"\D", "", text)) == value:
        return Stored.of(value, code, text)
    unit = (quantity(text.replace("km/h", "kmh")) or ("", ""))[1] if text else ""
    return Stored.of(value, code, f"{value:.15g} {unit}" if unit in _UNITS else "")
