"""The survey of an Office Open XML workbook."""

import posixpath
import re
from xml.etree import ElementTree
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from gpu_gapcp.formats.sheets.workbooks.grid import Merge
from gpu_gapcp.formats.sheets.workbooks.survey import At, Survey

BOOK = "xl/workbook.xml"
# A workbook refers to these number formats by their ids, without spelling them out.
_BUILT_IN = {"1": "0", "2": "0.00", "3": "#,##0", "4": "#,##0.00", "9": "0%", "10": "0.00%"}
_YES = ("1", "true")
_CELL_NAME = re.compile(r"\$?([A-Z]+)\$?([1-9]\d*)")
_LETTERS = 26


def survey_xlsx(archive: ZipFile) -> dict[str, Survey]:
    names = {name.lower(): name for name in archive.namelist()}

    def part(name: str) -> Element:
        return ElementTree.fromstring(archive.read(names[name]) if name in names else b"<none/>")

    book = part(BOOK)
    codes = _codes_by_style(part("xl/styles.xml"))
    targets = {link.get("Id"): link.attrib["Target"] for link in part("xl/_rels/workbook.xml.rels")}
    stale = any(setting.get("fullCalcOnLoad") in _YES for setting in book.iterfind("{*}calcPr"))
    surveys = {}
    for sheet in book.iterfind("{*}sheets/{*}sheet"):
        link_id = next(value for key, value in sheet.items() if key.endswith("}id"))
        path = posixpath.normpath(posixpath.join("/xl", targets[link_id]))
        part_name = names[path.removeprefix("/").lower()]
        surveys[sheet.attrib["name"]] = _survey_sheet(archive, part_name, codes, stale)
    return surveys


def _codes_by_style(styles: Element) -> dict[str, str]:
    """Return the number format of each style that has one, under the index that cells give."""
    codes_by_id = dict(_BUILT_IN)
    for number_format in styles.iterfind("{*}numFmts/{*}numFmt"):
        codes_by_id[number_format.attrib["numFmtId"]] = number_format.attrib["formatCode"]
    codes = {}
    for index, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf")):
        code = codes_by_id.get(style.get("numFmtId", ""))
        if code and code != "General":
            codes[str(index)] = code
    return codes


def _survey_sheet(archive: ZipFile, name: str, codes: dict[str, str], stale: bool) -> Survey:
    """Survey one sheet. `stale` says that the workbook asks to be recalculated when opened."""
    survey = Survey()
    formulas: dict[At, str | None] = {}
    line = 0
    with archive.open(name) as file:
        for _, element in ElementTree.iterparse(file):
            if element.tag.endswith("}mergeCell"):
                survey.merges.append(_merge(element.attrib["ref"]))
            elif element.tag.endswith("}row"):
                line = int(element.get("r", line + 1))
                _survey_row(survey, element, line, codes, formulas)
                element.clear()
    # Programs that write formulas without computing them leave zeros, and ask for a recalculation.
    if stale and set(formulas.values()) <= {"0", None}:
        survey.uncomputed = set(formulas)
    else:
        survey.uncomputed = {at for at, value in formulas.items() if value is None}
    return survey


def _merge(reference: str) -> Merge:
    corners = [_at(name) for name in reference.split(":")]
    top, left = corners[0]
    bottom, right = corners[-1]
    return Merge(range(top, bottom + 1), range(left, right + 1))


def _survey_row(
    survey: Survey, row: Element, line: int, codes: dict[str, str], formulas: dict[At, str | None]
) -> None:
    """Record a row in the survey, and the stored value of each of its formulas in `formulas`."""
    namespace = row.tag.removesuffix("row")
    column = -1
    if row.get("hidden") in _YES:
        survey.hidden_lines.add(line)
    for cell in row.iterfind(f"{namespace}c"):
        at = _at(cell.attrib["r"]) if "r" in cell.attrib else (line, column + 1)
        column = at[1]
        if len(cell) == 0:
            continue
        survey.reach(*at)
        kind = cell.get("t")
        value = cell.findtext(f"{namespace}v")
        if kind == "e":
            survey.errors[at] = value or "#N/A"
        elif cell.find(f"{namespace}f") is not None and kind != "inlineStr":
            # Only a formula that gives text can have an empty result.
            if kind != "str" and not value:
                value = None
            formulas[at] = value
        if value and value.startswith("0.99999"):
            survey.almost_one.add(at)
        code = codes.get(cell.get("s", ""))
        if code:
            survey.codes[at] = code


def _at(name: str) -> At:
    """Return the line and the column of a cell with a name such as `AB12`."""
    match = _CELL_NAME.fullmatch(name.upper())
    if not match:
        raise ValueError(f"a cell is called {name!r}")
    letters, digits = match.groups()
    column_number = 0
    for letter in letters:
        column_number = _LETTERS * column_number + ord(letter) - ord("A") + 1
    return int(digits), column_number - 1
