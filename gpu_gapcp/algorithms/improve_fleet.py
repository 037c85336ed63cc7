"""`improve` for a real fleet. Plans pass through the host, where vehicles get their numbers."""

from collections.abc import Iterator
from weakref import WeakKeyDictionary

import numpy as np

from gpu_gapcp.algorithms.memetic.chains import Extent, Orders, kernel_for
from gpu_gapcp.algorithms.memetic.fleet.chains import FleetChains
from gpu_gapcp.algorithms.memetic.fleet.plans import Rows, rows_of
from gpu_gapcp.algorithms.memetic.pace import Effort, improving_heat
from gpu_gapcp.algorithms.memetic.tables import Tables
from gpu_gapcp.algorithms.random_keys import key
from gpu_gapcp.algorithms.run import Routes
from gpu_gapcp.backends import Array
from gpu_gapcp.backends.constants import RELOAD
from gpu_gapcp.evaluation.fleet_scorer import FleetScorer
from gpu_gapcp.evaluation.scores import Scores
from gpu_gapcp.evaluation.tours import Columns
from gpu_gapcp.model.fleet.model import FleetModel
from gpu_gapcp.model.stack import Owners
from gpu_gapcp.problem.instance import is_mixed

_models: WeakKeyDictionary[FleetScorer, tuple[FleetModel, Tables]] = WeakKeyDictionary()


def annealed(scorer: FleetScorer, scored: Columns, owners: Owners, moves: int, seed: int) -> Array:
    backend, instance, given = scorer.backend, scorer.instance, scorer.terms.cut == "given"
    if scorer not in _models:
        # Here a plan that only rounding lets pass could not be searched for again.
        model = FleetModel(instance, backend, vehicle_cost=scorer.terms.vehicle_cost, strict=True)
        _models[scorer] = model, Tables.of_fleet(model)
    model, tables = _models[scorer]
    host = {name: backend.download(scored[name]) for name in ("tours", "cuts", "drivers")}
    tours, (count, width) = host["tours"], host["tours"].shape
    rows = rows_of(model, list(Scores(dict(host), np.asarray).routes))
    required = int(np.isinf(instance.prizes[1 : model.customers + 1]).sum())
    limit = min(scorer.limit, max(1, width - required + 1) if given else width)

    def orders(moves: int) -> Orders:
        return Orders.of(
            backend, moves=moves, limit=np.array([limit]), vehicle_cost=model.vehicle_costs
        )

    chains = FleetChains(backend, model.stack, tables, owners, count)
    chains.begin_with(rows, orders(0), key(seed, 0, "improve"), Extent.of(rows.outcomes))
    effort = Effort.fixed(
        backend, backend.workers(kernel_for(model.stack)), moves, key(seed, 1, "improve")
    )
    hot = improving_heat(moves, model.customers)
    chains.advance(effort, orders(moves), hot)

    found = Rows.of(backend, chains.met)
    for row in range(count):
        plan = found.routes(model, row)
        new = list(_with_zeros(plan, is_mixed(instance))) if given else found.tours[row].tolist()
        if len(new) <= width:
            tours[row] = new + [0] * (width - len(new))
    return backend.upload(tours)


def _with_zeros(plan: Routes, mixed: bool) -> Iterator[int]:
    before = 1
    for k, route in enumerate(plan, 1):
        vehicle = getattr(route, "vehicle", k) if mixed else k
        yield from [0] * (vehicle - before) + [stop or RELOAD for stop in route]
        before = vehicle
