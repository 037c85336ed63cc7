"""For each argument of Instance, Vehicle and Break, instances that use it.

Releases have recorded the fingerprints of these, so add to them but never change one.
"""

import math

from gpu_gapcp import Break, Instance, Vehicle

POINTS = [[0, 0], [3, 4], [-2, 7.5], [6, -1], [1, 9]]
MATRIX = [[abs(i - j) * 3.25 + (i > j) for j in range(5)] for i in range(5)]

# Each of these replaces or adds to the arguments that `build` starts from.
OF_AN_INSTANCE = {
    "coordinates": [[0, 0], [3, 4], [-2, 7.5], [6, -1], [1, 8]],
    "distances": [[0, math.inf, 2, 3, 4], *MATRIX[1:]],
    "durations": MATRIX,
    "demands": [0, 1, 0, 2.5, 0],
    "capacity": 30,
    "time_windows": [(0, 200), [(5, 20), (40, 60.5)], (10, 90), (0, math.inf), (0, 200)],
    "service_times": [1, 2, 3, 4, 0.5],
    "vehicles": 3,
    "rounding": "round",
    "name": "Monday",
    "labels": ["Depot", "Forge", "Dairy", "Sawmill", "Pottery"],
    "fleet": [Vehicle(2, 10), Vehicle(None, 25)],
    "depots": 2,
    "pickups": [0, 0, 3, 0, 0],
    "backhauls": True,
    "skills": [None, ["crane", "cold", 7], None, "crane", None],
    "pins": [None, 1, None, "1", None],
    "prizes": [None, 40, None, 0.5, None],
    "priorities": [0, 2, 0, 1, 0],
    "shipments": [(4, 2)],
    "release_times": [0, 0, 15, 0, 0],
    "setup_times": 2,
    "deliveries_first": True,
    "late_costs": [None, 2, None, 0.5, None],
    "max_lateness": 15,
    "max_ride_times": 40,
}
OF_A_VEHICLE = {
    "count": None,
    "capacity": 30,
    "name": "Zoë's van",
    "start": None,
    "end": 4,
    "shift": (10, 150),
    "max_duration": 120,
    "max_distance": 80.5,
    "max_stops": 3,
    "fixed_cost": 20,
    "distance_cost": 0.5,
    "duration_cost": 0.25,
    "overtime_after": 300,
    "overtime_cost": 0.5,
    "speed": 1.5,
    "skills": ["crane", "cold", 7],
    "distances": MATRIX,
    "durations": MATRIX,
    "breaks": [Break(10, (30, 60)), Break(5)],
    "reloads": None,
    "reload_at": 4,
    "reload_time": 12,
    "max_driving": 90,
    "driving_cost": 0.75,
    "service_cost": 0.125,
    "tolls": MATRIX,
    "service_times": [0, 1, 2, 3, 4],
    "setup_times": [0, 4, 3, 2, 1],
    "driving_break": (270, 45),
}
OF_A_BREAK = {
    "duration": 20,
    "window": [(20, 30), (50, 70)],
    "max_load": 6,
    "name": "lunch",
    "only_if_working": True,
}
EXAMPLES = {Instance: OF_AN_INSTANCE, Vehicle: OF_A_VEHICLE, Break: OF_A_BREAK}


def build(owner, arguments, plain):
    """An instance whose `owner`, one of the three classes, is given those arguments.

    Less of a plain problem is hashed, so each argument is tried with and without another rule.
    """
    common = {"coordinates": POINTS, "demands": [0, 4, 0, 5, 0]}
    if not plain:
        common["release_times"] = [0, 1, 0, 0, 0]
    if owner is Instance:
        if "max_lateness" in arguments:
            arguments = {"late_costs": 1} | arguments
        if "max_ride_times" in arguments:
            arguments = {"shipments": [(4, 2)]} | arguments
        return Instance(**common | arguments)
    if owner is Vehicle:
        if "overtime_cost" in arguments:
            arguments = {"overtime_after": 300} | arguments
        return Instance(**common, fleet=[Vehicle(**arguments)])
    rest = Break(**{"duration": 10} | arguments)
    return Instance(**common, fleet=[Vehicle(breaks=[rest])])


def example_instances():
    found = {}
    for kind, plain in (("plain", True), ("rich", False)):
        found[kind] = build(Instance, {}, plain)
        two_loads = {"demands": [[0, 0], [4, 1], [0, 2], [5, 0], [0, 0]], "capacity": (9, 3)}
        found[f"{kind}, two loads"] = build(Instance, two_loads, plain)
        for owner, examples in EXAMPLES.items():
            for name, value in examples.items():
                found[f"{kind}, {owner.__name__}.{name}"] = build(owner, {name: value}, plain)
    return found
