"""`improve`: a short anneal of each of many tours, for the inner loop of someone else's method."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from gpu_gapcp.algorithms.jobs import ANNEALING
from gpu_gapcp.algorithms.memetic.chains import Chains, SearchParams
from gpu_gapcp.algorithms.memetic.schedule import Budget, improving_temperature
from gpu_gapcp.algorithms.random_keys import key
from gpu_gapcp.backends import Array
from gpu_gapcp.backends.records import SEARCH_PARAMS
from gpu_gapcp.evaluation.evaluator import Evaluator, work_on
from gpu_gapcp.evaluation.scorer import Scorer
from gpu_gapcp.evaluation.tours import Columns, Tours
from gpu_gapcp.model.presets import annealing_kernel
from gpu_gapcp.model.problem_data import Owners
from gpu_gapcp.problem.errors import InputError, whole

# It is the same on every backend, since the chains of a slice get the memory that its largest plan
# needs, and that can change their moves.
_SLICE_CELLS = 1 << 21


def improve(evaluator: Evaluator, tours: Any, moves: int = 2000, seed: int = 1) -> Array:
    """Improve each tour by simulated annealing, with moves of ruin and recreate.

    Args:
        evaluator: It gives the problem, the backend, and how a row of `tours` becomes routes.
        tours: Any array that the evaluator could score.
        moves: The number of moves on each tour.
        seed: The same seed gives the same tours.

    The result has the shape, layout and type of `tours`: a NumPy array, or a CuPy array if they
    were on a GPU. No tour in it is worse, and one that was infeasible is repaired if that can be.
    """
    if not isinstance(evaluator, Evaluator):
        raise InputError(f"expected an Evaluator, not {type(evaluator).__name__}")
    moves = whole("moves", moves, 0, 10**9)
    improve_all = partial(_improve_all, moves=moves, seed=whole("seed", seed, 0))
    return work_on(evaluator, tours, ANNEALING, moves, improve_all, search=True)["tours"]


@dataclass(frozen=True, eq=False)
class _TourLayout:
    """The struct of kernels/search/tours.cu."""

    width: int
    has_zeros: int
    is_partial: int
    vehicle_numbers: Array | None


def _improve_all(scorer: Scorer, tours: Tours, moves: int, seed: int) -> Columns:
    backend = scorer.backend
    if moves and tours.rows.size and scorer.form.customers:
        plain = _stays_plain(scorer, tours.rows.shape[1])
        backend.prepare([annealing_kernel(scorer.models.integers.data, plain), "read_tours"])
    work = partial(_improve_slice, scorer, tours, moves, seed)
    found = tours.in_slices(backend, _SLICE_CELLS, work, alongside=False)
    return {"tours": found["tours"].astype(tours.rows.dtype)}


def _improve_slice(
    scorer: Scorer, tours: Tours, moves: int, seed: int, rows: Array, owners: Owners
) -> Columns:
    backend = scorer.backend
    score = partial(scorer.columns, tours, owners=owners, times=False, stay=True)
    old = score(rows, routes=True)
    best = old["tours"]
    if moves and rows.size and scorer.form.customers:
        annealed = _annealed(scorer, old, owners, moves, seed)
        is_better = _is_better(scorer, score(annealed, routes=False), old)
        best = backend.xp.where(is_better[:, None], annealed, best)
    if scorer.form.cut == "cycle" and rows.size:
        best = _turned_like(backend.xp, best, rows)
    return {"tours": best if tours.on_device else backend.to_host(best)}


def _turned_like(xp: Any, cycles: Array, others: Array) -> Array:
    """Turn each cycle so that its node 0 is where the other has it."""
    width = cycles.shape[1]
    turns = (cycles == 0).argmax(axis=1) - (others == 0).argmax(axis=1)
    return xp.take_along_axis(cycles, (xp.arange(width) + turns[:, None] + width) % width, axis=1)


def _is_better(scorer: Scorer, new: Columns, old: Columns) -> Array:
    is_better = new["cost"] < old["cost"]
    if "unserved" in new:
        # Leaving stops out is no way to make an infeasible plan cheaper.
        serves_more = new["unserved"] < old["unserved"]
        serves_no_fewer = new["unserved"] <= old["unserved"]
        is_better = scorer.backend.xp.where(
            new["feasible"], is_better, serves_more | (is_better & serves_no_fewer)
        )
    if scorer.terms.penalties:
        return is_better  # The cost already says what a broken limit is worth.
    return (new["feasible"] > old["feasible"]) | (is_better & (new["feasible"] >= old["feasible"]))


def _annealed(scorer: Scorer, scored: Columns, owners: Owners, moves: int, seed: int) -> Array:
    model = scorer.models.integers
    backend = scorer.backend
    tours = scored["tours"]
    count, width = tours.shape
    plain = _stays_plain(scorer, width)
    numbers = scorer.models.vehicle_numbers if scorer.numbers_vehicles else None
    layout = _TourLayout(width, int(scorer.terms.has_zeros), int(scorer.form.partial), numbers)
    common = {
        "data": model.data,
        "owners": owners,
        "layout": layout,
        "tours": tours,
        "is_plain": int(plain),
    }
    chains = Chains(model, model.search_data, plain, owners, count)
    rows = SEARCH_PARAMS.empty(backend, count)
    backend.launch(
        "read_tours",
        count,
        plans=chains.current,
        cuts=scored["cuts"].view(np.uint8),
        route_types=scored.get("route_types"),
        params=rows,
        max_routes=scorer.max_routes,
        **common,
    )
    chains.start_from(chains.current)
    if not plain:
        chains.construct(
            chains.current,
            chains.extent,
            SearchParams(rows, 0, model.customers),
            key(seed, 2, "improve"),
        )

    # A short cold descent comes first, since the arcs of a poor tour would make it far too hot.
    descent = min(moves, model.customers)
    phases = (descent, 0), (moves - descent, improving_temperature(moves, model.customers))
    for number, (phase_moves, temperature) in enumerate(phases):
        if not phase_moves:
            continue
        if number > 0:
            chains.start_from(chains.current)
        SEARCH_PARAMS.column(rows, "moves")[...] = phase_moves
        budget = Budget.fixed(phase_moves, key(seed, number, "improve"))
        chains.advance(budget, SearchParams(rows, phase_moves, model.customers), temperature)
        chains.current, chains.best = chains.best, chains.current

    annealed = backend.empty(tours.shape, np.int32)
    backend.launch("write_tours", count, plans=chains.current, new_tours=annealed, **common)
    return annealed


def _stays_plain(scorer: Scorer, width: int) -> bool:
    """Tell whether the kernels for plain problems can improve tours of that width."""
    model = scorer.models.integers
    if not model.may_leave_out:
        return True
    # They must serve everyone, in a row that has room for that and may end its routes anywhere.
    has_room = not scorer.terms.has_zeros or width > 2 * model.customers
    return model.starts_plain and has_room and not scorer.max_routes and not scorer.numbers_vehicles
