"""A user's tours: read as rows of one array, checked, and worked on in slices."""

import copy
import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any, NoReturn

import numpy as np

from gpu_gapcp.backends import Array, Backend
from gpu_gapcp.backends.constants import RELOAD
from gpu_gapcp.backends.exchange import adopt
from gpu_gapcp.model.problem_data import Owners
from gpu_gapcp.problem.errors import InputError

Columns = dict[str, Array]


@dataclass(frozen=True)
class TourForm:
    """What a valid row looks like, for an Evaluator's `cut`."""

    customers: int
    cut: str
    partial: bool = False  # Customers may be missing.
    reloads: bool = False  # A -1 stands for a reload.

    @property
    def nodes(self) -> range:
        """The nodes that a row visits once each."""
        return range(0 if self.cut == "cycle" else 1, self.customers + 1)

    def allows_width(self, width: int) -> bool:
        if width < len(self.nodes):
            return self.partial
        return width == len(self.nodes) or self.cut == "given"

    def fault_in(self, row: list[int]) -> str | None:
        """Say what is wrong with a row, or return None if it is valid."""
        visits = Counter(row)
        if self.cut == "given":
            del visits[0]
        if self.reloads:
            del visits[RELOAD]
        noun = "node" if self.cut == "cycle" else "customer"
        for stop in visits:
            if stop not in self.nodes:
                hint = self._hint_for_zero(row) if stop == 0 else ""
                return f"holds {stop}, but {noun}s are {self.nodes.start} to {self.customers}{hint}"
        repeated = [stop for stop, times in visits.items() if times > 1]
        missing = [] if self.partial else [stop for stop in self.nodes if stop not in visits]
        faults = []
        if repeated:
            faults.append(f"repeats {noun} {repeated[0]}")
        if missing:
            faults.append(f"is missing {noun} {missing[0]}")
        return " and ".join(faults) or None

    def _hint_for_zero(self, row: list[int]) -> str:
        hint = '; for zeros that end routes use cut="given"'
        if len(row) == self.customers + 1 and row.count(0) == 1:
            hint += ', and for a travelling salesman\'s tours cut="cycle"'
        return hint


