"""Plans as padded tours and back, by which `solve_many` meets `Evaluator` and `improve`."""

from collections.abc import Iterable, Sequence
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_gapcp.algorithms.settings import Settings
from gpu_gapcp.algorithms.solve import warm_start
from gpu_gapcp.backends.constants import RELOAD
from gpu_gapcp.problem.arrays import adopted
from gpu_gapcp.problem.batch import Batch, host_arrays
from gpu_gapcp.problem.batch_checker import check_each
from gpu_gapcp.problem.checker import Solution
from gpu_gapcp.problem.errors import InputError, whole
from gpu_gapcp.problem.fleet import vehicles_of
from gpu_gapcp.problem.instance import Instance


def as_tours(
    plans: Iterable[Solution | Sequence[Sequence[int]]], width: int | None = None
) -> NDArray[np.int64]:
    """Return a row for each plan, as `cut="given"` reads it. A plan is a Solution or its routes.

    A zero ends each route, and zeros pad the rows to the longest, or to `width`. Where vehicles
    differ, a row's k-th route is vehicle k's. A reload is -1.
    """
    if not isinstance(plans, Iterable):
        raise InputError(f"expected a list of plans, not {type(plans).__name__}")
    rows = [_row_of(index, plan) for index, plan in enumerate(plans)]
    if width is None:
        width = max(map(len, rows), default=0)
    tours = np.zeros((len(rows), whole("width", width, 0)), np.int64)
    for index, row in enumerate(rows):
        stops = row[:-1]  # The end of the row ends a route as well.
        if len(stops) > width:
            raise InputError(f"plan {index} needs a width of {len(stops)}, not {width}")
        tours[index, : len(stops)] = stops
    return tours


def _row_of(index: int, plan: Solution | Sequence[Sequence[int]]) -> list[int]:
    try:
        routes = list(plan.routes if isinstance(plan, Solution) else plan)
        by_vehicle = {
            vehicle: [whole(f"a stop of plan {index}", stop, 0) or RELOAD for stop in route]
            for vehicle, route in zip(vehicles_of(routes), routes, strict=True)
        }
    except TypeError:
        raise InputError(f"plan {index} must be a Solution or a list of routes") from None
    if len(by_vehicle) < len(routes):
        raise InputError(f"plan {index} gives two routes to one vehicle, which no row can say")
    row: list[int] = []
    for vehicle in range(1, max(by_vehicle, default=0) + 1):
        row += [*by_vehicle.get(vehicle, ()), 0]
    return row


def checked_starts(
    given: Batch | list[Instance], settings: Settings, initial: Any
) -> dict[int, Solution]:
    """Read and check the `initial` of `solve_many`. Return the plans by the instance's index."""
    plans = _plans_of(initial)
    if len(plans) != len(given):
        raise InputError(f"initial has {len(plans)} plans for {len(given)} instances")
    starts = _feasible_at_once(given, plans)
    for index, plan in enumerate(plans):
        # An empty list is what the evaluator gives for a tour that has no cut.
        if plan is None or plan == [] or index in starts:
            continue
        try:
            starts[index] = warm_start(
                given[index], settings, plan, remedy="to start from no plan, give None"
            )
        except InputError as error:
            raise InputError(f"instance {index}: {error}") from None
    return starts


def _plans_of(initial: Any) -> list[Any]:
    if hasattr(initial, "shape"):
        tours = adopted("initial", initial, None, np)
        if tours.ndim == 3 and tours.shape[1] == 1:
            tours = tours[:, 0]
        if tours.ndim != 2 or tours.dtype.kind not in "iu":
            raise InputError(
                "initial must have one row of integers for each instance, "
                f"not {tours.dtype} of shape {tours.shape}"
            )
        return list(map(_routes_of, tours.tolist()))
    if not isinstance(initial, Iterable):
        raise InputError(f"initial must have a plan for each instance, not be {initial!r}")
    plans = [plan.tolist() if hasattr(plan, "tolist") else plan for plan in initial]
    return [_routes_of(plan) if _is_a_row(plan) else plan for plan in plans]


def _is_a_row(plan: Any) -> bool:
    return isinstance(plan, Sequence) and bool(plan) and isinstance(plan[0], Integral)


def _routes_of(row: Sequence[int]) -> list[list[int]]:
    """Cut a row at its zeros. Empty routes stay, since the k-th route is vehicle k's."""
    routes: list[list[int]] = [[]]
    for stop in row:
        if stop == 0:
            routes.append([])
        else:
            routes[-1].append(0 if stop == RELOAD else stop)
    return routes


def _feasible_at_once(given: Batch | list[Instance], plans: list[Any]) -> dict[int, Solution]:
    """Return those of a batch's plans that are feasible, which is far quicker to find out."""
    if not isinstance(given, Batch) or not all(isinstance(plan, list) for plan in plans):
        return {}
    customers = set(range(1, host_arrays(given).customers + 1))
    try:
        tidy = [[list(route) for route in plan if len(route)] for plan in plans]
        stops = [stop for plan in tidy for route in plan for stop in route]
    except TypeError:
        return {}
    if set(map(type, stops)) != {int} or not customers.issuperset(stops):
        return {}
    return {index: plan for index, plan in enumerate(check_each(given, tidy)) if plan.feasible}
