"""Turns a TensorDict of rl4co into the arguments of a Batch. It imports neither rl4co nor PyTorch.

rl4co's environments name their tensors as of version 0.7. A TensorDict may come straight from a
generator, or from an environment's `reset`.
"""

from typing import Any

from gpu_gapcp.problem.arrays import adopted
from gpu_gapcp.problem.cards import first_cuda_card, on_card
from gpu_gapcp.problem.errors import InputError

_TSP = {"locs"}
_CVRP = {"locs", "demand"}
_CVRPTW = _CVRP | {"time_windows", "durations"}
_MTVRP = {
    "locs",
    "demand_linehaul",
    "demand_backhaul",
    "vehicle_capacity",
    "time_windows",
    "service_time",
    "open_route",
    "distance_limit",
    "speed",
}
# These are in a CVRP either before or after a reset.
_OPTIONAL_IN_CVRP = {"depot", "vehicle_capacity"}
# RouteFinder's MTVRP adds this. Class 1 has its deliveries first, and class 2 any order.
_OPTIONAL_IN_MTVRP = {"backhaul_class"}
_AXES = {"locs": 3, "depot": 2, "demand": 2, "time_windows": 3, "service_time": 2}

# These are the state of an episode, and capacities from before the demands became shares.
_NO_RULES = {
    "action",
    "action_mask",
    "capacity",
    "capacity_original",
    "current_loc",
    "current_node",
    "current_route_length",
    "current_time",
    "distances",
    "done",
    "first_node",
    "i",
    "reward",
    "terminated",
    "truncated",
    "used_capacity",
    "used_capacity_backhaul",
    "used_capacity_linehaul",
    "visited",
}


def batch_arguments(td: Any) -> dict[str, Any]:
    """Read a TensorDict, or any mapping of arrays with its keys. They stay where they are."""
    if not hasattr(td, "keys"):
        raise InputError(f"expected a TensorDict of rl4co, not {type(td).__name__}")
    keys = set(td.keys()) - _NO_RULES
    _refuse_unknown(keys)
    card = first_cuda_card(td[key] for key in keys)
    with on_card(card) as xp:
        tensors = {key: adopted(key, td[key], card, xp) for key in keys}
        for key, axes in _AXES.items():
            if key in tensors and tensors[key].ndim != axes:
                shape = tensors[key].shape
                raise InputError(f"{key} must have {axes} axes, the instance first, not {shape}")
        if "demand_linehaul" in keys:
            return _mtvrp(tensors)
        if "demand" in keys:
            return _cvrp(tensors, xp)
        return {"coordinates": tensors["locs"]}


def _refuse_unknown(keys: set[str]) -> None:
    """Any other key may be a rule of another environment, which must not be lost in silence."""
    optional: set[str] = set()
    required = _TSP
    if "demand_linehaul" in keys:
        required, optional = _MTVRP, _OPTIONAL_IN_MTVRP
    elif "demand" in keys:
        required, optional = _CVRPTW if "time_windows" in keys else _CVRP, _OPTIONAL_IN_CVRP
    unknown = ", ".join(sorted(map(str, keys - required - optional)))
    if unknown:
        raise InputError(
            f"the TensorDict has {unknown}, which rl4co's TSP, CVRP, CVRPTW and MTVRP do not; "
            "if that is no rule, pass td.exclude(...) without it"
        )
    if required - keys:
        raise InputError(f"the TensorDict lacks {', '.join(sorted(required - keys))}")


def _cvrp(tensors: dict[str, Any], xp: Any) -> dict[str, Any]:
    points = tensors["locs"]
    if "depot" in tensors and points.shape[1] == tensors["demand"].shape[-1]:
        points = xp.concatenate([tensors["depot"][:, None], points], axis=1)
    # The demands are shares of a vehicle, with none for the depot.
    demands = tensors["demand"]
    of_depot = xp.zeros((len(demands), 1), demands.dtype)
    arguments = {
        "coordinates": points,
        "demands": xp.concatenate([of_depot, demands], axis=1),
        "capacity": tensors.get("vehicle_capacity", 1),
    }
    if "time_windows" in tensors:
        arguments |= {
            "time_windows": tensors["time_windows"],
            "service_times": tensors["durations"],
        }
    return arguments


def _mtvrp(tensors: dict[str, Any]) -> dict[str, Any]:
    # A Batch's vehicles have speed 1, so times become the distances that could be driven in them.
    speed = tensors["speed"].reshape(-1, 1).astype(float)
    return {
        "coordinates": tensors["locs"],
        "demands": tensors["demand_linehaul"],
        "pickups": tensors["demand_backhaul"],
        "capacity": tensors["vehicle_capacity"],
        "time_windows": tensors["time_windows"] * speed[:, None],
        "service_times": tensors["service_time"] * speed,
        "open_routes": tensors["open_route"],
        "max_distance": tensors["distance_limit"],
        "deliveries_first": tensors.get("backhaul_class", 1) == 1,
    }
