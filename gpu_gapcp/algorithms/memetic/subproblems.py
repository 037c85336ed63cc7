"""Cuts one large plan into subproblems, which are groups of neighbouring routes, and joins them.

Once renumbered and copied, a subproblem's tables fit the cache, and a row of its distances fits the
registers.
"""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from gpu_gapcp.algorithms.memetic import tuning
from gpu_gapcp.algorithms.memetic.chains import Chains, Extent
from gpu_gapcp.algorithms.memetic.plans import Plans
from gpu_gapcp.algorithms.memetic.search import Search
from gpu_gapcp.backends import Array, Backend
from gpu_gapcp.backends.constants import padded
from gpu_gapcp.backends.records import Record
from gpu_gapcp.model.model import Model
from gpu_gapcp.model.problem_data import Axes, Owners, ProblemData, restacked

SUBPROBLEM = Record("Subproblem")


@dataclass(frozen=True, eq=False)
class Decomposition:
    """The struct of kernels/search/decomposition.cu."""

    members: Array
    marks: Array
    new_numbers: Array
    subproblems: Array
    vehicle_counts: Array
    customers: int
    most_subproblems: int
    types: int


def extent_of(search: Search, plans: Plans) -> Extent:
    """Return the extent of the first of `plans`, as far as it bears on subproblems."""
    extent = Extent.of(search.backend.download(plans.outcomes[:1]))
    # Only a plain chain must find a route for every unassigned customer.
    return extent if search.plain else replace(extent, unassigned=0)


def possible_count(wanted: int, customers: int, plan: Extent) -> int:
    """Return the number of subproblems that a plan is cut into, if so many are wanted."""
    by_routes = (plan.routes + plan.unassigned) // tuning.FEWEST_ROUTES
    # Every subproblem's tables are as large as the largest's, which one very long route would make.
    by_longest = customers // (2 * max(1, plan.stops))
    return max(1, min(wanted, by_routes, by_longest))


class Subproblems:
    """A stack of subproblems, made of the first of `plans`, which has that extent.

    `vehicle_cost` is what a route costs in them. `max_routes` has an entry for each.
    """

    def __init__(
        self, search: Search, plans: Plans, extent: Extent, wanted: int, vehicle_cost: int, key: int
    ) -> None:
        self._model = model = search.model
        self._plain = search.plain
        self._plans = plans
        self._decomposition = decompose(
            model, plans, possible_count(wanted, model.customers, extent), key
        )
        records = SUBPROBLEM.fields(model.backend.download(self._decomposition.subproblems))
        records = records[records.customers > 0]
        self._extent = replace(extent, routes=int(records.routes.max()))
        self.count = len(records)
        self.vehicle_cost = vehicle_cost
        self.data = copy_data(
            model.backend, model.search_data, self._decomposition, records.customers, vehicle_cost
        )

        # Spare routes are dealt out, so that the subproblems together keep to the limit.
        spare_routes = max(0, int(search.max_routes()[0]) - extent.routes)
        chances = np.full(self.count, 1 / self.count)
        dealt = np.random.default_rng(key).multinomial(spare_routes, chances)
        self.max_routes = np.minimum(records.customers, records.routes + dealt)

    def chains(self, each: int) -> Chains:
        """Put so many chains on each subproblem's part of the plan."""
        chains = Chains(self._model, self.data, self._plain, Owners(0, each), self.count * each)
        self._model.backend.launch(
            "split_plan",
            chains.current.rows,
            decomposition=self._decomposition,
            whole=self._plans,
            chains=chains.current,
            chains_each=each,
        )
        chains.extent = self._extent
        return chains

    def join(self, current: Plans, best: Plans) -> Plans:
        """Return two whole plans, of each subproblem's best row in `current` and in `best`."""
        joined = Plans.new(self._model, 2)
        self._model.backend.launch_serial(
            "join_plans",
            2,
            decomposition=self._decomposition,
            current=current,
            best=best,
            joined=joined,
            vehicle_cost=self.vehicle_cost,
            chains_each=current.rows // self.count,
        )
        return joined


def decompose(model: Model, plans: Plans, count: int, key: int) -> Decomposition:
    """Group the routes of the first of `plans` into up to so many subproblems."""
    backend = model.backend
    decomposition = Decomposition(
        members=backend.empty(model.customers, np.int32),
        marks=backend.empty(model.customers, np.uint8),
        new_numbers=backend.empty(model.customers + 1, np.int32),
        subproblems=SUBPROBLEM.empty(backend, count),
        vehicle_counts=backend.empty((count, model.data.types), np.int32),
        customers=model.customers,
        most_subproblems=count,
        types=model.data.types,
    )
    backend.launch_serial(
        "group_routes", 1, data=model.data, plan=plans, decomposition=decomposition, key=key
    )
    return decomposition


def copy_data(
    backend: Backend,
    whole: ProblemData,
    decomposition: Decomposition,
    customers: NDArray[np.int32],
    vehicle_cost: int,
) -> ProblemData:
    """Copy the subproblems, which have so many customers each, into a stack on the backend."""
    count = len(customers)
    nodes = int(customers.max()) + 1
    copy = partial(_copy_array, backend, decomposition, count, nodes)
    # These four differ from one subproblem to the next, and are set below.
    shared = replace(whole, sizes=None, fleet_sizes=None, vehicle_costs=None, vehicle_counts=None)
    return replace(
        restacked(copy, [shared], count, nodes, backend.xp),
        sizes=backend.upload(customers + 1),
        fleet_sizes=backend.upload(customers),
        vehicle_costs=backend.upload(np.full(count, vehicle_cost)),
        vehicle_counts=decomposition.vehicle_counts,
    )


def _copy_array(
    backend: Backend, decomposition: Decomposition, count: int, nodes: int, whole: Array, axes: Axes
) -> Array:
    if axes is Axes.NO_NODES:
        copies = backend.empty((count, *whole.shape[1:]), whole.dtype)
        copies[...] = whole
        return copies

    is_matrix = axes is Axes.MATRIX
    stride = padded(nodes)
    shape = (*whole.shape[1:-2], nodes, stride) if is_matrix else (*whole.shape[1:-1], stride)
    copies = backend.empty((count, *shape), whole.dtype)
    rows = math.prod(shape[:-1])
    whole_rows = math.prod(whole.shape[:-1])
    backend.launch(
        "copy_rows",
        count * rows,
        decomposition=decomposition,
        whole=whole.reshape(whole_rows, -1).view(np.int32),
        copies=copies.reshape(count, rows, -1).view(np.int32),
        count=count,
        whole_rows=whole_rows,
        whole_stride=whole.shape[-1],
        rows=rows,
        stride=stride,
        words=whole.dtype.itemsize // 4,
        whole_matrix_rows=whole.shape[-2] if is_matrix else 0,
        matrix_rows=nodes if is_matrix else 0,
        holds_nodes=int(axes is Axes.NODES_BY_NODE),
    )
    return copies
