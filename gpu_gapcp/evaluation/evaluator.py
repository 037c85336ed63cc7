"""The batch evaluator: scores thousands of tours in one call."""

import logging
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np

from gpu_gapcp.backends import Array, Backend
from gpu_gapcp.backends.choice import Chooser, Job
from gpu_gapcp.backends.speeds import Kind
from gpu_gapcp.evaluation.groups import Group, Groups
from gpu_gapcp.evaluation.scorer import Scorer, tour_form
from gpu_gapcp.evaluation.scores import Scores
from gpu_gapcp.evaluation.terms import CUTS, Terms, check_terms
from gpu_gapcp.evaluation.tours import Columns, TourForm, Tours
from gpu_gapcp.model.soft import Penalties
from gpu_gapcp.problem.batch import Batch, stored_arrays
from gpu_gapcp.problem.cards import array_module, card_of
from gpu_gapcp.problem.errors import number, one_of, whole
from gpu_gapcp.problem.instance import Instance
from gpu_gapcp.problem.rules import Rules
from gpu_gapcp.problem.samples import sample_tours, typical_instance

# What is done with some tours. It returns arrays that begin with the tours' own leading axes.
Work = Callable[[Scorer, Tours], Columns]


class Evaluator:
    """Scores many tours in one call. It is safe to share among threads, and to pickle.

    Args:
        instance: An `Instance` or a `Batch`.
        backend, threads: Where it runs: "auto", "cuda", "native" or "numpy", and on how many cores.
        cut: How a row becomes routes. "optimal" cuts an order of the customers into the cheapest
            feasible routes, and "greedy" fills one vehicle after another. With "given", a zero ends
            a route and -1 is a reload. "cycle" is one route through every node, with 0 anywhere.
        vehicle_cost: Charged for each route.
        max_vehicles: Replaces the instance's number of vehicles. The optimal cut keeps to it.
        penalties: With `Penalties`, limits may be broken at a price.

    Where vehicles differ, a given row's k-th route is vehicle k's, and it may leave stops out.

    >>> from gpu_gapcp import Instance
    >>> Evaluator(Instance([[0, 0], [0, 3], [4, 3]]))([[1, 2], [2, 1]]).distance
    array([12., 12.])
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
        self._chooser = Chooser(backend, threads)
        check_terms(instance, self._terms)
        self._problem = instance
        self._arguments = instance, backend, threads
        self._groups = Groups(instance, self._terms.vehicle_cost)
        self._scorers: dict[tuple[Group, Backend], Scorer] = {}
        if not self._chooser.open:
            for group in self._groups.of(for_search=False):
                self._chooser.run(self._chooser.backend, partial(_scorer_on, self, group))

    @property
    def backend(self) -> str:
        """The name of the backend. With `auto`, it is the one that the last call used."""
        return self._chooser.backend.name

    def __reduce__(self) -> tuple[Any, ...]:
        # Device arrays and compiled code stay behind; the other side picks its own.
        return partial(type(self), **vars(self._terms)), self._arguments

    def __call__(self, tours: Any, *, times: bool = False, routes: bool = False) -> Scores:
        """Score (K, n) tours of an Instance, or (B, K, n) of a Batch.

        `times` adds duration and waiting; `routes` adds cuts and routes.
        """
        score = partial(_score, times=times, routes=routes)
        return Scores(work_on(self, tours, SCORING, self._problem.customers, score))


def work_on(
    evaluator: Evaluator, tours: Any, kind: Kind, amount: float, work: Work, search: bool = False
) -> Columns:
    """Do the work on the backend that suits so much of that kind of job for each tour.

    It is done on each group of instances in turn. With `search`, those suit the integer model too.
    """
    problem = evaluator._problem
    chooser = evaluator._chooser
    groups = evaluator._groups.of(search)
    card = card_of(tours)
    if card is None and isinstance(problem, Batch) and (arrays := stored_arrays(problem)):
        card = arrays.card
    backend = chooser.for_card(card)
    with backend.active():
        instances = len(problem) if isinstance(problem, Batch) else None
        taken = Tours(backend, tours, instances, _loosest_form(groups, evaluator._terms))

    def work_on_groups(chosen: Backend) -> Columns:
        with chosen.active():
            if groups[0].indices is None:
                return work(_scorer_on(evaluator, groups[0], chosen), taken)
            found = []
            for group in groups:
                assert group.indices is not None
                scorer = _scorer_on(evaluator, group, chosen)
                own = work(scorer, taken.of_instances(group.indices, scorer.form))
                found.append((group.indices, own))
            return _merged(found, taken.shape[0])

    if taken.on_device:
        return work_on_groups(backend)
    if card is None:
        backend = chooser.pick(Job(kind, amount * len(taken.rows), len(taken.rows)))
    return chooser.run(backend, work_on_groups)


def _scorer_on(evaluator: Evaluator, group: Group, backend: Backend) -> Scorer:
    if (group, backend) not in evaluator._scorers:
        evaluator._scorers[group, backend] = Scorer(group.problem, backend, evaluator._terms)
    return evaluator._scorers[group, backend]


def _loosest_form(groups: list[Group], terms: Terms) -> TourForm:
    forms = [tour_form(group.problem, terms) for group in groups]
    return replace(
        forms[0],
        partial=any(form.partial for form in forms),
        reloads=any(form.reloads for form in forms),
    )


def _merged(found: list[tuple[list[int], Columns]], instances: int) -> Columns:
    """Put the groups' arrays together. A plain instance gets 0 in those that only fleets have."""
    merged: Columns = {}
    for indices, columns in found:
        for name, values in columns.items():
            if name not in merged:
                shape = instances, *values.shape[1:]
                merged[name] = array_module(values).zeros(shape, values.dtype)
            merged[name][indices] = values
    return merged


