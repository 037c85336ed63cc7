"""`solve_many`: many instances in one call, searched side by side in slices."""

import time
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_gapcp.algorithms.clock import Clock
from gpu_gapcp.algorithms.jobs import job_of
from gpu_gapcp.algorithms.memetic import tuning
from gpu_gapcp.algorithms.memetic.driver import kernels_for
from gpu_gapcp.algorithms.memetic.sizing import affordable, size_up, warn_of_population
from gpu_gapcp.algorithms.memetic.stacked import StackedRun
from gpu_gapcp.algorithms.result import Result, merit
from gpu_gapcp.algorithms.settings import SECONDS, Settings
from gpu_gapcp.algorithms.solve import may_leave_out, search
from gpu_gapcp.algorithms.starts import checked_starts
from gpu_gapcp.backends import Backend
from gpu_gapcp.backends.choice import Chooser
from gpu_gapcp.model.model import Model
from gpu_gapcp.model.priorities import warn_of_priorities
from gpu_gapcp.model.scaled import Scaled, scale_instance, stack, stacking_key
from gpu_gapcp.model.scaling.batch import are_unusual, scale_batch
from gpu_gapcp.model.scaling.scale import Refuted
from gpu_gapcp.model.soft import SoftModel
from gpu_gapcp.model.vehicle_types import VehicleTypes, check_variety
from gpu_gapcp.problem.batch import (
    Batch,
    gathered,
    has_gaps,
    host_arrays,
    is_made_of_instances,
    listed_instances,
)
from gpu_gapcp.problem.batch_arrays import BatchArrays, gathering_key
from gpu_gapcp.problem.batch_checker import check_each
from gpu_gapcp.problem.checker import Solution, check
from gpu_gapcp.problem.fleet import Routes
from gpu_gapcp.problem.infeasibility import unservable
from gpu_gapcp.problem.instance import Instance
from gpu_gapcp.problem.rules import Rules
from gpu_gapcp.problem.violations import Violation, ViolationKind

