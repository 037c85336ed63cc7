"""Cuts and prices tours under any rules, in float64. See kernels/evaluation/score_routes.cu."""

import math
from typing import ClassVar

import numpy as np

from gpu_gapcp.backends import Array, Backend
from gpu_gapcp.evaluation.terms import Terms
from gpu_gapcp.evaluation.tours import Columns
from gpu_gapcp.model.builder import build_data
from gpu_gapcp.model.presets import scoring_kernel
from gpu_gapcp.model.problem_data import Owners
from gpu_gapcp.model.scaling.scales import float_scales
from gpu_gapcp.model.vehicle_types import VehicleTypes
from gpu_gapcp.problem.instance import Instance, is_mixed
from gpu_gapcp.problem.rounding import GRIDS


class RoutePricing:
    # The arrays that it fills, with an entry for each tour and for each of its stops.
    BY_TOUR = ("vehicles", "unserved")
    BY_STOP: ClassVar = {
        "tours": np.int32,
        "cuts": np.uint8,
        "drivers": np.int32,
        "route_types": np.int32,
    }

    def __init__(self, instance: Instance, backend: Backend, terms: Terms) -> None:
        self._instance = instance
        self._backend = backend
        self._is_given = terms.cut == "given"
        self._types = VehicleTypes(instance)
        self._types_by_width: dict[int, Array] = {}
        data = build_data(instance, self._types, float_scales(instance, self._types.vehicles))
        self._kernel = scoring_kernel(data)
        backend.prepare(["admit", self._kernel])

        self.max_routes = int(min(terms.max_vehicles or math.inf, data.fleet_sizes[0]))
        layers = 1 + self.max_routes if self.max_routes < instance.customers else 1
        with backend.active():
            self._arguments = {
                "data": data.on(backend),
                "vehicle_numbers": backend.upload(self._types.number_table(data.nodes)),
                "vehicle_cost": float(terms.vehicle_cost),
                "all_prizes": 0.0 if data.prizes is None else float(data.prizes.sum()),
                "distance_unit": 10.0 ** GRIDS[instance.rounding][0]
                if instance.rounding in GRIDS
                else 0.0,
                "required": int(np.count_nonzero(data.weights)),
                "max_routes": self.max_routes,
                "layers": 0 if self._is_given else layers,
            }

    @staticmethod
    def measures_written(wanted: int) -> int:
        """The kernel finds the times anyway, so it always writes them."""
        return 4

    def price(self, arrays: Columns, owners: Owners, measures: int) -> None:
        """Fill the arrays for the admitted tours, and make any by stop that the caller lacks."""
        count, width = arrays["tours"].shape
        for name, dtype in self.BY_STOP.items():
            if name not in arrays:
                arrays[name] = self._backend.empty((count, width), dtype)
        self._backend.launch(
            self._kernel,
            count,
            vehicle_types=self._types_by_vehicle(width) if self._is_given else None,
            count=count,
            width=width,
            **arrays,
            **self._arguments,
        )

    def _types_by_vehicle(self, width: int) -> Array:
        """Return the type of each vehicle that a row of that width could have a route for."""
        if width not in self._types_by_width:
            # Where all vehicles are alike, it does not matter which routes of a row are empty.
            types = np.zeros(width + 1, np.int32)
            if is_mixed(self._instance):
                types[:] = [self._types.of(number) for number in range(1, width + 2)]
            self._types_by_width[width] = self._backend.upload(types)
        return self._types_by_width[width]
