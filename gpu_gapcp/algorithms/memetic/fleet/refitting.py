"""Where a fleet is tight, a chain seldom leaves the shape in which it first fitted.

So the starts of a round are each fitted to it on their own, a few at a time.
"""

import numpy as np
from numpy.typing import NDArray

from gpu_gapcp.algorithms.memetic import tuning
from gpu_gapcp.algorithms.memetic.chains import Chains, Extent, Orders
from gpu_gapcp.algorithms.memetic.fleet.plans import Rows
from gpu_gapcp.algorithms.memetic.plans import Plans
from gpu_gapcp.algorithms.memetic.search import Search


def refitted(search: Search, chains: Chains, starts: Plans, until: float) -> Plans:
    """For a round that is to last until that part of the run. Those with no turn are copies."""
    backend, limit, workers = search.backend, search.limits(), search.sizing.workers
    begin, enough = search.clock.fraction(), min(starts.rows, tuning.REFITTED)

    def fitting() -> NDArray[np.bool_]:
        shortfall, routes, _, stops = backend.download(chains.now.outcomes).T
        chains.extent = Extent(0, int(routes.max()), int(stops.max()))
        return (shortfall <= search.best.absent) & (routes <= limit)

    chains.now = starts
    if (fitted := fitting()).sum() >= enough:
        return starts
    until = begin + tuning.REFITTING * (until - begin)
    for effort in search.pace.generations(until, tuning.GENERATIONS_FITTING, workers):
        if fitted.sum() >= enough:
            break
        busy = ~fitted & (np.cumsum(~fitted) <= workers)
        orders = Orders.of(
            backend,
            moves=busy * (effort.moves // busy.sum()),
            limit=np.repeat(limit, len(busy)),
            fewest=limit,
            vehicle_cost=search.model.vehicle_costs,
            leg=search.legs(1),
        )
        chains.advance(effort, orders, hot=0)
        search.offer(chains.met)
        fitted = fitting()
    if not fitted.any():
        return chains.now
    rows = np.resize(np.flatnonzero(fitted), len(fitted))
    return Rows.of(backend, chains.now).taken(rows).on(backend)
