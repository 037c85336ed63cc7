"""A small page for each driver, which has that driver's day and nothing of anyone else's."""

import io
import re
from functools import partial
from typing import NamedTuple
from zipfile import ZIP_DEFLATED, ZipFile

from gpu_gapcp.formats.manifests import Line, Manifest
from gpu_gapcp.formats.paths import profile_of
from gpu_gapcp.formats.sheets.headers import read_header
from gpu_gapcp.formats.sheets.vocabulary import PHONE
from gpu_gapcp.problem.instance import Instance
from gpu_gapcp.problem.wording import time_text, unused_text
from gpu_gapcp.reports.listings import Column, Listings, cell_text, colour, distinct_names
from gpu_gapcp.reports.page import rendered
from gpu_gapcp.reports.phrases import day_text, roads_text, verdict_text

_LONGEST_NAME = 60
# Windows keeps these names for devices.
_RESERVED = {"con", "prn", "aux", "nul", *(f"{x}{n}" for x in ("com", "lpt") for n in range(10))}
_TRAVEL_MODES = {"car": "driving", "bike": "bicycling", "foot": "walking"}
_NUMBER = re.compile(r"(\+?\(?\d[\d ().-]{4,}\d)")


class Fact(NamedTuple):
    title: str
    pieces: list[tuple[str, str]]  # Each is some text, and the number that a tap on it calls.


class Visit(NamedTuple):
    line: Line
    time: str
    facts: list[Fact]
    directions: str


def driver_pages(listings: Listings) -> bytes:
    """Return the contents of a .zip file, so that no page of an older plan is left among them."""
    instance = listings.instance
    titles = [re.sub(r"[^\w ()-]+", " ", manifest.title) for manifest in listings.manifests]
    names = distinct_names(titles, _LONGEST_NAME, _RESERVED)
    file = io.BytesIO()
    with ZipFile(file, "w", ZIP_DEFLATED) as archive:
        for index, (manifest, name) in enumerate(zip(listings.manifests, names, strict=True)):
            page = rendered(
                "driver.html",
                day=instance.name,
                manifest=manifest,
                summary=day_text(instance, manifest),
                verdict=verdict_text(listings.result, manifest, has_summary=False),
                unused=unused_text(instance),
                notes=roads_text(instance) if instance.source.roads else [],
                colour=colour(index),
                visits=_visits(listings, manifest),
            )
            archive.writestr(f"{name}.html", page)
    return file.getvalue()


def _visits(listings: Listings, manifest: Manifest) -> list[Visit]:
    instance = listings.instance
    others = listings.day(manifest)[2:]  # The heading has the number, the name and the arrival.
    columns = [x for x in others if not x.repeated and (x.kind == "own" or x.title != "Arrive")]
    text = partial(cell_text, instance)
    visits = []
    for row, line in enumerate(manifest.lines):
        cells = [(column, text(column.kind, column.cells[row])) for column in columns]
        # A fact that only repeats the heading is no news.
        facts = [
            _fact(column, cell) for column, cell in cells if cell not in ("", line.name, "stop")
        ]
        directions = "" if line.activity == "start" else _directions(instance, manifest, line)
        visits.append(Visit(line, time_text(instance, line.arrival, 1), facts, directions))
    return visits


def _fact(column: Column, cell: str) -> Fact:
    is_phone = column.kind == "own" and PHONE & read_header(column.title).all_words
    pieces = _NUMBER.split(cell) if is_phone else [cell]
    # In +44 (0)117, the zero is not dialled.
    dialled = [
        re.sub(r"(?<=\d) ?\(0\)|[^\d+]", "", x) if k % 2 else "" for k, x in enumerate(pieces)
    ]
    return Fact(column.title, list(zip(pieces, dialled, strict=True)))


def _directions(instance: Instance, manifest: Manifest, line: Line) -> str:
    if line.node is None or instance.coordinates is None or not instance.source.units.geographic:
        return ""
    longitude, latitude = instance.coordinates[line.node]
    query = f"destination={latitude:.6f},{longitude:.6f}"
    mode = _TRAVEL_MODES[profile_of(manifest.route)]
    return f"https://www.google.com/maps/dir/?api=1&{query}&travelmode={mode}"
