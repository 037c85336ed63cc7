"""A plan as one HTML file. The lists are plain HTML, and scripts add the map and the timeline."""

import base64
import hashlib
import math
import os
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from gpu_gapcp.formats.manifests import Line
from gpu_gapcp.problem.errors import InputError
from gpu_gapcp.problem.wording import unused_text
from gpu_gapcp.reports.listings import Listings, cell_text, colour
from gpu_gapcp.reports.phrases import day_text, verdict_text

_FOLDER = Path(__file__).parent
_SCRIPTS = ("map.js", "timeline.js", "page.js")
_TILES = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"


def tile_address() -> str:
    """Return the URL template of the map's street tiles, which GAPCP_TILES may replace."""
    address = os.environ.get("GAPCP_TILES") or _TILES
    has_placeholders = all(placeholder in address for placeholder in ("{z}", "{x}", "{y}"))
    if not address.startswith(("http://", "https://")) or not has_placeholders:
        raise InputError(f"GAPCP_TILES must be an address like {_TILES}, not {address!r}")
    return address


def plan_page(listings: Listings) -> str:
    """Return the page's HTML, with its styles, scripts and data inline."""
    from jinja2 import Environment, StrictUndefined

    def read(name: str) -> str:
        return (_FOLDER / name).read_text(encoding="utf-8")

    instance = listings.instance
    script = "\n".join(read(name) for name in _SCRIPTS)
    tiles = tile_address()
    jinja = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    return jinja.from_string(read("page.html")).render(
        plan=listings,
        data=_data(listings, tiles),
        figures=_figures(listings),
        style=read("page.css"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        tile_server="{}://{}".format(*urlsplit(tiles)[:2]),
        text=partial(cell_text, instance),
        day_text=partial(day_text, instance),
        unused=unused_text(listings.instance),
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


def _data(listings: Listings, tiles: str) -> dict[str, Any]:
    """Return what the scripts draw. A vehicle's lines are in the order of its table's rows."""
    instance = listings.instance

    def drawn(line: Line) -> dict[str, Any]:
        times = line.arrival, line.start, line.departure, *line.window
        times_shown = [round(time, 3) if time < math.inf else None for time in times]
        return {"node": line.node, "order": line.order, "times": times_shown, "late": line.late}

    return {
        "points": None if instance.coordinates is None else instance.coordinates.tolist(),
        "names": instance.labels,
        "depots": [0, *range(instance.customers + 1, len(instance.labels))],
        "geographic": instance.source.units.geographic,
        "clock": instance.source.units.clock,
        "tiles": tiles,
        "vehicles": [
            {
                "name": manifest.title,
                "colour": colour(index),
                "lines": [drawn(line) for line in manifest.lines],
            }
            for index, manifest in enumerate(listings.manifests)
        ],
        "leftOut": list(listings.result.unserved),
    }
