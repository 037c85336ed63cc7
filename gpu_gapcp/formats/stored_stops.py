"""Which stops and vehicles a stored plan means, when the sheets may have changed since."""

import hashlib
import math
from collections.abc import Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from itertools import chain

from gpu_gapcp.formats.history import add_history
from gpu_gapcp.formats.plan_workbook import DriverSheet
from gpu_gapcp.formats.solutions import StoredPlan, reload_number
from gpu_gapcp.formats.text import FileError, Text, log, shown
from gpu_gapcp.formats.vroom.routes import read_routes
from gpu_gapcp.formats.vroom.values import document_of
from gpu_gapcp.problem.checker import as_plan, check
from gpu_gapcp.problem.errors import InputError
from gpu_gapcp.problem.fleet import Route, joined_trips, trips_of
from gpu_gapcp.problem.instance import Instance, fleet_of, has_reloads, is_mixed
from gpu_gapcp.problem.under_way import as_replanned, without_history

_EDITED = '"routes" and "stops" differ, and only "routes" is used'


def numbering(instance: Instance) -> str:
    """Return a digest that changes whenever a customer's number comes to mean another stop."""
    names = "\n".join((*instance.labels, *instance.source.ids))
    return hashlib.sha256(names.encode()).hexdigest()[:12]


def routes_on(instance: Instance, stored: StoredPlan, dropping: bool = False) -> list[list[int]]:
    """Return the plan in today's numbers, each route with its vehicle.

    With `dropping`, the day is planned again. A stop that is gone has been cancelled, and each
    route keeps its departure and its vehicle, even one that is gone.
    """
    if stored.vroom:
        return read_routes(instance, document_of(stored.text), dropping=dropping)
    routes = _named_routes(instance, stored, dropping)
    if dropping:
        return [route for route in routes if route]
    if stored.history:
        routes = without_history(instance, routes)
    names = [route.name or "" for route in routes]
    has_names = is_mixed(instance) and all(names)
    with _in_file(stored):
        return as_plan(instance, routes, names if has_names else None)


def plan_to_check(instance: Instance, stored: StoredPlan) -> tuple[Instance, list[list[int]]]:
    """Return the problem that a plan was made for, which may be a day under way, and its routes."""
    if not stored.history:
        return instance, routes_on(instance, stored)
    with _in_file(stored):
        return as_replanned(instance, _named_routes(instance, stored, dropping=False))


@contextmanager
def _in_file(stored: StoredPlan) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if isinstance(error, FileError):
            raise
        raise stored.text.error(None, str(error)) from None


def _named_routes(instance: Instance, stored: StoredPlan, dropping: bool) -> list[Route]:
    """Return the routes with whatever the file says of each, its vehicle's name above all."""
    if stored.workbook:
        routes = [_route_of_sheet(instance, sheet, dropping) for sheet in stored.workbook.sheets]
        leaves = stored.workbook.leaves
        for route in routes:
            route.leaves = leaves.get(route.name or "", leaves.get(f"Vehicle {route.name}"))
    else:
        routes = [Route(stops) for stops in _stops_on(instance, stored, dropping)]
        if stored.vehicles is not None and len(stored.vehicles) != len(routes):
            if dropping or is_mixed(instance):
                cause = f"vehicles has {len(stored.vehicles)} entries for {len(routes)} routes"
                raise stored.text.error(None, cause)
        elif stored.vehicles is not None:
            for route, vehicle in zip(routes, stored.vehicles, strict=True):
                route.name = str(vehicle)
        for route, departure in zip(routes, stored.departures or (), strict=False):
            route.departure = departure
    for number, route in enumerate(routes, 1):
        route.vehicle = number
    if stored.history:
        by_name, by_id = _node_tables(instance)
        add_history(
            routes, stored.history, lambda name, key: by_name.get(name, by_id.get(key or ""))
        )
    return routes


def _route_of_sheet(instance: Instance, sheet: DriverSheet, dropping: bool) -> Route:
    """A depot between two stops is a reload. A break is placed anew, so its row is passed over."""
    by_name, _ = _node_tables(instance)
    depots = {instance.labels[0], *instance.labels[instance.customers + 1 :]}
    breaks = {"rest", *(each.name for vehicle in instance.fleet for each in vehicle.breaks)}
    stops = []
    for line, name, activity, is_marked_done in sheet.entries:
        if activity == "break" or (name in breaks and name not in by_name):
            continue
        if name in by_name and activity not in ("start", "reload", "end"):
            stops.append(by_name[name])
            if is_marked_done and dropping and by_name[name] not in (instance.done or ()):
                remedy = "mark it in the sheet of stops"
                sheet.grid.warn(line, f"that {shown(name)} is done does not count here; {remedy}")
        elif name in depots:
            stops.append(0)
        elif dropping:
            sheet.grid.warn(line, f"{shown(name)} is no longer a stop, and is dropped")
        else:
            similar = get_close_matches(name, instance.labels, n=1)
            hint = f"; did you mean {shown(similar[0])}?" if similar else ""
            raise sheet.grid.error(line, f"{shown(name)} is not a stop of {instance.name}{hint}")
    route = Route(joined_trips(trips_of(stops)))
    route.name = sheet.vehicle(fleet_of(instance))
    return route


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


def _node_tables(instance: Instance) -> tuple[dict[str, int], dict[str, int]]:
    """Return the customers by any name that a plan may have for them, and by their ids."""
    customers = range(1, instance.customers + 1)
    by_id = {key: node for node, key in enumerate(instance.source.ids) if node in customers}
    by_both = {f"{instance.labels[node]} ({key})": node for key, node in by_id.items()}
    by_label = {label: node for node, label in enumerate(instance.labels) if node in customers}
    return by_id | by_both | by_label, by_id


def _find_nodes(
    instance: Instance, names: list[str], ids: list[str], numbers: list[int]
) -> list[int | None]:
    """Return today's number for each visit: 0 for a reload, and None for an unknown stop."""
    by_name, by_id = _node_tables(instance)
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
