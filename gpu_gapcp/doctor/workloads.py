"""Small workloads whose results must be the same on every backend.

`doctor` runs these on the user's hardware, and the tests run them on the warp simulator. A test
fails if any kernel is left out of these, annealing.py and search_steps.py.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from gpu_gapcp.algorithms.memetic.incumbents import Incumbents
from gpu_gapcp.algorithms.paper.pcp import Pcp
from gpu_gapcp.algorithms.paper.population import Population
from gpu_gapcp.algorithms.run import Progress
from gpu_gapcp.algorithms.settings import Settings
from gpu_gapcp.algorithms.solve import search
from gpu_gapcp.backends import get_backend
from gpu_gapcp.doctor.samples import (
    sample_fleet,
    sample_instance,
    sample_shipments,
    sample_timetables,
)
from gpu_gapcp.doctor.search_steps import chains_on
from gpu_gapcp.evaluation.evaluator import Evaluator
from gpu_gapcp.evaluation.paths import shortest_paths
from gpu_gapcp.model.batch_data import as_fractions_on
from gpu_gapcp.model.model import InstanceModel
from gpu_gapcp.model.soft import Penalties
from gpu_gapcp.model.split import Splitter
from gpu_gapcp.problem.batch import Batch
from gpu_gapcp.problem.instance import Instance
from gpu_gapcp.problem.samples import sample_tours
from gpu_gapcp.problem.vehicle import Vehicle


def _evaluate(backend: str, kind: type = np.int32, **terms: Any) -> Any:
    evaluator = Evaluator(sample_instance(45), backend, **terms)
    scores = evaluator(sample_tours(35, 45).astype(kind), times=True, routes=True)
    return [x.tolist() for x in (scores.cost, scores.waiting, scores.feasible, scores.cuts)]


def _confirm(backend: str) -> Any:
    """Cut in float64. Two of these loads miss the capacity by less than the integers' unit."""
    demands = np.append(0, np.resize([400 + np.pi * 1e-8, 400, 100 * np.e], 9))
    instance = Instance(np.random.default_rng(0).random((10, 2)), demands=demands, capacity=800)
    evaluators = (
        Evaluator(instance, backend, **terms)
        for terms in ({}, {"cut": "greedy"}, {"max_vehicles": 6})
    )
    return [x(sample_tours(12, 9), routes=True).cuts.tolist() for x in evaluators]


def _split_across(backend: str) -> Any:
    model = InstanceModel(sample_instance(45), get_backend(backend))
    splitter = Splitter(model, across=True)
    population = Population(splitter, 35, key=1)
    cuts = model.backend.empty(population.tours.shape, np.uint8)
    splitter.split(population.tours, population.fitness, cuts)
    return [model.backend.download(x).tolist() for x in (population.fitness.cost, cuts)]


def _paths(backend: str, kind: type) -> Any:
    random = np.random.default_rng(0)
    quarters = (random.integers(4, 999, shape) / 4 for shape in ((70, 70), (9, 5, 5)))
    return [shortest_paths(arcs.astype(kind), backend).tolist() for arcs in quarters]


def _pcp(backend: str) -> Any:
    device = get_backend(backend)
    tours = device.empty((6, 45), np.int32)
    Pcp(InstanceModel(sample_instance(45), device)).build(tours, range(6), key=2)
    return device.download(tours).tolist()


def _run(backend: str, settings: Settings) -> Any:
    result = search(sample_instance(14), settings, get_backend(backend))
    return result.routes, [step.distance for step in result.history]


def _batch(backend: str) -> Any:
    random = np.random.default_rng(0)
    batch = Batch(random.random((3, 12, 2)), demands=1, capacity=[3, 4, 5], time_windows=(0, 3))
    scores = Evaluator(batch, backend)(sample_tours(6, 11).reshape(3, 2, 11), routes=True)
    return scores.cost.tolist(), scores.cuts.tolist()


