"""What the evaluator returns."""

from collections.abc import Callable, Sequence
from typing import Any

from gpu_gapcp.backends import Array
from gpu_gapcp.model.split import cut_routes
from gpu_gapcp.problem.fleet import Route

_HOW_TO_ASK = {
    **dict.fromkeys(("duration", "waiting"), "call the evaluator with times=True"),
    **dict.fromkeys(("cuts", "routes"), "call the evaluator with routes=True"),
    **dict.fromkeys(("overload", "lateness", "overtime"), "give the evaluator penalties"),
    "unserved": "only a real fleet's tours can leave stops out",
}


class Scores:
    """An entry for each tour, in the instance's units; CuPy arrays if the tours were on a GPU."""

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

    def __init__(self, columns: dict[str, Array], to_host: Callable[[Array], Array]) -> None:
        if (tours := columns.pop("tours", None)) is not None:
            self.routes = _Plans(to_host, tours, columns["cuts"], columns.pop("drivers", None))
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

    def __init__(
        self,
        to_host: Callable[[Array], Array],
        tours: Array,
        cuts: Array,
        drivers: Array | None = None,
    ) -> None:
        self._tours, self._to_host = tours, to_host
        self._arrays = [x for x in (tours, cuts, drivers) if x is not None]

    def __len__(self) -> int:
        return len(self._tours)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self[row] for row in range(len(self))[index]]
        if self._tours[index].ndim > 1:  # an instance of a batch
            return _Plans(self._to_host, *(x[index] for x in self._arrays))
        tour, cuts, *drivers = (self._to_host(x[index]) for x in self._arrays)
        routes = cut_routes(tour[tour != 0].clip(0), cuts[tour != 0]) if cuts.any() else []
        return list(map(Route, routes, drivers[0][cuts].tolist())) if drivers else routes
