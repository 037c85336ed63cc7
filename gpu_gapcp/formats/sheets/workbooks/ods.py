"""The survey of an OpenDocument spreadsheet."""

from itertools import product
from xml.etree import ElementTree
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from gpu_gapcp.formats.sheets.workbooks.grid import Merge
from gpu_gapcp.formats.sheets.workbooks.survey import At, Survey

CONTENT = "content.xml"
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"


def survey_ods(archive: ZipFile, most_cells: int) -> dict[str, Survey]:
    """Survey each sheet. A cell may repeat any number of times, so this stops at `most_cells`."""
    surveys: dict[str, Survey] = {}
    survey = Survey()
    cells_left = most_cells
    line = 1
    with archive.open(CONTENT) as file:
        for event, element in ElementTree.iterparse(file, ("start", "end")):
            if event == "start" and element.tag == f"{_TABLE}table":
                cells_left -= survey.cell_count
                survey = Survey()
                surveys[element.get(f"{_TABLE}name", "")] = survey
                line = 1
            elif event == "end" and element.tag == f"{_TABLE}table-row":
                lines = range(line, line + _count(element, "rows-repeated"))
                line = lines.stop
                _survey_row(survey, element, lines, cells_left)
                element.clear()
    return surveys


def _count(element: Element, what: str) -> int:
    return int(element.get(f"{_TABLE}number-{what}", 1))


def _survey_row(survey: Survey, row: Element, lines: range, most_cells: int) -> None:
    column = 0
    for cell in row:
        columns = range(column, column + _count(cell, "columns-repeated"))
        column = columns.stop
        if not _has_value(cell) and not cell.get(f"{_TABLE}formula"):
            continue
        survey.reach(lines[-1], columns[-1])
        if survey.cell_count > most_cells:
            return
        if row.get(f"{_TABLE}visibility", "visible") != "visible":
            survey.hidden_lines.update(lines)
        _survey_cell(survey, cell, list(product(lines, columns)))


def _has_value(cell: Element) -> bool:
    return bool(cell.get(f"{_OFFICE}value-type")) or cell.find(f"{_TEXT}p") is not None


def _survey_cell(survey: Survey, cell: Element, places: list[At]) -> None:
    """Record a cell that has a value or a formula, at each place where it is repeated."""
    height = _count(cell, "rows-spanned")
    width = _count(cell, "columns-spanned")
    if height * width > 1:
        for top, left in places:
            survey.merges.append(Merge(range(top, top + height), range(left, left + width)))
    kind = cell.get(f"{_OFFICE}value-type")
    paragraph = cell.find(f"{_TEXT}p")
    text = "" if paragraph is None else "".join(paragraph.itertext())
    if "error" in (kind, cell.get(f"{_CALC}value-type")):
        survey.errors.update(dict.fromkeys(places, text or "#N/A"))
    elif not _has_value(cell):
        survey.uncomputed.update(places)
    elif kind == "float":
        survey.displayed.update(dict.fromkeys(places, text))
