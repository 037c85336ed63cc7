"""Many itineraries at once, under every rule, for kernels/evaluation/itinerary/."""

import numpy as np

from gpu_gapcp.backends import constants as at
from gpu_gapcp.backends.protocol import Array, Struct
from gpu_gapcp.backends.reference import trips
from gpu_gapcp.backends.reference.handover import can_hand_over
from gpu_gapcp.backends.reference.legs import Legs, first_start, sum_before
from gpu_gapcp.backends.reference.trips import Trips


def drive(f: Struct, problem: int, kinds: Array, stops: Array) -> Trips:
    """For any fleet. `stops` has a route in each row, with RELOAD for one, padded with zeros."""
    if not f.itinerary:
        return trips.drive(f, problem, kinds, stops)
    with np.errstate(over="ignore", invalid="ignore"):  # along a missing road
        return Itineraries(f, problem, kinds, stops).judged()


class Itineraries(Legs):
    def judged(self) -> Trips:
        limits, sums = self.limits.T, [x.sum(axis=1) for x in self.measures]
        length, driving, service = sums[at.LENGTHS], sums[at.DRIVES], self.work.sum(axis=1)
        allowed = at.own_rows(self.f.dimensions, self.kinds[:, None]) + at.ALLOWED
        kept = ((self.table[allowed, self.stop] != 0) | (self.to <= 0)).all(axis=1)
        kept &= (self.on_board <= self.limits[:, None, at.CAPACITIES :]).all(axis=(1, 2))
        kept &= (limits[at.MAX_DISTANCE] < 0) | (length <= limits[at.MAX_DISTANCE])
        kept &= (driving <= limits[at.MAX_DRIVING]) & self._in_order()
        kept &= (self.to > 0).sum(axis=1) <= limits[at.MAX_STOPS]

        busy = driving + service + limits[at.LOADING] + limits[at.RELOADING] * self.trip[:, -1]
        busy += self.rests[:, -1, at.RESTED_BEFORE]
        leaves, shortest = limits[at.OPENS], np.full(len(busy), np.inf)
        # Each later departure misses a window that the one before used.
        while np.isfinite(leaves).any():
            back, latest = self._clocks(leaves)
            shortest = np.fmin(shortest, np.maximum(busy, back - latest))
            again = np.isfinite(back) & (shortest > busy) & bool(self.f.durations)
            step = 1 if self.table.dtype.kind == "i" else 1e-9 + 1e-14 * np.maximum(leaves, latest)
            leaves = np.where(again, np.maximum(leaves, latest) + step, np.inf)
        kept &= shortest <= (limits[at.MAX_DURATION] if self.f.durations else at.ENDLESS)
        kept &= can_hand_over(self) if self.f.handover else True
        duration = np.where(np.isfinite(shortest), shortest, busy)

        over = np.maximum(0, duration - limits[at.OVERTIME_FROM]).clip(max=1e100)
        terms = np.array([*sums, service, duration, over**2, np.ones(len(busy))])
        cost, used = (terms * self.f.rates[self.kinds].T).sum(axis=0), self.size > 0
        measures = length, duration, duration - busy, cost
        return Trips(kept | ~used, *(np.where(used, x, 0) for x in measures))

    def _in_order(self) -> Array:
        """Shipments, reloads, backhauls, and the stops that were driven."""
        place, customer = np.arange(self.to.shape[1]), self.to > 0
        partner, driven = self.details[at.PARTNER, self.stop], self.limit(at.DRIVEN)
        earlier = (self.to[:, None, :] == -partner[:, :, None]) & (place < place[:, None])
        faults = (partner < 0) & ~earlier.any(axis=2)
        faults |= self.real & ~customer & (self.origin <= 0)
        misplaced = self.details[at.DRIVEN_AS, self.stop] != np.where(place < driven, place + 1, 0)
        faults |= customer & (driven > 0) & misplaced
        for trip in range((self.trip.max(initial=0) + 1) * self.f.backhauls):
            role = np.where(customer & (self.trip == trip), self.table[at.ROLE, self.stop], -1)
            out, back = role == at.LINEHAUL, role == at.BACKHAUL
            faults |= (out & (sum_before(back) > 0)) | (back & (sum_before(out) == 0))
        kept = ~faults.any(axis=1) & (np.sign(partner).sum(axis=1) == 0)
        return kept & (self.trip[:, -1] <= self.limits[:, at.RELOADS]) & (self.size >= driven[:, 0])

    def _clocks(self, leaves: Array) -> tuple[Array, Array]:
        """The return of vehicles that leave then, and the latest departure by the same windows."""
        limits, rows = self.limits.T, np.arange(len(leaves))
        rested, breaks = self.rests[:, :, at.RESTED_BEFORE], limits[at.BREAKS].astype(int)
        now, latest = np.full((2, *rested.shape), np.inf)  # by the breaks taken
        now[:, 0], busy = leaves, np.zeros(len(leaves))

        def stop(where: Array, hours: Array, work: Array) -> None:
            start, closes = first_start(hours[:, None], now)
            np.copyto(now, start + work[:, None], where=where[:, None])
            np.minimum(latest, closes - busy[:, None] - rested, out=latest, where=where[:, None])
            busy[where] += work[where]

        for k in range(self.to.shape[1]):
            real, drives = self.real[:, k], self.measures[at.DRIVES][:, k]
            if (loading := real & (self.origin[:, k] <= 0)).any():
                own = self.details[at.RELEASE, self.stop] * (self.trip == self.trip[:, k, None])
                terms = (at.OPENS, at.LEAVES_BY, at.LOADING)
                terms = (at.RELOAD_OPENS, at.RELOAD_CLOSES, at.RELOADING) if k else terms
                opens, closes, work = limits[list(terms)]
                stop(
                    loading,
                    np.stack([np.maximum(opens, own.max(axis=1)), closes], 1)[:, None],
                    work,
                )
            for taken in reversed(range(self.f.breaks + 1)):
                clock, allowed = now[:, taken].copy(), latest[:, taken]
                arrival = now[:, taken] = clock + drives
                for j in range(taken, self.f.breaks):
                    start, closes = first_start(self.rest_hours(j), clock)
                    length = self.rests[:, j, at.REST_LENGTH]
                    clock = np.where(
                        real & (j < breaks) & self.may_rest(j, k), start + length, np.inf
                    )
                    arrival = np.maximum(arrival + length, clock)
                    allowed = np.minimum(allowed, closes - busy - rested[:, j])
                    sooner = arrival < now[:, j + 1]
                    now[sooner, j + 1], latest[sooner, j + 1] = arrival[sooner], allowed[sooner]
            busy += drives
            stop(self.to[:, k] > 0, self.hours(self.stop[:, k]), self.work[:, k])
        stop(rows >= 0, self.limits[:, None, [at.RETURNS_FROM, at.CLOSES]], 0 * busy)
        return now[rows, breaks], latest[rows, breaks]
