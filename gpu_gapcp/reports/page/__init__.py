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
from gpu_gapcp.reports.listings import Listings, cell_text, colour
from gpu_gapcp.reports.phrases import day_text, verdict_text

_FOLDER = Path(__file__).parent
_SCRIPTS = ("map.js", "timeline.js", "page.js")
_TILES = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"


def tile_address() -> str:
    address = os.environ.get("GAPCP_TILES") or _TILES
    if not address.startswith(("http://", "https://")) or any(
        f"{{{x}}}" not in address for x in "zxy"
    ):
        raise InputError(f"GAPCP_TILES must be an address like {_TILES}, not {address!r}")
    return address


def plan_page(listings: Listings) -> str:
    from jinja2 import Environment, StrictUndefined

    def read(name: str) -> str:
        return (_FOLDER / name).read_text(encoding="utf-8")

    instance, script, tiles = listings.instance, "\n".join(map(read, _SCRIPTS)), tile_address()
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
        verdict_text=partial(verdict_text, listings.result),
        colour=colour,
    )


def _figures(listings: Listings) -> dict[str, str]:
    instance, result, manifests = listings.instance, listings.result, listings.manifests
    text, served = partial(cell_text, instance), instance.customers - len(result.unserved)
    figures = {
        "Stops": f"{served:,}" + f" of {instance.customers:,}" * bool(result.unserved),
        "Vehicles": f"{result.vehicles:,}",
        "Distance": f"{text('distance', result.distance)} {instance.source.units.distance}",
        "Driving": text("span", sum(x.route.driving for x in manifests)),
        "Waiting": text("span", sum(x.waiting for x in manifests)),
        "Working": text("span", sum(x.route.duration for x in manifests)),
    }
    return figures | (
        {"Cost": text("money", result.cost)} if result.cost != result.distance else {}
    )


def _data(listings: Listings, tiles: str) -> dict[str, Any]:
    """What the scripts draw. A vehicle's lines are in the order of its table's rows."""
    instance = listings.instance

    def drawn(line: Line) -> dict[str, Any]:
        times = line.arrival, line.start, line.departure, *line.window
        times_shown = [round(x, 3) if x < math.inf else None for x in times]
        return {"node": line.node, "order": line.order, "times": times_shown, "late": line.late}

    return {
        "points": None if instance.coordinates is None else instance.coordinates.tolist(),
        "names": instance.labels,
        "depots": [0, *range(instance.customers + 1, len(instance.labels))],
        "geographic": instance.source.units.geographic,
        "clock": instance.source.units.clock,
        "tiles": tiles,
        "vehicles": [
            {"name": x.title, "colour": colour(k), "lines": list(map(drawn, x.lines))}
            for k, x in enumerate(listings.manifests)
        ],
        "leftOut": list(listings.result.unserved),
    }
