"""Real fleets against PyVRP: mean gap to the best-known cost, one thread and 10 s each.

GAPCP_RICH has a folder for each set, with .vrp files and their .sol files. Each solver reads the
files itself, and its gap is to its own price of the best-known plan. The checker prices ours.
"""

import argparse
import math
import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import fmean

import pyvrp
import pyvrp.stop
from peers import apart
from timing import Targets

from gpu_gapcp import check, read_instance, solve
from gpu_gapcp.formats.solutions import read_plan
from gpu_gapcp.formats.stored_stops import routes_on

SECONDS = 10
# With the rounding under which PyVRP reads each.
SETS = {
    "mdvrptw": "exact",
    "hfvrp": "exact",
    "pcvrptw": "dimacs",
    "vrpb": "round",
    "sdvrptw": "exact",
    "mtvrptwr": "dimacs",
}


def our_gap(path: Path, seed: int) -> float:
    instance = read_instance(path)
    known = check(instance, routes_on(instance, read_plan(path.with_suffix(".sol"))))
    plan = solve(instance, seconds=SECONDS, seed=seed, threads=1)
    return 100 * (plan.cost / known.cost - 1) if plan.feasible else math.inf


def _pyvrp_gap(path: Path, seed: int) -> float:
    data = pyvrp.read(path, SETS[path.parent.name])
    result = pyvrp.solve(data, pyvrp.stop.MaxRuntime(SECONDS), seed, collect_stats=False)
    known = pyvrp.read_solution(path.with_suffix(".sol"), data)
    prices = pyvrp.CostEvaluator([0] * data.num_load_dimensions, 0, 0)
    return 100 * (result.cost() / prices.penalised_cost(known) - 1)


def pyvrp_gap(path: Path, seed: int) -> float:
    try:
        return apart(_pyvrp_gap, path, seed, time_out=3 * SECONDS)
    except multiprocessing.TimeoutError:
        return math.inf


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sets", nargs="+", choices=SETS, default=list(SETS))
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--peer-seeds", type=int, default=1)
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    options, targets = parser.parse_args(), Targets()
    with ProcessPoolExecutor(options.jobs, multiprocessing.get_context("spawn")) as pool:
        for name in options.sets:
            paths = sorted(Path(os.environ.get("GAPCP_RICH", ""), name).glob("*.vrp"))
            if not paths:
                raise SystemExit(f"the set {name} was not found: set GAPCP_RICH")
            runs = [
                [pool.submit(gap, path, seed + 1) for path in paths for seed in range(seeds)]
                for gap, seeds in ((our_gap, options.seeds), (pyvrp_gap, options.peer_seeds))
            ]
            ours, theirs = ([run.result() for run in own] for own in runs)
            # A peer's failed runs are left out of its mean; ours would spoil ours.
            peer = fmean([x for x in theirs if x < math.inf] or [math.inf])
            print(f"{name}: memetic {fmean(ours):.2f}% (worst {max(ours):.2f}%),", end=" ")
            print(f"PyVRP {peer:.2f}% ({theirs.count(math.inf)} of {len(theirs)} failed)")
            if name == "sdvrptw" or peer == math.inf:  # On that set PyVRP seldom stops.
                targets.expect("gap, %", fmean(ours), most=1)
            else:
                targets.expect(
                    "over PyVRP's", fmean(ours) / peer, most=1 / 2 if name == "mtvrptwr" else 1 / 3
                )
    targets.exit()
