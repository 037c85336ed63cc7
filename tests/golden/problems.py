"""Seeded problems, built from a list of rules so that a test can take one rule away.

The numbers come from NumPy's RandomState, whose stream never changes. Each rule has a stream of its
own, so the rest of a problem stays the same without it. Changing anything here changes the plans.
"""

import zlib
from dataclasses import dataclass, field

import numpy as np

from gpu_gapcp import Break, Instance, Vehicle

DAY = 900


@dataclass
class Draft:
    """The arguments of an Instance and of its vehicles, while rules are being added."""

    customers: int
    instance: dict
    vehicles: list = field(default_factory=list)

    @property
    def nodes(self):
        return self.customers + 1

    def for_customers(self, values):
        """The same values, with a zero for the depot."""
        values = np.array(values)
        values[0] = 0
        return values

    def every(self, step, first=1):
        """Whether each node is one of the customers `first`, `first + step`, and so on."""
        nodes = np.arange(self.nodes)
        return (nodes >= first) & ((nodes - first) % step == 0)

    def straight_lines(self):
        points = self.instance["coordinates"]
        return np.rint(np.sqrt(((points[:, None] - points) ** 2).sum(axis=2)))

    def set_for_all_vehicles(self, **arguments):
        for vehicle in self.vehicles:
            vehicle.update(arguments)


def capacity(draft, random):
    draft.instance["demands"] = draft.for_customers(random.randint(1, 20, draft.nodes))
    draft.set_for_all_vehicles(capacity=110)


def windows(draft, random):
    opens = random.randint(0, DAY - 400, draft.nodes)
    hours = np.column_stack([opens, opens + random.randint(120, 300, draft.nodes)])
    hours[0] = 0, DAY
    draft.instance["time_windows"] = hours.tolist()


def one_way_roads(draft, random):
    """Times that differ from distances, and a few roads that are missing."""
    shape = draft.nodes, draft.nodes
    distances = draft.straight_lines() + random.randint(0, 15, shape)
    distances[1:, 1:][random.random_sample((draft.customers, draft.customers)) < 0.1] = np.inf
    np.fill_diagonal(distances, 0)
    draft.instance["distances"] = distances
    draft.instance["durations"] = draft.straight_lines() + random.randint(0, 15, shape)


def small_fleet(draft, random):
    draft.set_for_all_vehicles(count=3)


