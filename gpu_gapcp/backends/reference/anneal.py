"""Runs annealing chains in step, for all the kernels of kernels/search/anneal.cuh.

A call to NumPy costs about as much for many routes as for one. So each chain is a generator that
yields the routes that it wants priced, and the routes of all chains are priced together.
"""

from types import SimpleNamespace
from typing import Any

import numpy as np

from gpu_gapcp.backends.protocol import Array, Struct
from gpu_gapcp.backends.reference.chain import Chain
from gpu_gapcp.backends.reference.insertion import Trials
from gpu_gapcp.backends.reference.route_evaluation import evaluate_routes


def anneal(rows: slice, plain: bool, **arguments: Any) -> None:
    a = SimpleNamespace(**arguments)
    chains = [Chain(a, row, plain) for row in range(rows.start, rows.stop)]
    running = {chain: chain.anneal() for chain in chains}
    answers: dict[Chain, Any] = dict.fromkeys(chains)
    while answers:
        asked = {}
        for chain, costs in answers.items():
            try:
                asked[chain] = running[chain].send(costs)
            except StopIteration:
                continue
        answers = _price_together(a, asked, plain) if asked else {}


def _price_together(a: Struct, asked: dict[Chain, Trials], plain: bool) -> dict[Chain, Array]:
    """Return the cost of each chain's routes, which is inf where a route is not allowed."""
    counts = [len(trials.types) for trials in asked.values()]
    ends = np.cumsum(counts).tolist()
    spans = [slice(end - count, end) for count, end in zip(counts, ends, strict=True)]
    stops = np.zeros((ends[-1], max(trials.stops.shape[1] for trials in asked.values())), np.intp)
    for span, trials in zip(spans, asked.values(), strict=True):
        stops[span, : trials.stops.shape[1]] = trials.stops
    types = np.concatenate([trials.types for trials in asked.values()])
    problems = np.repeat([chain.problem for chain in asked], counts)

    found = evaluate_routes(a.data, problems, types, stops)
    is_allowed = found.feasible & (np.count_nonzero(stops, axis=1) <= a.longest)
    costs = np.where(is_allowed, found.distance if plain else np.floor(found.cost), np.inf)
    return {chain: costs[span] for chain, span in zip(asked, spans, strict=True)}
