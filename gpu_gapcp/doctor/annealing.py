"""Real annealing moves with each search kernel.

NumPy's chains make other moves, so there is no result of theirs to compare with. Instead, the
plans must come out feasible and cheaper by NumPy's evaluator.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from gpu_gapcp.algorithms.improve import improve
from gpu_gapcp.doctor.samples import (
    sample_fleet,
    sample_instance,
    sample_lateness,
    sample_pairs,
    sample_plane,
    sample_shipments,
    sample_timetables,
)
from gpu_gapcp.evaluation.evaluator import Evaluator
from gpu_gapcp.problem.instance import Instance
from gpu_gapcp.problem.samples import sample_tours

_MOVES = 80

# A problem for each annealing kernel, by the kernel's name.
ANNEALING_PROBLEMS: dict[str, Callable[[], Instance]] = {
    "anneal_untimed": sample_plane,
    "anneal_timed": partial(sample_plane, closing=400),
    "anneal_roads": partial(sample_instance, 45),
    "anneal_mixed": partial(sample_fleet, 45),
    "anneal_shipments": sample_pairs,
    "anneal_itineraries": partial(sample_shipments, 24),
    "anneal_delays": sample_lateness,
    "anneal_all": partial(sample_timetables, 24),
}


def annealing_fault(kernel: str, backend: str) -> str | None:
    """What is wrong with that kernel's moves on that backend, if anything."""
    instance = ANNEALING_PROBLEMS[kernel]()
    evaluator = Evaluator(instance, backend, cut="given")
    # The zeros at the end of each tour leave room for more routes.
    tours = np.pad(sample_tours(2, instance.customers), ((0, 0), (1, 19)))
    # The first call repairs the tours, so that only moves can gain anything in the second.
    repaired = improve(evaluator, tours, moves=1)
    annealed = improve(evaluator, repaired, moves=_MOVES)

    judge = Evaluator(instance, "numpy", cut="given")
    before, after = judge(repaired), judge(annealed)
    if not after.feasible.all():
        return "it left a plan infeasible"
    if not (after.cost < before.cost).all():
        return f"{_MOVES} moves did not improve a poor plan"
    return None
