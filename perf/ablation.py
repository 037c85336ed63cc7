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
from gpu_gapcp.algorithms.memetic import decomposition, sizing
from gpu_gapcp.algorithms.memetic import search as memetic
from gpu_gapcp.algorithms.memetic.parts import Parts
from gpu_gapcp.backends.constants import MISSING

_arguments = Parts._arguments


def pruned(self: Parts, matrices: Any, stops: Any) -> dict[str, Any]:
    """Arcs between customers in PCP's case 3 are missing, so that a ruin passes them over."""
    nodes = matrices[0].shape[1]
    ready, due, service = (stops[:, row, :nodes] for row in range(3))
    late = (ready + service)[:, :, None] + matrices[-1][:, :, :nodes] > due[:, None]
    matrices = [x.copy() for x in matrices]
    for matrix in matrices:
        matrix[:, :, :nodes][late & late.mT & ~np.eye(nodes, dtype=bool)] = MISSING
    return _arguments(self, matrices, stops)


Changes = dict[str, list[tuple[Any, str, Any]]]
EVERYWHERE: Changes = {
    "as shipped": [],
    "random starts": [(memetic.Pcp, "build", lambda *_, **__: None)],
    "with PCP pruning": [(Parts, "_arguments", pruned)],
}
IN_A_POPULATION: Changes = {
    "no selection": [(memetic, "_SELECTION", 0)],
    "no pool": [
        (memetic.RoutePool, "add", lambda *_: None),
        (memetic.RoutePool, "recombine", lambda _, plans, *__: plans),
    ],
}
IN_PARTS: Changes = {"no packing": [(decomposition, "_PACKING", 0)]}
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
            divided = cases[0][0].customers > sizing.WHOLE_UP_TO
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
