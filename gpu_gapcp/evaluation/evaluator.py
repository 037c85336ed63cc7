"""The batch evaluator: scores thousands of tours in one call."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import numpy as np

from gpu_gapcp.backends import Backend
from gpu_gapcp.backends.choice import Chooser, Job
from gpu_gapcp.backends.exchange import card_of
from gpu_gapcp.backends.speeds import Kind
from gpu_gapcp.evaluation.scorer import Scorer
from gpu_gapcp.evaluation.scores import Scores
from gpu_gapcp.evaluation.terms import CUTS, Terms, check_terms
from gpu_gapcp.evaluation.tours import Tours
from gpu_gapcp.model.soft import Penalties
from gpu_gapcp.problem.batch import Batch
from gpu_gapcp.problem.errors import InputError, number, one_of, whole
from gpu_gapcp.problem.instance import Instance, has_reloads
from gpu_gapcp.problem.rules import Rules
from gpu_gapcp.problem.samples import sample_tours, typical_instance

T = TypeVar("T")


class Evaluator:
    """Cuts giant tours into routes and prices them. Safe to share among threads, and to pickle.

    `instance` is an Instance or a Batch. `cut` is "optimal", "greedy" (the paper's), or "given" for
    rows in which a zero ends a route. `vehicle_cost` is charged per route. `max_vehicles` replaces
    the instance's fleet size and makes the optimal cut keep to it. With `penalties`, limits may be
    broken at a price. For a real fleet, a given row's k-th route is vehicle k's, and it may leave
    stops out; -1 is a reload.
    """

    def __init__(
        self,
        instance: Instance | Batch,
        backend: str = "auto",
        threads: int | None = None,
        *,
        cut: str = "optimal",
        vehicle_cost: float = 0,
        max_vehicles: int | None = None,
        penalties: Penalties | None = None,
    ) -> None:
        self._terms = Terms(
            one_of("cut", cut, CUTS),
            number("vehicle_cost", vehicle_cost),
            None if max_vehicles is None else whole("max_vehicles", max_vehicles, 1),
            penalties,
        )
        if penalties is not None:
            if not isinstance(penalties, Penalties):
                raise InputError(f"penalties must be a Penalties, not {type(penalties).__name__}")
            if cut == "greedy" or (cut == "optimal" and max_vehicles):
                raise InputError("penalties go with given cuts, or the optimal cut with no limit")
        self._chooser = Chooser(backend, threads)
        if not isinstance(instance, Instance | Batch):
            raise InputError(f"expected an Instance or a Batch, not {type(instance).__name__}")
        if isinstance(instance, Batch) and not len(instance):
            raise InputError("the batch has no instances")
        self._has_rules = isinstance(instance, Instance) and bool(Rules.of(instance))
        if isinstance(instance, Instance) and self._has_rules:
            check_terms(instance, self._terms)
        self._problem = instance
        self._arguments = instance, backend, threads
        self._scorers: dict[Backend, Scorer] = {}
        if not self._chooser.open:
            self._chooser.run(self._chooser.backend, partial(_scorer_on, self))

    @property
    def backend(self) -> str:
        """The name of the backend that runs; where `auto` has a choice, of the last call's."""
        return self._chooser.backend.name

    def __reduce__(self) -> tuple[Any, ...]:
        # Device arrays and compiled code stay behind; the other side picks its own.
        return partial(type(self), **vars(self._terms)), self._arguments

    def __call__(self, tours: Any, *, times: bool = False, routes: bool = False) -> Scores:
        """Score (K, n) tours of an Instance, or (B, K, n) of a Batch.

        `times` adds duration and waiting; `routes` adds cuts and routes.
        """
        score = partial(_scores, times=times, routes=routes)
        return with_scorer(self, tours, SCORING, self._problem.customers, score)


def with_scorer(
    evaluator: Evaluator, tours: Any, kind: Kind, work: float, call: Callable[[Scorer, Tours], T]
) -> T:
    """Gives `call` the tours, and a scorer on the backend that suits that much `work` on each."""
    problem = evaluator._problem
    chooser = evaluator._chooser
    backend = chooser.for_card(card_of(tours))
    instances = len(problem) if isinstance(problem, Batch) else None
    with backend.active():
        zeros = evaluator._terms.cut == "given"
        partial_tours = zeros and evaluator._has_rules
        reloads = partial_tours and isinstance(problem, Instance) and has_reloads(problem)
        taken = Tours(backend, tours, instances, problem.customers, zeros, partial_tours, reloads)
    if taken.on_device:
        return call(_scorer_on(evaluator, backend), taken)
    backend = chooser.pick(Job(kind, work * len(taken.rows), len(taken.rows)))
    return chooser.run(backend, lambda chosen: call(_scorer_on(evaluator, chosen), taken))


def _scorer_on(evaluator: Evaluator, backend: Backend) -> Scorer:
    if backend not in evaluator._scorers:
        evaluator._scorers[backend] = Scorer(evaluator._problem, backend, evaluator._terms)
    return evaluator._scorers[backend]


def _scores(scorer: Scorer, tours: Tours, times: bool = False, routes: bool = False) -> Scores:
    backend = scorer.backend
    work = partial(scorer.columns, tours, times=times, routes=routes, stay=tours.on_device)
    with backend.active():
        columns = tours.in_slices(backend, backend.batch_cells, work)
    return Scores(columns, backend.download if tours.on_device else np.asarray)


def _trial(backend: Backend, items: int) -> tuple[float, Callable[[], Any]]:
    instance = typical_instance()
    rows = sample_tours(items, instance.customers)
    tours = Tours(backend, rows, None, instance.customers, zeros=False)
    return rows.size, partial(_scores, Scorer(instance, backend, Terms()), tours)


SCORING = Kind("scoring tours", "stops", "split", _trial, items=4000)
