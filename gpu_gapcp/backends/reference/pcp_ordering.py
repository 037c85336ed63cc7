"""Orders groups of customers into routes by posting precedences, as in kernels/genetic/pcp.cu."""

from dataclasses import dataclass

import numpy as np

from gpu_gapcp.backends.constants import MISSING
from gpu_gapcp.backends.protocol import Array, Struct
from gpu_gapcp.backends.reference.pcp_preferences import (
    DEPOT_NOISE_FACTOR,
    RULED_OUT,
    SCORE_TOP,
    Preferences,
)
from gpu_gapcp.backends.reference.stack import PlainProblem
from gpu_gapcp.backends.signatures import constant

_POST_TRIES = constant("POST_TRIES")


@dataclass
class _Groups:
    """The groups that are still being ordered. Each array has them on its last axis."""

    column: Array  # In the results.
    individuals: Array
    last_stop: Array
    departure: Array  # From the last stop.
    # By member.
    members: Array
    is_left: Array  # It is neither on the route nor handed back.
    earliest: Array  # The bounds on its start of service.
    latest: Array
    # By member and member: the least time from one start to the other, and the coarse distance.
    lag: Array
    arcs: Array

    def only(self, kept: Array) -> "_Groups":
        return _Groups(*(np.compress(kept, array, axis=-1) for array in vars(self).values()))


class Ordering:
    def __init__(self, p: PlainProblem, network: Struct, preferences: Preferences) -> None:
        self._p = p
        self._network = network
        self._preferences = preferences

    def routes(self, individuals: Array, members: Array, sizes: Array) -> tuple[Array, Array]:
        """Return a route through each column of `members`, and how many stops it has.

        Members that do not fit are left out of it.
        """
        p = self._p
        count = len(individuals)
        groups = self._start(individuals, members, sizes)
        routes = np.zeros_like(members)
        stops = np.zeros(count, int)
        stops_that_get_home = np.zeros(count, int)
        # Each turn places a member or hands one back, so a group is done after `size` turns.
        for turn in range(len(members)):
            if (sizes[groups.column] == turn).any():
                groups = groups.only(sizes[groups.column] > turn)
            self._shrink(groups, most_left=len(members) - turn)
            chosen, starts = self._choose_next(groups)
            self._remove_member(groups, chosen)

            is_placed = chosen >= 0
            customers = groups.members[chosen, np.arange(len(chosen))][is_placed]
            starts = starts[is_placed]
            columns = groups.column[is_placed]
            routes[stops[columns], columns] = customers
            stops[columns] += 1
            last_starts = p.due[0] - p.travel[customers, 0] - p.service[customers]
            can_end = columns[starts <= last_starts]
            stops_that_get_home[can_end] = stops[can_end]
            groups.last_stop[is_placed] = customers
            groups.departure[is_placed] = starts + p.service[customers]

        # A group with no feasible route still places its seed, so that every tour gets done.
        routes[0] = np.where(stops_that_get_home, routes[0], members[0])
        return routes, np.maximum(stops_that_get_home, 1)

    def _start(self, individuals: Array, members: Array, sizes: Array) -> _Groups:
        count = len(individuals)
        lag, arcs = self._between(members)
        return _Groups(
            column=np.arange(count),
            individuals=individuals,
            last_stop=np.zeros(count, np.int32),
            departure=np.full(count, self._p.service[0]),
            members=members,
            is_left=np.arange(len(members))[:, None] < sizes,
            earliest=self._network.earliest[members],
            latest=self._network.latest[members],
            lag=lag,
            arcs=arcs,
        )

    def _between(self, members: Array) -> tuple[Array, Array]:
        """Return the lags and the arcs of `_Groups`."""
        p = self._p
        diagonal = np.arange(len(members))
        pairs = members[:, None].astype(np.intp) * p.stride + members
        lag = self._network.shortest.take(pairs) + p.service[members][:, None]
        arcs = self._preferences.coarse_length(p.distance.take(pairs))
        lag[diagonal, diagonal] = 0
        arcs[diagonal, diagonal] = SCORE_TOP
        return lag, arcs

    def _shrink(self, groups: _Groups, most_left: int) -> None:
        """Drop the members that are done from the arrays, once that saves enough work."""
        if not 8 <= most_left <= 0.75 * len(groups.members):
            return
        kept = np.argsort(~groups.is_left, axis=0, kind="stable")[:most_left]
        groups.members = np.take_along_axis(groups.members, kept, 0)
        groups.is_left = np.take_along_axis(groups.is_left, kept, 0)
        groups.earliest = np.take_along_axis(groups.earliest, kept, 0)
        groups.latest = np.take_along_axis(groups.latest, kept, 0)
        groups.lag, groups.arcs = self._between(groups.members)

    def _remove_member(self, groups: _Groups, chosen: Array) -> None:
        """Remove the chosen member. Where there is none, hand back the last that joined.

        The bounds then begin anew, since that member may have tightened them.
        """
        is_placed = chosen >= 0
        last_joined = len(groups.is_left) - 1 - groups.is_left[::-1].argmax(axis=0)
        groups.is_left[np.where(is_placed, chosen, last_joined), np.arange(len(chosen))] = False
        network = self._network
        groups.earliest = np.where(is_placed, groups.earliest, network.earliest[groups.members])
        groups.latest = np.where(is_placed, groups.latest, network.latest[groups.members])

    def _choose_next(self, groups: _Groups) -> tuple[Array, Array]:
        """Return each group's best member that can go before all the rest, or -1, and its start."""
        scores, starts = self._scores(groups)
        every_group = np.arange(len(groups.individuals))
        trying = every_group
        chosen = np.full(len(every_group), -1)
        for _ in range(_POST_TRIES):
            trying = trying[scores[:, trying].min(axis=0) < RULED_OUT]
            best = scores[:, trying].argmin(axis=0)
            is_consistent = _post(groups, trying, best, starts[best, trying])
            chosen[trying[is_consistent]] = best[is_consistent]
            scores[best, trying] = RULED_OUT
            trying = trying[~is_consistent]
            if not len(trying):
                break
        return chosen, starts[chosen, every_group]

    def _scores(self, groups: _Groups) -> tuple[Array, Array]:
        """Return each member's score as the next stop, of which less is better, and its start."""
        p = self._p
        preferences = self._preferences
        members = groups.members
        own = groups.individuals
        at = groups.last_stop
        arrivals = p.travel[at, members] + groups.departure
        starts = np.maximum(arrivals, p.ready[members])
        from_depot = preferences.coarse_length(p.distance[0, members])

        salt_products = preferences.salt[own, members] * preferences.salt[own, at]
        noise = preferences.noise[own]
        noise = np.where(at == 0, DEPOT_NOISE_FACTOR * noise, noise)
        scores = preferences.noisy_length(p.distance[at, members], salt_products, noise)
        scores += preferences.coarse_time(starts - arrivals) * preferences.waiting[own]
        scores -= _second_shortest_arcs(groups, from_depot) * preferences.regret[own]
        scores -= from_depot * np.where(at == 0, 0, preferences.far_first[own])
        return np.where(groups.is_left & (starts <= groups.latest), scores, RULED_OUT), starts


