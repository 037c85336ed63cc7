"""The batch evaluator: scores thousands of tours in one call."""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property, partial
from numbers import Integral
from typing import Any

import numpy as np

from gpu_gapcp.backends import Array, get_backend
from gpu_gapcp.backends.constants import NEVER
from gpu_gapcp.backends.exchange import adopt
from gpu_gapcp.evaluation.scores import Scores
from gpu_gapcp.model.model import Fitness, Model
from gpu_gapcp.model.soft import MEASURES, Penalties, SoftModel
from gpu_gapcp.problem.errors import InputError, number, one_of, whole
from gpu_gapcp.problem.instance import Instance


class Evaluator:
    """Cuts giant tours into routes and prices them. Safe to share among threads, and to pickle.

    `cut` is "optimal", "greedy" (the paper's), or "given" for rows in which a zero ends a route.
    `vehicle_cost` is charged per route. `max_vehicles` replaces the instance's fleet size and
    makes the optimal cut keep to it. With `penalties`, limits may be broken at a price.
    """

    def __init__(
        self,
        instance: Instance,
        backend: str = "auto",
        threads: int | None = None,
        *,
        cut: str = "optimal",
        vehicle_cost: float = 0,
        max_vehicles: int | None = None,
        penalties: Penalties | None = None,
    ) -> None:
        self._cut = one_of("cut", cut, ("optimal", "greedy", "given"))
        self._vehicle_cost = number("vehicle_cost", vehicle_cost)
        self._limit = None if max_vehicles is None else whole("max_vehicles", max_vehicles, 1)
        self._penalties = penalties
        if penalties is not None:
            if not isinstance(penalties, Penalties):
                raise InputError(f"penalties must be a Penalties, not {type(penalties).__name__}")
            if cut == "greedy" or (cut == "optimal" and max_vehicles):
                raise InputError("penalties go with given cuts, or the optimal cut with no limit")
        self._backend = get_backend(backend, threads)
        self._model = Model(instance, self._backend, vehicle_cost=vehicle_cost)
        self._arguments = instance, backend, threads
        self._fleet = min(self._limit or instance.vehicles or 1 << 30, 1 << 30)

    @property
    def backend(self) -> str:
        """The name of the backend that runs."""
        return self._backend.name

    def __reduce__(self) -> tuple[Any, ...]:
        # Device arrays and compiled code stay behind; the other side picks its own.
        rebuild = partial(
            type(self),
            cut=self._cut,
            vehicle_cost=self._vehicle_cost,
            max_vehicles=self._limit,
            penalties=self._penalties,
        )
        return rebuild, self._arguments

    def __call__(self, tours: Any, *, times: bool = False, routes: bool = False) -> Scores:
        """Score a (B, n) batch. `times` adds duration and waiting; `routes`, cuts and routes."""
        backend = self._backend
        with backend.active():
            batch, on_device = self._as_batch(tours)
            count, width = batch.shape
            xp = backend.xp if on_device else np
            columns: dict[str, Array] = {}
            # Slices bound the working memory, whatever the size of the batch.
            step = max(1, backend.batch_cells // max(1, width))

            def score_slice(first: int) -> None:
                admitted = self._admit(batch[first : first + step], first, on_device)
                for name, values in self._score(admitted, times, routes).items():
                    values = values if on_device else backend.to_host(values)
                    if count <= step:
                        columns[name] = values
                        continue
                    if first == 0:
                        columns[name] = xp.empty((count, *values.shape[1:]), values.dtype)
                    columns[name][first : first + step] = values

            score_slice(0)
            backend.for_each(range(step, count, step), score_slice)
        return Scores(columns, backend.download if on_device else np.asarray)

    @cached_property
    def _soft(self) -> SoftModel:
        return SoftModel(self._model.instance, self._backend)

    def _as_batch(self, tours: Any) -> tuple[Array, bool]:
        n, given = self._model.customers, self._cut == "given"
        if isinstance(tours, list | tuple) and all(hasattr(row, "__len__") for row in tours):
            tours = _rectangular(tours, n, given)
        batch, on_device = adopt(self._backend, "tours", tours)
        if batch.shape[:1] == (0,):
            return np.empty((0, n), np.int32) if not on_device else batch.reshape(0, n), on_device
        if batch.ndim != 2:
            raise InputError(f"tours must have shape (batch, {n}), not {batch.shape}")
        if batch.dtype.kind == "O" and all(isinstance(x, Integral) for x in batch.flat):
            if any(not 0 <= x <= n for x in batch.flat):
                _explain(batch, 0, n, given)  # it may be too large for any other array
            batch = batch.astype(np.int32)
        if batch.dtype.kind not in "iu" and batch.size:
            raise InputError(f"tours must hold integers, not {batch.dtype}")
        if batch.shape[1] < n or (batch.shape[1] > n and not given):
            _explain(self._backend.download(batch[:1]) if on_device else batch[:1], 0, n, given)
        return batch, on_device

    def _admit(self, given: Array, first: int, on_device: bool) -> Array:
        backend = self._backend
        narrow = given.dtype.itemsize < 4 or given.dtype == np.int32
        xp = backend.xp if on_device else np
        rows = xp.ascontiguousarray(given, np.int32 if narrow else np.int64)
        tours, faulty = backend.empty(rows.shape, np.int32), backend.xp.zeros(1, np.int32)
        backend.launch(
            "admit_int" if narrow else "admit_long",
            len(rows),
            given=rows if on_device else backend.upload(rows),
            tours=tours,
            faulty=faulty,
            width=rows.shape[1],
            customers=self._model.customers,
        )
        if backend.download(faulty)[0]:
            host = backend.download(given) if on_device else given
            _explain(host, first, self._model.customers, self._cut == "given")
        return tours

    def _score(self, tours: Array, times: bool, routes: bool) -> dict[str, Array]:
        backend, scales, xp = self._backend, self._model.scales, self._backend.xp
        penalties, given = self._penalties, self._cut == "given"
        priced = bool(times or given or penalties) or not (scales.lossless and scales.exact_limits)
        cuts = backend.empty(tours.shape, np.uint8) if (priced or routes) and not given else None
        if given:
            out, uncut = self._soft.price(tours, None), xp.zeros(len(tours), bool)
        elif penalties:
            cost, used = (backend.empty(len(tours), kind) for kind in (np.float64, np.int32))
            self._soft.split(tours, penalties, self._vehicle_cost, cuts, cost, used)
            out, uncut = self._soft.price(tours, cuts), used < min(1, tours.shape[1])
        elif priced:
            out, uncut = self._cut_and_confirm(tours, cuts, times)
        else:
            fitness = self._split(tours, cuts)
            out = {"distance": fitness.length / scales.distance, "vehicles": fitness.vehicles}
            uncut = fitness.length == NEVER

        feasible = ~uncut & _within_limits(out) if given or penalties else ~uncut
        vehicles = out["vehicles"] * ~uncut if priced else out["vehicles"]
        wanted = MEASURES if penalties else MEASURES[:3] if times else MEASURES[:1]
        cost = out["distance"] + self._vehicle_cost * vehicles
        for name, weight in vars(penalties).items() if penalties else ():
            cost += weight * out[name]
        out = {name: xp.where(uncut, np.inf, out[name]) for name in wanted}
        out |= {"cost": xp.where(uncut, np.inf, cost), "vehicles": vehicles}
        out["feasible"] = feasible & (vehicles <= self._fleet)
        if routes:
            out |= {"tours": tours, "cuts": _route_starts(tours) if cuts is None else cuts != 0}
        return out

    def _split(self, tours: Array, cuts: Array | None) -> Fitness:
        fitness = self._model.new_fitness(len(tours))
        self._model.split(tours, fitness, cuts, self._cut == "greedy", self._limit)
        return fitness

    def _cut_and_confirm(
        self, tours: Array, cuts: Array, times: bool
    ) -> tuple[dict[str, Array], Array]:
        """The measures of each tour's cut, and where there is none.

        Integers cut fastest. They err only in the plan's favour, so their cut is the right one
        if float64 confirms it; a tour where it does not is cut again in float64.
        """
        model, soft, greedy = self._model, self._soft, self._cut == "greedy"
        scales, fitness = model.scales, self._split(tours, cuts)
        uncut = fitness.length == NEVER
        out = soft.price(tours, cuts, times, limits=not scales.exact_limits)
        if (scales.exact_limits and not scales.shrunk) or not tours.size:
            return out, uncut
        doubtful = ~_within_limits(out)
        if scales.shrunk and not greedy:
            vehicles = out["vehicles"].astype(np.float64)
            believed = fitness.length + vehicles * model.vehicle_cost
            cost = out["distance"] + vehicles * self._vehicle_cost
            doubtful |= cost * scales.distance > believed + 2 * model.customers
        # A greedy route that takes one stop too many may lead to a dead end.
        doubtful = doubtful | uncut if greedy else doubtful & ~uncut
        if not doubtful.max():
            return out, uncut
        soft.split_exactly(tours, doubtful, cuts, self._vehicle_cost, greedy, self._limit)
        return soft.price(tours, cuts, times, limits=False), cuts[:, 0] == 0


def _within_limits(measures: dict[str, Array]) -> Array:
    breach = measures["overload"] + measures["lateness"] + measures["overtime"]
    return (breach == 0) & (measures["distance"] < np.inf)


def _route_starts(tours: Array) -> Array:
    starts = tours != 0
    starts[:, 1:] &= tours[:, :-1] == 0
    return starts


def _rectangular(rows: Sequence[Any], customers: int, zeros: bool) -> Sequence[Any]:
    widths = set(map(len, rows))
    if len(widths) <= 1:
        return rows
    if zeros:
        return [[*row, *[0] * (max(widths) - len(row))] for row in rows]
    row = next(i for i, row in enumerate(rows) if len(row) != customers)
    _explain(np.array([rows[row]]), row, customers, zeros)
    return rows


def _explain(rows: Array, first: int, customers: int, zeros: bool) -> None:
    """Raise an error that names the first faulty row and its value."""
    everyone = np.arange(1, customers + 1)
    if (spare := rows.shape[1] - customers) == 0 or (spare > 0 and zeros):
        faulty = (np.sort(rows, axis=1) != np.pad(everyone, (spare, 0))).any(axis=1)
        first, rows = first + int(faulty.argmax()), rows[faulty]
    visits = Counter(stop for stop in rows[0].tolist() if stop or not zeros)
    outside = [stop for stop in visits if not 1 <= stop <= customers]
    repeated = [stop for stop, times in visits.items() if times > 1]
    missing = [stop for stop in everyone.tolist() if stop not in visits]
    if outside:
        hint = '; for zeros that end routes use cut="given"' * (outside[0] == 0)
        raise InputError(
            f"row {first} holds {outside[0]}, but customers are 1 to {customers}{hint}"
        )
    faults = [f"repeats customer {stop}" for stop in repeated[:1]]
    faults += [f"is missing customer {stop}" for stop in missing[:1]]
    raise InputError(f"row {first} {' and '.join(faults)}")
