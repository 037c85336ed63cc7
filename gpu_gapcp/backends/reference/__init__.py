"""The NumPy backend: every kernel again, batched over the items, as the readable reference.

Each function takes the rows to work on and the fields of its kernel's argument struct.
"""

from collections.abc import Callable
from typing import Any

from gpu_gapcp.backends.protocol import HostArrays, as_range
from gpu_gapcp.backends.reference import (
    admit,
    genetic,
    minplus,
    partition,
    pcp,
    ruin_recreate,
    soft,
    split,
    split_exact,
)

# With the cells that one item's temporaries may take, to bound the memory of a batch.
_KERNELS: dict[str, tuple[Callable[..., None], Callable[[dict[str, Any]], int]]] = {
    "split": (split.split, lambda a: 8 * a["p"].nodes),
    "split_across": (split.split_across, lambda a: 32 * 8 * a["p"].nodes),
    "split_fleet": (split.split_fleet, lambda a: 2 * a["p"].nodes * (a["limit"] + 4)),
    "split_exact": (split_exact.split_exact, lambda a: 2 * a["p"].nodes * (a["limit"] + 4)),
    "split_soft": (soft.split_soft, lambda a: 32 * 8 * a["p"].nodes),
    "price": (soft.price, lambda a: 32 * 4 * a["width"]),
    "admit_int": (admit.admit, lambda a: 4 * a["width"]),
    "admit_long": (admit.admit, lambda a: 4 * a["width"]),
    "minplus_int": (minplus.minplus, lambda a: 0),
    "minplus_double": (minplus.minplus, lambda a: 0),
    "classify": (pcp.classify, lambda a: 128 * a["p"].nodes),
    "pcp": (pcp.pcp, lambda a: 4 * a["p"].nodes + a["group"] ** 2),
    "shuffle": (genetic.shuffle, lambda a: a["customers"]),
    "merge_ranks": (genetic.merge_ranks, lambda a: 0),
    "ruin_recreate": (ruin_recreate.ruin_recreate, lambda a: 40 * a["nodes"]),
    "partition": (partition.partition, lambda a: 0),
    "mate": (genetic.mate, lambda a: 4 * a["customers"]),
    "breed": (genetic.breed, lambda a: 4 * a["customers"]),
}
_CELLS = 8_000_000


class NumpyBackend(HostArrays):
    name = "numpy"
    details = "no compiled code"
    workers = 8  # so few items cost hardly more than one

    def launch(self, kernel: str, items: int | range, **arguments: Any) -> None:
        function, cells = _KERNELS[kernel]
        items = as_range(items)
        step = max(1, _CELLS // max(1, cells(arguments)))
        for first in items[::step]:
            function(slice(first, min(first + step, items.stop)), **arguments)
