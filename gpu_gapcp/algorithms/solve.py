"""Runs an algorithm on one instance, and hands back a checked plan."""

import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, Literal

from gpu_gapcp.algorithms.balance import balanced
from gpu_gapcp.algorithms.jobs import job_of
from gpu_gapcp.algorithms.memetic import driver, single
from gpu_gapcp.algorithms.memetic.sizing import affordable, warn_of_population
from gpu_gapcp.algorithms.paper import ga, rivals
from gpu_gapcp.algorithms.result import Result, merit
from gpu_gapcp.algorithms.run import ModelChangeError, Progress, Run
from gpu_gapcp.algorithms.settings import GENERATIONS, POPULATION, SECONDS, Settings
from gpu_gapcp.backends import Backend
from gpu_gapcp.backends.choice import Chooser
from gpu_gapcp.model.model import InstanceModel
from gpu_gapcp.model.priorities import warn_of_priorities
from gpu_gapcp.model.vehicle_types import check_variety
from gpu_gapcp.problem.advice import warn_of_idle_breaks
from gpu_gapcp.problem.arguments import TOO_LARGE
from gpu_gapcp.problem.batch import Batch
from gpu_gapcp.problem.checker import Solution, check
from gpu_gapcp.problem.derived import with_customers, with_done
from gpu_gapcp.problem.earlier_drivers import with_earlier_drivers
from gpu_gapcp.problem.errors import InputError, if_out_of_memory
from gpu_gapcp.problem.fleet import Routes
from gpu_gapcp.problem.infeasibility import unservable
from gpu_gapcp.problem.instance import Instance
from gpu_gapcp.problem.replanning import Keep, replanned, without_done
from gpu_gapcp.problem.replanning_warnings import warn_of_goods
from gpu_gapcp.problem.rules import Rules, refusal
from gpu_gapcp.problem.under_way import has_history, note_history, without_history
from gpu_gapcp.problem.violations import Violation, ViolationKind
from gpu_gapcp.problem.wording import stop_name

