"""Turns an instance into the integers that kernels compute with.

Decimal data is scaled without loss where it fits. Otherwise the scale is as fine as fits, and
times and loads are rounded against the plan, so what a kernel finds feasible really is.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_gapcp.backends.protocol import aligned_empty
from gpu_gapcp.problem.instance import Instance, farthest_corners, has_durations
from gpu_gapcp.problem.rounding import Floats

MISSING = 1 << 29
NEVER = (1 << 63) - 1
FIRST, ABSENT = 1, 2  # marks of a plan's stops, as in kernels/plan.cuh
_TOP = MISSING // 2
_WARP = 32
_FUZZ = 1e-14  # relative error that a decimal picks up on its way to and from binary

Ints = NDArray[np.int32]
_Arcs = Callable[[Any, Any], Floats]


@dataclass(frozen=True, eq=False)
class Problem:
    """The `Problem` struct of kernels/problem.cuh. Its arrays are on the host or on a backend."""

    distance: Any
    travel: Any
    ready: Any
    due: Any
    service: Any
    demand: Any
    nodes: int
    stride: int
    capacity: int
    fleet: int


@dataclass(frozen=True)
class Scales:
    """Integer units per unit of the instance, and bounds on the arcs in integer units."""

    distance: float
    time: float
    load: float
    lossless: bool  # of distances
    longest_arc: int
    longest_drive: int


def padded(count: int) -> int:
    """Room for whole vectors on any hardware."""
    return max(1, -(-count // _WARP)) * _WARP


def windows_from_opening(instance: Instance) -> Floats:
    """Ready and due times counted from the depot's opening, less the subtraction's float error."""
    windows = instance.time_windows.T
    opens = windows[0, 0]
    return np.round(windows - opens, 14 - len(str(int(opens)))) if opens else windows


def scale_instance(instance: Instance) -> tuple[Problem, Scales]:
    nodes = instance.customers + 1
    ready, due = windows_from_opening(instance)
    ready, service = np.maximum(ready, 0), instance.service_times
    timed = bool(np.isfinite(due).any())

    arcs = _survey(instance, instance.distance)
    drives = _survey(instance, instance.duration) if has_durations(instance) else arcs
    # No route can end later than this, so an open or enormous deadline costs no precision.
    horizon = max(0, min(due[0], ready.max() + service.sum() + drives.row_maxima.sum()))
    times = np.concatenate([ready, service, due[due <= horizon]])
    time_scale = _fit(max(drives.decimals, _decimals(times)), horizon)
    distance_scale = _fit(arcs.decimals, arcs.row_maxima.max())

    stride = padded(nodes)
    distance = _matrix(instance.distance, nodes, lambda x: np.rint(x * distance_scale))
    longest_arc = round(arcs.row_maxima.max() * distance_scale)
    lossless = distance_scale >= 10**arcs.decimals
    if not timed:
        # Without deadlines time is moot, but the travel matrix still marks the missing arcs.
        travel = np.where(distance == MISSING, np.int32(MISSING), np.int32(0))
        ready = service = np.zeros(nodes)
    elif drives is arcs and lossless and time_scale == distance_scale:
        travel = distance
    else:
        travel = _matrix(instance.duration, nodes, lambda x: _up(x * time_scale))
    closing = min(_TOP - 1, _up(horizon * time_scale))
    ready = _up(ready * time_scale)
    due = np.clip(_down(np.minimum(due, 2 * horizon + 1) * time_scale), -1, closing)

    room = min(instance.capacity, instance.demands.sum())
    load_scale = _fit(_decimals(np.append(instance.demands, room)), room)
    unlimited = instance.capacity >= instance.demands.sum()
    capacity = _TOP - 1 if unlimited else min(_TOP - 1, int(_down(room * load_scale)))
    demand = np.zeros(nodes) if unlimited else _up(instance.demands * load_scale)

    def row(values: Floats) -> Ints:
        return np.pad(np.minimum(values, _TOP).astype(np.int32), (0, stride - nodes))

    problem = Problem(
        distance,
        travel,
        row(ready),
        row(due),
        row(_up(service * time_scale)),
        row(demand),
        nodes,
        stride,
        capacity,
        min(instance.vehicles or nodes, max(1, nodes - 1)),
    )
    longest_drive = int(min(drives.row_maxima.max(), horizon) * time_scale) if timed else 0
    scales = Scales(distance_scale, time_scale, load_scale, lossless, longest_arc, longest_drive)
    return problem, scales


_ENDLESS = 20  # more decimals than a float holds


@dataclass(frozen=True)
class _Survey:
    row_maxima: Floats  # or bounds on them
    decimals: int


def _survey(instance: Instance, arcs: _Arcs) -> _Survey:
    maxima, decimals, bounds = [], 0, farthest_corners(instance)
    enough = {"dimacs": 1, "round": 0, "exact": _ENDLESS}[instance.rounding]
    for _, block in arc_blocks(arcs, instance.customers + 1):
        block[np.isinf(block)] = 0
        maxima.append(block.max(axis=1))
        if decimals < enough:
            decimals = max(decimals, _decimals(block))
        # The other blocks, which take seconds at 10,000 customers, could only tighten the bounds.
        if decimals >= enough and bounds is not None:
            return _Survey(bounds, decimals)
    return _Survey(np.concatenate(maxima), decimals)


def arc_blocks(arcs: _Arcs, nodes: int) -> Iterator[tuple[slice, Floats]]:
    """A few rows at a time, which keeps the float work in cache."""
    every, height = np.arange(nodes), max(1, 30_000 // nodes)
    for top in range(0, nodes, height):
        rows = slice(top, top + height)
        yield rows, arcs(every[rows, None], every)


def _matrix(arcs: _Arcs, nodes: int, to_units: Callable[[Floats], Floats]) -> Ints:
    matrix = aligned_empty((nodes, padded(nodes)), np.int32)
    matrix[:, nodes:] = MISSING
    for rows, block in arc_blocks(arcs, nodes):
        units = to_units(block)
        units[units >= _TOP] = MISSING
        matrix[rows, :nodes] = units
    return matrix


def _decimals(values: Floats) -> int:
    for decimals in range(9):
        units = values * 10**decimals
        if (np.abs(units - np.rint(units)) <= _FUZZ * np.abs(units)).all():
            return decimals
    return _ENDLESS


def _fit(decimals: int, largest: float) -> float:
    """The lossless scale if `largest` fits; else the finest that keeps short decimals whole."""
    room = (_TOP - 2) / largest if largest > 0 else 1e8
    if 10**decimals <= room:
        return 10.0**decimals
    tens = 10.0 ** math.floor(math.log10(room))
    return tens * 2 ** math.floor(math.log2(room / tens))


def _up(units: Any) -> Any:
    return np.ceil(units * (1 - _FUZZ))


def _down(units: Any) -> Any:
    return np.floor(units * (1 + _FUZZ))
