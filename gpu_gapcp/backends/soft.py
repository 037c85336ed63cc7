"""An instance on a backend in float64, for exact pricing and for plans that break limits."""

from dataclasses import dataclass

import numpy as np

from gpu_gapcp.backends.protocol import Array, Backend, in_warps
from gpu_gapcp.backends.scaling import arc_blocks, windows_from_opening
from gpu_gapcp.problem.errors import number
from gpu_gapcp.problem.instance import Instance, has_durations

ENDLESS = 1e300
MEASURES = ("distance", "duration", "waiting", "overload", "lateness", "overtime")


@dataclass(frozen=True)
class Penalties:
    """What a unit of each costs, beside a unit of distance. The defaults are the paper's."""

    overload: float = 50
    lateness: float = 20
    overtime: float = 50  # returning after the depot closes
    duration: float = 0.05

    def __post_init__(self) -> None:
        vars(self).update({k: number(f"the {k} penalty", x) for k, x in vars(self).items()})


@dataclass(frozen=True, eq=False)
class SoftProblem:
    """The `SoftProblem` struct of kernels/soft.cuh."""

    distance: Array
    travel: Array
    ready: Array
    due: Array
    service: Array
    demand: Array
    capacity: float
    nodes: int


class SoftModel:
    """All values are multiplied by `unit`, so that tenths add up without error."""

    def __init__(self, instance: Instance, backend: Backend) -> None:
        self.backend = backend
        self.unit = unit = 10.0 if instance.rounding == "dimacs" else 1.0
        nodes = instance.customers + 1
        matrices = []
        for arcs in (instance.distance, instance.duration)[: 1 + has_durations(instance)]:
            matrix = np.empty((nodes, nodes))
            for rows, block in arc_blocks(arcs, nodes):
                matrix[rows] = block if unit == 1 else np.rint(block * unit)
            matrices.append(backend.upload(matrix))
        ready, due = windows_from_opening(instance)
        ready, due, service, demand = (
            backend.upload(values * unit)
            for values in (ready, due, instance.service_times, instance.demands)
        )
        self.problem = SoftProblem(
            matrices[0], matrices[-1], ready, due, service, demand, instance.capacity * unit, nodes
        )

    def price(
        self, tours: Array, cuts: Array | None, distance_only: bool = False
    ) -> tuple[Array, Array]:
        """The MEASURES of each plan, in the instance's units, and its vehicles."""
        count, width = tours.shape
        measures = self.backend.empty((count, len(MEASURES)), np.float64)
        vehicles = self.backend.empty(count, np.int32)
        self.backend.launch(
            "price",
            in_warps(count),
            p=self.problem,
            tours=tours,
            cuts=cuts,
            measures=measures,
            vehicles=vehicles,
            count=count,
            width=width,
            distance_only=int(distance_only),
        )
        return measures / self.unit, vehicles

    def split(
        self,
        tours: Array,
        penalties: Penalties,
        vehicle_cost: float,
        cuts: Array,
        cost: Array,
        vehicles: Array,
    ) -> None:
        """Fill in each tour's cheapest cut. `cost` is ENDLESS where missing arcs allow none."""
        self.backend.launch(
            "split_soft",
            in_warps(len(tours)),
            p=self.problem,
            tours=tours,
            cuts=cuts,
            cost=cost,
            vehicles=vehicles,
            count=len(tours),
            per_vehicle=float(vehicle_cost * self.unit),
            **{f"per_{name}": weight for name, weight in vars(penalties).items()},
        )
