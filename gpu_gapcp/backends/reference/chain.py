"""One chain of ruin and recreate that finds each insertion by trial.

It has the inputs and outputs of kernels/search/chain.cuh, but makes simpler moves and far fewer.
It knows no rule itself: a route is good if `evaluate_routes` says so.
"""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from gpu_gapcp.backends.constants import FIRST, MOVES_PER_NUMPY_MOVE, RELOAD, UNASSIGNED
from gpu_gapcp.backends.protocol import Array, Struct
from gpu_gapcp.backends.records import SEARCH_PARAMS
from gpu_gapcp.backends.reference.insertion import ways_to_insert
from gpu_gapcp.backends.reference.route_legs import as_rows
from gpu_gapcp.backends.reference.stack import owner_of, problem_of
from gpu_gapcp.backends.reference.steps import Step, Trials, together
from gpu_gapcp.backends.reference.stored_plans import (
    mean_arcs,
    set_outcome,
    stored_routes,
)

# An insertion first tries the nearest positions in the routes of the nearest customers. Only if
# none of them will do, it tries the others, in batches with about _MOST_CELLS stops.
_NEAR_POSITIONS = 24
_MOST_CELLS = 50_000
_MOVES_AT_ONCE = 8
_MOST_RETRIED = 6  # Unassigned customers in one move.
_MOST_NEW_STOPS = 3  # An insertion adds up to a pickup, its delivery and a reload.
_NEAR_CUSTOMERS = 15  # A ruin's further strings lie around customers among so many nearest.

# The chances that a move serves optional stops whatever they cost, that it keeps a reload of a
# ruined route, and that it inserts the customers of the highest priority first.
_AT_ANY_PRICE = 0.2
_KEEP_RELOAD = 0.7
_PRIORITIES_FIRST = 0.7


@dataclass(frozen=True, eq=False)
class Route:
    """Plans share the routes that a move leaves alone, so routes are compared by identity."""

    vehicle_type: int
    stops: list[int]
    cost: int


Plan: TypeAlias = list[Route]


