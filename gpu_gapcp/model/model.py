"""An instance on a backend, ready for kernels."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_gapcp.backends.constants import MISSING
from gpu_gapcp.backends.protocol import Array, Backend, in_warps
from gpu_gapcp.model.limits import Refuted
from gpu_gapcp.model.scaling import scale_instance
from gpu_gapcp.problem.errors import InputError, number, one_of
from gpu_gapcp.problem.instance import Instance

OBJECTIVES = ("distance", "vehicles")

# A cost is one int64: a length below 2**44 and a count of vehicles below 2**15, in either order.
_LENGTHS, _COUNTS = 1 << 44, 1 << 15
_FEWEST_ACROSS = 8


@dataclass(frozen=True)
class Fitness:
    """What Split says of each tour, as backend arrays. Cost and length are NEVER if none fits."""

    cost: Array
    length: Array
    vehicles: Array


class Model:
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
        self.instance, self.backend, self.customers = instance, backend, instance.customers
        self.objective = one_of("objective", objective, OBJECTIVES)
        self.refuted = refuted or Refuted()
        self.host, self.scales = scale_instance(
            instance, number("vehicle_cost", vehicle_cost), self.refuted
        )
        # A vehicle dearer than any plan's length is the `vehicles` objective by another name.
        self.longest_plan = longest_plan = 2 * self.customers * self.scales.longest_arc + 1
        fixed = self.scales.vehicle_cost
        self.vehicle_cost = longest_plan if objective == "vehicles" else min(fixed, longest_plan)
        self.fleet_first = self.vehicle_cost == longest_plan
        if self.fleet_first:
            self.per_distance, self.per_vehicle = 1, _LENGTHS
        else:
            # Equal costs go to the plan with fewer vehicles, where the sum leaves room for that.
            roomy = longest_plan + self.customers * fixed < 4 * _LENGTHS
            self.per_distance = _COUNTS if roomy else 1
            self.per_vehicle = fixed * self.per_distance + roomy

        arrays = {name: x for name, x in vars(self.host).items() if isinstance(x, np.ndarray)}
        uploaded = {id(x): backend.upload(x) for x in {id(x): x for x in arrays.values()}.values()}
        self.problem = replace(self.host, **{name: uploaded[id(x)] for name, x in arrays.items()})
        # On a GPU a thread per tour would leave most of the card idle.
        sideways = backend.name == "native" if sideways is None else sideways
        self._across = self._sideways_arguments() if sideways else None

    def new_fitness(self, tours: int) -> Fitness:
        return Fitness(*(self.backend.empty(tours, t) for t in (np.int64, np.int64, np.int32)))

    def split(
        self,
        tours: Array,
        into: Fitness,
        cuts: Array | None = None,
        greedy: bool = False,
        limit: int | None = None,
    ) -> None:
        """Cut each tour into routes. `cuts` gets a 1 at each position where a route begins.

        With a `limit`, the optimal cut is the best among those of at most so many routes.
        """
        launch, count = self.backend.launch, len(tours)
        common = {
            "p": self.problem,
            "tours": tours,
            "cuts": cuts,
            "per_distance": self.per_distance,
            "per_vehicle": self.per_vehicle,
            **vars(into),
        }
        if self._across and not greedy and count >= _FEWEST_ACROSS:
            launch("split_across", in_warps(count), count=count, **common, **self._across)
        else:
            launch("split", count, greedy=int(greedy), **common)
        if limit is not None and limit < self.customers and not greedy:
            launch("split_fleet", count, limit=limit, **common)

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

    def _sideways_arguments(self) -> dict[str, Any] | None:
        """What split_across.cu needs, or None if its narrower numbers could not hold the sums."""
        p, n, longest_plan = self.host, self.customers, self.longest_plan
        if self.fleet_first:
            label_distance, label_vehicle = 1, longest_plan
        else:
            label_distance = 1 << max(1, n.bit_length())
            label_vehicle = self.vehicle_cost * label_distance + 1
        largest = (n + 2) * (4 * MISSING * label_distance + label_vehicle)
        if not (self.host.distance == MISSING)[:, : p.nodes].any():
            largest = 2 * longest_plan * label_distance + (n + 2) * label_vehicle
        if n == 0 or largest >= 1 << 53 or p.demand.sum(dtype=np.int64) >= 2 * MISSING:
            return None
        service, ready, due, demand = (x[: p.nodes] for x in (p.service, p.ready, p.due, p.demand))
        fresh = np.maximum(service[0] + p.travel[0, : p.nodes], ready) + service
        latest = np.where(demand > p.capacity, -1, np.minimum(due + service, MISSING - 1))
        closing = due[0] - p.travel[:, 0]
        outward, homeward = p.distance[0, : p.nodes], p.distance[:, 0]
        columns = service, ready + service, latest, closing, fresh, demand, outward, homeward
        return {
            "stops": self.backend.upload(
                np.stack([*columns, *[np.arange(p.nodes)] * 4], axis=1, dtype=np.int32)
            ),
            "label_distance": label_distance,
            "label_vehicle": label_vehicle,
        }


def cut_routes(tour: NDArray[np.integer], cuts: NDArray[np.uint8]) -> list[list[int]]:
    stops, bounds = tour.tolist(), [0, *np.flatnonzero(cuts).tolist(), len(tour)]
    return [stops[first:end] for first, end in pairwise(bounds) if end > first]
