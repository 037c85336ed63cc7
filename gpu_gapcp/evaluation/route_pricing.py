"""Cuts and prices tours under any rules, in float64. See kernels/evaluation/score_routes.cuh."""

from dataclasses import replace
from typing import Any

import numpy as np

from gpu_gapcp.backends import Array
from gpu_gapcp.evaluation.groups import InstanceData
from gpu_gapcp.evaluation.models import Models
from gpu_gapcp.evaluation.terms import Terms
from gpu_gapcp.evaluation.tours import Columns
from gpu_gapcp.model.arcs import tabulated
from gpu_gapcp.model.batch_data import float_data
from gpu_gapcp.model.presets import scoring_kernel
from gpu_gapcp.model.problem_data import Owners, ProblemData
from gpu_gapcp.model.scaled import stack_data
from gpu_gapcp.model.soft import CACHED_NODES
from gpu_gapcp.problem.instance import is_mixed
from gpu_gapcp.problem.rounding import GRIDS

# A matrix of straight lines pays for itself once each of its arcs is driven about so many times.
_USES_OF_AN_ARC = 16
_LEGS_PER_STOP_IN_SPLIT = 10


class RoutePricing:
    """Prices a Batch's arrays, or a stack of instances. Only those have vehicles of their own."""

    def __init__(self, models: Models, terms: Terms, max_routes: int) -> None:
        self._models = models
        self._backend = models.backend
        self._terms = terms
        self._max_routes = max_routes
        self._members = models.problem if isinstance(models.problem, list) else []
        self._data: dict[tuple[bool, bool], ProblemData] = {}
        self._types_by_width: dict[int, Array] = {}

        # The arrays that it fills, with an entry for each tour and for each of its stops.
        self.by_tour: tuple[str, ...] = ("vehicles",)
        self.by_stop: dict[str, type] = {"tours": np.int32, "cuts": np.uint8}
        if self._members:
            self.by_tour += ("unserved",)
            self.by_stop |= {"drivers": np.int32, "route_types": np.int32}

        data = self._data_for(durations=False, tabulate=False)
        self._backend.prepare(["admit", scoring_kernel(data)])
        rounding = self._members[0].instance.rounding if self._members else models.arrays.rounding
        self._arguments = {
            "vehicle_numbers": models.vehicle_numbers if self._members else None,
            "vehicle_cost": float(terms.vehicle_cost),
            "distance_unit": 10.0 ** GRIDS[rounding][0] if rounding in GRIDS else 0.0,
            "costs_are_distances": int(not self._members),
            "layers": 0 if terms.has_zeros else self._layers(data),
        }

    def price(self, arrays: Columns, owners: Owners, measures: int) -> None:
        """Fill the arrays for the admitted tours."""
        count, width = arrays["tours"].shape
        data = self._data_for(
            durations=measures > 2, tabulate=self._pays_to_tabulate(owners, width)
        )
        optional: dict[str, Any] = dict.fromkeys(("cuts", "drivers", "route_types", "unserved"))
        self._backend.launch(
            scoring_kernel(data),
            count,
            data=data,
            owners=owners,
            vehicle_types=self._types_by_vehicle(width),
            count=count,
            width=width,
            columns=measures,
            **optional | arrays,
            **self._arguments,
        )

    def _pays_to_tabulate(self, owners: Owners, width: int) -> bool:
        """If it does, the matrices still take far less memory than the tours."""
        data = self._data_for(durations=False, tabulate=False)
        if data.points is None or data.nodes > CACHED_NODES:
            return False
        legs = owners.per_problem * width
        if not self._terms.has_zeros:
            legs *= _LEGS_PER_STOP_IN_SPLIT
        return legs >= _USES_OF_AN_ARC * data.nodes**2

    def _data_for(self, durations: bool, tabulate: bool) -> ProblemData:
        """Return the data on the backend. That of instances always measures durations."""
        key = durations and not self._members, tabulate
        if key not in self._data:
            if tabulate:
                data = tabulated(self._data_for(durations, False), self._backend.xp)
            else:
                data = self._built(durations).on(self._backend)
            self._data[key] = data
        return self._data[key]

    def _built(self, durations: bool) -> ProblemData:
        if self._members:
            data = stack_data([member.floats for member in self._members])
            fleet_sizes = np.minimum(data.fleet_sizes, self._max_routes)
        else:
            data = float_data(self._models.arrays, durations)
            fleet_sizes = np.full(data.problems, self._max_routes, np.int32)
        return replace(data, fleet_sizes=fleet_sizes) if self._max_routes else data

    def _layers(self, data: ProblemData) -> int:
        can_bind = data.fleet_sizes < data.nodes - 1
        return 1 + int(self._backend.xp.where(can_bind, data.fleet_sizes, 0).max())

    def _types_by_vehicle(self, width: int) -> Array | None:
        """Return the type of each vehicle that a row of that width could have a route for."""
        # Where all vehicles are alike, it does not matter which routes of a row are empty.
        if not (self._terms.has_zeros and are_mixed(self._members)):
            return None
        if width not in self._types_by_width:
            numbers = range(1, width + 2)
            types = [list(map(member.types.of, numbers)) for member in self._members]
            self._types_by_width[width] = self._backend.upload(np.array(types, np.int32))
        return self._types_by_width[width]


def are_mixed(members: list[InstanceData]) -> bool:
    """Tell whether it matters which vehicle drives a route. It is the same for all in a stack."""
    return bool(members) and is_mixed(members[0].instance)
