"""A VROOM problem as an instance. Tasks are its customers, and each vehicle is a type."""

import math
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from gpu_gapcp.formats.sheets.options import SheetOptions
from gpu_gapcp.formats.text import Text
from gpu_gapcp.formats.vroom import vehicles
from gpu_gapcp.formats.vroom.options import Purpose, read_options
from gpu_gapcp.formats.vroom.places import Location, Roads
from gpu_gapcp.formats.vroom.request import Fields, Request
from gpu_gapcp.formats.vroom.routes import read_plan_mode_routes, read_routes
from gpu_gapcp.formats.vroom.tasks import MOST_DIMENSIONS, Task, description_of, read_tasks
from gpu_gapcp.formats.vroom.values import Value, document_of
from gpu_gapcp.problem.arguments import check_size
from gpu_gapcp.problem.instance import Instance, changed_instance
from gpu_gapcp.problem.objective import Objective
from gpu_gapcp.problem.rounding import Floats
from gpu_gapcp.problem.source import Source, SourceColumns, Units
from gpu_gapcp.problem.vehicle import Vehicle, changed_vehicle

# VROOM ranks plans by the sum of the priorities served, then by tasks, cost and vehicles.
_OBJECTIVE = Objective(sum_priorities=True, fewer_vehicles_on_ties=True)


def looks_like_json(text: Text) -> bool:
    start = next(line for line in text.lines if line.strip())
    return bool(re.match(r"\s*(\{|\[\s*([\[\]{\d]|$))", start))


def parse_vroom(text: Text, flags: SheetOptions, purpose: Purpose, handover: bool) -> Instance:
    """Read a problem. With `handover`, its plans keep to routes that VROOM accepts as `steps`."""
    top = document_of(text)
    entries = _vehicle_entries(top)
    dimensions = len(entries[0]["capacity"].items(MOST_DIMENSIONS))
    tasks = read_tasks(top, dimensions)
    if not tasks:
        raise top["jobs"].error("must list at least one job, as there are no shipments")
    depots, ends = _depots(entries, len(tasks))
    nodes = _Nodes(tasks, depots)
    options = read_options(top["options"], purpose, has_router=bool(flags.router or flags.map))
    roads = Roads(top, nodes.locations, flags, options.geometry)

    fleet = []
    breaks = {}
    exact_driving_costs = {}
    names = _vehicle_names(entries)
    for number, (entry, name, (start, end)) in enumerate(zip(entries, names, ends, strict=True), 1):
        vehicle, breaks[number], exact_driving_costs[number] = vehicles.read_vehicle(
            entry, name, dimensions, roads, start, end
        )
        fleet.append(_with_own_times(vehicle, entry["type"].string(None), nodes))
        if not options.plan_mode:
            vehicles.require_time_for_breaks(entry, vehicle)
    roads.warn_of_unused_matrices()
    road_source = None
    if roads.is_routed or roads.draws_routes:
        road_source = roads.router.source([entry["profile"] for entry in entries])

    instance = _instance_without_roads(text.path.stem, nodes, fleet, dimensions)
    if options.plan_mode or _is_timed(tasks, fleet):
        exact_driving_costs = {}
    request = Request(
        nodes=nodes.fields(),
        priorities=instance.priorities.tolist(),
        vehicles={
            number: {"vehicle": entry["id"].raw} | description_of(entry)
            for number, entry in enumerate(entries, 1)
        },
        breaks=breaks,
        dimensions=dimensions,
        distances=all(vehicle.distances is not None for vehicle in fleet),
        options=options,
        is_timed_by_speed=roads.guessed,
        exact_driving_costs=exact_driving_costs,
    )
    units = Units(
        geographic=roads.is_geographic, distance=_distance_unit(fleet), detour=roads.detour
    )
    fleet = [_with_distances(vehicle) for vehicle in fleet]
    # The roads are checked already. The constructor would copy them, and take long arcs as missing.
    instance = changed_instance(
        instance,
        fleet=fleet,
        coordinates=roads.points,
        distance_matrix=fleet[0].distances,
        duration_matrix=fleet[0].durations,
        sites=roads.sites(),
        objective=_OBJECTIVE,
        distinct_vehicles=True,
        handover=handover,
        source=Source(
            units, columns=_description_column(nodes), request=request, roads=road_source
        ),
    )
    initial_routes = []
    if options.plan_mode:
        request = replace(request, given_routes=read_plan_mode_routes(instance, top))
    else:
        initial_routes = read_routes(instance, top, starting=True)
    source = replace(instance.source, request=request, unused=top.ignored.report())
    return changed_instance(instance, initial_routes=tuple(initial_routes), source=source)


class _Nodes:
    """The tasks and depots in an instance's order: one depot, the tasks, and the other depots."""

    def __init__(self, tasks: list[Task], depots: list[Location]) -> None:
        self.tasks = tasks
        self._depots = depots
        self._times: dict[tuple[str, str | None], Floats] = {}
        self.depot_count = len(depots)
        self.locations = [depots[0], *(task.location for task in tasks), *depots[1:]]

    def column(self, of_tasks: Iterable[Any], of_depots: Any) -> list[Any]:
        """Return a value for each node, from one for each task and one that all depots share."""
        return [of_depots, *of_tasks] + [of_depots] * (self.depot_count - 1)

    def times(self, activity: str, vehicle_type: str | None = None) -> Floats:
        """Return the "setup" or "service" time of each node, as one array for each vehicle type."""
        key = activity, vehicle_type
        if key not in self._times:
            by_type = [task.times[activity] for task in self.tasks]
            times = [given.get(vehicle_type, given[None]) for given in by_type]
            self._times[key] = np.array(self.column(times, 0), float)
        return self._times[key]

    def labels(self) -> list[str]:
        first, *others = map(_depot_label, self._depots)
        tasks = [f"{task.fields['type']} {task.fields['id']}" for task in self.tasks]
        return [first, *tasks, *others]

    def fields(self) -> list[Fields]:
        first, *others = (depot.fields for depot in self._depots)
        return [first, *(task.fields for task in self.tasks), *others]


