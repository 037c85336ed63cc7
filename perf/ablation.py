"""What each part of `memetic` contributes: the mean gap with one change at a time."""

import argparse
import os
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from statistics import fmean, stdev
from typing import Any
from unittest.mock import patch

import numpy as np
from sets import SETS, load_set

from gpu_gapcp import Instance, solve
from gpu_gapcp.algorithms.memetic import tuning
from gpu_gapcp.algorithms.memetic.pool import RoutePools
from gpu_gapcp.algorithms.paper.pcp import Pcp


def shuffled(pcp: Pcp, tours: Any, items: range, key: int) -> None:
    rows = tours[items.start : items.stop]
    np.random.default_rng([key, items.start]).permuted(rows, axis=1, out=rows)


Changes = dict[str, list[tuple[Any, str, Any]]]
EVERYWHERE: Changes = {
    "as shipped": [],
    "random starts": [(Pcp, "build", shuffled)],
    "no packing": [(tuning, "PACKING", 0)],
}
IN_A_POPULATION: Changes = {
    "no selection": [(tuning, "SELECTION", 0)],
    "no pool": [(RoutePools, name, lambda *_: None) for name in ("add", "recombine")],
    "no column generation": [(tuning, "COLUMN_ROUNDS", 0)],
}
IN_PARTS: Changes = {
    "small subproblems": [(tuning, "ROOMY_ROUTES", 1)],
    "no reannealing": [(tuning, "REANNEALING", 0)],
    "no crossover": [(tuning, "FEWEST_PARENTS", 10**6)],
}
CHANGES = EVERYWHERE | IN_A_POPULATION | IN_PARTS


def gap(change: str, instance: Instance, known: float, seconds: float, seed: int) -> float:
    with ExitStack() as stack:
        for target in CHANGES[change]:
            stack.enter_context(patch.object(*target))
        result = solve(instance, seconds=seconds, seed=seed, backend="native", threads=1)
    assert result.feasible
    return 100 * (result.distance / known - 1)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sets", nargs="+", choices=SETS, default=list(SETS))
    parser.add_argument("--seeds", type=int, default=4)
    options = parser.parse_args()
    with ProcessPoolExecutor(os.cpu_count()) as pool:
        for name in options.sets:
            cases, seconds = load_set(name), max(1, 0.3 * SETS[name].seconds)
            divided = cases[0][0].customers > tuning.WHOLE_UP_TO
            changes = EVERYWHERE | (IN_PARTS if divided else IN_A_POPULATION)
            runs = [
                {x: pool.submit(gap, x, *case, seconds, seed) for x in changes}
                for case in cases
                for seed in range(options.seeds)
            ]
            for change in changes:
                gaps = [run[change].result() for run in runs]
                shifts = [run[change].result() - run["as shipped"].result() for run in runs]
                error = stdev(shifts) / len(shifts) ** 0.5
                print(
                    f"{name}, {change}: {fmean(gaps):.2f}% ({fmean(shifts):+.2f} ± {error:.2f})",
                    flush=True,
                )
