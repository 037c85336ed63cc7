"""The data of a stack of problems, as the kernels get it.

The fields are those of kernels/rules/problem_data.cuh, which gives each array's shape and meaning.
Here each array also says which of its axes are nodes. That is all that stacking and decomposing
need to know, so an array for a new rule takes part in both once it is listed.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields, replace
from enum import Enum, auto
from functools import cache, cached_property
from typing import Any, TypeVar

import numpy as np

from gpu_gapcp.backends.constants import padded
from gpu_gapcp.backends.protocol import Array, Backend
from gpu_gapcp.backends.records import Record
from gpu_gapcp.problem.rounding import GRIDS

_Struct = TypeVar("_Struct")

# The record of a vehicle type's numbers, by whether the data is in float64.
VEHICLE_TYPE = {False: Record("VehicleType", "int"), True: Record("VehicleType", "double")}


class Axes(Enum):
    """How an array depends on the nodes. Its first axis is always the problem."""

    NO_NODES = auto()
    BY_NODE = auto()  # The last axis is the node.
    NODES_BY_NODE = auto()  # The same, and the values are nodes too.
    MATRIX = auto()  # The last two axes are nodes.


def array_field(axes: Axes) -> Any:
    return field(default=None, metadata={"axes": axes})


@dataclass(frozen=True, eq=False, kw_only=True)
class Arcs:
    """One measure of the arcs: their distance, their travel time or their toll."""

    outgoing: Array = array_field(Axes.MATRIX)
    incoming: Array = array_field(Axes.MATRIX)
    profile: Array = array_field(Axes.NO_NODES)
    from_start: Array = array_field(Axes.BY_NODE)
    to_end: Array = array_field(Axes.BY_NODE)
    from_reload: Array = array_field(Axes.BY_NODE)
    to_reload: Array = array_field(Axes.BY_NODE)
    owners: int = 1
    profiles: int = 1


@dataclass(frozen=True, eq=False, kw_only=True)
class BreakData:
    """The breaks of each type of vehicle."""

    durations: Array = array_field(Axes.NO_NODES)
    totals: Array = array_field(Axes.NO_NODES)
    windows: Array = array_field(Axes.NO_NODES)
    max_loads: Array = array_field(Axes.NO_NODES)
    falls_due: Array = array_field(Axes.NO_NODES)
    count: int
    window_count: int


@dataclass(frozen=True, eq=False, kw_only=True)
class ProblemData:
    """Problems side by side. An array is None where its rule is off."""

    problems: int
    nodes: int
    stride: int
    types: int = 1
    dimensions: int = 1

    sizes: Array = array_field(Axes.NO_NODES)
    fleet_sizes: Array = array_field(Axes.NO_NODES)
    vehicle_costs: Array = array_field(Axes.NO_NODES)

    vehicle_types: Array = array_field(Axes.NO_NODES)
    vehicle_counts: Array = array_field(Axes.NO_NODES)
    allowed: Array = array_field(Axes.BY_NODE)

    distance: Arcs
    travel: Arcs
    toll: Arcs | None = None
    # Only float64 data has points, and that is never decomposed.
    points: Array = array_field(Axes.NO_NODES)
    line_unit: float = 1.0
    line_nudge: float = 0.0

    capacities: Array = array_field(Axes.NO_NODES)
    demands: Array = array_field(Axes.BY_NODE)
    pickups: Array = array_field(Axes.BY_NODE)
    is_backhaul: Array = array_field(Axes.BY_NODE)

    timed: int
    ready: Array = array_field(Axes.BY_NODE)
    due: Array = array_field(Axes.BY_NODE)
    windows: Array = array_field(Axes.BY_NODE)
    release_times: Array = array_field(Axes.BY_NODE)
    window_count: int = 1
    soft_due: Array = array_field(Axes.BY_NODE)
    late_costs: Array = array_field(Axes.BY_NODE)
    least_late_cost: Array = array_field(Axes.NO_NODES)

    service_times: Array = array_field(Axes.BY_NODE)
    setup_times: Array = array_field(Axes.BY_NODE)
    sites: Array = array_field(Axes.BY_NODE)
    service_rows: int = 1

    is_shipped: Array = array_field(Axes.BY_NODE)
    partners: Array = array_field(Axes.NODES_BY_NODE)
    max_ride_times: Array = array_field(Axes.BY_NODE)
    driven_positions: Array = array_field(Axes.BY_NODE)
    loaded: Array = array_field(Axes.NO_NODES)
    breaks: BreakData | None = None

    prizes: Array = array_field(Axes.BY_NODE)
    weights: Array = array_field(Axes.BY_NODE)

    measures_durations: int = 0
    has_max_distance: int = 0
    has_max_driving: int = 0
    has_driving_breaks: int = 0
    has_handover: int = 0
    needs_timetables: int = 0

    insertion_ranks: Array = array_field(Axes.BY_NODE)
    insertion_orders: int = 0
    costs_alone: Array = array_field(Axes.BY_NODE)
    least_cost_alone: Array = array_field(Axes.BY_NODE)
    is_wanted: Array = array_field(Axes.BY_NODE)
    usual_distance_cost: Array = array_field(Axes.NO_NODES)

    @property
    def has_reloads(self) -> bool:
        return self.distance.to_reload is not None

    @cached_property
    def type_fields(self) -> Any:
        """The fields of `vehicle_types` by name, each by problem and type. Only on the host."""
        return VEHICLE_TYPE[self.ready.dtype == np.float64].fields(self.vehicle_types)

    def on(self, backend: Backend) -> "ProblemData":
        """Return the data on a backend. Arrays that are there already stay as they are."""

        return map_arrays(lambda array, _: backend.upload(array), self)


def straight_lines(points: Array, rounding: str) -> dict[str, Any]:
    """Return the fields of ProblemData by which those points stand in for matrices."""
    decimals, nudge = GRIDS.get(rounding, (0, 0.0))
    return {"points": points, "line_unit": 10.0**decimals, "line_nudge": nudge}


def map_arrays(function: Callable[..., Array], first: _Struct, *others: _Struct) -> _Struct:
    """Return `first` with each array replaced by function(array, axes, the others' arrays).

    Kernels save work where two fields are one array, such as a symmetric matrix and its
    transposition. So arrays that are one in every argument are one in the result.
    """
    return _mapped(function, [first, *others], None, {})


def _mapped(
    function: Callable[..., Array],
    values: list[Any],
    axes: Axes | None,
    done: dict[tuple[int, ...], Any],
) -> Any:
    """Map arrays with those axes, or structs if `axes` is None. `done` has earlier results."""
    identities = tuple(map(id, values))
    if identities in done:
        return done[identities]
    if axes is not None:
        result = function(values[0], axes, *values[1:])
    else:
        changes = {}
        for name, own_axes in _arrays_and_structs(values[0].__class__):
            if getattr(values[0], name) is not None:
                members = [getattr(value, name) for value in values]
                changes[name] = _mapped(function, members, own_axes, done)
        result = replace(values[0], **changes)
    done[identities] = result
    return result


@cache
def _arrays_and_structs(struct: Any) -> list[tuple[str, Axes | None]]:
    """List the fields that are no plain numbers, each with its axes if it is an array."""
    return [
        (member.name, member.metadata.get("axes"))
        for member in fields(struct)
        if member.type not in (int, float)
    ]


def restacked(
    function: Callable[..., Array],
    sources: Sequence[ProblemData],
    problems: int,
    nodes: int,
    xp: Any,
) -> ProblemData:
    """Return a stack of that size, whose arrays are made from the sources' as by `map_arrays`.

    `xp` is the array module of the new arrays.
    """
    stride = padded(nodes)
    if not sources[0].timed:
        sources = [replace(data, travel=_without_matrices(data.travel)) for data in sources]
    data = map_arrays(function, *sources)

    def counted(arcs: Arcs) -> Arcs:
        if arcs.outgoing is None and data.points is not None:
            return arcs
        if arcs.outgoing is None:
            # Where time does not matter, all problems share one matrix of zeros.
            zeros = xp.zeros((1, 1, nodes, stride), np.int32)
            return replace(arcs, outgoing=zeros, incoming=zeros, owners=1, profiles=1)
        return replace(arcs, owners=problems, profiles=arcs.outgoing.shape[1])

    distance = counted(data.distance)
    return replace(
        data,
        problems=problems,
        nodes=nodes,
        stride=stride,
        distance=distance,
        travel=distance if data.travel is data.distance else counted(data.travel),
        toll=None if data.toll is None else counted(data.toll),
    )


def _without_matrices(arcs: Arcs) -> Arcs:
    return replace(arcs, outgoing=None, incoming=None, profile=None)


@dataclass(frozen=True, eq=False)
class Owners:
    """Which problem each row of a launch belongs to, as in kernels/evaluation/owners.cuh."""

    first: int
    per_problem: int
