"""The survey of an OpenDocument spreadsheet."""

from itertools import product
from xml.etree import ElementTree
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from gpu_gapcp.formats.sheets.workbooks.grid import Merge
from gpu_gapcp.formats.sheets.workbooks.survey import Survey

CONTENT = "content.xml"
_TABLE, _OFFICE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("table", "office", "text")
)
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"


def survey_ods(archive: ZipFile, most_cells: int) -> dict[str, Survey]:
    """One cell may stand for any number of its like, so it stops at `most_cells`."""
    found, survey, line = dict[str, Survey](), Survey(), 1
    with archive.open(CONTENT) as file:
        for event, element in ElementTree.iterparse(file, ("start", "end")):
            if (event, element.tag) == ("start", f"{_TABLE}table"):
                most_cells -= survey.lines * survey.columns
                survey = found[element.get(f"{_TABLE}name", "")] = Survey()
                line = 1
            elif (event, element.tag) == ("end", f"{_TABLE}table-row"):
                lines = range(line, line := line + _count(element, "rows-repeated"))
                _row(survey, element, lines, most_cells)
                element.clear()
    return found


def _count(element: Element, what: str) -> int:
    return int(element.get(f"{_TABLE}number-{what}", 1))


def _row(survey: Survey, row: Element, lines: range, most_cells: int) -> None:
    column = 0
    for cell in row:
        columns = range(column, column := column + _count(cell, "columns-repeated"))
        kind, texts = cell.get(f"{_OFFICE}value-type"), cell.findall(f"{_TEXT}p")
        formula = cell.get(f"{_TABLE}formula")
        if not (kind or texts or formula):
            continue
        survey.reach(lines[-1], columns[-1])
        if survey.lines * survey.columns > most_cells:
            return
        if row.get(f"{_TABLE}visibility", "visible") != "visible":
            survey.hidden_lines.update(lines)
        down, across = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
        text = "".join(texts[0].itertext()) if texts else ""
        for at in product(lines, columns):
            if down * across > 1:
                survey.merges.append(
                    Merge(range(at[0], at[0] + down), range(at[1], at[1] + across))
                )
            if "error" in (kind, cell.get(f"{_CALC}value-type")):
                survey.errors[at] = text or "#N/A"
            elif formula and not (kind or texts):
                survey.uncomputed.append(at)
            elif kind == "float":
                survey.displayed[at] = text
