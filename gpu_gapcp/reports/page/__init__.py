"""A plan as one HTML file. The lists are plain HTML, and scripts add the map and the timeline."""

import base64
import hashlib
import math
import os
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import numpy as np

from gpu_gapcp.formats.manifests import Line
from gpu_gapcp.formats.paths import STEPS_PER_DEGREE, Legs, delta_encoded, shown_points
from gpu_gapcp.problem.errors import InputError
from gpu_gapcp.problem.instance import Instance
from gpu_gapcp.problem.wording import unused_text
from gpu_gapcp.reports.listings import Listings, cell_text, colour
from gpu_gapcp.reports.phrases import day_text, verdict_text
from gpu_gapcp.roads.streets import streets_within

_FOLDER = Path(__file__).parent
_SCRIPTS = ("map.js", "timeline.js", "page.js")
_TILES = "https://HOST/{z}/{x}/{y}.png"
_MOST_STREET_POINTS = 150_000  # They take about 1 MB.
_LEAST_MARGIN = 0.01  # In degrees, of streets around the routes.


def tile_address() -> str | None:
    """Return the URL template of the street tiles, if GAPCP_TILES gives one.

    There is no default. OpenStreetMap's own server requires a Referer, which a page that is opened
    from a file does not send.
    """
    address = os.environ.get("GAPCP_TILES")
    if not address:
        return None
    has_placeholders = all(placeholder in address for placeholder in ("{z}", "{x}", "{y}"))
    if not address.startswith(("http://", "https://")) or not has_placeholders:
        raise InputError(f"GAPCP_TILES must be an address like {_TILES}, not {address!r}")
    return address


def rendered(template: str, **values: Any) -> str:
    from jinja2 import Environment, FileSystemLoader, StrictUndefined

    jinja = Environment(
        loader=FileSystemLoader(_FOLDER),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return jinja.get_template(template).render(**values)


def plan_page(listings: Listings, legs: Legs | None = None) -> str:
    """Return the page's HTML, with its styles, scripts and data inline."""

    def read(name: str) -> str:
        return (_FOLDER / name).read_text(encoding="utf-8")

    instance = listings.instance
    script = "\n".join(read(name) for name in _SCRIPTS)
    tiles = tile_address()
    return rendered(
        "page.html",
        plan=listings,
        data=_data(listings, tiles, legs),
        figures=_figures(listings),
        style=read("page.css"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        tile_server="{}://{}".format(*urlsplit(tiles)[:2]) if tiles else "",
        text=partial(cell_text, instance),
        day_text=partial(day_text, instance),
        unused=unused_text(instance),
        verdict_text=partial(verdict_text, listings.result),
        colour=colour,
    )


def _figures(listings: Listings) -> dict[str, str]:
    """Return the totals at the top of the page, by title."""
    instance = listings.instance
    result = listings.result
    manifests = listings.manifests
    text = partial(cell_text, instance)
    stops = f"{instance.customers - len(result.unserved):,}"
    if result.unserved:
        stops += f" of {instance.customers:,}"
    figures = {
        "Stops": stops,
        "Vehicles": f"{result.vehicles:,}",
        "Distance": f"{text('distance', result.distance)} {instance.source.units.distance}",
        "Driving": text("span", sum(manifest.route.driving for manifest in manifests)),
        "Waiting": text("span", sum(manifest.waiting for manifest in manifests)),
        "Working": text("span", sum(manifest.route.duration for manifest in manifests)),
    }
    if result.cost != result.distance:
        figures["Cost"] = text("money", result.cost)
    return figures


def _data(listings: Listings, tiles: str | None, legs: Legs | None) -> dict[str, Any]:
    """Return what the scripts draw. A vehicle's lines are in the order of its table's rows."""
    instance = listings.instance

    def drawn(line: Line) -> dict[str, Any]:
        times = line.arrival, line.start, line.departure, *line.window
        times_shown = [round(time, 3) if time < math.inf else None for time in times]
        return {"node": line.node, "order": line.order, "times": times_shown, "late": line.late}

    return {
        "points": None if instance.coordinates is None else shown_points(instance),
        "names": instance.labels,
        "depots": [0, *range(instance.customers + 1, len(instance.labels))],
        "geographic": instance.source.units.geographic,
        "clock": instance.source.units.clock,
        "tiles": tiles,
        "onRoads": instance.source.roads is not None,
        "stepsPerDegree": STEPS_PER_DEGREE,
        "streets": _streets(instance, legs or []),
        "vehicles": [
            {
                "name": manifest.title,
                "colour": colour(index),
                "lines": [drawn(line) for line in manifest.lines],
                "legs": [delta_encoded(leg) for leg in legs[index]] if legs else None,
            }
            for index, manifest in enumerate(listings.manifests)
        ],
        "leftOut": list(listings.result.unserved),
    }


def _streets(instance: Instance, legs: Legs) -> list[list[list[int]]]:
    """Return the map's streets around the routes and the first depot, by class."""
    roads = instance.source.roads
    if roads is None or roads.map is None or instance.coordinates is None:
        return []
    points = np.vstack([instance.coordinates[:1], *(leg for own in legs for leg in own)])
    # The map's panel may be much wider or taller than the routes.
    margin = max(_LEAST_MARGIN, np.ptp(points, axis=0).max() / 2)
    corners = np.array([points.min(axis=0) - margin, points.max(axis=0) + margin])
    by_class = streets_within(roads.map, corners, _MOST_STREET_POINTS)
    return [[delta_encoded(way) for way in ways] for ways in by_class]
