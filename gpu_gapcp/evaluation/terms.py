"""The terms on which an Evaluator scores, and which rules each of them can keep."""

from dataclasses import dataclass

import numpy as np

from gpu_gapcp.model.soft import Penalties
from gpu_gapcp.model.vehicle_types import VehicleTypes
from gpu_gapcp.problem.instance import Instance, has_reloads
from gpu_gapcp.problem.rules import Rules, refusal

CUTS = ("optimal", "greedy", "given")


@dataclass(frozen=True)
class Terms:
    """The keyword arguments of an Evaluator."""

    cut: str = "optimal"
    vehicle_cost: float = 0
    max_vehicles: int | None = None
    penalties: Penalties | None = None


def check_terms(instance: Instance, terms: Terms) -> None:
    """Refuse terms on which an instance with further rules could not be scored exactly."""
    remedy = 'price your own routes with cut="given"'
    if terms.penalties:
        Rules.of(instance).refuse("penalties", "leave them out")
    if terms.cut == "greedy":
        Rules.of(instance).refuse("the greedy cut", f'use cut="optimal", or {remedy}')
    if terms.cut != "optimal":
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
        raise refusal("the optimal cut", beyond_split, remedy)
