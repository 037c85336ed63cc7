"""The routes of a VROOM reply, or the `steps` of a problem's vehicles, as a plan."""

from collections import Counter

from gpu_gapcp.formats.vroom.request import request_of
from gpu_gapcp.formats.vroom.values import Value
from gpu_gapcp.problem.fleet import Route
from gpu_gapcp.problem.instance import Instance

_STEP_TYPES = ("start", "end", "break", "job", "pickup", "delivery")
_MOST_STEPS = 1 << 16
_PLAN_MODE_KEYS = ("service_at", "service_after", "service_before")
# A reply's steps may be pasted into a problem. What they say beyond their order is no rule.
_REPLY_KEYS = (
    *("type", "id", "job", "description", "location", "location_index", "arrival", "duration"),
    *("distance", "setup", "service", "waiting_time", "load", "violations"),
)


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
    With `dropping`, an unknown task counts as cancelled. With neither, the breaks stay in place.
    """
    reader = _RouteReader(instance, starting, dropping)
    if top["code"].whole(0):
        raise top["code"].error(f"is {top['code'].raw}, so the reply is an error and has no plan")
    if top["vehicles"]:
        routes = [reader.read_given(entry) for entry in top["vehicles"].items()]
    else:
        routes = [reader.read_replied(entry) for entry in top["routes"].items()]
    if not starting:
        top.ignored.report()  # The reader of a problem reports these along with its other keys.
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
        self._vehicles: dict[int, list[int]] = {}  # The numbers of those with each id.
        for number, fields in self._request.vehicles.items():
            self._vehicles.setdefault(fields["vehicle"], []).append(number)
        self._listed: Counter[int] = Counter()
        self._first_paths: dict[int, str] = {}

    def read_given(self, vehicle: Value) -> Route:
        """Read the `steps` of a problem's vehicle. Those that share an id come in their order."""
        numbers = self._numbers(vehicle["id"])
        number = numbers[self._listed[vehicle["id"].raw] % len(numbers)]
        self._listed[vehicle["id"].raw] += 1
        for step in vehicle["steps"].items(_MOST_STEPS):
            step.members((*_REPLY_KEYS, *_PLAN_MODE_KEYS))
            for key in _PLAN_MODE_KEYS:
                if step[key]:
                    step[key].ignore("counts only in VROOM's plan mode, and is not used")
        return self._read_steps(number, vehicle["steps"])

    def read_replied(self, entry: Value) -> Route:
        """Read a route of a reply, with its departure."""
        number, *others = self._numbers(entry["vehicle"])
        if others:
            cause = f"is {entry['vehicle'].raw}, the id of several vehicles of {self._name}"
            raise entry["vehicle"].error(cause)
        route = self._read_steps(number, entry["steps"])
        for step in entry["steps"].items(_MOST_STEPS):
            if step["type"].raw == "start" and step["arrival"]:
                route.departure = step["arrival"].whole() / self._request.seconds
        return route

    def _numbers(self, vehicle_id: Value) -> list[int]:
        numbers = self._vehicles.get(vehicle_id.whole(most=2**64))
        if numbers is None:
            raise vehicle_id.error(f"is {vehicle_id.raw}, and {self._name} has no such vehicle")
        return numbers

    def _read_steps(self, number: int, steps: Value) -> Route:
        route = Route(vehicle=number)
        # A break's position is the number of stops before it, or -1 if it is not taken.
        break_positions = {fields["id"]: -1 for fields in self._request.breaks[number]}
        for step in steps.items(_MOST_STEPS):
            step.members()
            step_type = step["type"].string()
            if step_type not in _STEP_TYPES:
                raise step["type"].error(f"cannot be {step_type[:40]!r}")
            if step_type in ("start", "end"):
                continue
            step_id = step["id"].whole(most=2**64)
            if step_type == "break" and step_id in break_positions:
                break_positions[step_id] = len(route)
            else:
                self._add_task(route, step, step_type, step_id)
        if not self._starting and not self._dropping:
            route.breaks = list(break_positions.values())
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
