"""What a VROOM reply must say of a problem beyond what an Instance has."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from gpu_gapcp.formats.sheets.units.names import LENGTHS
from gpu_gapcp.formats.vroom.options import Options
from gpu_gapcp.formats.vroom.values import Value
from gpu_gapcp.problem.instance import Instance, fleet_of
from gpu_gapcp.problem.loads import by_dimension
from gpu_gapcp.problem.rules import Rules

Fields = dict[str, Any]  # These are the members of a JSON object in a reply.
TASK_TYPES = ("job", "pickup", "delivery")


class GivenStep(NamedTuple):
    type: str
    which: int = 0  # This is a task's node, or a break's position among those of its vehicle.
    forced: tuple[float, float] = (0, math.inf)  # In plan mode it must start between these.

    @property
    def is_task(self) -> bool:
        return self.type in TASK_TYPES


class GivenRoute(NamedTuple):
    """A vehicle's `steps` for plan mode, always with a start and an end."""

    number: int
    steps: list[GivenStep]
    value: Value

    @property
    def tasks(self) -> list[int]:
        return [step.which for step in self.steps if step.is_task]


@dataclass(frozen=True)
class Request:
    """The ids, descriptions and units in which a reply speaks of a problem."""

    nodes: list[Fields]  # Each has its location. A task also has its type, id and description.
    priorities: list[float]  # There is one for each node.
    vehicles: dict[int, Fields]  # Each vehicle's number gives its `vehicle` and `description`.
    breaks: dict[int, list[Fields]]  # Each vehicle's number gives its breaks, in order.
    dimensions: int
    distances: bool  # This is false if durations stand in for any distances.
    seconds: float = 1  # The instance's unit of time is this many seconds.
    metres: float = 1  # The instance's unit of distance is this many metres.
    options: Options = field(default_factory=Options)
    given_routes: list[GivenRoute] = field(default_factory=list)  # These are for plan mode.
    is_timed_by_speed: bool = False  # Some durations were worked out from `--speed`.
    # VROOM rounds a speed factor before it times a route. If a problem has no time window at all,
    # it prices the route without that rounding, which comes to these costs of a second of driving.
    exact_driving_costs: dict[int, float] = field(default_factory=dict)  # By vehicle's number.


def break_name(break_id: int) -> str:
    return f"break {break_id}"


def options_of(instance: Instance) -> Options:
    """Return a VROOM problem's options. Any other instance has the defaults."""
    request = instance.source.request
    return request.options if isinstance(request, Request) else Options()


def request_of(instance: Instance) -> Request:
    """Return a VROOM problem's request, or make one whose ids are node and vehicle numbers."""
    if isinstance(instance.source.request, Request):
        return instance.source.request
    (Rules.of(instance) & Rules.RELOADS).refuse("VROOM's format", "leave out --format vroom")
    units = instance.source.units
    fleet = fleet_of(instance)
    # A plain problem's plan may have more vehicles than the fleet.
    most_vehicles = instance.customers
    if len(fleet.types) > 1:
        most_vehicles = max(fleet.size, most_vehicles)
    numbers = range(1, most_vehicles + 1)
    return Request(
        nodes=[_node_fields(instance, node, label) for node, label in enumerate(instance.labels)],
        priorities=instance.priorities.tolist(),
        vehicles={
            number: {"vehicle": number, "description": fleet.name(number)} for number in numbers
        },
        breaks={
            number: [{"id": index + 1} for index in range(len(fleet[number].breaks))]
            for number in numbers
        },
        dimensions=by_dimension(instance.demands).shape[1],
        distances=True,
        seconds=60 if units.minutes else 1,
        metres=1000 * LENGTHS[units.distance].size if units.distance else 1,
    )


def _node_fields(instance: Instance, node: int, label: str) -> Fields:
    fields: Fields = {}
    if 0 < node <= instance.customers:
        fields = {"type": _task_type(instance.partners[node]), "id": node}
    if instance.source.units.geographic and instance.coordinates is not None:
        fields["location"] = instance.coordinates[node].tolist()
    return fields | {"description": label, "location_index": node}


def _task_type(partner: int) -> str:
    if partner > 0:
        return "pickup"
    if partner < 0:
        return "delivery"
    return "job"
