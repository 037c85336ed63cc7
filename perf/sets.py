"""The instance sets that `memetic` is measured on."""

import os
from pathlib import Path
from typing import NamedTuple

from timing import public_instance

from gpu_gapcp import Instance, read_instance
from gpu_gapcp.benchmarks.catalogue import catalogue
from gpu_gapcp.formats.solutions import read_plan


class Set(NamedTuple):
    names: list[str]
    seconds: float
    goal: float  # mean gap, %


_CLASSES = ("C1", "C2", "R1", "R2", "RC1", "RC2")
_HARD = "C104 C204 R104 R108 R112 R208 R211 RC101 RC104 RC108 RC204 RC208"
SETS = {
    "solomon-hard": Set(_HARD.split(), 1, 0.08),
    "homberger-200": Set([f"{kind}_2_4" for kind in _CLASSES], 5, 0.25),
    "homberger-1000": Set([f"{kind}_10_4" for kind in _CLASSES], 10, 1.8),
    "ortec": Set([], 5, 0.4),  # those under GAPCP_DATA, each beside its .sol
}


def load_set(name: str) -> list[tuple[Instance, float]]:
    """Each instance with its best-known distance."""
    if name != "ortec":
        return [(public_instance(x), catalogue()[x].dimacs.distance) for x in SETS[name].names]
    paths = sorted(Path(os.environ["GAPCP_DATA"]).rglob("ORTEC-*.txt"))
    return [(read_instance(x), read_plan(x.with_suffix(".sol")).cost) for x in paths]
