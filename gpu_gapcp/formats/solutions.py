"""Plans as files: CVRPLIB's `.sol` and our own JSON."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from unicodedata import normalize

from gpu_gapcp.formats.files import read_bytes
from gpu_gapcp.formats.plan_workbook import PlanWorkbook, read_plan_workbook
from gpu_gapcp.formats.text import Text, decode, is_workbook, parse_json, shown
from gpu_gapcp.formats.vroom.routes import is_vroom_plan
from gpu_gapcp.formats.vroom.values import Value, document_of
from gpu_gapcp.problem.checker import Solution
from gpu_gapcp.problem.errors import InputError
from gpu_gapcp.problem.instance import Instance, fleet_of
from gpu_gapcp.problem.rounding import ROUNDINGS

FORMAT = "gpu-gapcp-solution"
FORMAT_VERSION = 2

_MOST_DECIMALS = 6  # A cost in JSON is trusted to no more decimals than these.
_HUGE = 1e300  # No real cost or time is this large.

_ROUTE = re.compile(r"\s*route\s*#?\s*(\d{1,9})\s*:(.*)", re.IGNORECASE)
_COST = re.compile(r"\s*cost\b\s*[:=]?\s*(.*?)\s*", re.IGNORECASE)
# A line that fits this but not `_ROUTE` was meant as a route, so it must not be skipped.
_ROUTE_LIKE = re.compile(r"\s*(route\b|\d+(\s+\d+)*\s*$)", re.IGNORECASE)


@dataclass(frozen=True)
class StoredPlan:
    """What a file says, none of it verified."""

    text: Text
    routes: list[list[int]]
    cost: float | None = None
    decimals: int = _MOST_DECIMALS  # to which the cost is given
    rounding: str | None = None
    # Of a JSON plan: each stop's name and id, and a digest of the order that the sheet had.
    stops: list[list[str]] | None = None
    ids: list[list[str]] | None = None
    numbering: str | None = None
    vehicles: list[int | str] | None = None  # of each route: a number, or in JSON a name
    departures: list[float] | None = None  # of each route
    vroom: bool = False  # the text is in that format, whose routes mean nothing without a problem
    has_steps: bool = False  # it is a VROOM problem, and not a reply
    depots_first: bool = False  # customers are numbered as in a .sol file
    history: Value | None = None  # of a day that was planned again; see history.py
    workbook: PlanWorkbook | None = None  # its routes too mean nothing without a problem


def sol_text(instance: Instance, plan: Solution) -> str:
    """Write a plan as a .sol file, in which route k is the route of vehicle k."""
    routes = dict(zip(plan.route_vehicles, plan.routes, strict=True))
    lines = []
    for vehicle in range(1, max(routes, default=0) + 1):
        nodes = [str(_sol_number(instance, vehicle, stop)) for stop in routes.get(vehicle, ())]
        lines.append(" ".join([f"Route #{vehicle}:", *nodes]))
    if not lines and instance.customers > 0:
        lines.append("Route #1:")  # A file needs at least one route.
    lines.append(f"Cost {plan.cost:.12g}")
    for stop, late in plan.lateness.items():
        lines.append(f"Late {_sol_number(instance, 0, stop)} by {late:.6g}")
    if not plan.feasible:
        lines.append("Feasible no")
    return "\n".join(lines) + "\n"


def _sol_number(instance: Instance, vehicle: int, stop: int) -> int:
    """Return a stop's number in a .sol file, where nodes count from 0 with the depots first."""
    if stop == 0:  # A depot within a route is a reload.
        return reload_number(instance, vehicle)
    return stop + instance.depots - 1


def reload_number(instance: Instance, vehicle: int) -> int:
    """Return the number that a .sol file gives to the depot at which a vehicle reloads."""
    return max(0, int(fleet_of(instance)[vehicle].reload_at) - instance.customers)


def read_plan(path: str | Path) -> StoredPlan:
    """Read a plan from a .sol file, our own JSON or workbook, or a reply in VROOM's format."""
    path = Path(path)
    raw = read_bytes(path)
    if is_workbook(raw):
        workbook = read_plan_workbook(path, raw)
        history = document_of(workbook.history) if workbook.history else None
        return StoredPlan(Text(path, []), routes=[], history=history, workbook=workbook)
    text = decode(path, raw)
    _, first_words = text.words()[0]
    if first_words[0].startswith("{"):
        return _parse_json(text)
    return _parse_sol(text)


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
            decimals = _decimals_of(stated[1])
        elif _ROUTE_LIKE.match(line):
            raise text.error(number, f"expected `Route #1: 5 3 7`, not {shown(line.strip())}")
    if not routes and cost != 0:
        raise text.error(None, "no routes were found; expected lines like `Route #1: 5 3 7`")
    return StoredPlan(text, routes, cost, decimals, vehicles=vehicles, depots_first=True)


