"""Tiny instances that mix missing arcs, exact fits, outliers and tight fleets, and their optima."""

import math
from itertools import pairwise

import numpy as np

from gpu_gapcp import Instance


def hard_instance(seed, customers=None):
    """Built round a planted plan, which fits exactly or, now and then, misses by a hair."""
    random = np.random.default_rng(seed)
    n = customers or int(random.integers(2, 8))

    def chance(share):
        return random.random() < share

    order = random.permutation(n) + 1
    planted = [
        x.tolist() for x in np.split(order, np.flatnonzero(random.random(n) < 0.3)) if x.size
    ]
    used = np.eye(n + 1, dtype=bool)
    for route in planted:
        used[[0, *route], [*route, 0]] = True

    points = random.random((n + 1, 2)) * random.choice([1, 100])
    far = chance(0.2)
    if far:
        points[random.integers(n + 1), 0] += random.choice([1e3, 1e5, 1e7])
    distances = np.hypot(*(points[:, None] - points).T)
    if chance(0.4):
        distances += random.random(distances.shape) * np.ptp(points[:, 1])
    if chance(0.2):
        distances = np.round(distances, 3)
    if chance(0.3) and not far:
        avoided = random.random(used.shape) < random.choice([0.05, 0.3, 0.7])
        distances[avoided & ~(used & chance(0.8))] = 99_999_999
    if chance(0.6):
        distances[(random.random(used.shape) < random.choice([0.1, 0.4, 0.7, 0.9])) & ~used] = (
            np.inf
        )
    durations = random.integers(1, 900, used.shape) / 60 if chance(0.3) else distances
    np.fill_diagonal(distances, 0)

    hair = 3e-9 if chance(0.15) else 0
    terms = {"vehicles": len(planted) if chance(0.6) else None}
    if chance(0.6):
        shares = random.integers(1, 10, n + 1) if chance(0.6) else random.random(n + 1)
        capacity, demands = random.choice([1, 800]), np.zeros(n + 1)
        for route in planted:
            demands[route] = shares[route] / shares[route].sum() * capacity
        terms |= {"demands": demands, "capacity": capacity - hair * chance(0.5)}
    if chance(0.6):
        service = random.random(n + 1) * chance(0.5)
        windows, last = np.tile([0, np.inf], (n + 1, 1)), 0
        for route in planted:
            clock = 0
            for a, b in pairwise([0, *route, 0]):
                clock += service[a] + durations[a, b]
                if b and chance(0.6):
                    windows[b] = clock * random.choice([0, 0.5, 1]), clock - hair * chance(0.3)
            last = max(last, clock)
        windows[:, 0] = windows.min(axis=1)
        windows[0, 1] = random.choice([last, 2 * last, 1e9 + last, np.inf])
        terms |= {"time_windows": windows + 480 * chance(0.3), "service_times": service}
    return Instance(distances=distances, durations=durations, **terms)


def least_by_fleet(instance):
    """The least distance for each number of vehicles that can do it. Tries every route."""
    nodes = np.arange(instance.customers + 1)
    distance, duration = (
        arcs(nodes[:, None], nodes).tolist() for arcs in (instance.distance, instance.duration)
    )
    windows, service = instance.time_windows.tolist(), instance.service_times.tolist()
    demands, shortest = instance.demands.tolist(), {}

    def within(value, limit):
        return value <= limit + 1e-9 + 1e-12 * limit and value < math.inf

    def extend(served, at, clock, load, length):
        for stop in range(len(nodes)):
            start = max(clock + service[at] + duration[at][stop], windows[stop][0])
            driven, cargo = length + distance[at][stop], load + demands[stop]
            if served >> stop & 1 or not within(start, windows[stop][1]):
                continue
            if stop == 0:
                shortest[served] = min(shortest.get(served, math.inf), driven)
            elif within(cargo, instance.capacity):
                extend(served | 1 << stop, stop, start, cargo, driven)

    extend(0, 0, windows[0][0], 0, 0)
    shortest.pop(0, None)
    least, plans, everyone = {}, {0: 0.0}, 2 ** len(nodes) - 2
    for vehicles in range(1, (instance.vehicles or instance.customers) + 1):
        longer = {}
        for served, length in plans.items():
            for route, more in shortest.items():
                if not served & route:
                    longer[served | route] = min(
                        longer.get(served | route, math.inf), length + more
                    )
        plans = longer
        if everyone in plans:
            least[vehicles] = plans[everyone]
    return least
