"""Scores one problem's tours on one backend: admits them, and has them cut and priced."""

from functools import cached_property
from typing import Any

import numpy as np

from gpu_gapcp.backends import Array, Backend
from gpu_gapcp.backends.exchange import Packed
from gpu_gapcp.evaluation.groups import Problem
from gpu_gapcp.evaluation.models import Models
from gpu_gapcp.evaluation.plain_pricing import PlainPricing
from gpu_gapcp.evaluation.route_pricing import RoutePricing, are_mixed
from gpu_gapcp.evaluation.terms import Terms
from gpu_gapcp.evaluation.tours import Columns, TourForm, Tours
from gpu_gapcp.model.problem_data import Owners
from gpu_gapcp.problem.instance import Instance, has_reloads

# The rows of a kernel's `measures`, of which it writes the first so many.
_MEASURES = ("cost", "distance", "duration", "waiting", "overload", "lateness", "overtime")


def tour_form(problem: Problem, terms: Terms) -> TourForm:
    """Return what a row must look like. Only a real fleet's given routes may leave stops out."""
    if not isinstance(problem, list):
        return TourForm(problem.customers, terms.cut)
    instance = problem[0].instance
    is_given = terms.cut == "given"
    return TourForm(instance.customers, terms.cut, is_given, is_given and has_reloads(instance))


class Scorer:
    """Prices routes by the rules' forward steps, or for a plain problem by integer Split."""

    def __init__(self, problem: Problem, backend: Backend, terms: Terms) -> None:
        self.backend = backend
        self.terms = terms
        self.form = tour_form(problem, terms)
        self.models = Models(problem, backend, terms.vehicle_cost)
        self.numbers_vehicles = isinstance(problem, list) and are_mixed(problem)
        # Routes never outnumber customers, so that is as good as any larger limit. 0 is none.
        self.max_routes = min(terms.max_vehicles or 0, max(1, self.form.customers))
        if terms.cut == "cycle":
            self.max_routes = 1
        with backend.active():
            self._pricing(times=False)  # A kernel that does not build is found out here.

    def columns(
        self, tours: Tours, rows: Array, owners: Owners, times: bool, routes: bool, stay: bool
    ) -> Columns:
        """Return the scores of those rows of `tours`, on the host unless they are to `stay`."""
        count = len(rows)
        pricing = self._pricing(times)
        measures = 4 if times else 2
        if self.terms.penalties:
            measures = len(_MEASURES)
        shapes: dict[str, Any] = {
            "measures": ((measures, count), np.float64),
            "feasible": ((count,), np.uint8),
            "faulty": ((1,), np.int32),
        }
        shapes |= dict.fromkeys(pricing.by_tour, ((count,), np.int32))
        if routes:
            shapes |= {name: (rows.shape, dtype) for name, dtype in pricing.by_stop.items()}
        # What is packed comes to the host in one copy. The rest is only working memory.
        packed = Packed(self.backend, shapes)
        arrays = dict(packed.arrays)
        if not routes:
            arrays["tours"] = self.backend.empty(rows.shape, np.int32)
        self._admit(rows, arrays)
        pricing.price(arrays, owners, measures)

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

    def _pricing(self, times: bool) -> PlainPricing | RoutePricing:
        problem = self.models.problem
        if isinstance(problem, Instance):
            return self._by_split
        if isinstance(problem, list) or self.models.arrays.rules:
            return self._by_rules
        # The forward steps are the quickest for a plain batch's given cuts. But the times of a
        # plain problem's late routes are those with time warp, which only the other way knows.
        if self.terms.has_zeros and not times and not self.terms.penalties:
            return self._by_rules
        return self._by_split

    @cached_property
    def _by_split(self) -> PlainPricing:
        return PlainPricing(self.models, self.terms, self.max_routes)

    @cached_property
    def _by_rules(self) -> RoutePricing:
        return RoutePricing(self.models, self.terms, self.max_routes)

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
            customers=self.form.customers,
            partial=int(self.form.partial),
            reloads=int(self.form.reloads),
            cycle=int(self.form.cut == "cycle"),
        )
