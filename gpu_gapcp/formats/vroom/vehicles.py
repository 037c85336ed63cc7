"""The vehicles of a VROOM problem."""

import math
from typing import Any

from gpu_gapcp.formats.vroom.places import Place, Roads
from gpu_gapcp.formats.vroom.request import Fields
from gpu_gapcp.formats.vroom.tasks import amounts, description_of, window_of, windows_of
from gpu_gapcp.formats.vroom.values import Value, unique_id
from gpu_gapcp.problem.breaks import Break
from gpu_gapcp.problem.vehicle import Vehicle, changed_vehicle

KEYS = (
    *("id", "description", "profile", "type", "start", "start_index", "end", "end_index"),
    *("capacity", "skills", "time_window", "breaks", "costs", "speed_factor", "steps"),
    *("max_tasks", "max_travel_time", "max_distance"),
)
_COSTS = {"fixed": 0, "per_hour": 3600, "per_task_hour": 0, "per_km": 0}
_MOST_BREAKS = 100


def ends_of(entry: Value) -> list[Place | None]:
    ends = [Place.of(entry, key) for key in ("start", "end")]
    if not any(ends):
        raise entry.error("needs a start or an end")
    return ends


def read_vehicle(
    entry: Value, dimensions: int, roads: Roads, **terms: Any
) -> tuple[Vehicle, list[Fields]]:
    """With its breaks as a reply names them. `terms` are further arguments."""
    if dimensions and not entry["capacity"]:
        raise entry["capacity"].error("is missing, though vehicles[0] has one")
    shift = window_of(entry["time_window"]) if entry["time_window"] else (0, math.inf)
    breaks, names = _breaks(entry["breaks"], dimensions, shift)
    entry["costs"].members(_COSTS)
    fixed, per_hour, per_task_hour, per_km = (entry["costs"][x].whole(y) for x, y in _COSTS.items())
    durations, distances, tolls = roads.profile(entry["profile"])
    if tolls is not None:
        if per_hour != _COSTS["per_hour"]:
            raise entry["costs"]["per_hour"].error("cannot go with a matrix of costs")
        if per_km:
            entry["costs"]["per_km"].warn(
                "is not used: as in VROOM, the matrix of costs replaces it"
            )
        per_hour = per_km = 0
    if distances is None and (per_km or entry["max_distance"]):
        key = "costs.per_km" if per_km else "max_distance"
        distances = roads.metres(f"matrices has no distances for a vehicle's {key}")
    factor = entry["speed_factor"].number(0.01, 5) if entry["speed_factor"] else 1
    rates = {"driving_cost": per_hour / 3600, "distance_cost": per_km / 1000}
    if distances is None and factor == 1:
        # The durations stand in for the distances, and a cost by those has the faster search.
        rates = {"distance_cost": per_hour / 3600}
    vehicle = Vehicle(
        capacity=amounts(entry["capacity"], dimensions) or math.inf,
        name=str(entry["id"].raw),
        shift=shift,
        breaks=breaks,
        skills=[x.whole() for x in entry["skills"].items()],
        max_stops=entry["max_tasks"].whole(None),
        max_driving=entry["max_travel_time"].whole(math.inf),
        max_distance=entry["max_distance"].whole(math.inf),
        # VROOM pays for breaks as for tasks, and keeps the time that a drive takes to two decimals.
        fixed_cost=fixed + per_task_hour / 3600 * sum(x.duration for x in breaks),
        speed=100 / math.floor(100 / factor + 0.5),
        service_cost=per_task_hour / 3600,
        **rates | terms,
    )
    return changed_vehicle(vehicle, durations=durations, distances=distances, tolls=tolls), names


def _breaks(
    value: Value, dimensions: int, shift: tuple[float, float]
) -> tuple[list[Break], list[Fields]]:
    """In the order of their first windows."""
    found, seen = [], dict[int, str]()
    for entry in value.items(_MOST_BREAKS):
        entry.members(("id", "description", "time_windows", "service", "max_load"))
        fields, windows = {"id": unique_id(entry, seen)}, windows_of(entry["time_windows"])
        if not any(ready <= shift[1] and shift[0] <= due for ready, due in windows):
            raise entry["time_windows"].error("lies outside the vehicle's time_window")
        most = amounts(entry["max_load"], dimensions) or math.inf
        rest = Break(
            entry["service"].whole(0), windows, max_load=most, name=f"break {fields['id']}"
        )
        found.append((windows[0], rest, fields | description_of(entry)))
    found.sort(key=lambda x: x[0])
    return [x[1] for x in found], [x[2] for x in found]
