"""Draws a seeded random problem for a set of named rules.

Each rule has a function that adds it to a problem, and random numbers of its own. So the same seed
with one rule fewer gives the same problem without that rule, which is how the tests see it bind.
"""

import math
import random
from collections.abc import Callable
from typing import NamedTuple

from tests.oracle.dice import MOST_DEPOTS, Dice
from tests.oracle.problem import ALWAYS_OPEN, INF, Problem

# Whole numbers, decimals and irrational numbers take different paths into the kernels' integers.
UNITS = [1, 0.1, math.pi]


def draw(seed, customers, rules, unit=1):
    """A problem with exactly those rules. Lengths and times are whole multiples of `unit`.

    With no rule, any number of identical vehicles drive straight lines from one depot.
    """
    if unknown := set(rules) - set(RULES):
        raise ValueError(f"no such rules: {sorted(unknown)}")
    nodes = customers + (MOST_DEPOTS if "depots" in rules else 1)
    problem = Problem(range(1, customers + 1), {"demands": [[0]] * nodes}, [{"count": None}])
    dice = Dice(f"{seed} {customers}", problem, unit)
    problem.arguments["demands"] = dice.by_customer(lambda: [dice.randint(0, 7)], [0])
    problem.arguments["coordinates"] = [
        [dice.amount(0, 20), dice.amount(0, 20)] for _ in range(nodes)
    ]
    for name, rule in RULES.items():
        if name in rules:
            rule.add(problem, Dice(f"{seed} {customers} {name}", problem, unit))
    return problem


def draw_mix(seed, customers, among, unit=1):
    """A problem with some of those rules, each by its own chance."""
    rng = random.Random(f"mix {seed}")
    chosen = {name for name, rule in RULES.items() if rng.random() < rule.chance}
    return draw(seed, customers, chosen & among, unit)


def of_vehicles(argument, value):
    """The function for a rule that is one argument of `Vehicle`, and that some types have."""

    def add(problem, dice):
        for vehicle_type in dice.some(problem.fleet):
            vehicle_type[argument] = value(dice)

    return add


def of_problem(argument, value):
    """The function for a rule that is one argument of `Instance`."""

    def add(problem, dice):
        problem.arguments[argument] = value(dice)

    return add


def add_overtime(problem, dice):
    for vehicle_type in dice.some(problem.fleet):
        vehicle_type["overtime_after"] = dice.amount(10, 59)
        vehicle_type["overtime_cost"] = dice.randint(1, 4)


def add_vehicle_types(problem, dice):
    """The types are alike until later rules give each its own values."""
    problem.fleet += [{"count": None} for _ in range(dice.choice([1, 1, 2]))]


def add_vehicles(problem, dice):
    """There are at most three in all."""
    counts = {1: [[1], [2], [2], [3]], 2: [[1, 1], [2, 1], [1, 2]], 3: [[1, 1, 1]]}
    chosen = dice.choice(counts[len(problem.fleet)])
    for vehicle_type, count in zip(problem.fleet, chosen, strict=True):
        vehicle_type["count"] = count


def add_distances(problem, dice):
    del problem.arguments["coordinates"]
    problem.arguments["distances"] = roads(dice)


def add_missing_roads(problem, dice):
    for owner in [problem.arguments, *problem.fleet]:
        for matrix in (owner[name] for name in ("distances", "durations") if name in owner):
            arcs = [(a, b) for a in problem.nodes for b in problem.nodes if a != b]
            for origin, destination in dice.some(arcs, 0.08):
                matrix[origin][destination] = INF


def add_capacity(problem, dice):
    for vehicle_type in problem.fleet:
        vehicle_type["capacity"] = dice.load(6, 5 + 3 * len(problem.customers))


def add_dimensions(problem, dice):
    second = dice.by_customer(lambda: dice.randint(0, 7), 0)
    demands = problem.arguments["demands"]
    for node in problem.nodes:
        demands[node] = [*demands[node], second[node]]
    for vehicle_type in problem.fleet:
        if "capacity" in vehicle_type:
            vehicle_type["capacity"].append(dice.randint(6, 5 + 3 * len(problem.customers)))


def add_pickups(problem, dice):
    pickups = dice.by_customer(lambda: dice.load(0, 7), [0] * problem.dimensions)
    pickups[dice.choice(problem.customers)] = dice.load(1, 7)
    problem.arguments["pickups"] = pickups


