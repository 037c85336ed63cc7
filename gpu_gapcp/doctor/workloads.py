"""Small workloads whose results must be the same on every backend.

`doctor` runs these on the user's hardware, and the tests run them on the warp simulator. A test
fails if any kernel is left out of both these and annealing.py.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from gpu_gapcp.algorithms.memetic.chains import Chains, Extent, Orders
from gpu_gapcp.algorithms.memetic.incumbents import Incumbents
from gpu_gapcp.algorithms.memetic.pace import Effort
from gpu_gapcp.algorithms.memetic.parts import Parts
from gpu_gapcp.algorithms.memetic.plans import Plans, uploaded
from gpu_gapcp.algorithms.memetic.pool import Recombination, RoutePools
from gpu_gapcp.algorithms.memetic.sizing import Sizing
from gpu_gapcp.algorithms.memetic.tables import Tables
from gpu_gapcp.algorithms.paper.pcp import Pcp
from gpu_gapcp.algorithms.paper.population import Population
from gpu_gapcp.algorithms.run import Progress, Routes
from gpu_gapcp.algorithms.settings import Settings
from gpu_gapcp.algorithms.solve import search
from gpu_gapcp.backends import Backend, get_backend
from gpu_gapcp.doctor.samples import sample_fleet, sample_instance, sample_itineraries, sample_plane
from gpu_gapcp.evaluation.evaluator import Evaluator
from gpu_gapcp.evaluation.paths import shortest_paths
from gpu_gapcp.model.model import Model, cut_routes
from gpu_gapcp.model.soft import Penalties
from gpu_gapcp.problem.batch import Batch
from gpu_gapcp.problem.checker import check
from gpu_gapcp.problem.instance import Instance
from gpu_gapcp.problem.samples import sample_tours
from gpu_gapcp.problem.vehicle import Vehicle

_EFFORT = Effort(moves=0, key=1, stint=10**6, launch_moves=10**6)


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


def _batch(backend: str) -> Any:
    random = np.random.default_rng(0)
    batch = Batch(random.random((3, 12, 2)), demands=1, capacity=[3, 4, 5], time_windows=(0, 3))
    scores = Evaluator(batch, backend)(sample_tours(6, 11).reshape(3, 2, 11), routes=True)
    return scores.cost.tolist(), scores.cuts.tolist()


def _chains(backend: str, instance: Instance, plans: list[Routes]) -> tuple[Model, Chains, Orders]:
    """A chain on each plan, which may use no more routes than the first has."""
    model, routes = Model(instance, get_backend(backend)), len(plans[0])
    chains = Chains.on(model.backend, model.stack, Tables.of(model), len(plans))
    chains.now, chains.met = uploaded(model, plans), uploaded(model, plans)
    chains.extent, limit = Extent(routes=routes), np.array([routes])
    orders = Orders.of(model.backend, moves=0, limit=limit, leg=1)
    return model, chains, orders


def _small_chains(backend: str) -> tuple[Model, Chains, Orders]:
    plans = [tour.reshape(3, 3).tolist() for tour in sample_tours(30, 9)]
    return _chains(backend, sample_instance(9), plans)


def _listed(backend: Backend, plans: Plans) -> Any:
    return [backend.download(x).tolist() for x in (plans.tours, plans.marks, plans.outcomes)]


def _select(backend: str) -> Any:
    model, chains, orders = _small_chains(backend)
    best = Incumbents(model.backend, model.stack)
    best.select(chains, orders, replaced=7)
    return _listed(model.backend, chains.now), best.length.tolist(), best.ordinary_leg.tolist()


def _recombine(backend: str) -> Any:
    """Few enough routes that every backend's search reaches the optimum."""
    model, chains, orders = _small_chains(backend)
    pools = RoutePools(model.backend, model.stack, chains, model.stack.vehicle_costs)
    pools.recombine(chains, orders, _EFFORT, Recombination(leaders=2, moves=10**6))
    return model.backend.download(chains.met.outcomes).tolist()


