"""The instance sets that `memetic` is measured on.

GAPCP_DATA has the usual ones. GAPCP_HARD has the folders `ortec`, `cvrp` and `tsp`. An instance
that is not in the catalogue has its best-known plan beside it, as a .sol file.
"""

import os
from pathlib import Path
from typing import NamedTuple

from timing import public_instance

from gpu_gapcp import Instance, read_instance
from gpu_gapcp.benchmarks.catalogue import catalogue
from gpu_gapcp.formats.solutions import read_plan


class Set(NamedTuple):
    names: list[str]  # in the catalogue; or patterns under the folder that `variable` names
    seconds: float
    goal: float  # mean gap, %
    peers: tuple[str, ...] = ("PyVRP", "commiv")
    variable: str = ""


_CLASSES = ("C1", "C2", "R1", "R2", "RC1", "RC2")
_HARD = "C104 C204 R104 R108 R112 R208 R211 RC101 RC104 RC108 RC204 RC208"
_LONG = [f"{kind}_10_{number}" for kind in ("R2", "RC2") for number in (1, 4, 8)]
_TSP_OPTIMA = {"pcb442": 50778, "rat783": 8806, "pr1002": 259045}  # TSPLIB (Reinelt, 1991)
SETS = {
    "solomon-hard": Set(_HARD.split(), 1, 0.08),
    "homberger-200": Set([f"{kind}_2_4" for kind in _CLASSES], 5, 0.25),
    "homberger-1000": Set([f"{kind}_10_4" for kind in _CLASSES], 10, 1.8),
    "homberger-long": Set(_LONG, 10, 1, ("commiv",)),
    "ortec": Set(["**/ORTEC-*.txt"], 5, 0.4, variable="GAPCP_DATA"),
    "ortec-full": Set(["ortec/*.txt"], 8, 0.5, variable="GAPCP_HARD"),
    "cvrp": Set(["cvrp/X-*.vrp"], 10, 0.2, ("HGS-CVRP", "AILS-II"), "GAPCP_HARD"),
    "leuven": Set(["cvrp/Leuven2.vrp"], 60, 0.9, ("AILS-II",), "GAPCP_HARD"),
    "one-route": Set([f"tsp/{x}.tsp" for x in _TSP_OPTIMA], 3, 0.6, ("PyVRP",), "GAPCP_HARD"),
}


def load_set(name: str) -> list[tuple[Instance, float]]:
    """Each instance with its best-known distance."""
    names, variable = SETS[name].names, SETS[name].variable
    if not variable:
        return [(public_instance(x), catalogue()[x].dimacs.distance) for x in names]
    folder = Path(os.environ.get(variable, ""))
    if not (paths := [path for pattern in names for path in sorted(folder.glob(pattern))]):
        raise SystemExit(f"the set {name} was not found: set {variable}")
    return [
        (read_instance(x), _TSP_OPTIMA.get(x.stem) or read_plan(x.with_suffix(".sol")).cost)
        for x in paths
    ]
