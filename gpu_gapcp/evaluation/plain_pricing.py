"""Cuts a plain problem's tours by integer Split, and prices them in float64 where needed."""

import math
from typing import Any, ClassVar

import numpy as np

from gpu_gapcp.backends import Array
from gpu_gapcp.backends.signatures import constant
from gpu_gapcp.evaluation.models import Models
from gpu_gapcp.evaluation.terms import Terms
from gpu_gapcp.evaluation.tours import Columns
from gpu_gapcp.model.problem_data import Owners
from gpu_gapcp.model.soft import Penalties
from gpu_gapcp.model.split import Fitness, Splitter
from gpu_gapcp.problem.batch import Batch
from gpu_gapcp.problem.instance import Instance

_LANES = 32
# On a card, a warp's tours and cuts take at most this much, so that they fit its shared memory.
_STAGED_BYTES = 10_000
_BYTES_PER_STOP = 5


class PlainPricing:
    # The arrays that it fills, with an entry for each tour and for each of its stops.
    by_tour = ("vehicles",)
    by_stop: ClassVar = {"tours": np.int32, "cuts": np.uint8}

    def __init__(self, models: Models, terms: Terms, max_routes: int) -> None:
        self._models = models
        self._backend = backend = models.backend
        self._terms = terms
        # Given cuts and soft cuts need no integers, and so no matrix of straight lines.
        self._splits = not terms.has_zeros and not terms.penalties
        backend.prepare(self._kernels())
        fleet_sizes = self._fleet_sizes(max_routes)
        cut = "soft" if terms.penalties else terms.cut
        penalties = terms.penalties or Penalties(0, 0, 0, 0)
        self._is_exact = False
        self._arguments: dict[str, Any] = {
            "fleets": backend.upload(fleet_sizes),
            "per_vehicle": float(terms.vehicle_cost),
            "per_overload": penalties.overload,
            "per_lateness": penalties.lateness,
            "per_overtime": penalties.overtime,
            "per_duration": penalties.duration,
            "problems": len(fleet_sizes),
            "cut": constant("GIVEN_CUT" if terms.has_zeros else f"{cut.upper()}_CUT"),
            "penalised": int(terms.penalties is not None),
            "scales": None,
            "vehicle_costs": None,
            "limit": 0,
            "rounded_limits": 0,
            "shrunk": 0,
        }
        if self._splits:
            model = models.integers
            units = model.units
            self._splitter = Splitter(model)
            self._is_exact = bool((units.lossless & units.exact_limits).all())
            self._arguments.update(
                scales=backend.upload(np.array(units.distance)),
                vehicle_costs=model.data.vehicle_costs,
                limit=self._splitter.binding(terms.max_vehicles, terms.cut == "greedy"),
                rounded_limits=int(not units.exact_limits.all()),
                shrunk=int(units.shrunk.any()),
            )

    def price(self, arrays: Columns, owners: Owners, measures: int) -> None:
        """Fill the arrays for the admitted tours."""
        backend = self._backend
        terms = self._terms
        tours = arrays["tours"]
        count, width = tours.shape
        needs_floats = measures > 2 or not self._is_exact
        soft = None
        if needs_floats:
            # A matrix pays once the tours have as many legs as it has arcs.
            soft = self._models.soft(tabulate=not terms.has_zeros or owners.per_problem >= width)
        cuts = arrays.get("cuts")
        if cuts is None and needs_floats and not terms.has_zeros:
            cuts = backend.empty(tours.shape, np.uint8)

        length = None
        vehicles = arrays["vehicles"]
        if self._splits:
            length = backend.empty(count, np.int64)
            fitness = Fitness(backend.empty(count, np.int64), length, vehicles)
            greedy = terms.cut == "greedy"
            self._splitter.split(tours, fitness, cuts, greedy, terms.max_vehicles, owners)
        elif soft and terms.penalties and not terms.has_zeros:
            cost = backend.empty(count, np.float64)
            soft.split(tours, terms.penalties, terms.vehicle_cost, cuts, cost, vehicles, owners)

        per_item, is_staged = self._share_out(count, width) if soft else (_LANES, False)
        backend.launch(
            "score",
            math.ceil(count / per_item),
            soft=soft and soft.stack,
            owners=owners,
            length=length,
            count=count,
            width=width,
            columns=measures,
            per_item=per_item,
            is_staged=int(is_staged),
            **arrays | {"cuts": cuts},
            **self._arguments,
        )

    def _share_out(self, count: int, width: int) -> tuple[int, bool]:
        """Return the tours for each item of score.cu, and whether it is to stage them."""
        if self._backend.card is None:
            return _LANES, False
        to_fill_the_card = math.ceil(max(1, count) / self._backend.workers("score"))
        that_fit = _STAGED_BYTES // (_BYTES_PER_STOP * (width + 1))
        if not that_fit:
            return min(_LANES, to_fill_the_card), False
        return min(_LANES, to_fill_the_card, that_fit), True

    def _fleet_sizes(self, max_routes: int) -> Array:
        problem = self._models.problem
        if not isinstance(problem, Instance):
            arrays = self._models.arrays
            return (
                np.full(len(arrays), max_routes, np.int32) if max_routes else arrays.fleet_sizes()
            )
        usable = min(problem.vehicles or math.inf, max(1, problem.customers))
        return np.array([max_routes or usable], np.int32)

    def _kernels(self) -> list[str]:
        kernels = ["admit", "score"]
        if self._terms.has_zeros:
            return kernels
        if not self._splits:
            return [*kernels, "split_soft"]
        kernels.append("split")
        if isinstance(self._models.problem, Batch):
            kernels.append("scale")
        if self._terms.cut == "optimal" and self._backend.name == "native":
            kernels.append("split_across")
        return kernels
