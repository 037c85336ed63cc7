"""Whether each backend runs here, gives NumPy's answers, and how fast."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any

import numpy as np

from gpu_gapcp.algorithms.jobs import ANNEALING, BREEDING
from gpu_gapcp.algorithms.paper.pcp import Pcp
from gpu_gapcp.algorithms.paper.population import Population
from gpu_gapcp.backends import Backend, BackendUnavailableError, get_backend
from gpu_gapcp.backends.signatures import kernels
from gpu_gapcp.backends.speeds import Speed, speed_of
from gpu_gapcp.benchmarks.builtin import builtin_instance
from gpu_gapcp.doctor.annealing import ANNEALING_PROBLEMS, annealing_fault
from gpu_gapcp.doctor.search_steps import SEARCH_STEPS
from gpu_gapcp.doctor.workloads import WORKLOADS
from gpu_gapcp.evaluation.evaluator import SCORING
from gpu_gapcp.evaluation.paths import PATHS
from gpu_gapcp.model.minplus import close, tiled_shape
from gpu_gapcp.model.model import InstanceModel
from gpu_gapcp.model.split import Splitter

KINDS = SCORING, ANNEALING, BREEDING, PATHS
_SECONDS = 0.2
_PATH_NODES = 256


@dataclass
class Diagnosis:
    backend: str
    available: bool
    details: str  # what it runs on, or why it cannot
    remedy: str | None = None
    checks: int = 0
    failures: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    per_second: dict[str, float] = field(default_factory=dict)
    jobs: dict[str, Speed] = field(default_factory=dict)  # only if asked for


def diagnose(name: str, threads: int | None, benchmark: bool = False) -> Diagnosis:
    try:
        backend = get_backend(name, threads)
    except BackendUnavailableError as error:
        return Diagnosis(name, False, error.reason, error.remedy)
    found = Diagnosis(name, True, backend.details)
    with suppress(BackendUnavailableError):  # a kernel that does not compile fails its checks
        backend.prepare(kernels())
    if backend.name != "numpy":
        found.checks, found.failures = len(_CHECKS), failures_of(name)
    found.warnings = [f"built with fewer lanes: {x}" for x in backend.build_faults()]
    if not found.failures:
        found.per_second = _throughput(backend)
        for kind in KINDS if benchmark else ():
            found.jobs[kind.name] = speed_of(kind, backend, afresh=True)
    return found


def failures_of(backend: str) -> list[str]:
    """Runs every check on that backend. Each that fails is named, with what was wrong."""
    failures = []
    for name, check in _CHECKS.items():
        try:
            fault = check(backend)
        except Exception as error:  # whatever a driver throws is a finding
            fault = str(error) or repr(error)
        if fault:
            failures.append(f"{name}: {fault}")
    return failures


def _difference(workload: str, backend: str) -> str | None:
    return None if WORKLOADS[workload](backend) == _expected(workload) else "differs from NumPy"


@cache
def _expected(workload: str) -> Any:
    return WORKLOADS[workload]("numpy")


_CHECKS: dict[str, Callable[[str], str | None]] = {
    **{name: partial(_difference, name) for name in WORKLOADS},
    **{kernel: partial(annealing_fault, kernel) for kernel in ANNEALING_PROBLEMS},
    **SEARCH_STEPS,
}


def _throughput(backend: Backend) -> dict[str, float]:
    """Measure three kernels at 100 customers, with the data already on the backend."""
    model = InstanceModel(builtin_instance("random-tight-100"), backend)
    size = 200 if backend.name == "numpy" else max(1000, 4 * backend.workers("split"))
    splitter = Splitter(model)
    population = Population(splitter, size, key=1)
    arcs = backend.upload(np.ones((1, *tiled_shape(_PATH_NODES)), np.int32))

    def rate(count: int, work: Callable[[], None]) -> float:
        start, done = time.perf_counter(), 0
        while (elapsed := time.perf_counter() - start) < _SECONDS:
            work()
            backend.wait()
            done += count
        return done / elapsed

    return {
        "tours cut": rate(size, partial(splitter.split, population.tours, population.fitness)),
        "PCP tours": rate(size, partial(Pcp(model).build, population.tours, range(size), 1)),
        "min-plus steps": rate(_PATH_NODES**3, partial(close, backend, arcs, _PATH_NODES)),
    }