def _batch_with_rules(backend: str, cut: str, closing: float) -> Any:
    """The lines are rounded, so that the order in which they are added makes no difference."""
    random = np.random.default_rng(0)
    loads = random.integers(1, 4, (4, 12)) * (np.arange(12) > 0)
    is_pickup = random.random((4, 12)) < 0.3
    batch = Batch(
        99 * random.random((4, 12, 2)),
        demands=loads * ~is_pickup,
        pickups=loads * is_pickup,
        capacity=14,
        time_windows=(0, closing),
        open_routes=[False, True, False, True],
        max_distance=[400, 400, np.inf, np.inf],
        deliveries_first=closing < np.inf,
        rounding="round",
    )
    tours = sample_tours(8, 11) if cut == "optimal" else sample_tours(8, 12) - 1
    scores = Evaluator(batch, backend, cut=cut)(tours.reshape(4, 2, -1), routes=True)
    return [array.tolist() for array in (scores.cost, scores.feasible, scores.cuts)]


def _fractions(backend: str) -> Any:
    device = get_backend(backend)
    shares = np.append(np.arange(40) / 30, [np.pi, 1e-9, 1e20, np.inf]).astype(np.float32)
    with device.active():
        return device.download(as_fractions_on(device, shares.astype(np.float64))).tolist()


def _select(backend: str) -> Any:
    plans = [tour.reshape(3, 3).tolist() for tour in sample_tours(30, 9)]
    model, chains, params = chains_on(backend, sample_instance(9), plans)
    best = Incumbents(model)
    best.select(chains, params, replaced=7)
    kept = chains.current.download(model.backend)
    arrays = kept.tours, kept.marks, kept.outcomes, best.cost, best.mean_ordinary_arc
    return [array.tolist() for array in arrays]


def _fleet(backend: str, instance: Instance) -> Any:
    """Compare only the checker's verdict and the price, since NumPy makes other moves."""
    steps: list[Progress] = []
    settings = Settings("memetic", generations=0, population=2)
    result = search(instance, settings, get_backend(backend), on_progress=steps.append)
    return result.violations, round(result.cost - steps[-1].cost, 3) + 0.0


def _score_shipments(backend: str, instance: Instance) -> Any:
    tours = np.tile(np.arange(1, 19), (4, 1))
    tours[1:, 8::3], tours[2:, 5], tours[3, 2] = 0, 0, -1
    scores = Evaluator(instance, backend, cut="given")(tours, times=True)
    return [x.tolist() for x in (scores.cost, scores.feasible, scores.duration)]


def _score_fleet(backend: str, **terms: Any) -> Any:
    instance, tours = sample_fleet(45), sample_tours(6, 45)
    if terms.get("cut") == "given":
        tours *= tours % 6 > 0
    else:
        types = [Vehicle(None, 9), Vehicle(None, 20, fixed_cost=5)]
        instance = Instance(instance.demands[:-1], demands=1, fleet=types, rounding="round")
    scores = Evaluator(instance, backend, **terms)(tours, times=True, routes=True)
    drivers = [[route.vehicle for route in plan] for plan in scores.routes]
    return drivers, [x.tolist() for x in (scores.cost, scores.feasible, scores.cuts)]


WORKLOADS: dict[str, Callable[[str], Any]] = {
    "optimal cut": _evaluate,
    "optimal cut, a tour to a lane": _split_across,
    "greedy cut": partial(_evaluate, kind=np.int64, cut="greedy"),
    "fleet limit": partial(_evaluate, max_vehicles=4),
    "cut in float64": _confirm,
    "soft cut": partial(_evaluate, penalties=Penalties()),
    "min-plus, integers": partial(_paths, kind=np.int32),
    "min-plus, floats": partial(_paths, kind=np.float64),
    "PCP": _pcp,
    "a batch": _batch,
    "a batch's given routes": partial(_batch_with_rules, cut="given", closing=np.inf),
    "a batch's cycles": partial(_batch_with_rules, cut="cycle", closing=700),
    "a batch's optimal cut": partial(_batch_with_rules, cut="optimal", closing=300),
    "shares of a capacity": _fractions,
    "a fleet's first plans": partial(_fleet, instance=sample_fleet(45)),
    "first plans with shipments": partial(_fleet, instance=sample_shipments(18)),
    "given routes with shipments": partial(_score_shipments, instance=sample_shipments(18)),
    "given routes with timetables": partial(_score_shipments, instance=sample_timetables(18)),
    "a fleet's given routes": partial(_score_fleet, cut="given"),
    "a fleet's optimal cut": partial(_score_fleet, max_vehicles=4),
    "selection": _select,
    "ssga": partial(_run, settings=Settings("ssga", population=4, generations=3)),
    "ga-pcp": partial(
        _run, settings=Settings("ga-pcp", population=10, generations=3, pcp_share=0.3)
    ),
}
