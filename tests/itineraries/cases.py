"""Seeded problems that mix every rule, and an oracle that tries every order and every timing.

The oracle reads the arguments of the Instance, and uses no product code.
"""

import itertools
from dataclasses import replace
from functools import cache

import numpy as np

from gpu_gapcp import Break
from tests.fleets import cases as fleets
from tests.fleets.cases import INF, vehicles_of


def random_terms(seed, n, unit=1.0, without=()):
    """Those of a fleet, with each further rule there by chance."""
    terms, random = fleets.random_terms(seed, n, unit, without), np.random.default_rng([seed, n, 1])
    nodes, dimensions = terms["demands"].shape
    stop = (np.arange(nodes) > 0) & (np.arange(nodes) <= n)

    def maybe(rule, chance=0.35):
        return random.random() < chance and rule not in without

    def some(low, high, shape=None):
        return random.integers(low, high, shape) * float(unit)

    def windows(first, count):
        return (first + some(1, 35, 2 * count).cumsum().reshape(-1, 2)).tolist()

    order = random.permutation(n) + 1
    pairs = order[: 2 * random.integers(1, n // 2 + 1)].reshape(-1, 2).tolist() if n > 1 else []
    terms["shipments"] = pairs * maybe("shipments", 0.5)
    for pickup, delivery in terms["shipments"]:
        terms["pickups"][pickup] = terms["demands"][delivery] = random.integers(0, 7, dimensions)
        terms["demands"][pickup] = terms["pickups"][delivery] = 0
        terms["priorities"][delivery] = terms["priorities"][pickup]
        terms["prizes"][delivery] = terms["prizes"][pickup]
    several, listed = maybe("several"), terms["time_windows"].tolist()
    terms["time_windows"] = [
        windows(0, random.integers(2, 4)) if several and stop[k] and random.random() < 0.6 else [x]
        for k, x in enumerate(listed)
    ]
    terms["release_times"] = some(0, 50, nodes) * stop * maybe("releases", 0.25)
    terms["setup_times"] = some(0, 5, nodes) * stop * maybe("setups", 0.15)
    resting, reloading = maybe("breaks"), maybe("reloads")

    def rest(k):
        most = tuple(random.integers(2, 12, dimensions)) if maybe("max_load", 0.25) else INF
        return Break(some(0, 12), windows(k * 25 * unit, random.integers(1, 3)), max_load=most)

    for k, kind in enumerate(terms["fleet"]):
        own = {
            "breaks": [rest(j) for j in range(random.integers(3) * resting)],
            "max_driving": some(25, 90) if maybe("driving", 0.15) else INF,
            "driving_cost": random.integers(1, 3) * maybe("costs", 0.2),
            "service_cost": random.integers(1, 3) * maybe("costs", 0.2),
            "tolls": some(0, 20, (nodes, nodes)) if maybe("tolls", 0.1) else None,
            "service_times": some(0, 6, nodes) if maybe("own service", 0.1) else None,
        }
        if reloading:
            own |= {"reloads": [None, 1][random.integers(2)], "capacity": [8] * dimensions}
            own |= {"reload_at": int(random.choice(np.flatnonzero(~stop)))}
            own |= {"reload_time": some(0, 9) if maybe("loading") else None}
        terms["fleet"][k] = replace(kind, **own)
    return terms


def random_plan(seed, terms):
    """A route for each vehicle. Most shipments are whole and in order."""
    random, plan = np.random.default_rng(seed), fleets.random_plan(seed, terms)
    for pickup, delivery in (x for x in terms["shipments"] if random.random() < 0.9):
        plan = [[c for c in route if c != delivery] for route in plan]
        for route in (x for x in plan if pickup in x):
            route.insert(random.integers(route.index(pickup), len(route)) + 1, delivery)
    for route, vehicle in zip(plan, vehicles_of(terms), strict=True):
        while vehicle.reloads != 0 and len(route) > 1 and random.random() < 0.4:
            route.insert(random.integers(1, len(route)), 0)
    return plan


def route_pricer(terms, number, leaves=None):
    """What that vehicle's route costs, or inf if it breaks a rule. It may have to leave then."""
    van = vehicles_of(terms)[number - 1]
    lengths = terms["distances"] if van.distances is None else van.distances
    drives = next(x for x in (van.durations, terms["durations"], lengths) if x is not None)
    lengths, drives = (lengths + np.where(drives < INF, 0, INF)).tolist(), drives.tolist()
    service = (terms["service_times"] if van.service_times is None else van.service_times).tolist()
    out, back, pickup_of = terms["demands"], terms["pickups"], {y: x for x, y in terms["shipments"]}
    shipped = {*pickup_of, *pickup_of.values()}

    def hours(node, released=0):
        ((ready, due),) = [(0, INF)] if node is None else terms["time_windows"][node]
        return [(max(ready, van.shift[0], released), min(due, van.shift[1]))]

    def in_order(route, trips):
        for delivery, pickup in pickup_of.items():
            if [c for c in route if c in (pickup, delivery)] not in ([], [pickup, delivery]):
                return False
        for trip in trips if terms["backhauls"] else ():
            returns = [back[c].any() for c in trip if c not in shipped]
            if returns != sorted(returns) or returns[:1] == [True]:
                return False
        return all(trips) and len(trips) - 1 <= (INF if van.reloads is None else van.reloads)

    def loads(trips):
        """On each leg."""
        carried = 0 * out[0]
        for trip in trips:
            own = sum((out[c] for c in trip if c not in shipped), 0 * out[0])
            yield carried + own
            for c in trip:
                change = back[c] - out[c]
                carried, own = carried + change * (c in shipped), own + change * (c not in shipped)
                yield carried + own

    def price(route):
        trips, stops = [[]], [c for c in route if c]
        for c in route:
            trips[-1].append(c) if c else trips.append([])
        able = all(
            set(terms["skills"][c]) <= van.skills and terms["pins"][c] in (None, number)
            for c in stops
        )
        if not (able and len(stops) <= (van.max_stops or INF) and in_order(route, trips)):
            return INF
        laden = list(loads(trips))
        legs = list(itertools.pairwise([van.start, *(c or van.reload_at for c in route), van.end]))
        length, tolls = (
            sum(table[a][b] for a, b in legs if None not in (a, b) and table is not None)
            for table in (lengths, van.tolls)
        )
        times = [0 if None in (a, b) else drives[a][b] / van.speed for a, b in legs]
        if np.max(np.array(laden) - van.capacity) > 0 or length == INF:
            return INF
        if length > van.max_distance + 1e-9 or sum(times) > van.max_driving + 1e-9:
            return INF
        released = iter([max(terms["release_times"][x]) for x in trips])
        first = hours(van.start, next(released))
        first = first if leaves is None else [(max(leaves, first[0][0]), leaves)]
        again = service[van.reload_at] if van.reload_time is None else van.reload_time
        work = [service[c] + terms["setup_times"][c] if c else again for c in route]
        windows = [
            terms["time_windows"][c] if c else hours(van.reload_at, next(released)) for c in route
        ]
        loading = 0 if van.start is None else service[van.start]
        day = _shortest_day(
            [first, *windows, hours(van.end)], [loading, *work, 0], times, laden, van.breaks
        )
        if day == INF or day > van.max_duration + 1e-9:
            return INF
        serving = sum(x for c, x in zip(route, work, strict=True) if c)
        rates = van.distance_cost, van.duration_cost, van.driving_cost, van.service_cost
        return van.fixed_cost + tolls + np.dot(rates, (length, day, sum(times), serving))

    return price


def _shortest_day(windows, work, drives, laden, breaks):
    """Over every leg for each break, and every window for each stop and break."""
    best, count = INF, len(windows)
    for legs in itertools.combinations_with_replacement(range(len(drives)), len(breaks)):
        if any((laden[k] > x.max_load).any() for k, x in zip(legs, breaks, strict=True)):
            continue
        for chosen in itertools.product(*windows, *(x.window for x in breaks)):
            # Each event starts within its window, and at least a lag after some earlier events.
            events, stop = [(chosen[0], [])], 0
            for k, drive in enumerate(drives):
                previous, lag, whole = stop, work[k], work[k] + drive
                for j in (j for j, leg in enumerate(legs) if leg == k):
                    events.append((chosen[count + j], [(previous, lag)]))
                    previous, lag = len(events) - 1, breaks[j].duration
                    whole += lag
                events.append((chosen[k + 1], [(previous, lag), (stop, whole)]))
                stop = len(events) - 1
            best = min(best, _span(events))
    return best


def _span(events):
    """Leaving as late as can be makes a day shortest."""
    latest = [min(due, 10_000 + max(x[0][0] for x in events)) for (_, due), _ in events]
    for k, (_, lags) in reversed(list(enumerate(events))):
        for earlier, lag in lags:
            latest[earlier] = min(latest[earlier], latest[k] - lag)
    starts = []
    for (ready, due), lags in events:
        starts.append(
            max(ready, *(starts[k] + lag for k, lag in lags)) if lags else max(ready, latest[0])
        )
        if starts[-1] > due + 1e-9:
            return INF
    return starts[-1] - starts[0]


def optimum(terms, fleet_first=False, driven=None):
    """As for fleets. `driven` has, by vehicle, its departure and the stops that it begins with."""

    @cache
    def pricer(number):
        leaves, head = (driven or {}).get(number, (None, ()))
        price, reloads = (
            route_pricer(terms, number, leaves),
            vehicles_of(terms)[number - 1].reloads != 0,
        )
        others = {c for k, (_, x) in (driven or {}).items() if k != number for c in x}

        def least(order):
            gaps = itertools.product(*[[(), (0,)][: 1 + reloads]] * (len(order) - 1))
            routes = (
                [x for c, gap in zip(order, (*own, ()), strict=True) for x in (c, *gap)]
                for own in gaps
            )
            fitting = (
                x for x in routes if x[: len(head)] == list(head) and others.isdisjoint(order)
            )
            return min(map(price, fitting), default=INF)

        return least

    return fleets.optimum(
        terms, fleet_first, pricer, {c for _, x in (driven or {}).values() for c in x if c}
    )
