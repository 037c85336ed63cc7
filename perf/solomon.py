"""`memetic` on Solomon's 56, 10 s each on two threads: optima found, and the fewest vehicles.

A run stops early once it has the best-known value, which it could then no longer lose.
"""

from timing import Targets, public_instance

from gpu_gapcp import Progress, solve
from gpu_gapcp.benchmarks.catalogue import Entry, catalogue

SOLOMON = [entry for entry in catalogue().values() if entry.suite == "solomon"]


def finds_optimum(entry: Entry) -> bool:
    optimum = entry.dimacs.distance
    result = solve(public_instance(entry.name), seconds=10, threads=2, target=optimum)
    if result.distance > optimum:
        print(f"{entry.name}: {result.distance}, optimum {optimum}", flush=True)
    return result.feasible and result.distance <= optimum


def fewest_vehicles(entry: Entry) -> int:
    def stop_at_record(now: Progress) -> None:
        if now.feasible and now.vehicles <= entry.fleet_first.vehicles:
            raise KeyboardInterrupt

    instance = public_instance(entry.name, rounding="exact")
    result = solve(
        instance, objective="vehicles", seconds=10, threads=2, on_progress=stop_at_record
    )
    assert result.feasible
    if result.vehicles > entry.fleet_first.vehicles:
        print(f"{entry.name}: {result.vehicles} vehicles, record {entry.fleet_first.vehicles}")
    return result.vehicles


if __name__ == "__main__":
    targets = Targets()
    targets.expect("optima", sum(map(finds_optimum, SOLOMON)), least=54)
    targets.expect("vehicles", sum(map(fewest_vehicles, SOLOMON)), most=408)
    targets.exit()
