"""Seeded fleets that mix the rules at random, and an oracle that tries everything.

The oracle reads the arguments of the Instance, and uses no product code.
"""

import itertools
import math
from collections import Counter

import numpy as np

from gpu_gapcp import Instance, Vehicle

INF = math.inf
STOPS = """\
name,x (km),y (km),Weight (kg),opens,closes
Depot,0,0,,6:00,20:00
Anna's home,9,9,,,
Mill,3,4,200,8:00,12:00
Farm,0,8,300,,
"""
NO_HOME = STOPS.replace("Anna's home,9,9,,,\n", "")
QUICK = ("--generations", 4)


def random_terms(seed, n, unit=1.0, without=()):
    """Each rule is there by chance. Lengths and times are whole numbers of `unit`."""
    random = np.random.default_rng([seed, n])

    def maybe(rule, chance=0.3):
        return random.random() < chance and rule not in without

    def some(low, high, shape=None):
        return random.integers(low, high, shape) * float(unit)

    def roads():
        matrix = some(1, 30, (nodes, nodes))
        matrix[random.random(matrix.shape) < 0.08 * maybe("gaps", 0.2)] = INF
        np.fill_diagonal(matrix, 0)
        return matrix

    depots, dimensions = 1 + maybe("depots") * 2, 1 + maybe("dimensions")
    nodes = n + depots
    stop, places = (np.arange(nodes) > 0) & (np.arange(nodes) <= n), [0, *range(n + 1, nodes)]
    terms = {
        "distances": roads(),
        "durations": roads() if maybe("durations", 0.5) else None,
        "demands": random.integers(0, 8, (nodes, dimensions)) * stop[:, None],
        "pickups": random.integers(0, 8, (nodes, dimensions)) * stop[:, None] * maybe("pickups"),
        "backhauls": maybe("backhauls", 0.15),
        "service_times": some(0, 6, nodes) * maybe("service", 0.6),
        "time_windows": np.tile([0, INF], (nodes, 1)),
        "prizes": np.where(random.random(nodes) < 0.5 * maybe("prizes"), some(0, 60, nodes), INF),
        "priorities": random.integers(0, 3, nodes) * maybe("priorities"),
        "skills": [[] for _ in range(nodes)],
        "pins": [None] * nodes,
        "depots": depots,
    }
    if terms["backhauls"]:
        back = (random.random(nodes) < 0.4)[:, None]
        terms["pickups"], terms["demands"] = terms["demands"] * back, terms["demands"] * ~back
    if maybe("windows", 0.6):
        ready = some(0, 90, nodes) * np.where(stop, 1, 0.125)
        windows = np.column_stack([ready, ready + some(0, 60, nodes) + ~stop * 100 * unit])
        terms["time_windows"] = np.where(random.random((nodes, 1)) < 0.7, windows, [0, INF])
    if skilled := maybe("skills"):
        terms["skills"] = [[x for x in "ab" if s and random.random() < 0.25] for s in stop]

    fleet = []
    for count in [[2], [1, 1], [2, 1], [1, 1, 1], [3]][random.integers(5)]:
        opens = some(0, 40)
        own = {
            "start": None if maybe("open", 0.15) else random.choice(places),
            "end": None if maybe("open", 0.2) else random.choice(places),
            "shift": (opens, opens + some(40, 150)) if maybe("shifts") else (0, INF),
            "max_duration": some(30, 110) if maybe("duration") else INF,
            "max_distance": some(25, 90) if maybe("range") else INF,
            "max_stops": random.integers(1, 5) if maybe("stops", 0.2) else None,
            "fixed_cost": some(0, 40) * maybe("costs", 0.5),
            "distance_cost": random.integers(0, 4) if maybe("costs") else 1,
            "duration_cost": random.integers(1, 3) * maybe("costs"),
            "speed": random.choice([0.5, 1.5]) if maybe("speed", 0.15) else 1,
            "skills": [x for x in "ab" if skilled and random.random() < 0.6],
            "distances": roads() if maybe("matrices", 0.1) else None,
            "durations": roads() if maybe("matrices", 0.1) else None,
        }
        fleet.append(Vehicle(count, tuple(random.integers(6, 6 + 3 * n, dimensions)), **own))
    for c in range(1, 1 + min(n, 2) * maybe("pins", 0.2)):
        terms["pins"][c] = int(1 + random.integers(sum(x.count for x in fleet)))
    return terms | {"fleet": fleet}


def random_fleet(seed, n, **options):
    return Instance(**random_terms(seed, n, **options))