def second_type(draft, random):
    draft.vehicles.append(draft.vehicles[0] | {"count": 2 + draft.customers // 40})
    draft.vehicles[-1]["capacity"] = 180


def second_dimension(draft, random):
    volumes = draft.for_customers(random.randint(1, 9, draft.nodes))
    draft.instance["demands"] = np.column_stack([draft.instance["demands"], volumes])
    for vehicle in draft.vehicles:
        vehicle["capacity"] = vehicle["capacity"], 42


def pickups(draft, random):
    demands = draft.instance["demands"]
    draft.instance["pickups"] = draft.for_customers(random.randint(0, 26, len(demands)))
    if demands.ndim == 2:
        draft.instance["pickups"] = draft.instance["pickups"][:, None] * [1, 0]


def collections(draft, random):
    """Some customers only send goods back."""
    sending = draft.every(4)
    draft.instance["pickups"] = draft.instance["demands"] * sending
    draft.instance["demands"] = draft.instance["demands"] * ~sending


def backhauls(draft, random):
    draft.instance["backhauls"] = True


def skills(draft, random):
    draft.instance["skills"] = ["cold" if x else None for x in draft.every(9, first=3)]
    draft.vehicles[-1]["skills"] = ["cold"]


def pins(draft, random):
    draft.instance["pins"] = [1 if node in (2, 5, 8) else None for node in range(draft.nodes)]


def prizes(draft, random):
    amounts = random.randint(1, 25, draft.nodes)
    draft.instance["prizes"] = np.where(draft.every(3), amounts, np.inf)


def priorities(draft, random):
    draft.instance["priorities"] = draft.for_customers(random.randint(0, 3, draft.nodes))


def second_depot(draft, random):
    """The last type of vehicle is based there. This rule must come last, as it adds a node."""
    for name, values in draft.instance.items():
        if name == "coordinates":
            draft.instance[name] = np.vstack([values, [10, 90]])
        elif isinstance(values, list):
            draft.instance[name] = [*values, values[0]]
        elif isinstance(values, np.ndarray):
            draft.instance[name] = np.concatenate([values, values[:1]])
    draft.vehicles[-1]["start"] = draft.nodes


def shipments(draft, random):
    deliveries = np.flatnonzero(draft.every(5, first=2))
    draft.instance["shipments"] = [(stop - 1, stop) for stop in deliveries.tolist()]
    draft.instance["demands"][deliveries - 1] = 0
    for delivery in deliveries:
        # It stays open, or its window could close before its pickup's opens.
        draft.instance["time_windows"][delivery][1] = DAY


def several_windows(draft, random):
    """Some customers close in the middle of their windows."""
    for node in np.flatnonzero(draft.every(5, first=3)):
        opens, closes = draft.instance["time_windows"][node]
        draft.instance["time_windows"][node] = [(opens, opens + 20), (closes - 20, closes)]


def release_times(draft, random):
    latest = [np.max(hours) - 110 for hours in draft.instance["time_windows"]]
    draft.instance["release_times"] = np.minimum(250, latest) * draft.every(6, first=4)


def setup_times(draft, random):
    draft.instance["setup_times"] = draft.for_customers(random.randint(5, 25, draft.nodes))


def own_service_times(draft, random):
    times = draft.for_customers(random.randint(15, 40, draft.nodes))
    draft.vehicles[0]["service_times"] = times


def own_roads(draft, random):
    detours = random.randint(0, 30, (draft.nodes, draft.nodes))
    draft.vehicles[0]["distances"] = draft.straight_lines() + detours


def tolls(draft, random):
    shape = draft.nodes, draft.nodes
    draft.set_for_all_vehicles(tolls=40 * (random.random_sample(shape) < 0.3))


def late_service(draft, random):
    draft.instance.update(late_costs=0.25, max_lateness=60)


def longest_rides(draft, random):
    draft.instance["max_ride_times"] = 260


def for_all_vehicles(**arguments):
    return lambda draft, random: draft.set_for_all_vehicles(**arguments)


def for_first_type(**arguments):
    return lambda draft, random: draft.vehicles[0].update(arguments)


def for_last_type(**arguments):
    return lambda draft, random: draft.vehicles[-1].update(arguments)


RULES = {
    "capacity": capacity,
    "windows": windows,
    "one-way roads": one_way_roads,
    "small fleet": small_fleet,
    "second type": second_type,
    "second dimension": second_dimension,
    "pickups": pickups,
    "collections": collections,
    "backhauls": backhauls,
    "skills": skills,
    "pins": pins,
    "prizes": prizes,
    "priorities": priorities,
    "second depot": second_depot,
    "open routes": for_first_type(end=None),
    "shift": for_first_type(shift=(100, 520)),
    "max_duration": for_all_vehicles(max_duration=330),
    "max_distance": for_all_vehicles(max_distance=170),
    "max_stops": for_all_vehicles(max_stops=7),
    "speed": for_first_type(speed=0.5),
    "own roads": own_roads,
    "fixed_cost": for_last_type(fixed_cost=250),
    "distance_cost": for_last_type(distance_cost=2),
    "duration_cost": for_all_vehicles(duration_cost=1),
    "overtime": for_all_vehicles(overtime_after=250, overtime_cost=2),
    "shipments": shipments,
    "several windows": several_windows,
    "breaks": for_all_vehicles(breaks=[Break(60, (300, 360))]),
    "reloads": for_all_vehicles(reloads=2, reload_time=15),
    "release times": release_times,
    "setup times": setup_times,
    "own service times": own_service_times,
    "max_driving": for_all_vehicles(max_driving=170),
    "driving_cost": for_last_type(driving_cost=2),
    "service_cost": for_last_type(service_cost=2),
    "tolls": tolls,
    "late service": late_service,
    "longest rides": longest_rides,
    "lunch if working": for_all_vehicles(breaks=[Break(60, (420, 480), only_if_working=True)]),
    "driving_break": for_all_vehicles(driving_break=(70, 40)),
}


def build(customers, rules, seed=0):
    """Customers on a square of side 100, with the depot in the middle, under those rules."""
    points = np.random.RandomState([seed, customers]).randint(0, 101, (customers + 1, 2))
    points[0] = 50, 50
    arguments = {"coordinates": points, "service_times": 10, "rounding": "round"}
    draft = Draft(customers, arguments, [{"count": None}])
    for rule in rules:
        RULES[rule](draft, np.random.RandomState([seed, zlib.crc32(rule.encode())]))
    first, *others = draft.vehicles
    if not others and first.keys() <= {"count", "capacity"}:
        return Instance(
            **arguments, vehicles=first["count"], capacity=first.get("capacity", np.inf)
        )
    return Instance(**arguments, fleet=[Vehicle(**vehicle) for vehicle in draft.vehicles])
