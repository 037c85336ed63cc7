"""Cuts a plain problem's tours by integer Split, and prices them in float64 where needed."""

from functools import cached_property
from typing import ClassVar

import numpy as np

from gpu_gapcp.backends import Backend
from gpu_gapcp.backends.protocol import in_warps
from gpu_gapcp.backends.signatures import constant
from gpu_gapcp.evaluation.terms import Terms
from gpu_gapcp.evaluation.tours import Columns
from gpu_gapcp.model.model import InstanceModel, Model
from gpu_gapcp.model.problem_data import Owners
from gpu_gapcp.model.scaling.batch import scale_batch
from gpu_gapcp.model.soft import Penalties, SoftModel
from gpu_gapcp.model.split import Fitness, Splitter
from gpu_gapcp.problem.batch import Batch
from gpu_gapcp.problem.instance import Instance


class PlainPricing:
    # The arrays that it fills, with an entry for each tour and for each of its stops.
    BY_TOUR = ("vehicles",)
    BY_STOP: ClassVar = {"tours": np.int32, "cuts": np.uint8}

    def __init__(
        self, problem: Instance | Batch, backend: Backend, terms: Terms, max_routes: int
    ) -> None:
        self._problem = problem
        self._backend = backend
        self._terms = terms
        backend.prepare(self._kernels())
        with backend.active():
            if isinstance(problem, Batch):
                self.model = Model(scale_batch(problem, self._soft, terms.vehicle_cost), backend)
            else:
                self.model = InstanceModel(problem, backend, vehicle_cost=terms.vehicle_cost)
            self._splitter = Splitter(self.model)
            units = self.model.units
            fleet_sizes = np.full(len(units), max_routes) if max_routes else self.model.fleet_sizes
            cut = "soft" if terms.penalties and terms.cut != "given" else terms.cut
            by_split = cut in ("optimal", "greedy")
            penalties = terms.penalties or Penalties(0, 0, 0, 0)
            self._is_exact = bool((units.lossless & units.exact_limits).all())
            self._arguments = {
                "scales": backend.upload(np.array(units.distance)),
                "vehicle_costs": self.model.data.vehicle_costs,
                "fleets": backend.upload(fleet_sizes.astype(np.int32)),
                "per_vehicle": float(terms.vehicle_cost),
                "per_overload": penalties.overload,
                "per_lateness": penalties.lateness,
                "per_overtime": penalties.overtime,
                "per_duration": penalties.duration,
                "problems": self.model.problems,
                "cut": constant(f"{cut.upper()}_CUT"),
                "limit": self._splitter.binding(terms.max_vehicles, terms.cut != "optimal"),
                "penalised": int(terms.penalties is not None),
                "rounded_limits": int(by_split and not units.exact_limits.all()),
                "shrunk": int(by_split and units.shrunk.any()),
            }

    @staticmethod
    def measures_written(wanted: int) -> int:
        return wanted

    def price(self, arrays: Columns, owners: Owners, measures: int) -> None:
        """Fill the arrays for the admitted tours, and make any by stop that the caller lacks."""
        backend = self._backend
        terms = self._terms
        tours = arrays["tours"]
        count, width = tours.shape
        is_given = terms.cut == "given"
        needs_floats = is_given or measures > 2 or not self._is_exact
        if "cuts" not in arrays:
            arrays["cuts"] = (
                backend.empty(tours.shape, np.uint8) if needs_floats and not is_given else None
            )

        length = None
        if terms.penalties and not is_given:
            cost = backend.empty(count, np.float64)
            self._soft.split(
                tours,
                terms.penalties,
                terms.vehicle_cost,
                arrays["cuts"],
                cost,
                arrays["vehicles"],
                owners,
            )
        elif not is_given:
            length = backend.empty(count, np.int64)
            fitness = Fitness(backend.empty(count, np.int64), length, arrays["vehicles"])
            self._splitter.split(
                tours, fitness, arrays["cuts"], terms.cut == "greedy", terms.max_vehicles, owners
            )
        backend.launch(
            "score",
            in_warps(count),
            soft=self._soft.stack if needs_floats else None,
            owners=owners,
            length=length,
            count=count,
            width=width,
            columns=measures,
            **arrays,
            **self._arguments,
        )

    @cached_property
    def _soft(self) -> SoftModel:
        return SoftModel(self._problem, self._backend)

    def _kernels(self) -> list[str]:
        kernels = ["admit", "score"]
        if isinstance(self._problem, Batch):
            kernels.append("scale")
        if self._terms.cut != "given":
            kernels.append("split_soft" if self._terms.penalties else "split")
        if self._terms.cut == "optimal" and self._backend.name == "native":
            kernels.append("split_across")
        return kernels
