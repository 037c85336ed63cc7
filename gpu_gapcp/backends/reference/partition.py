"""A simpler partition.cu: a few linked routes are freed and covered anew, with no bounding."""

from typing import Any

import numpy as np

from gpu_gapcp.backends.protocol import Array

_MOST_NODES = 200
_KERNEL_NODES_PER_NODE = 100


def partition(
    items: slice,
    stops: Array,
    starts: Array,
    reduced: Array,
    covers: Array,
    key: int,
    work: int,
    limit: int,
    nodes: int,
    **_: Any,
) -> None:
    serves = np.zeros((len(reduced), nodes), bool)
    serves[np.repeat(np.arange(len(reduced)), np.diff(starts)), stops] = True
    for item in range(items.start, items.stop):
        cover, random = covers[item, :nodes], np.random.default_rng([key, item])
        count, left = 4, work
        while left > 0:
            vehicles = len(np.unique(cover[1:]))
            freed = _linked_routes(serves, cover, count, random)
            search = _Search(serves, reduced, freed, limit - vehicles + len(freed))
            for route in search.best:
                cover[serves[route]] = route
            finished = search.nodes < _MOST_NODES
            if finished and len(freed) == vehicles:
                break
            count = count + 1 if finished else max(2, count - 1)
            left -= _KERNEL_NODES_PER_NODE * (search.nodes + 5)


def _linked_routes(serves: Array, cover: Array, count: int, random: np.random.Generator) -> Array:
    freed = random.choice(cover[1:], 1)
    for _ in range(2 * count):
        link = random.choice(np.flatnonzero(serves[:, serves[freed].any(axis=0)].any(axis=1)))
        freed = np.append(freed, np.setdiff1d(cover[serves[link]], freed))[:count]
    return freed


class _Search:
    """The cheapest cover met of the freed routes' customers, by at most `most` routes."""

    def __init__(self, serves: Array, reduced: Array, freed: Array, most: int) -> None:
        self.serves, self.reduced, self.most = serves, reduced.astype(np.int64), most
        self.best, self.bound, self.nodes = freed.tolist(), self.reduced[freed].sum(), 0
        free = serves[freed].any(axis=0)
        self.branch([], np.flatnonzero(~serves[:, ~free].any(axis=1)), free)

    def branch(self, taken: list[int], fitting: Array, unserved: Array) -> None:
        self.nodes += 1
        if not unserved.any():
            if (cost := self.reduced[taken].sum()) < self.bound:
                self.best, self.bound = taken, cost
            return
        serves = self.serves[fitting]
        scarcest = np.flatnonzero(unserved)[serves[:, unserved].sum(axis=0).argmin()]
        for route in fitting[serves[:, scarcest]].tolist():
            if len(taken) >= self.most or self.nodes >= _MOST_NODES:
                return
            own = self.serves[route]
            self.branch([*taken, route], fitting[~serves[:, own].any(axis=1)], unserved & ~own)
