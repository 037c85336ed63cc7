"""The routes of a VROOM reply, or the `steps` of a problem's vehicles, as a plan."""

from gpu_gapcp.formats.vroom.request import request_of
from gpu_gapcp.formats.vroom.values import Value
from gpu_gapcp.problem.fleet import Route
from gpu_gapcp.problem.instance import Instance

_TASKS = ("job", "pickup", "delivery")


def is_vroom_plan(document: dict[str, object]) -> bool:
    routes = document.get("routes")
    stepped = isinstance(routes, list) and any(isinstance(x, dict) for x in routes)
    return stepped or "code" in document or isinstance(document.get("vehicles"), list)


def read_routes(
    instance: Instance, top: Value, starting: bool = False, dropping: bool = False
) -> list[list[int]]:
    """`starting` is for a problem's own steps. With `dropping`, an unknown task was cancelled.

    Only a reply binds the breaks to the places that it gives them.
    """
    request, reply = request_of(instance), not top["vehicles"]
    if top["code"].whole(0):
        raise top["code"].error(f"is {top['code'].raw}, so the reply is an error and has no plan")
    nodes = {(x["type"], x["id"]): k for k, x in enumerate(request.nodes) if "type" in x}
    numbers = {x["vehicle"]: k for k, x in request.vehicles.items()}
    routes, seen = list[list[int]](), dict[int, str]()
    for entry in top["routes" if reply else "vehicles"].items():
        vehicle = entry["vehicle" if reply else "id"]
        if (number := numbers.get(vehicle.whole(most=2**64))) is None:
            raise vehicle.error(f"is {vehicle.raw}, and {instance.name} has no such vehicle")
        route, taken = Route(vehicle=number), {x["id"]: -1 for x in request.breaks[number]}
        for step in entry["steps"].items(1 << 16):
            step.members(("type", "id") if starting else None)
            if (kind := step["type"].string()) not in ("start", "end", "break", *_TASKS):
                raise step["type"].error(f"cannot be {kind[:40]!r}")
            if kind in ("start", "end"):
                if kind == "start" and step["arrival"]:
                    route.departure = step["arrival"].whole() / request.seconds
                continue
            key = step["id"].whole(most=2**64)
            if kind == "break" and key in taken:
                taken[key] = len(route)
            elif node := nodes.get((kind, key)):
                if starting and seen.setdefault(node, step.path) != step.path:
                    raise step.error(f"repeats {kind} {key}, which is at {seen[node]}")
                route.append(node)
            elif dropping:
                step.warn(f"is {kind} {key}, which is no longer there, and is dropped")
            else:
                raise step["id"].error(f"is {key}, and {instance.name} has no such {kind}")
        route.breaks = list(taken.values()) if reply and not dropping else None
        routes += [route] * bool(route)
    return routes
