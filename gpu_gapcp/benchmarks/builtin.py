"""Generates the built-in suite of seeded instances, so that benchmarks need no data files."""

import json
import math
import random
from functools import cache
from pathlib import Path
from typing import Any

from gpu_gapcp.formats.files import read_bytes
from gpu_gapcp.problem.instance import Instance

LAYOUTS = ("cluster", "random", "mixed")
WINDOWS = ("tight", "wide")
SIZES = (25, 100)
NAMES = tuple(
    f"{layout}-{windows}-{size}" for size in SIZES for layout in LAYOUTS for windows in WINDOWS
)
REFERENCES = Path(__file__).with_name("builtin_references.json")

_SERVICE_TIME = 10


def builtin_instance(name: str, rounding: str | None = None) -> Instance:
    """Return the instance with a name such as "mixed-tight-25"."""
    layout, windows, size = name.split("-")
    return generate(layout, windows, int(size), rounding=rounding or "dimacs")


@cache
def references() -> dict[str, Any]:
    """Return the shortest known plan of each instance under dimacs rounding, by its name.

    A plan has the keys `distance`, `routes` and `by`.
    """
    return json.loads(read_bytes(REFERENCES))["plans"]


def generate(
    layout: str, windows: str, customers: int, seed: int = 0, rounding: str = "dimacs"
) -> Instance:
    """Scatter customers around a central depot, at about the same density for any number."""
    name = f"{layout}-{windows}-{customers}"
    # Only random() is promised to give the same numbers in every Python version.
    draw = random.Random(f"{name} {seed}").random

    def between(low: int, high: int) -> int:
        return low + int(draw() * (high - low + 1))

    side = max(100, 2 * math.isqrt(25 * customers))
    centres = [(between(10, side - 10), between(10, side - 10)) for _ in range(2 + customers // 14)]
    tight = windows == "tight"
    horizon = (3 if tight else 10) * side
    window_scale = 2 if tight else 16
    points = [(side // 2, side // 2)]
    time_windows = [(0, horizon)]
    for customer in range(customers):
        if layout == "cluster" or (layout == "mixed" and customer % 2):
            x, y = centres[between(0, len(centres) - 1)]
            points.append(
                (x + between(-4, 4) + between(-4, 4), y + between(-4, 4) + between(-4, 4))
            )
        else:
            points.append((between(0, side), between(0, side)))
        # The window lies so that a vehicle can serve this customer alone.
        drive = math.isqrt(sum((axis - side // 2) ** 2 for axis in points[-1])) + 1
        latest_start = horizon - drive - _SERVICE_TIME
        middle = between(drive, latest_start)
        half_width = between(5, 15) * side // 100 * window_scale
        time_windows.append((max(0, middle - half_width), min(latest_start, middle + half_width)))
    return Instance(
        points,
        demands=[0] + [between(1, 30) for _ in range(customers)],
        time_windows=time_windows,
        service_times=_SERVICE_TIME,
        capacity=180 if tight else 600,
        rounding=rounding,
        name=name,
    )
