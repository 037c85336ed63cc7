"""The survey of an Office Open XML workbook."""

import posixpath
import re
from functools import reduce
from xml.etree import ElementTree
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from gpu_gapcp.formats.sheets.workbooks.grid import Merge
from gpu_gapcp.formats.sheets.workbooks.survey import At, Survey

BOOK = "xl/workbook.xml"
_BUILT_IN = {"1": "0", "2": "0.00", "3": "#,##0", "4": "#,##0.00", "9": "0%", "10": "0.00%"}
_YES = ("1", "true")


def survey_xlsx(archive: ZipFile) -> dict[str, Survey]:
    names = {name.lower(): name for name in archive.namelist()}

    def part(name: str) -> Element:
        return ElementTree.fromstring(archive.read(names[name]) if name in names else b"<none/>")

    book, styles = part(BOOK), part("xl/styles.xml")
    codes = _BUILT_IN | {
        x.attrib["numFmtId"]: x.attrib["formatCode"]
        for x in styles.iterfind("{*}numFmts/{*}numFmt")
    }
    by_style = [codes.get(x.get("numFmtId", ""), "") for x in styles.iterfind("{*}cellXfs/{*}xf")]
    targets = {x.get("Id"): x.attrib["Target"] for x in part("xl/_rels/workbook.xml.rels")}
    stale = any(x.get("fullCalcOnLoad") in _YES for x in book.iterfind("{*}calcPr"))
    found = {}
    for sheet in book.iterfind("{*}sheets/{*}sheet"):
        link = next(value for key, value in sheet.items() if key.endswith("}id"))
        name = posixpath.normpath(posixpath.join("/xl", targets[link]))[1:].lower()
        found[sheet.attrib["name"]] = _sheet(archive, names[name], by_style, stale)
    return found


def _sheet(archive: ZipFile, name: str, codes: list[str], stale: bool) -> Survey:
    survey, line, formulas = Survey(), 0, dict[At, str | None]()
    by_style = {str(k): code for k, code in enumerate(codes) if code and code != "General"}
    with archive.open(name) as file:
        for _, element in ElementTree.iterparse(file):
            if element.tag.endswith("}mergeCell"):
                ends = [_at(x) for x in element.attrib["ref"].split(":")]
                (top, left), (bottom, right) = ends[0], ends[-1]
                survey.merges.append(Merge(range(top, bottom + 1), range(left, right + 1)))
            elif element.tag.endswith("}row"):
                line = int(element.get("r", line + 1))
                _row(survey, element, line, by_style, formulas)
                element.clear()
    # Programs that write formulas without computing them leave zeros, and ask for a recalculation.
    zeros = stale and set(formulas.values()) <= {"0", None}
    survey.uncomputed = [at for at, value in formulas.items() if zeros or value is None]
    return survey


def _row(
    survey: Survey, row: Element, line: int, codes: dict[str, str], formulas: dict[At, str | None]
) -> None:
    column, space = -1, row.tag.removesuffix("row")
    if row.get("hidden") in _YES:
        survey.hidden_lines.add(line)
    for cell in row.iterfind(f"{space}c"):
        at = _at(cell.attrib["r"]) if "r" in cell.attrib else (line, column + 1)
        column = at[1]
        if not len(cell):
            continue
        survey.reach(*at)
        kind, value = cell.get("t"), cell.findtext(f"{space}v")
        if kind == "e":
            survey.errors[at] = value or "#N/A"
        elif cell.find(f"{space}f") is not None and kind != "inlineStr":
            formulas[at] = value if kind == "str" else value or None
        if code := codes.get(cell.get("s", "")):
            survey.codes[at] = code


def _at(name: str) -> At:
    if not (match := re.fullmatch(r"\$?([A-Z]+)\$?([1-9]\d*)", name.upper())):
        raise ValueError(f"a cell is called {name!r}")
    return int(match[2]), reduce(lambda n, x: 26 * n + ord(x) - ord("A") + 1, match[1], 0) - 1
