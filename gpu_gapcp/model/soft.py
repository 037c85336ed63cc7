"""Problems on a backend in float64, for exact pricing and for plans that break limits."""

from dataclasses import dataclass

import numpy as np

from gpu_gapcp.backends.protocol import Array, Backend, in_warps
from gpu_gapcp.model.problem_data import Owners
from gpu_gapcp.model.scaling.survey import arc_blocks
from gpu_gapcp.model.scaling.times import times_from_opening
from gpu_gapcp.problem.arcs import arcs, has_durations, is_straight
from gpu_gapcp.problem.batch_arrays import BatchArrays
from gpu_gapcp.problem.cards import array_module
from gpu_gapcp.problem.errors import number
from gpu_gapcp.problem.instance import Instance
from gpu_gapcp.problem.rounding import GRIDS, Floats, tolerance

# Beyond so many nodes, a square root is quicker than a look-up in a matrix.
CACHED_NODES = 1500


@dataclass(frozen=True)
class Penalties:
    """The prices at which an `Evaluator` lets limits be broken. The defaults are the paper's.

    Each is for one unit, and a unit of distance costs 1.

    Args:
        overload: For the load above a vehicle's capacity.
        lateness: For time warp at customers. A late vehicle pays once, and goes on as if on time.
        overtime: For returning after the depot has closed.
        duration: For the whole duration of each route.
    """

    overload: float = 50
    lateness: float = 20
    overtime: float = 50
    duration: float = 0.05

    def __post_init__(self) -> None:
        for name, weight in list(vars(self).items()):
            object.__setattr__(self, name, number(f"the {name} penalty", weight))


@dataclass(frozen=True, eq=False)
class SoftStack:
    """The struct of kernels/evaluation/soft.cuh."""

    distance: Array | None
    travel: Array | None
    points: Array | None
    stops: Array
    loads: Array
    unit: float
    nudge: float
    problems: int
    nodes: int


class SoftModel:
    """All values are multiplied by the stack's `unit`, so that tenths add up without error.

    Straight lines get a matrix only for a single instance, and only with `tabulate`.
    """

    def __init__(
        self, problem: Instance | BatchArrays, backend: Backend, tabulate: bool = True
    ) -> None:
        self.backend = backend
        xp = array_module(problem.demands)
        nodes = problem.customers + 1
        decimals, nudge = GRIDS.get(problem.rounding, (0, 0.0))
        unit = 10.0**decimals
        distance = travel = points = None
        tabulate = tabulate and isinstance(problem, Instance) and nodes <= CACHED_NODES
        if is_straight(problem) and not tabulate:
            assert problem.coordinates is not None
            points = backend.upload(problem.coordinates.reshape(-1, nodes, 2).swapaxes(1, 2))
        else:
            distance = travel = backend.upload(_matrices(problem, times=False, unit=unit))
            if has_durations(problem):
                travel = backend.upload(_matrices(problem, times=True, unit=unit))
        stops = [*times_from_opening(problem), problem.service_times, problem.demands]
        capacity = problem.capacity
        loads = xp.stack([capacity, capacity + tolerance(capacity)], axis=-1).reshape(-1, 2)
        self.stack = SoftStack(
            distance=distance,
            travel=travel,
            points=points,
            stops=backend.upload(xp.stack(stops, axis=-2).reshape(-1, 5, nodes) * unit),
            loads=backend.upload(loads * unit),
            unit=unit,
            nudge=nudge,
            problems=len(loads),
            nodes=nodes,
        )

    def split(
        self,
        tours: Array,
        penalties: Penalties,
        vehicle_cost: float,
        cuts: Array,
        cost: Array,
        vehicles: Array,
        owners: Owners | None = None,
    ) -> None:
        """Fill in each tour's cheapest cut. `cost` is ENDLESS where missing arcs allow none."""
        self.backend.launch(
            "split_soft",
            in_warps(len(tours)),
            s=self.stack,
            owners=owners or Owners(0, len(tours)),
            tours=tours,
            cuts=cuts,
            cost=cost,
            vehicles=vehicles,
            count=len(tours),
            per_vehicle=float(vehicle_cost * self.stack.unit),
            **{f"per_{name}": weight for name, weight in vars(penalties).items()},
        )


def _matrices(problem: Instance | BatchArrays, times: bool, unit: float) -> Floats:
    nodes = problem.customers + 1
    if isinstance(problem, BatchArrays):
        each_node = problem.xp.arange(nodes)
        instances = problem.xp.arange(len(problem))[:, None, None]
        matrices = arcs(problem, times, each_node[:, None], each_node, instances)
    else:
        matrices = np.empty((1, nodes, nodes))
        for rows, block in arc_blocks(problem.duration if times else problem.distance, nodes):
            matrices[0, rows] = block
    if unit != 1:
        np.rint(np.multiply(matrices, unit, out=matrices), out=matrices)
    return matrices
