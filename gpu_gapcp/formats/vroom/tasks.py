"""The jobs and shipments of a VROOM problem."""

import math
from dataclasses import dataclass

from gpu_gapcp.formats.vroom.places import Place
from gpu_gapcp.formats.vroom.request import Fields
from gpu_gapcp.formats.vroom.values import LARGEST, Value, unique_id
from gpu_gapcp.problem.arguments import MAX_CUSTOMERS
from gpu_gapcp.problem.time_windows import Window

_OF_A_STOP = (
    *("id", "description", "location", "location_index", "time_windows"),
    *("setup", "service", "setup_per_type", "service_per_type"),
)
_OF_AN_ORDER = ("pickup", "delivery", "amount", "skills", "priority")
MOST_DIMENSIONS = MOST_WINDOWS = 1000


@dataclass(frozen=True)
class Task:
    fields: Fields
    place: Place
    windows: list[Window]
    times: dict[str, dict[str | None, int]]  # of setup and service, by a vehicle's type or None
    delivery: list[int]
    pickup: list[int]
    skills: list[int]
    priority: int


def read_tasks(top: Value, dimensions: int) -> list[Task]:
    """The jobs, and then each shipment's pickup and delivery."""
    jobs = top["jobs"].items()
    shipments, tasks = top["shipments"].items((MAX_CUSTOMERS - len(jobs)) // 2), []
    seen: dict[str, dict[int, str]] = {"job": {}, "pickup": {}, "delivery": {}}

    def add(kind: str, stop: Value, order: Value, out: Value, back: Value) -> None:
        fields: Fields = {"type": kind, "id": unique_id(stop, seen[kind])}
        if (place := Place.of(stop, "location")) is None:
            raise stop.error("needs a location or a location_index")
        times: dict[str, dict[str | None, int]] = {}
        for name in ("setup", "service"):
            by_type = stop[f"{name}_per_type"].members().items()
            times[name] = {x: y.whole() for x, y in by_type}
            times[name][None] = stop[name].whole(0)
        delivery, pickup = (amounts(x, dimensions) or [0] * dimensions for x in (out, back))
        tasks.append(
            Task(
                fields | description_of(stop) | place.fields,
                place,
                windows_of(stop["time_windows"]),
                times,
                delivery,
                pickup,
                skills=[x.whole() for x in order["skills"].items()],
                priority=order["priority"].whole(0, 100),
            )
        )

    for job in jobs:
        job.members((*_OF_A_STOP, *_OF_AN_ORDER))
        if job["amount"] and job["delivery"] and job["amount"].raw != job["delivery"].raw:
            raise job["amount"].error("is the older name of delivery; give one of the two")
        add("job", job, job, job["delivery"] or job["amount"], job["pickup"])
    for shipment in shipments:
        shipment.members(_OF_AN_ORDER)
        for kind in ("pickup", "delivery"):
            if not (stop := shipment[kind]):
                raise stop.error("is missing")
            stop.members(_OF_A_STOP)
            loads = [stop["amount"], shipment["amount"]]  # the first is never there
            add(kind, stop, shipment, *(loads if kind == "pickup" else loads[::-1]))
    return tasks


def description_of(entry: Value) -> Fields:
    return {"description": entry["description"].string()} if entry["description"] else {}


def amounts(value: Value, dimensions: int) -> list[int]:
    """Empty if the key is not there."""
    found = [x.whole(most=10**15) for x in value.items(MOST_DIMENSIONS)]
    if value and len(found) != dimensions:
        raise value.error(f"has {len(found)} entries, but vehicles[0].capacity has {dimensions}")
    return found


def window_of(value: Value) -> Window:
    ready, due = (x.whole() for x in value.pair("[start, end]"))
    if due < ready:
        raise value.error(f"ends at {due}, before it starts at {ready}")
    return ready, due if due < LARGEST else math.inf


def windows_of(value: Value) -> list[Window]:
    windows = list(map(window_of, value.items(MOST_WINDOWS)))
    if value and not windows:
        raise value.error("is empty; for no limit, leave it out")
    return sorted(windows) or [(0, math.inf)]
