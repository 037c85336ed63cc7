"""The small seeded problems on which `doctor` tries the kernels."""

import math
from typing import Any

import numpy as np

from gpu_gapcp.problem.breaks import Break
from gpu_gapcp.problem.instance import Instance
from gpu_gapcp.problem.vehicle import Vehicle


def sample_instance(customers: int) -> Instance:
    """Return a problem whose arcs are asymmetric, non-metric and at times missing.

    Some of its routes are short, and some are longer than a warp.
    """
    random, nodes = np.random.default_rng(customers), customers + 1
    distances, durations = random.integers(1, 30, (2, nodes, nodes)).astype(float)
    distances[1:, 1:][random.random((customers, customers)) < 0.02] = np.inf
    ready = random.integers(0, 600, nodes) * (random.random(nodes) < 0.1)
    due = np.where(ready, ready + 60, 1500)
    ready[0], due[0] = 0, 1600
    return Instance(
        distances=distances,
        durations=durations,
        demands=np.append(0, random.integers(1, 5, customers)),
        capacity=100,
        time_windows=np.column_stack([ready, due]),
        service_times=3,
    )


def sample_plane(closing: float = math.inf) -> Instance:
    """Return forty customers at straight-line distances, whose windows all close at that time."""
    points = 99 * np.random.default_rng(0).random((41, 2))
    return Instance(points, demands=1, capacity=35, time_windows=(0, closing), rounding="round")


def sample_fleet(customers: int) -> Instance:
    """Return a problem with every rule of a mixed fleet, except backhauls."""
    random, nodes = np.random.default_rng(customers), customers + 2
    served = (np.arange(nodes) % (nodes - 1) > 0)[:, None]
    ready = random.integers(0, 300, nodes) * (random.random(nodes) < 0.2) * served[:, 0]
    own: Any = {"skills": ["cold"], "durations": random.integers(1, 20, (nodes, nodes))}
    return Instance(
        distances=random.integers(1, 30, (nodes, nodes)),
        demands=random.integers(0, 5, (nodes, 2)) * served,
        pickups=random.integers(0, 3, (nodes, 2)) * served,
        time_windows=np.column_stack([ready, np.where(ready, ready + 90, 900)]),
        service_times=3,
        skills=["cold" if x % 7 == 3 and x <= customers else None for x in range(nodes)],
        pins=[1 if x == 2 else None for x in range(nodes)],
        prizes=np.where(np.arange(nodes) % 5 == 4, 9, np.inf),
        fleet=[
            Vehicle(2, (90, 95), fixed_cost=40, duration_cost=1, max_duration=500, **own),
            Vehicle(None, (20, 20), start=nodes - 1, end=None, max_distance=90, max_stops=7),
        ],
    )


def sample_lateness() -> Instance:
    """Return forty customers whose windows close so early that some are best served late."""
    random = np.random.default_rng(0)
    points, due = 99 * random.random((41, 2)), [2000, *random.integers(100, 400, 40)]
    return Instance(
        points,
        demands=1,
        capacity=35,
        time_windows=[(0, time) for time in due],
        late_costs=0.25,
        max_lateness=150,
        rounding="round",
    )


def sample_timetables(customers: int) -> Instance:
    """Return a problem with every rule under which the earliest times may not be the best."""
    random, stops = np.random.default_rng(customers), np.arange(customers + 1)
    taken = (stops % 6 == 1) & (stops < customers)
    lunch = Break(9, (80, 120), only_if_working=True)
    return Instance(
        distances=random.integers(1, 30, (customers + 1, customers + 1)),
        demands=random.integers(1, 5, customers + 1) * (stops > 0) * ~taken,
        shipments=[(x, x + 1) for x in stops[taken].tolist()],
        max_ride_times=np.where(taken, 60, np.inf),
        time_windows=[(60, 110) if x % 4 == 3 else (0, 400) for x in stops],
        late_costs=0.5,
        fleet=[
            Vehicle(None, 14, breaks=[lunch], driving_break=(70, 5), reloads=2, duration_cost=1)
        ],
    )


def sample_pairs() -> Instance:
    """Return twelve shipments with no other rule than capacity and a closing time."""
    points = 99 * np.random.default_rng(0).random((25, 2))
    return Instance(
        points,
        demands=[0, *[0, 1] * 12],
        shipments=[(pickup, pickup + 1) for pickup in range(1, 25, 2)],
        capacity=3,
        time_windows=(0, 900),
        rounding="round",
    )


def sample_shipments(customers: int) -> Instance:
    """Return a problem with every rule by which a stop may depend on later ones."""
    random, stops = np.random.default_rng(customers), np.arange(customers + 1)
    taken = (stops % 6 == 1) & (stops < customers)
    lunch = Break(9, [(60, 80), (120, 140)], max_load=12)
    return Instance(
        distances=random.integers(1, 30, (customers + 1, customers + 1)),
        demands=random.integers(1, 5, customers + 1) * (stops > 0) * ~taken,
        shipments=[(x, x + 1) for x in stops[taken].tolist()],
        time_windows=[[(20, 70), (150, 300)] if x % 4 == 3 else (0, 400) for x in stops],
        release_times=40 * (stops % 9 == 8),
        setup_times=1,
        fleet=[Vehicle(None, 14, breaks=[lunch], reloads=2, reload_time=5, duration_cost=1)],
    )
