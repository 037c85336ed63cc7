"""Checks the values of a Batch, and finds which rules it has.

Both follow from the least and the greatest value of a few arrays. For a batch on a card, only
those come to the host, in one copy.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from gpu_gapcp.problem.arrays import LARGEST
from gpu_gapcp.problem.batch_arrays import BatchArrays, compact
from gpu_gapcp.problem.cards import on_host
from gpu_gapcp.problem.errors import InputError, out_of_range
from gpu_gapcp.problem.rules import Rules


class _Check(NamedTuple):
    """An array whose values must lie within bounds."""

    values: Any
    least: float = 0
    most: float = LARGEST
    # Describes a value that does not, from its instance and its index within that.
    describe: Callable[[int, list[int]], str] | None = None


def validated(arrays: BatchArrays) -> BatchArrays:
    """Raise an error for the first bad value, or else return the arrays with what they have."""
    if not len(arrays):
        return arrays
    checks = _checks(arrays)
    extremes = []
    for check in checks.values():
        if check.values.size == 1:  # Most arguments are one number for all.
            extremes += [check.values.reshape(1)] * 2
        else:
            extremes += [check.values.min().reshape(1), check.values.max().reshape(1)]
    table = on_host(arrays.xp.concatenate(extremes)).reshape(-1, 2).tolist()
    least = {}
    most = {}
    for (what, check), (smallest, largest) in zip(checks.items(), table, strict=True):
        # Any NaN makes both extremes NaN, which fails this.
        if not (check.least <= smallest and largest <= check.most):
            raise _error(what, check)
        least[what] = smallest
        most[what] = largest

    rules = Rules.NONE
    if most["pickups"] > 0:
        rules |= Rules.PICKUPS
    if most["open_routes"] > 0:
        rules |= Rules.OPEN_ROUTES
    if least["max_distance"] < math.inf:
        rules |= Rules.MAX_DISTANCE
    if least["max_duration"] < math.inf:
        rules |= Rules.MAX_DURATION
    return replace(
        arrays,
        rules=rules,
        has_loads=most["demands"] > 0 or most["pickups"] > 0,
        has_deadlines=least["the ends of time_windows"] < math.inf,
        has_order=most["pickups"] > 0 and most["deliveries_first"] > 0,
    )


def _checks(arrays: BatchArrays) -> dict[str, _Check]:
    demands = compact(arrays.demands)
    pickups = compact(arrays.pickups)
    windows = compact(arrays.time_windows)
    vehicles = compact(arrays.vehicles)
    open_routes = compact(arrays.open_routes).astype(np.float64)
    deliveries_first = compact(arrays.deliveries_first).astype(np.float64)

    checks = {}
    if arrays.coordinates is not None:
        checks["coordinates"] = _Check(arrays.coordinates, least=-LARGEST)
    if arrays.distance_matrix is not None:
        checks["distances"] = _Check(arrays.distance_matrix, most=math.inf)
    if arrays.duration_matrix is not None:
        checks["durations"] = _Check(arrays.duration_matrix, most=math.inf)
    has_both = (pickups > 0) & (deliveries_first[:, None] > 0) & (demands > 0)
    return checks | {
        "demands": _Check(demands),
        "pickups": _Check(pickups),
        "service_times": _Check(compact(arrays.service_times)),
        "time_windows": _Check(windows, most=math.inf),
        "the starts of time_windows": _Check(windows[..., 0]),
        "the ends of time_windows": _Check(windows[..., -1], most=math.inf),
        "capacity": _Check(compact(arrays.capacity), most=math.inf),
        "vehicles": _Check(vehicles, 1, math.inf),
        "open_routes": _Check(open_routes, 0, 1),
        "max_distance": _Check(compact(arrays.max_distance), most=math.inf),
        "max_duration": _Check(compact(arrays.max_duration), most=math.inf),
        "deliveries_first": _Check(deliveries_first, 0, 1),
        "the depot's demand": _never(demands[:, 0], partial(_at_depot, "demand", demands)),
        "the depot's pickup": _never(pickups[:, 0], partial(_at_depot, "pickup", pickups)),
        "fractional vehicles": _whole("vehicles", vehicles, "a whole number"),
        "fractional open_routes": _whole("open_routes", open_routes, "True or False"),
        "fractional deliveries_first": _whole(
            "deliveries_first", deliveries_first, "True or False"
        ),
        "stops with both": _never(has_both, partial(_both_loads, arrays)),
    }


def _never(values: Any, describe: Callable[[int, list[int]], str]) -> _Check:
    return _Check(values, 0, 0, describe)


def _whole(what: str, values: Any, wanted: str) -> _Check:
    def describe(instance: int, _: list[int]) -> str:
        return f"{what} must be {wanted}, not {float(values[instance]):g}"

    return _never(values != np.floor(values), describe)


def _at_depot(noun: str, loads: Any, instance: int, _: list[int]) -> str:
    return f"the depot (node 0) cannot have a {noun}, but has {float(loads[instance, 0]):g}"


def _both_loads(arrays: BatchArrays, instance: int, position: list[int]) -> str:
    (node,) = position
    demand = float(arrays.demands[instance, node])
    pickup = float(arrays.pickups[instance, node])
    return (
        "with deliveries_first a stop is a delivery or a pickup, "
        f"but customer {node} has a demand of {demand:g} and a pickup of {pickup:g}"
    )


def _error(what: str, check: _Check) -> InputError:
    values = on_host(check.values)
    is_valid = (values >= check.least) & (values <= check.most)
    instance, *position = np.argwhere(~is_valid)[0].tolist()
    if check.describe:
        return InputError(f"instance {instance}: {check.describe(instance, position)}")
    value = float(values[instance, *position])
    name = f"instance {instance}: {what}{position or ''}"
    return out_of_range(name, value, check.least, check.most)
