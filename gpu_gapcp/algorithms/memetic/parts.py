"""Cuts an instance into the small ones that the ruin-and-recreate kernel works on.

Renumbered and copied, a part's tables fit the cache, and a row of distances fits the registers.
"""

from functools import cached_property
from typing import Any

import numpy as np

from gpu_gapcp.backends.constants import MISSING, padded
from gpu_gapcp.backends.protocol import aligned_empty
from gpu_gapcp.model.model import Model
from gpu_gapcp.model.scaling import Ints, Problem

_ORDERS = 16


class Parts:
    """Makes the kernel's arguments that describe the parts."""

    def __init__(self, model: Model) -> None:
        self.model, host = model, model.host
        self._stops = np.vstack([host.ready, host.due, host.service, host.demand, _ranks(host)])
        self._one_matrix = host.travel is host.distance
        # Quantiles of the exponential distribution, in 256ths, so acceptance needs no floats.
        quantiles = np.rint(-256 * np.log((np.arange(1024) + 0.5) / 1024)).astype(np.int32)
        self._exponential = model.backend.upload(quantiles)

    @cached_property
    def whole(self) -> dict[str, Any]:
        host = self.model.host
        matrices = [x[None] for x in (host.distance, host.travel)[: 2 - self._one_matrix]]
        return self._arguments(matrices, self._stops[None])

    def of(self, members: list[Ints]) -> dict[str, Any]:
        """Customer k of part i is members[i][k - 1]."""
        host, count = self.model.host, len(members)
        most = 1 + max(map(len, members))
        shape = count, most, padded(most)
        sources = (host.distance, host.travel)[: 2 - self._one_matrix]
        matrices = [aligned_empty(shape, np.int32) for _ in sources]
        stops = np.zeros((count, len(self._stops), shape[2]), np.int32)
        for part, customers in enumerate(members):
            nodes = np.append(0, customers)
            stops[part, :, : len(nodes)] = self._stops[:, nodes]
            cells = nodes[:, None] * host.stride + nodes
            for matrix, source in zip(matrices, sources, strict=True):
                matrix[part] = MISSING
                matrix[part, : len(nodes), : len(nodes)] = source.take(cells)
        return self._arguments(matrices, stops)

    def _arguments(self, matrices: list[Ints], stops: Ints) -> dict[str, Any]:
        upload = self.model.backend.upload
        count, nodes, stride = matrices[0].shape
        outward = [upload(matrix) for matrix in matrices]
        inward = [
            same if (flipped := _transposed(matrix)) is matrix else upload(flipped)
            for matrix, same in zip(matrices, outward, strict=True)
        ]
        return {
            "distance": outward[0],
            "travel": outward[-1],
            "distance_to": inward[0],
            "travel_to": inward[-1],
            "stops": upload(stops),
            "exponential": self._exponential,
            "parts": count,
            "nodes": nodes,
            "stride": stride,
            "capacity": self.model.host.capacity,
            "ranked": len(self._stops) - 4,
        }


def _transposed(matrices: Ints) -> Ints:
    """The array itself if the matrices are symmetric."""
    nodes = matrices.shape[1]
    squares = matrices[:, :, :nodes]
    bands = [slice(top, top + 256) for top in range(0, nodes, 256)]
    if all(np.array_equal(squares[:, band], squares[:, :, band].mT) for band in bands):
        return matrices
    flipped = aligned_empty(matrices.shape, np.int32)
    flipped[:, :, nodes:] = MISSING
    for band in bands:
        flipped[:, :, :nodes][:, :, band] = squares[:, band].mT
    return flipped


def _ranks(p: Problem) -> Ints:
    """Orders in which to reinsert customers: mostly the far, heavy and narrow first.

    Each order blends these in its own way. Purely random orders did far worse.
    """
    random, n = np.random.default_rng(0), p.nodes
    traits = np.array([-p.distance[0], -p.demand, p.due - p.ready, p.due + p.ready], float)[:, :n]
    # A missing arc or an open window must not drown the differences among the rest.
    traits = np.clip(traits, *np.quantile(traits, [0.05, 0.95], axis=1, keepdims=True))
    traits /= traits.std(axis=1, keepdims=True) + 1e-9
    weights = random.exponential([1, 0.5, 1, 0.25, 0.6], (_ORDERS, 5))
    weights[::2, 3] *= -1
    keys = (weights[:, :4, None] * traits).sum(axis=1)
    keys += weights[:, 4:] * random.normal(size=keys.shape)
    ranks = np.argsort(np.argsort(keys, axis=1, kind="stable"), axis=1)
    return np.pad(ranks, ((0, 0), (0, p.stride - n))).astype(np.int32)
