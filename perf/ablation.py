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
from gpu_gapcp.algorithms import memetic
from gpu_gapcp.algorithms.parts import Parts

_arguments = Parts._arguments


def pruned(self: Parts, matrices: Any, stops: Any, sizes: Any) -> dict[str, Any]:
    """A ruin passes over neighbours that are in PCP's case 3 with its seed."""
    tables = _arguments(self, matrices, stops, sizes)
    for part, neighbours in enumerate(tables["neighbours"]):
        ready, due, service = stops[part, :3, : len(neighbours)]
        late = (ready + service)[:, None] + matrices[-1][part, :, : len(neighbours)] > due
        neighbours[:, 1:] *= ~np.take_along_axis(late & late.T, neighbours[:, 1:], 1)
    return tables


CHANGES: dict[str, list[tuple[Any, str, Any]]] = {
    "as shipped": [],
    "random starts": [(memetic.Pcp, "build", lambda *_, **__: None)],
    "no selection": [(memetic, "_REPLACED", 0)],
    "no pool": [
        (memetic.RoutePool, "recombine", lambda _, best, *__: best),
        (memetic, "_RECOMBINING", 0.01),
    ],
    "with PCP pruning": [(Parts, "_arguments", pruned)],
}


def gap(change: str, instance: Instance, known: float, seconds: float, seed: int) -> float:
    with ExitStack() as stack:
        for target in CHANGES[change]:
            stack.enter_context(patch.object(*target))
        result = solve(instance, seconds=seconds, seed=seed, backend="native", threads=1)
    assert result.feasible
    return 100 * (result.distance / known - 1)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--sets", nargs="+", choices=SETS, default=["solomon-hard", "homberger-200"]
    )
    parser.add_argument("--seeds", type=int, default=2)
    options = parser.parse_args()
    with ProcessPoolExecutor(os.cpu_count()) as pool:
        for name in options.sets:
            runs = [
                {
                    x: pool.submit(gap, x, *case, max(1, SETS[name].seconds / 2), seed)
                    for x in CHANGES
                }
                for case in load_set(name)
                for seed in range(options.seeds)
            ]
            for change in CHANGES:
                gaps = [run[change].result() for run in runs]
                shifts = [run[change].result() - run["as shipped"].result() for run in runs]
                error = stdev(shifts) / len(shifts) ** 0.5
                print(
                    f"{name}, {change}: {fmean(gaps):.2f}% ({fmean(shifts):+.2f} ± {error:.2f})",
                    flush=True,
                )
