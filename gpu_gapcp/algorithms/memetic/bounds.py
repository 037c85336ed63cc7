"""A lower bound on the number of routes."""

import numpy as np
from numpy.typing import NDArray

from gpu_gapcp.model.problem_data import ProblemData


def fewest_routes(data: ProblemData) -> NDArray[np.int64]:
    """Return, for each problem on the host, how many routes its wanted customers need at least."""
    bound = np.ones(data.problems, np.int64)
    counted = (
        np.ones((data.problems, data.stride), bool)
        if data.is_wanted is None
        else data.is_wanted != 0
    )
    if data.is_wanted is not None:
        most_stops = np.maximum(1, data.type_fields.max_stops.max(axis=1))
        bound = np.maximum(bound, -(-counted.sum(axis=1) // most_stops))
        bound = np.maximum(bound, (data.type_fields.driven_stops > 0).sum(axis=1))
    if data.has_reloads:
        return bound

    # A shipment takes up room for only a part of its route.
    if data.is_shipped is not None:
        counted &= data.is_shipped == 0
    largest = np.maximum(1, data.capacities.max(axis=1))
    for loads in (data.demands, data.pickups):
        if loads is not None:
            totals = (loads * counted[:, None]).sum(axis=2, dtype=np.int64)
            bound = np.maximum(bound, (-(-totals // largest)).max(axis=1))
    return bound
