"""Puts the costs of a problem that is not plain into the search's integer units."""

import math
from dataclasses import dataclass

import numpy as np

from gpu_gapcp.backends.protocol import Array
from gpu_gapcp.model.problem_data import ProblemData

# These are in units of cost. An int must hold a few of the dearest legs or working days. An int64
# must hold any sum, which is at most what one customer can add, times the square of their number.
_DEAREST_STEP = 2.0**26
_DEAREST_SUM = 2.0**58
_ROOM_FOR_LATENESS = 64  # Lateness makes the unit of cost at most so many times coarser.


@dataclass(frozen=True)
class Extremes:
    """The most that one leg, stop or route can have of each measure, in the data's units."""

    distance: float
    toll: float
    time: float
    duration: float


def least_late_cost(rates: Array) -> float:
    """Return the least price of lateness that is above 0, or 0 if there is none."""
    return float(rates[rates > 0].min()) if rates.any() else 0.0


def scale_costs(data: ProblemData, most: Extremes, vehicle_cost: float) -> tuple[float, int]:
    """Scale the rates and prizes in place.

    Returns the units of cost to one of the instance's, and the most that one customer can add.
    """
    types = data.type_fields[0]
    # Each rate, with the most that it can be charged on in one step.
    rates = {
        "distance_cost": most.distance,
        "driving_cost": most.time,
        "toll_cost": most.toll,
        "service_cost": 2 * most.time,
        "duration_cost": most.duration,
        "overtime_cost": most.duration,
        "balance_cost": float(types.balance_after.max()) ** 2,
    }
    prizes = np.zeros(0) if data.prizes is None else data.prizes[0]
    lump_sums = np.concatenate([types.fixed_cost, prizes, [vehicle_cost]])
    if not any(types[name].any() for name in rates):
        # Where driving is free, short routes still make room, and are what anyone would want.
        least = lump_sums[lump_sums > 0].min() if lump_sums.any() else 1
        types.distance_cost = least / (8 * data.nodes * max(1, most.distance))

    steps = [types[name] * max(1, amount) for name, amount in rates.items()]
    dearest_step = np.sum(steps, axis=0).max()
    if data.has_reloads:
        dearest_step *= 2
    dearest = dearest_step + 2 * lump_sums.max()
    if data.late_costs is not None:
        # A prohibitive price must leave the other costs their precision. So a step may then cost
        # more than an int holds, and the price is cut to what an int64 can sum.
        most_lateness = max(1, most.duration - min(0, data.soft_due.min()))
        dearest_step = min(
            dearest_step + data.late_costs.max() * most_lateness, _ROOM_FOR_LATENESS * dearest_step
        )
        affordable = _DEAREST_SUM / data.nodes**2 * dearest_step / _DEAREST_STEP
        np.minimum(data.late_costs, affordable / most_lateness, out=data.late_costs)
        dearest += data.late_costs.max() * most_lateness
    factor = float(min(_DEAREST_STEP / dearest_step, _DEAREST_SUM / data.nodes**2 / dearest))
    if data.late_costs is not None:
        data.late_costs[...] *= factor
        data.least_late_cost[...] = least_late_cost(data.late_costs)
    for name in (*rates, "fixed_cost"):
        types[name] *= factor
    prizes[:] = np.floor(prizes * factor)
    return factor, math.ceil(dearest * factor)
