"""Li and Lim's instances with the fewest vehicles first, on one thread.

Those of 100 and 200 tasks get 10 s, and those of 1,000 get 20 s.
GAPCP_RICH has the folder li_lim, with a best_known.csv of name, vehicles and distance.
"""

import argparse
import csv
import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import fmean

from timing import Targets

from gpu_gapcp import read_instance, solve

FOLDER, SECONDS = Path(os.environ.get("GAPCP_RICH", ""), "li_lim"), 10


def is_large(name: str) -> bool:
    return "_10_" in name


def run(known: dict[str, str], seed: int) -> tuple[int, float]:
    """The vehicles beyond the best-known fleet, and the gap in distance."""
    instance = read_instance(FOLDER / f"{known['name']}.txt")
    seconds = 2 * SECONDS if is_large(known["name"]) else SECONDS
    plan = solve(instance, seconds=seconds, seed=seed, threads=1, objective="vehicles")
    assert plan.feasible
    return plan.vehicles - int(known["vehicles"]), 100 * (
        plan.distance / float(known["distance"]) - 1
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    options, targets, small = parser.parse_args(), Targets(), []
    if not FOLDER.is_dir():
        raise SystemExit("the instances were not found: set GAPCP_RICH")
    with ProcessPoolExecutor(options.jobs, multiprocessing.get_context("spawn")) as pool:
        table = csv.DictReader((FOLDER / "best_known.csv").read_text().splitlines())
        runs = {
            x["name"]: [pool.submit(run, x, k + 1) for k in range(options.seeds)] for x in table
        }
        for name, own in runs.items():
            results = [x.result() for x in own]
            print(name, *(f"{extra:+} vehicles {gap:.2f}%" for extra, gap in results), sep=", ")
            if is_large(name):
                targets.expect("vehicles beyond the best known", max(results)[0], most=1)
            else:
                small += results
    targets.expect("runs with a larger fleet", sum(extra > 0 for extra, _ in small), most=0)
    targets.expect("mean gap, %", fmean(gap for _, gap in small), most=0.5)
    targets.exit()
