"""Scoring a real fleet's tours on one backend, in two launches: admit and score."""

import math

import numpy as np

from gpu_gapcp.backends import Array, Backend
from gpu_gapcp.backends.constants import PRIZE, WEIGHT
from gpu_gapcp.evaluation.scorer import Scored, Scoring, Terms
from gpu_gapcp.model.fleet.grids import floating
from gpu_gapcp.model.fleet.kinds import Kinds
from gpu_gapcp.model.fleet.layout import Layout
from gpu_gapcp.model.stack import Owners
from gpu_gapcp.problem.instance import Instance, has_reloads, is_mixed
from gpu_gapcp.problem.rounding import GRIDS
from gpu_gapcp.problem.rules import Rules, refusal


def check_terms(instance: Instance, terms: Terms) -> None:
    """Refuses what could not be exact."""
    given = 'price your own routes with cut="given"'
    if terms.penalties:
        Rules.of(instance).refuse("penalties", "leave them out")
    if terms.cut == "greedy":
        Rules.of(instance).refuse("the greedy cut", f'use cut="optimal", or {given}')
    if terms.cut != "optimal":
        return
    kinds = Kinds(instance)
    scarce = len(kinds) > 1 and any(len(x.numbers) < instance.customers for x in kinds)
    inexact = {
        "optional stops": np.isfinite(instance.prizes).any(),
        "reloads": has_reloads(instance),
        "pins, or a limited number of each of several kinds of vehicle": scarce,
    }
    if any(inexact.values()):
        raise refusal("the optimal cut", [name for name, has in inexact.items() if has], given)


class FleetScorer(Scoring):
    def __init__(self, instance: Instance, backend: Backend, terms: Terms) -> None:
        super().__init__(instance, backend, terms)
        backend.prepare(["admit", "score_fleet"])
        self.instance, self._kinds, n = instance, Kinds(instance), instance.customers
        host = Layout(instance, self._kinds, floating(instance, self._kinds.vehicles)).fleet
        numbers = np.zeros((host.kinds, host.nodes), np.int32)
        for row, kind in zip(numbers, self._kinds, strict=True):
            row[: len(kind.numbers)] = kind.numbers[: host.nodes]
        self.limit = int(min(terms.max_vehicles or math.inf, host.counts.sum(), max(1, n)))
        with backend.active():
            self._fixed = {
                "fleet": host.on(backend),
                "numbers": backend.upload(numbers),
                "per_vehicle": float(terms.vehicle_cost),
                "prizes": float(host.prices[0, PRIZE].sum()),
                "unit": 10.0 ** GRIDS[instance.rounding][0] if instance.rounding in GRIDS else 0.0,
                "required": int(np.count_nonzero(host.prices[0, WEIGHT])),
                "limit": self.limit,
                "layers": 0 if terms.cut == "given" else 1 + self.limit * (self.limit < n),
            }
        self._kind_of: dict[int, Array] = {}

    def _launch(self, rows: Array, owners: Owners, times: bool, routes: bool) -> Scored:
        backend, (count, width), given = self.backend, rows.shape, self.terms.cut == "given"
        plans = {"tours": np.int32, "cuts": np.uint8, "drivers": np.int32}
        more = {name: (rows.shape, dtype) for name, dtype in plans.items() if routes}
        packed = self._packed(count, 4, more | {"unserved": ((count,), np.int32)})
        spare = {name: backend.empty(rows.shape, x) for name, x in plans.items() if not routes}
        self._admit(rows, out := packed.arrays | spare, given, has_reloads(self.instance))
        backend.launch(
            "score_fleet",
            count,
            kind_of=self._kinds_by_vehicle(width) if given else None,
            count=count,
            width=width,
            **out,
            **self._fixed,
        )
        return packed, 4 if times else 2

    def _kinds_by_vehicle(self, width: int) -> Array:
        """Where all vehicles are alike, it does not matter which places of a row are empty."""
        if width not in self._kind_of:
            mixed = is_mixed(self.instance)
            kinds = [self._kinds.of(number) if mixed else 0 for number in range(1, width + 2)]
            self._kind_of[width] = self.backend.upload(np.array(kinds, np.int32))
        return self._kind_of[width]
