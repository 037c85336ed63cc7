"""Seeded VROOM problems of any size, as a delivery firm's service would send them."""

import math
from typing import Any

import numpy as np

Problem = dict[str, Any]
KINDS = ("loads", "windows", "mixed")
_HOUR = 3600


def request(tasks: int, kind: str, seed: int) -> Problem:
    """`loads` has capacities alone, and `windows` adds shifts and time windows.

    `mixed` also has shipments, skills, a lunch break and two types of vehicle.
    """
    random = np.random.default_rng([seed, tasks, KINDS.index(kind)])
    jobs = [_job(random, node, timed=kind != "loads") for node in range(1, tasks + 1)]
    vehicles = [_vehicle(number, kind) for number in range(1 + math.ceil(tasks / 8))]
    shipments = []
    if kind == "mixed":
        shipments = [_shipment(jobs.pop(), jobs.pop()) for _ in range(tasks // 8)]
        for job in jobs[::7]:
            job["skills"] = [1]
    matrices = {"car": {"durations": _durations(random, tasks + 1)}}
    return {"jobs": jobs, "shipments": shipments, "vehicles": vehicles, "matrices": matrices}


def _durations(random: np.random.Generator, places: int) -> list[list[int]]:
    """Half of the places lie in a few towns. Each road is up to a fifth longer than a line."""
    points = random.uniform(0, 2400, (places, 2))
    towns = random.uniform(300, 2100, (6, 2))
    points[1::2] = random.normal(random.choice(towns, places // 2), 120)
    points[0] = 1200
    lines = np.linalg.norm(points[:, None] - points, axis=2)
    return (lines * random.uniform(1, 1.2, lines.shape)).astype(int).tolist()


def _job(random: np.random.Generator, node: int, timed: bool) -> Problem:
    job = {"id": node, "location_index": node, "service": 300}
    job["delivery"] = [int(random.integers(1, 14))]
    if timed:
        opens = int(random.integers(8, 15)) * _HOUR
        job["time_windows"] = [[opens, opens + int(random.integers(1, 4)) * _HOUR]]
    return job


def _shipment(*jobs: Problem) -> Problem:
    pickup, delivery = sorted(jobs, key=lambda job: job["time_windows"][0][1])
    delivery["time_windows"][0][1] += _HOUR
    del delivery["delivery"]
    return {"amount": pickup.pop("delivery"), "pickup": pickup, "delivery": delivery}


def _vehicle(number: int, kind: str) -> Problem:
    vehicle: Problem = {"id": number, "start_index": 0, "end_index": 0, "capacity": [100]}
    if kind != "loads":
        vehicle["time_window"] = [7 * _HOUR, 19 * _HOUR]
    if kind == "mixed":
        vehicle["breaks"] = [{"id": 1, "service": 1800, "time_windows": [[12 * _HOUR, 14 * _HOUR]]}]
        if number % 2:
            vehicle |= {"capacity": [70], "costs": {"fixed": 600, "per_hour": 3000}}
        else:
            vehicle |= {"skills": [1], "costs": {"fixed": 1500}}
    return vehicle
