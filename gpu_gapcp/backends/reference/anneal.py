"""Runs annealing chains side by side, for all the kernels of kernels/search/anneal.cuh."""

from contextlib import suppress
from types import SimpleNamespace
from typing import Any

import numpy as np

from gpu_gapcp.backends.protocol import Array, Struct
from gpu_gapcp.backends.reference.chain import Chain
from gpu_gapcp.backends.reference.route_evaluation import evaluate_routes
from gpu_gapcp.backends.reference.steps import Trials, together


def anneal(rows: slice, plain: bool, **arguments: Any) -> None:
    a = SimpleNamespace(**arguments)
    chains = together([Chain(a, row, plain).anneal() for row in range(rows.start, rows.stop)])
    with suppress(StopIteration):
        trials = next(chains)
        while True:
            trials = chains.send(_costs(a, trials, plain))


def _costs(a: Struct, trials: Trials, plain: bool) -> Array:
    """Return the cost of each route, which is inf where a route is not allowed."""
    found = evaluate_routes(a.data, trials.problems, trials.types, trials.stops)
    is_allowed = found.feasible & (np.count_nonzero(trials.stops, axis=1) <= a.longest)
    return np.where(is_allowed, found.distance if plain else np.floor(found.cost), np.inf)
