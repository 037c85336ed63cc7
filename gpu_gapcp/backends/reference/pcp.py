"""PCP for classify.cu and pcp.cu, which explain the method.

All individuals build a route together, then the next. Arrays have them on the last axis, and
shed those that are done.
"""

from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import numpy as np

from gpu_gapcp.backends.constants import MISSING
from gpu_gapcp.backends.protocol import Array, Struct
from gpu_gapcp.backends.reference.random import Draws, numbers
from gpu_gapcp.backends.reference.stack import problem_of

I_BEFORE_J, J_BEFORE_I, INCONSISTENT, FREE = 1, 2, 3, 4
_TRIES, _SCORE_TOP, _STYLE_DRAWS = 4, 1 << 17, 16
_OUT = np.int32(np.iinfo(np.int32).max)


def _network(data: Struct, networks: Struct, problem: int) -> Struct:
    return SimpleNamespace(**{name: x[problem * data.timed] for name, x in vars(networks).items()})


def classify(_: slice, data: Struct, networks: Struct) -> None:
    by_fit = np.array([INCONSISTENT, I_BEFORE_J, J_BEFORE_I, FREE], np.uint8)
    networks.cases[...], n = INCONSISTENT, data.nodes
    for k in range(len(networks.cases)):
        net, service = _network(data, networks, k), problem_of(data, k).service
        fits = net.shortest[:, :n] <= net.latest[:n] - (net.earliest + service)[:n, None]
        net.cases[:, :n] = by_fit[fits + np.uint8(2) * fits.T]


def pcp(
    items: slice,
    data: Struct,
    networks: Struct,
    shifts: Array,
    tours: Array,
    key: int,
    per_problem: int,
    group: int,
) -> None:
    individuals, problems = np.divmod(numbers(items), data.problems)
    for k in np.unique(problems).tolist():
        net, own = _network(data, networks, k), problems == k
        draws = Draws(key, numbers(items)[own])
        builder = _Builder(problem_of(data, k), draws, net, net.cases, *shifts[k].tolist())
        _build(builder, tours, k * per_problem + individuals[own], group)


