"""Many routes of a fleet at once, under every rule, for trip.cuh and rules/."""

from typing import NamedTuple

import numpy as np

from gpu_gapcp.backends import constants as at
from gpu_gapcp.backends.protocol import Array, Struct


class Trips(NamedTuple):
    """An entry for each route. One with no stops keeps every rule and costs nothing."""

    kept: Array
    length: Array
    duration: Array
    waiting: Array
    cost: Array


def drive(f: Struct, problem: int, kinds: Array, stops: Array) -> Trips:
    """`stops` has a route in each row, padded with zeros."""
    wide = np.result_type(f.stops.dtype, np.int64)
    table, limits, real = f.stops[problem], f.limits[kinds].astype(wide), stops > 0
    own, size = at.own_rows(f.dimensions, kinds), real.sum(axis=1)
    last = stops[np.arange(len(stops)), size - 1]

    def legs(layer: int, out: int, home: int) -> Array:
        """A column for each stop, and then one for the way home."""
        found = np.empty((len(stops), stops.shape[1] + 1), wide)
        layers = f.roads[kinds, layer, None]
        found[:, 1:-1] = f.matrices[layers, problem, stops[:, :-1], stops[:, 1:]] * real[:, 1:]
        found[:, 0], found[:, -1] = table[own + out, stops[:, 0]], table[own + home, last]
        return found

    length = legs(at.LENGTHS, at.LENGTH_OUT, at.LENGTH_HOME).sum(axis=1)
    kept = ((table[own[:, None] + at.ALLOWED, stops] != 0) | ~real).all(axis=1)
    kept &= (limits[:, at.MAX_DISTANCE] < 0) | (length <= limits[:, at.MAX_DISTANCE])

    for d in range(f.dimensions):
        deliveries, pickups = table[at.LOADS + 2 * d : at.LOADS + 2 * d + 2, stops].astype(wide)
        gain = np.maximum(0, np.cumsum(pickups - deliveries, axis=1).max(axis=1))
        kept &= deliveries.sum(axis=1) + gain <= limits[:, at.CAPACITIES + d]

    if f.backhauls:
        picks_up = table[at.ROLE, stops] != 0
        kept &= ~picks_up[:, 0] & ~(picks_up[:, :-1] & ~picks_up[:, 1:] & real[:, 1:]).any(axis=1)

    duration = waiting = np.zeros(len(stops), wide)
    if f.timed:
        ready = np.column_stack([table[at.READY, stops], limits[:, at.RETURNS_FROM]])
        due = np.where(real, table[at.DUE, stops], limits[:, at.CLOSES, None])
        due = np.column_stack([due, limits[:, at.CLOSES]])
        steps = legs(at.DRIVES, at.DRIVE_OUT, at.DRIVE_HOME)
        steps[:, 1:] += table[at.SERVICE, stops]
        # A start is the time without waiting, plus the latest departure that any wait allows.
        busy, opens = np.cumsum(steps, axis=1), limits[:, at.OPENS]
        starts = busy + np.maximum.accumulate(np.maximum(opens[:, None], ready - busy), axis=1)
        kept &= (starts <= due).all(axis=1)
    if f.durations:
        leaves = np.maximum(opens, np.minimum(limits[:, at.LEAVES_BY], (due - busy).min(axis=1)))
        duration = np.maximum(busy[:, -1], starts[:, -1] - leaves)
        waiting = duration - busy[:, -1]
        kept &= duration <= limits[:, at.MAX_DURATION]

    fixed, per_length, per_duration = f.rates[kinds].T[[at.FIXED, at.PER_LENGTH, at.PER_DURATION]]
    with np.errstate(over="ignore"):  # along a missing road
        cost = fixed + per_length * length + per_duration * duration
    used = size > 0
    return Trips(kept | ~used, *(np.where(used, x, 0) for x in (length, duration, waiting, cost)))
