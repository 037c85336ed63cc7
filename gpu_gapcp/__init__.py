"""Batch evaluator and solver for vehicle routing with time windows, on GPU or CPU.

Describe a problem with `Instance`, or read one with `read_instance`. `solve` plans its routes,
`check` confirms a plan, and an `Evaluator` scores tours in bulk.
"""

# Each name is imported when it is first used. The `gapcp-gpu` command runs this file before it can
# catch Ctrl-C, so nothing here may take time, not even an import of `typing`.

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
    "Violation",
    "ViolationKind",
    "__version__",
    "as_tours",
    "check",
    "improve",
    "read_instance",
    "shortest_paths",
    "solve",
    "solve_many",
    "solve_vroom",
]

_MODULES = {
    "Batch": "gpu_gapcp.problem.batch",
    "Break": "gpu_gapcp.problem.breaks",
    "Evaluator": "gpu_gapcp.evaluation.evaluator",
    "InputError": "gpu_gapcp.problem.errors",
    "Instance": "gpu_gapcp.problem.instance",
    "Penalties": "gpu_gapcp.model.soft",
    "Progress": "gpu_gapcp.algorithms.run",
    "Result": "gpu_gapcp.algorithms.result",
    "Scores": "gpu_gapcp.evaluation.scores",
    "Solution": "gpu_gapcp.problem.checker",
    "Vehicle": "gpu_gapcp.problem.vehicle",
    "Violation": "gpu_gapcp.problem.violations",
    "ViolationKind": "gpu_gapcp.problem.violations",
    "as_tours": "gpu_gapcp.algorithms.starts",
    "check": "gpu_gapcp.problem.checker",
    "improve": "gpu_gapcp.algorithms.improve",
    "read_instance": "gpu_gapcp.formats.instances",
    "shortest_paths": "gpu_gapcp.evaluation.paths",
    "solve": "gpu_gapcp.algorithms.solve",
    "solve_many": "gpu_gapcp.algorithms.many",
    "solve_vroom": "gpu_gapcp.service.answers",
}

TYPE_CHECKING = False
if TYPE_CHECKING:
    from gpu_gapcp.algorithms.improve import improve
    from gpu_gapcp.algorithms.many import solve_many
    from gpu_gapcp.algorithms.result import Result
    from gpu_gapcp.algorithms.run import Progress
    from gpu_gapcp.algorithms.solve import solve
    from gpu_gapcp.algorithms.starts import as_tours
    from gpu_gapcp.evaluation.evaluator import Evaluator
    from gpu_gapcp.evaluation.paths import shortest_paths
    from gpu_gapcp.evaluation.scores import Scores
    from gpu_gapcp.formats.instances import read_instance
    from gpu_gapcp.model.soft import Penalties
    from gpu_gapcp.problem.batch import Batch
    from gpu_gapcp.problem.breaks import Break
    from gpu_gapcp.problem.checker import Solution, check
    from gpu_gapcp.problem.errors import InputError
    from gpu_gapcp.problem.instance import Instance
    from gpu_gapcp.problem.vehicle import Vehicle
    from gpu_gapcp.problem.violations import Violation, ViolationKind
    from gpu_gapcp.service.answers import solve_vroom
else:
    # Type checkers must not see this function, or they would accept any misspelt name.
    def __getattr__(name: str) -> object:
        from importlib import import_module

        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = getattr(import_module(_MODULES[name]), name)
        return globals()[name]


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__} - {"TYPE_CHECKING"})
