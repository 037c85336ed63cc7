"""Plans as files: CVRPLIB's `.sol` and our own JSON."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from unicodedata import normalize

from gpu_gapcp.formats.text import Text, parse_json, read_text, shown
from gpu_gapcp.formats.vroom.routes import is_vroom_plan
from gpu_gapcp.formats.vroom.values import Value
from gpu_gapcp.problem.checker import Solution
from gpu_gapcp.problem.instance import Instance, fleet_of
from gpu_gapcp.problem.rounding import ROUNDINGS

FORMAT, FORMAT_VERSION = "gpu-gapcp-solution", 2

_ROUTE = re.compile(r"\s*route\s*#?\s*(\d{1,9})\s*:(.*)", re.IGNORECASE)
_COST = re.compile(r"\s*cost\b\s*[:=]?\s*(.*?)\s*", re.IGNORECASE)


@dataclass(frozen=True)
class StoredPlan:
    """What a file says, none of it verified."""

    text: Text
    routes: list[list[int]]
    cost: float | None = None
    decimals: int = 6  # to which the cost is given
    rounding: str | None = None
    # Of a JSON plan: each stop's name and id, and a digest of the order that the sheet had.
    stops: list[list[str]] | None = None
    ids: list[list[str]] | None = None
    numbering: str | None = None
    vehicles: list[int | str] | None = None  # of each route: a number, or in JSON a name
    departures: list[float] | None = None  # of each route
    vroom: bool = False  # the text is in that format, whose routes mean nothing without a problem
    depots_first: bool = False  # customers are numbered as in a .sol file


def sol_text(instance: Instance, plan: Solution) -> str:
    """Route k is vehicle k's, and nodes count from 0 with the depots first. A depot is a reload."""
    routes, shift = dict(zip(plan.route_vehicles, plan.routes, strict=True)), instance.depots - 1
    lines = []
    for k in range(1, max(routes, default=0) + 1):
        nodes = (stop + shift if stop else reload_number(instance, k) for stop in routes.get(k, ()))
        lines.append(" ".join([f"Route #{k}:", *map(str, nodes)]))
    if not lines and instance.customers > 0:
        lines.append("Route #1:")  # A file needs at least one route.
    lines.append(f"Cost {plan.cost:.12g}")
    if not plan.feasible:
        lines.append("Feasible no")
    return "\n".join(lines) + "\n"


def reload_number(instance: Instance, vehicle: int) -> int:
    """Return the number that a .sol file gives to the depot at which a vehicle reloads."""
    return max(0, int(fleet_of(instance)[vehicle].reload_at) - instance.customers)


def read_plan(path: str | Path) -> StoredPlan:
    text = read_text(path)
    first = text.words()[0][1][0]
    return _parse_json(text) if first.startswith("{") else _parse_sol(text)


def _parse_sol(text: Text) -> StoredPlan:
    routes = []
    vehicles: list[int | str] = []
    cost = None
    decimals = 0
    for number, line in enumerate(text.lines, 1):
        if route := _ROUTE.fullmatch(line):
            stops = [text.whole(number, "a customer", word) for word in route[2].split()]
            vehicles.append(int(route[1]))
            routes.append(_without_depot(stops))
        elif stated := _COST.fullmatch(line):
            cost = text.number(number, "the cost", stated[1])
            decimals = len(stated[1].partition(".")[2])
        elif re.match(r"\s*(route\b|\d+(\s+\d+)*\s*$)", line, re.IGNORECASE):
            raise text.error(number, f"expected `Route #1: 5 3 7`, not {shown(line.strip())}")
    if not routes and cost != 0:
        raise text.error(None, "no routes were found; expected lines like `Route #1: 5 3 7`")
    return StoredPlan(text, routes, cost, decimals, vehicles=vehicles, depots_first=True)


def _without_depot(stops: list[int]) -> list[int]:
    stops = stops[1:] if stops[:1] == [0] else stops
    return stops[:-1] if stops[-1:] == [0] else stops


def _parse_json(text: Text) -> StoredPlan:
    document = parse_json(text)
    if is_vroom_plan(document):
        cost = Value(text, "", document)["summary"]["cost"]
        return StoredPlan(text, [], cost.number(0, 1e300) if cost else None, 0, vroom=True)
    version = document.get("format_version", FORMAT_VERSION)
    if version not in range(1, FORMAT_VERSION + 1):
        raise text.error(None, f"format version {version!r} is unknown; try a newer gapcp-gpu")
    routes = document.get("routes")
    if not isinstance(routes, list) or not all(
        isinstance(route, list) and all(type(stop) is int for stop in route) for route in routes
    ):
        raise text.error(None, '"routes" must be a list of lists of customer numbers')
    # Version 1 has no cost but the distance, and no vehicles.
    key = "cost" if version > 1 and "cost" in document else "distance"
    cost, rounding = document.get(key), document.get("rounding")
    vehicles = document.get("vehicle_names") or document.get("route_vehicles")
    listed = isinstance(vehicles, list) and all(type(x) in (int, str) for x in vehicles)
    departures = document.get("departures")
    if not isinstance(departures, list) or len(departures) != len(routes):
        departures = None  # the routes were edited
    timed = all(type(x) in (int, float) and 0 <= x < 1e300 for x in departures or ())
    for name, value, valid in (
        ("departures", departures, timed),
        (key, cost, type(cost) in (int, float) and 0 <= cost < 1e300),
        ("rounding", rounding, rounding in ROUNDINGS),
        ("vehicle_names", vehicles, listed),
    ):
        if value is not None and not valid:
            raise text.error(None, f'"{name}" cannot be {shown(str(value))}')
    decimals = min(6, len(str(cost).partition(".")[2]))
    routes = [_without_depot(route) for route in routes]
    stops, ids = (_names(document.get(key)) for key in ("stops", "ids"))
    numbering = document.get("numbering")
    return StoredPlan(
        text, routes, cost, decimals, rounding, stops, ids, numbering, vehicles, departures
    )


def _names(routes: Any) -> list[list[str]] | None:
    if isinstance(routes, list) and all(isinstance(route, list) for route in routes):
        # As the sheet's reader writes them.
        return [[" ".join(normalize("NFC", str(x)).split()) for x in route] for route in routes]
    return None
