"""One instance on a backend: a stack of one, which also keeps its integers on the host."""

from dataclasses import astuple
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from gpu_gapcp.backends.protocol import Backend
from gpu_gapcp.model.limits import Refuted
from gpu_gapcp.model.scaling import scale_instance
from gpu_gapcp.model.stack import SCALES, Scaled, StackModel
from gpu_gapcp.problem.arcs import is_straight
from gpu_gapcp.problem.errors import InputError, number
from gpu_gapcp.problem.instance import Instance
from gpu_gapcp.problem.rules import Rules


class Model(StackModel):
    def __init__(
        self,
        instance: Instance,
        backend: Backend,
        objective: str = "distance",
        vehicle_cost: float = 0,
        sideways: bool | None = None,
        refuted: Refuted | None = None,
    ) -> None:
        if not isinstance(instance, Instance):
            raise InputError(f"expected an Instance, not {type(instance).__name__}")
        Rules.of(instance).refuse("the plain model", "that is for FleetModel")
        self.instance, self.refuted = instance, refuted or Refuted()
        self.host, self.scales = host, scales = scale_instance(
            instance, number("vehicle_cost", vehicle_cost), self.refuted
        )
        distance = backend.upload(host.distance[None])
        scaled = Scaled(
            distance=distance,
            travel=distance if host.travel is host.distance else backend.upload(host.travel[None]),
            stops=host.stops[None],
            sizes=[host.nodes],
            capacities=[host.capacity],
            fleets=[host.fleet],
            scales=np.array([astuple(scales)], SCALES),
            straight=is_straight(instance) and not self.refuted.late,
        )
        super().__init__(scaled, backend, objective, sideways)
        self.vehicle_cost = int(self.vehicle_costs[0])
        self._terms = backend, objective, vehicle_cost

    def tightened(self, refuted: Refuted) -> "Model":
        return Model(self.instance, *self._terms, refuted=refuted)

    def routes_of(self, tour: NDArray[np.int32], greedy: bool = False) -> list[list[int]]:
        """One tour's routes, within the fleet if that can be.

        If no cut is feasible the tour stays whole, for the checker to fault.
        """
        download, row = self.backend.download, self.backend.upload(tour[None])
        cuts, fitness = self.backend.empty(row.shape, np.uint8), self.new_fitness(1)
        self.split(row, fitness, cuts, greedy)
        free = download(cuts)[0]
        if download(fitness.vehicles)[0] > self.host.fleet:
            self.split(row, fitness, cuts, greedy, self.host.fleet)
        return cut_routes(tour, limited if (limited := download(cuts)[0]).any() else free)


def cut_routes(tour: NDArray[np.integer], cuts: NDArray[np.uint8]) -> list[list[int]]:
    stops, bounds = tour.tolist(), [0, *np.flatnonzero(cuts).tolist(), len(tour)]
    return [stops[first:end] for first, end in pairwise(bounds) if end > first]
