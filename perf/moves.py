"""Microseconds for one move of each annealing kernel, on one thread. It needs no data.

Each problem has 100 customers. The time is that of `improve` on a plan that is already good, less
that of a call with one move. With `--beside FOLDER`, another checkout takes turns with this one.
"""

import argparse
import math
from collections.abc import Callable
from functools import partial
from inspect import signature
from pathlib import Path

import numpy as np
from timing import PERF, fastest, measure_in

from gpu_gapcp import Break, Evaluator, Instance, Vehicle, improve

CUSTOMERS, MOVES, TURNS = 100, 3000, 15
CAPACITIES = {"10 stops a route": 100, "33 stops a route": 340}
# A move with each of these rules should take at most three times as long as in the problem without.
WITHOUT = {
    "late service": "time windows",
    "longest rides": "shipments",
    "a break that falls due": "a break",
    "the template's rules": "a longest duration",
    "a driving break": "time windows",
}


def problems(capacity: int) -> dict[str, Instance]:
    """The same customers under rules that take each kernel."""
    random, nodes = np.random.RandomState(0), CUSTOMERS + 1
    points, demands = random.randint(0, 101, (nodes, 2)), random.randint(1, 20, nodes)
    opens = random.randint(0, 600, nodes)
    windows = np.column_stack([opens, opens + 500])
    points[0], demands[0], windows[0] = (50, 50), 0, (0, 1300)
    untimed = {"coordinates": points, "demands": demands, "rounding": "round"}
    timed = untimed | {"time_windows": windows, "service_times": 10}
    durations = np.rint(np.linalg.norm(points[:, None] - points, axis=2) * 1.1)

    def fleet(**rules: object) -> list[Vehicle]:
        return [Vehicle(None, capacity, **rules)]

    pairs = [(stop, stop + 1) for stop in range(1, nodes - 1, 4)]
    shipped = timed | {"demands": demands * (np.arange(nodes) % 4 != 1), "shipments": pairs}
    found = {
        "capacity alone": Instance(**untimed, capacity=capacity),
        "time windows": Instance(**timed, capacity=capacity),
        "a matrix of times": Instance(**timed, capacity=capacity, durations=durations),
        "a fixed cost": Instance(**timed, fleet=fleet(fixed_cost=1)),
        "a longest duration": Instance(**timed, fleet=fleet(max_duration=900)),
        "a longest distance": Instance(**timed, fleet=fleet(max_distance=600)),
        "a break": Instance(**timed, fleet=fleet(breaks=[Break(30, (400, 600))])),
        "shipments": Instance(**shipped, fleet=fleet()),
    }
    if "late_costs" in signature(Instance).parameters:
        found |= later_rules(timed, shipped, fleet)
    return found


def later_rules(timed: dict, shipped: dict, fleet: Callable) -> dict[str, Instance]:
    """These are apart because the checkout beside this one may not have them."""
    lunch = Break(30, (400, 600), only_if_working=True)
    return {
        "late service": Instance(**timed, fleet=fleet(), late_costs=0.1),
        "longest rides": Instance(**shipped, fleet=fleet(), max_ride_times=150),
        "a break that falls due": Instance(**timed, fleet=fleet(breaks=[lunch])),
        "the template's rules": Instance(**timed, fleet=fleet(breaks=[lunch], max_duration=900)),
        "a driving break": Instance(**timed, fleet=fleet(driving_break=(90, 15))),
    }


def measure() -> dict[str, float]:
    """Calls are short and take turns, so that each has some that nothing disturbs."""
    many, one = {}, {}
    for length, capacity in CAPACITIES.items():
        for rules, instance in problems(capacity).items():
            evaluator = Evaluator(instance, "native", cut="given", threads=1)
            tours = improve(evaluator, [[*range(CUSTOMERS + 1), *[0] * 40]], 5 * MOVES)
            many[f"{rules}, {length}"] = partial(improve, evaluator, tours, MOVES)
            one[f"{rules}, {length}"] = partial(improve, evaluator, tours, 1)
    seconds, overhead = fastest(many, TURNS), fastest(one, TURNS)
    return {name: 1e6 * (seconds[name] - overhead[name]) / MOVES for name in many}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--beside", metavar="FOLDER", type=Path, help="another version's checkout")
    parser.add_argument("--rounds", type=int, default=5)
    options = parser.parse_args()
    folders = [PERF.parent, *filter(None, [options.beside])]
    best: list[dict[str, float]] = [{} for _ in folders]
    for _ in range(options.rounds):
        for folder, times in zip(folders, best, strict=True):
            for name, time in measure_in(folder, "moves").items():
                times[name] = min(time, times.get(name, math.inf))
    for name, time in best[0].items():
        line = f"{name:46}{time:7.2f} µs"
        rules, _, length = name.partition(", ")
        if rules in WITHOUT:
            ratio = time / best[0][f"{WITHOUT[rules]}, {length}"]
            line += f", {ratio:.1f} times that of {WITHOUT[rules]}"
        if options.beside and name in best[1]:
            line += f", the other version {best[1][name]:7.2f} µs, ratio {time / best[1][name]:.3f}"
        print(line)
