"""What the evaluator returns."""

from collections.abc import Sequence
from typing import Any

from gpu_gapcp.backends import Array
from gpu_gapcp.model.split import cut_routes
from gpu_gapcp.problem.cards import card_of, on_card, on_host
from gpu_gapcp.problem.fleet import Route

_HOW_TO_ASK = {
    "duration": "call the evaluator with times=True",
    "waiting": "call the evaluator with times=True",
    "cuts": "call the evaluator with routes=True",
    "routes": "call the evaluator with routes=True",
    "overload": "give the evaluator penalties",
    "lateness": "give the evaluator penalties",
    "overtime": "give the evaluator penalties",
    "unserved": "only a real fleet's tours can leave stops out",
}


class Scores:
    """Arrays with an entry for each tour. They are CuPy's if the tours were on a GPU.

    Attributes:
        distance, vehicles: They are `inf` and 0 where no cut exists.
        feasible: As `check` would say.
        cost: The distance, the vehicles' costs and any penalties.
        unserved: With a fleet, the number of stops that are left out.
        duration, waiting: With `times=True` or penalties, their sums over the routes.
        overload, lateness, overtime: With penalties, the amounts that those price.
        cuts, routes: With `routes=True`, where each route begins, and the routes as lists.
    """

    distance: Array
    vehicles: Array
    feasible: Array
    cost: Array
    unserved: Array  # of a real fleet: the stops left out
    # With times=True or penalties.
    duration: Array
    waiting: Array
    # With penalties.
    overload: Array
    lateness: Array
    overtime: Array
    # With routes=True.
    cuts: Array
    routes: Sequence[Any]

    def __init__(self, columns: dict[str, Array]) -> None:
        # `tours` are the rows as the kernels read them, and `begins` marks the routes in those.
        tours = columns.pop("tours", None)
        if tours is not None:
            self.routes = _Plans(tours, columns.pop("begins"), columns.pop("drivers", None))
        columns.pop("route_types", None)  # Only `improve` reads them.
        vars(self).update(columns)

    def __len__(self) -> int:
        return len(self.distance)

    def __repr__(self) -> str:
        return f"Scores({self.distance.size} tours: {', '.join(sorted(vars(self)))})"

    def __getattr__(self, name: str) -> Any:
        hint = f"; {_HOW_TO_ASK[name]}" if name in _HOW_TO_ASK else ""
        raise AttributeError(f"these scores have no {name}{hint}")


class _Plans(Sequence[Any]):
    """Builds a tour's lists only when it is looked at."""

    def __init__(self, tours: Array, cuts: Array, drivers: Array | None = None) -> None:
        self._tours = tours
        self._arrays = [array for array in (tours, cuts, drivers) if array is not None]

    def __len__(self) -> int:
        return len(self._tours)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self[row] for row in range(len(self))[index]]
        if self._tours[index].ndim > 1:  # an instance of a batch
            return _Plans(*(array[index] for array in self._arrays))
        with on_card(card_of(self._tours)):
            tour, cuts, *drivers = (on_host(array[index]) for array in self._arrays)
        routes = []
        if cuts.any():
            # Zeros only end routes. A reload is -1 in a tour, and a visit to node 0 in a route.
            is_stop = tour != 0
            routes = cut_routes(tour[is_stop].clip(0), cuts[is_stop])
        # Among the fleets of a batch, a plain instance's drivers are 0.
        if not drivers or not drivers[0].any():
            return routes
        return list(map(Route, routes, drivers[0][cuts].tolist()))
