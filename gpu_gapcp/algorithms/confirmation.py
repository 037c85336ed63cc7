"""Confirms in float64 a plan that the kernels found in rounded integers."""

import math
from typing import NamedTuple

import numpy as np

from gpu_gapcp.backends.constants import ENDLESS
from gpu_gapcp.model.scaling.scale import Refuted
from gpu_gapcp.model.scaling.times import times_from_opening
from gpu_gapcp.problem.arcs import has_durations
from gpu_gapcp.problem.checker import scheduled_routes
from gpu_gapcp.problem.instance import Instance
from gpu_gapcp.problem.rounding import tolerance
from gpu_gapcp.problem.route_checks import violations_of
from gpu_gapcp.problem.rules import Rules


class Confirmed(NamedTuple):
    distance: float
    cost: float
    refuted: Refuted  # It is empty if every route is feasible.


class Confirmation:
    """Gives the checker's verdict on a plan's routes. It may run in every generation."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._is_plain = not Rules.of(instance)
        if self._is_plain:
            ready, _, deadline = times_from_opening(instance)
            # Even with no deadline, a drive along a missing road must come too late.
            columns = (
                ready,
                np.minimum(deadline, ENDLESS),
                instance.service_times,
                instance.demands.ravel(),
            )
            self._stops = np.column_stack(columns).tolist()

    def __call__(self, routes: list[list[int]]) -> Confirmed:
        return self._of_plain(routes) if self._is_plain else self._by_checker(routes)

    def _by_checker(self, routes: list[list[int]]) -> Confirmed:
        instance = self._instance
        scheduled = scheduled_routes(instance, routes)
        prizes = np.nan_to_num(instance.prizes[: instance.customers + 1], posinf=0)
        prizes[[stop for route in routes for stop in route]] = 0
        return Confirmed(
            distance=math.fsum(route.distance for route in scheduled),
            cost=math.fsum(route.cost for route in scheduled) + float(prizes[1:].sum()),
            refuted=Refuted(other=any(map(violations_of, scheduled))),
        )

    def _of_plain(self, routes: list[list[int]]) -> Confirmed:
        """This is several times as fast as the checker, and says where each route fails."""
        instance = self._instance
        heaviest = instance.capacity + tolerance(instance.capacity)
        nodes = np.array([0, *(stop for route in routes for stop in (*route, 0))])
        distances = instance.distance(nodes[:-1], nodes[1:]).tolist()
        travel_times = distances
        if has_durations(instance):
            travel_times = instance.duration(nodes[:-1], nodes[1:]).tolist()
        drives = iter(travel_times)
        late = []
        overloaded = []
        for route in routes:
            time = self._stops[0][2]  # The depot's service is the loading.
            load = 0.0
            is_late = False
            for visited, stop in enumerate((*route, 0), 1):
                ready, deadline, service, demand = self._stops[stop]
                time += next(drives)
                if time < ready:
                    time = ready
                if time > deadline and not is_late:
                    is_late = True
                    late.append([*route, 0][:visited])
                time += service
                load += demand
            if load > heaviest:
                overloaded.append(route)
        distance = math.fsum(distances)
        return Confirmed(distance, distance, Refuted(tuple(late), tuple(overloaded)))