_ALGORITHMS = {
    "memetic": single.evolve,
    "ga-pcp": ga.evolve,
    "ga": ga.evolve,
    "gga": rivals.evolve,
    "ssga": rivals.evolve,
    "sxga": rivals.evolve,
}
_REMEDY = "use memetic, which keeps to every rule"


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
    leave_out: bool = False,
    balance: bool = False,
    keep: Keep | None = None,
    now: float | None = None,
    done: Mapping[int, float | None] | None = None,
) -> Result:
    """Plan routes for an instance. Test the result's `feasible` before you use it.

    Args:
        algorithm: "memetic", or one of the paper's: "ga-pcp", "ga", "gga", "ssga" and "sxga".
        seconds, generations, target: The search stops at whichever comes first. `target` is a cost.
            With no limit, `memetic` gets 5 seconds and the others 20 generations.
        seed: A run that is limited by generations alone repeats exactly. `memetic` finds other
            plans on NumPy than on the compiled backends.
        objective: With "vehicles", the fewest vehicles come before the least cost.
        vehicle_cost: A price on each vehicle.
        leave_out: If identical vehicles are too few, leave stops out instead of adding vehicles.
        balance: Even out the durations of the routes.
        initial: Routes or a `Solution` to start from. The result is never worse.
        keep, now, done: To plan the day again, these say what was driven of `initial`. `keep` is a
            number of stops for each route, and `now` a time. `done` maps the customers that were
            served to the time when each service ended, or to None.
        population: The number of individuals.
        pcp_share, cut: For the paper's algorithms, the share of individuals from PCP, and whether
            tours get the "optimal" or the "greedy" cut.
        backend, threads: Where it runs: "auto", "cuda", "native" or "numpy", and on how many cores.
        on_progress: Called with a `Progress` after each generation.

    Ctrl-C returns the best plan so far, with `interrupted` set.

    >>> solve(Instance([[0, 0], [0, 3], [4, 3]]), generations=1).cost
    12.0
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
        leave_out=leave_out,
        balance=balance,
    )
    settings = with_default_limit(settings)
    chooser = Chooser(backend, threads)
    if not isinstance(instance, Instance):
        hint = "; solve_many takes a Batch" if isinstance(instance, Batch) else ""
        raise InputError(f"expected an Instance, not {type(instance).__name__}{hint}")
    check_variety(instance, settings.seconds)
    device = chooser.pick(job_of(settings, instance.customers))
    warn_of_population(settings, instance.customers, device)
    warn_of_priorities(instance)
    if done is not None:
        instance = with_done(instance, done)
    elif initial is None and keep is None and now is None:
        instance = without_done(instance)
    if keep is not None or now is not None or instance.done:
        routes = initial.routes if isinstance(initial, Solution) else initial
        instance, settings, initial = for_replanning(instance, settings, routes, keep, now)
    # The plan is read here, since the search may start twice and an iterator can be read once.
    start = None if initial is None else warm_start(instance, settings, initial)
    result = chooser.run(
        device, lambda chosen: search(instance, settings, chosen, start, on_progress)
    )
    warn_of_goods(instance, result.routes)
    warn_of_idle_breaks(instance, result.routes)
    note_history(instance, result.routes)
    return result


def for_replanning(
    instance: Instance,
    settings: Settings,
    morning: Iterable[Iterable[int]] | None,
    keep: Keep | None,
    now: float | None,
    second_trips: bool = True,
) -> tuple[Instance, Settings, Routes]:
    """Return the problem of the rest of the day, its settings, and the plan to go on from."""
    if morning is None:
        morning = instance.initial_routes or None
    if morning is None:
        cause = "some stops are done" if instance.done else "--keep and --now are given"
        raise InputError(f"{cause}, so the day goes on from a plan; give it as --initial")
    if settings.algorithm != "memetic":
        raise refusal(settings.algorithm, ["replanning"], _REMEDY)
    today, routes = replanned(instance, morning, keep, now, second_trips)
    # New stops are ones that the morning's plan leaves out, so the search must allow those.
    return today, replace(settings, leave_out=True), routes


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
    max_routes: int | None = None,
) -> Result:
    """Do what `solve` does, once its arguments are checked and the backend is chosen."""
    started = time.perf_counter()
    settings = with_default_limit(settings)
    leaves_out = may_leave_out(instance, settings)
    if settings.balance:
        return balanced(instance, settings, partial(search, backend=backend), initial, on_progress)
    if initial is None:
        initial = instance.initial_routes or None
    start = None if initial is None else warm_start(instance, settings, initial)
    proofs = {} if leaves_out else unservable(instance)
    if proofs:
        return _search_without(proofs, instance, settings, backend, start, on_progress)

    with if_out_of_memory(TOO_LARGE):
        model = InstanceModel(
            instance,
            backend,
            settings.objective,
            settings.vehicle_cost,
            may_leave_out=leaves_out,
            max_routes=max_routes,
        )
    started += backend.prepare(_kernels(settings, model))  # Compiling is outside the time limit.
    settings = replace(settings, population=affordable(settings, instance.customers, backend))
    run = Run(model, settings, started, on_progress)
    interrupted = False
    try:
        with if_out_of_memory(_memory_advice(settings, instance)), backend.active():
            _evolve(run, start.routes if start else None)
    except KeyboardInterrupt:
        if not run.best_routes and not start:
            raise
        interrupted = True

    plans = [start] if start else []
    if run.best_routes:
        found = check(instance, run.best_routes())
        plans.insert(0, found)
        if leaves_out:
            run.history[-1] = replace(run.history[-1], distance=found.distance, cost=found.cost)
    best = min(plans, key=lambda plan: merit(instance, plan, settings))
    if instance.earlier and not instance.handover:
        best = check(instance, with_earlier_drivers(instance, best.routes))
    return Result(
        **vars(best),
        generations=max(0, run.generation),
        seconds=run.elapsed(),
        backend=backend.name,
        interrupted=interrupted,
        history=run.history,
    )


def may_leave_out(instance: Instance, settings: Settings) -> bool:
    """Tell whether a plan keeps to the fleet and leaves stops out, or else takes extra vehicles.

    It refuses an instance with rules that the algorithm cannot keep.
    """
    rules = Rules.of(instance, leave_out=settings.leave_out)
    if settings.algorithm == "memetic":
        return bool(rules) or instance.has_fleet
    if settings.balance:
        rules |= Rules.BALANCE
    rules.refuse(settings.algorithm, _REMEDY)
    return False


def warm_start(
    instance: Instance,
    settings: Settings,
    initial: Solution | Iterable[Iterable[int]],
    remedy: str = "to add stops to it, give --keep",
) -> Solution:
    """Check a plan to start from. It may leave out only stops that the search may leave out too."""
    routes: Iterable[Iterable[int]] = initial.routes if isinstance(initial, Solution) else initial
    if isinstance(routes, list) and has_history(routes):
        # What was driven counts only as far as the instance says so.
        routes = without_history(instance, routes)
    plan = check(instance, routes)
    if any(getattr(route, "breaks", None) for route in plan.routes):
        # The search is free to move the breaks that a file has placed.
        plan = check(instance, [list(route) for route in plan.routes], plan.route_vehicles)
    for violation in plan.violations:
        if violation.kind is ViolationKind.REPEATED:
            raise InputError(f"the initial plan must visit each customer once, but {violation}")
    if not plan.unserved or may_leave_out(instance, settings):
        return plan
    hopeless = unservable(instance)
    for violation in plan.violations:
        if (
            violation.kind is ViolationKind.MISSING
            and violation.stop not in hopeless
            and 0 not in hopeless
        ):
            raise InputError(
                f"the initial plan must visit each customer once, but {violation}; {remedy}"
            )
    return plan


def _search_without(
    proofs: dict[int, str],
    instance: Instance,
    settings: Settings,
    backend: Backend,
    start: Solution | None,
    on_progress: Callable[[Progress], None] | None,
) -> Result:
    """Plan for the customers that can be served. `proofs` says why each of the others cannot.

    A proof for the depot rules out every customer.
    """
    customers = (
        []
        if 0 in proofs
        else [stop for stop in range(1, instance.customers + 1) if stop not in proofs]
    )
    new_numbers = {customer: number for number, customer in enumerate(customers, 1)}
    initial = None
    if start:
        initial = [
            [new_numbers[stop] for stop in route if stop in new_numbers] for route in start.routes
        ]

    def report(progress: Progress) -> None:
        if on_progress:
            on_progress(replace(progress, feasible=False))

    result = search(
        with_customers(instance, customers),
        replace(settings, target=None),
        backend,
        initial,
        report,
    )
    plan = check(instance, [[customers[stop - 1] for stop in route] for route in result.routes])
    causes = [
        Violation(f"{stop_name(instance, stop)}: {why}", ViolationKind.UNSERVABLE, stop=stop)
        for stop, why in proofs.items()
    ]
    others = [
        violation for violation in plan.violations if violation.kind is not ViolationKind.MISSING
    ]
    changes: dict[str, Any] = vars(plan) | {
        "violations": causes + others,
        "unserved": {stop: proofs.get(stop) or str(causes[0]) for stop in plan.unserved},
        "history": [replace(progress, feasible=False) for progress in result.history],
    }
    return replace(result, **changes)


def _kernels(settings: Settings, model: InstanceModel) -> list[str]:
    if settings.algorithm == "memetic":
        return driver.kernels_for(model)
    paper = {"ga": ga.KERNELS, "ga-pcp": ga.KERNELS + ga.PCP_KERNELS}
    kernels = list(paper.get(settings.algorithm, rivals.KERNELS))
    if model.backend.name == "native":
        kernels.append("split_across")
    return kernels


def _memory_advice(settings: Settings, instance: Instance) -> str:
    """Name whichever takes more memory: the population or the matrices."""
    population = settings.population
    if population is None:
        population = 0 if settings.algorithm == "memetic" else POPULATION
    return "lower --population" if population > instance.customers else TOO_LARGE


def _evolve(run: Run, initial: Routes | None) -> None:
    """Run the algorithm, and again from its best plan whenever the model must change."""
    if run.model.customers == 0:
        run.best_routes = list
        run.history = [Progress(0, run.elapsed(), 0.0, 0, True)]
        return
    while True:
        try:
            _ALGORITHMS[run.settings.algorithm](run, initial)
            return
        except ModelChangeError as change:
            build_model = change.build
            seconds_to_start = change.seconds
        if run.best_routes and (run.history[-1].feasible or run.model.may_leave_out):
            if run.remaining() <= seconds_to_start:
                return
            initial = run.best_routes()
        model = build_model()
        run.restart(model, model.backend.prepare(_kernels(run.settings, model)))
