"""A fleet's plans on the host, and their way to and from the backend."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_gapcp.algorithms.memetic.plans import Plans
from gpu_gapcp.algorithms.run import Routes
from gpu_gapcp.backends import Backend
from gpu_gapcp.backends.constants import ABSENT, FIRST
from gpu_gapcp.model.fleet.model import FleetModel
from gpu_gapcp.model.scaling import Ints
from gpu_gapcp.problem.fleet import Route, vehicles_of


@dataclass(frozen=True)
class Rows:
    """The arrays of some Plans, on the host."""

    tours: Ints
    marks: NDArray[np.uint8]
    outcomes: NDArray[np.int64]
    kinds: Ints
    costs: NDArray[np.int64]

    @classmethod
    def of(cls, backend: Backend, plans: Plans) -> "Rows":
        arrays = plans.tours, plans.marks, plans.outcomes, plans.kinds, plans.costs
        return cls(*map(backend.download, arrays))

    @classmethod
    def empty(cls, rows: int, customers: int) -> "Rows":
        """Plans that serve no one. Their outcomes are left for the chains to find."""
        return cls(
            np.tile(np.arange(1, customers + 1, dtype=np.int32), (rows, 1)),
            np.full((rows, customers), ABSENT, np.uint8),
            np.zeros((rows, 4), np.int64),
            *(np.zeros((rows, customers + 1), x) for x in (np.int32, np.int64)),
        )

    def repeated(self, copies: int) -> "Rows":
        return Rows(*(np.repeat(x, copies, axis=0) for x in vars(self).values()))

    def taken(self, rows: Any) -> "Rows":
        return Rows(*(x[rows] for x in vars(self).values()))

    def on(self, backend: Backend) -> Plans:
        tours, marks, outcomes, kinds, costs = map(backend.upload, vars(self).values())
        return Plans(tours, marks, outcomes, len(tours), kinds, costs)

    def routes(self, model: FleetModel, row: int = 0) -> Routes:
        """Each has the next vehicle of its kind, and they come in the order of those."""
        tour, marks, kinds = self.tours[row].tolist(), self.marks[row], self.kinds[row]

        def stops(customers: list[int]) -> list[int]:
            if not model.host.reloads:
                return customers
            return customers[:1] + [
                x for c in customers[1:] for x in ((0, c) if kinds[c] else (c,))
            ]

        idle = [iter(kind.numbers) for kind in model.kinds]
        bounds = pairwise([*np.flatnonzero(marks).tolist(), len(tour)])
        found = [
            Route(stops(tour[first:end]), next(idle[kinds[tour[first]]]))
            for first, end in bounds
            if marks[first] == FIRST
        ]
        found.sort(key=lambda route: route.vehicle)
        return list(found)


def rows_of(model: FleetModel, plans: Sequence[Routes]) -> Rows:
    """Of plans that visit no customer twice. Routes are as a Solution has them."""
    n = model.customers
    rows = Rows.empty(len(plans), n)
    for row, routes in enumerate(plans):
        customers = [[stop for stop in route if stop] for route in routes]
        served = [stop for route in customers for stop in route]
        rows.tours[row] = served + sorted(set(range(1, n + 1)).difference(served))
        marks = [FIRST * (k == 0) for x in customers for k in range(len(x))]
        rows.marks[row, : len(served)] = marks
        for route, own, vehicle in zip(routes, customers, vehicles_of(routes), strict=True):
            rows.kinds[row, route[1:]] = np.equal(route[:-1], 0)
            rows.kinds[row, own[:1]] = max(0, model.kinds.of(vehicle))
        rows.outcomes[row, [1, 3]] = len(routes), max(map(len, routes), default=0)
    return rows
