"""The routes of a VROOM reply, or the `steps` of a problem's vehicles, as a plan."""

import math
from collections import Counter

from gpu_gapcp.formats.vroom.request import TASK_TYPES, GivenRoute, GivenStep, request_of
from gpu_gapcp.formats.vroom.values import Value
from gpu_gapcp.problem.fleet import Route
from gpu_gapcp.problem.instance import Instance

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
    if not top["vehicles"] and top["code"].whole(0):
        raise top["code"].error(f"is {top['code'].raw}, so the reply is an error and has no plan")
    if top["vehicles"]:
        routes = [reader.read_given(entry) for entry in top["vehicles"].items()]
    else:
        routes = [reader.read_replied(entry) for entry in top["routes"].items()]
    if not starting:
        top.ignored.report()  # The reader of a problem reports these along with its other keys.
    return [route for route in routes if route]


def read_plan_mode_routes(instance: Instance, top: Value) -> list[GivenRoute]:
    """Return the route of each of a problem's vehicles that has `steps`."""
    reader = _RouteReader(instance, starting=True, dropping=False)
    routes = [reader.read_for_plan_mode(entry) for entry in top["vehicles"].items()]
    return [route for route in routes if route.value.items(_MOST_STEPS)]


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
        """Read the `steps` of a problem's vehicle, of which only the order counts."""
        number = self._next_number(vehicle)
        for step in vehicle["steps"].items(_MOST_STEPS):
            step.members((*_REPLY_KEYS, *_PLAN_MODE_KEYS))
            for key in _PLAN_MODE_KEYS:
                if step[key]:
                    step[key].ignore("counts only in VROOM's plan mode, and is not used")
        return self._read_route(number, vehicle["steps"])

    def read_for_plan_mode(self, vehicle: Value) -> GivenRoute:
        number = self._next_number(vehicle)
        values = vehicle["steps"].items(_MOST_STEPS)
        steps: list[GivenStep] = []
        breaks = set()
        for value in values:
            value.members((*_REPLY_KEYS, *_PLAN_MODE_KEYS))
            step = self._read_step(number, value)
            assert step is not None
            if (step.type == "start" and steps) or (step.type == "end" and value is not values[-1]):
                raise value.error(f"is the {step.type}, which cannot come between other steps")
            if step.type == "break":
                if step.which in breaks:
                    raise value.error(f"repeats break {value['id'].raw}")
                breaks.add(step.which)
            steps.append(step._replace(forced=_forced_start(value)))
        if not steps or steps[0].type != "start":
            steps.insert(0, GivenStep("start"))
        if steps[-1].type != "end":
            steps.append(GivenStep("end"))
        return GivenRoute(number, steps, vehicle["steps"])

    def read_replied(self, entry: Value) -> Route:
        """Read a route of a reply, with its departure."""
        number, *others = self._numbers(entry["vehicle"])
        if others:
            cause = f"is {entry['vehicle'].raw}, the id of several vehicles of {self._name}"
            raise entry["vehicle"].error(cause)
        route = self._read_route(number, entry["steps"])
        for step in entry["steps"].items(_MOST_STEPS):
            if step["type"].raw == "start" and step["arrival"]:
                route.departure = step["arrival"].whole() / self._request.seconds
        return route

    def _next_number(self, vehicle: Value) -> int:
        """Return the number of a problem's vehicle. Those that share an id come in their order."""
        numbers = self._numbers(vehicle["id"])
        number = numbers[self._listed[vehicle["id"].raw] % len(numbers)]
        self._listed[vehicle["id"].raw] += 1
        return number

    def _numbers(self, vehicle_id: Value) -> list[int]:
        numbers = self._vehicles.get(vehicle_id.whole(most=2**64))
        if numbers is None:
            raise vehicle_id.error(f"is {vehicle_id.raw}, and {self._name} has no such vehicle")
        return numbers

    def _read_route(self, number: int, steps: Value) -> Route:
        route = Route(vehicle=number)
        # A break's position is the number of stops before it, or -1 if it is not taken.
        break_positions = [-1] * len(self._request.breaks[number])
        for value in steps.items(_MOST_STEPS):
            step = self._read_step(number, value)
            if step and step.type == "break":
                break_positions[step.which] = len(route)
            elif step and step.is_task:
                route.append(step.which)
        if not self._starting and not self._dropping:
            route.breaks = break_positions
        return route

    def _read_step(self, number: int, step: Value) -> GivenStep | None:
        """Return None for a step that is dropped."""
        step.members()
        step_type = step["type"].string()
        if step_type in ("start", "end"):
            return GivenStep(step_type)
        if step_type not in ("break", *TASK_TYPES):
            raise step["type"].error(f"cannot be {step_type[:40]!r}")
        step_id = step["id"].whole(most=2**64)
        break_ids = [fields["id"] for fields in self._request.breaks[number]]
        if step_type == "break" and step_id in break_ids:
            return GivenStep(step_type, break_ids.index(step_id))
        if node := self._nodes.get((step_type, step_id)):
            first_path = self._first_paths.setdefault(node, step.path)
            if self._starting and first_path != step.path:
                raise step.error(f"repeats {step_type} {step_id}, which is at {first_path}")
            return GivenStep(step_type, node)
        if not self._dropping:
            raise step["id"].error(f"is {step_id}, and {self._name} has no such {step_type}")
        step.warn(f"is {step_type} {step_id}, which is no longer there, and is dropped")
        return None


def _forced_start(step: Value) -> tuple[float, float]:
    at, after, before = (step[key] for key in _PLAN_MODE_KEYS)
    return max(at.whole(0), after.whole(0)), min(at.whole(math.inf), before.whole(math.inf))
