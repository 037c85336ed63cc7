"""Launches Split, which finds the cheapest cut of a plain problem's tours into routes."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_gapcp.backends.constants import MISSING
from gpu_gapcp.backends.protocol import Array, in_warps
from gpu_gapcp.model.model import Model
from gpu_gapcp.model.problem_data import Owners

# A cost is one int64. It holds a length below 2**44 and a count of vehicles below 2**15, in either
# order.
_LENGTHS = 1 << 44
_COUNTS = 1 << 15
# For a lane to a tour to pay, a problem must have so many tours. A card has more lanes to fill, and
# is left idle unless there are thousands in all.
_FEWEST_ACROSS = 8
_FEWEST_ACROSS_ON_A_CARD = 16
_FEWEST_FOR_A_CARD = 4096


@dataclass(frozen=True)
class Fitness:
    """What Split says of each tour, as backend arrays. Cost and length are NEVER if no cut fits."""

    cost: Array
    length: Array
    vehicles: Array


@dataclass(frozen=True, eq=False)
class _Cutting:
    """The struct of kernels/evaluation/split_limited.cuh."""

    tours: Array
    weights: Array
    cost: Array
    length: Array
    vehicles: Array
    cuts: Array | None
    count: int
    limit: int


class Splitter:
    """Cuts the tours of a model.

    Where there are enough tours, each lane takes one. `across` insists on that or forbids it.
    """

    def __init__(self, model: Model, across: bool | None = None) -> None:
        self.model = model
        self._across = across
        # Equal costs go to the plan with fewer vehicles, where the sum leaves room for that.
        largest = model.dearest_plans + (model.sizes - 1) * model.vehicle_costs
        has_room = ~model.fleets_first & (largest < 4 * _LENGTHS)
        per_distance = np.where(has_room, _COUNTS, 1)
        per_vehicle = np.where(
            model.fleets_first, _LENGTHS, model.vehicle_costs * per_distance + has_room
        )
        self._weights = model.backend.upload(np.column_stack([per_distance, per_vehicle]))

    def new_fitness(self, tours: int) -> Fitness:
        empty = self.model.backend.empty
        return Fitness(empty(tours, np.int64), empty(tours, np.int64), empty(tours, np.int32))

    def split(
        self,
        tours: Array,
        into: Fitness,
        cuts: Array | None = None,
        greedy: bool = False,
        limit: int | None = None,
        owners: Owners | None = None,
    ) -> None:
        """Cut each tour into routes. `cuts` gets a 1 at each position where a route begins.

        With a `limit`, the optimal cut is the best among those of at most so many routes. Without
        `owners`, the tours are those of all problems.
        """
        model = self.model
        count = len(tours)
        owners = owners or Owners(0, count // model.problems)
        limit = self.binding(limit, greedy)
        work = _Cutting(tours, self._weights, **vars(into), cuts=cuts, count=count, limit=limit)
        common = {"data": model.data, "owners": owners, "work": work}
        if not greedy and self._goes_across(count, owners) and self._across_tables:
            model.backend.launch("split_across", in_warps(count), **common, **self._across_tables)
        else:
            model.backend.launch("split", count, greedy=int(greedy), **common)

    def binding(self, limit: int | None, greedy: bool) -> int:
        """Return a limit on the routes as the kernels take it: 0 if it cannot change the cut."""
        if greedy or not limit or limit >= self.model.customers:
            return 0
        return limit

    def routes_of(self, tour: NDArray[np.int32], greedy: bool = False) -> list[list[int]]:
        """Return the routes of one tour of a stack of one, within the fleet if that can be.

        If no cut is feasible the tour stays whole, for the checker to say what is wrong with it.
        """
        backend = self.model.backend
        fleet_size = int(self.model.fleet_sizes[0])
        row = backend.upload(tour[None])
        cuts = backend.empty(row.shape, np.uint8)
        fitness = self.new_fitness(1)
        self.split(row, fitness, cuts, greedy)
        found = backend.download(cuts)[0]
        if backend.download(fitness.vehicles)[0] > fleet_size:
            self.split(row, fitness, cuts, greedy, fleet_size)
            within_fleet = backend.download(cuts)[0]
            if within_fleet.any():
                found = within_fleet
        return cut_routes(tour, found)

    def _goes_across(self, count: int, owners: Owners) -> bool:
        per_problem = min(count, owners.per_problem)
        if self._across is not None:
            return self._across and per_problem >= _FEWEST_ACROSS
        if self.model.backend.card is not None:
            return count >= _FEWEST_FOR_A_CARD and per_problem >= _FEWEST_ACROSS_ON_A_CARD
        return self.model.backend.name == "native" and per_problem >= _FEWEST_ACROSS

    @cached_property
    def _across_tables(self) -> dict[str, Any] | None:
        """What split_across.cu needs, or None if its narrower numbers could not hold the sums."""
        model = self.model
        nodes = model.customers + 1
        per_distance = np.where(model.fleets_first, 1, 1 << max(1, model.customers.bit_length()))
        per_vehicle = np.where(
            model.fleets_first, model.dearest_plans, model.vehicle_costs * per_distance + 1
        )
        lengths = np.where(model.units.gaps, (nodes + 1) * 4 * MISSING, 2 * model.dearest_plans)
        largest = lengths.astype(float) * per_distance + (nodes + 1.0) * per_vehicle
        total_demand = int(model.host.demands.sum(axis=2, dtype=np.int64).max())
        if nodes == 1 or largest.max() >= 1 << 53 or total_demand >= 2 * MISSING:
            return None
        one_route = 2.0 * model.units.dearest_step * per_distance + per_vehicle
        fits_32_bits = ~model.units.gaps & (one_route < 1 << 29) & (model.dearest_plans < 1 << 31)
        return {
            "table": model.backend.upload(self._stop_table()),
            "scales": model.backend.upload(
                np.column_stack([per_distance, per_vehicle, fits_32_bits])
            ),
        }

    def _stop_table(self) -> Array:
        """Return the eight numbers of each stop that a lane of split_across.cu reads at once."""
        model = self.model
        nodes = slice(model.customers + 1)
        ready = model.host.ready[:, nodes]
        due = model.host.due[:, nodes]
        service = model.host.service_times[:, 0, nodes]
        demand = model.host.demands[:, 0, nodes]
        travel_out, travel_home = model.depot_arcs(model.data.travel.outgoing[:, 0])
        distance_out, distance_home = model.depot_arcs(model.data.distance.outgoing[:, 0])
        too_heavy = demand > model.host.capacities[:, 0]
        columns = (
            service,
            ready + service,
            model.xp.where(too_heavy, -1, np.minimum(due + service, MISSING - 1)),
            np.maximum(service[:, :1] + travel_out, ready) + service,
            demand,
            distance_out,
            distance_home,
            due[:, :1] - travel_home,
        )
        return model.xp.stack(columns, axis=2).astype(np.int32)


def cut_routes(tour: NDArray[np.integer], cuts: NDArray[np.uint8]) -> list[list[int]]:
    """Cut a tour before each stop where `cuts` is not 0."""
    stops = tour.tolist()
    bounds = [0, *np.flatnonzero(cuts).tolist(), len(tour)]
    return [stops[first:end] for first, end in pairwise(bounds) if end > first]
