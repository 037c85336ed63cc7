"""An installed wheel beside this checkout, whose kernels g++ builds for this CPU.

Give it the folder of a virtual environment that has the wheel for this platform.
"""

import argparse
import os
import subprocess
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import geometric_mean

import moves
import numpy as np
from timing import PERF, Targets, fastest, measure_in

from gpu_gapcp import Batch, Evaluator, Penalties, shortest_paths, solve
from gpu_gapcp.benchmarks.builtin import generate

ROUNDS = 3


def other_jobs() -> dict[str, Callable[[], object]]:
    """Return calls that use the kernels which moves.py does not time."""
    random = np.random.default_rng(0)
    problems = moves.problems(100)
    windows = problems["time windows"]
    tours = random.random((5000, moves.CUSTOMERS)).argsort() + 1
    given = np.insert(tours, range(5, moves.CUSTOMERS, 5), 0, axis=1)
    unrounded = generate("mixed", "tight", moves.CUSTOMERS, rounding="exact")
    batch = Batch(random.random((50, moves.CUSTOMERS + 1, 2)), demands=1, capacity=10)
    native = {"backend": "native", "threads": 1}
    searched = partial(solve, generations=3, **native)
    return {
        "Split": partial(Evaluator(windows, **native), tours),
        "Split with its routes": partial(Evaluator(windows, **native), tours, routes=True),
        "Split of unrounded arcs": partial(Evaluator(unrounded, **native), tours),
        "Split with few vehicles": partial(Evaluator(windows, max_vehicles=25, **native), tours),
        "Split with penalties": partial(Evaluator(windows, penalties=Penalties(), **native), tours),
        "greedy cuts": partial(Evaluator(windows, cut="greedy", **native), tours),
        "given cuts": partial(Evaluator(windows, cut="given", **native), given),
        "given cuts and a break": partial(
            Evaluator(problems["a break"], cut="given", **native), given
        ),
        "a batch": partial(Evaluator(batch, **native), tours.reshape(50, 100, -1)),
        "paths": partial(shortest_paths, random.random((400, 400)), **native),
        "ga-pcp": partial(searched, windows, "ga-pcp"),
        "memetic": partial(searched, windows),
        "memetic, decomposed": partial(searched, generate("mixed", "tight", 1000)),
    }


def measure() -> dict[str, float]:
    return moves.measure() | fastest(other_jobs(), 10)


def first_plan_seconds(command: Path, folder: str) -> float:
    """Time a new process that plans the template's day, with no compiler and an empty cache."""
    environment = os.environ | {"PATH": "", "GAPCP_CACHE": folder}
    terms = {"cwd": folder, "env": environment, "check": True, "capture_output": True}
    subprocess.run([command, "template", "day.xlsx"], **terms)
    started = time.perf_counter()
    subprocess.run([command, "solve", "day.xlsx", "--seconds", "1", "--backend", "native"], **terms)
    return time.perf_counter() - started


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("environment", type=Path)
    programs = parser.parse_args().environment.resolve() / "bin"
    targets = Targets()
    with tempfile.TemporaryDirectory() as empty:
        seconds = first_plan_seconds(programs / "gapcp-gpu", empty)
        targets.expect("the template's day with --seconds 1, s", seconds, most=2)
        rounds = [
            (
                measure_in(empty, "prebuilt", programs / "python"),
                measure_in(PERF.parent, "prebuilt"),
            )
            for _ in range(ROUNDS)
        ]
    ratios = {
        name: min(wheel[name] for wheel, _ in rounds) / min(local[name] for _, local in rounds)
        for name in rounds[0][0]
    }
    for name, ratio in ratios.items():
        print(f"{name:44}{ratio:.2f}")
    targets.expect("the wheel's time over g++'s, mean", geometric_mean(ratios.values()), most=1.1)
    targets.expect("the same, at worst", max(ratios.values()), most=1.1)
    targets.exit()