def _second_shortest_arcs(groups: _Groups, from_depot: Array) -> Array:
    """Return each member's second shortest arc from the depot or from a member that is left."""
    shortest = from_depot
    second = np.full_like(groups.members, SCORE_TOP)
    for arcs in np.maximum(groups.arcs, (~groups.is_left * np.int32(SCORE_TOP))[:, None]):
        second = np.minimum(second, np.maximum(shortest, arcs))
        shortest = np.minimum(shortest, arcs)
    return second


def _post(groups: _Groups, trying: Array, first: Array, starts: Array) -> Array:
    """In those groups, post that one member goes before all the rest, and propagate the bounds.

    Return where that is consistent. Only there are the new bounds kept.
    """
    others = groups.is_left[:, trying]
    others[first, np.arange(len(trying))] = False
    earliest = np.maximum(groups.earliest[:, trying], groups.lag[first, :, trying].T + starts)
    # Members that are done get bounds so wide that they force nothing.
    earliest = np.ascontiguousarray(np.where(others, earliest, -2 * MISSING))
    latest = np.ascontiguousarray(np.where(others, groups.latest[:, trying], 2 * MISSING))

    unsettled = np.flatnonzero((earliest <= latest).all(axis=0))
    while len(unsettled):
        old_earliest = earliest.take(unsettled, axis=1)
        old_latest = latest.take(unsettled, axis=1)
        lag = groups.lag
        if len(unsettled) < len(groups.individuals):
            lag = lag.take(trying[unsettled], axis=2)
        new_earliest, new_latest = _tightened(old_earliest, old_latest, lag)
        earliest[:, unsettled] = new_earliest
        latest[:, unsettled] = new_latest
        changed = ((new_earliest != old_earliest) | (new_latest != old_latest)).any(axis=0)
        unsettled = unsettled[changed & (new_earliest <= new_latest).all(axis=0)]

    is_consistent = (earliest <= latest).all(axis=0)
    groups.earliest[:, trying[is_consistent]] = earliest[:, is_consistent]
    groups.latest[:, trying[is_consistent]] = latest[:, is_consistent]
    return is_consistent


def _tightened(earliest: Array, latest: Array, lag: Array) -> tuple[Array, Array]:
    """Return the bounds after one round of the precedences that they force."""
    bounds = lag + earliest[:, None]
    # Entry [i, j] is set where j cannot go before i. Multiplying by it is faster than np.where.
    is_forced = (bounds > latest).transpose(1, 0, 2)
    bounds *= is_forced
    new_earliest = np.where(earliest < 0, earliest, np.maximum(earliest, bounds.max(axis=0)))
    # The shift makes every true bound negative, so that the zeros of the others never win.
    np.subtract(latest - 2 * MISSING, lag, out=bounds)
    bounds *= is_forced
    return new_earliest, np.minimum(latest, bounds.min(axis=1) + 2 * MISSING)
