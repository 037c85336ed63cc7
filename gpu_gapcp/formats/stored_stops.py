"""Which stops a stored plan means, when the sheet may have been sorted or edited since."""

import hashlib
import math

from gpu_gapcp.formats.solutions import StoredPlan
from gpu_gapcp.formats.text import log, shown
from gpu_gapcp.problem.checker import check
from gpu_gapcp.problem.instance import Instance

_EDITED = '"routes" and "stops" differ, and only "routes" is used'


def numbering(instance: Instance) -> str:
    """Changes whenever a customer's number comes to mean another stop."""
    return hashlib.sha256("\n".join((*instance.labels, *instance._ids)).encode()).hexdigest()[:12]


def routes_on(instance: Instance, stored: StoredPlan) -> list[list[int]]:
    """The plan in today's numbers: by name, else by id, else by the numbers that it has."""
    text, numbers = stored.text, stored.routes
    if stored.stops is None:
        return numbers
    if list(map(len, stored.stops)) != list(map(len, numbers)):
        text.warn(None, _EDITED)
        return numbers
    names = [name for route in stored.stops for name in route]
    stops = [stop for route in numbers for stop in route]
    ids = [x for route in stored.ids or () for x in route]
    by_id = {key: node for node, key in enumerate(instance._ids) if node}
    by_name = by_id | {f"{instance.labels[node]} ({key})": node for key, node in by_id.items()}
    by_name |= {name: node for node, name in enumerate(instance.labels) if node}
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
