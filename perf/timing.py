"""What the benchmarks share: the data folder, fair timing, and a verdict on each target."""

import json
import math
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from pathlib import Path

from gpu_gapcp import Instance, read_instance
from gpu_gapcp.benchmarks.catalogue import catalogue
from gpu_gapcp.benchmarks.data import DataFiles

PERF = Path(__file__).resolve().parent


def public_instance(name: str, customers: int | None = None, rounding: str = "dimacs") -> Instance:
    path = DataFiles(None).find(catalogue()[name.upper()])
    if path is None:
        sys.exit(f"{name} was not found: set GAPCP_DATA")
    return read_instance(path, customers, rounding)


def fastest(rivals: Mapping[str, Callable[[], object]], rounds: int) -> dict[str, float]:
    """Each rival's best time in seconds. They take turns, so that noise falls on all alike."""
    best = dict.fromkeys(rivals, math.inf)
    for _ in range(rounds):
        for name, work in rivals.items():
            start = time.perf_counter()
            work()
            best[name] = min(best[name], time.perf_counter() - start)
    return best


def measure_in(
    folder: Path | str, script: str, python: Path | str = sys.executable
) -> dict[str, float]:
    """Call a script's `measure` in a new process, with the package that is found from a folder."""
    program = f"import sys; sys.path.append({str(PERF)!r});"
    program += f"import json, {script}; print(json.dumps({script}.measure()))"
    return json.loads(subprocess.check_output([python, "-c", program], cwd=folder, timeout=600))


class Targets:
    def __init__(self) -> None:
        self.missed = 0

    def expect(
        self, what: str, value: float, least: float = -math.inf, most: float = math.inf
    ) -> None:
        met = least <= value <= most
        bound = f"at least {least:.4g}" if least > -math.inf else f"at most {most:.4g}"
        print(f"{'met' if met else 'MISSED'}: {what} = {value:.4g} ({bound})", flush=True)
        self.missed += not met

    def exit(self) -> None:
        sys.exit(1 if self.missed else 0)
