"""What had been driven when a day was planned again, as JSON. Stops go by name and id."""

import math
from collections.abc import Callable
from typing import Any

from gpu_gapcp.formats.vroom.values import Value
from gpu_gapcp.problem.breaks import Break
from gpu_gapcp.problem.fleet import Route
from gpu_gapcp.problem.instance import Instance
from gpu_gapcp.problem.scheduled_route import ScheduledRoute
from gpu_gapcp.problem.visits import Driven, ScheduledBreak, Visit

_LARGEST = 1e15
_MOST_ENTRIES = 1 << 16

# It takes a stop's name and its id, if it has one, and returns today's node if there is one.
NodeFinder = Callable[[str, str | None], int | None]


def history_document(instance: Instance, routes: list[ScheduledRoute]) -> dict[str, Any]:
    """Return `now`, and under `driven` the past of each vehicle that has one, by its name."""
    driven = {
        route.fleet.name(route.number): _driven_document(instance, route.vehicle.driven)
        for route in routes
        if route.vehicle.driven
    }
    return {"now": instance.now, "driven": driven}


def add_history(routes: list[Route], document: Value, find: NodeFinder) -> None:
    """Give each route what a stored plan says of its past. Each must have its vehicle's name."""
    has_now = document["now"] and document["now"].raw is not None
    now = document["now"].number(0, _LARGEST) if has_now else None
    for route in routes:
        route.now = now
        route.driven = _read_driven(document["driven"][route.name or ""], now, find)


def _driven_document(instance: Instance, driven: Driven) -> dict[str, Any]:
    """The first of the `visits` is the route's start. That and a reload have no `stop`."""
    ids = instance.source.ids
    visits = []
    for stop, visit in zip((0, *driven.stops), driven.visits, strict=True):
        fields: dict[str, Any] = {"stop": instance.labels[stop]} if stop else {}
        if stop and ids:
            fields["id"] = ids[stop]
        fields |= {"arrival": visit.arrival, "start": visit.start, "departure": visit.departure}
        visits.append(fields | {"breaks": [_break_document(taken) for taken in visit.breaks]})
    return {
        "visits": visits,
        "breaks": [_break_document(taken) for taken in driven.breaks],
        "resumes": driven.resumes,
        "heading_home": driven.is_heading_home,
        "loaded": list(driven.loaded),
    }


def _break_document(taken: ScheduledBreak) -> dict[str, Any]:
    name = taken.break_.name
    return {"name": name, "start": taken.start, "end": taken.departure, "rest": taken.is_rest}


def _read_driven(value: Value, now: float | None, find: NodeFinder) -> Driven | None:
    """A stop that is no longer there is dropped. Returns None if no stop is left."""
    stops = []
    visits = []
    for entry in value["visits"].items(_MOST_ENTRIES):
        stop = find(entry["stop"].string(), entry["id"].string(None)) if entry["stop"] else 0
        if stop is None:
            continue
        arrival, start, departure = (
            entry[key].number(0, _LARGEST) for key in ("arrival", "start", "departure")
        )
        stops.append(stop)
        visits.append(Visit(None, arrival, start, departure, 0, 0, _read_breaks(entry["breaks"])))
    if not any(stops):
        return None
    if stops[0] != 0:
        raise value["visits"].error("must begin with the route's start, which has no stop")
    return Driven(
        stops=tuple(stops[1:]),
        visits=tuple(visits),
        resumes=value["resumes"].number(visits[0].start, _LARGEST),
        now=now or 0,
        breaks=_read_breaks(value["breaks"]),
        is_heading_home=value["heading_home"].is_true(),
        loaded=tuple(load.number(0, _LARGEST) for load in value["loaded"].items(_MOST_ENTRIES)),
    )


def _read_breaks(value: Value) -> tuple[ScheduledBreak, ...]:
    taken = []
    for entry in value.items(_MOST_ENTRIES):
        start = entry["start"].number(0, _LARGEST)
        end = entry["end"].number(start, _LARGEST)
        break_ = Break(end - start, name=entry["name"].string())
        taken.append(
            ScheduledBreak(break_, start, start, end, math.inf, 0, entry["rest"].is_true())
        )
    return tuple(taken)
