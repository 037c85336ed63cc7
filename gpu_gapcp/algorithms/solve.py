"""Runs an algorithm and hands back a checked plan."""

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Literal

from gpu_gapcp.algorithms.jobs import job_of
from gpu_gapcp.algorithms.memetic import lone, parts, tuning
from gpu_gapcp.algorithms.memetic.search import kernels_for
from gpu_gapcp.algorithms.memetic.sizing import affordable, warn_of_population
from gpu_gapcp.algorithms.paper import ga, rivals
from gpu_gapcp.algorithms.run import Progress, RefutedError, Routes, Run
from gpu_gapcp.algorithms.settings import GENERATIONS, POPULATION, SECONDS, Settings
from gpu_gapcp.backends import Backend
from gpu_gapcp.backends.choice import Chooser
from gpu_gapcp.model.model import Model
from gpu_gapcp.problem.batch import Batch
from gpu_gapcp.problem.checker import Solution, check
from gpu_gapcp.problem.errors import InputError, if_out_of_memory
from gpu_gapcp.problem.instance import TOO_LARGE, Instance

_ALGORITHMS = {
    "memetic": lone.evolve,
    "ga-pcp": ga.evolve,
    "ga": ga.evolve,
    **dict.fromkeys(("gga", "ssga", "sxga"), rivals.evolve),
}


@dataclass(frozen=True)
class Result(Solution):
    """The best plan of a run, priced by the plain checker. Test `feasible` before using it."""

    generations: int
    seconds: float
    backend: str
    interrupted: bool
    history: list[Progress]


def solve(
    instance: Instance,
    algorithm: str = "memetic",
    *,
    seconds: float | None = None,
    generations: int | None = None,
    target: float | None = None,
    seed: int = 1,
    population: int | None = None,
    pcp_share: float | Literal["auto"] | None = None,
    objective: str = "distance",
    vehicle_cost: float = 0,
    cut: str = "optimal",
    initial: Solution | Iterable[Iterable[int]] | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    backend: str = "auto",
    threads: int | None = None,
) -> Result:
    """Search until `seconds`, `generations` or the `target` distance is reached.

    The result is never worse than a feasible `initial` plan. Ctrl-C returns the best plan so far
    with `interrupted` set. `on_progress` is called after each generation.
    """
    settings = Settings(
        algorithm=algorithm,
        seed=seed,
        seconds=seconds,
        generations=generations,
        target=target,
        population=population,
        pcp_share=pcp_share,
        objective=objective,
        vehicle_cost=vehicle_cost,
        cut=cut,
    )
    settings, chooser = with_default_limit(settings), Chooser(backend, threads)
    if not isinstance(instance, Instance):
        hint = "; solve_many takes a Batch" * isinstance(instance, Batch)
        raise InputError(f"expected an Instance, not {type(instance).__name__}{hint}")
    device = chooser.pick(job_of(settings, instance.customers))
    warn_of_population(settings, instance.customers, device)
    return search(instance, settings, device, initial, on_progress)


def with_default_limit(settings: Settings) -> Settings:
    if settings.seconds is not None or settings.generations is not None:
        return settings
    if settings.algorithm == "memetic":
        return replace(settings, seconds=SECONDS)
    return replace(settings, generations=GENERATIONS)


def search(
    instance: Instance,
    settings: Settings,
    backend: Backend,
    initial: Solution | Iterable[Iterable[int]] | None = None,
    on_progress: Callable[[Progress], None] | None = None,
) -> Result:
    started = time.perf_counter()
    settings = with_default_limit(settings)
    start = None if initial is None else warm_start(instance, initial)
    with if_out_of_memory(TOO_LARGE):
        model = Model(instance, backend, settings.objective, settings.vehicle_cost)
    started += backend.prepare(_kernels(settings, model))  # compiling is outside the budget
    settings = replace(settings, population=affordable(settings, instance.customers, backend))
    population = settings.population or POPULATION * (settings.algorithm != "memetic")
    advice = "lower --population" if population > instance.customers else TOO_LARGE
    run = Run(model, settings, started, on_progress)
    plans = [start] if start else []
    interrupted = False
    if instance.customers == 0:
        run.record(0, 0, list)
    else:
        try:
            with if_out_of_memory(advice), backend.active():
                _evolve(run, start.routes if start else None)
        except KeyboardInterrupt:
            if not run.best_routes and not start:
                raise
            interrupted = True
    if run.best_routes:
        plans.insert(0, check(instance, run.best_routes()))
    best = min(plans, key=lambda plan: merit(plan, settings))
    return Result(
        **vars(best),
        generations=max(0, run.generation),
        seconds=time.perf_counter() - started,
        backend=backend.name,
        interrupted=interrupted,
        history=run.history,
    )


def _kernels(settings: Settings, model: Model) -> list[str]:
    if settings.algorithm == "memetic":
        return [*kernels_for(model), *parts.KERNELS * (model.customers > tuning.WHOLE_UP_TO)]
    own = {"ga": ga.KERNELS, "ga-pcp": ga.KERNELS + ga.PCP_KERNELS}
    return [*own.get(settings.algorithm, rivals.KERNELS), *["split_across"] * model.sideways]


def _evolve(run: Run, initial: Routes | None) -> None:
    """Runs the algorithm, and again from its best plan whenever the model must be tightened."""
    settings, instance, backend = run.settings, run.model.instance, run.model.backend
    while True:
        try:
            return _ALGORITHMS[settings.algorithm](run, initial)
        except RefutedError as error:
            refuted = error.refuted
        if run.best_routes and run.history[-1].feasible:
            if run.remaining() <= 0:
                return
            initial = run.best_routes()
        terms = settings.objective, settings.vehicle_cost
        run.restart(Model(instance, backend, *terms, refuted=refuted))


def merit(plan: Solution, settings: Settings) -> tuple[float, ...]:
    """Lower is better."""
    fleet_first = settings.objective == "vehicles" or not plan.feasible
    cost = plan.distance + settings.vehicle_cost * plan.vehicles
    return len(plan.violations), plan.vehicles * fleet_first, cost


def warm_start(instance: Instance, initial: Solution | Iterable[Iterable[int]]) -> Solution:
    plan = check(instance, initial.routes if isinstance(initial, Solution) else initial)
    stops: Routes = plan.routes
    if sorted(stop for route in stops for stop in route) != [*range(1, instance.customers + 1)]:
        cause = next(x for x in plan.violations if x.endswith((" times", " is missing")))
        raise InputError(f"the initial plan must visit each customer once, but {cause}")
    return plan