def vehicles_of(terms):
    return [kind for kind in terms["fleet"] for _ in range(kind.count)]


def random_plan(seed, terms):
    """A route for each vehicle, some of them empty. Now and then a stop is left out."""
    random, count = np.random.default_rng(seed), len(vehicles_of(terms))
    stops = random.permutation(len(terms["pins"]) - terms["depots"]) + 1
    drivers = np.where(random.random(len(stops)) < 0.1, -1, random.integers(count, size=len(stops)))
    return [stops[drivers == k].tolist() for k in range(count)]


def route_pricer(terms, number):
    """What that vehicle's route costs, or inf if it breaks a rule."""
    vehicle = vehicles_of(terms)[number - 1]
    lengths = terms["distances"] if vehicle.distances is None else vehicle.distances
    drives = next(x for x in (vehicle.durations, terms["durations"], lengths) if x is not None)
    lengths, drives = (lengths + np.where(drives < INF, 0, INF)).tolist(), drives.tolist()
    windows, service = terms["time_windows"].tolist(), terms["service_times"].tolist()
    out, back = terms["demands"].tolist(), terms["pickups"].tolist()

    def hours(node):
        ready, due = (0, INF) if node is None else windows[node]
        return max(ready, vehicle.shift[0]), min(due, vehicle.shift[1])

    def holds(route):
        for d, most in enumerate(vehicle.capacity):
            for k in range(len(route) + 1):
                if sum(back[c][d] for c in route[:k]) + sum(out[c][d] for c in route[k:]) > most:
                    return False
        returns = [any(back[c]) for c in route]
        return not terms["backhauls"] or (returns == sorted(returns) and not returns[0])

    def price(route):
        able = all(
            set(terms["skills"][c]) <= vehicle.skills and terms["pins"][c] in (None, number)
            for c in route
        )
        if not able or len(route) > (vehicle.max_stops or INF) or not holds(route):
            return INF
        legs = list(itertools.pairwise([vehicle.start, *route, vehicle.end]))
        length = sum(0 if None in leg else lengths[leg[0]][leg[1]] for leg in legs)
        steps = [
            (0 if a is None else service[a])
            + (0 if None in (a, b) else drives[a][b] / vehicle.speed)
            for a, b in legs
        ]
        bounds = [*(windows[c] for c in route), hours(vehicle.end)]
        # Leaving as late as can be makes a day shortest.
        leaves = bounds[-1][1]
        for step, (_, due) in zip(
            steps[::-1], [*bounds[-2::-1], hours(vehicle.start)], strict=True
        ):
            leaves = min(due, leaves - step)
        clock = leaves = min(leaves, 1000 + max(x[0] for x in bounds))
        if length == INF or leaves < hours(vehicle.start)[0] - 1e-9:
            return INF
        for step, (ready, due) in zip(steps, bounds, strict=True):
            if (clock := max(clock + step, ready)) > due + 1e-9:
                return INF
        if clock - leaves > vehicle.max_duration + 1e-9 or length > vehicle.max_distance + 1e-9:
            return INF
        hourly = vehicle.duration_cost * (clock - leaves)
        return vehicle.fixed_cost + vehicle.distance_cost * length + hourly

    return price


def absence(terms, left_out):
    """The required stops left out, counted from the highest priority down; and the prizes."""
    counts = Counter(terms["priorities"][c] for c in left_out if terms["prizes"][c] == INF)
    prizes = sum(terms["prizes"][c] for c in left_out if terms["prizes"][c] < INF)
    return (counts[2], counts[1], counts[0]), prizes


def optimum(terms, fleet_first=False, pricer=None, served=frozenset()):
    """The least absence, vehicles if they come first, and cost, with at least those `served`."""
    everyone = frozenset(range(1, len(terms["pins"]) - terms["depots"] + 1))
    plans = {frozenset(): (0, 0)}
    for number in range(1, len(vehicles_of(terms)) + 1):
        price, before = pricer(number) if pricer else route_pricer(terms, number), dict(plans)
        for size in range(1, len(everyone) + 1):
            for stops in itertools.combinations(everyone, size):
                cost = min(map(price, itertools.permutations(stops)))
                for others, (used, paid) in before.items():
                    if cost < INF and others.isdisjoint(stops):
                        both, new = others.union(stops), (used + fleet_first, paid + cost)
                        plans[both] = min(plans.get(both, new), new)
    found = ((absence(terms, everyone - x), *plan) for x, plan in plans.items() if x >= served)
    return min((missing, used, paid + prizes) for (missing, prizes), used, paid in found)
