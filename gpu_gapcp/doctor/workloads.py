"""A small workload for every kernel, whose result must be the same on every backend.

`doctor` runs these on the user's hardware, and the tests run them on the warp simulator. A test
fails if any kernel is left out.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from gpu_gapcp.algorithms.memetic.chains import Chains, Effort, Plan, stacked
from gpu_gapcp.algorithms.memetic.parts import Parts
from gpu_gapcp.algorithms.memetic.route_pool import RoutePool
from gpu_gapcp.algorithms.paper.pcp import Pcp
from gpu_gapcp.algorithms.paper.population import Population
from gpu_gapcp.algorithms.settings import Settings
from gpu_gapcp.algorithms.solve import search
from gpu_gapcp.backends import get_backend
from gpu_gapcp.evaluation.evaluator import Evaluator
from gpu_gapcp.evaluation.paths import shortest_paths
from gpu_gapcp.model.model import Model
from gpu_gapcp.model.soft import Penalties
from gpu_gapcp.problem.checker import check
from gpu_gapcp.problem.instance import Instance


def sample_instance(customers: int) -> Instance:
    """Asymmetric and non-metric, with missing arcs, and routes short and longer than a warp."""
    random, nodes = np.random.default_rng(customers), customers + 1
    distances, durations = random.integers(1, 30, (2, nodes, nodes)).astype(float)
    distances[1:, 1:][random.random((customers, customers)) < 0.02] = np.inf
    ready = random.integers(0, 600, nodes) * (random.random(nodes) < 0.1)
    due = np.where(ready, ready + 60, 1500)
    ready[0], due[0] = 0, 1600
    return Instance(
        distances=distances,
        durations=durations,
        demands=np.append(0, random.integers(1, 5, customers)),
        capacity=100,
        time_windows=np.column_stack([ready, due]),
        service_times=3,
    )


def sample_tours(count: int, customers: int) -> Any:
    rows = np.tile(np.arange(1, customers + 1, dtype=np.int32), (count, 1))
    return np.random.default_rng(0).permuted(rows, axis=1)


def _evaluate(backend: str, kind: type = np.int32, **terms: Any) -> Any:
    evaluator = Evaluator(sample_instance(45), backend, **terms)
    scores = evaluator(sample_tours(35, 45).astype(kind), times=True, routes=True)
    return [x.tolist() for x in (scores.cost, scores.waiting, scores.feasible, scores.cuts)]


def _confirm(backend: str) -> Any:
    """Two of these loads miss the capacity by less than the integers' unit."""
    demands = np.append(0, np.resize([400 + np.pi * 1e-8, 400, 100 * np.e], 9))
    instance = Instance(np.random.default_rng(0).random((10, 2)), demands=demands, capacity=800)
    evaluators = (
        Evaluator(instance, backend, **terms)
        for terms in ({}, {"cut": "greedy"}, {"max_vehicles": 6})
    )
    return [x(sample_tours(12, 9), routes=True).cuts.tolist() for x in evaluators]


def _split_across(backend: str) -> Any:
    model = Model(sample_instance(45), get_backend(backend), sideways=True)
    population = Population(model, 35, key=1)
    cuts = model.backend.empty(population.tours.shape, np.uint8)
    model.split(population.tours, population.fitness, cuts)
    return [model.backend.download(x).tolist() for x in (population.fitness.cost, cuts)]


def _paths(backend: str, kind: type) -> Any:
    random = np.random.default_rng(0)
    quarters = (random.integers(4, 999, shape) / 4 for shape in ((70, 70), (9, 5, 5)))
    return [shortest_paths(arcs.astype(kind), backend).tolist() for arcs in quarters]


def _pcp(backend: str) -> Any:
    device = get_backend(backend)
    tours = device.empty((6, 45), np.int32)
    Pcp(Model(sample_instance(45), device)).build(tours, range(6), key=2)
    return device.download(tours).tolist()


def _run(backend: str, settings: Settings) -> Any:
    result = search(sample_instance(14), settings, get_backend(backend))
    return result.routes, [step.distance for step in result.history]


def _anneal(backend: str) -> Any:
    """NumPy's version makes other moves, so what is compared is the checker's verdict."""
    instance = sample_instance(45)
    model = Model(instance, get_backend(backend))
    chains = Chains(model, Parts(model).whole, 2)
    chains.start_from([Plan.unserved(tour) for tour in sample_tours(2, 45)])
    chains.advance(Effort(moves=120, temperature=5, key=1), limits=45)
    best = chains.best()
    plan = check(instance, best.routes())
    return plan.violations, plan.distance - best.length


def _recombine(backend: str) -> Any:
    """Few enough routes that every backend's search reaches the optimum."""
    model = Model(sample_instance(9), get_backend(backend))
    plans = [Plan.of(model, tour.reshape(3, 3).tolist()) for tour in sample_tours(30, 9)]
    pool, whole = RoutePool(model), [plan for plan in plans if not plan.absent]
    pool.add(*stacked(plans))
    return [plan.length for plan in pool.recombine(whole[:2], 3, 10**6, key=1, seconds=0)]


WORKLOADS: dict[str, Callable[[str], Any]] = {
    "optimal cut": _evaluate,
    "optimal cut, sideways": _split_across,
    "greedy cut": partial(_evaluate, kind=np.int64, cut="greedy"),
    "fleet limit": partial(_evaluate, max_vehicles=4),
    "cut in float64": _confirm,
    "soft cut": partial(_evaluate, penalties=Penalties()),
    "min-plus, integers": partial(_paths, kind=np.int32),
    "min-plus, floats": partial(_paths, kind=np.float64),
    "PCP": _pcp,
    "ruin and recreate": _anneal,
    "set partitioning": _recombine,
    "ssga": partial(_run, settings=Settings("ssga", population=4, generations=3)),
    "ga-pcp": partial(
        _run, settings=Settings("ga-pcp", population=10, generations=3, pcp_share=0.3)
    ),
}
