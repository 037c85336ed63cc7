"""What the evaluator returns."""

from collections.abc import Callable, Sequence
from typing import Any

from gpu_gapcp.backends import Array
from gpu_gapcp.model.model import cut_routes

_HOW_TO_ASK = {
    **dict.fromkeys(("duration", "waiting"), "call the evaluator with times=True"),
    **dict.fromkeys(("cuts", "routes"), "call the evaluator with routes=True"),
    **dict.fromkeys(("overload", "lateness", "overtime"), "give the evaluator penalties"),
}


class Scores:
    """An entry for each tour, in the instance's units; CuPy arrays if the tours were on a GPU."""

    distance: Array
    vehicles: Array
    feasible: Array
    cost: Array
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
            self.routes = _Plans(tours, columns["cuts"], to_host)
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

    def __init__(self, tours: Array, cuts: Array, to_host: Callable[[Array], Array]) -> None:
        self._tours, self._cuts, self._to_host = tours, cuts, to_host

    def __len__(self) -> int:
        return len(self._tours)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self[row] for row in range(len(self))[index]]
        if self._tours[index].ndim > 1:  # an instance of a batch
            return _Plans(self._tours[index], self._cuts[index], self._to_host)
        tour, cuts = self._to_host(self._tours[index]), self._to_host(self._cuts[index])
        return cut_routes(tour[tour > 0], cuts[tour > 0]) if cuts.any() else []
