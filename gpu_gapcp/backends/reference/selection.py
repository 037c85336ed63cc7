"""Each problem's best plan and next chains, for selection.cu."""

import numpy as np

from gpu_gapcp.backends.protocol import Array, Struct
from gpu_gapcp.backends.reference.rows import copy_row, mean_legs, rank
from gpu_gapcp.backends.reference.stack import problem_of


def selection(
    problems: slice,
    s: Struct,
    met: Struct,
    best: Struct,
    now: Struct,
    orders: Array,
    standings: Array,
    replaced: int,
    from_best: int,
) -> None:
    count = met.rows // s.problems
    for k in range(problems.start, problems.stop):
        first, end = k * count, (k + 1) * count
        absent, routes, length, _ = np.vstack([best.outcomes[k], met.outcomes[first:end]]).T
        cost = length + routes * s.vehicle_costs[k]
        if winner := np.lexsort((routes, cost, np.maximum(routes, s.fleets[k]), absent))[0]:
            copy_row(best, k, met, first + winner - 1)
            standings[k, 4:6] = mean_legs(problem_of(s, k), best, k)
        standings[k, :4], standings[k, 6], standings[k, 7:] = best.outcomes[k], winner > 0, 0
        if now is None:
            continue
        _, limit, fewest, vehicle_cost, _ = orders[k]
        ranked = rank(met, range(first, end), vehicle_cost)
        for place, row in enumerate(ranked, replaced - count):
            if fewest:
                restarts = winner or from_best
            else:
                if place >= 0 and not from_best:
                    copy_row(now, row, met, ranked[place])
                allowed = (
                    now.outcomes[row, 0] <= best.outcomes[k, 0] and now.outcomes[row, 1] <= limit
                )
                restarts = (place >= 0 and from_best) or not allowed
            if restarts:
                copy_row(now, row, best, k)
        standings[k, 7:] = now.outcomes[first:end, [0, 1, 3]].max(axis=0)
