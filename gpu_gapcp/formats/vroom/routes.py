"""The routes of a VROOM reply, or the `steps` of a problem's vehicles, as a plan."""

from gpu_gapcp.formats.vroom.request import request_of
from gpu_gapcp.formats.vroom.values import Value
from gpu_gapcp.problem.fleet import Route
from gpu_gapcp.problem.instance import Instance

_STEP_TYPES = ("start", "end", "break", "job", "pickup", "delivery")


def is_vroom_plan(document: dict[str, object]) -> bool:
    """Tell VROOM's JSON from our own, whose routes are lists and whose `vehicles` is a count."""
    routes = document.get("routes")
    if isinstance(routes, list) and any(isinstance(route, dict) for route in routes):
        return True
    return "code" in document or isinstance(document.get("vehicles"), list)


def read_routes(
    instance: Instance, top: Value, starting: bool = False, dropping: bool = False
) -> list[list[int]]:
    """Return the routes that have stops, from a reply or from the `steps` of a problem.

    With `starting`, they are the problem's own initial routes, and are checked more strictly.
    With `dropping`, an unknown task counts as cancelled. Only a reply fixes the breaks' positions.
    """
    reader = _RouteReader(instance, starting, dropping)
    if top["code"].whole(0):
        raise top["code"].error(f"is {top['code'].raw}, so the reply is an error and has no plan")
    if top["vehicles"]:
        routes = [
            reader.read(entry["id"], entry["steps"], fix_breaks=False)
            for entry in top["vehicles"].items()
        ]
    else:
        routes = [
            reader.read(entry["vehicle"], entry["steps"], fix_breaks=not dropping)
            for entry in top["routes"].items()
        ]
    return [route for route in routes if route]


class _RouteReader:
    """Turns VROOM's ids into the instance's numbers for nodes and vehicles."""

    def __init__(self, instance: Instance, starting: bool, dropping: bool) -> None:
        self._name = instance.name
        self._request = request_of(instance)
        self._starting = starting
        self._dropping = dropping
        self._nodes = {
            (fields["type"], fields["id"]): node
            for node, fields in enumerate(self._request.nodes)
            if "type" in fields
        }
        self._vehicles = {
            fields["vehicle"]: number for number, fields in self._request.vehicles.items()
        }
        self._first_paths: dict[int, str] = {}

    def read(self, vehicle_id: Value, steps: Value, fix_breaks: bool) -> Route:
        number = self._vehicles.get(vehicle_id.whole(most=2**64))
        if number is None:
            raise vehicle_id.error(f"is {vehicle_id.raw}, and {self._name} has no such vehicle")
        route = Route(vehicle=number)
        # A break's position is the number of stops before it, or -1 if it is not taken.
        break_positions = {fields["id"]: -1 for fields in self._request.breaks[number]}
        for step in steps.items(1 << 16):
            step.members(("type", "id") if self._starting else None)
            step_type = step["type"].string()
            if step_type not in _STEP_TYPES:
                raise step["type"].error(f"cannot be {step_type[:40]!r}")
            if step_type == "start" and step["arrival"]:
                route.departure = step["arrival"].whole() / self._request.seconds
            if step_type in ("start", "end"):
                continue
            step_id = step["id"].whole(most=2**64)
            if step_type == "break" and step_id in break_positions:
                break_positions[step_id] = len(route)
            else:
                self._add_task(route, step, step_type, step_id)
        route.breaks = list(break_positions.values()) if fix_breaks else None
        return route

    def _add_task(self, route: Route, step: Value, step_type: str, step_id: int) -> None:
        node = self._nodes.get((step_type, step_id))
        if node:
            first_path = self._first_paths.setdefault(node, step.path)
            if self._starting and first_path != step.path:
                raise step.error(f"repeats {step_type} {step_id}, which is at {first_path}")
            route.append(node)
        elif self._dropping:
            step.warn(f"is {step_type} {step_id}, which is no longer there, and is dropped")
        else:
            raise step["id"].error(f"is {step_id}, and {self._name} has no such {step_type}")
