"""`memetic`'s promises on time, threads and size."""

import resource
import time
from functools import partial

from timing import Targets, fastest, public_instance

from gpu_gapcp import solve
from gpu_gapcp.backends import get_backend
from gpu_gapcp.benchmarks.builtin import generate

if __name__ == "__main__":
    targets = Targets()
    get_backend("native")  # the one-off compile is outside the limit
    for name, seconds in (
        ("R108", 0.1),
        ("R112", 1),
        ("r1_2_4", 1),
        ("r2_10_4", 0.5),
        ("c1_10_4", 2),
    ):
        instance, start = public_instance(name), time.perf_counter()
        solve(instance, seconds=seconds, backend="native")
        targets.expect(
            f"{name} given {seconds} s", time.perf_counter() - start, most=1.05 * seconds + 0.1
        )

    # Runs bounded by generations do the same work at any thread count.
    for name, generations in (("R112", 30), ("r2_10_4", 3)):
        run = partial(solve, public_instance(name), generations=generations, backend="native")
        times = fastest({"one": partial(run, threads=1), "two": partial(run, threads=2)}, rounds=3)
        targets.expect(f"{name}, two threads over one", times["one"] / times["two"], least=1.7)

    result = solve(generate("mixed", "tight", 10_000), seconds=60, backend="native")
    first = result.history[0]
    print(f"n = 10,000: {first.distance:.0f} at {first.seconds:.1f} s, then {result.distance:.0f}")
    targets.expect("violations", len(result.violations), most=0)
    targets.expect("seconds", result.seconds, most=63.1)
    targets.expect("peak GB", resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20, most=3)
    targets.exit()