class Chain:
    def __init__(self, a: Struct, row: int, plain: bool) -> None:
        data = a.data
        self.a = a
        self.row = row
        self.plain = plain
        self.problem = owner_of(a.owners, row)
        self.random = np.random.default_rng([a.key, a.stage, a.owners.first + row])
        self.params = SEARCH_PARAMS.fields(a.params)[row // a.chains_per_params]
        self.max_routes = min(int(self.params.max_routes), a.slots)
        self.vehicle_cost = int(self.params.vehicle_cost)
        self.view = problem_of(data, self.problem)
        self.customers = range(1, self.view.nodes)
        self.customer_set = frozenset(self.customers)

        def by_node(table: Array | None, default: int) -> Array:
            if plain or table is None:
                return np.full(data.stride, default)
            return table[self.problem].astype(np.int64)

        self.prizes = by_node(data.prizes, 0)
        self.weights = by_node(data.weights, 1)
        self.is_wanted = by_node(data.is_wanted, 1)
        self.partners = by_node(data.partners, 0).tolist()
        self.driven_stops = data.type_fields.driven_stops[self.problem].tolist()

    def anneal(self) -> Step[None]:
        """Make one stage's moves, and store the plan where they end and the best that they met."""
        a = self.a
        plan = self._within_limit((yield from self._read(a.current)))
        if a.construct:
            plan = yield from self._recreate(plan, self._unassigned(plan), at_any_price=True)
        best = plan
        if a.stage > 0:
            best = min((yield from self._read(a.best)), plan, key=self._rank)

        moves = math.ceil(self.params.moves / a.stages / MOVES_PER_NUMPY_MOVE)
        unit = self._unit_of_temperature()
        min_routes = self.params.min_routes
        temperatures = np.linspace(a.first_temperature, a.last_temperature, moves)
        done = 0
        while done < moves and self.customers:
            if min_routes and len(plan) > min_routes and not self._wanted(plan):
                self.max_routes = min(self.max_routes, len(plan) - 1)
                plan = self._within_limit(plan)
            # Several moves start from one plan, since most are rejected or change other routes.
            # But moves that look for room would all compete for the same customers.
            start = plan
            count = 1 if self._rank(plan)[0] else min(_MOVES_AT_ONCE, moves - done)
            for moved in (yield from together([self._move(start) for _ in range(count)])):
                trial = _carried_over(start, moved, plan)
                allowance = temperatures[done] * unit * self.random.exponential()
                if trial is not None and self._accepts(plan, trial, allowance):
                    plan = trial
                    best = min(best, plan, key=self._rank)
            done += count
        self._write(a.current, plan)
        self._write(a.best, best)

    def _unit_of_temperature(self) -> float:
        length = self.params.mean_arc_length or mean_arcs(self.view, self.a.current, self.row)[1]
        cost_per_distance = 1 if self.plain else self.a.data.usual_distance_cost[self.problem]
        return length / 256 * cost_per_distance

    # ---- Judging plans

    def _trials(self, types: Array, stops: Array) -> Trials:
        return Trials(np.full(len(types), self.problem), types, stops)

    def _unassigned(self, plan: Plan) -> list[int]:
        return sorted(self.customer_set.difference(*(route.stops for route in plan)))

    def _wanted(self, plan: Plan) -> list[int]:
        return [customer for customer in self._unassigned(plan) if self.is_wanted[customer]]

    def _rank(self, plan: Plan) -> tuple[int, int]:
        """Return the plan's missing weight and its objective."""
        unassigned = self._unassigned(plan)
        cost = sum(route.cost for route in plan) + int(self.prizes[unassigned].sum())
        return int(self.weights[unassigned].sum()), cost + len(plan) * self.vehicle_cost

    def _accepts(self, plan: Plan, trial: Plan, allowance: float) -> bool:
        missing, objective = self._rank(plan)
        trial_missing, trial_objective = self._rank(trial)
        may_look_for_room = self.plain or self.params.min_routes
        wanted = self._wanted(plan) if missing and may_look_for_room else []
        if not wanted:
            return (trial_missing, trial_objective) <= (missing, objective + allowance)
        # While it looks for room, it prefers to leave out customers that are easier to place.
        absences = self.a.times_unassigned[self.row]
        left_out = self._wanted(trial)
        is_easier = absences[left_out].sum() < absences[wanted].sum()
        absences[left_out] += 1
        return trial_missing < missing or bool(is_easier)

    def _within_limit(self, plan: Plan) -> Plan:
        """Drop the shortest routes that are too many, but none that is under way."""
        under_way = [route for route in plan if self.driven_stops[route.vehicle_type]]
        others = [route for route in plan if not self.driven_stops[route.vehicle_type]]
        others.sort(key=lambda route: -len(route.stops))
        return under_way + others[: max(0, self.max_routes - len(under_way))]

    # ---- Ruin

    def _move(self, plan: Plan) -> Step[Plan]:
        """Remove up to three short strings around customers near a seed, and insert them again."""
        random = self.random
        seed = int(random.integers(1, self.view.nodes))
        distances = self.view.distance[seed, 1 : self.view.nodes]
        nearest = 1 + np.argsort(distances, kind="stable")
        ranks = random.integers(min(_NEAR_CUSTOMERS, len(nearest)), size=2)
        centres = {seed, *nearest[ranks].tolist()}
        ruined = [route for route in plan if centres.isdisjoint(route.stops)]
        remains = [
            (route.vehicle_type, self._without_strings(route, centres))
            for route in plan
            if not centres.isdisjoint(route.stops)
        ]
        ruined += yield from self._feasible_beginnings(remains)

        was_out = set(self._unassigned(plan))
        removed = [customer for customer in self._unassigned(ruined) if customer not in was_out]
        retried = sorted(was_out, key=lambda customer: (distances[customer - 1], customer))
        if not self.plain:
            del retried[_MOST_RETRIED:]
        at_any_price = random.random() < _AT_ANY_PRICE
        return (yield from self._recreate(ruined, removed + retried, at_any_price))

    def _without_strings(self, route: Route, centres: set[int]) -> list[int]:
        random = self.random
        stays = [stop != RELOAD or random.random() < _KEEP_RELOAD for stop in route.stops]
        for centre, stop in enumerate(route.stops):
            if stop in centres:
                back, ahead = random.integers(3, size=2).tolist()
                for index in range(max(0, centre - back), min(len(stays), centre + ahead + 1)):
                    stays[index] = False
        driven = self.driven_stops[route.vehicle_type]
        return [stop for index, stop in enumerate(route.stops) if stays[index] or index < driven]

    def _feasible_beginnings(self, routes: list[tuple[int, list[int]]]) -> Step[Plan]:
        """Cut each route short until it is feasible. One with no feasible beginning is dropped."""
        found: dict[int, Route] = {}
        pending = dict(enumerate(stops for _, stops in routes))
        while True:
            pending = {
                index: tidy for index, stops in pending.items() if (tidy := self._tidied(stops))
            }
            if not pending:
                return [found[index] for index in sorted(found)]
            types = [routes[index][0] for index in pending]
            costs = yield self._trials(np.array(types), as_rows(list(pending.values())))
            for (index, stops), vehicle_type, cost in zip(
                pending.items(), types, costs, strict=True
            ):
                if cost < math.inf:
                    found[index] = Route(vehicle_type, stops, int(cost))
            pending = {index: stops[:-1] for index, stops in pending.items() if index not in found}

    def _tidied(self, stops: list[int]) -> list[int]:
        """Drop the halves of shipments, and then the reloads that separate nothing."""
        present = {0, *stops}
        kept: list[int] = []
        for stop in stops:
            if stop == RELOAD:
                if kept and kept[-1] != RELOAD:
                    kept.append(stop)
            elif abs(self.partners[stop]) in present:
                kept.append(stop)
        return kept[:-1] if kept[-1:] == [RELOAD] else kept

    # ---- Recreate

    def _recreate(self, plan: Plan, removed: list[int], at_any_price: bool) -> Step[Plan]:
        queue = sorted({self._inserted_as(customer) for customer in removed})
        self.random.shuffle(queue)
        if self.random.random() < _PRIORITIES_FIRST:
            queue.sort(key=lambda customer: -self.weights[customer])
        for customer in queue:
            worth = math.inf if at_any_price or self.weights[customer] else self.prizes[customer]
            plan = yield from self._insert(plan, customer, worth)
        return plan

    def _inserted_as(self, customer: int) -> int:
        """Return the pickup for a delivery, which is inserted with it, and else the customer."""
        partner = self.partners[customer]
        if partner < 0:
            return -partner
        return customer

    def _idle_types(self, plan: Plan) -> list[int]:
        if self.plain:
            return [0]  # A plain chain keeps only to its limit on routes.
        counts = self.a.data.vehicle_counts[self.problem]
        used = np.bincount([route.vehicle_type for route in plan], minlength=len(counts))
        return np.flatnonzero(counts > used).tolist()

    def _insert(self, plan: Plan, customer: int, worth: float) -> Step[Plan]:
        """Make the cheapest insertion that costs less than `worth`, if there is one nearby."""
        idle = self._idle_types(plan)
        # Each idle type is offered as an empty route. An insertion's price is the new cost less the
        # old, so the negative cost of that route adds the objective's cost for one more vehicle.
        routes = list(plan)
        if len(plan) < self.max_routes:
            routes += [Route(vehicle_type, [], -self.vehicle_cost) for vehicle_type in idle]
        if not routes:
            return plan
        types = np.array([route.vehicle_type for route in routes])
        old_costs = np.array([route.cost for route in routes])
        # A route may change to one idle type as it takes the customer.
        other_type = self.random.choice(idle) if idle and self.a.data.types > 1 else None

        for slots, stops, positions in self._positions(routes, customer):
            delivery = self.partners[customer]
            ways = ways_to_insert(stops, positions, customer, delivery, self.a.data.has_reloads)
            trial_slots = np.tile(slots, len(ways))
            trials = self._trials(types[trial_slots], np.concatenate(ways))
            if other_type is not None:
                changed = np.full(len(trial_slots), other_type)
                trials = self._trials(
                    np.append(trials.types, changed), np.tile(trials.stops, (2, 1))
                )
                trial_slots = np.tile(trial_slots, 2)
            costs = yield trials
            best = (costs - old_costs[trial_slots]).argmin()
            slot = trial_slots[best]
            if costs[best] - old_costs[slot] < worth:
                new_stops = [stop for stop in trials.stops[best].tolist() if stop]
                route = Route(int(trials.types[best]), new_stops, int(costs[best]))
                return [*plan[:slot], route, *plan[slot + 1 :]]
            if worth < math.inf:
                break
        return plan

    def _positions(self, routes: Plan, customer: int) -> Iterator[tuple[Array, Array, Array]]:
        """Yield batches of positions, each with its route's index and stops, the nearest first."""
        distances = self.view.distance[customer, : self.view.nodes]
        count = min(_NEAR_POSITIONS, len(distances) - 1)
        neighbours = set(np.argpartition(distances, count)[: count + 1].tolist())
        near = [
            slot
            for slot, route in enumerate(routes)
            if not route.stops or not neighbours.isdisjoint(route.stops)
        ]
        if near:
            slots, stops, positions = _by_distance([routes[slot] for slot in near], distances)
            count = _NEAR_POSITIONS + sum(not route.stops for route in routes)
            yield np.array(near)[slots[:count]], stops[slots[:count]], positions[:count]

        slots, stops, positions = _by_distance(routes, distances)
        step = max(_NEAR_POSITIONS, _MOST_CELLS // stops.shape[1])
        for first in range(0, len(slots), step):
            batch = slice(first, first + step)
            yield slots[batch], stops[slots[batch]], positions[batch]

    # ---- Stored plans

    def _read(self, plans: Struct) -> Step[Plan]:
        routes = stored_routes(plans, self.row, len(self.customers))
        plan: Plan = []
        for route in (yield from self._feasible_beginnings(routes)):
            if len(plan) < self.a.slots and route.vehicle_type in self._idle_types(plan):
                plan.append(route)
        return plan

    def _write(self, plans: Struct, plan: Plan) -> None:
        row = self.row
        plans.marks[row] = 0
        served = 0
        longest = 0
        for route in plan:
            customers = [stop for stop in route.stops if stop != RELOAD]
            plans.tours[row, served : served + len(customers)] = customers
            plans.marks[row, served] = FIRST
            served += len(customers)
            longest = max(longest, len(customers))
            if plans.vehicle_types is not None:
                plans.vehicle_types[row, customers[0]] = route.vehicle_type
                plans.route_costs[row, customers[0]] = route.cost
            if plans.after_reload is not None:
                follows_reload = np.roll(route.stops, 1) == RELOAD
                plans.after_reload[row, np.maximum(0, route.stops)] = follows_reload

        unassigned = self._unassigned(plan)
        plans.tours[row, served : len(self.customers)] = unassigned
        plans.marks[row, served : len(self.customers)] = UNASSIGNED
        missing_weight, objective = self._rank(plan)
        set_outcome(
            plans,
            row,
            missing_weight=missing_weight,
            cost=objective - len(plan) * self.vehicle_cost,
            routes=len(plan),
            unassigned=len(unassigned),
            wanted=len(self._wanted(plan)),
            longest=longest,
        )


def _by_distance(routes: Plan, distances: Array) -> tuple[Array, Array, Array]:
    """Sort all positions by the distance of the stop before them, with the empty routes first.

    Return each position's route, the routes' stops with room for more, and the positions.
    """
    stops = as_rows([[*route.stops, *[0] * _MOST_NEW_STOPS] for route in routes])
    sizes = np.count_nonzero(stops, axis=1)
    slots, positions = np.nonzero(np.arange(stops.shape[1]) <= sizes[:, None])
    before = np.maximum(0, stops[slots, np.maximum(0, positions - 1)])
    order = np.argsort(np.where(sizes[slots], distances[before], -1), kind="stable")
    return slots[order], stops, positions[order]


def _carried_over(start: Plan, moved: Plan, current: Plan) -> Plan | None:
    """Make a move from `start` on `current`, which other moves may have changed since.

    It is None if the moves may conflict: over a route, a vehicle or an unassigned customer.
    """
    if current is start:
        return moved
    old_routes = set(start).difference(moved)
    kept = set(start)
    new_routes = [route for route in moved if route not in kept]
    if not old_routes.issubset(current):
        return None
    old_types = Counter(route.vehicle_type for route in old_routes)
    if not Counter(route.vehicle_type for route in new_routes) <= old_types:
        return None
    old_stops = {RELOAD}.union(*(route.stops for route in old_routes))
    if not all(old_stops.issuperset(route.stops) for route in new_routes):
        return None
    return [route for route in current if route not in old_routes] + new_routes
