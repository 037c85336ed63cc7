"""An instance on a backend, ready for kernels."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from gpu_gapcp.backends.protocol import Array, Backend
from gpu_gapcp.backends.scaling import scale_instance
from gpu_gapcp.problem.errors import InputError, number, one_of
from gpu_gapcp.problem.instance import Instance

OBJECTIVES = ("distance", "vehicles")

# A cost is one int64: a length below 2**44 and a count of vehicles below 2**15, in either order.
_LENGTHS, _COUNTS = 1 << 44, 1 << 15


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
    ) -> None:
        if not isinstance(instance, Instance):
            raise InputError(f"expected an Instance, not {type(instance).__name__}")
        self.instance, self.backend, self.customers = instance, backend, instance.customers
        self.objective = one_of("objective", objective, OBJECTIVES)
        self.host, self.scales = scale_instance(instance)
        # A vehicle dearer than any plan's length is the `vehicles` objective by another name.
        longest_plan = 2 * self.customers * self.scales.longest_arc + 1
        fixed = round(number("vehicle_cost", vehicle_cost) * self.scales.distance)
        self.vehicle_cost = longest_plan if objective == "vehicles" else min(fixed, longest_plan)
        if self.vehicle_cost == longest_plan:
            self.per_distance, self.per_vehicle = 1, _LENGTHS
        else:
            # Equal costs go to the plan with fewer vehicles, where the sum leaves room for that.
            roomy = longest_plan + self.customers * fixed < 4 * _LENGTHS
            self.per_distance = _COUNTS if roomy else 1
            self.per_vehicle = fixed * self.per_distance + roomy

        arrays = {name: x for name, x in vars(self.host).items() if isinstance(x, np.ndarray)}
        uploaded = {id(x): backend.upload(x) for x in {id(x): x for x in arrays.values()}.values()}
        self.problem = replace(self.host, **{name: uploaded[id(x)] for name, x in arrays.items()})

    def new_fitness(self, tours: int) -> Fitness:
        return Fitness(*(self.backend.empty(tours, t) for t in (np.int64, np.int64, np.int32)))

    def split(
        self, tours: Array, into: Fitness, cuts: Array | None = None, greedy: bool = False
    ) -> None:
        """Cut each tour into routes. `cuts` gets a 1 at each position where a route begins."""
        self.backend.launch(
            "split",
            len(tours),
            p=self.problem,
            tours=tours,
            cuts=cuts,
            per_distance=self.per_distance,
            per_vehicle=self.per_vehicle,
            greedy=int(greedy),
            **vars(into),
        )

    def routes_of(self, tour: NDArray[np.int32], greedy: bool = False) -> list[list[int]]:
        """One tour's routes. If no cut is feasible it stays whole, for the checker to fault."""
        cuts = self.backend.empty((1, self.customers), np.uint8)
        self.split(self.backend.upload(tour[None]), self.new_fitness(1), cuts, greedy)
        return cut_routes(tour, self.backend.download(cuts)[0])


def cut_routes(tour: NDArray[np.integer], cuts: NDArray[np.uint8]) -> list[list[int]]:
    return [route.tolist() for route in np.split(tour, np.flatnonzero(cuts)) if len(route)]
