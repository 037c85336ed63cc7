"""Arrays of plain C++ records, which Python fills and reads by field name.

CuPy has next to no structured dtypes, so an array of records travels as an integer array with a
row for each record. The integers are int64 if the record has a field of eight bytes.

    SEARCH_PARAMS = Record("SearchParams")
    params = backend.upload(SEARCH_PARAMS.rows(count, moves=1000, vehicles=fleet_sizes))
    backend.launch("anneal", count, params=params, ...)
    moves = SEARCH_PARAMS.fields(backend.download(params)).moves
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpu_gapcp.backends.protocol import Array, Backend
from gpu_gapcp.backends.signatures import read_struct


class Record:
    """A struct of the kernels that holds no pointers. `dtype` is its layout.

    For a template, `element` names the C++ type that `T` stands for.
    """

    def __init__(self, name: str, element: str | None = None) -> None:
        self._struct = read_struct(name, element)
        self._word, self._words = self._struct.as_record()
        self.dtype = self._struct.layout
        self._with_attributes = np.dtype((np.record, self.dtype))

    def rows(self, shape: int | tuple[int, ...], /, **values: ArrayLike) -> NDArray[Any]:
        """Return new rows on the host. Each value is broadcast, and other fields are zero."""
        rows = np.zeros(self.shape(shape), self._word)
        records = rows.view(self.dtype)[..., 0]
        for name, value in values.items():
            records[name] = value
        return rows

    def empty(self, backend: Backend, shape: int | tuple[int, ...]) -> Array:
        """Return new rows on a backend, for a kernel to fill."""
        return backend.empty(self.shape(shape), self._word)

    def fields(self, rows: NDArray[Any]) -> Any:
        """Return a view of rows on the host, with an attribute to read or write for each field."""
        self._check(rows)
        return rows.view(self._with_attributes, np.recarray)[..., 0]

    def column(self, rows: Array, name: str) -> Array:
        """Return a view of one scalar field of contiguous rows, on any backend."""
        self._check(rows)
        dtype = self.dtype[name]
        return rows.view(dtype)[..., self._struct.offset(name) // dtype.itemsize]

    def shape(self, shape: int | tuple[int, ...]) -> tuple[int, ...]:
        """Return the shape of the integer array that holds records in that shape."""
        if isinstance(shape, tuple):
            return (*shape, self._words)
        return (shape, self._words)

    def _check(self, rows: Array) -> None:
        if rows.dtype != self._word or rows.shape[-1] != self._words:
            raise TypeError(f"a row of {self._struct.name} is {self._words} of {self._word}")


# Both the search and NumPy's versions of its kernels use these records.
OUTCOME = Record("Outcome")
SEARCH_PARAMS = Record("SearchParams")
STATISTICS = Record("Statistics")
