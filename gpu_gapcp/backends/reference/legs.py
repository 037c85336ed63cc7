"""The legs of many itineraries: their measures, their windows, and what is on board."""

import numpy as np

from gpu_gapcp.backends import constants as at
from gpu_gapcp.backends.protocol import Array, Struct


class Legs:
    """Arrays have a row for each route, and a column for each leg, the way home included."""

    def __init__(self, f: Struct, problem: int, kinds: Array, stops: Array) -> None:
        self.f, self.kinds, self.size = f, kinds, np.count_nonzero(stops, axis=1)
        self.problem = problem
        self.table, self.details = f.stops[problem], f.details[problem]
        self.limits, self.rests = f.limits[kinds].astype(float), f.rests[kinds].astype(float)
        to, origin = np.pad(stops, ((0, 0), (0, 1))), np.pad(stops, ((0, 0), (1, 0)))
        self.to, self.origin, self.stop = to, origin, np.maximum(0, to)
        self.real = np.arange(to.shape[1]) <= self.size[:, None]
        self.trip = np.cumsum(origin == at.RELOAD, axis=1)  # the reloads before the leg
        own, before = at.WINDOWS + 2 * f.windows + at.OWN_DETAILS * kinds[:, None], origin.clip(0)

        def legs(measure: int) -> Array:
            first = own + at.DEPOT_LEGS * measure
            found = f.matrices[f.roads[kinds, measure, None], problem, before, self.stop]
            home = self.details[first + np.where(to, at.TO_RELOAD, at.HOME), before]
            out = self.details[first + np.where(origin, at.FROM_RELOAD, at.OUT), self.stop]
            return np.where(origin > 0, np.where(to > 0, found, home), out).astype(float)

        self.measures = [legs(measure) for measure in range(at.MEASURES)]
        depot = np.where(origin, self.limit(at.RELOAD_SITE), self.limit(at.FIRST_SITE))
        sites = self.details[at.SITE]
        arrives = np.where(origin > 0, sites[before], depot) != sites[self.stop]
        setup, service = (self.details[own + x, self.stop] for x in (at.OWN_SETUP, at.OWN_SERVICE))
        self.work = (service + setup * arrives).astype(float)
        self.on_board = np.stack([self._on_board(d) for d in range(f.dimensions)], axis=2)

    def limit(self, column: int) -> Array:
        return self.limits[:, column, None]

    def hours(self, stops: Array) -> Array:
        """The windows of a customer for each route."""
        rows = self.details[at.WINDOWS : at.WINDOWS + 2 * self.f.windows, stops]
        return rows.T.reshape(len(self.stop), self.f.windows, 2).astype(float)

    def rest_hours(self, j: int) -> Array:
        windows = self.rests[:, j, at.REST_WINDOWS : -self.f.dimensions]
        return windows.reshape(len(self.stop), self.f.break_windows, 2)

    def may_rest(self, j: int, k: int) -> Array:
        return (self.on_board[:, k] <= self.rests[:, j, -self.f.dimensions :]).all(axis=1)

    def between(self, ones: Array, others: Array) -> tuple[Array, Array]:
        """For each route the drive from one customer to another, and the work there."""
        f, sites = self.f, self.details[at.SITE]
        own = at.WINDOWS + 2 * f.windows + at.OWN_DETAILS * self.kinds
        service, setup = (self.details[own + x, others] for x in (at.OWN_SERVICE, at.OWN_SETUP))
        drives = f.matrices[f.roads[self.kinds, at.DRIVES], self.problem, ones, others]
        return drives, service + setup * (sites[ones] != sites[others])

    def _on_board(self, d: int) -> Array:
        out, back = self.table[at.LOADS + 2 * d : at.LOADS + 2 * d + 2, self.stop].astype(float)
        shipped = self.table[at.ROLE, self.stop] == at.SHIPPED
        loads = sum_before((back - out) * shipped)
        for trip in range(self.trip.max(initial=0) + 1):
            own = (self.trip == trip) & ~shipped
            left = (out * own).sum(axis=1, keepdims=True) + sum_before((back - out) * own)
            loads += left * (self.trip == trip)
        return loads


def first_start(hours: Array, time: Array) -> tuple[Array, Array]:
    """From that time on, or inf; and the end of its window. `hours` ends in the axes (W, 2)."""
    starts, due = np.maximum(time[..., None], hours[..., 0]), hours[..., 1]
    fits = starts <= due
    return np.where(fits, starts, np.inf).min(axis=-1), np.where(fits, due, np.inf).min(axis=-1)


def sum_before(values: Array) -> Array:
    return np.cumsum(values, axis=1) - values
