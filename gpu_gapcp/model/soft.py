"""An instance on a backend in float64, for exact pricing and for plans that break limits."""

from dataclasses import dataclass

import numpy as np

from gpu_gapcp.backends.protocol import Array, Backend, in_warps
from gpu_gapcp.model.limits import times_from_opening
from gpu_gapcp.model.survey import arc_blocks
from gpu_gapcp.problem.checker import tolerance
from gpu_gapcp.problem.errors import number
from gpu_gapcp.problem.instance import Instance, has_durations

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
    deadline: Array
    service: Array
    demand: Array
    capacity: float
    heaviest: float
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
        ready, due, deadline, service, demand = (
            backend.upload(values * unit)
            for values in (*times_from_opening(instance), instance.service_times, instance.demands)
        )
        heaviest = instance.capacity + tolerance(instance.capacity)
        self.problem = SoftProblem(
            distance=matrices[0],
            travel=matrices[-1],
            ready=ready,
            due=due,
            deadline=deadline,
            service=service,
            demand=demand,
            capacity=instance.capacity * unit,
            heaviest=heaviest * unit,
            nodes=nodes,
        )

    def price(
        self, tours: Array, cuts: Array | None, times: bool = True, limits: bool = True
    ) -> dict[str, Array]:
        """The MEASURES of each plan, in the instance's units, and its vehicles.

        It is quicker without `times`: then the last three only tell whether one of them is above
        zero. Without `limits` as well, there is only the distance.
        """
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
            times=int(times),
            limits=int(limits),
        )
        return dict(zip(MEASURES, (measures / self.unit).T, strict=True)) | {"vehicles": vehicles}

    def split_exactly(
        self,
        tours: Array,
        wanted: Array,
        cuts: Array,
        vehicle_cost: float,
        greedy: bool,
        limit: int | None,
    ) -> None:
        """As Model.split, for the `wanted` rows. One with no feasible cut gets none."""
        self.backend.launch(
            "split_exact",
            len(tours),
            p=self.problem,
            tours=tours,
            wanted=wanted.view(np.uint8),
            cuts=cuts,
            per_vehicle=float(vehicle_cost * self.unit),
            limit=limit if limit and limit < tours.shape[1] and not greedy else 0,
            greedy=int(greedy),
        )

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
