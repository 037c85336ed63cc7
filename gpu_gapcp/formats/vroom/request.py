"""What a VROOM reply must say of a problem beyond what an Instance has."""

from dataclasses import dataclass
from typing import Any

from gpu_gapcp.formats.sheets.units.names import LENGTHS
from gpu_gapcp.problem.instance import Instance, fleet_of
from gpu_gapcp.problem.loads import by_dimension
from gpu_gapcp.problem.rules import Rules

Fields = dict[str, Any]  # as a reply has them


@dataclass(frozen=True)
class Request:
    nodes: list[Fields]  # the place of each; of a task also its type, id and description
    priorities: list[float]  # by node
    vehicles: dict[int, Fields]  # by number: `vehicle` and `description`
    breaks: dict[int, list[Fields]]  # likewise, in the order that they are taken
    dimensions: int
    distances: bool  # whether they are known
    seconds: float = 1  # in a unit of time
    metres: float = 1


def request_of(instance: Instance) -> Request:
    """Of an instance from any other source, ids are the numbers of its stops and vehicles."""
    if isinstance(instance.source.request, Request):
        return instance.source.request
    (Rules.of(instance) & Rules.RELOADS).refuse("VROOM's format", "leave out --format vroom")
    units, fleet, nodes = instance.source.units, fleet_of(instance), []
    for node, (label, other) in enumerate(zip(instance.labels, instance.partners, strict=True)):
        kind = "pickup" if other > 0 else "delivery" if other else "job"
        fields: Fields = {"type": kind, "id": node} if 0 < node <= instance.customers else {}
        if units.geographic and instance.coordinates is not None:
            fields["location"] = instance.coordinates[node].tolist()
        nodes.append(fields | {"description": label, "location_index": node})
    # A plain problem's plan may have more vehicles than the fleet.
    numbers = range(1, 1 + max(fleet.size if len(fleet.types) > 1 else 0, instance.customers))
    return Request(
        nodes,
        instance.priorities.tolist(),
        {k: {"vehicle": k, "description": fleet.name(k)} for k in numbers},
        {k: [{"id": j} for j, _ in enumerate(fleet[k].breaks, 1)] for k in numbers},
        by_dimension(instance.demands).shape[1],
        distances=True,
        seconds=60 if units.minutes else 1,
        metres=1000 * LENGTHS[units.distance].size if units.distance else 1,
    )
