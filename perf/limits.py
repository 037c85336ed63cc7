"""`memetic`'s promises on time, threads, limits that never bind, and size."""

import resource
import time
from functools import partial
from typing import Any
from unittest.mock import patch

from timing import Targets, fastest, public_instance

from gpu_gapcp import Instance, Vehicle, solve
from gpu_gapcp.algorithms.memetic import tuning
from gpu_gapcp.algorithms.memetic.chains import Chains
from gpu_gapcp.algorithms.memetic.schedule import Budget
from gpu_gapcp.backends import get_backend
from gpu_gapcp.backends.signatures import kernels
from gpu_gapcp.benchmarks.builtin import generate


def moves_made(instance: Instance, seconds: float, threads: int) -> int:
    moves = []
    advance = Chains.advance

    # A mock would keep each call's chains, and their memory would count towards the peak below.
    def counting(chains: Chains, budget: Budget, *arguments: Any, **options: Any) -> None:
        moves.append(budget.moves)
        advance(chains, budget, *arguments, **options)

    with (
        patch.object(Chains, "advance", counting),
        patch.object(tuning, "REANNEALING", 0),  # whose budgets are for one subproblem
    ):
        solve(instance, seconds=seconds, backend="native", threads=threads)
    return sum(moves)


def limited(plain: Instance, **limits: Any) -> Instance:
    names = "coordinates", "demands", "time_windows", "service_times", "rounding"
    fleet = [Vehicle(plain.vehicles, plain.capacity, **limits)]
    return Instance(**{name: getattr(plain, name) for name in names}, fleet=fleet)


if __name__ == "__main__":
    targets = Targets()
    get_backend("native").prepare(kernels())  # the one-off compile is outside the limit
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

    for name, seconds in (("R112", 2), ("r1_2_4", 3), ("r2_10_4", 5)):
        # The best of three turns each, as a shared machine does not always grant both cores.
        turns = [[moves_made(public_instance(name), seconds, x) for x in (1, 2)] for _ in range(3)]
        one, two = map(max, zip(*turns, strict=True))
        print(f"{name}: {one / seconds:,.0f} moves a second on one thread")
        targets.expect("two threads over one", two / one, least=1.7)

    for name, generations in (("R112", 20), ("R211", 20), ("r1_10_4", 5)):
        plain = public_instance(name)
        limits = {"max_stops": 70, "max_distance": 1e5, "max_duration": plain.time_windows[0, 1]}
        problems = {"plain": plain} | {x: limited(plain, **{x: y}) for x, y in limits.items()}
        run = partial(solve, generations=generations, backend="native", threads=1)
        times = fastest({x: partial(run, problem) for x, problem in problems.items()}, rounds=2)
        slowest = max(times.values()) / times["plain"]
        targets.expect(f"{name} with a limit that never binds, over none", slowest, most=1.5)

    result = solve(generate("mixed", "tight", 10_000), seconds=60, backend="native")
    first = result.history[0]
    print(f"n = 10,000: {first.distance:.0f} at {first.seconds:.1f} s, then {result.distance:.0f}")
    targets.expect("violations", len(result.violations), most=0)
    targets.expect("seconds", result.seconds, most=63.1)
    targets.expect("peak GB", resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20, most=3)
    targets.exit()
