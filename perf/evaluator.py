"""The evaluator's speed, through the public call with validation on.

For an AVX2-only build, run with GAPCP_CXXFLAGS=-march=haswell.
"""

import ctypes
import subprocess
import tempfile
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import numpy as np
import pyvrp
from peers import pyvrp_data
from timing import Targets, fastest, public_instance

from gpu_gapcp import Evaluator, Instance, solve

TOURS = 1000
random = np.random.default_rng(1)


def random_tours(count: int, customers: int) -> Any:
    return random.permuted(np.tile(np.arange(1, customers + 1, dtype=np.int32), (count, 1)), axis=1)


def near_optimal_tours(instance: Instance) -> Any:
    """A good plan's routes in random orders, each tour with two neighbouring stops swapped."""
    routes = solve(instance, seconds=3).routes
    orders = (random.permutation(len(routes)) for _ in range(TOURS))
    tours = np.array([[stop for k in order for stop in routes[k]] for order in orders], np.int32)
    rows, at = np.arange(TOURS), random.integers(1, instance.customers, TOURS)
    tours[rows, at], tours[rows, at - 1] = tours[rows, at - 1], tours[rows, at]
    return tours


def compile_gather() -> Callable[..., None]:
    with tempfile.TemporaryDirectory() as folder:
        library, source = f"{folder}/gather.so", Path(__file__).with_name("gather.cpp")
        flags = ["-O3", "-march=native", "-shared", "-fPIC"]
        subprocess.run(["c++", *flags, source, "-o", library], check=True)
        return ctypes.CDLL(library).sum_arcs


def compare(instance: Instance, tours: Any, gather: Callable[..., None]) -> dict[str, float]:
    """Nanoseconds per customer."""
    nodes = np.arange(instance.customers + 1)
    arcs = np.rint(10 * instance.distance(nodes[:, None], nodes)).astype(np.int32)
    native, numpy = Evaluator(instance, "native", 1), Evaluator(instance, "numpy")
    sums = np.empty(TOURS, np.int64)
    times = fastest(
        {
            "native": lambda: native(tours),
            "arc sum": lambda: arcs[tours[:, :-1], tours[:, 1:]].sum(1),
            "gather": lambda: gather(arcs.ctypes, len(nodes), tours.ctypes, TOURS, sums.ctypes),
        },
        rounds=50,
    )
    # PyVRP has no Split, so it gets the routes ready cut, and a fleet that can drive them.
    data = pyvrp_data(instance)
    data = data.replace(vehicle_types=[data.vehicle_type(0).replace(num_available=len(nodes))])
    plans = [[[c - 1 for c in r] for r in plan] for plan in native(tours, routes=True).routes]
    times |= fastest(
        {
            "numpy": lambda: numpy(tours),
            "PyVRP": lambda: [pyvrp.Solution(data, plan).distance() for plan in plans],
        },
        rounds=3,
    )
    return {name: 1e9 * seconds / tours.size for name, seconds in times.items()}


def unrounded() -> None:
    """What it costs when integers cannot hold the data, beside R104 in tenths."""
    tenths, tours = public_instance("R104"), random_tours(TOURS, 100)
    terms = {x: getattr(tenths, x) for x in ("demands", "capacity", "service_times")}
    points, windows = tenths.coordinates, tenths.time_windows
    arcs = np.hypot(*(points[:, None] - points).T)
    avoided, far = arcs.copy(), points.copy()
    avoided[3, 4], far[7] = 99_999_999, 1e7
    instances = {
        "tenths": tenths,
        "exact": Instance(points, time_windows=windows, **terms),
        "an arc to avoid": Instance(distances=avoided, time_windows=windows, **terms),
        "a far stop, no windows": Instance(far, **terms),
    }
    calls = {name: partial(Evaluator(x, "native", 1), tours) for name, x in instances.items()}
    times = fastest(calls, rounds=30)
    print(", ".join(f"{name}: {times[name] / times['tenths']:.1f}" for name in times))


def scaling(targets: Targets) -> None:
    instance = public_instance("R104")
    one, two = (Evaluator(instance, "native", threads) for threads in (1, 2))
    tours = random_tours(1_000_000, 100)
    times = fastest(
        {
            "one": lambda: one(tours),
            "two": lambda: two(tours),
            "tenth": lambda: one(tours[:100_000]),
        },
        rounds=7,
    )
    print(f"a million tours of R104: {times['one']:.2f} s, {times['two']:.2f} s on two threads")
    targets.expect("two threads over one", times["one"] / times["two"], least=1.7)
    targets.expect("a million tours over 100,000", times["one"] / times["tenth"], most=11.5)
    tracemalloc.start()
    scores = two(tours)
    kept, peak = tracemalloc.get_traced_memory()
    targets.expect(f"scratch for {len(scores):,} tours, MB", (peak - kept) / 1e6, most=64)


if __name__ == "__main__":
    targets, gather, ratios = Targets(), compile_gather(), []
    print("| Instance | Tours | native | arc sum | gather | numpy | PyVRP | native / arc sum |")
    for name in ("R104", "RC208", "r1_10_4", "r2_10_4"):
        instance = public_instance(name)
        for kind, tours in (
            ("random", random_tours(TOURS, instance.customers)),
            ("near-optimal", near_optimal_tours(instance)),
        ):
            times = compare(instance, tours, gather)
            ratios.append(times["native"] / times["arc sum"])
            cells = " | ".join(f"{value:.1f}" for value in times.values())
            print(f"| {name} | {kind} | {cells} | {ratios[-1]:.2f} |", flush=True)
    targets.expect("native over arc sum, geometric mean", geometric_mean(ratios), most=1.2)
    unrounded()
    scaling(targets)
    targets.exit()
