"""Solves many instances in one call, a slice of them at a time."""

import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np

from gpu_gapcp.algorithms.jobs import job_of
from gpu_gapcp.algorithms.memetic import tuning
from gpu_gapcp.algorithms.memetic.sizing import affordable, size_up, warn_of_population
from gpu_gapcp.algorithms.result import Result
from gpu_gapcp.algorithms.settings import SECONDS, Settings
from gpu_gapcp.algorithms.solve import is_for_fleets, search
from gpu_gapcp.algorithms.stacked import StackedSearch
from gpu_gapcp.backends import Backend
from gpu_gapcp.backends.choice import Chooser
from gpu_gapcp.model.fleet.absence import warn_of_priorities
from gpu_gapcp.model.fleet.kinds import check_variety
from gpu_gapcp.problem.batch import Batch, gathered, gathering_key, has_gaps
from gpu_gapcp.problem.errors import InputError
from gpu_gapcp.problem.instance import Instance
from gpu_gapcp.problem.violations import Violation, ViolationKind

_SLICE_CELLS = 1 << 22  # of a slice's matrices, unless it is to fill a card
_SLICE_STOPS = 1 << 20  # of all its chains; the pools take some 400 bytes for each
_SLICE_SECONDS = 1.0  # on a CPU, which gains nothing from longer ones
_SIZE_RANGE = 1.3  # of the instances that share a stack


def solve_many(
    instances: Batch | Iterable[Instance],
    *,
    seconds: float | None = None,
    generations: int | None = None,
    seed: int = 1,
    population: int | None = None,
    objective: str = "distance",
    vehicle_cost: float = 0,
    on_progress: Callable[[int, int], None] | None = None,
    backend: str = "auto",
    threads: int | None = None,
) -> list[Result]:
    """A Result from `memetic` for each instance, in order. Test `feasible` on each.

    `seconds` is for the whole call, and is shared by the instances' customers; `generations` is for
    each. `on_progress` gets the number of instances done and of all. Ctrl-C returns what there is,
    with `interrupted` set on the results that it cut short.
    """
    settings = Settings(
        "memetic",
        seed=seed,
        seconds=SECONDS if seconds is None and generations is None else seconds,
        generations=generations,
        population=population,
        objective=objective,
        vehicle_cost=vehicle_cost,
    )
    chooser, given = Chooser(backend, threads), _checked(instances)
    if not len(given):
        return []
    if not isinstance(given, Batch):
        for instance in given:
            check_variety(instance, settings.seconds)
    sizes = given.sizes if isinstance(given, Batch) else np.array([x.customers + 1 for x in given])
    device = chooser.pick(job_of(settings, int(np.median(sizes)), len(given)))
    return chooser.run(device, lambda x: _Call(given, sizes, settings, x, on_progress).results())


def _checked(instances: Batch | Iterable[Instance]) -> Batch | list[Instance]:
    if isinstance(instances, Batch):
        return instances
    if not isinstance(instances, Iterable):
        raise InputError(f"expected a Batch or a list of Instances, not {type(instances).__name__}")
    listed = list(instances)
    for index, instance in enumerate(listed):
        if not isinstance(instance, Instance):
            raise InputError(f"entry {index} is a {type(instance).__name__}, not an Instance")
    return listed


