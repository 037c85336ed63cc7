"""A plan as a workbook: a summary, the stops left out, and a sheet to print for each driver."""

import json
import math
import re

from gpu_gapcp.formats.history import history_document
from gpu_gapcp.formats.manifests import Line, Manifest
from gpu_gapcp.formats.plan_workbook import HISTORY, LEFT_OUT, SUMMARY
from gpu_gapcp.problem.instance import is_replanned
from gpu_gapcp.reports.listings import Column, Listings, colour, distinct_names
from gpu_gapcp.reports.phrases import day_text, headline, verdict_text
from gpu_gapcp.reports.worksheets import GREY, RED, Book

_LONGEST_NAME = 31  # Excel allows no longer name for a sheet.


def plan_workbook(listings: Listings) -> bytes:
    """Return the contents of the .xlsx file."""
    book = Book(listings.instance)
    names = _sheet_names(listings.manifests)
    _summary(book, listings, names)
    if listings.result.unserved:
        sheet = book.sheet(LEFT_OUT, listings.left_out(), RED)
        sheet.title(f"{listings.instance.name}: stops left out")
        sheet.table()
    for index, (manifest, name) in enumerate(zip(listings.manifests, names, strict=True)):
        sheet = book.sheet(name, listings.day(manifest), colour(index))
        sheet.title(f"{manifest.title}: {listings.instance.name}")
        verdict = verdict_text(listings.result, manifest)
        if verdict:
            sheet.line(verdict, RED)
        sheet.line(" · ".join([*manifest.remarks, day_text(listings.instance, manifest)]))
        sheet.table([_row_colour(line) for line in manifest.lines])
    if is_replanned(listings.instance):
        routes = [manifest.route for manifest in listings.manifests]
        book.hidden_text(HISTORY, json.dumps(history_document(listings.instance, routes)))
    return book.close()


def _row_colour(line: Line) -> str | None:
    """Return red for a late row, grey for one that is not a customer, and otherwise None."""
    if line.late:
        return RED
    return None if line.order else GREY


def _summary(book: Book, listings: Listings, names: list[str]) -> None:
    """Add the sheet that has a row for each vehicle, linked to the sheets called `names`."""
    result = listings.result
    columns = [_with_total(column, index == 0) for index, column in enumerate(listings.vehicles())]
    sheet = book.sheet(SUMMARY, columns)
    sheet.title(headline(listings.instance, result), None if result.feasible else RED)
    for violation in listings.violations:
        sheet.line(violation, RED)
    if result.unserved:
        sheet.line("The sheet 'Left out' has each stop that is not served, with the reason.", RED)
    for warning in listings.warnings:
        sheet.line(f"Warning: {warning}", "#92400e")
    for note in listings.notes:
        sheet.line(note)
    colours = [RED if manifest.violations else None for manifest in listings.manifests]
    sheet.table([*colours, GREY], links=names)


def _with_total(column: Column, first: bool) -> Column:
    """Return the column with a cell for the row of totals, which the first column labels."""
    adds_up = column.adds_up and column.kind not in ("text", "time", "share")
    total = round(math.fsum(filter(None, column.cells)), 9) if adds_up else None
    return column._replace(cells=[*column.cells, "All" if first else total])


def _sheet_names(manifests: list[Manifest]) -> list[str]:
    """Return a distinct name for each vehicle's sheet, within Excel's rules."""
    forbidden = r"[\[\]:*?/\\'\x00-\x1f\ufffe-\U0010ffff]"
    titles = [re.sub(forbidden, " ", manifest.title) for manifest in manifests]
    # Excel reserves the name "History".
    reserved = {name.casefold() for name in (SUMMARY, LEFT_OUT, HISTORY, "History")}
    return distinct_names(titles, _LONGEST_NAME, reserved)
