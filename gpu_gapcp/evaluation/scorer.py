"""Scores one problem's tours on one backend: admits them, and has them cut and priced."""

from functools import cached_property
from typing import Any

import numpy as np

from gpu_gapcp.backends import Array, Backend
from gpu_gapcp.backends.exchange import Packed
from gpu_gapcp.evaluation.plain_pricing import PlainPricing
from gpu_gapcp.evaluation.route_pricing import RoutePricing
from gpu_gapcp.evaluation.terms import Terms
from gpu_gapcp.evaluation.tours import Columns, Tours
from gpu_gapcp.model.model import InstanceModel, Model
from gpu_gapcp.model.problem_data import Owners
from gpu_gapcp.model.scaling.scale import Refuted
from gpu_gapcp.problem.batch import Batch
from gpu_gapcp.problem.instance import Instance, has_reloads
from gpu_gapcp.problem.rules import Rules

# The rows of a kernel's `measures`, of which it writes the first so many.
_MEASURES = ("cost", "distance", "duration", "waiting", "overload", "lateness", "overtime")


class Scorer:
    """Prices routes by the rules' forward steps, or for a plain problem by integer Split."""

    def __init__(self, problem: Instance | Batch, backend: Backend, terms: Terms) -> None:
        self.problem = problem
        self.backend = backend
        self.terms = terms
        # Routes never outnumber customers, so that is as good as any larger limit. 0 is none.
        self.max_routes = min(terms.max_vehicles or 0, max(1, problem.customers))
        self._pricing: PlainPricing | RoutePricing
        if isinstance(problem, Instance) and Rules.of(problem):
            self._pricing = RoutePricing(problem, backend, terms)
            self._allows_partial_tours = terms.cut == "given"
            self._allows_reloads = has_reloads(problem)
            if self.max_routes:
                self.max_routes = self._pricing.max_routes
        else:
            self._pricing = PlainPricing(problem, backend, terms, self.max_routes)
            self._allows_partial_tours = self._allows_reloads = False

    @cached_property
    def search_model(self) -> Model:
        """The model on which `improve` anneals."""
        if isinstance(self._pricing, PlainPricing):
            return self._pricing.model
        assert isinstance(self.problem, Instance)
        # It is conservative, because a plan that only rounding let pass could not be searched for
        # again.
        return InstanceModel(
            self.problem,
            self.backend,
            vehicle_cost=self.terms.vehicle_cost,
            may_leave_out=True,
            refuted=Refuted(other=True),
        )

    def columns(
        self, tours: Tours, rows: Array, owners: Owners, times: bool, routes: bool, stay: bool
    ) -> Columns:
        """Return the scores of those rows of `tours`, on the host unless they are to `stay`."""
        count = len(rows)
        measures = len(_MEASURES) if self.terms.penalties else 4 if times else 2
        by_stop = {name: (rows.shape, dtype) for name, dtype in self._pricing.BY_STOP.items()}
        shapes: dict[str, Any] = {
            "measures": ((self._pricing.measures_written(measures), count), np.float64),
            "feasible": ((count,), np.uint8),
            "faulty": ((1,), np.int32),
        }
        shapes |= dict.fromkeys(self._pricing.BY_TOUR, ((count,), np.int32))
        # What is packed comes to the host in one copy. The rest is only working memory.
        packed = Packed(self.backend, shapes | by_stop if routes else shapes)
        arrays = dict(packed.arrays)
        if not routes:
            arrays["tours"] = self.backend.empty(rows.shape, np.int32)
        self._admit(rows, arrays)
        self._pricing.price(arrays, owners, measures)

        found = dict(packed.arrays if stay else packed.on_host())
        faulty = found.pop("faulty")
        if (self.backend.to_host(faulty) if stay else faulty)[0] and count:
            tours.fault(owners.first, count)
        table = found.pop("measures")
        for index, name in enumerate(_MEASURES[:measures]):
            found[name] = table[index]
        found["feasible"] = found["feasible"].view(np.bool_)
        if routes:
            found["cuts"] = found["cuts"].view(np.bool_)
        return found

    def _admit(self, rows: Array, arrays: Columns) -> None:
        """Copy the rows to `tours` as int32, and note in `feasible` which are valid tours."""
        is_narrow = rows.dtype == np.int32
        self.backend.launch(
            "admit",
            len(rows),
            narrow=rows if is_narrow else None,
            wide=None if is_narrow else rows,
            tours=arrays["tours"],
            valid=arrays["feasible"],
            faulty=arrays["faulty"],
            width=rows.shape[1],
            customers=self.problem.customers,
            partial=int(self._allows_partial_tours),
            reloads=int(self._allows_reloads),
        )
