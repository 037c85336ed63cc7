"""Confirms in float64 a plan that the kernels found in rounded integers."""

import math

import numpy as np

from gpu_gapcp.model.limits import Refuted, times_from_opening
from gpu_gapcp.problem.arcs import has_durations
from gpu_gapcp.problem.instance import Instance
from gpu_gapcp.problem.rounding import tolerance


class Confirmation:
    """Gives the checker's verdict several times as fast, since it runs in every generation."""

    def __init__(self, instance: Instance) -> None:
        self._instance, self._heaviest = instance, instance.capacity + tolerance(instance.capacity)
        ready, _, deadline = times_from_opening(instance)
        # Even with no deadline, a drive along a missing road must come too late.
        columns = ready, np.minimum(deadline, 1e300), instance.service_times, instance.demands
        self._stops = np.column_stack(columns).tolist()

    def __call__(self, routes: list[list[int]]) -> tuple[float, Refuted]:
        """The plan's true length, and the routes that break a limit."""
        instance, stops = self._instance, self._stops
        nodes = np.array([0, *(stop for route in routes for stop in (*route, 0))])
        legs = nodes[:-1], nodes[1:]
        lengths = instance.distance(*legs).tolist()
        drives = iter(instance.duration(*legs).tolist() if has_durations(instance) else lengths)
        late, overloaded = [], []
        for route in routes:
            clock, load, missed = stops[0][2], 0.0, 0
            for k, stop in enumerate((*route, 0), 1):
                ready, deadline, service, demand = stops[stop]
                clock += next(drives)
                if clock < ready:
                    clock = ready
                if clock > deadline and not missed:
                    missed = k
                clock += service
                load += demand
            if missed:
                late.append([*route, 0][:missed])
            if load > self._heaviest:
                overloaded.append(route)
        return math.fsum(lengths), Refuted(tuple(late), tuple(overloaded))