def _vehicle_entries(top: Value) -> list[Value]:
    """Check that the document is a problem, and return its vehicles."""
    if not top["vehicles"] and (top["routes"] or top["code"]):
        raise top.error("is a plan or a reply, and no problem; a problem has vehicles and jobs")
    top.members(("jobs", "shipments", "vehicles", "matrices", "matrix", "options"))
    entries = top["vehicles"].items()
    if not entries:
        raise top["vehicles"].error("must list at least one vehicle")
    for entry in entries:
        entry.members(vehicles.KEYS)
    return entries


def _vehicle_names(entries: list[Value]) -> list[str]:
    """Name each vehicle by its id. VROOM lets ids repeat, but our names must differ."""
    names = []
    seen: Counter[int] = Counter()
    for entry in entries:
        vehicle_id = entry["id"].whole(most=2**64 - 1)
        seen[vehicle_id] += 1
        if seen[vehicle_id] == 2:
            entry["id"].warn(f"repeats {vehicle_id}, so a reply cannot tell those vehicles apart")
        suffix = f" ({seen[vehicle_id]})" if seen[vehicle_id] > 1 else ""
        names.append(f"{vehicle_id}{suffix}")
    return names


def _is_timed(tasks: list[Task], fleet: list[Vehicle]) -> bool:
    always = (0, math.inf)
    if any(task.windows != [always] for task in tasks):
        return True
    return any(vehicle.shift != always or vehicle.breaks for vehicle in fleet)


def _with_own_times(vehicle: Vehicle, vehicle_type: str | None, nodes: _Nodes) -> Vehicle:
    """Give a vehicle the setup and service times of its type, where they are not the usual ones."""
    changes = {}
    for activity, field in (("setup", "setup_times"), ("service", "service_times")):
        times = nodes.times(activity, vehicle_type)
        if (times != nodes.times(activity)).any():
            changes[field] = times
    return changed_vehicle(vehicle, **changes)


def _instance_without_roads(
    name: str, nodes: _Nodes, fleet: list[Vehicle], dimensions: int
) -> Instance:
    tasks = nodes.tasks
    no_load = [0] * dimensions
    pickups = [node for node, task in enumerate(tasks, 1) if task.fields["type"] == "pickup"]
    return Instance(
        np.zeros((len(nodes.locations), 2)),
        demands=nodes.column((task.delivery for task in tasks), no_load) if dimensions else 0,
        pickups=nodes.column((task.pickup for task in tasks), no_load) if dimensions else 0,
        shipments=[(pickup, pickup + 1) for pickup in pickups],
        time_windows=nodes.column((task.windows for task in tasks), (0, np.inf)),
        service_times=nodes.times("service"),
        setup_times=nodes.times("setup"),
        skills=nodes.column((task.skills for task in tasks), None),
        priorities=nodes.column((task.priority for task in tasks), 0),
        labels=nodes.labels(),
        fleet=fleet,
        depots=nodes.depot_count,
        name=name,
    )


def _with_distances(vehicle: Vehicle) -> Vehicle:
    """Let the durations stand in for the distances of a vehicle that has none."""
    if vehicle.distances is None:
        return changed_vehicle(vehicle, distances=vehicle.durations)
    return vehicle


def _distance_unit(fleet: list[Vehicle]) -> str:
    """Return metres, seconds if durations stand in for all distances, or no unit for a mixture."""
    if all(vehicle.distances is not None for vehicle in fleet):
        return "m"
    if all(vehicle.distances is None for vehicle in fleet):
        return "s"
    return ""


def _description_column(nodes: _Nodes) -> SourceColumns:
    descriptions = nodes.column((task.fields.get("description", "") for task in nodes.tasks), "")
    if not any(descriptions):
        return SourceColumns()
    # JSON allows half of a surrogate pair, which cannot be written as UTF-8.
    rows = tuple((text.encode(errors="replace").decode(),) for text in descriptions)
    return SourceColumns(("description",), rows)


def _depots(entries: list[Value], tasks: int) -> tuple[list[Location], list[list[int | None]]]:
    """Return the locations where vehicles start or end, and each vehicle's start and end node."""
    depots: list[Location] = []
    nodes: dict[str, int] = {}

    def node_at(location: Location | None) -> int | None:
        if location is None:
            return None
        key = str(location.fields)
        if key not in nodes:
            # The first depot is node 0, and the others come after the tasks.
            nodes[key] = tasks + len(depots) if depots else 0
            depots.append(location)
        return nodes[key]

    ends = [[node_at(location) for location in vehicles.ends_of(entry)] for entry in entries]
    try:
        check_size(tasks + len(depots) - 1)
    except ValueError as error:
        raise entries[-1].error(f"brings the places past the limit: {error}") from None
    return depots, ends


def _depot_label(depot: Location) -> str:
    return f"location {depot.fields.get('location_index', depot.fields.get('location'))}"
