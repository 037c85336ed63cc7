"""Drives the chains of one instance by hand."""

from dataclasses import replace

import numpy as np

from gpu_gapcp.algorithms.memetic.chains import SearchParams
from gpu_gapcp.algorithms.memetic.schedule import Budget
from gpu_gapcp.backends.constants import UNASSIGNED
from gpu_gapcp.backends.records import OUTCOME
from gpu_gapcp.model.split import cut_routes


def params(model, max_routes, moves=0, min_routes=0, mean_arc=10):
    return SearchParams.of(
        model.backend,
        moves=moves,
        max_routes=np.array([max_routes]),
        min_routes=min_routes,
        vehicle_cost=model.dearest_plans if min_routes else model.vehicle_costs,
        mean_arc_length=256 * mean_arc,
    )


def budget(key, moves_per_stage=10**9):
    return replace(Budget.unlimited(key), moves_per_stage=moves_per_stage)


def read(model, plans):
    """Return each row's routes, its unassigned customers, and four numbers of its outcome."""
    plans = plans.download(model.backend)
    rows = []
    for tour, marks, outcome in zip(
        plans.tours, plans.marks, OUTCOME.fields(plans.outcomes), strict=True
    ):
        is_served = marks != UNASSIGNED
        numbers = [outcome.unassigned, outcome.routes, outcome.cost, outcome.longest]
        rows.append(
            (cut_routes(tour[is_served], marks[is_served]), tour[~is_served].tolist(), numbers)
        )
    return rows
