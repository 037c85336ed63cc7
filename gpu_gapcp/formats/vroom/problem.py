"""A VROOM problem as an instance. Tasks are its customers, and each vehicle is a type."""

import re
from functools import cache
from typing import Any

import numpy as np

from gpu_gapcp.formats.sheets.options import SheetOptions
from gpu_gapcp.formats.text import Text
from gpu_gapcp.formats.vroom import vehicles
from gpu_gapcp.formats.vroom.places import Place, Roads
from gpu_gapcp.formats.vroom.request import Request
from gpu_gapcp.formats.vroom.routes import read_routes
from gpu_gapcp.formats.vroom.tasks import MOST_DIMENSIONS, description_of, read_tasks
from gpu_gapcp.formats.vroom.values import Value, document_of, unique_id
from gpu_gapcp.problem.arguments import check_size
from gpu_gapcp.problem.instance import Instance, changed_instance
from gpu_gapcp.problem.objective import Objective
from gpu_gapcp.problem.rounding import Floats
from gpu_gapcp.problem.source import Source, SourceColumns, Units
from gpu_gapcp.problem.vehicle import changed_vehicle

# VROOM ranks plans by the sum of the priorities served, then by tasks, cost and vehicles.
_OBJECTIVE = Objective(sum_priorities=True, fewer_vehicles_on_ties=True)


def looks_like_json(text: Text) -> bool:
    start = next(line for line in text.lines if line.strip())
    return bool(re.match(r"\s*(\{|\[\s*([\[\]{\d]|$))", start))


def parse_vroom(text: Text, options: SheetOptions, handover: bool) -> Instance:
    top = document_of(text)
    if not top["vehicles"] and (top["routes"] or top["code"]):
        raise top.error("is a plan or a reply, and no problem; a problem has vehicles and jobs")
    top.members(("jobs", "shipments", "vehicles", "matrices", "matrix"))
    if not (entries := top["vehicles"].items()):
        raise top["vehicles"].error("must list at least one vehicle")
    ids: dict[int, str] = {}
    for entry in entries:
        entry.members(vehicles.KEYS)
        unique_id(entry, ids)
    dimensions = len(entries[0]["capacity"].items(MOST_DIMENSIONS))
    if not (tasks := read_tasks(top, dimensions)):
        raise top["jobs"].error("must list at least one job, as there are no shipments")
    depots, ends = _depots(entries, len(tasks))

    def by_node(values: list[Any], other: Any) -> list[Any]:
        return [other, *values, *[other] * (len(depots) - 1)]

    @cache
    def times(name: str, kind: str | None) -> Floats:
        own = [x.times[name].get(kind, x.times[name][None]) for x in tasks]
        return np.array(by_node(own, 0), float)

    places = [depots[0], *(x.place for x in tasks), *depots[1:]]
    roads, fleet, breaks = Roads(top, places, options), [], {}
    for number, (entry, (start, end)) in enumerate(zip(entries, ends, strict=True), 1):
        vehicle, breaks[number] = vehicles.read_vehicle(
            entry, dimensions, roads, start=start, end=end
        )
        kind = entry["type"].string(None)
        names = (x for x in ("setup", "service") if (times(x, kind) != times(x, None)).any())
        fleet.append(changed_vehicle(vehicle, **{f"{x}_times": times(x, kind) for x in names}))
    if options.speed and not roads.guessed:
        raise text.error(None, "--speed has no use beside matrices of durations")

    pickups = [k for k, x in enumerate(tasks, 1) if x.fields["type"] == "pickup"]
    labels = [f"{x.fields['type']} {x.fields['id']}" for x in tasks]
    instance = Instance(
        np.zeros((len(places), 2)),
        demands=by_node([x.delivery for x in tasks], [0] * dimensions) if dimensions else 0,
        pickups=by_node([x.pickup for x in tasks], [0] * dimensions) if dimensions else 0,
        shipments=[(k, k + 1) for k in pickups],
        time_windows=by_node([x.windows for x in tasks], (0, np.inf)),
        service_times=times("service", None),
        setup_times=times("setup", None),
        skills=by_node([x.skills for x in tasks], None),
        priorities=by_node([x.priority for x in tasks], 0),
        labels=[_name(depots[0]), *labels, *map(_name, depots[1:])],
        fleet=fleet,
        depots=len(depots),
        name=text.path.stem,
    )
    # Where there are no distances, the durations stand in.
    known = all(x.distances is not None for x in fleet)
    unit = "m" if known else "s" * all(x.distances is None for x in fleet)
    fleet = [
        x if x.distances is not None else changed_vehicle(x, distances=x.durations) for x in fleet
    ]
    units = Units(geographic=roads.points is not None, distance=unit, detour=roads.detour)
    columns = SourceColumns()
    if any(notes := by_node([x.fields.get("description", "") for x in tasks], "")):
        notes = [x.encode(errors="replace").decode() for x in notes]  # JSON allows half a letter
        columns = SourceColumns(("description",), tuple(zip(notes)))
    request = Request(
        [depots[0].fields, *(x.fields for x in tasks), *(x.fields for x in depots[1:])],
        instance.priorities.tolist(),
        {k: {"vehicle": x["id"].raw} | description_of(x) for k, x in enumerate(entries, 1)},
        breaks,
        dimensions,
        known,
    )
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
        source=Source(units, columns=columns, request=request),
    )
    steps = read_routes(instance, top, starting=True)
    return changed_instance(instance, initial_routes=tuple(steps))


def _depots(entries: list[Value], tasks: int) -> tuple[list[Place], list[list[int | None]]]:
    """The places where vehicles start or end, and each vehicle's two as nodes."""
    depots: dict[str, tuple[int, Place]] = {}

    def node(place: Place) -> int:
        return depots.setdefault(str(place.fields), (len(depots) and tasks + len(depots), place))[0]

    ends = [[None if x is None else node(x) for x in vehicles.ends_of(entry)] for entry in entries]
    try:
        check_size(tasks + len(depots) - 1)
    except ValueError as error:
        raise entries[-1].error(f"brings the places past the limit: {error}") from None
    return [place for _, place in depots.values()], ends


def _name(place: Place) -> str:
    return f"location {place.fields.get('location_index', place.fields.get('location'))}"
