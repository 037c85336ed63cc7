"""Which stops and vehicles a stored plan means, when the sheets may have changed since."""

import hashlib
import math
from itertools import count

from gpu_gapcp.formats.solutions import StoredPlan, reload_number
from gpu_gapcp.formats.text import log, shown
from gpu_gapcp.formats.vroom.routes import read_routes
from gpu_gapcp.formats.vroom.values import document_of
from gpu_gapcp.problem.checker import as_plan, check
from gpu_gapcp.problem.errors import InputError
from gpu_gapcp.problem.fleet import Route
from gpu_gapcp.problem.instance import Instance, has_reloads, is_mixed

_EDITED = '"routes" and "stops" differ, and only "routes" is used'


def numbering(instance: Instance) -> str:
    """Return a digest that changes whenever a customer's number comes to mean another stop."""
    names = "\n".join((*instance.labels, *instance.source.ids))
    return hashlib.sha256(names.encode()).hexdigest()[:12]


def routes_on(instance: Instance, stored: StoredPlan, dropping: bool = False) -> list[list[int]]:
    """The plan in today's numbers, each route with its vehicle.

    With `dropping`, the day is planned again: a stop that is gone has been cancelled, and each
    route keeps its vehicle and its departure.
    """
    if stored.vroom:
        return read_routes(instance, document_of(stored.text), dropping=dropping)
    routes = list(map(Route, _stops_on(instance, stored, dropping), count(1)))
    for k, route in enumerate(routes):
        route.departure = stored.departures[k] if stored.departures else None
    try:
        return as_plan(
            instance, routes, stored.vehicles if dropping or is_mixed(instance) else None
        )
    except InputError as error:
        raise stored.text.error(None, str(error)) from None


def _depots_last(instance: Instance, stored: StoredPlan) -> list[list[int]]:
    first, last = instance.depots, instance.depots - 1 + instance.customers
    for vehicle, route in zip(stored.vehicles or (), stored.routes, strict=True):
        reload = reload_number(instance, int(vehicle)) if has_reloads(instance) else None
        for stop in route:
            if first <= stop <= last or stop == reload:
                continue
            cause = f"the depots come first, so the customers are {first} to {last}"
            raise stored.text.error(None, f"a route visits {stop}, but {cause}")
    return [[max(0, stop - first + 1) for stop in route] for route in stored.routes]


def _stops_on(instance: Instance, stored: StoredPlan, dropping: bool) -> list[list[int]]:
    """Match the plan's stops by name, or else by id, or else by the numbers that it has."""
    text, numbers = stored.text, stored.routes
    if stored.depots_first and instance.depots > 1:
        return _depots_last(instance, stored)
    if stored.stops is None:
        return numbers
    if list(map(len, stored.stops)) != list(map(len, numbers)):
        text.warn(None, _EDITED)
        return numbers
    names = [name for route in stored.stops for name in route]
    stops = [stop for route in numbers for stop in route]
    ids = [x for route in stored.ids or () for x in route]
    customers = range(1, instance.customers + 1)
    by_id = {key: node for node, key in enumerate(instance.source.ids) if node in customers}
    by_name = by_id | {f"{instance.labels[node]} ({key})": node for key, node in by_id.items()}
    by_name |= {name: node for node, name in enumerate(instance.labels) if node in customers}
    found = [by_name.get(name) for name in names]
    if by_id and len(ids) == len(names):
        # Ids may be row numbers that were dealt out anew, so they never overrule a name.
        found = [node or by_id.get(key) for node, key in zip(found, ids, strict=True)]
    found = [node if stop else 0 for node, stop in zip(found, stops, strict=True)]  # reloads
    if found == stops:
        return numbers
    if stored.numbering == numbering(instance):
        text.warn(None, _EDITED)
        return numbers
    if not ids and names == list(map(str, stops)) and (None in found or _holds(instance, stored)):
        return numbers  # the stops had no names, only numbers

    if None in found and dropping:
        gone = [shown(name) for name, node in zip(names, found, strict=True) if node is None]
        text.warn(None, f"these stops are no longer there, and are dropped: {', '.join(gone)}")
    elif None in found:
        unknown = f"stop {shown(names[found.index(None)])} is not a customer of {instance.name}"
        in_place = all(node in (None, stop) for node, stop in zip(found, stops, strict=True))
        if not in_place or max(stops) > instance.customers:
            raise text.error(None, f"{unknown}; to drop it from a plan to start from, give --keep")
        row = shown(instance.labels[stops[found.index(None)]])
        text.warn(None, f"{unknown}; it is taken to be {row}, which has its number")
        return numbers
    log.info("%s: the rows have moved, so stops are matched by name or id", text.path)
    nodes = iter(found)
    return [[x for _ in route if (x := next(nodes)) is not None] for route in numbers]


def _holds(instance: Instance, stored: StoredPlan) -> bool:
    """Whether the plan's numbers make a feasible plan at the cost that it states."""
    if not all(0 < stop <= instance.customers for route in stored.routes for stop in route):
        return False
    plan = check(instance, stored.routes)
    return plan.feasible and math.isclose(plan.distance, stored.cost or -1)
