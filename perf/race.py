"""`memetic` against PyVRP and commiv: mean gap to best known, one thread and equal time each.

Every plan is priced by the plain checker. Runs take turns on the cores, one to a core.
"""

import argparse
import math
import os
from concurrent.futures import ProcessPoolExecutor
from statistics import fmean

from peers import solve_commiv, solve_pyvrp
from sets import SETS, load_set
from timing import Targets

from gpu_gapcp import Instance, check, solve

SOLVERS = {
    "memetic": lambda instance, seconds, seed: (
        solve(instance, seconds=seconds, seed=seed, threads=1).routes
    ),
    "PyVRP": solve_pyvrp,
    "commiv": solve_commiv,
}


def gap(solver: str, instance: Instance, known: float, seconds: float, seed: int) -> float:
    plan = check(instance, SOLVERS[solver](instance, seconds, seed))
    return 100 * (plan.distance / known - 1) if plan.feasible else math.inf


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sets", nargs="+", choices=SETS, default=list(SETS))
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    options, targets = parser.parse_args(), Targets()
    with ProcessPoolExecutor(options.jobs) as pool:
        for name in options.sets:
            seconds, goal = SETS[name].seconds, SETS[name].goal
            runs = [
                (solver, pool.submit(gap, solver, instance, known, seconds, seed))
                for instance, known in load_set(name)
                for seed in range(1, options.seeds + 1)
                for solver in SOLVERS
            ]
            gaps = {solver: [run.result() for x, run in runs if x == solver] for solver in SOLVERS}
            # A peer's infeasible runs are left out of its mean; ours would spoil ours.
            means = {x: fmean(g for g in gaps[x] if g < math.inf or x == "memetic") for x in gaps}
            cells = (f"{x} {means[x]:.3f}% ({gaps[x].count(math.inf)} infeasible)" for x in gaps)
            print(f"{name}, {seconds} s:", ", ".join(cells))
            targets.expect("gap, %", means["memetic"], most=goal)
            targets.expect("over PyVRP's", means["memetic"] / means["PyVRP"], most=0.5)
            targets.expect("over commiv's", means["memetic"] / means["commiv"], most=1)
    targets.exit()
