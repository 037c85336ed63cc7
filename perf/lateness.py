"""Solomon's 56 with a prohibitive price on lateness: the gap to the optimum with hard windows.

Each run has 5 s on one thread, with a run on each core. An instance's gap is its mean over three
seeds, since with one the number of instances that miss the target is mostly chance.
"""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from statistics import fmean

from solomon import SOLOMON
from timing import Targets, public_instance

from gpu_gapcp import Instance, solve
from gpu_gapcp.benchmarks.catalogue import Entry

SECONDS = 5
SEEDS = 1, 2, 3
PRICE = 10_000  # The least lateness, which is a tenth, then costs about as much as a whole plan.


def gap(entry: Entry) -> float:
    hard = public_instance(entry.name)
    priced = Instance(
        hard.coordinates,
        demands=hard.demands,
        capacity=hard.capacity,
        time_windows=hard.time_windows,
        service_times=hard.service_times,
        vehicles=hard.vehicles,
        rounding=hard.rounding,
        late_costs=PRICE,
    )
    optimum = entry.dimacs.distance
    plans = [solve(priced, seconds=SECONDS, threads=1, target=optimum, seed=seed) for seed in SEEDS]
    assert all(plan.feasible for plan in plans)
    return 100 * (fmean(plan.cost for plan in plans) / optimum - 1)


if __name__ == "__main__":
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as pool:
        gaps = dict(zip((x.name for x in SOLOMON), pool.map(gap, SOLOMON), strict=True))
    worst = max(gaps, key=gaps.__getitem__)
    print(f"{sum(x < 1e-9 for x in gaps.values())} of {len(gaps)} always at the optimum;", end=" ")
    print(f"{sum(x > 0.3 for x in gaps.values())} above 0.3%; the worst is {worst}")
    targets = Targets()
    targets.expect("mean gap, %", fmean(gaps.values()), most=0.3)
    targets.expect("worst gap, %", gaps[worst], most=0.3)
    targets.exit()
