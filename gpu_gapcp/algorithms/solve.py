"""Runs an algorithm and hands back a checked plan."""

import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import Any, Literal

from gpu_gapcp.algorithms.balance import balanced
from gpu_gapcp.algorithms.jobs import job_of
from gpu_gapcp.algorithms.memetic import lone, parts, tuning
from gpu_gapcp.algorithms.memetic.chains import kernel_for
from gpu_gapcp.algorithms.memetic.fleet import search as fleet_search
from gpu_gapcp.algorithms.memetic.fleet.run import FleetRun
from gpu_gapcp.algorithms.memetic.search import kernels_for
from gpu_gapcp.algorithms.memetic.sizing import affordable, warn_of_population
from gpu_gapcp.algorithms.paper import ga, rivals
from gpu_gapcp.algorithms.result import Result, merit
from gpu_gapcp.algorithms.run import Progress, RefutedError, Routes, Run
from gpu_gapcp.algorithms.settings import GENERATIONS, POPULATION, SECONDS, Settings
from gpu_gapcp.backends import Backend
from gpu_gapcp.backends.choice import Chooser
from gpu_gapcp.model.fleet.absence import warn_of_priorities
from gpu_gapcp.model.fleet.kinds import check_variety
from gpu_gapcp.model.fleet.model import FleetModel
from gpu_gapcp.model.model import Model
from gpu_gapcp.problem.arguments import TOO_LARGE
from gpu_gapcp.problem.batch import Batch
from gpu_gapcp.problem.checker import Solution, check
from gpu_gapcp.problem.derived import with_customers
from gpu_gapcp.problem.errors import InputError, if_out_of_memory
from gpu_gapcp.problem.infeasibility import unservable
from gpu_gapcp.problem.instance import Instance
from gpu_gapcp.problem.replanning import Keep, note_departures, replanned, warn_of_goods
from gpu_gapcp.problem.rules import Rules, refusal
from gpu_gapcp.problem.violations import Violation, ViolationKind
from gpu_gapcp.problem.wording import stop_name

_ALGORITHMS = {
    "memetic": lone.evolve,
    "ga-pcp": ga.evolve,
    "ga": ga.evolve,
    **dict.fromkeys(("gga", "ssga", "sxga"), rivals.evolve),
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
) -> Result:
    """Search until `seconds`, `generations` or the `target` cost is reached.

    The result is never worse than a feasible `initial` plan. Ctrl-C returns the best plan so far
    with `interrupted` set. `on_progress` is called after each generation. Where a plain problem's
    fleet is too small, the plan has extra vehicles, or with `leave_out` fewer stops. `balance`
    evens out working time. To plan a day again from `initial`, `keep` is the stops that each of its
    routes has driven, or `now` the time.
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
    settings, chooser = with_default_limit(settings), Chooser(backend, threads)
    if not isinstance(instance, Instance):
        hint = "; solve_many takes a Batch" * isinstance(instance, Batch)
        raise InputError(f"expected an Instance, not {type(instance).__name__}{hint}")
    check_variety(instance, settings.seconds)
    device = chooser.pick(job_of(settings, instance.customers))
    warn_of_population(settings, instance.customers, device)
    warn_of_priorities(instance)
    if keep is not None or now is not None:
        routes = initial.routes if isinstance(initial, Solution) else initial
        instance, settings, initial = for_replanning(instance, settings, routes, keep, now)
    # The plan is read here, since the search may start twice and an iterator can be read once.
    start = None if initial is None else warm_start(instance, settings, initial)
    result = chooser.run(device, lambda x: search(instance, settings, x, start, on_progress))
    warn_of_goods(instance, result.routes)
    note_departures(instance, result.routes)
    return result


def for_replanning(
    instance: Instance,
    settings: Settings,
    morning: Iterable[Iterable[int]] | None,
    keep: Keep | None,
    now: float | None,
) -> tuple[Instance, Settings, Routes]:
    """New stops are ones that the morning's plan leaves out, so the search must allow those."""
    if morning is None:
        morning = instance.initial_routes or None
    if morning is None:
        raise InputError("--keep and --now go on from a plan; give it as --initial")
    if settings.algorithm != "memetic":
        raise refusal(settings.algorithm, ["replanning"], _REMEDY)
    today, routes = replanned(instance, morning, keep, now)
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
    most_routes: int | None = None,
) -> Result:
    started = time.perf_counter()
    settings = with_default_limit(settings)
    if settings.balance:
        is_for_fleets(instance, settings)
        return balanced(instance, settings, partial(search, backend=backend), initial, on_progress)
    if initial is None:
        initial = instance.initial_routes or None
    start = None if initial is None else warm_start(instance, settings, initial)
    fleet = is_for_fleets(instance, settings)
    if not fleet and (proofs := unservable(instance)):
        return _without(proofs, instance, settings, backend, start, on_progress)
    terms = instance, backend, settings.objective, settings.vehicle_cost
    with if_out_of_memory(TOO_LARGE):
        model: Any = FleetModel(*terms, most_routes) if fleet else Model(*terms)
    started += backend.prepare(_kernels(settings, model))  # compiling is outside the budget
    settings = replace(settings, population=affordable(settings, instance.customers, backend))
    population = settings.population or POPULATION * (settings.algorithm != "memetic")
    advice = "lower --population" if population > instance.customers else TOO_LARGE
    run = (FleetRun if fleet else Run)(model, settings, started, on_progress)
    plans = [start] if start else []
    interrupted = False
    if instance.customers == 0:
        run.best_routes, run.history = list, [Progress(0, run.elapsed(), 0.0, 0, True)]
    else:
        try:
            with if_out_of_memory(advice), backend.active():
                _evolve(run, start.routes if start else None)
        except KeyboardInterrupt:
            if not run.best_routes and not start:
                raise
            interrupted = True
    if run.best_routes:
        plans.insert(0, found := check(instance, run.best_routes()))
        if fleet:
            run.history[-1] = replace(run.history[-1], distance=found.distance, cost=found.cost)
    best = min(plans, key=lambda plan: merit(instance, plan, settings))
    return Result(
        **vars(best),
        generations=max(0, run.generation),
        seconds=time.perf_counter() - started,
        backend=backend.name,
        interrupted=interrupted,
        history=run.history,
    )