class Tours:
    """`rows` has the right width and holds integers. admit.cu checks the rest.

    `instances` is the length of the Batch, or None for an Instance. `shape` is that of the scores.
    """

    def __init__(self, backend: Backend, tours: Any, instances: int | None, form: TourForm) -> None:
        self._backend = backend
        self._form = form
        # An error names a row's instance by these.
        self._instances: Sequence[int] | None = None if instances is None else range(instances)
        array, self.on_device = adopt(backend, "tours", self._rectangular(tours))
        array = _with_expected_shape(array, instances, len(form.nodes))
        self.shape: tuple[int, ...] = array.shape[:-1]
        count = math.prod(self.shape)
        self.rows = array.reshape(count, array.shape[-1] if count else len(form.nodes))
        self._make_integers()
        self._check_width()

    def of_instances(self, indices: list[int], form: TourForm) -> "Tours":
        """Return the tours of some of a Batch's instances, whose form may be stricter."""
        some = copy.copy(self)
        some._form = form
        some._instances = indices
        some.shape = len(indices), self.shape[1]
        width = self.rows.shape[1]
        some.rows = self.rows.reshape(*self.shape, width)[indices]
        some.rows = some.rows.reshape(math.prod(some.shape), width)
        some._check_width()
        return some

    def in_slices(
        self,
        backend: Backend,
        cells: int,
        work: Callable[[Array, Owners], Columns],
        alongside: bool = True,
    ) -> Columns:
        """Work on about so many cells at a time, which bounds the memory for any number of tours.

        `work` gets rows on the backend, and returns columns for them where the tours are. Slices
        may run `alongside` each other, which pays for brief work, but cannot be interrupted.
        """
        count, width = self.rows.shape
        step = max(1, cells // max(1, width))
        xp = backend.xp if self.on_device else np
        is_narrow = self.rows.dtype.itemsize < 4 or self.rows.dtype == np.int32
        dtype = np.int32 if is_narrow else np.int64
        columns: Columns = {}

        def do_slice(first: int) -> None:
            rows = backend.upload(xp.ascontiguousarray(self.rows[first : first + step], dtype))
            for name, values in work(rows, Owners(first, max(1, self.shape[-1]))).items():
                if count <= step:
                    columns[name] = values
                    continue
                if first == 0:
                    columns[name] = xp.empty((count, *values.shape[1:]), values.dtype)
                columns[name][first : first + step] = values

        do_slice(0)  # It makes the arrays that the others fill.
        others = range(step, count, step)
        if alongside:
            backend.for_each(others, do_slice)
        else:
            for first in others:
                do_slice(first)
        if len(self.shape) == 1:
            return columns
        return {
            name: values.reshape(*self.shape, *values.shape[1:]) for name, values in columns.items()
        }

    def fault(self, first: int, count: int) -> NoReturn:
        """Raise an error that names the first faulty one of those rows, and its value."""
        rows = self.rows[first : first + count]
        if self.on_device:
            rows = self._backend.download(rows)
        for number, row in enumerate(rows, first):
            self._check_row(*divmod(number, self.shape[-1]), row.tolist())
        raise AssertionError("admit.cu refused a valid tour")

    def _check_row(self, instance: int, index: int, row: list[int]) -> None:
        fault = self._form.fault_in(row)
        if not fault:
            return
        if self._instances is None:
            raise InputError(f"row {index} {fault}")
        raise InputError(f"instance {self._instances[instance]}, row {index} {fault}")

    def _check_width(self) -> None:
        if not self._form.allows_width(self.rows.shape[1]):
            self.fault(0, 1)

    def _make_integers(self) -> None:
        rows = self.rows
        if rows.dtype.kind in "iu":
            return
        if rows.dtype.kind == "O" and all(isinstance(stop, Integral) for stop in rows.flat):
            # A Python integer may be too large for any array, so its range is checked first.
            if any(not RELOAD <= stop <= self._form.customers for stop in rows.flat):
                self.fault(0, len(rows))
        elif rows.size:
            raise InputError(f"tours must hold integers, not {rows.dtype}")
        self.rows = rows.astype(np.int32)

    def _rectangular(self, tours: Any) -> Any:
        """Pad lists of given routes with zeros, and refuse any other list of the wrong length."""
        by_instance = [tours] if self._instances is None else tours
        if not _is_list_of_lists(by_instance) or not all(map(_is_list_of_lists, by_instance)):
            return tours
        widths = {len(row) for rows in by_instance for row in rows}
        if len(widths) <= 1:
            return tours
        if self._form.cut == "given":
            width = max(widths)
            padded = [[[*row, *[0] * (width - len(row))] for row in rows] for rows in by_instance]
            return padded[0] if self._instances is None else padded
        for instance, rows in enumerate(by_instance[: len(self._instances or [0])]):
            for index, row in enumerate(rows):
                if len(row) != len(self._form.nodes):
                    self._check_row(instance, index, np.array(row).tolist())
        return tours


def _with_expected_shape(array: Array, instances: int | None, stops: int) -> Array:
    """Check that the axes are (tours, stops), with one for the instances first in a Batch."""
    batched = instances is not None
    axes = 3 if batched else 2
    if array.ndim == axes - 1 and array.shape[-1] == 0:
        # An empty list of tours has no axis for their stops.
        array = array.reshape(*array.shape, stops)
    if array.ndim != axes or (batched and len(array) != instances):
        leading = f"{instances}, tours" if batched else "batch"
        hint = "; for one tour each, pass tours[:, None]" if batched and array.ndim == 2 else ""
        raise InputError(f"tours must have shape ({leading}, {stops}), not {array.shape}{hint}")
    return array


def _is_list_of_lists(rows: Sequence[Any]) -> bool:
    return isinstance(rows, list | tuple) and all(hasattr(row, "__len__") for row in rows)
