"""Local search on every tour at once."""

from functools import partial
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from gpu_gapcp.algorithms import improve_fleet
from gpu_gapcp.algorithms.jobs import ANNEALING
from gpu_gapcp.algorithms.memetic.chains import Chains, Extent, Orders, kernel_for
from gpu_gapcp.algorithms.memetic.pace import Effort, improving_heat
from gpu_gapcp.algorithms.memetic.tables import Tables
from gpu_gapcp.algorithms.random_keys import key
from gpu_gapcp.backends import Array
from gpu_gapcp.evaluation.evaluator import Evaluator, with_scorer
from gpu_gapcp.evaluation.scorer import Scorer, Scoring
from gpu_gapcp.evaluation.tours import Columns, Tours
from gpu_gapcp.model.stack import Owners
from gpu_gapcp.problem.errors import InputError, whole

# The same on every backend, since the chains of a slice get the memory that its largest plan needs.
_SLICE_CELLS = 1 << 21
_tables: WeakKeyDictionary[Scorer, Tables] = WeakKeyDictionary()


def improve(evaluator: Evaluator, tours: Any, moves: int = 2000, seed: int = 1) -> Array:
    """Make so many moves of ruin and recreate on each tour that `evaluator` could score.

    The result has the shape, layout and type of `tours`: a NumPy array, or a CuPy array if they
    were on a GPU. No tour in it is worse, and one that was infeasible is repaired if that can be.
    """
    if not isinstance(evaluator, Evaluator):
        raise InputError(f"expected an Evaluator, not {type(evaluator).__name__}")
    moves, seed = whole("moves", moves, 0, 10**9), whole("seed", seed, 0)
    improve_all = partial(_improve_all, moves=moves, seed=seed)
    return with_scorer(evaluator, tours, ANNEALING, moves, improve_all)


def _improve_all(scorer: Scoring, taken: Tours, moves: int, seed: int) -> Array:
    backend = scorer.backend
    if moves and taken.rows.size and isinstance(scorer, Scorer):
        backend.prepare([kernel_for(scorer.model.stack), "read_tours"])
    with backend.active():
        work = partial(_improved, scorer, taken, moves, seed)
        found = taken.in_slices(backend, _SLICE_CELLS, work, alongside=False)
        return found["tours"].astype(taken.rows.dtype)


def _improved(
    scorer: Any, tours: Tours, moves: int, seed: int, rows: Array, owners: Owners
) -> Columns:
    backend = scorer.backend
    score = partial(scorer.columns, tours, owners=owners, times=False, stay=True)
    old = score(rows, routes=True)
    best = old["tours"]
    if moves and rows.size and scorer.problem.customers:
        anneal = _annealed if isinstance(scorer, Scorer) else improve_fleet.annealed
        new = score(found := anneal(scorer, old, owners, moves, seed), routes=False)
        better = new["cost"] < old["cost"]
        if "unserved" in new:  # leaving stops out is no way to make an infeasible plan cheaper
            more, no_fewer = new["unserved"] < old["unserved"], new["unserved"] <= old["unserved"]
            better = backend.xp.where(new["feasible"], better, more | (better & no_fewer))
        if not scorer.terms.penalties:  # with them, the cost already says what a breach is worth
            better = (new["feasible"] > old["feasible"]) | (
                better & (new["feasible"] >= old["feasible"])
            )
        best = backend.xp.where(better[:, None], found, best)
    return {"tours": best if tours.on_device else backend.to_host(best)}


def _annealed(scorer: Scorer, scored: Columns, owners: Owners, moves: int, seed: int) -> Array:
    model, backend, tours = scorer.model, scorer.backend, scored["tours"]
    (count, width), n = tours.shape, model.customers
    if scorer not in _tables:
        _tables[scorer] = Tables.of(model)
    chains = Chains(backend, model.stack, _tables[scorer], owners, count)
    rows = backend.empty((count, 5), np.int64)
    layout = {
        "s": model.stack,
        "tours": tours,
        "width": width,
        "zeros": int(scorer.terms.cut == "given"),
    }
    cuts = scored["cuts"].view(np.uint8)
    backend.launch(
        "read_tours",
        count,
        owners=owners,
        plans=chains.now,
        cuts=cuts,
        orders=rows,
        fleet=scorer.fleet,
        **layout,
    )

    # A short cold descent comes first, since the legs of a poor tour would make it far too hot.
    descent = min(moves, n)
    hot = improving_heat(moves, n)
    for number, (part, heat) in enumerate([(descent, 0), (moves - descent, hot)]):
        if not part:
            continue
        largest = backend.download(chains.now.outcomes.max(0))
        chains.extent, rows[:, 0] = Extent.of(largest[None]), part
        effort = Effort.fixed(
            backend,
            backend.workers(kernel_for(model.stack)),
            part,
            key(seed, number, "improve"),
        )
        chains.advance(effort, Orders(rows, part, n), heat)
        chains.now, chains.met = chains.met, chains.now

    found = backend.empty(tours.shape, np.int32)
    backend.launch("write_tours", count, plans=chains.now, new_tours=found, **layout)
    return found
