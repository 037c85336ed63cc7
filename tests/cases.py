"""Seeded instances that are awkward on purpose, and oracles that try everything."""

import itertools
import math

import numpy as np

from gpu_gapcp import Instance, Vehicle


def awkward_instance(seed, customers, missing=0.0, unservable=False, horizon=300, **options):
    """Asymmetric and non-metric, with travel times unrelated to distances."""
    random = np.random.default_rng(seed)
    nodes = customers + 1
    distances, durations = random.integers(0, 40, (2, nodes, nodes)).astype(float)
    distances[random.random((nodes, nodes)) < missing] = np.inf
    ready = random.integers(0, horizon // 2, nodes)
    due = ready + random.integers(0 if unservable else 45, horizon // 2, nodes)
    ready[0], due[0] = random.integers(0, 3), horizon
    settings = {
        "demands": [0, *random.integers(0, 10, customers)],
        "capacity": int(random.integers(8 if unservable else 10, 40)),
        "time_windows": np.column_stack([ready, due]),
        "service_times": random.integers(0, 3, nodes),
    }
    return Instance(distances=distances, durations=durations, **settings | options)


def random_tours(seed, count, customers):
    rows = np.tile(np.arange(1, customers + 1, dtype=np.int32), (count, 1))
    return np.random.default_rng(seed).permuted(rows, axis=1)


def every_cut(tour):
    tour = list(map(int, tour))
    for marks in itertools.product((False, True), repeat=len(tour) - 1):
        bounds = [0, *(i + 1 for i, mark in enumerate(marks) if mark), len(tour)]
        yield [tour[a:b] for a, b in itertools.pairwise(bounds)]


def route_pricer(instance):
    """A route's length, or inf if it is infeasible. Uses no product code but the arcs."""
    nodes = np.arange(instance.customers + 1)
    distance = instance.distance(nodes[:, None], nodes).tolist()
    duration = instance.duration(nodes[:, None], nodes).tolist()
    windows, service = instance.time_windows.tolist(), instance.service_times.tolist()

    def price(route):
        clock, length = windows[0][0], 0
        for a, b in itertools.pairwise([0, *route, 0]):
            clock = max(clock + service[a] + duration[a][b], windows[b][0])
            length += distance[a][b]
            if clock > windows[b][1] + 1e-9:
                return math.inf
        return length if instance.demands[list(route)].sum() <= instance.capacity else math.inf

    return price


def best_plan(instance, plans, vehicle_cost=0, limit=math.inf):
    """(distance, vehicles) of the cheapest plan, fewest vehicles first among equals."""
    price = route_pricer(instance)
    priced = [(sum(map(price, plan)), len(plan)) for plan in plans if len(plan) <= limit]
    best = min(priced, key=lambda x: (x[0] + vehicle_cost * x[1], x[1]))
    return best if best[0] < math.inf else (math.inf, 0)


def optimum(instance, **terms):
    orders = itertools.permutations(range(1, instance.customers + 1))
    return best_plan(instance, (plan for order in orders for plan in every_cut(order)), **terms)


SOLOMON = """\
DEMO

VEHICLE
NUMBER     CAPACITY
  3         20

CUSTOMER
CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE   TIME

    0      10         10          0          0        200          0
    1      13         14          8         10         50          5
    2      45.5      -10          7          0        120          5
    3       2         25          9         60         90          5
    4      18          3          6          0        150          2.5
"""


def random_batch(seed, count, customers, kind="windows", **options):
    """The arguments of a Batch, as learning libraries draw them or with awkward roads."""
    random, shape = np.random.default_rng(seed), (count, customers + 1)
    terms = {
        "coordinates": random.random((*shape, 2)) * 100,
        "demands": random.integers(1, 10, shape) * (np.arange(customers + 1) > 0),
        "capacity": random.integers(15, 40, count),
    }
    if kind != "loads":
        ready = random.random(shape) * 200
        windows = np.stack([ready, ready + 145 + random.random(shape) * 30], axis=-1)
        windows[:, 0] = 0, 530
        terms |= {"time_windows": windows, "service_times": random.random(shape) * 5}
    if kind == "roads":
        distances, durations = random.random((2, *shape, customers + 1)) * 90
        distances[:, 1:, 1:][random.random((count, customers, customers)) < 0.05] = np.inf
        terms |= {"coordinates": None, "distances": distances, "durations": durations}
    return terms | options


def instances_of(terms):
    """The same problems, made without Batch."""
    count = len(terms["demands"])
    return [
        Instance(**{k: x[b] if isinstance(x, np.ndarray) else x for k, x in terms.items()})
        for b in range(count)
    ]


def stacked_tours(seed, count, each, customers):
    return random_tours(seed, count * each, customers).reshape(count, each, customers)


def batch_with_rules(seed, count, customers, kind="windows", **options):
    """The arguments of a Batch in which each instance has its own mix of the further rules."""
    terms = random_batch(seed, count, customers, kind, **options)
    random = np.random.default_rng([seed, 1])

    def some_instances():
        return random.random(count) < 0.5

    is_pickup = (random.random(terms["demands"].shape) < 0.3) & some_instances()[:, None]
    return terms | {
        "demands": terms["demands"] * ~is_pickup,
        "pickups": terms["demands"] * is_pickup,
        "open_routes": some_instances(),
        "max_distance": np.where(some_instances(), 290, np.inf),
        "max_duration": np.where(some_instances(), 310, np.inf),
        "deliveries_first": some_instances(),
    }


def instances_with_rules(terms):
    """The same problems, made without Batch."""
    instances = []
    for index in range(len(terms["demands"])):
        own = {k: x[index] if isinstance(x, np.ndarray) else x for k, x in terms.items()}
        vehicle = Vehicle(
            own.pop("vehicles", None),
            own.pop("capacity"),
            end=None if own.pop("open_routes", False) else 0,
            max_distance=own.pop("max_distance", np.inf),
            max_duration=own.pop("max_duration", np.inf),
        )
        instances.append(Instance(**own, fleet=[vehicle]))
    return instances


def scattered_zeros(seed, tours, zeros):
    """Given cuts: the tours with so many zeros among their stops, in random order."""
    padded = np.pad(tours, [(0, 0)] * (tours.ndim - 1) + [(0, zeros)])
    return np.random.default_rng(seed).permuted(padded, axis=-1)


def routes_between_zeros(row):
    return [list(map(int, stops)) for is_stop, stops in itertools.groupby(row, bool) if is_stop]
