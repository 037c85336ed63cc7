"""Whether more time buys better plans: mean gap to best known, beside another version's.

Runs on one thread take turns on the cores, and runs on two have the machine to themselves.
"""

import argparse
import os
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from statistics import fmean, stdev
from typing import NamedTuple

from peers import solve_checkout
from race import Solver, gap
from sets import load_set
from timing import Targets

HERE = str(Path(__file__).resolve().parent.parent)


class Job(NamedTuple):
    """It has met its goal with that gap, or with that share of the other version's."""

    set: str
    seconds: float
    threads: int
    goal: float = 0
    share: float = 0


JOBS = {
    "x": Job("cvrp", 10, 1, goal=0.2, share=0.6),
    "long-routes": Job("homberger-long", 10, 1, share=0.7),
    "full-vans": Job("ortec-full", 8, 1, goal=0.4),
    "x-minute": Job("cvrp", 60, 2, goal=0.12),
    "homberger-minute": Job("homberger-1000", 60, 2, goal=0.3),
}


def mean_gaps(job: Job, folders: list[str], seeds: int, every: int) -> list[float]:
    """Return each checkout's mean gap, and print it with each instance's."""
    cases = load_set(job.set)[::every]
    solvers: list[Solver] = [partial(solve_checkout, x, threads=job.threads) for x in folders]
    with ProcessPoolExecutor(max(1, (os.cpu_count() or 1) // job.threads)) as pool:
        runs = [
            [
                [pool.submit(gap, solver, *case, job.seconds, seed) for solver in solvers]
                for seed in range(1, seeds + 1)
            ]
            for case in cases
        ]
    means = []
    for index, folder in enumerate(folders):
        gaps = [[by_solver[index].result() for by_solver in by_seed] for by_seed in runs]
        by_seed = [fmean(column) for column in zip(*gaps, strict=True)]
        error = f" ± {stdev(by_seed) / seeds**0.5:.2f}" if seeds > 1 else ""
        each = " ".join(f"{fmean(own):.2f}" for own in gaps)
        print(f"  {folder}: {fmean(by_seed):.3f}%{error} ({each})", flush=True)
        means.append(fmean(by_seed))
    return means


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", nargs="+", choices=JOBS, default=list(JOBS))
    parser.add_argument("--beside", metavar="FOLDER", help="a checkout of release 903ca49")
    parser.add_argument("--seeds", type=int, default=3, help="runs of a minute have one")
    parser.add_argument("--every", type=int, default=1, help="take only every n-th instance")
    options, targets = parser.parse_args(), Targets()
    for name in options.jobs:
        job = JOBS[name]
        print(f"{job.set}, {job.seconds} s on {job.threads} thread(s)")
        folders = [HERE, *filter(None, [options.beside])]
        seeds = options.seeds if job.seconds < 60 else 1
        ours, *others = mean_gaps(job, folders, seeds, options.every)
        most = max([job.goal, *(job.share * other for other in others)])
        if most:
            targets.expect("gap, %", ours, most=most)
    targets.exit()
