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
from gpu_gapcp.backends.signatures import constant

_I_BEFORE_J = constant("I_BEFORE_J")
_J_BEFORE_I = constant("J_BEFORE_I")
_INCONSISTENT = constant("INCONSISTENT")
_EITHER_ORDER = constant("EITHER_ORDER")
_POST_TRIES = constant("POST_TRIES")
_SCORE_TOP = constant("SCORE_TOP")
_PREFERENCE_DRAWS = constant("PREFERENCE_DRAWS")
_DEPOT_NOISE_FACTOR = constant("DEPOT_NOISE_FACTOR")
_RULED_OUT = np.int32(np.iinfo(np.int32).max)


def _network(data: Struct, networks: Struct, problem: int) -> Struct:
    return SimpleNamespace(**{name: x[problem * data.timed] for name, x in vars(networks).items()})


def classify(_: slice, data: Struct, networks: Struct) -> None:
    nodes = data.nodes
    # The row says whether i can precede j, and the column whether j can precede i.
    cases = np.array([[_INCONSISTENT, _J_BEFORE_I], [_I_BEFORE_J, _EITHER_ORDER]], np.uint8)
    networks.cases[...] = _INCONSISTENT
    for problem in range(len(networks.cases)):
        network = _network(data, networks, problem)
        departure = (network.earliest + problem_of(data, problem).service)[:nodes, None]
        can_precede = (network.shortest[:, :nodes] <= network.latest[:nodes] - departure).view(
            np.uint8
        )
        network.cases[:, :nodes] = cases[can_precede, can_precede.T]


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
    for problem in np.unique(problems).tolist():
        network = _network(data, networks, problem)
        own = problems == problem
        draws = Draws(key, numbers(items)[own])
        builder = _TourBuilder(
            problem_of(data, problem), draws, network, network.cases, *shifts[problem].tolist()
        )
        _build(builder, tours, problem * per_problem + individuals[own], group)


