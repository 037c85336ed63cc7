"""The NumPy backend, which runs wherever Python does and is the kernels' readable reference.

Each function takes the items to work on and the fields of its kernel's argument struct. Its results
are the kernel's, except that annealing makes other moves. The kernels that only make a search
better, such as set partitioning and Or-opt, have no function here, and the search does without.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from gpu_gapcp.backends.protocol import HostArrays, as_range
from gpu_gapcp.backends.reference import (
    admit,
    anneal,
    genetic,
    minplus,
    pcp,
    score,
    score_routes,
    selection,
    soft,
    split,
    stored_plans,
    tours,
)

_MOST_CELLS = 8_000_000  # Of the temporary arrays of one call.


class _Function(NamedTuple):
    run: Callable[..., None]
    # From the arguments, the cells that one item's temporary arrays may take.
    cells: Callable[[dict[str, Any]], int] = lambda _: 0


_PLAIN_CHAINS = _Function(partial(anneal.anneal, plain=True), lambda a: 200 * a["longest"])
_OTHER_CHAINS = _Function(partial(anneal.anneal, plain=False), lambda a: 4000 * a["longest"])
_ROUTE_SCORES = _Function(score_routes.score_routes, lambda a: 200 * (a["width"] + 1))

_FUNCTIONS = {
    "admit": _Function(admit.admit, lambda a: 4 * a["width"]),
    "split": _Function(split.split, lambda a: 2 * a["data"].nodes * (a["work"].limit + 4)),
    "split_across": _Function(
        split.split_across, lambda a: 64 * a["data"].nodes * (a["work"].limit + 4)
    ),
    "split_soft": _Function(soft.split_soft, lambda a: 32 * 8 * a["s"].nodes),
    "score": _Function(score.score, lambda a: 2 * a["per_item"] * a["width"] * (a["limit"] + 2)),
    "score_batch": _ROUTE_SCORES,
    "score_mixed": _ROUTE_SCORES,
    "score_all": _ROUTE_SCORES,
    "fractions": _Function(admit.fractions),
    "scale": _Function(soft.scale),
    "minplus_int": _Function(minplus.minplus),
    "minplus_double": _Function(minplus.minplus),
    "classify": _Function(pcp.classify),
    "pcp": _Function(pcp.pcp, lambda a: 4 * a["data"].nodes + a["group"] ** 2),
    "shuffle": _Function(genetic.shuffle, lambda a: a["customers"]),
    "merge_ranks": _Function(genetic.merge_ranks),
    "mate": _Function(genetic.mate, lambda a: 4 * a["customers"]),
    "breed": _Function(genetic.breed, lambda a: 4 * a["customers"]),
    "anneal_untimed": _PLAIN_CHAINS,
    "anneal_timed": _PLAIN_CHAINS,
    "anneal_roads": _PLAIN_CHAINS,
    "anneal_mixed": _OTHER_CHAINS,
    "anneal_shipments": _OTHER_CHAINS,
    "anneal_itineraries": _OTHER_CHAINS,
    "anneal_delays": _OTHER_CHAINS,
    "anneal_all": _OTHER_CHAINS,
    "measure": _Function(stored_plans.measure),
    "read_tours": _Function(tours.read_tours),
    "write_tours": _Function(tours.write_tours),
    "selection": _Function(selection.selection),
}


class NumpyBackend(HostArrays):
    name = "numpy"

    @property
    def details(self) -> str:
        return "no compiled code"

    def workers(self, kernel: str) -> int:
        return 8  # So few items cost hardly more than one.

    def has_kernel(self, kernel: str) -> bool:
        return kernel in _FUNCTIONS

    def launch(self, kernel: str, items: int | range, **arguments: Any) -> None:
        function = _FUNCTIONS[kernel]
        items = as_range(items)
        cells = function.cells(arguments)
        step = max(1, _MOST_CELLS // cells if cells else len(items))
        for first in items[::step]:
            function.run(slice(first, min(first + step, items.stop)), **arguments)
