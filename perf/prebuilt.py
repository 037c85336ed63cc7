"""An installed wheel beside this checkout, whose kernels g++ builds for this CPU.

Give it the folder of a virtual environment that has the wheel for this platform.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import geometric_mean

from timing import Targets

PERF = Path(__file__).resolve().parent
ROUNDS = 3


def kernel_times(python: Path, folder: Path | str) -> dict[str, float]:
    """Time the main kernels, with the package that is found from that folder."""
    program = f"""
import json, sys
sys.path.append({str(PERF)!r})
import numpy as np, moves, timing
from gpu_gapcp import Evaluator, shortest_paths
evaluator = Evaluator(moves.problems(100)["time windows"], "native", threads=1)
tours = np.random.default_rng(0).random((10_000, moves.CUSTOMERS)).argsort() + 1
arcs = np.random.default_rng(0).random((400, 400))
jobs = {{"Split": lambda: evaluator(tours), "paths": lambda: shortest_paths(arcs, "native", 1)}}
print(json.dumps(moves.measure() | timing.fastest(jobs, 20)))
"""
    return json.loads(subprocess.check_output([python, "-c", program], cwd=folder, timeout=600))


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
            (kernel_times(programs / "python", empty), kernel_times(sys.executable, PERF.parent))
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
