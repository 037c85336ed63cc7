"""Plots the mean gap of `memetic` against its time, for each set. A flat curve is a stall."""

import argparse
import os
from concurrent.futures import ProcessPoolExecutor
from statistics import fmean

from matplotlib.figure import Figure
from race import gap, memetic
from sets import SETS, load_set
from timing import Targets

SHARES = (0.1, 0.3, 1)  # of a set's time in the race

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sets", nargs="+", choices=SETS, default=list(SETS))
    parser.add_argument("--seeds", type=int, default=2)
    parser.add_argument("--output", default="curves.png")
    options, targets, figure = parser.parse_args(), Targets(), Figure(layout="tight")
    axes = figure.subplots(subplot_kw={"xlabel": "seconds", "ylabel": "gap to best known, %"})
    with ProcessPoolExecutor(os.cpu_count()) as pool:
        for name in options.sets:
            times, cases = [x * SETS[name].seconds for x in SHARES], load_set(name)
            seeds = range(1, options.seeds + 1)
            runs = [
                [pool.submit(gap, memetic, *case, time, seed) for case in cases for seed in seeds]
                for time in times
            ]
            gaps = [fmean(run.result() for run in some) for some in runs]
            axes.loglog(times, gaps, "o-", label=name)
            print(name, *(f"{x:g} s: {y:.2f}%" for x, y in zip(times, gaps, strict=True)), sep="  ")
            targets.expect("gap at ten times the time, as a share", gaps[-1] / gaps[0], most=0.5)
    axes.legend()
    figure.savefig(options.output)
    targets.exit()