def _generate_columns(backend: str) -> Any:
    """NumPy's pool generates none, so what is compared is the checker's verdict on the plan."""
    instance = sample_plane(closing=400)
    alone = [[c] for c in range(1, instance.customers + 1)]
    model, chains, orders = _chains(backend, instance, [alone])
    pools = RoutePools(model.backend, model.stack, chains, model.stack.vehicle_costs)
    pools.recombine(chains, orders, _EFFORT, Recombination(leaders=1, moves=100, rounds=2))
    return _verdict(instance, model.backend, chains.met)


def _reorder(backend: str) -> Any:
    """NumPy makes other moves, so what is compared is the verdict, and that it gained."""
    instance = sample_plane(closing=1500)
    model, chains, _ = _chains(backend, instance, [[[*range(1, 21)], [*range(21, 41)]]])
    orders = Orders.of(model.backend, moves=20, limit=np.array([2]), leg=1)
    before = model.backend.download(chains.now.outcomes)[0, 2]
    chains.reorder(_EFFORT, orders)
    shorter = model.backend.download(chains.now.outcomes)[0, 2] < before
    return _verdict(instance, model.backend, chains.now), bool(shorter)


def _verdict(instance: Instance, backend: Backend, plans: Plans) -> Any:
    (tour,), (marks,), (outcome,) = _listed(backend, plans)
    plan = check(instance, cut_routes(np.array(tour), np.array(marks)))
    return plan.violations, plan.distance - outcome[2]


def _parts(backend: str) -> Any:
    """With no moves, a plan comes back with its routes in the order of its parts."""
    model = Model(sample_instance(180), get_backend(backend))
    plan = uploaded(model, [sample_tours(1, 180).reshape(-1, 2).tolist()])
    parts = Parts(model, Tables.of(model), Sizing(workers=2, population=1))
    return _listed(model.backend, parts.improve(plan, replace(_EFFORT, key=2), 1, limit=180, leg=1))


def _fleet(backend: str, instance: Instance) -> Any:
    """NumPy makes other moves, so what is compared is the checker's verdict, and its price."""
    steps: list[Progress] = []
    with_few = Settings("memetic", generations=0, population=2)
    result = search(instance, with_few, get_backend(backend), on_progress=steps.append)
    return result.violations, round(result.cost - steps[-1].cost, 3) + 0.0


def _score_itineraries(backend: str) -> Any:
    tours = np.tile(np.arange(1, 19), (4, 1))
    tours[1:, 8::3], tours[2:, 5], tours[3, 2] = 0, 0, -1
    scores = Evaluator(sample_itineraries(18), backend, cut="given")(tours, times=True)
    return [x.tolist() for x in (scores.cost, scores.feasible, scores.duration)]


def _score_fleet(backend: str, **terms: Any) -> Any:
    instance, tours = sample_fleet(45), sample_tours(6, 45)
    if terms.get("cut") == "given":
        tours *= tours % 6 > 0
    else:
        kinds = [Vehicle(None, 9), Vehicle(None, 20, fixed_cost=5)]
        instance = Instance(instance.demands[:-1], demands=1, fleet=kinds, rounding="round")
    scores = Evaluator(instance, backend, **terms)(tours, times=True, routes=True)
    drivers = [[route.vehicle for route in plan] for plan in scores.routes]
    return drivers, [x.tolist() for x in (scores.cost, scores.feasible, scores.cuts)]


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
    "a batch": _batch,
    "a fleet's first plans": partial(_fleet, instance=sample_fleet(45)),
    "first itineraries": partial(_fleet, instance=sample_itineraries(18)),
    "given itineraries": _score_itineraries,
    "a fleet's given routes": partial(_score_fleet, cut="given"),
    "a fleet's optimal cut": partial(_score_fleet, max_vehicles=4),
    "Or-opt": _reorder,
    "selection": _select,
    "parts": _parts,
    "set partitioning": _recombine,
    "column generation": _generate_columns,
    "ssga": partial(_run, settings=Settings("ssga", population=4, generations=3)),
    "ga-pcp": partial(
        _run, settings=Settings("ga-pcp", population=10, generations=3, pcp_share=0.3)
    ),
}