def is_for_fleets(instance: Instance, settings: Settings) -> bool:
    """Whether it takes the search for real fleets, which is the one that can leave stops out."""
    rules = Rules.of(instance, leave_out=settings.leave_out)
    if settings.algorithm != "memetic":
        if settings.balance:
            rules |= Rules.BALANCE
        rules.refuse(settings.algorithm, _REMEDY)
        return False
    return bool(rules or instance.has_fleet)


def _without(
    proofs: dict[int, str],
    instance: Instance,
    settings: Settings,
    backend: Backend,
    start: Solution | None,
    on_progress: Callable[[Progress], None] | None,
) -> Result:
    """A plan for the customers that can be served."""
    rest = [c for c in range(1, instance.customers + 1) if c not in proofs and 0 not in proofs]
    new = {customer: k for k, customer in enumerate(rest, 1)}
    initial = start and [[new[c] for c in route if c in new] for route in start.routes]

    def report(now: Progress) -> None:
        if on_progress:
            on_progress(replace(now, feasible=False))

    smaller = with_customers(instance, rest)
    result = search(smaller, replace(settings, target=None), backend, initial, report)
    plan = check(instance, [[rest[k - 1] for k in route] for route in result.routes])
    causes = [
        Violation(f"{stop_name(instance, x)}: {why}", ViolationKind.UNSERVABLE, stop=x)
        for x, why in proofs.items()
    ]
    others = [x for x in plan.violations if x.kind is not ViolationKind.MISSING]
    found: dict[str, Any] = vars(plan) | {"violations": causes + others}
    found["unserved"] = {x: proofs.get(x) or str(causes[0]) for x in plan.unserved}
    return replace(result, **found, history=[replace(x, feasible=False) for x in result.history])


def _kernels(settings: Settings, model: Model) -> list[str]:
    if settings.algorithm == "memetic":
        own = (
            [kernel_for(model.stack), *fleet_search.KERNELS]
            if model.stack.fleet
            else kernels_for(model)
        )
        return [*own, *parts.KERNELS * (model.customers > tuning.WHOLE_UP_TO)]
    paper = {"ga": ga.KERNELS, "ga-pcp": ga.KERNELS + ga.PCP_KERNELS}
    return [*paper.get(settings.algorithm, rivals.KERNELS), *["split_across"] * model.sideways]


def _evolve(run: Run, initial: Routes | None) -> None:
    """Runs the algorithm, and again from its best plan whenever the model must be tightened."""
    while True:
        try:
            if isinstance(run, FleetRun):
                return fleet_search.evolve(run, initial)
            return _ALGORITHMS[run.settings.algorithm](run, initial)
        except RefutedError as error:
            refuted = error.refuted
        if run.best_routes and (run.history[-1].feasible or isinstance(run, FleetRun)):
            if run.remaining() <= 0:
                return
            initial = run.best_routes()
        run.restart(refuted)


def warm_start(
    instance: Instance, settings: Settings, initial: Solution | Iterable[Iterable[int]]
) -> Solution:
    """It may leave out the stops that the search may."""
    plan = check(instance, initial.routes if isinstance(initial, Solution) else initial)
    if any(getattr(route, "breaks", None) for route in plan.routes):  # they are free to move
        plan = check(instance, list(map(list, plan.routes)), plan.route_vehicles)
    faults = [x for x in plan.violations if x.kind is ViolationKind.REPEATED]
    if plan.unserved and not is_for_fleets(instance, settings):
        hopeless = unservable(instance)
        missing = (x for x in plan.violations if x.kind is ViolationKind.MISSING)
        faults += [x for x in missing if x.stop not in hopeless and 0 not in hopeless]
    if faults:
        hint = (
            "; to add stops to it, give --keep" if faults[0].kind is ViolationKind.MISSING else ""
        )
        raise InputError(f"the initial plan must visit each customer once, but {faults[0]}{hint}")
    return plan
