"""Which stops and vehicles a stored plan means, when the sheets may have changed since."""

import hashlib
import math

from gpu_gapcp.formats.solutions import StoredPlan
from gpu_gapcp.formats.text import log, shown
from gpu_gapcp.problem.checker import as_plan, check
from gpu_gapcp.problem.errors import InputError
from gpu_gapcp.problem.instance import Instance, is_mixed

_EDITED = '"routes" and "stops" differ, and only "routes" is used'


def numbering(instance: Instance) -> str:
    """Changes whenever a customer's number comes to mean another stop."""
    return hashlib.sha256("\n".join((*instance.labels, *instance._ids)).encode()).hexdigest()[:12]


def routes_on(instance: Instance, stored: StoredPlan) -> list[list[int]]:
    """The plan in today's numbers, each route with its vehicle."""
    routes = _stops_on(instance, stored)
    try:
        return as_plan(instance, routes, stored.vehicles if is_mixed(instance) else None)
    except InputError as error:
        raise stored.text.error(None, str(error)) from None


def _stops_on(instance: Instance, stored: StoredPlan) -> list[list[int]]:
    """By name, else by id, else by the numbers that the plan has."""
    text, numbers = stored.text, stored.routes
    if stored.depots_first and (shift := instance.depots - 1):
        first, last = shift + 1, shift + instance.customers
        for stop in (x for route in numbers for x in route if not first <= x <= last):
            cause = f"the depots come first, so the customers are {first} to {last}"
            raise text.error(None, f"a route visits {stop}, but {cause}")
        return [[stop - shift for stop in route] for route in numbers]
    if stored.stops is None:
        return numbers
    if list(map(len, stored.stops)) != list(map(len, numbers)):
        text.warn(None, _EDITED)
        return numbers
    names = [name for route in stored.stops for name in route]
    stops = [stop for route in numbers for stop in route]
    ids = [x for route in stored.ids or () for x in route]
    customers = range(1, instance.customers + 1)
    by_id = {key: node for node, key in enumerate(instance._ids) if node in customers}
    by_name = by_id | {f"{instance.labels[node]} ({key})": node for key, node in by_id.items()}
    by_name |= {name: node for node, name in enumerate(instance.labels) if node in customers}
    found = [by_name.get(name) for name in names]
    if by_id and len(ids) == len(names):
        # Ids may be row numbers that were dealt out anew, so they never overrule a name.
        found = [node or by_id.get(key) for node, key in zip(found, ids, strict=True)]
    if found == stops:
        return numbers
    if stored.numbering == numbering(instance):
        text.warn(None, _EDITED)
        return numbers
    if not ids and names == list(map(str, stops)) and (None in found or _holds(instance, stored)):
        return numbers  # the stops had no names, only numbers

    if None in found:
        unknown = f"stop {shown(names[found.index(None)])} is not a customer of {instance.name}"
        in_place = all(node in (None, stop) for node, stop in zip(found, stops, strict=True))
        if not in_place or max(stops) > instance.customers:
            raise text.error(None, unknown)
        row = shown(instance.labels[stops[found.index(None)]])
        text.warn(None, f"{unknown}; it is taken to be {row}, which has its number")
        return numbers
    log.info("%s: the rows have moved, so stops are matched by name or id", text.path)
    nodes = iter(found)
    return [[next(nodes) or 0 for _ in route] for route in numbers]


def _holds(instance: Instance, stored: StoredPlan) -> bool:
    """Whether the plan's numbers make a feasible plan at the cost that it states."""
    if not all(0 < stop <= instance.customers for route in stored.routes for stop in route):
        return False
    plan = check(instance, stored.routes)
    return plan.feasible and math.isclose(plan.distance, stored.cost or -1)
