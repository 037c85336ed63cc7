"""Checks the steps of the search that NumPy does without, each by what it must achieve.

A check returns what is wrong, or None. The checker, which shares no code with the kernels, judges
every plan.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from gpu_gapcp.algorithms.clock import Clock
from gpu_gapcp.algorithms.memetic import crossover, decomposition, or_opt
from gpu_gapcp.algorithms.memetic.chains import Chains, Extent, SearchParams
from gpu_gapcp.algorithms.memetic.plans import Plans, plan_from_routes
from gpu_gapcp.algorithms.memetic.pool import Recombination, RoutePools
from gpu_gapcp.algorithms.memetic.schedule import Budget
from gpu_gapcp.algorithms.memetic.search import Search
from gpu_gapcp.algorithms.settings import Settings
from gpu_gapcp.backends import get_backend
from gpu_gapcp.backends.records import OUTCOME
from gpu_gapcp.doctor.samples import sample_instance, sample_plane
from gpu_gapcp.model.model import InstanceModel
from gpu_gapcp.problem.checker import Solution, check
from gpu_gapcp.problem.fleet import Routes
from gpu_gapcp.problem.instance import Instance, is_mixed
from gpu_gapcp.problem.samples import sample_tours
from gpu_gapcp.problem.vehicle import Vehicle

_BUDGET = Budget.unlimited(key=1)


def chains_on(
    backend: str, instance: Instance, plans: list[Routes]
) -> tuple[InstanceModel, Chains, SearchParams]:
    """Put a chain on each plan. It may use no more routes than the first plan has."""
    model = InstanceModel(instance, get_backend(backend), may_leave_out=is_mixed(instance))
    max_routes = np.array([len(plans[0])])
    params = SearchParams.of(model.backend, moves=0, max_routes=max_routes, mean_arc_length=1)
    return model, chains_from(model, plans, params), params


def chains_from(
    model: InstanceModel, plans: list[Routes], params: SearchParams | None = None
) -> Chains:
    """Put a chain on each plan. A model that is not plain needs `params` to read them."""
    chains = Chains.of(model, model.is_plain, len(plans))
    stored = Plans.new(model, len(plans), xp=np)
    for row, routes in enumerate(plans):
        stored.put(row, plan_from_routes(model, routes))
    stored = stored.on(model.backend)
    if model.is_plain:
        stored.measure(model)
        chains.start_from(stored)
    else:
        assert params is not None
        chains.construct(stored, Extent(routes=len(plans[0]), stops=model.customers), params, key=1)
    chains.best = chains.current.copy()
    return chains


def _with_two_types(closing: float) -> Instance:
    """Return `sample_plane` with a fleet, whose first vehicles start and end at its depot."""
    fleet = [Vehicle(40, 35), Vehicle(1, 20, end=None)]
    points = sample_plane().coordinates
    return Instance(points, demands=1, time_windows=(0, closing), fleet=fleet, rounding="round")


def _judged(model: InstanceModel, plans: Plans) -> tuple[Solution, str | None]:
    """Check the cheapest of some plans, and whether the kernels' price of it is right."""
    on_host = plans.download(model.backend)
    costs = OUTCOME.fields(on_host.outcomes).cost
    row = int(costs.argmin())
    types = model.types if model.may_leave_out else None
    plan = check(model.instance, on_host.routes(row, model.customers, types))
    if not plan.feasible:
        return plan, f"it made an infeasible plan: {plan.violations[0]}"
    if not np.isclose(costs[row] / model.units.cost[0], plan.cost):
        return plan, "it priced a plan wrongly"
    return plan, None


def _improvement_fault(model: InstanceModel, before: Solution, plans: Plans) -> str | None:
    after, fault = _judged(model, plans)
    if not fault and after.cost >= before.cost:
        return "it did not improve a poor plan"
    return fault


def _partitioning_fault(backend: str) -> str | None:
    """Thirty random plans of nine customers hold a better one between them."""
    plans = [tour.reshape(3, 3).tolist() for tour in sample_tours(30, 9)]
    model, chains, params = chains_on(backend, sample_instance(9), plans)
    before, _ = _judged(model, chains.best)
    RoutePools(model, chains).recombine(params, _BUDGET, Recombination(leaders=2, moves=10**6))
    return _improvement_fault(model, before, chains.best)


def _column_generation_fault(backend: str, problem: Callable[[float], Instance]) -> str | None:
    """With one plan in the pool, only generated routes can improve on it."""
    instance = problem(400)
    alone = [[customer] for customer in range(1, instance.customers + 1)]
    model, chains, params = chains_on(backend, instance, [alone])
    before, _ = _judged(model, chains.best)
    RoutePools(model, chains).recombine(params, _BUDGET, Recombination(1, moves=100, rounds=2))
    return _improvement_fault(model, before, chains.best)


def _or_opt_fault(backend: str, problem: Callable[[float], Instance]) -> str | None:
    routes = [list(range(1, 21)), list(range(21, 41))]
    model, chains, _ = chains_on(backend, problem(1500), [routes])
    before, _ = _judged(model, chains.current)
    params = SearchParams.of(model.backend, moves=20, max_routes=np.array([2]), mean_arc_length=1)
    chains.reorder(or_opt.kernel_for(model), _BUDGET, params, temperature=0)
    return _improvement_fault(model, before, chains.current)


def _decomposition_fault(backend: str) -> str | None:
    routes = sample_tours(1, 180).reshape(-1, 2).tolist()
    instance = Instance(99 * np.random.default_rng(0).random((181, 2)), rounding="round")
    model, chains, _ = chains_on(backend, instance, [routes])
    before, _ = _judged(model, chains.current)
    clock = Clock(model, Settings("memetic", generations=1, population=1), started=0, reserve=0)
    search = Search(clock, on_improved=lambda _: None)
    search.offer(chains.current)
    budget = replace(_BUDGET, moves=8)
    joined = decomposition.improve_subproblems(search, search.best.plans, budget, 0.01)
    return _improvement_fault(model, before, joined)


def _crossover_fault(backend: str) -> str | None:
    """Each of two plans has one of its two routes in a poor order, and a child can have neither."""
    points = [(0, 0), *((x, y) for y in (50, -50) for x in (10, 20, 30, 40))]
    plans = [[[1, 3, 2, 4], [5, 6, 7, 8]], [[1, 2, 3, 4], [5, 7, 6, 8]]] * 8
    model, chains, _ = chains_on(backend, Instance(points, rounding="round"), plans)
    before, _ = _judged(model, chains.best)
    crossover.exchange_routes(model.backend, chains.best, chains.current, random_key=1)
    chains.current.measure(model)
    return _improvement_fault(model, before, chains.current)


SEARCH_STEPS: dict[str, Callable[[str], str | None]] = {
    "set partitioning": _partitioning_fault,
    "column generation": partial(_column_generation_fault, problem=sample_plane),
    "column generation for a fleet": partial(_column_generation_fault, problem=_with_two_types),
    "Or-opt": partial(_or_opt_fault, problem=sample_plane),
    "Or-opt for a fleet": partial(_or_opt_fault, problem=_with_two_types),
    "decomposition": _decomposition_fault,
    "route exchange": _crossover_fault,
}
