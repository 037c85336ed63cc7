"""Annealing chains of the ruin-and-recreate kernel, and the plans that they pass around."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_gapcp.algorithms.run import Routes
from gpu_gapcp.backends.model import Model, cut_routes
from gpu_gapcp.backends.scaling import Ints, padded

FIRST, ABSENT = 1, 2  # marks, as in kernels/plan.cuh


@dataclass(frozen=True)
class Plan:
    """One plan on the host. Absent customers come last."""

    tour: Ints
    marks: NDArray[np.uint8]
    absent: int
    vehicles: int
    length: int

    def routes(self) -> Routes:
        """An absent customer gets a route of its own, for the checker to judge."""
        return cut_routes(self.tour, self.marks)


class Chains:
    """Rows 0 to count - 1 of `tours` and `marks` are the chains' plans, and the next `count` rows
    the best that each met in the last generation. `outcomes` has their absent, vehicles and length.
    """

    def __init__(self, model: Model, parts: dict[str, Any], count: int) -> None:
        """Chain k works on part k % parts."""
        self.model, self._parts, self.count = model, parts, count
        backend = model.backend
        shape = 2 * count, parts["nodes"] - 1
        self.tours, self._next_tours = (backend.empty(shape, np.int32) for _ in range(2))
        self.marks, self._next_marks = (backend.empty(shape, np.uint8) for _ in range(2))
        self.outcomes = np.zeros((2 * count, 3), np.int64)
        self._outcomes = backend.empty(self.outcomes.shape, np.int64)
        self._absences = backend.xp.zeros((count, parts["stride"]), np.int32)

    def set_rows(self, first: int, tours: Ints, marks: NDArray[np.uint8]) -> None:
        rows, upload = slice(first, first + len(tours)), self.model.backend.upload
        self.tours[rows], self.marks[rows] = upload(tours), upload(marks)

    def rows(self, rows: int | slice) -> tuple[Ints, NDArray[np.uint8]]:
        download = self.model.backend.download
        return download(self.tours[rows]), download(self.marks[rows])

    def plan(self, row: int) -> Plan:
        return Plan(*self.rows(row), *self.outcomes[row].tolist())

    def order(self, rows: slice) -> NDArray[np.intp]:
        """Those rows, best first."""
        absent, vehicles, length = self.outcomes[rows].T
        order = np.lexsort((length + vehicles * self.model.vehicle_cost, absent))
        return np.arange(2 * self.count)[rows][order]

    def advance(
        self, parents: Any, limits: Any, moves: Any, temperature: float, key: int, fewest: int = 0
    ) -> None:
        """Chain k goes on from row parents[k], with at most limits[k] routes, for moves[k] moves.

        With `fewest` it keeps dropping routes, down to so many.
        """
        backend, parts = self.model.backend, self._parts
        columns = np.arange(self.count) % parts["parts"], parents, limits, moves
        backend.launch(
            "ruin_recreate",
            self.count,
            **parts,
            orders=backend.upload(np.stack(np.broadcast_arrays(*columns), 1).astype(np.int32)),
            tours=self.tours,
            marks=self.marks,
            absences=self._absences,
            new_tours=self._next_tours,
            new_marks=self._next_marks,
            outcomes=self._outcomes,
            key=key,
            vehicle_cost=self.model.vehicle_cost,
            temperature=round(256 * temperature),
            fewest=fewest,
            count=self.count,
            slots=padded(parts["nodes"] - 1),
        )
        self.outcomes = backend.download(self._outcomes)
        self.tours, self._next_tours = self._next_tours, self.tours
        self.marks, self._next_marks = self._next_marks, self.marks