def _decimals_of(number: str) -> int:
    _, _, fraction = number.partition(".")
    return len(fraction)


def _without_depot(stops: list[int]) -> list[int]:
    """Drop the depot from both ends of a route, where some programs write it."""
    if stops and stops[0] == 0:
        stops = stops[1:]
    if stops and stops[-1] == 0:
        stops = stops[:-1]
    return stops


def _parse_json(text: Text) -> StoredPlan:
    document = parse_json(text)
    if is_vroom_plan(document):
        return _vroom_plan(text, document)
    version = document.get("format_version", FORMAT_VERSION)
    if version not in range(1, FORMAT_VERSION + 1):
        raise text.error(None, f"format version {version!r} is unknown; try a newer gapcp-gpu")
    routes = _read_routes(text, document)
    departures = _read_departures(text, document, len(routes))
    cost = _read_cost(text, document, version)
    rounding = _read_rounding(text, document)
    vehicles = _read_vehicles(text, document)
    return StoredPlan(
        text,
        routes,
        cost=cost,
        decimals=min(_MOST_DECIMALS, _decimals_of(str(cost))),
        rounding=rounding,
        stops=_names(document.get("stops")),
        ids=_names(document.get("ids")),
        numbering=document.get("numbering"),
        vehicles=vehicles,
        departures=departures,
        history=Value(text, "", document) if "driven" in document else None,
    )


def _vroom_plan(text: Text, document: dict[str, Any]) -> StoredPlan:
    """Read only the cost, because the routes mean nothing until the problem is known."""
    stated = Value(text, "", document)["summary"]["cost"]
    cost = stated.number(0, _HUGE) if stated else None
    has_steps = "vehicles" in document
    return StoredPlan(text, routes=[], cost=cost, decimals=0, vroom=True, has_steps=has_steps)


def _read_routes(text: Text, document: dict[str, Any]) -> list[list[int]]:
    routes = document.get("routes")
    if not isinstance(routes, list) or not all(_is_list_of(route, int) for route in routes):
        raise text.error(None, '"routes" must be a list of lists of customer numbers')
    return [_without_depot(route) for route in routes]


def _read_departures(text: Text, document: dict[str, Any], route_count: int) -> list[float] | None:
    departures = document.get("departures")
    if not isinstance(departures, list) or len(departures) != route_count:
        return None  # The routes were edited, so the departures no longer belong to them.
    if not all(_is_amount(departure) for departure in departures):
        raise _invalid(text, "departures", departures)
    return departures


def _read_cost(text: Text, document: dict[str, Any], version: int) -> float | None:
    # Version 1 has no cost but the distance.
    key = "cost" if version > 1 and "cost" in document else "distance"
    cost: float | None = document.get(key)
    if cost is not None and not _is_amount(cost):
        raise _invalid(text, key, cost)
    return cost


def _read_rounding(text: Text, document: dict[str, Any]) -> str | None:
    rounding: str | None = document.get("rounding")
    if rounding is not None and rounding not in ROUNDINGS:
        raise _invalid(text, "rounding", rounding)
    return rounding


def _read_vehicles(text: Text, document: dict[str, Any]) -> list[int | str] | None:
    """Return each route's vehicle, by name or else by number. Version 1 has neither."""
    vehicles: list[int | str] | None
    vehicles = document.get("vehicle_names") or document.get("route_vehicles")
    if vehicles is not None and not _is_list_of(vehicles, int, str):
        raise _invalid(text, "vehicle_names", vehicles)
    return vehicles


def _is_list_of(value: Any, *types: type) -> bool:
    """Compare types exactly, because `isinstance` would take JSON's `true` for a number."""
    return isinstance(value, list) and all(type(item) in types for item in value)


def _is_amount(value: Any) -> bool:
    """Return whether a value from JSON can be a cost or a time."""
    return type(value) in (int, float) and 0 <= value < _HUGE


def _invalid(text: Text, key: str, value: Any) -> InputError:
    return text.error(None, f'"{key}" cannot be {shown(str(value))}')


def _names(routes: Any) -> list[list[str]] | None:
    """Return the names or ids of each route's stops, or None if they are not lists of lists."""
    if not isinstance(routes, list) or not all(isinstance(route, list) for route in routes):
        return None
    return [[_normalized(name) for name in route] for route in routes]


def _normalized(name: Any) -> str:
    """Spell a name as the reader of sheets does, so that the two can be compared."""
    return " ".join(normalize("NFC", str(name)).split())
