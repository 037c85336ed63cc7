"""Problems side by side on a backend, in integers, ready for kernels."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, get_type_hints

import numpy as np
from numpy.typing import NDArray

from gpu_gapcp.backends.constants import MISSING
from gpu_gapcp.backends.protocol import Array, Backend, in_warps
from gpu_gapcp.model.scaling import Ints, Scales
from gpu_gapcp.problem.errors import one_of

OBJECTIVES = ("distance", "vehicles")
# A record of Scales for each problem.
SCALES = np.dtype([(x.name, get_type_hints(Scales)[x.name]) for x in fields(Scales)])

# A cost is one int64: a length below 2**44 and a count of vehicles below 2**15, in either order.
_LENGTHS, _COUNTS = 1 << 44, 1 << 15
_FEWEST_ACROSS = 8


@dataclass(frozen=True, eq=False)
class Stack:
    """The struct of kernels/evaluation/problem.cuh."""

    distance: Array
    travel: Array
    stops: Array
    sizes: Array
    capacities: Array
    fleets: Array
    vehicle_costs: Array
    problems: int
    nodes: int
    stride: int
    timed: int
    # Of a real fleet, and no part of the struct: see kernels/search/fleet/anneal_fleet.cu.
    fleet: Any = None
    per_length: float = 1
    speed: float = 1


@dataclass(frozen=True, eq=False)
class Owners:
    """The struct of kernels/evaluation/owners.cuh: which problem each row belongs to."""

    first: int
    per_problem: int


@dataclass(frozen=True)
class Fitness:
    """What Split says of each tour, as backend arrays. Cost and length are NEVER if none fits."""

    cost: Array
    length: Array
    vehicles: Array


@dataclass(frozen=True, eq=False)
class _Cutting:
    """The struct of kernels/evaluation/split_fleet.cuh."""

    tours: Array
    weights: Array
    cost: Array
    length: Array
    vehicles: Array
    cuts: Array | None
    count: int
    limit: int


@dataclass(frozen=True)
class Scaled:
    """What scaling makes of some problems. The matrices are on a backend, the rest on the host."""

    distance: Array
    travel: Array
    stops: Ints
    sizes: Any
    capacities: Any
    fleets: Any
    scales: NDArray[np.void]
    straight: bool  # all arcs are straight lines, so the matrices are symmetric and need no closure


class StackModel:
    """Attributes in the plural are NumPy arrays with an entry for each problem."""

    def __init__(
        self, scaled: Scaled, backend: Backend, objective: str, sideways: bool | None = None
    ) -> None:
        self.backend, self.objective = backend, one_of("objective", objective, OBJECTIVES)
        self.stops, self.all_scales, self.straight = scaled.stops, scaled.scales, scaled.straight
        self.sizes, self.capacities, self.fleets = (
            np.array(x, np.int64) for x in (scaled.sizes, scaled.capacities, scaled.fleets)
        )
        self.problems, nodes, stride = scaled.distance.shape
        self.customers = nodes - 1  # of the largest

        # A vehicle dearer than any plan's length is the `vehicles` objective by another name.
        self.longest_plans = longest = 2 * (self.sizes - 1) * scaled.scales["longest_arc"] + 1
        fixed = np.minimum(scaled.scales["vehicle_cost"], longest).astype(np.int64)
        self.vehicle_costs = longest if objective == "vehicles" else fixed
        self.fleets_first = self.vehicle_costs == longest
        # Equal costs go to the plan with fewer vehicles, where the sum leaves room for that.
        roomy = ~self.fleets_first & (longest + (self.sizes - 1) * fixed < 4 * _LENGTHS)
        per_distance = np.where(roomy, _COUNTS, 1)
        per_vehicle = np.where(self.fleets_first, _LENGTHS, fixed * per_distance + roomy)
        self._weights = backend.upload(np.column_stack([per_distance, per_vehicle]))

        sizes, capacities, fleets = (
            backend.upload(x.astype(np.int32)) for x in (self.sizes, self.capacities, self.fleets)
        )
        self.stack = Stack(
            distance=scaled.distance,
            travel=scaled.travel,
            stops=backend.upload(scaled.stops),
            sizes=sizes,
            capacities=capacities,
            fleets=fleets,
            vehicle_costs=backend.upload(self.vehicle_costs),
            problems=self.problems,
            nodes=nodes,
            stride=stride,
            timed=int(scaled.scales["timed"].any()),
        )
        # On a GPU a thread per tour would leave most of the card idle.
        self.sideways = backend.name == "native" if sideways is None else sideways

    def new_fitness(self, tours: int) -> Fitness:
        return Fitness(*(self.backend.empty(tours, t) for t in (np.int64, np.int64, np.int32)))

    def split(
        self,
        tours: Array,
        into: Fitness,
        cuts: Array | None = None,
        greedy: bool = False,
        limit: int | None = None,
        owners: Owners | None = None,
        sideways: bool = True,
    ) -> None:
        """Cut each tour into routes. `cuts` gets a 1 at each position where a route begins.

        With a `limit`, the optimal cut is the best among those of at most so many routes. Without
        `owners`, the tours are those of all problems.
        """
        count, limit = len(tours), self.binding(limit, greedy)
        owners = owners or Owners(0, count // self.problems)
        work = _Cutting(tours, self._weights, **vars(into), cuts=cuts, count=count, limit=limit)
        common = {"s": self.stack, "owners": owners, "work": work}
        many = min(count, owners.per_problem) >= _FEWEST_ACROSS
        if sideways and self.sideways and many and not greedy and self._across:
            self.backend.launch("split_across", in_warps(count), **common, **self._across)
        else:
            self.backend.launch("split", count, greedy=int(greedy), **common)

    def binding(self, limit: int | None, greedy: bool) -> int:
        """A limit on the routes as kernels take it: 0 if it cannot change the cut."""
        return limit if limit and limit < self.customers and not greedy else 0

    def depot_arcs(self, matrices: Array) -> tuple[Ints, Ints]:
        """From the depot and back to it, on the host, by problem and node."""
        to_host = self.backend.to_host
        return to_host(matrices[:, 0, : self.stack.nodes]), to_host(matrices[:, :, 0])

    @cached_property
    def _across(self) -> dict[str, Any] | None:
        """What split_across.cu needs, or None if its narrower numbers could not hold the sums."""
        n, longest = self.customers, self.longest_plans
        unit = np.where(self.fleets_first, 1, 1 << max(1, n.bit_length()))
        fixed = np.where(self.fleets_first, longest, self.vehicle_costs * unit + 1)
        lengths = np.where(self.all_scales["gaps"], (n + 2) * 4 * MISSING, 2 * longest)
        largest = lengths.astype(float) * unit + (n + 2.0) * fixed
        ready, due, service, demand = self.stops[:, :, : n + 1].swapaxes(0, 1)
        if n == 0 or largest.max() >= 1 << 53 or demand.sum(1, np.int64).max() >= 2 * MISSING:
            return None
        drive_out, drive_home = self.depot_arcs(self.stack.travel)
        table = np.zeros((self.problems, n + 1, 8), np.int32)
        columns = (
            service,
            ready + service,
            np.where(demand > self.capacities[:, None], -1, np.minimum(due + service, MISSING - 1)),
            np.maximum(service[:, :1] + drive_out, ready) + service,
            demand,
            *self.depot_arcs(self.stack.distance),
            due[:, :1] - drive_home,
        )
        for number, column in enumerate(columns):
            table[..., number] = column
        one_route = 2.0 * self.all_scales["longest_arc"] * unit + fixed
        narrow = ~self.all_scales["gaps"] & (one_route < 1 << 29) & (longest < 1 << 31)
        upload = self.backend.upload
        return {"table": upload(table), "scales": upload(np.column_stack([unit, fixed, narrow]))}