class _Call:
    def __init__(
        self,
        given: Batch | list[Instance],
        sizes: np.ndarray,
        settings: Settings,
        backend: Backend,
        on_progress: Callable[[int, int], None] | None,
    ) -> None:
        self._given, self._sizes, self._backend = given, sizes, backend
        self._on_progress = on_progress or (lambda done, total: None)
        self._started, self._nodes_left = time.perf_counter(), int(sizes.sum())
        self._done: dict[int, Result] = {}
        self._settings, self._speed = settings, 0.0
        each = self._share(int(sizes.max()))
        warn_of_population(each, int(sizes.max()) - 1, backend)
        self._settings = replace(
            settings, population=affordable(each, int(sizes.max()) - 1, backend)
        )

    def results(self) -> list[Result]:
        try:
            for indices, stacked in self._slices():
                (self._solve_stack if stacked else self._solve_alone)(indices)
                self._nodes_left -= int(self._sizes[indices].sum())
                self._on_progress(len(self._done), len(self._given))
        except KeyboardInterrupt:
            pass
        return [self._done.get(k) or self._not_begun() for k in range(len(self._given))]

    def _slices(self) -> Iterator[tuple[list[int], bool]]:
        """Each with whether it is a stack. What needs more than chains is solved alone."""
        given, sizes = self._given, self._sizes
        alone = (sizes < 2) | (sizes > tuning.WHOLE_UP_TO + 1) | has_gaps(given)
        if not isinstance(given, Batch):
            alone |= np.array([is_for_fleets(x, self._settings) for x in given])
        kinds = defaultdict(list)
        for k in np.argsort(sizes, kind="stable").tolist():
            if not alone[k]:
                kinds[() if isinstance(given, Batch) else gathering_key(given[k])].append(k)
        for rest in kinds.values():
            first, rising = 0, sizes[rest]
            while first < len(rest):
                alike = (
                    int(np.searchsorted(rising, _SIZE_RANGE * rising[first] + 8, "right")) - first
                )
                count = self._slice_size(alike, int(rising[first + alike - 1]))
                yield rest[first : first + count], True
                first += count
        for k in np.flatnonzero(alone).tolist():
            yield [k], False

    def _slice_size(self, alike: int, nodes: int) -> int:
        settings, backend = self._settings, self._backend
        # Where generations are the limit, slices must not depend on the machine.
        timed = settings.generations is None
        on_card = timed and backend.name == "cuda"
        cells = backend.batch_cells // 2 if on_card else _SLICE_CELLS
        most = max(1, min(alike, cells // (nodes + 32) ** 2))
        workers = backend.workers("anneal_timed")
        sizing = size_up(self._share(most * nodes), nodes - 1, backend.name, workers, most)
        most = max(1, min(most, _SLICE_STOPS // (sizing.population * (nodes + 16))))
        if timed and not on_card:
            turns = _SLICE_SECONDS / (self._share(nodes).seconds or 1) / workers
            most = min(most, workers * max(2, int(turns)))
        # The last slice is not left much smaller than the others.
        return most if alike >= 1.5 * most else alike

    def _share(self, nodes: int) -> Settings:
        """The settings of a slice with so many nodes in all."""
        if self._settings.seconds is None:
            return self._settings
        left = self._settings.seconds - (time.perf_counter() - self._started)
        return replace(self._settings, seconds=max(0.001, left * nodes / self._nodes_left))

    def _solve_stack(self, indices: list[int]) -> None:
        given = self._given
        batch = (
            given[indices] if isinstance(given, Batch) else gathered([given[k] for k in indices])
        )
        stacked = StackedSearch(batch, self._share(int(self._sizes[indices].sum())), self._backend)
        self._started += stacked.compiling
        results = stacked.results(self._speed)
        self._speed = stacked.speed
        self._keep(indices, results)
        for row in stacked.unsettled(results):
            self._solve_alone([indices[row]], results[row])

    def _solve_alone(self, indices: list[int], initial: Result | None = None) -> None:
        (k,) = indices
        warn_of_priorities(self._given[k])
        before = time.perf_counter()
        result = search(self._given[k], self._share(int(self._sizes[k])), self._backend, initial)
        self._started += time.perf_counter() - before - result.seconds  # spent on compiling
        self._keep(indices, [result])

    def _keep(self, indices: list[int], results: list[Result]) -> None:
        self._done.update(zip(indices, results, strict=True))
        if results[0].interrupted:
            raise KeyboardInterrupt

    def _not_begun(self) -> Result:
        fault = "the search was interrupted before it had a plan for this instance"
        return Result(
            [],
            np.inf,
            [Violation(fault, ViolationKind.NO_PLAN)],
            0,
            0.0,
            self._backend.name,
            True,
            [],
        )