def add_backhauls(problem, dice):
    """Each stop is a delivery or a pickup, and never both."""
    nothing = [0] * problem.dimensions
    pickups = [nothing] * len(problem.nodes)
    for stop in dice.some(problem.customers, 0.25):
        pickups[stop] = dice.load(1, 7)
        problem.arguments["demands"][stop] = nothing
    problem.arguments |= {"backhauls": True, "pickups": pickups}


def add_deliveries_first(problem, dice):
    """The same stops, unless they are there already, but a route may have pickups alone."""
    if not problem.arguments.get("backhauls"):
        add_backhauls(problem, dice)
        problem.arguments["backhauls"] = False
    problem.arguments["deliveries_first"] = True


def add_shipments(problem, dice):
    """They weigh nothing until `add_shipment_loads`, so that each is seen to bind by itself."""
    if len(problem.customers) < 2:
        return
    ends = dice.sample(problem.customers, 2 * dice.randint(1, len(problem.customers) // 2))
    problem.arguments["shipments"] = list(zip(ends[::2], ends[1::2], strict=True))
    nothing = [0] * problem.dimensions
    pickups = problem.arguments["pickups"] = problem.by_node("pickups", nothing)
    for stop in ends:
        problem.arguments["demands"][stop] = pickups[stop] = nothing


def add_shipment_loads(problem, dice):
    for pickup, delivery in problem.shipments:
        amount = dice.load(0, 9)
        given_at = dice.choice(["pickup", "delivery", "both"])
        if given_at != "delivery":
            problem.arguments["pickups"][pickup] = amount
        if given_at != "pickup":
            problem.arguments["demands"][delivery] = amount


def add_time_windows(problem, dice):
    windows = problem.arguments["time_windows"] = problem.by_node("time_windows", ALWAYS_OPEN)
    for node in dice.some(problem.nodes, 0.7):
        if node in problem.customers:
            opens = dice.amount(0, 89)
            windows[node] = [(opens, opens + dice.amount(0, 59))]
        else:
            opens = dice.amount(0, 89) / 8
            windows[node] = [(opens, opens + dice.amount(100, 159))]


def add_several_windows(problem, dice):
    windows = problem.arguments["time_windows"] = problem.by_node("time_windows", ALWAYS_OPEN)
    for stop in dice.some(problem.customers, 0.6):
        windows[stop] = dice.windows(dice.randint(2, 3))


def add_depots(problem, dice):
    problem.arguments["depots"] = len(problem.depots)
    for vehicle_type in problem.fleet:
        vehicle_type["start"] = dice.choice(problem.depots)
        if dice.random() < 0.7:
            vehicle_type["end"] = dice.choice(problem.depots)


def add_open_start(problem, dice):
    for vehicle_type in dice.some(problem.fleet):
        vehicle_type.setdefault("end", vehicle_type.get("start", 0))
        vehicle_type["start"] = None


def add_shift(problem, dice):
    for vehicle_type in dice.some(problem.fleet):
        start = dice.amount(0, 39)
        vehicle_type["shift"] = (start, start + dice.amount(30, 129))


def add_skills(problem, dice):
    skills = problem.arguments["skills"] = problem.by_node("skills", [])
    for stop in dice.some(problem.customers, 0.3):
        skills[stop] = dice.some("ab", 0.2)
    for vehicle_type in problem.fleet:
        vehicle_type["skills"] = [skill for skill in "ab" if dice.random() < 0.6]


def add_pins(problem, dice):
    pins = problem.arguments["pins"] = problem.by_node("pins", None)
    for stop in dice.sample(problem.customers, min(2, len(problem.customers))):
        pins[stop] = dice.choice(list(problem.vehicles))


def add_prizes(problem, dice):
    prizes = problem.arguments["prizes"] = problem.by_node("prizes", INF)
    for stop in dice.some(problem.customers, 0.4):
        prizes[stop] = dice.amount(0, dice.choice([10, 59]))


def add_breaks(problem, dice):
    for vehicle_type in dice.some(problem.fleet):
        vehicle_type["breaks"] = [
            {"duration": dice.amount(0, 11), "window": dice.windows(dice.randint(1, 2), 25 * k)}
            for k in range(dice.randint(1, 2))
        ]


def add_break_max_load(problem, dice):
    breaks = [each for vehicle_type in problem.fleet for each in vehicle_type.get("breaks", [])]
    for each in dice.some(breaks, 0.25):
        each["max_load"] = dice.load(0, 9)


def add_breaks_if_working(problem, dice):
    breaks = [each for vehicle_type in problem.fleet for each in vehicle_type.get("breaks", [])]
    for each in dice.some(breaks, 0.6):
        each["only_if_working"] = True


def add_lateness(problem, dice):
    costs = problem.arguments["late_costs"] = problem.by_node("late_costs", None)
    for stop in dice.some(problem.customers, 0.7):
        costs[stop] = dice.choice([0, 0.5, 1, 3])
        # Windows that close early make lateness worth a thought.
        windows = problem.arguments["time_windows"] = problem.by_node("time_windows", ALWAYS_OPEN)
        if len(windows[stop]) == 1 and dice.random() < 0.7:
            opens = dice.amount(0, 39)
            windows[stop] = [(opens, opens + dice.amount(0, 14))]


def add_max_lateness(problem, dice):
    if "late_costs" in problem.arguments:
        problem.arguments["max_lateness"] = dice.by_customer(lambda: dice.amount(0, 24), 0)


def add_ride_times(problem, dice):
    if problem.shipments:
        limits = [dice.amount(8, 39) for _ in problem.shipments]
        problem.arguments["max_ride_times"] = limits


def add_reloads(problem, dice):
    for vehicle_type in dice.some(problem.fleet, 0.8):
        vehicle_type["reloads"] = None
        if "capacity" in vehicle_type:
            # A large vehicle would seldom need to reload.
            vehicle_type["capacity"] = [8] * problem.dimensions


def of_reloading_vehicles(argument, value):
    """As `of_vehicles`, for an argument that means nothing without reloads."""

    def add(problem, dice):
        for vehicle_type in problem.fleet:
            if "reloads" in vehicle_type:
                vehicle_type[argument] = value(dice)

    return add


def roads(dice):
    return dice.matrix(1, 29)


def release_times(dice):
    return dice.by_customer(lambda: dice.amount(1, 49), 0)


def priorities(dice):
    return dice.by_customer(lambda: dice.randint(0, 2), 0)


def service_times(dice):
    """A depot's service time is its loading time."""
    return [dice.amount(0, 9) for _ in dice.problem.nodes]


def setup_times(dice):
    return dice.by_customer(lambda: dice.amount(1, 8), 0)


class Rule(NamedTuple):
    add: Callable  # It takes the problem and the dice, and adds the rule to the problem.
    chance: float  # This share of the mixed problems have the rule.
    needs: str = ""  # When it is tested alone, it binds only beside these rules.


# The rules are added in this order, so a rule comes after those whose arguments it reads.
RULES = {
    "vehicle_types": Rule(add_vehicle_types, 0.6, "capacity fixed_cost"),
    "vehicles": Rule(add_vehicles, 1, "capacity"),
    "distances": Rule(add_distances, 1),
    "durations": Rule(of_problem("durations", roads), 0.5, "time_windows"),
    "own_distances": Rule(of_vehicles("distances", roads), 0.15),
    "own_durations": Rule(of_vehicles("durations", roads), 0.15, "time_windows"),
    "missing_roads": Rule(add_missing_roads, 0.2),
    "speed": Rule(of_vehicles("speed", lambda dice: dice.choice([0.5, 1.5])), 0.2, "time_windows"),
    "capacity": Rule(add_capacity, 0.9),
    "dimensions": Rule(add_dimensions, 0.3, "capacity"),
    "pickups": Rule(add_pickups, 0.3, "capacity"),
    "backhauls": Rule(add_backhauls, 0.15),
    "deliveries_first": Rule(add_deliveries_first, 0.1),
    "shipments": Rule(add_shipments, 0.5),
    "shipment_loads": Rule(add_shipment_loads, 0.9, "shipments capacity"),
    "time_windows": Rule(add_time_windows, 0.6),
    "several_windows": Rule(add_several_windows, 0.35, "max_duration"),
    "service_times": Rule(of_problem("service_times", service_times), 0.6, "time_windows"),
    "own_service_times": Rule(of_vehicles("service_times", service_times), 0.15, "max_duration"),
    "setup_times": Rule(of_problem("setup_times", setup_times), 0.15, "max_duration"),
    "own_setup_times": Rule(of_vehicles("setup_times", setup_times), 0.1, "max_duration"),
    "release_times": Rule(of_problem("release_times", release_times), 0.25, "time_windows"),
    "depots": Rule(add_depots, 0.3),
    "open_start": Rule(add_open_start, 0.2),
    "open_end": Rule(of_vehicles("end", lambda dice: None), 0.25),
    "shift": Rule(add_shift, 0.35, "time_windows"),
    "max_duration": Rule(
        of_vehicles("max_duration", lambda dice: dice.amount(25, 89)), 0.35, "time_windows"
    ),
    "max_distance": Rule(of_vehicles("max_distance", lambda dice: dice.amount(20, 69)), 0.35),
    "max_driving": Rule(
        of_vehicles("max_driving", lambda dice: dice.amount(20, 69)), 0.2, "durations"
    ),
    "max_stops": Rule(of_vehicles("max_stops", lambda dice: dice.randint(1, 4)), 0.25),
    "fixed_cost": Rule(
        of_vehicles("fixed_cost", lambda dice: dice.amount(1, 39)), 0.6, "vehicle_types"
    ),
    "distance_cost": Rule(
        of_vehicles("distance_cost", lambda dice: dice.choice([0, 2, 3])),
        0.35,
        "vehicle_types fixed_cost",
    ),
    "duration_cost": Rule(
        of_vehicles("duration_cost", lambda dice: dice.randint(1, 2)), 0.35, "time_windows"
    ),
    "driving_cost": Rule(
        of_vehicles("driving_cost", lambda dice: dice.randint(1, 2)), 0.25, "durations"
    ),
    "service_cost": Rule(
        of_vehicles("service_cost", lambda dice: dice.randint(1, 2)),
        0.25,
        "service_times vehicle_types",
    ),
    "tolls": Rule(of_vehicles("tolls", lambda dice: dice.matrix(0, 19)), 0.15),
    "skills": Rule(add_skills, 0.3, "vehicle_types"),
    "pins": Rule(add_pins, 0.2),
    "prizes": Rule(add_prizes, 0.3),
    "priorities": Rule(of_problem("priorities", priorities), 0.3, "vehicles max_stops"),
    "breaks": Rule(add_breaks, 0.35, "max_duration"),
    "break_max_load": Rule(add_break_max_load, 0.4, "breaks"),
    "reloads": Rule(add_reloads, 0.35, "capacity fixed_cost"),
    "max_reloads": Rule(
        of_reloading_vehicles("reloads", lambda dice: 1), 0.5, "reloads capacity fixed_cost"
    ),
    "reload_at": Rule(
        of_reloading_vehicles("reload_at", lambda dice: dice.choice(dice.problem.depots)),
        0.8,
        "reloads capacity fixed_cost depots",
    ),
    "reload_time": Rule(
        of_reloading_vehicles("reload_time", lambda dice: dice.amount(0, 19)),
        0.35,
        "reloads capacity fixed_cost duration_cost",
    ),
    "overtime": Rule(add_overtime, 0.3, "time_windows"),
    "lateness": Rule(add_lateness, 0.6, "time_windows"),
    "max_lateness": Rule(add_max_lateness, 0.4, "lateness time_windows"),
    "ride_times": Rule(add_ride_times, 0.7, "shipments time_windows"),
    "breaks_if_working": Rule(add_breaks_if_working, 0.7, "breaks duration_cost"),
    "driving_break": Rule(
        of_vehicles("driving_break", lambda dice: (dice.amount(10, 39), dice.amount(1, 14))),
        0.3,
        "time_windows",
    ),
}

# Under these the oracle needs a linear programme for each timing, so most mixes do without them.
TIMETABLE_RULES = {"lateness", "max_lateness", "ride_times", "breaks_if_working", "driving_break"}
ALL_RULES = set(RULES) - TIMETABLE_RULES
# Under these rules a stop may depend on later ones. They take other paths through the kernels,
# which nearly every mix of all the rules would take, so the rest are also mixed without them.
ITINERARY_RULES = {
    "shipments", "shipment_loads", "several_windows", "release_times", "setup_times",
    "own_service_times", "own_setup_times", "max_driving", "driving_cost", "service_cost", "tolls",
    "breaks", "break_max_load", "reloads", "max_reloads", "reload_at", "reload_time",
}  # fmt: skip
FLEET_RULES = ALL_RULES - ITINERARY_RULES
