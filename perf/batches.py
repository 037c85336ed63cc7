"""`solve_many` and `improve` beside PyVRP, on the batches of Zhou et al. (MVMoE, 2024).

GAPCP_BATCHES names a folder with cvrp100.npz and vrptw50.npz, which hold Batch's arguments and
each instance's `reference` distance from HGS. A gap is the mean distance over the mean reference.
It also has variants100.npz, with 20 instances of each of RouteFinder's 24 variants (Berto et al.,
2024), whose references are from PyVRP in 20 s.
"""

import argparse
import os
import resource
import sys
import time
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from peers import apart, local_search_pyvrp, solve_pyvrp
from timing import Targets, fastest, public_instance

from gpu_gapcp import Batch, Evaluator, check, improve, solve, solve_many

# Seconds an instance, the instances, and the gap to reach.
GOALS = {
    "cvrp100": [(0.05, 100, 0.9), (1, 30, 0.1)],
    "vrptw50": [(0.01, 100, 1.0), (0.05, 100, 0.15)],
}


def _file(name: str) -> Path:
    if "GAPCP_BATCHES" not in os.environ:
        sys.exit("set GAPCP_BATCHES")
    return Path(os.environ["GAPCP_BATCHES"], f"{name}.npz")


def load(name: str, count: int) -> tuple[Batch, NDArray[np.float64]]:
    """The first so many, repeated if there are too few."""
    arrays = dict(np.load(_file(name)))
    rows = np.arange(count) % len(arrays["reference"])
    arrays = {key: x[rows] if x.ndim else x for key, x in arrays.items()}
    reference = arrays.pop("reference")
    return Batch(**arrays), reference


def variants(targets: Targets, seconds: float, each: int, goal: float, worst: float) -> None:
    """One call solves so many instances of every variant."""
    arrays = dict(np.load(_file("variants100")))
    rows = np.arange(len(arrays["variant"])) % 20 < each
    arrays = {key: array[rows] for key, array in arrays.items() if key != "reference_tours"}
    names, reference = arrays.pop("variant"), arrays.pop("reference")
    batch = Batch(**arrays)
    results = solve_many(batch, seconds=seconds * len(batch), threads=1)
    found = np.array([result.distance if result.feasible else np.inf for result in results])
    gaps = {
        name: 100 * (found[names == name].mean() / reference[names == name].mean() - 1)
        for name in dict.fromkeys(names.tolist())
    }
    print(", ".join(f"{name} {gap:.2f}" for name, gap in gaps.items()))
    targets.expect(f"24 variants, {seconds} s each, %", np.mean(list(gaps.values())), most=goal)
    targets.expect("the worst variant, %", max(gaps.values()), most=worst)


def gap(batch: Batch, plans: list, reference: NDArray[np.float64]) -> tuple[float, int]:
    """Over the feasible plans, and how many are not."""
    checked = [check(batch[k], routes) for k, routes in enumerate(plans)]
    good = np.array([x.feasible for x in checked])
    distance = np.array([x.distance for x in checked])
    return 100 * (distance[good].mean() / reference[good].mean() - 1), int((~good).sum())


def _pyvrp_each(batch: Batch, seconds: float) -> list:
    return [solve_pyvrp(batch[k], seconds, 1) for k in range(len(batch))]


def quality(targets: Targets) -> None:
    for name, goals in GOALS.items():
        for seconds, count, goal in goals:
            batch, reference = load(name, count)
            runs = (
                solve_many(batch, seconds=seconds * count, seed=x, threads=1) for x in (1, 2, 3)
            )
            ours, failed = np.mean([gap(batch, [x.routes for x in r], reference) for r in runs], 0)
            plans = apart(_pyvrp_each, batch, seconds, time_out=60 + 3 * seconds * count)
            theirs, lost = gap(batch, plans, reference)
            print(f"{name}, {seconds} s each: PyVRP {theirs:.3f}% ({lost} infeasible)")
            targets.expect("our gap, %", np.inf if failed else ours, most=goal)


def local_search(targets: Targets) -> None:
    for name in GOALS:
        batch, reference = load(name, 100)
        plans, seconds = apart(local_search_pyvrp, [batch[k] for k in range(100)], time_out=120)
        theirs, lost = gap(batch, plans, reference)
        evaluate, n = Evaluator(batch, threads=1), batch.customers
        tours = np.random.default_rng(0).random((100, 1, n)).argsort(axis=2) + 1
        # The most moves, in steps of a fifth, that take no longer.
        moves = 100_000
        while (spent := _seconds(partial(improve, evaluate, tours, moves))) > seconds:
            moves = int(moves * min(0.8, 1.2 * seconds / spent))
        scores = evaluate(improve(evaluate, tours, moves))
        ours = 100 * (scores.distance.mean() / reference.mean() - 1)
        print(
            f"{name}: PyVRP's local search {theirs:.2f}% in {10 * seconds:.1f} ms ({lost} "
            f"infeasible), {moves} moves of improve {ours:.2f}% in {10 * spent:.1f} ms"
        )
        targets.expect("ours over theirs", ours / theirs, most=0.5)


def _seconds(work: partial) -> float:
    return fastest({"": work}, 1)[""]


def set_up(targets: Targets) -> None:
    """All that a call does besides searching: a first plan each, checked."""
    batch, _ = load("cvrp100", 1000)
    first_plans = partial(solve_many, batch, generations=0, population=1, threads=1)
    targets.expect("set-up, ms an instance", fastest({"": first_plans}, 5)[""], most=0.2)


def threads(targets: Targets) -> None:
    batch, _ = load("cvrp100", 100)
    jobs = {
        "a batch": (partial(solve_many, batch, generations=2), 1.9),
        "R112": (partial(solve, public_instance("R112"), generations=40), 1.8),
    }
    for name, (job, goal) in jobs.items():
        best = fastest({str(x): partial(job, threads=x) for x in (1, 2)}, 7)
        targets.expect(f"two threads over one, {name}", best["1"] / best["2"], least=goal)


def _at_scale(count: int) -> tuple[float, float]:
    batch, _ = load("cvrp100", count)
    solve_many(batch[:10], generations=1)
    started = time.perf_counter()
    assert all(x.feasible for x in solve_many(batch, generations=0, population=4))
    spent = time.perf_counter() - started
    assert all(x.feasible for x in solve_many(batch, seconds=count / 500))
    return spent / count, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def scale(targets: Targets) -> None:
    (few, _), (many, peak) = (apart(_at_scale, x, time_out=300) for x in (1000, 10_000))
    targets.expect("10,000 instances, GB", peak, most=2)
    targets.expect("time for each, over that of 1,000", many / few, most=1.2)


if __name__ == "__main__":
    parts = {
        "quality": quality,
        "variants": partial(variants, seconds=0.1, each=20, goal=0.25, worst=1),
        "variants_for_longer": partial(variants, seconds=1, each=5, goal=0, worst=1),
        "local_search": local_search,
        "set_up": set_up,
        "threads": threads,
        "scale": scale,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    options, verdicts = parser.parse_args(), Targets()
    for part in options.parts:
        parts[part](verdicts)
    verdicts.exit()
