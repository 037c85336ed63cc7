"""The jobs and shipments of a VROOM problem."""

import math
from dataclasses import dataclass

from gpu_gapcp.formats.vroom.places import Location
from gpu_gapcp.formats.vroom.request import Fields
from gpu_gapcp.formats.vroom.values import LARGEST, Value, unique_id
from gpu_gapcp.problem.arguments import MAX_CUSTOMERS
from gpu_gapcp.problem.time_windows import Window

_STOP_KEYS = (
    *("id", "description", "location", "location_index", "time_windows"),
    *("setup", "service", "setup_per_type", "service_per_type"),
)
_ORDER_KEYS = ("pickup", "delivery", "amount", "skills", "priority")
MOST_DIMENSIONS = MOST_WINDOWS = 1000


@dataclass(frozen=True)
class Task:
    """A job, or one end of a shipment.

    `times` maps "setup" and "service" to the time for each vehicle type, with the default at None.
    """

    fields: Fields
    location: Location
    windows: list[Window]
    times: dict[str, dict[str | None, int]]
    delivery: list[int]
    pickup: list[int]
    skills: list[int]
    priority: int


def read_tasks(top: Value, dimensions: int) -> list[Task]:
    """Return the jobs, and then each shipment's pickup followed by its delivery."""
    jobs = top["jobs"].items()
    shipments = top["shipments"].items((MAX_CUSTOMERS - len(jobs)) // 2)
    ids: dict[str, dict[int, str]] = {"job": {}, "pickup": {}, "delivery": {}}
    tasks = []
    for job in jobs:
        job.members((*_STOP_KEYS, *_ORDER_KEYS))
        tasks.append(_read_task("job", job, job, ids["job"], dimensions))
    for shipment in shipments:
        shipment.members(_ORDER_KEYS)
        for task_type in ("pickup", "delivery"):
            stop = shipment[task_type]
            if not stop:
                raise stop.error("is missing")
            stop.members(_STOP_KEYS)
            tasks.append(_read_task(task_type, stop, shipment, ids[task_type], dimensions))
    return tasks


def _read_task(
    task_type: str, stop: Value, order: Value, ids: dict[int, str], dimensions: int
) -> Task:
    """Read a task. A job is its own `order`, and the two ends of a shipment share one."""
    task_id = unique_id(stop, ids)
    location = Location.of(stop, "location")
    if location is None:
        raise stop.error("needs a location or a location_index")
    times = {
        "setup": _times_by_type(stop["setup_per_type"], stop["setup"]),
        "service": _times_by_type(stop["service_per_type"], stop["service"]),
    }
    delivery: list[int] = []
    pickup: list[int] = []
    if task_type == "job":
        delivery = amounts(_delivery_of(order), dimensions)
        pickup = amounts(order["pickup"], dimensions)
    elif task_type == "pickup":
        pickup = amounts(order["amount"], dimensions)
    else:
        delivery = amounts(order["amount"], dimensions)
    return Task(
        fields={"type": task_type, "id": task_id} | description_of(stop) | location.fields,
        location=location,
        windows=windows_of(stop["time_windows"]),
        times=times,
        delivery=delivery or [0] * dimensions,
        pickup=pickup or [0] * dimensions,
        skills=[skill.whole() for skill in order["skills"].items()],
        priority=order["priority"].whole(0, most=100),
    )


def _delivery_of(job: Value) -> Value:
    """Return a job's `delivery`, or its `amount`, which is the older name for it."""
    if not job["delivery"] and not job["pickup"]:
        return job["amount"]
    if job["amount"] and job["amount"].raw != job["delivery"].raw:
        job["amount"].ignore("is not used: as in VROOM, delivery and pickup replace it")
    return job["delivery"]


def _times_by_type(per_type: Value, default: Value) -> dict[str | None, int]:
    times: dict[str | None, int] = {name: time.whole() for name, time in per_type.members().items()}
    times[None] = default.whole(0)
    return times


def description_of(entry: Value) -> Fields:
    return {"description": entry["description"].string()} if entry["description"] else {}


def amounts(value: Value, dimensions: int) -> list[int]:
    """Return a load in each dimension, or an empty list if the key is absent."""
    found = [item.whole(most=10**15) for item in value.items(MOST_DIMENSIONS)]
    if value and len(found) != dimensions:
        raise value.error(f"has {len(found)} entries, but vehicles[0].capacity has {dimensions}")
    return found


def window_of(value: Value) -> Window:
    ready, due = (item.whole() for item in value.pair("[start, end]"))
    if due < ready:
        raise value.error(f"ends at {due}, before it starts at {ready}")
    return ready, due if due < LARGEST else math.inf


def windows_of(value: Value) -> list[Window]:
    windows = list(map(window_of, value.items(MOST_WINDOWS)))
    if value and not windows:
        raise value.error("is empty; for no limit, leave it out")
    return sorted(windows) or [(0, math.inf)]
