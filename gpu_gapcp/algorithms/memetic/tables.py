"""What chains look up besides their stack, made once."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from gpu_gapcp.backends import Array, Backend
from gpu_gapcp.backends.constants import ALONE, ENDLESS, MISSING, WEIGHT
from gpu_gapcp.model.fleet.model import FleetModel
from gpu_gapcp.model.scaling import Ints
from gpu_gapcp.model.stack import StackModel
from gpu_gapcp.problem.rounding import Floats

_ORDERS, _FLEET_ORDERS = 16, 64
_BAND = 256  # rows at a time, which keeps a transposition in the cache
# Quantiles of the exponential distribution, in 256ths, so that acceptance needs no floats.
_EXPONENTIAL = np.rint(-256 * np.log((np.arange(1024) + 0.5) / 1024)).astype(np.int32)


@dataclass(frozen=True, eq=False)
class Tables:
    """The struct of kernels/search/tables.cuh."""

    distance_to: Array
    travel_to: Array
    ranks: Array
    exponential: Array
    ranked: int = _ORDERS

    @classmethod
    def of(cls, model: StackModel) -> "Tables":
        backend, s = model.backend, model.stack
        distance_to = s.distance if model.straight else _transposed(backend, s.distance)
        travel_to = distance_to if s.travel is s.distance else s.travel
        if s.travel is not s.distance and s.timed and not model.straight:
            travel_to = _transposed(backend, s.travel)
        ranks = _ranks(model, backend.to_host(s.distance[:, 0]))
        return cls(distance_to, travel_to, backend.upload(ranks), backend.upload(_EXPONENTIAL))

    @classmethod
    def of_fleet(cls, model: FleetModel) -> "Tables":
        """Its matrices are elsewhere. The second half of its orders put priorities first."""
        prices, upload = model.host.prices[0], model.backend.upload
        takers = (prices[ALONE:] < ENDLESS).sum(axis=0)[None]
        ranks = _ranks(model, model.far, _FLEET_ORDERS, takers)
        for rank in ranks[0, _FLEET_ORDERS // 2 :]:
            rank[np.lexsort((rank, -prices[WEIGHT]))] = np.arange(len(rank))
        unused = model.stack.distance
        return cls(unused, unused, upload(ranks), upload(_EXPONENTIAL), _FLEET_ORDERS)


def _transposed(backend: Backend, matrices: Array) -> Array:
    """The array itself if the matrices are symmetric."""
    nodes = matrices.shape[1]
    squares = matrices[:, :, :nodes]
    bands = [slice(top, top + _BAND) for top in range(0, nodes, _BAND)]
    if not any((squares[:, x] != squares[:, :, x].swapaxes(1, 2)).max() for x in bands):
        return matrices
    flipped = backend.empty(matrices.shape, np.int32)
    flipped[:, :, nodes:] = MISSING
    for band in bands:
        flipped[:, :, :nodes][:, :, band] = squares[:, band].swapaxes(1, 2)
    return flipped


def _ranks(model: StackModel, far: Ints, orders: int = _ORDERS, takers: Ints | None = None) -> Ints:
    """Orders in which to reinsert customers: mostly the far, heavy and narrow first.

    In a fleet also those with few `takers`, the kinds of vehicle that can serve them. Each order
    blends these in its own way. Purely random orders did far worse.
    """
    s, real = model.stack, np.arange(model.stack.nodes) < model.sizes[:, None, None]
    ready, due, _, demand = model.stops[:, :, : s.nodes].swapaxes(0, 1)
    rows = {0: -far, 1: -demand} | ({2: due - ready, 3: due + ready} if s.timed else {})
    rows |= {} if takers is None else {4: takers}
    traits = np.stack([x[:, : s.nodes] for x in rows.values()], axis=1, dtype=float)
    traits = np.where(real, traits, traits[:, :, 1:2])
    # A missing arc or an open window must not drown the differences among the rest.
    rising, tail = np.sort(traits), s.nodes // 20
    traits = np.clip(traits, rising[..., tail, None], rising[..., -1 - tail, None])
    traits -= traits.mean(axis=2, keepdims=True)
    traits = (traits / (traits.std(axis=2, keepdims=True) + 1e-9) * 32).astype(np.int32)
    weights, noise = _blends(s.nodes, orders)
    keys = np.zeros((s.problems, orders, s.stride), np.int32)
    keys[:, :, : s.nodes] = noise
    for k, trait in enumerate(rows):
        keys[:, :, : s.nodes] += weights[:, trait, None] * traits[:, None, k]
    return np.clip(keys, 0, (1 << 16) - 1, out=keys)  # it shares a word with a customer's number


@cache
def _blends(nodes: int, orders: int) -> tuple[Ints, Floats]:
    """Weights in 32nds, and each order's own noise around the middle of 16 bits."""
    random = np.random.default_rng(0)
    weights = random.exponential([1, 0.5, 1, 0.25, 0.6], (orders, 5))
    weights[::2, 3] *= -1
    noise = weights[:, 4:] * random.normal(size=(orders, nodes))
    weights[:, 4] = random.exponential(1, orders)
    return (32 * weights).astype(np.int32), 32 * 32 * noise + (1 << 15)