def _build(builder: "_Builder", tours: Array, rows: Array, group: int) -> None:
    count, n = len(rows), builder.p.nodes - 1
    limit = np.minimum(builder.largest_group, group)
    placed = np.zeros(count, np.int64)
    for route in range(n):
        who = np.flatnonzero(placed < n)
        if not len(who):
            break
        members, size = builder.grow(who, builder.pick_seed(who, route), limit[who])
        # Ordering is cubic in the largest group of a batch, so like sizes go together.
        size_class = np.ceil(2 * np.log2(np.maximum(size, 8)))
        for like in np.unique(size_class)[:, None] == size_class:
            part, sizes = who[like], size[like]
            stops, closed = builder.order(part, members[: sizes.max(), like], sizes)
            step, column = np.nonzero(np.arange(len(stops))[:, None] < closed)
            owner = part[column]
            tours[rows[owner], placed[owner] + step] = stops[step, column]
            builder.pooled[owner, stops[step, column]] = False
            placed[part] += closed
            learnt = np.minimum(limit[part], (closed + sizes) // 2 + 2)
            limit[part] = np.where(closed < sizes, learnt, limit[part])


@dataclass
class _Groups:
    """The members still to order, as (member, individual) or (member, member, individual)."""

    column: Array  # of the individual, in the results
    who: Array
    at: Array
    departure: Array
    members: Array
    rest: Array
    earliest: Array
    latest: Array
    lag: Array
    arcs: Array

    def keep(self, columns: Array) -> "_Groups":
        return _Groups(*(np.compress(columns, x, axis=-1) for x in vars(self).values()))


class _Builder:
    def __init__(
        self,
        p: Struct,
        draws: Draws,
        net: Any,
        cases: Array,
        distance_shift: int,
        time_shift: int,
    ) -> None:
        self.p, self.draws, self.net, self.cases = p, draws, net, cases
        self.distance_shift, self.time_shift = distance_shift, time_shift
        self.noise, self.spread = draws.below(0, 200), draws.below(1, 200)
        self.chain = np.maximum(0, draws.below(2, 2000) - 1000)
        self.outward, self.regret = draws.below(3, 160) - 40, draws.below(4, 500)
        self.waiting = np.maximum(0, draws.below(5, 128) - 64)
        self.largest_group = 8 + (draws.below(6, 8) + 1) * (draws.below(7, 8) + 1)
        self.far_seeds = draws.below(8, 2) == 1
        # These two are (individual, node), like rows of the distance matrix.
        self.salt = np.ascontiguousarray(self.odd_draw(np.arange(p.nodes)[:, None]).T)
        self.pooled = np.tile(np.arange(p.nodes) > 0, (len(self.salt), 1))

    def odd_draw(self, draw: Any) -> Array:
        return self.draws.high_word(_STYLE_DRAWS + draw).astype(np.int32) | 1

    def coarse(self, length: Array) -> Array:
        return np.minimum(length >> self.distance_shift, _SCORE_TOP)

    def noisy(self, length: Array, salt_product: Array, noise: Array) -> Array:
        u = salt_product >> 24 & 255
        return self.coarse(length) * (256 + ((255 - (u * u >> 8)) * noise >> 8))

    def pick_seed(self, who: Array, route: int) -> Array:
        p, salt = self.p, self.salt[who]
        far = -self.noisy(p.distance[0, : p.nodes], salt * salt[:, :1], 4 * self.noise[who, None])
        at_random = salt * self.odd_draw(p.stride + route)[who, None] >> 8
        rank = np.where(self.far_seeds[who, None], far, at_random)
        return np.where(self.pooled[who], rank, _OUT).argmin(axis=1)

    def grow(self, who: Array, seed: Array, limit: Array) -> tuple[Array, Array]:
        p, shortest, nodes = self.p, self.net.shortest, self.p.nodes
        members = np.zeros((limit.max(), len(who)), np.int32)
        size = np.zeros(len(who), np.int64)
        column, c, salt = np.arange(len(who)), seed, self.salt[who]
        nearness = _OUT - self.pooled[who]
        work = p.service[0] + shortest[0, c] + p.service[c] + shortest[c, 0]
        room = np.full(len(who), p.capacity, np.int32)
        pull = self.coarse(p.distance[0, :nodes]) * self.spread[who, None]
        for joined in range(len(members)):
            each, own = np.arange(len(column)), who[column, None]
            members[joined, column], size[column], nearness[each, c] = c, joined + 1, _OUT
            room = room - p.demand[c]
            product = salt * salt[each, c][:, None]
            from_last = self.noisy(p.distance[c, :nodes], product, self.noise[own])
            out = (nearness == _OUT) | (p.demand[:nodes] > room[:, None])
            out |= self.cases[c, :nodes] == INCONSISTENT
            near = np.minimum(nearness, from_last)
            nearness = np.maximum(near, out * _OUT)
            c = np.where(out, _OUT, near + (from_last >> 8) * self.chain[own] - pull).argmin(axis=1)
            link = shortest[members[: joined + 1, column], c].min(axis=0)
            work = work.astype(np.int64) + link + p.service[c]
            going = (joined + 1 < limit[column]) & ~out[each, c] & (work <= p.due[0])
            if not going.any():
                break
            state = column, c, salt, nearness, work, room, pull
            column, c, salt, nearness, work, room, pull = (x[going] for x in state)
        return members, size

    def order(self, who: Array, members: Array, size: Array) -> tuple[Array, Array]:
        """Each group's route as (step, individual), and how many steps it has."""
        p, net, count = self.p, self.net, len(who)
        rest = np.arange(len(members))[:, None] < size
        at, departure = np.zeros(count, np.int32), np.full(count, p.service[0])
        bounds = net.earliest[members], net.latest[members]
        g = _Groups(
            np.arange(count), who, at, departure, members, rest, *bounds, *self._pairs(members)
        )
        route, stops, closed = np.zeros_like(members), np.zeros(count, int), np.zeros(count, int)
        # Each turn places a member or hands one back, so a group is done after `size` turns.
        for turn in range(len(members)):
            if (size[g.column] == turn).any():
                g = g.keep(size[g.column] > turn)
            if 8 <= (left := len(members) - turn) <= 0.75 * len(g.members):
                slots = np.argsort(~g.rest, axis=0, kind="stable")[:left]
                g.members, g.rest, g.earliest, g.latest = (
                    np.take_along_axis(x, slots, 0)
                    for x in (g.members, g.rest, g.earliest, g.latest)
                )
                g.lag, g.arcs = self._pairs(g.members)
            chosen, start = self._choose_next(g)
            each, placed = np.arange(len(chosen)), chosen >= 0
            last_joined = len(g.rest) - 1 - g.rest[::-1].argmax(axis=0)
            g.rest[np.where(placed, chosen, last_joined), each] = False
            g.earliest = np.where(placed, g.earliest, net.earliest[g.members])
            g.latest = np.where(placed, g.latest, net.latest[g.members])

            c, start, column = g.members[chosen, each][placed], start[placed], g.column[placed]
            route[stops[column], column] = c
            stops[column] += 1
            homing = column[start <= p.due[0] - p.travel[c, 0] - p.service[c]]
            closed[homing] = stops[homing]
            g.at[placed], g.departure[placed] = c, start + p.service[c]
        route[0] = np.where(closed, route[0], members[0])
        return route, np.maximum(closed, 1)

    def _pairs(self, members: Array) -> tuple[Array, Array]:
        p, slots = self.p, np.arange(len(members))
        pairs = members[:, None].astype(np.intp) * p.stride + members
        lag = self.net.shortest.take(pairs) + p.service[members][:, None]
        arcs = self.coarse(p.distance.take(pairs))
        lag[slots, slots], arcs[slots, slots] = 0, _SCORE_TOP
        return lag, arcs

    def _choose_next(self, g: _Groups) -> tuple[Array, Array]:
        p, c, who = self.p, g.members, g.who
        from_depot = self.coarse(p.distance[0, c])
        nearest, second = from_depot, np.full_like(c, _SCORE_TOP)
        for arc in np.maximum(g.arcs, (~g.rest * np.int32(_SCORE_TOP))[:, None]):
            second, nearest = np.minimum(second, np.maximum(nearest, arc)), np.minimum(nearest, arc)
        arrival = p.travel[g.at, c] + g.departure
        start = np.maximum(arrival, p.ready[c])
        product = self.salt[who, c] * self.salt[who, g.at]
        rank = self.noisy(
            p.distance[g.at, c], product, self.noise[who] << 2 * (g.at == 0).astype(np.int32)
        )
        rank += np.minimum((start - arrival) >> self.time_shift, _SCORE_TOP) * self.waiting[who]
        rank -= second * self.regret[who] + from_depot * (self.outward[who] * (g.at > 0))
        score = np.where(g.rest & (start <= g.latest), rank, _OUT)

        each = trying = np.arange(len(who))
        chosen = np.full(len(who), -1)
        for _ in range(_TRIES):
            trying = trying[score[:, trying].min(axis=0) < _OUT]
            best = score[:, trying].argmin(axis=0)
            works = _post(g, trying, best, start[best, trying])
            chosen[trying[works]], score[best, trying] = best[works], _OUT
            trying = trying[~works]
            if not len(trying):
                break
        return chosen, start[chosen, each]


def _post(g: _Groups, trying: Array, first: Array, start: Array) -> Array:
    """Post `first` before the rest and propagate. Keeps the new bounds where consistent."""
    rest = g.rest[:, trying]
    rest[first, np.arange(len(trying))] = False
    early = np.maximum(g.earliest[:, trying], g.lag[first, :, trying].T + start)
    early = np.ascontiguousarray(np.where(rest, early, -2 * MISSING))
    late = np.ascontiguousarray(np.where(rest, g.latest[:, trying], 2 * MISSING))
    moving = np.flatnonzero((early <= late).all(axis=0))
    while len(moving):
        e, last = early.take(moving, axis=1), late.take(moving, axis=1)
        lag = g.lag if len(moving) == len(g.who) else g.lag.take(trying[moving], axis=2)
        reach = lag + e[:, None]
        # [i, j] is set where j cannot go before i. Multiplying by it is faster than np.where.
        forced = (reach > last).transpose(1, 0, 2)
        reach *= forced
        new_e = np.where(e < 0, e, np.maximum(e, reach.max(axis=0)))
        np.subtract(last - 2 * MISSING, lag, out=reach)
        reach *= forced
        new_last = np.minimum(last, reach.min(axis=1) + 2 * MISSING)
        early[:, moving], late[:, moving] = new_e, new_last
        changed = ((new_e != e) | (new_last != last)).any(axis=0)
        moving = moving[changed & (new_e <= new_last).all(axis=0)]
    works = (early <= late).all(axis=0)
    g.earliest[:, trying[works]], g.latest[:, trying[works]] = early[:, works], late[:, works]
    return works