_SLICE_CELLS = 1 << 22  # of a slice's matrices, unless it is to fill a card
_SLICE_STOPS = 1 << 20  # likewise of all its chains; the pools take some 400 bytes for each
_SLICE_SECONDS = 1.0  # on a CPU, which gains nothing from longer ones
_SIZE_RANGE = 1.3  # of the instances that share a stack
# The seconds that checking takes for each customer, for a whole batch at once and otherwise.
_CHECKING_AT_ONCE = 5e-7
_CHECKING = 3e-5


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
    initial: Any = None,
) -> list[Result]:
    """Return a `Result` from `memetic` for each instance, in order. Test `feasible` on each.

    Args:
        instances: A `Batch`, or a list of instances of any sizes.
        seconds: The time for the whole call. It is divided among the instances by their size.
        generations: The generations for each instance.
        initial: A plan to start from for each instance: a row as for `cut="given"`, a list of
            routes, a `Solution`, or None. No result is worse than its plan.
        on_progress: Called with the number of instances that are done, and the number of all.
        seed, population, objective, vehicle_cost, backend, threads: As for `solve`.

    Ctrl-C returns what there is, with `interrupted` set on the results that it cut short.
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
    chooser = Chooser(backend, threads)
    given = _checked(instances)
    starts = {} if initial is None else checked_starts(given, settings, initial)
    if not len(given):
        return []
    if isinstance(given, Batch):
        sizes = given.sizes
    else:
        sizes = np.array([instance.customers + 1 for instance in given])
        for instance in given:
            check_variety(instance, settings.seconds)
    device = chooser.pick(job_of(settings, int(np.median(sizes)), len(given)))
    return chooser.run(
        device, lambda chosen: _Call(given, starts, sizes, settings, chosen, on_progress).results()
    )


def _checked(instances: Batch | Iterable[Instance]) -> Batch | list[Instance]:
    """Return a batch of arrays as it is, and anything else as its instances."""
    if isinstance(instances, Batch) and not is_made_of_instances(instances):
        return instances
    return listed_instances(instances)


class _Call:
    """One call of `solve_many`. `sizes` are the nodes of each instance."""

    def __init__(
        self,
        given: Batch | list[Instance],
        starts: dict[int, Solution],
        sizes: NDArray[np.int64],
        settings: Settings,
        backend: Backend,
        on_progress: Callable[[int, int], None] | None,
    ) -> None:
        self._given = given
        self._starts = starts
        self._sizes = sizes
        self._settings = settings
        self._backend = backend
        self._on_progress = on_progress
        self._started = time.perf_counter()
        self._nodes_left = int(sizes.sum())
        self._done: dict[int, Result] = {}
        self._speeds: dict[Rules, float] = defaultdict(float)  # That earlier slices have shown.

        largest = int(sizes.max())
        share = self._share(largest)
        warn_of_population(share, largest - 1, backend)
        self._settings = replace(settings, population=affordable(share, largest - 1, backend))

    def results(self) -> list[Result]:
        try:
            for indices, solve in self._slices():
                solve(indices)
                if self._on_progress:
                    self._on_progress(len(self._done), len(self._given))
        except KeyboardInterrupt:
            pass
        return [
            self._done.get(index) or self._not_begun(index) for index in range(len(self._given))
        ]

    # ---- Slices

    def _slices(self) -> Iterator[tuple[list[int], Callable[[list[int]], None]]]:
        """Yield slices of similar instances, each with the method that solves it."""
        given = self._given
        # Large instances are decomposed, and those that lack roads may need backtracking.
        goes_alone = (self._sizes < 2) | (self._sizes > tuning.WHOLE_UP_TO + 1) | has_gaps(given)
        groups: dict[tuple[bool, Hashable], list[int]] = defaultdict(list)
        keys = _keys_in_batch(host_arrays(given)) if isinstance(given, Batch) else {}
        for index in np.argsort(self._sizes, kind="stable").tolist():
            if index in keys:
                key: tuple[bool, Hashable] = (True, keys[index])
            elif may_leave_out(instance := given[index], self._settings):
                key = (False, Rules.of(instance))
                goes_alone[index] |= bool(instance.initial_routes or instance.under_way)
            else:
                key = (True, gathering_key(instance))
            if not goes_alone[index]:
                groups[key].append(index)

        for (is_batch, _), indices in groups.items():
            for some in self._of_similar_size(indices):
                yield some, self._solve_as_batch if is_batch else self._solve_with_rules
        for index in np.flatnonzero(goes_alone).tolist():
            yield [index], self._solve_alone

    def _of_similar_size(self, indices: list[int]) -> Iterator[list[int]]:
        """Cut instances that are in order of size into slices."""
        sizes = self._sizes[indices]
        first = 0
        while first < len(indices):
            end = int(np.searchsorted(sizes, _SIZE_RANGE * sizes[first] + 8, "right"))
            count = self._slice_size(end - first, int(sizes[end - 1]))
            yield indices[first : first + count]
            first += count

    def _slice_size(self, similar: int, nodes: int) -> int:
        backend = self._backend
        # Where generations are the limit, slices must not depend on the machine.
        is_timed = self._settings.generations is None
        fills_card = is_timed and backend.name == "cuda"
        cells = backend.batch_cells // 2 if fills_card else _SLICE_CELLS
        most = max(1, min(similar, cells // (nodes + 32) ** 2))
        workers = backend.workers("anneal_timed")
        sizing = size_up(self._share(most * nodes), nodes - 1, backend.name, workers, most)
        stops = backend.batch_cells // 10 if fills_card else _SLICE_STOPS
        most = max(1, min(most, stops // (sizing.population * (nodes + 16))))
        if is_timed and not fills_card:
            turns = _SLICE_SECONDS / (self._share(nodes).seconds or 1) / workers
            most = min(most, workers * max(2, int(turns)))
        # The last slice is not left much smaller than the others.
        return most if similar >= 1.5 * most else similar

    def _share(self, nodes: int) -> Settings:
        """Return the settings of a slice with so many nodes in all."""
        if self._settings.seconds is None:
            return self._settings
        left = self._settings.seconds - (time.perf_counter() - self._started)
        return replace(self._settings, seconds=max(0.001, left * nodes / self._nodes_left))

    # ---- Solving a slice

    def _solve_as_batch(self, indices: list[int]) -> None:
        """Scale and check all the instances at once, which takes far less time for each."""
        given = self._given
        backend = self._backend
        settings = self._share(int(self._sizes[indices].sum()))
        self._started += backend.prepare(["scale"])
        started = time.perf_counter()
        batch = (
            given[indices]
            if isinstance(given, Batch)
            else gathered([given[index] for index in indices])
        )
        with backend.active():
            arrays = host_arrays(batch)
            scaled = scale_batch(batch, arrays, SoftModel(arrays, backend), settings.vehicle_cost)
            checking = _CHECKING if Rules.MAX_DURATION in arrays.rules else _CHECKING_AT_ONCE
            run = self._start(scaled, settings, started, checking)
            routes = run.routes(None, self._initial_routes(indices))
        self._speeds[scaled.rules] = run.search.schedule.speed
        results = run.results(check_each(batch, routes))
        self._keep(indices, results)

        # A route may have passed only by rounding, or have a customer that no plan can serve.
        for row in _with_infeasible_routes(results):
            if arrays.rules or not run.search.best.unassigned[row] or unservable(batch[row]):
                self._solve_alone([indices[row]], results[row])
        self._nodes_left -= int(self._sizes[indices].sum())

    def _solve_with_rules(self, indices: list[int]) -> None:
        """Scale each instance, and solve those that have the same arrays as one stack."""
        types = {index: VehicleTypes(self._given[index]) for index in indices}
        stacks: dict[Hashable, dict[int, Scaled]] = defaultdict(dict)
        for index in indices:
            instance = self._given[index]
            warn_of_priorities(instance)
            scaled = scale_instance(
                instance, types[index], self._settings.vehicle_cost, Refuted(), True
            )
            stacks[stacking_key(scaled.data), scaled.is_plain][index] = scaled

        for problems in stacks.values():
            members = list(problems)
            nodes = int(self._sizes[members].sum())
            scaled = stack(list(problems.values()))
            with self._backend.active():
                run = self._start(scaled, self._share(nodes), time.perf_counter(), _CHECKING)
                routes = run.routes(
                    [types[index] for index in members], self._initial_routes(members)
                )
            self._speeds[scaled.rules] = run.search.schedule.speed
            results = run.results(
                [check(self._given[index], own) for index, own in zip(members, routes, strict=True)]
            )
            self._keep(members, results)
            for row in _with_infeasible_routes(results):
                self._solve_alone([members[row]], results[row])
            self._nodes_left -= nodes

    def _start(
        self, scaled: Scaled, settings: Settings, started: float, checking: float
    ) -> StackedRun:
        model = Model(scaled, self._backend, settings.objective)
        # Compiling is outside the time limit.
        compiling = self._backend.prepare(kernels_for(model))
        self._started += compiling
        clock = Clock(
            model, settings, started + compiling, checking * (model.problems + 8) * model.customers
        )
        return StackedRun(clock, self._speeds[scaled.rules])

    def _solve_alone(self, indices: list[int], initial: Result | None = None) -> None:
        (index,) = indices
        nodes = int(self._sizes[index])
        if initial is None:
            warn_of_priorities(self._given[index])
        before = time.perf_counter()
        start = initial or self._starts.get(index)
        result = search(self._given[index], self._share(nodes), self._backend, start)
        self._started += time.perf_counter() - before - result.seconds  # That went on compiling.
        self._keep(indices, [result])
        if initial is None:
            self._nodes_left -= nodes

    def _keep(self, indices: list[int], results: list[Result]) -> None:
        for index, result in zip(indices, results, strict=True):
            self._done[index] = self._no_worse_than_start(index, result)
        if results[0].interrupted:
            raise KeyboardInterrupt

    def _initial_routes(self, indices: list[int]) -> list[Routes] | None:
        if self._starts.keys().isdisjoint(indices):
            return None
        return [self._starts[index].routes if index in self._starts else [] for index in indices]

    def _no_worse_than_start(self, index: int, result: Result) -> Result:
        """The search compares plans in rounded integers, so the checker has the last word."""
        start = self._starts.get(index)
        if start is None:
            return result
        if result.feasible and result.cost <= start.cost and result.vehicles <= start.vehicles:
            return result  # This spares a batch the making of an Instance.
        rank = partial(merit, self._given[index], settings=self._settings)
        return replace(result, **vars(start)) if rank(start) < rank(result) else result

    def _not_begun(self, index: int) -> Result:
        sentence = "the search was interrupted before it had a plan for this instance"
        no_plan = Solution([], np.inf, [Violation(sentence, ViolationKind.NO_PLAN)])
        return Result(
            **vars(self._starts.get(index, no_plan)),
            generations=0,
            seconds=0.0,
            backend=self._backend.name,
            interrupted=True,
            history=[],
        )


def _keys_in_batch(batch: BatchArrays) -> dict[int, Hashable]:
    """Give one key to instances that need the same kernel and the same arrays.

    An instance with further rules gets none if its fleet may have to leave stops out, or if it
    needs a scale of its own.
    """
    if not batch.rules:
        return dict.fromkeys(range(len(batch)))
    has_pickups = batch.pickups.any(axis=1)
    limits = np.isfinite(batch.max_distance), np.isfinite(batch.max_duration)
    is_timed = np.isfinite(batch.time_windows[..., 1]).any(axis=1)
    traits = [batch.open_routes, has_pickups, has_pickups & batch.deliveries_first, *limits]
    is_special = np.isfinite(batch.vehicles) | are_unusual(batch)
    goes_apart = np.any(traits, axis=0) & is_special
    keys = np.column_stack([*traits, is_timed]).tolist()
    return {index: tuple(key) for index, key in enumerate(keys) if not goes_apart[index]}


def _with_infeasible_routes(results: list[Result]) -> list[int]:
    return [
        row
        for row, result in enumerate(results)
        if any(violation.route is not None for violation in result.violations)
    ]
