"""Describes one benchmark run, performs it, and records its outcome."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace

from gpu_gapcp.algorithms.jobs import job_of
from gpu_gapcp.algorithms.run import Progress
from gpu_gapcp.algorithms.settings import Settings
from gpu_gapcp.algorithms.solve import search, with_default_limit
from gpu_gapcp.backends.choice import Chooser
from gpu_gapcp.benchmarks.suites import Case
from gpu_gapcp.problem.errors import explained
from gpu_gapcp.problem.instance import Instance

Key = tuple[str, str, int]  # instance, algorithm, run


@dataclass(frozen=True)
class Task:
    """One run to perform. It carries its instance, so that a worker needs no files."""

    case: Case
    settings: Settings
    run: int
    traced: bool = False  # whether its record is to be a `Trace`

    @property
    def key(self) -> Key:
        return self.case.name, self.settings.algorithm, self.run


@dataclass(frozen=True)
class Record:
    """The outcome of one run, as a campaign file stores it."""

    instance: str
    algorithm: str
    run: int
    seed: int
    feasible: bool = False
    distance: float | None = None
    vehicles: int | None = None
    seconds: float | None = None
    generations: int | None = None
    backend: str | None = None
    error: str | None = None
    routes: list[list[int]] = field(default_factory=list)
    cost: float | None = None
    route_vehicles: list[int] = field(default_factory=list)
    unserved: list[int] = field(default_factory=list)

    @property
    def key(self) -> Key:
        return self.instance, self.algorithm, self.run


@dataclass(frozen=True)
class Trace(Record):
    """A record that also has the run's history, which no campaign file keeps."""

    history: list[Progress] = field(default_factory=list)


def plan_tasks(cases: Sequence[Case], algorithms: Sequence[Settings], runs: int) -> Iterator[Task]:
    """Return each run of each algorithm on each case. A run adds its number to the seed."""
    return (
        Task(case, replace(settings, seed=settings.seed + run), run)
        for case in cases
        for settings in algorithms
        for run in range(runs)
    )


def failure(task: Task, error: BaseException) -> Record:
    """Return the record of a run that ended in an error."""
    return Record(*task.key, task.settings.seed, error=explained(error))


def perform(
    task: Task,
    backend: str,
    threads: int | None,
    on_progress: Callable[[Progress], None] | None = None,
) -> Record:
    """Perform a run. One that fails becomes a record of its error, so a campaign can go on."""
    instance = task.case.instance
    if not isinstance(instance, Instance):
        return failure(task, instance)
    try:
        chooser = Chooser(backend, threads)
        device = chooser.pick(job_of(with_default_limit(task.settings), instance.customers))
        result = chooser.run(
            device, lambda chosen: search(instance, task.settings, chosen, None, on_progress)
        )
    except Exception as error:
        return failure(task, error)
    if result.interrupted:
        raise KeyboardInterrupt  # a run cut short is not a measurement
    record = Record(
        *task.key,
        seed=task.settings.seed,
        feasible=result.feasible,
        distance=result.distance,
        vehicles=result.vehicles,
        seconds=round(result.seconds, 4),
        generations=result.generations,
        backend=result.backend,
        routes=[list(route) for route in result.routes],
        cost=result.cost,
        route_vehicles=result.route_vehicles,
        unserved=list(result.unserved),
    )
    if task.traced:
        return Trace(**vars(record), history=result.history)
    return record
