"""The vehicles of a VROOM problem."""

import math
from typing import Any, NamedTuple

from gpu_gapcp.formats.vroom.places import Location, Roads
from gpu_gapcp.formats.vroom.request import Fields, break_name
from gpu_gapcp.formats.vroom.tasks import amounts, description_of, window_of, windows_of
from gpu_gapcp.formats.vroom.values import Value, unique_id
from gpu_gapcp.problem.breaks import Break
from gpu_gapcp.problem.vehicle import Vehicle, changed_vehicle

KEYS = (
    *("id", "description", "profile", "type", "start", "start_index", "end", "end_index"),
    *("capacity", "skills", "time_window", "breaks", "costs", "speed_factor", "steps"),
    *("max_tasks", "max_travel_time", "max_distance"),
)
_DEFAULT_COSTS = {"fixed": 0, "per_hour": 3600, "per_task_hour": 0, "per_km": 0}
_MOST_BREAKS = 100


class VroomVehicle(NamedTuple):
    vehicle: Vehicle
    break_fields: list[Fields]  # A reply names each break by these.
    exact_driving_cost: float  # See `Request.exact_driving_costs`.


def ends_of(entry: Value) -> list[Location | None]:
    """Return a vehicle's start and end, of which one may be None."""
    ends = [Location.of(entry, key) for key in ("start", "end")]
    if not any(ends):
        raise entry.error("needs a start or an end")
    return ends


def read_vehicle(
    entry: Value, name: str, dimensions: int, roads: Roads, start: int | None, end: int | None
) -> VroomVehicle:
    if dimensions and not entry["capacity"]:
        raise entry["capacity"].error("is missing, though vehicles[0] has one")
    shift = window_of(entry["time_window"]) if entry["time_window"] else (0, math.inf)
    breaks, break_fields = _breaks(entry["breaks"], dimensions)
    costs = entry["costs"]
    costs.members(_DEFAULT_COSTS)
    fixed, per_hour, per_task_hour, per_km = (
        costs[key].whole(default) for key, default in _DEFAULT_COSTS.items()
    )
    durations, distances, tolls = roads.profile(entry["profile"])
    if tolls is not None:
        if per_hour != _DEFAULT_COSTS["per_hour"]:
            raise costs["per_hour"].error("cannot go with a matrix of costs")
        if per_km:
            costs["per_km"].warn("is not used: as in VROOM, the matrix of costs replaces it")
        per_hour = per_km = 0
    if distances is None and (per_km or entry["max_distance"]):
        key = "costs.per_km" if per_km else "max_distance"
        why = f"matrices has no distances for a vehicle's {key}"
        distances = roads.metres(entry["profile"], why)
    elif distances is None and roads.draws_routes:
        distances = roads.metres(entry["profile"])  # A reply with geometry has distances too.
    speed_factor = entry["speed_factor"].number(0.01, 5) if entry["speed_factor"] else 1
    rates: dict[str, Any] = {"driving_cost": per_hour / 3600, "distance_cost": per_km / 1000}
    if distances is None and speed_factor == 1:
        # The durations stand in for the distances, and the search is faster on a distance cost.
        rates = {"distance_cost": per_hour / 3600}
    vehicle = Vehicle(
        capacity=amounts(entry["capacity"], dimensions) or math.inf,
        name=name,
        start=start,
        end=end,
        shift=shift,
        breaks=breaks,
        skills=[skill.whole() for skill in entry["skills"].items()],
        max_stops=entry["max_tasks"].whole(None),
        max_driving=entry["max_travel_time"].whole(math.inf),
        max_distance=entry["max_distance"].whole(math.inf),
        # VROOM pays for breaks at the same rate as for tasks.
        fixed_cost=fixed + per_task_hour / 3600 * sum(break_.duration for break_ in breaks),
        # VROOM rounds the factor on travel times, which is 1 / speed, to two decimals.
        speed=100 / math.floor(100 / speed_factor + 0.5),
        service_cost=per_task_hour / 3600,
        **rates,
    )
    vehicle = changed_vehicle(vehicle, durations=durations, distances=distances, tolls=tolls)
    exact_driving_cost = 0.0
    if vehicle.driving_cost:
        # VROOM keeps the cost of an hour of the matrix to two decimals.
        exact_driving_cost = math.floor(100 * per_hour / speed_factor + 0.5) / 100 / 3600
    return VroomVehicle(vehicle, break_fields, exact_driving_cost * vehicle.speed)


def _breaks(value: Value, dimensions: int) -> tuple[list[Break], list[Fields]]:
    """Return the breaks and their fields for a reply, in the order of their first windows."""
    found = []
    ids: dict[int, str] = {}
    for entry in value.items(_MOST_BREAKS):
        entry.members(("id", "description", "time_windows", "service", "max_load"))
        break_id = unique_id(entry, ids)
        windows = windows_of(entry["time_windows"])
        max_load = amounts(entry["max_load"], dimensions) or math.inf
        duration = entry["service"].whole(0)
        break_ = Break(duration, windows, max_load=max_load, name=break_name(break_id))
        found.append((windows[0], break_, {"id": break_id} | description_of(entry)))
    found.sort(key=lambda item: item[0])
    breaks = [break_ for _, break_, _ in found]
    return breaks, [fields for _, _, fields in found]


def require_time_for_breaks(entry: Value, vehicle: Vehicle) -> None:
    clock, end_of_shift = vehicle.shift
    for break_ in vehicle.breaks:
        starts = [max(clock, ready) for ready, due in break_.window if clock <= due]
        if not starts or min(starts) + break_.duration > end_of_shift:
            cause = "cannot all be taken within the vehicle's time_window, even with no task"
            raise entry["breaks"].error(cause)
        clock = min(starts) + break_.duration
