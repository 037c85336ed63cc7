"""Turns an instance into the integers that kernels compute with.

Decimal data is scaled without loss where it fits; otherwise the scale is as fine as fits.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_gapcp.backends.constants import MISSING, padded
from gpu_gapcp.backends.protocol import aligned_empty
from gpu_gapcp.model.fixed_point import ENDLESS_DECIMALS, TOP, fit
from gpu_gapcp.model.limits import Loads, Refuted, Times
from gpu_gapcp.model.survey import Arcs, Shrinking, arc_blocks, survey
from gpu_gapcp.problem.arcs import has_durations, is_straight
from gpu_gapcp.problem.instance import Instance
from gpu_gapcp.problem.rounding import Floats

Ints = NDArray[np.int32]


@dataclass(frozen=True, eq=False)
class Problem:
    """The `Problem` struct of kernels/evaluation/problem.cuh, on the host."""

    distance: Ints
    travel: Ints
    stops: Ints  # the next four, as rows
    ready: Ints
    due: Ints
    service: Ints
    demand: Ints
    nodes: int
    stride: int
    capacity: int
    fleet: int


@dataclass(frozen=True)
class Scales:
    """How the integers stand to the instance. Lengths and times here are in integer units."""

    distance: float  # units per unit of the instance
    lossless: bool  # of distances
    shrunk: bool  # outliers are shorter than they should be, so a length is only a guide
    exact_limits: bool  # a route that is feasible in integers is so in truth
    gaps: bool  # some arcs are missing
    timed: bool  # that, or something is due
    vehicle_cost: float
    longest_arc: int
    longest_ordinary_arc: int
    longest_drive: int


def scale_instance(
    instance: Instance, vehicle_cost: float, refuted: Refuted
) -> tuple[Problem, Scales]:
    nodes = instance.customers + 1
    arcs = survey(instance, instance.distance)
    longest = arcs.row_maxima.max()
    shrink: Callable[[Any], Any] = np.asarray
    scale = fit(arcs.decimals, longest)
    lossless = scale >= 10**arcs.decimals
    if shrunk := not lossless and arcs.ordinary < math.inf:
        shrink = Shrinking(instance.distance, nodes, arcs.ordinary, vehicle_cost)
        longest = shrink.longest
        scale = fit(ENDLESS_DECIMALS, longest)
    distance = _matrix(instance.distance, nodes, lambda x: np.rint(shrink(x) * scale))
    gaps = not is_straight(instance) and bool((distance[:, :nodes] == MISSING).any())

    loads = Loads(instance, refuted.overloaded)
    if np.isfinite(instance.time_windows[:, 1]).any():
        drives = survey(instance, instance.duration) if has_durations(instance) else arcs
        times = Times(instance, drives, refuted.late)
        same = drives is arcs and lossless and times.plain and times.scale == scale
        travel = distance if same else _travel(instance, times)
        clock = times.ready, times.due, times.service
    else:
        # Without deadlines time is moot, but the travel matrix still marks the missing arcs.
        travel = distance & MISSING if gaps else np.zeros(distance.shape, np.int32)
        times, clock = None, (np.zeros(nodes),) * 3

    stops = np.zeros((4, padded(nodes)), np.int32)
    stops[:, :nodes] = *clock, loads.demand
    ready, due, service, demand = stops
    fleet = min(instance.vehicles or nodes, max(1, nodes - 1))
    problem = Problem(
        distance, travel, stops, ready, due, service, demand, nodes, len(due), loads.capacity, fleet
    )
    return problem, Scales(
        distance=scale,
        lossless=lossless,
        shrunk=shrunk,
        exact_limits=loads.exact and (times is None or times.exact),
        gaps=gaps,
        timed=gaps or times is not None,
        vehicle_cost=float(np.rint(shrink(vehicle_cost) * scale)),
        longest_arc=round(longest * scale),
        longest_ordinary_arc=round(min(longest, arcs.ordinary) * scale),
        longest_drive=times.longest_drive if times else 0,
    )


def _travel(instance: Instance, times: Times) -> Ints:
    travel = _matrix(instance.duration, instance.customers + 1, times.drives)
    times.delay_refuted(travel)
    return travel


def _matrix(arcs: Arcs, nodes: int, to_units: Callable[[Floats], Floats]) -> Ints:
    matrix = aligned_empty((nodes, padded(nodes)), np.int32)
    matrix[:, nodes:] = MISSING
    for rows, block in arc_blocks(arcs, nodes):
        units = to_units(block)
        units[units >= TOP] = MISSING
        matrix[rows, :nodes] = units
    return matrix
