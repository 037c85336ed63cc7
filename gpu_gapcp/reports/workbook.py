"""A plan as a workbook: a summary, the stops left out, and a sheet to print for each driver."""

import math
import re

from gpu_gapcp.formats.manifests import Manifest
from gpu_gapcp.reports.listings import Column, Listings, colour
from gpu_gapcp.reports.phrases import day_text, headline, verdict_text
from gpu_gapcp.reports.worksheets import GREY, RED, Book

_LONGEST_NAME = 31  # that Excel allows a sheet


def plan_workbook(listings: Listings) -> bytes:
    book, names = Book(listings.instance), _sheet_names(listings.manifests)
    _summary(book, listings, names)
    if listings.result.unserved:
        sheet = book.sheet("Left out", listings.left_out(), RED)
        sheet.title(f"{listings.instance.name}: stops left out")
        sheet.table()
    for index, (manifest, name) in enumerate(zip(listings.manifests, names, strict=True)):
        sheet = book.sheet(name, listings.day(manifest), colour(index))
        sheet.title(f"{manifest.title}: {listings.instance.name}")
        if verdict := verdict_text(listings.result, manifest):
            sheet.line(verdict, RED)
        sheet.line(" · ".join([*manifest.remarks, day_text(listings.instance, manifest)]))
        shades = (RED if x.late else None if x.order else GREY for x in manifest.lines)
        sheet.table(list(shades))
    return book.close()


def _summary(book: Book, listings: Listings, names: list[str]) -> None:
    result, columns = listings.result, listings.vehicles()
    sheet = book.sheet("Summary", [_with_total(x, k == 0) for k, x in enumerate(columns)])
    sheet.title(headline(listings.instance, result), None if result.feasible else RED)
    for violation in listings.violations:
        sheet.line(violation, RED)
    if result.unserved:
        sheet.line("The sheet 'Left out' has each stop that is not served, with the reason.", RED)
    for doubt in listings.warnings:
        sheet.line(f"Warning: {doubt}", "#92400e")
    for note in listings.notes:
        sheet.line(note)
    sheet.table([*(RED if x.violations else None for x in listings.manifests), GREY], links=names)


def _with_total(column: Column, first: bool) -> Column:
    adds_up = column.adds_up and column.kind not in ("text", "time", "share")
    total = round(math.fsum(filter(None, column.cells)), 9) if adds_up else None
    return column._replace(cells=[*column.cells, "All" if first else total])


def _sheet_names(manifests: list[Manifest]) -> list[str]:
    """Within Excel's rules, and no two alike."""
    names, taken = [], {"summary", "left out", "history"}
    for manifest in manifests:
        stem = re.sub(r"[\[\]:*?/\\'\x00-\x1f\ufffe-\U0010ffff]", " ", manifest.title).strip()
        name, copies = stem[:_LONGEST_NAME] or "Vehicle", 1
        while name.casefold() in taken:
            suffix = f" ({(copies := copies + 1)})"
            name = stem[: _LONGEST_NAME - len(suffix)] + suffix
        names.append(name)
        taken.add(name.casefold())
    return names