def _score(scorer: Scorer, tours: Tours, times: bool = False, routes: bool = False) -> Columns:
    backend = scorer.backend
    work = partial(scorer.columns, tours, times=times, routes=routes, stay=tours.on_device)
    columns = tours.in_slices(backend, backend.batch_cells, work)
    if routes:
        columns["begins"] = columns["cuts"]
    if routes and scorer.form.cut == "cycle":
        # The kernels saw each row turned, and the user's own begins its route after node 0.
        rows = tours.rows.reshape(columns["cuts"].shape)
        columns["cuts"] = array_module(rows).roll(rows == 0, 1, axis=-1) & (rows != 0)
    if _could_be_cycles(scorer, tours.rows) and columns["vehicles"].max() > 1:
        _warn_of_cycles()
    return columns


def _could_be_cycles(scorer: Scorer, rows: Array) -> bool:
    """Tell whether given rows have each node once, in a problem that needs no second route."""
    form = scorer.form
    if form.cut != "given" or not rows.size or rows.shape[1] != form.customers + 1:
        return False
    problem = scorer.models.problem
    if isinstance(problem, Batch):
        arrays = scorer.models.arrays
        return not (arrays.has_loads or arrays.has_deadlines or arrays.rules != Rules.NONE)
    if isinstance(problem, Instance):
        return not problem.demands.any() and bool(np.isinf(problem.time_windows[:, 1]).all())
    return False


@cache
def _warn_of_cycles() -> None:
    """Warn once in a process, since a training loop makes an evaluator at every step."""
    logging.getLogger("gpu_gapcp").warning(
        'with cut="given", a 0 in the middle of a row ends one route and begins another; '
        'for a travelling salesman\'s tours use cut="cycle"'
    )


def _trial(backend: Backend, items: int) -> tuple[float, Callable[[], Any]]:
    instance = typical_instance()
    rows = sample_tours(items, instance.customers)
    scorer = Scorer(instance, backend, Terms())
    return rows.size, partial(_score, scorer, Tours(backend, rows, None, scorer.form))


SCORING = Kind("scoring tours", "stops", "split", _trial, items=4000)
