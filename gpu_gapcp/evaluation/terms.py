"""The terms on which an Evaluator scores, and which rules each of them can keep."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gpu_gapcp.model.soft import Penalties
from gpu_gapcp.model.vehicle_types import VehicleTypes
from gpu_gapcp.problem.batch import Batch, stored_arrays
from gpu_gapcp.problem.errors import InputError
from gpu_gapcp.problem.instance import Instance, has_reloads
from gpu_gapcp.problem.rules import Rules, refusal

CUTS = ("optimal", "greedy", "given", "cycle")
_REMEDY = 'price your own routes with cut="given"'


@dataclass(frozen=True)
class Terms:
    """The keyword arguments of an Evaluator."""

    cut: str = "optimal"
    vehicle_cost: float = 0
    max_vehicles: int | None = None
    penalties: Penalties | None = None

    def __post_init__(self) -> None:
        if self.penalties is None:
            return
        if not isinstance(self.penalties, Penalties):
            raise InputError(f"penalties must be a Penalties, not {type(self.penalties).__name__}")
        if self.cut == "greedy" or (self.cut == "optimal" and self.max_vehicles):
            raise InputError("penalties go with given cuts, or the optimal cut with no limit")

    @property
    def has_zeros(self) -> bool:
        """Whether zeros end the routes. They do in a cycle too, once admit.cu has turned it."""
        return self.cut in ("given", "cycle")


def check_terms(problem: Any, terms: Terms) -> None:
    """Refuse what could not be scored exactly on those terms."""
    if isinstance(problem, Instance):
        _check_instance(problem, terms)
    elif not isinstance(problem, Batch):
        raise InputError(f"expected an Instance or a Batch, not {type(problem).__name__}")
    elif not len(problem):
        raise InputError("the batch has no instances")
    elif (arrays := stored_arrays(problem)) is not None:
        _check_rules(arrays.rules, terms)
    else:
        for index, instance in enumerate(problem):
            try:
                _check_instance(instance, terms)
            except InputError as error:
                raise InputError(f"instance {index}: {error}") from None


def _check_rules(rules: Rules, terms: Terms) -> None:
    if terms.penalties:
        rules.refuse("penalties", "leave them out")
    if terms.cut == "greedy":
        rules.refuse("the greedy cut", f'use cut="optimal", or {_REMEDY}')


def _check_instance(instance: Instance, terms: Terms) -> None:
    rules = Rules.of(instance)
    _check_rules(rules, terms)
    if not rules or terms.cut != "optimal":
        return
    # Split makes each route's choices on its own, and these rules tie them together.
    beyond_split = []
    if np.isfinite(instance.prizes).any():
        beyond_split.append("optional stops")
    if has_reloads(instance):
        beyond_split.append("reloads")
    types = VehicleTypes(instance)
    if len(types) > 1 and any(
        len(vehicle_type.numbers) < instance.customers for vehicle_type in types
    ):
        beyond_split.append("pins, or a limited number of each of several kinds of vehicle")
    if beyond_split:
        raise refusal("the optimal cut", beyond_split, _REMEDY)
