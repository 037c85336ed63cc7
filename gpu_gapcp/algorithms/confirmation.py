"""Confirms in float64 a plan that the kernels found in rounded integers."""

import math

import numpy as np

from gpu_gapcp.backends.limits import Refuted, times_from_opening
from gpu_gapcp.problem.checker import exceeds
from gpu_gapcp.problem.instance import Instance


def confirm(instance: Instance, routes: list[list[int]]) -> tuple[float, Refuted]:
    """The plan's true length, and the routes that break a limit.

    It gives the checker's verdict several times as fast, since it runs in every generation.
    """
    nodes = np.array([0, *(stop for route in routes for stop in (*route, 0))])
    before, after = nodes[:-1], nodes[1:]
    ready, _, deadline = times_from_opening(instance)
    columns = instance.service_times[before], instance.duration(before, after), ready[after]
    legs = zip(*(x.tolist() for x in (*columns, deadline[after])), strict=True)
    demands, late, overloaded = instance.demands.tolist(), [], []
    for route in routes:
        clock, missed = 0.0, None
        for k, (service, drive, opens, closes) in zip(range(len(route) + 1), legs, strict=False):
            clock = max(clock + service + drive, opens)
            if (clock > closes or drive == math.inf) and missed is None:
                missed = k
        if missed is not None:
            late.append([*route, 0][: missed + 1])
        if exceeds(sum(demands[stop] for stop in route), instance.capacity):
            overloaded.append(route)
    length = math.fsum(instance.distance(before, after).tolist())
    return length, Refuted(tuple(late), tuple(overloaded))
