"""Or-opt, which ends a run whose routes are long. See kernels/search/or_opt.cuh."""

import numpy as np
from numpy.typing import NDArray

from gpu_gapcp.algorithms.memetic import tuning
from gpu_gapcp.algorithms.memetic.bounds import fewest_routes
from gpu_gapcp.algorithms.memetic.search import Search
from gpu_gapcp.backends.signatures import constant
from gpu_gapcp.model.model import Model
from gpu_gapcp.problem.rules import Rules

# A route that keeps its windows and gets shorter still keeps these rules, and costs less.
SUPPORTED_RULES = (
    Rules.VEHICLE_TYPES
    | Rules.DEPOTS
    | Rules.LOAD_DIMENSIONS
    | Rules.SKILLS
    | Rules.PINS
    | Rules.OPTIONAL_STOPS
    | Rules.OPEN_ROUTES
    | Rules.SHIFTS
    | Rules.MAX_DISTANCE
    | Rules.MAX_STOPS
    | Rules.VEHICLE_COSTS
    | Rules.VEHICLE_ROADS
    | Rules.VEHICLE_SERVICE_TIMES
)


def kernel_for(model: Model) -> str:
    return "or_opt" if model.is_plain else "or_opt_mixed"


def may_be_needed(model: Model) -> bool:
    return _can_serve(model) and _are_long((model.sizes - 1).sum(), fewest_routes(model.host))


def share_of_run(search: Search) -> float:
    """Return the part of the whole run that is kept for Or-opt."""
    model = search.model
    routes = np.maximum(search.best.routes, search.route_bounds)
    if not _can_serve(model) or not _are_long((model.sizes - 1).sum(), routes):
        return 0
    # Without windows, a plain problem's first plan has more routes than the loads need only by
    # chance.
    is_timed = model.data.timed
    count = float((routes if is_timed or not search.plain else search.route_bounds).mean())
    most = tuning.REORDERING_TIMED if is_timed else tuning.REORDERING
    share = most * min(1, max(count**-2, model.customers / count / tuning.ENDLESS_ROUTE))
    return share * (1 - search.clock.fraction())


def reorder_routes(search: Search) -> None:
    """Spend the rest of the run on the order of the stops within each of the best plans' routes."""
    if search.best.longest.max() < constant("NEIGHBOURS"):
        return
    workers = search.sizing.workers
    for budget in search.schedule.generations(1, tuning.GENERATIONS_REORDERING, workers):
        chains = search.chains_from_best(workers)
        temperature = tuning.REORDERING_TEMPERATURE * (1 - budget.cooled)
        chains.reorder(
            kernel_for(search.model), budget, search.params_for(chains, budget), temperature
        )
        search.offer(chains.current)


def _can_serve(model: Model) -> bool:
    # A cost of duration is among the vehicle costs, but a shorter route may last longer.
    keeps_rules = model.rules in SUPPORTED_RULES and not model.data.measures_durations
    return keeps_rules and model.backend.has_kernel(kernel_for(model))


def _are_long(customers: int, routes: NDArray[np.int64]) -> bool:
    return bool(customers >= tuning.LONG_ROUTE * routes.sum())