def _build(builder: "_TourBuilder", tours: Array, rows: Array, group: int) -> None:
    count = len(rows)
    customers = builder.p.nodes - 1
    limit = np.minimum(builder.largest_group, group)
    placed = np.zeros(count, np.int64)
    for route in range(customers):
        individuals = np.flatnonzero(placed < customers)
        if not len(individuals):
            break
        members, size = builder.grow(
            individuals, builder.pick_seed(individuals, route), limit[individuals]
        )
        # Ordering is cubic in the largest group of a batch, so like sizes go together.
        size_class = np.ceil(2 * np.log2(np.maximum(size, 8)))
        for like in np.unique(size_class)[:, None] == size_class:
            part = individuals[like]
            sizes = size[like]
            stops, kept = builder.order(part, members[: sizes.max(), like], sizes)
            step, column = np.nonzero(np.arange(len(stops))[:, None] < kept)
            owner = part[column]
            tours[rows[owner], placed[owner] + step] = stops[step, column]
            builder.unassigned[owner, stops[step, column]] = False
            placed[part] += kept
            learnt = np.minimum(limit[part], (kept + sizes) // 2 + 2)
            limit[part] = np.where(kept < sizes, learnt, limit[part])


@dataclass
class _Groups:
    """The members still to order, as (member, individual) or (member, member, individual)."""

    column: Array  # of the individual, in the results
    individuals: Array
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


class _TourBuilder:
    def __init__(
        self,
        p: Struct,
        draws: Draws,
        network: Any,
        cases: Array,
        distance_shift: int,
        time_shift: int,
    ) -> None:
        self.p = p
        self.draws = draws
        self.network = network
        self.cases = cases
        self.distance_shift = distance_shift
        self.time_shift = time_shift
        # These are the Preferences of pcp.cu.
        most_chaining = constant("MOST_CHAINING")
        least_far_first = constant("LEAST_FAR_FIRST")
        most_waiting = constant("MOST_WAITING")
        step = constant("GROUP_SIZE_STEP")
        self.noise = draws.below(0, constant("MOST_NOISE"))
        self.remoteness = draws.below(1, constant("MOST_REMOTENESS"))
        self.chaining = np.maximum(0, draws.below(2, 2 * most_chaining) - most_chaining)
        self.far_first = least_far_first + draws.below(
            3, constant("MOST_FAR_FIRST") - least_far_first
        )
        self.regret = draws.below(4, constant("MOST_REGRET"))
        self.waiting = np.maximum(0, draws.below(5, 2 * most_waiting) - most_waiting)
        self.largest_group = step + (draws.below(6, step) + 1) * (draws.below(7, step) + 1)
        self.far_seeds = draws.below(8, 2) == 1
        # These two are (individual, node), like rows of the distance matrix.
        self.salt = np.ascontiguousarray(self.odd_draw(np.arange(p.nodes)[:, None]).T)
        self.unassigned = np.tile(np.arange(p.nodes) > 0, (len(self.salt), 1))

    def odd_draw(self, draw: Any) -> Array:
        return self.draws.high_word(_PREFERENCE_DRAWS + draw).astype(np.int32) | 1

    def coarse(self, length: Array) -> Array:
        return np.minimum(length >> self.distance_shift, _SCORE_TOP)

    def noisy(self, length: Array, salt_product: Array, noise: Array) -> Array:
        uniform = (salt_product >> 24) & 255
        skewed = 255 - ((uniform * uniform) >> 8)
        return self.coarse(length) * (256 + ((skewed * noise) >> 8))

    def pick_seed(self, individuals: Array, route: int) -> Array:
        p = self.p
        salt = self.salt[individuals]
        far = -self.noisy(
            p.distance[0, : p.nodes],
            salt * salt[:, :1],
            _DEPOT_NOISE_FACTOR * self.noise[individuals, None],
        )
        at_random = salt * self.odd_draw(p.stride + route)[individuals, None] >> 8
        score = np.where(self.far_seeds[individuals, None], far, at_random)
        return np.where(self.unassigned[individuals], score, _RULED_OUT).argmin(axis=1)

    def grow(self, individuals: Array, seed: Array, limit: Array) -> tuple[Array, Array]:
        p = self.p
        shortest = self.network.shortest
        nodes = self.p.nodes
        members = np.zeros((limit.max(), len(individuals)), np.int32)
        size = np.zeros(len(individuals), np.int64)
        column = np.arange(len(individuals))
        customer = seed
        salt = self.salt[individuals]
        distance_from_group = _RULED_OUT - self.unassigned[individuals]
        working_time = (
            p.service[0] + shortest[0, customer] + p.service[customer] + shortest[customer, 0]
        )
        spare_capacity = np.full(len(individuals), p.capacity, np.int32)
        pull = self.coarse(p.distance[0, :nodes]) * self.remoteness[individuals, None]
        for joined in range(len(members)):
            each = np.arange(len(column))
            own = individuals[column, None]
            members[joined, column] = customer
            size[column] = joined + 1
            distance_from_group[each, customer] = _RULED_OUT
            spare_capacity = spare_capacity - p.demand[customer]
            product = salt * salt[each, customer][:, None]
            from_last = self.noisy(p.distance[customer, :nodes], product, self.noise[own])
            ruled_out = (distance_from_group == _RULED_OUT) | (
                p.demand[:nodes] > spare_capacity[:, None]
            )
            ruled_out |= self.cases[customer, :nodes] == _INCONSISTENT
            near = np.minimum(distance_from_group, from_last)
            distance_from_group = np.maximum(near, ruled_out * _RULED_OUT)
            customer = np.where(
                ruled_out, _RULED_OUT, near + (from_last >> 8) * self.chaining[own] - pull
            ).argmin(axis=1)
            link = shortest[members[: joined + 1, column], customer].min(axis=0)
            working_time = working_time.astype(np.int64) + link + p.service[customer]
            growing = (
                (joined + 1 < limit[column])
                & ~ruled_out[each, customer]
                & (working_time <= p.due[0])
            )
            if not growing.any():
                break
            state = column, customer, salt, distance_from_group, working_time, spare_capacity, pull
            column, customer, salt, distance_from_group, working_time, spare_capacity, pull = (
                x[growing] for x in state
            )
        return members, size

    def order(self, individuals: Array, members: Array, size: Array) -> tuple[Array, Array]:
        """Each group's route as (step, individual), and how many steps it has."""
        p = self.p
        network = self.network
        count = len(individuals)
        rest = np.arange(len(members))[:, None] < size
        at = np.zeros(count, np.int32)
        departure = np.full(count, p.service[0])
        bounds = network.earliest[members], network.latest[members]
        groups = _Groups(
            np.arange(count),
            individuals,
            at,
            departure,
            members,
            rest,
            *bounds,
            *self._pairs(members),
        )
        route = np.zeros_like(members)
        stops = np.zeros(count, int)
        kept = np.zeros(count, int)
        # Each turn places a member or hands one back, so a group is done after `size` turns.
        for turn in range(len(members)):
            if (size[groups.column] == turn).any():
                groups = groups.keep(size[groups.column] > turn)
            left = len(members) - turn
            # Once enough members are done, the arrays shrink to those that remain.
            if 8 <= left <= 0.75 * len(groups.members):
                slots = np.argsort(~groups.rest, axis=0, kind="stable")[:left]
                groups.members, groups.rest, groups.earliest, groups.latest = (
                    np.take_along_axis(x, slots, 0)
                    for x in (groups.members, groups.rest, groups.earliest, groups.latest)
                )
                groups.lag, groups.arcs = self._pairs(groups.members)
            chosen, start = self._choose_next(groups)
            each = np.arange(len(chosen))
            placed = chosen >= 0
            last_joined = len(groups.rest) - 1 - groups.rest[::-1].argmax(axis=0)
            groups.rest[np.where(placed, chosen, last_joined), each] = False
            groups.earliest = np.where(placed, groups.earliest, network.earliest[groups.members])
            groups.latest = np.where(placed, groups.latest, network.latest[groups.members])

            customer = groups.members[chosen, each][placed]
            start = start[placed]
            column = groups.column[placed]
            route[stops[column], column] = customer
            stops[column] += 1
            homing = column[start <= p.due[0] - p.travel[customer, 0] - p.service[customer]]
            kept[homing] = stops[homing]
            groups.at[placed] = customer
            groups.departure[placed] = start + p.service[customer]
        route[0] = np.where(kept, route[0], members[0])
        return route, np.maximum(kept, 1)

    def _pairs(self, members: Array) -> tuple[Array, Array]:
        p = self.p
        slots = np.arange(len(members))
        pairs = members[:, None].astype(np.intp) * p.stride + members
        lag = self.network.shortest.take(pairs) + p.service[members][:, None]
        arcs = self.coarse(p.distance.take(pairs))
        lag[slots, slots] = 0
        arcs[slots, slots] = _SCORE_TOP
        return lag, arcs

    def _choose_next(self, groups: _Groups) -> tuple[Array, Array]:
        p = self.p
        customer = groups.members
        individuals = groups.individuals
        from_depot = self.coarse(p.distance[0, customer])
        nearest = from_depot
        second = np.full_like(customer, _SCORE_TOP)
        for arc in np.maximum(groups.arcs, (~groups.rest * np.int32(_SCORE_TOP))[:, None]):
            second = np.minimum(second, np.maximum(nearest, arc))
            nearest = np.minimum(nearest, arc)
        arrival = p.travel[groups.at, customer] + groups.departure
        start = np.maximum(arrival, p.ready[customer])
        product = self.salt[individuals, customer] * self.salt[individuals, groups.at]
        noise = np.where(
            groups.at == 0, _DEPOT_NOISE_FACTOR * self.noise[individuals], self.noise[individuals]
        )
        score = self.noisy(p.distance[groups.at, customer], product, noise)
        score += (
            np.minimum((start - arrival) >> self.time_shift, _SCORE_TOP) * self.waiting[individuals]
        )
        score -= second * self.regret[individuals] + from_depot * (
            np.where(groups.at == 0, 0, self.far_first[individuals])
        )
        score = np.where(groups.rest & (start <= groups.latest), score, _RULED_OUT)

        each = trying = np.arange(len(individuals))
        chosen = np.full(len(individuals), -1)
        for _ in range(_POST_TRIES):
            trying = trying[score[:, trying].min(axis=0) < _RULED_OUT]
            best = score[:, trying].argmin(axis=0)
            works = _post(groups, trying, best, start[best, trying])
            chosen[trying[works]] = best[works]
            score[best, trying] = _RULED_OUT
            trying = trying[~works]
            if not len(trying):
                break
        return chosen, start[chosen, each]


def _post(groups: _Groups, trying: Array, first: Array, start: Array) -> Array:
    """Post `first` before the rest and propagate. Keeps the new bounds where consistent."""
    rest = groups.rest[:, trying]
    rest[first, np.arange(len(trying))] = False
    early = np.maximum(groups.earliest[:, trying], groups.lag[first, :, trying].T + start)
    early = np.ascontiguousarray(np.where(rest, early, -2 * MISSING))
    late = np.ascontiguousarray(np.where(rest, groups.latest[:, trying], 2 * MISSING))
    moving = np.flatnonzero((early <= late).all(axis=0))
    while len(moving):
        old_early = early.take(moving, axis=1)
        old_late = late.take(moving, axis=1)
        lag = (
            groups.lag
            if len(moving) == len(groups.individuals)
            else groups.lag.take(trying[moving], axis=2)
        )
        reach = lag + old_early[:, None]
        # [i, j] is set where j cannot go before i. Multiplying by it is faster than np.where.
        forced = (reach > old_late).transpose(1, 0, 2)
        reach *= forced
        new_early = np.where(old_early < 0, old_early, np.maximum(old_early, reach.max(axis=0)))
        np.subtract(old_late - 2 * MISSING, lag, out=reach)
        reach *= forced
        new_late = np.minimum(old_late, reach.min(axis=1) + 2 * MISSING)
        early[:, moving] = new_early
        late[:, moving] = new_late
        changed = ((new_early != old_early) | (new_late != old_late)).any(axis=0)
        moving = moving[changed & (new_early <= new_late).all(axis=0)]
    works = (early <= late).all(axis=0)
    groups.earliest[:, trying[works]] = early[:, works]
    groups.latest[:, trying[works]] = late[:, works]
    return works
