"""Batch evaluator and solver for vehicle routing with time windows, on GPU or CPU."""

from gpu_gapcp.algorithms.improve import improve
from gpu_gapcp.algorithms.many import solve_many
from gpu_gapcp.algorithms.result import Result
from gpu_gapcp.algorithms.run import Progress
from gpu_gapcp.algorithms.solve import solve
from gpu_gapcp.evaluation.evaluator import Evaluator
from gpu_gapcp.evaluation.paths import shortest_paths
from gpu_gapcp.evaluation.scores import Scores
from gpu_gapcp.formats.instances import read_instance
from gpu_gapcp.model.soft import Penalties
from gpu_gapcp.problem.batch import Batch
from gpu_gapcp.problem.checker import Solution, check
from gpu_gapcp.problem.errors import InputError
from gpu_gapcp.problem.hours import Break
from gpu_gapcp.problem.instance import Instance
from gpu_gapcp.problem.vehicle import Vehicle
from gpu_gapcp.version import __version__

__all__ = [
    "Batch",
    "Break",
    "Evaluator",
    "InputError",
    "Instance",
    "Penalties",
    "Progress",
    "Result",
    "Scores",
    "Solution",
    "Vehicle",
    "__version__",
    "check",
    "improve",
    "read_instance",
    "shortest_paths",
    "solve",
    "solve_many",
]
