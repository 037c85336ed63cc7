"""The NumPy backend: every kernel again, batched over the items, as the readable reference.

Each function takes the items to work on and the fields of its kernel's argument struct.
"""

from collections.abc import Callable
from typing import Any

from gpu_gapcp.backends.protocol import HostArrays, as_range
from gpu_gapcp.backends.reference import (
    admit,
    anneal_fleet,
    anneal_itinerary,
    genetic,
    minplus,
    or_opt,
    parts,
    pcp,
    pool,
    rows,
    ruin_recreate,
    score,
    score_fleet,
    selection,
    soft,
    split,
)

# With the cells that one item's temporaries may take, to bound the memory of a batch.
_KERNELS: dict[str, tuple[Callable[..., None], Callable[[dict[str, Any]], int]]] = {
    "admit": (admit.admit, lambda a: 4 * a["width"]),
    "split": (split.split, lambda a: 2 * a["s"].nodes * (a["work"].limit + 4)),
    "split_across": (split.split_across, lambda a: 64 * a["s"].nodes * (a["work"].limit + 4)),
    "split_soft": (soft.split_soft, lambda a: 32 * 8 * a["s"].nodes),
    "score": (score.score, lambda a: 64 * a["width"] * (a["limit"] + 2)),
    "score_fleet": (score_fleet.score_fleet, lambda a: 0),
    "scale": (soft.scale, lambda a: 0),
    "minplus_int": (minplus.minplus, lambda a: 0),
    "minplus_double": (minplus.minplus, lambda a: 0),
    "classify": (pcp.classify, lambda a: 0),
    "pcp": (pcp.pcp, lambda a: 4 * a["s"].nodes + a["group"] ** 2),
    "shuffle": (genetic.shuffle, lambda a: a["customers"]),
    "merge_ranks": (genetic.merge_ranks, lambda a: 0),
    "mate": (genetic.mate, lambda a: 4 * a["customers"]),
    "breed": (genetic.breed, lambda a: 4 * a["customers"]),
    **dict.fromkeys(
        ("anneal_untimed", "anneal_timed", "anneal_roads"),
        (ruin_recreate.anneal, lambda a: 40 * a["s"].nodes),
    ),
    "anneal_fleet": (anneal_fleet.anneal_fleet, lambda a: 0),
    "anneal_itinerary": (anneal_itinerary.anneal_itinerary, lambda a: 0),
    "or_opt": (or_opt.or_opt, lambda a: 0),
    "measure": (rows.measure, lambda a: 0),
    "read_tours": (rows.read_tours, lambda a: 0),
    "write_tours": (rows.write_tours, lambda a: 0),
    "selection": (selection.selection, lambda a: 0),
    "pool_routes": (pool.pool_routes, lambda a: 0),
    "partition": (pool.partition, lambda a: 0),
    "group_routes": (parts.group_routes, lambda a: 0),
    "copy_parts": (parts.copy_parts, lambda a: 0),
    "join_parts": (parts.join_parts, lambda a: 0),
}
_CELLS = 8_000_000


class NumpyBackend(HostArrays):
    name = "numpy"

    @property
    def details(self) -> str:
        return "no compiled code"

    def workers(self, kernel: str) -> int:
        return 8  # so few items cost hardly more than one

    def launch(self, kernel: str, items: int | range, **arguments: Any) -> None:
        function, cells = _KERNELS[kernel]
        items, each = as_range(items), cells(arguments)
        step = max(1, _CELLS // each if each else len(items))
        for first in items[::step]:
            function(slice(first, min(first + step, items.stop)), **arguments)
