"""Which stops and vehicles a stored plan means, when the sheets may have changed since."""

import hashlib
import math
from itertools import chain

from gpu_gapcp.formats.solutions import StoredPlan, reload_number
from gpu_gapcp.formats.text import Text, log, shown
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
    """Return the plan in today's numbers, each route with its vehicle.

    With `dropping`, the day is planned again: a stop that is gone has been cancelled, and each
    route keeps its vehicle and its departure.
    """
    if stored.vroom:
        return read_routes(instance, document_of(stored.text), dropping=dropping)
    routes = []
    for index, stops in enumerate(_stops_on(instance, stored, dropping)):
        route = Route(stops, index + 1)
        route.departure = stored.departures[index] if stored.departures else None
        routes.append(route)
    vehicles = stored.vehicles if dropping or is_mixed(instance) else None
    try:
        return as_plan(instance, routes, vehicles)
    except InputError as error:
        raise stored.text.error(None, str(error)) from None


def _depots_last(instance: Instance, stored: StoredPlan) -> list[list[int]]:
    """Renumber a .sol file's stops so that customers count from 1 and every reload is 0."""
    first = instance.depots
    last = first + instance.customers - 1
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
    if stored.depots_first and instance.depots > 1:
        return _depots_last(instance, stored)
    if stored.stops is None:
        return stored.routes
    if [len(route) for route in stored.stops] != [len(route) for route in stored.routes]:
        stored.text.warn(None, _EDITED)
        return stored.routes

    # These lists run through all the routes, with one entry for each visit.
    names = list(chain.from_iterable(stored.stops))
    numbers = list(chain.from_iterable(stored.routes))
    ids = list(chain.from_iterable(stored.ids or ()))
    found = _find_nodes(instance, names, ids, numbers)
    if found == numbers:
        return stored.routes
    if stored.numbering == numbering(instance):
        # The sheet has not changed, so someone has edited the plan.
        stored.text.warn(None, _EDITED)
        return stored.routes
    has_only_numbers = not ids and names == [str(number) for number in numbers]
    if has_only_numbers and (None in found or _holds(instance, stored)):
        return stored.routes

    if None in found:
        if not dropping:
            _accept_as_renamed(instance, stored.text, names, numbers, found)
            return stored.routes
        _warn_of_dropped(stored.text, names, found)
    log.info("%s: the rows have moved, so stops are matched by name or id", stored.text.path)
    return _renumbered(stored.routes, found)


def _find_nodes(
    instance: Instance, names: list[str], ids: list[str], numbers: list[int]
) -> list[int | None]:
    """Return today's number for each visit: 0 for a reload, and None for an unknown stop."""
    customers = range(1, instance.customers + 1)
    by_id = {key: node for node, key in enumerate(instance.source.ids) if node in customers}
    by_both = {f"{instance.labels[node]} ({key})": node for key, node in by_id.items()}
    by_label = {label: node for node, label in enumerate(instance.labels) if node in customers}
    by_name = by_id | by_both | by_label
    has_ids = len(ids) == len(names)

    found: list[int | None] = []
    for visit, name in enumerate(names):
        if numbers[visit] == 0:
            found.append(0)
        elif name in by_name:
            found.append(by_name[name])
        elif has_ids:
            # Ids may be row numbers that were dealt out anew, so they never overrule a name.
            found.append(by_id.get(ids[visit]))
        else:
            found.append(None)
    return found


def _accept_as_renamed(
    instance: Instance, text: Text, names: list[str], numbers: list[int], found: list[int | None]
) -> None:
    """Warn that an unknown stop is taken by its number, or fail if the numbers have changed."""
    visit = found.index(None)
    unknown = f"stop {shown(names[visit])} is not a customer of {instance.name}"
    in_place = all(node in (None, number) for node, number in zip(found, numbers, strict=True))
    if not in_place or max(numbers) > instance.customers:
        raise text.error(None, f"{unknown}; to drop it from a plan to start from, give --keep")
    label = shown(instance.labels[numbers[visit]])
    text.warn(None, f"{unknown}; it is taken to be {label}, which has its number")


def _warn_of_dropped(text: Text, names: list[str], found: list[int | None]) -> None:
    gone = [shown(name) for name, node in zip(names, found, strict=True) if node is None]
    text.warn(None, f"these stops are no longer there, and are dropped: {', '.join(gone)}")


def _renumbered(routes: list[list[int]], found: list[int | None]) -> list[list[int]]:
    """Cut `found` into the same routes, and leave out the stops that are gone."""
    renumbered = []
    start = 0
    for route in routes:
        end = start + len(route)
        renumbered.append([node for node in found[start:end] if node is not None])
        start = end
    return renumbered


def _holds(instance: Instance, stored: StoredPlan) -> bool:
    """Return whether the plan's numbers make a feasible plan at the cost that it states."""
    if not all(0 < stop <= instance.customers for route in stored.routes for stop in route):
        return False
    plan = check(instance, stored.routes)
    if not plan.feasible or not stored.cost:
        return False
    return math.isclose(plan.distance, stored.cost)
