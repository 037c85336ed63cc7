"""A user's tours: read as rows of one array, checked, and worked on in slices."""

import functools
import math
from collections import Counter
from collections.abc import Callable, Sequence
from numbers import Integral
from typing import Any, NoReturn

import numpy as np

from gpu_gapcp.backends import Array, Backend
from gpu_gapcp.backends.constants import RELOAD
from gpu_gapcp.backends.exchange import adopt
from gpu_gapcp.model.problem_data import Owners
from gpu_gapcp.problem.errors import InputError

Columns = dict[str, Array]


class Tours:
    """`rows` has the right width and holds integers; admit.cu checks the rest.

    `instances` is the length of the Batch, or None for an Instance. With `zeros`, those end routes.
    With `partial`, customers may be missing, and with `reloads` a -1 stands for one.
    """

    def __init__(
        self,
        backend: Backend,
        tours: Any,
        instances: int | None,
        customers: int,
        zeros: bool,
        partial: bool = False,
        reloads: bool = False,
    ) -> None:
        self._backend = backend
        self._customers = customers
        self._zeros = zeros
        self._partial = partial
        self._least_stop = RELOAD if reloads else 0
        # An error uses this to name a row's instance. It stays 0 unless there is a Batch.
        self._per_instance = 0
        batched = instances is not None
        array, self.on_device = adopt(backend, "tours", self._rectangular(tours, batched))
        array = _with_expected_shape(array, instances, customers)
        self.shape: tuple[int, ...] = array.shape[:-1]
        if batched:
            self._per_instance = self.shape[-1]
        count = math.prod(self.shape)
        width = array.shape[-1] if count else customers
        self.rows = self._as_integers(array.reshape(count, width))
        if (width < customers and not partial) or (width > customers and not zeros):
            self.fault(0, 1)

    def _as_integers(self, rows: Array) -> Array:
        if rows.dtype.kind in "iu":
            return rows
        if rows.dtype.kind == "O" and all(isinstance(stop, Integral) for stop in rows.flat):
            # A Python integer may be too large for any array, so its range is checked first.
            if any(not self._least_stop <= stop <= self._customers for stop in rows.flat):
                self._raise_for_invalid_row(rows, 0)
        elif rows.size:
            raise InputError(f"tours must hold integers, not {rows.dtype}")
        return rows.astype(np.int32)

    def in_slices(
        self,
        backend: Backend,
        cells: int,
        work: Callable[[Array, Owners], Columns],
        alongside: bool = True,
    ) -> Columns:
        """Slices bound the working memory, whatever the number of tours.

        `work` gets rows on the backend, and returns columns for them where the tours are. Slices
        may run `alongside` each other, which pays for brief work, but cannot be interrupted.
        """
        count, width = self.rows.shape
        step = max(1, cells // max(1, width))
        xp = backend.xp if self.on_device else np
        narrow = self.rows.dtype.itemsize < 4 or self.rows.dtype == np.int32
        columns: Columns = {}

        def do_slice(first: int) -> None:
            rows = xp.ascontiguousarray(
                self.rows[first : first + step], np.int32 if narrow else np.int64
            )
            owners = Owners(first, max(1, self.shape[-1]))
            if not self.on_device:
                rows = backend.upload(rows)
            for name, values in work(rows, owners).items():
                if count <= step:
                    columns[name] = values
                    continue
                if first == 0:
                    columns[name] = xp.empty((count, *values.shape[1:]), values.dtype)
                columns[name][first : first + step] = values

        do_slice(0)
        each = backend.for_each if alongside else functools.partial(Backend.for_each, backend)
        each(range(step, count, step), do_slice)
        if len(self.shape) == 1:
            return columns
        return {name: x.reshape(*self.shape, *x.shape[1:]) for name, x in columns.items()}

    def fault(self, first: int, count: int) -> NoReturn:
        """Raise an error that names the first faulty one of those rows, and its value."""
        rows = self.rows[first : first + count]
        self._raise_for_invalid_row(self._backend.download(rows) if self.on_device else rows, first)

    def _rectangular(self, tours: Any, batched: bool) -> Any:
        """Pads lists of routes with zeros, and faults any other list of the wrong length."""
        groups = tours if batched else [tours]
        if not _is_list_of_lists(groups) or not all(map(_is_list_of_lists, groups)):
            return tours
        if len(widths := {len(row) for group in groups for row in group}) <= 1:
            return tours
        if self._zeros:
            padded = [[[*row, *[0] * (max(widths) - len(row))] for row in x] for x in groups]
            return padded if batched else padded[0]
        if batched:
            self._per_instance = max(map(len, groups))
        number, row = next(
            (instance * self._per_instance + index, row)
            for instance, group in enumerate(groups)
            for index, row in enumerate(group)
            if len(row) != self._customers
        )
        self._raise_for_invalid_row(np.array([row]), number)

    def _raise_for_invalid_row(self, rows: Array, first: int) -> NoReturn:
        customers = self._customers
        zeros = self._zeros
        everyone = np.arange(1, customers + 1)
        if self._partial:
            ascending = np.sort(rows, axis=1)
            faulty = ((ascending[:, 1:] == ascending[:, :-1]) & (ascending[:, 1:] > 0)).any(axis=1)
            faulty |= ((rows < self._least_stop) | (rows > customers)).any(axis=1)
            first = first + int(faulty.argmax())
            rows = rows[faulty]
        elif (spare := rows.shape[1] - customers) == 0 or (spare > 0 and zeros):
            faulty = (np.sort(rows, axis=1) != np.pad(everyone, (spare, 0))).any(axis=1)
            first = first + int(faulty.argmax())
            rows = rows[faulty]
        name = f"row {first}"
        if self._per_instance:
            name = "instance {}, row {}".format(*divmod(first, self._per_instance))
        visits = Counter(
            stop for stop in rows[0].tolist() if not (zeros and self._least_stop <= stop <= 0)
        )
        outside = [stop for stop in visits if not 1 <= stop <= customers]
        repeated = [stop for stop, times in visits.items() if times > 1]
        missing = [stop for stop in everyone.tolist() if stop not in visits and not self._partial]
        if outside:
            hint = '; for zeros that end routes use cut="given"' if outside[0] == 0 else ""
            raise InputError(f"{name} holds {outside[0]}, but customers are 1 to {customers}{hint}")
        faults = [f"repeats customer {stop}" for stop in repeated[:1]]
        faults += [f"is missing customer {stop}" for stop in missing[:1]]
        raise InputError(f"{name} {' and '.join(faults)}")


def _with_expected_shape(array: Array, instances: int | None, customers: int) -> Array:
    """Check that the axes are (tours, stops), with one for the instances first in a Batch."""
    batched = instances is not None
    axes = 3 if batched else 2
    if array.ndim == axes - 1 and array.shape[-1] == 0:
        # An empty list of tours has no axis for their stops.
        array = array.reshape(*array.shape, customers)
    if array.ndim != axes or (batched and len(array) != instances):
        leading = f"{instances}, tours" if batched else "batch"
        hint = "; for one tour each, pass tours[:, None]" if batched and array.ndim == 2 else ""
        raise InputError(f"tours must have shape ({leading}, {customers}), not {array.shape}{hint}")
    return array


def _is_list_of_lists(rows: Sequence[Any]) -> bool:
    return isinstance(rows, list | tuple) and all(hasattr(row, "__len__") for row in rows)
