"""`memetic`'s promises on time, threads and size."""

import resource
import time
from unittest.mock import patch

from timing import Targets, public_instance

from gpu_gapcp import Instance, solve
from gpu_gapcp.algorithms.memetic.chains import Chains
from gpu_gapcp.backends import get_backend
from gpu_gapcp.backends.signatures import kernels
from gpu_gapcp.benchmarks.builtin import generate


def moves_made(instance: Instance, seconds: float, threads: int) -> int:
    with patch.object(Chains, "advance", autospec=True, side_effect=Chains.advance) as advance:
        solve(instance, seconds=seconds, backend="native", threads=threads)
    return sum(call.args[1].moves for call in advance.call_args_list)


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

    result = solve(generate("mixed", "tight", 10_000), seconds=60, backend="native")
    first = result.history[0]
    print(f"n = 10,000: {first.distance:.0f} at {first.seconds:.1f} s, then {result.distance:.0f}")
    targets.expect("violations", len(result.violations), most=0)
    targets.expect("seconds", result.seconds, most=63.1)
    targets.expect("peak GB", resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20, most=3)
    targets.exit()
