"""Problems on a backend, in integers, ready for the search and for Split."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from gpu_gapcp.backends.protocol import Array, Backend
from gpu_gapcp.model.arcs import with_incoming
from gpu_gapcp.model.insertion_ranks import insertion_ranks
from gpu_gapcp.model.problem_data import ProblemData
from gpu_gapcp.model.scaled import Scaled, scale_instance
from gpu_gapcp.model.scaling.scale import Refuted
from gpu_gapcp.model.vehicle_types import VehicleTypes
from gpu_gapcp.problem.cards import array_module
from gpu_gapcp.problem.errors import InputError, number, one_of
from gpu_gapcp.problem.instance import Instance

OBJECTIVES = ("distance", "vehicles")


class Model:
    """A stack of problems. `data` is on the backend, and `host` has it as it was built.

    The arrays of `host` are NumPy's, with two exceptions. A batch's matrices are on the backend,
    and a batch that came on a card keeps its other arrays there too. `xp` is the module of those.

    Attributes in the plural are NumPy arrays with an entry for each problem. `is_plain` says that
    the data has the form of the plain problem, which also covers one type of vehicle with a fixed
    cost, a shift or an open end. The plain kernels may still have to wait: see `starts_plain`.
    """

    def __init__(self, scaled: Scaled, backend: Backend, objective: str = "distance") -> None:
        self.backend = backend
        self.objective = one_of("objective", objective, OBJECTIVES)
        self.units = scaled.units
        self.rules = scaled.rules
        self.is_plain = scaled.is_plain
        self.is_straight = scaled.is_straight
        # If a plan may not leave stops out, it may take more vehicles than the fleet has instead.
        self.may_leave_out = scaled.data.costs_alone is not None
        self.problems = scaled.data.problems
        self.customers = scaled.data.nodes - 1  # Of the largest problem.
        self.sizes = scaled.data.sizes.astype(np.int64)
        self.fleet_sizes = scaled.data.fleet_sizes.astype(np.int64)

        # A vehicle that is dearer than any plan is the `vehicles` objective by another name.
        self.dearest_plans = 2 * (self.sizes - 1) * self.units.dearest_step + 1
        self.vehicle_costs = np.minimum(self.units.vehicle_cost, self.dearest_plans).astype(
            np.int64
        )
        if objective == "vehicles":
            self.vehicle_costs = self.dearest_plans
        self.fleets_first = self.vehicle_costs == self.dearest_plans
        self.host = replace(scaled.data, vehicle_costs=self.vehicle_costs)
        self.data = self.host.on(backend)
        self.xp = array_module(self.host.demands)

    @cached_property
    def starts_plain(self) -> bool:
        """Whether the kernels for plain problems will do from the start.

        They cannot leave stops out. So where that is allowed, it must be sure not to be needed.
        """
        if not self.is_plain or not self.may_leave_out:
            return self.is_plain
        customers = self.sizes - 1
        return bool(
            ((self.host.is_wanted.sum(axis=1) == customers) & (self.fleet_sizes >= customers)).all()
        )

    @cached_property
    def search_data(self) -> ProblemData:
        """The data with the further tables that only annealing chains read."""
        data = self.data
        distance = with_incoming(self.backend, data.distance, self.is_straight)
        travel = distance
        if data.travel is not data.distance:
            travel = with_incoming(self.backend, data.travel, self.is_straight or not data.timed)
        toll = None if data.toll is None else with_incoming(self.backend, data.toll, False)
        ranks = insertion_ranks(self.host, self.remoteness())
        return replace(
            data,
            distance=distance,
            travel=travel,
            toll=toll,
            insertion_ranks=self.backend.upload(ranks),
            insertion_orders=ranks.shape[1],
        )

    @cached_property
    def exponential(self) -> Array:
        """Quantiles of the exponential distribution, in 256ths, for acceptance in integers."""
        quantiles = -np.log((np.arange(1024) + 0.5) / 1024)
        return self.backend.upload(np.rint(256 * quantiles).astype(np.int32))

    def remoteness(self) -> Array:
        """Return how far each node is from the depots, by problem."""
        if not self.may_leave_out:
            return self._beside_tables(self.data.distance.outgoing[:, 0, 0, : self.data.nodes])
        arcs = self.host.distance
        has_vehicles = self.xp.asarray(self.host.vehicle_counts[:, :, None] > 0)
        farther = np.maximum(arcs.from_start, arcs.to_end)
        return self.xp.where(has_vehicles, farther, np.iinfo(np.int32).max).min(axis=1)

    def depot_arcs(self, matrices: Array) -> tuple[Array, Array]:
        """Return a plain stack's arcs from the depot and back to it, where its tables are."""
        outward = matrices[:, 0, : self.data.nodes]
        return self._beside_tables(outward), self._beside_tables(matrices[:, :, 0])

    def _beside_tables(self, array: Array) -> Array:
        return self.backend.to_host(array) if self.xp is np else array


class InstanceModel(Model):
    """One instance as a stack of one. All of its data is on the host too."""

    def __init__(
        self,
        instance: Instance,
        backend: Backend,
        objective: str = "distance",
        vehicle_cost: float = 0,
        *,
        may_leave_out: bool = False,
        max_routes: int | None = None,
        refuted: Refuted | None = None,
    ) -> None:
        if not isinstance(instance, Instance):
            raise InputError(f"expected an Instance, not {type(instance).__name__}")
        self.instance = instance
        self.types = VehicleTypes(instance)
        self.refuted = refuted or Refuted()
        self._vehicle_cost = number("vehicle_cost", vehicle_cost)
        self._max_routes = max_routes
        scaled = scale_instance(
            instance, self.types, self._vehicle_cost, self.refuted, may_leave_out
        )
        if not scaled.is_plain and not may_leave_out:
            scaled.rules.refuse("the plain model", "let it leave stops out")
        if max_routes is not None:
            np.minimum(scaled.data.fleet_sizes, max_routes, out=scaled.data.fleet_sizes)
        super().__init__(scaled, backend, objective)
        self.vehicle_cost = int(self.vehicle_costs[0])
        self.fleet_size = int(self.fleet_sizes[0])

    def tightened(self, refuted: Refuted) -> "InstanceModel":
        """Return the model scaled anew, so that the kernels no longer let those routes pass."""
        return self.for_instance(self.instance, refuted)

    def for_instance(self, instance: Instance, refuted: Refuted | None = None) -> "InstanceModel":
        """Return the model of another instance, with the same objective and limit on routes."""
        return InstanceModel(
            instance,
            self.backend,
            self.objective,
            self._vehicle_cost,
            may_leave_out=self.may_leave_out,
            max_routes=self._max_routes,
            refuted=refuted,
        )
