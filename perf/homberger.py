"""`memetic` on the Homberger 1000 set: what a second thread gives, and what a minute does."""

from statistics import fmean

from sets import load_set
from timing import Targets

from gpu_gapcp import solve


def mean_gap(seconds: float, threads: int, seeds: int) -> float:
    gaps = []
    for instance, known in load_set("homberger-1000"):
        results = [
            solve(instance, seconds=seconds, seed=seed, backend="native", threads=threads)
            for seed in range(1, seeds + 1)
        ]
        assert all(result.feasible for result in results)
        gaps.append(100 * (fmean(result.distance for result in results) / known - 1))
    print(f"{seconds} s, {threads} thread(s):", *(f"{gap:.2f}" for gap in gaps), flush=True)
    return fmean(gaps)


if __name__ == "__main__":
    targets = Targets()
    targets.expect("gap at 10 s on two threads, %", mean_gap(10, 2, 2), most=mean_gap(10, 1, 2))
    targets.expect("gap at 60 s on two threads, %", mean_gap(60, 2, 1), most=1)
    targets.exit()
