"""How soon a day on real roads is ready to search, once the map's graph is in the cache."""

import argparse
import csv
import random
import subprocess
import sys
import tempfile
from pathlib import Path

from timing import Targets

from gpu_gapcp.roads.addresses import listed_addresses

# A new process counts its own start, and has its own peak of memory. That of OSRM is its child's.
PROGRAM = """
import time
started = time.perf_counter()
import resource, sys, gpu_gapcp
gpu_gapcp.read_instance(sys.argv[1], map=sys.argv[2])
whose = resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN
peaks = (resource.getrusage(x).ru_maxrss / 1024 for x in whose)
print(time.perf_counter() - started, *peaks)
"""


def reading(sheet: Path, map_path: Path) -> list[float]:
    """Return the seconds, and the most megabytes of this program and of OSRM."""
    command = [sys.executable, "-c", PROGRAM, sheet, map_path]
    done = subprocess.run(command, capture_output=True, check=True, timeout=1800)
    return list(map(float, done.stdout.split()))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("map", type=Path, help="an extract with at least 5,000 addresses")
    options, targets = parser.parse_args(), Targets()
    addresses = listed_addresses(options.map)
    with tempfile.TemporaryDirectory() as folder:
        sheet = Path(folder, "day.csv")
        for stops, by_address in (2, True), (1000, False), (1000, True), (5000, False):
            drawn = random.Random(1).sample(addresses, stops + 1)
            rows = [[x] if by_address else [x.latitude, x.longitude] for x in drawn]
            with sheet.open("w", newline="", encoding="utf-8") as file:
                writer = csv.writer(file)
                writer.writerow(["id", "address"] if by_address else ["id", "lat", "lon"])
                writer.writerows([number, *row] for number, row in enumerate(rows))
            seconds, own, osrm = reading(sheet, options.map)
            if stops == 2:
                continue  # That run only fills the cache.
            given = "addresses" if by_address else "coordinates"
            print(
                f"{stops} stops by {given}: {seconds:.2f} s, {own:.0f} MB, and OSRM {osrm:.0f} MB"
            )
            if stops == 1000:
                targets.expect("seconds", seconds, most=3)
    targets.exit()
