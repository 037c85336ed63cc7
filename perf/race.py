"""`memetic` against its peers: mean gap to best known, one thread and equal time each.

Every plan is priced by the plain checker. Runs take turns on the cores, one to a core.
"""

import argparse
import math
import multiprocessing
import os
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from statistics import fmean

from peers import PEERS, Routes, apart, solve_checkout
from sets import SETS, load_set
from timing import Targets

from gpu_gapcp import Instance, check, solve

Solver = Callable[[Instance, float, int], Routes]
_MOST_OF = {"PyVRP": 0.5}  # of a peer's gap; all of it for the others


def memetic(instance: Instance, seconds: float, seed: int) -> Routes:
    return solve(instance, seconds=seconds, seed=seed, threads=1).routes


def peer(name: str, instance: Instance, seconds: float, seed: int) -> Routes:
    try:
        return apart(PEERS[name], instance, seconds, seed, time_out=3 * seconds + 60)
    except multiprocessing.TimeoutError:
        return []


def gap(solver: Solver, instance: Instance, known: float, seconds: float, seed: int) -> float:
    plan = check(instance, solver(instance, seconds, seed))
    return 100 * (plan.distance / known - 1) if plan.feasible else math.inf


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sets", nargs="+", choices=SETS, default=list(SETS))
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--peer-seeds", type=int, default=1, help="their gaps are far from ours")
    parser.add_argument("--beside", metavar="FOLDER", help="a checkout of another version")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    options, targets = parser.parse_args(), Targets()
    ours: dict[str, Solver] = {"memetic": memetic}
    if options.beside:
        ours["the other version"] = partial(solve_checkout, options.beside)
    with ProcessPoolExecutor(options.jobs) as pool:
        for name in options.sets:
            seconds, goal = SETS[name].seconds, SETS[name].goal
            peers = {x: partial(peer, x) for x in SETS[name].peers if options.peer_seeds}
            runs = [
                (x, pool.submit(gap, solver, instance, known, seconds, seed))
                for instance, known in load_set(name)
                for seed in range(1, max(options.seeds, options.peer_seeds) + 1)
                for x, solver in (ours | peers).items()
                if seed <= (options.seeds if x in ours else options.peer_seeds)
            ]
            gaps = {x: [run.result() for y, run in runs if x == y] for x in ours | peers}
            # A peer's failed runs are left out of its mean; ours would spoil ours.
            means = {
                x: fmean([g for g in gaps[x] if g < math.inf or x in ours] or [math.inf])
                for x in gaps
            }
            cells = (f"{x} {means[x]:.3f}% ({gaps[x].count(math.inf)} failed)" for x in gaps)
            print(f"{name}, {seconds} s:", ", ".join(cells))
            targets.expect("gap, %", means["memetic"], most=goal)
            for x in list(means)[1:]:
                targets.expect(f"over {x}'s", means["memetic"] / means[x], most=_MOST_OF.get(x, 1))
    targets.exit()
