"""Which routes VROOM would take as its `steps`, for kernels/search/itinerary/handover.cuh."""

import numpy as np

from gpu_gapcp.backends import constants as at
from gpu_gapcp.backends.protocol import Array
from gpu_gapcp.backends.reference.legs import Legs, first_start


def can_hand_over(legs: Legs) -> Array:
    """Of routes that keep every rule."""
    rows, limits, drives = np.arange(len(legs.size)), legs.limits.T, legs.measures[at.DRIVES]
    clock, taken, back = limits[at.OPENS], np.zeros(len(rows), int), np.zeros(len(rows))
    for k in range(legs.stop.shape[1]):
        arrival, hours = clock + drives[:, k], legs.hours(legs.stop[:, k])
        for j in range(legs.f.breaks):
            length = legs.rests[:, j, at.REST_LENGTH]
            end = first_start(legs.rest_hours(j), clock)[0] + length
            delayed = np.maximum(end, arrival + length)
            rests = (taken == j) & (j < limits[at.BREAKS]) & legs.real[:, k]
            if k + 1 < legs.stop.shape[1] and rests.any():
                rests &= (k == legs.size) | _rests_first(legs, j, k, clock, arrival, delayed)
            delayed = np.where(legs.may_rest(j, k), delayed, np.inf)
            clock, arrival = np.where(rests, [end, delayed], [clock, arrival])
            taken += rests
        back, clock = np.where(k == legs.size, arrival, back), first_start(hours, arrival)[0]
        clock = clock + legs.work[:, k]
    return back <= limits[at.CLOSES]


def _rests_first(legs: Legs, j: int, k: int, clock: Array, arrival: Array, delayed: Array) -> Array:
    """Whether break j goes before the stop that leg k leads to, which it would have `delayed`."""
    rows, c, closes = np.arange(len(clock)), legs.stop[:, k], legs.limits[:, at.CLOSES]
    hours, rest, length = legs.hours(c), legs.rest_hours(j), legs.rests[:, j, at.REST_LENGTH]
    (start, due), rest_due = first_start(hours, arrival), first_start(rest, clock)[1]
    done, drives = start + legs.work[:, k], legs.measures[at.DRIVES]
    idle = first_start(rest, done)[0] - done
    opens = np.where(rest[..., 1] == rest_due[:, None], rest[..., 0], np.inf).min(axis=1)
    stop_first = np.where(idle > 0, opens, done) + length
    rest_first = first_start(hours, delayed)[0] + legs.work[:, k]
    by = np.minimum(closes - drives[rows, legs.size], legs.hours(legs.stop[:, k + 1])[:, -1, 1])
    by, onward = np.where(k + 1 < legs.size, by, closes), drives[:, k + 1]

    partner, dimensions = legs.details[at.PARTNER, c].astype(int), legs.f.dimensions
    most = np.where(np.arange(legs.f.breaks + 1) < legs.limits[:, at.BREAKS, None], 0, np.inf)
    most = (legs.rests[:, j:, -dimensions:] + most[:, j:, None]).min(axis=1)
    heavy = (most < legs.table[at.LOADS + 1 : at.LOADS + 2 * dimensions : 2, c].T).any(axis=1)
    (drive, work), other = legs.between(c, partner.clip(0)), legs.hours(partner.clip(0))
    between = first_start(other, stop_first + np.maximum(0, drive - idle))[0] < np.inf
    after = first_start(rest, first_start(other, done + drive)[0] + work)[0] < np.inf
    cases = [
        (~np.isfinite(idle) | (stop_first + np.maximum(0, onward - idle) > by), True),
        ((partner == 0) & heavy, True),
        (~legs.may_rest(j, k) | (rest_first + onward > by), False),
        (partner > 0, ~(between & legs.may_rest(j, k + 1)) & ~after),
        (rest_first != stop_first, rest_first < stop_first),
    ]
    return np.select(
        [x for x, _ in cases], [x for _, x in cases], (partner == 0) & (due > rest_due)
    )
