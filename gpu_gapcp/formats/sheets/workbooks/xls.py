"""The survey of a workbook of Excel 97 to 2003."""

import io

import xlrd

from gpu_gapcp.formats.sheets.workbooks.grid import Merge
from gpu_gapcp.formats.sheets.workbooks.survey import Survey


def survey_xls(raw: bytes) -> dict[str, Survey]:
    book = xlrd.open_workbook(
        file_contents=raw, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    formats = {key: entry.format_str for key, entry in book.format_map.items()}
    codes = [formats.get(style.format_key) for style in book.xf_list]
    return {sheet.name: _survey_sheet(sheet, codes) for sheet in book.sheets()}


def _survey_sheet(sheet: xlrd.sheet.Sheet, codes: list[str | None]) -> Survey:
    """Survey one sheet. `codes` has the number format of each style."""
    survey = Survey()
    # Rows count from 0 in xlrd, and lines count from 1 here.
    for top, bottom, left, right in sheet.merged_cells:
        survey.merges.append(Merge(range(top + 1, bottom + 1), range(left, right)))
    survey.hidden_lines = {row + 1 for row, info in sheet.rowinfo_map.items() if info.hidden}
    for line, row in enumerate(sheet.get_rows(), 1):
        for column, cell in enumerate(row):
            if cell.ctype in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK):
                continue
            survey.reach(line, column)
            if cell.ctype == xlrd.XL_CELL_ERROR:
                survey.errors[line, column] = xlrd.error_text_from_code.get(cell.value, "#N/A")
            elif cell.ctype == xlrd.XL_CELL_DATE and 0.99999 < cell.value < 1:
                survey.almost_one.add((line, column))
            elif cell.ctype == xlrd.XL_CELL_NUMBER and codes[cell.xf_index] != "General":
                survey.codes[line, column] = codes[cell.xf_index] or ""
    return survey
