"""The orders in which a move reinserts customers: mostly the far, heavy and narrow ones first.

Each order blends those traits in its own way. Purely random orders did far worse.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from gpu_gapcp.backends.constants import ENDLESS
from gpu_gapcp.backends.protocol import Array
from gpu_gapcp.model.problem_data import ProblemData
from gpu_gapcp.problem.cards import array_module
from gpu_gapcp.problem.rounding import Floats

_ORDERS = 16
_ORDERS_WITH_PRIORITIES = 64
_TRAITS = ("remoteness", "demand", "window_width", "window_time", "types_able")
_MOST_RANK = (1 << 16) - 1  # A rank shares a word with a customer's number.


def insertion_ranks(data: ProblemData, remoteness: Array) -> Array:
    """Return each node's rank by problem and order. A lower rank goes first.

    Where stops may be left out, the second half of the orders put higher priorities first.
    """
    traits = {"remoteness": -remoteness, "demand": -data.demands[:, 0]}
    if data.timed:
        due = data.due if data.soft_due is None else data.soft_due
        traits["window_width"] = due - data.ready
        traits["window_time"] = due + data.ready
    if data.costs_alone is None:
        return _blended(data, traits, _ORDERS)

    traits["types_able"] = (data.costs_alone < ENDLESS).sum(axis=1)
    ranks = _blended(data, traits, _ORDERS_WITH_PRIORITIES)
    if data.prizes is None and data.weights.max() <= 1:
        return ranks  # All customers are equally important.
    by_priority = ranks[:, _ORDERS_WITH_PRIORITIES // 2 :]
    order = np.lexsort((by_priority, np.broadcast_to(-data.weights[:, None], by_priority.shape)))
    np.put_along_axis(by_priority, order, np.arange(data.stride), axis=2)
    return ranks


def _blended(data: ProblemData, traits: dict[str, Array], orders: int) -> Array:
    xp = array_module(data.demands)
    nodes = data.nodes
    values = xp.stack([trait[:, :nodes].astype(np.float64) for trait in traits.values()], axis=1)
    is_real = xp.arange(nodes) < xp.asarray(data.sizes)[:, None, None]
    values = xp.where(is_real, values, values[:, :, 1:2])
    # A missing arc or an open window must not drown the differences among the rest.
    rising = xp.sort(values)
    tail = nodes // 20
    values = np.minimum(np.maximum(values, rising[..., tail, None]), rising[..., -1 - tail, None])
    values -= values.mean(axis=2, keepdims=True)
    scores = (values / (values.std(axis=2, keepdims=True) + 1e-9) * 32).astype(np.int32)

    weights, noise = map(xp.asarray, _blends(nodes, orders))
    ranks = xp.zeros((data.problems, orders, data.stride), np.int32)
    ranks[:, :, :nodes] = noise
    for index, name in enumerate(traits):
        ranks[:, :, :nodes] += weights[:, _TRAITS.index(name), None] * scores[:, None, index]
    return xp.clip(ranks, 0, _MOST_RANK, out=ranks)


@cache
def _blends(nodes: int, orders: int) -> tuple[NDArray[np.int32], Floats]:
    """Return each order's weights of the traits, in 32nds, and its noise around the middle rank."""
    random = np.random.default_rng(0)
    weights = random.exponential([1, 0.5, 1, 0.25, 0.6], (orders, len(_TRAITS)))
    weights[::2, _TRAITS.index("window_time")] *= -1  # Half of the orders take late windows first.
    # The last column is first drawn as the strength of the noise, and then anew as a weight.
    noise = weights[:, -1:] * random.normal(size=(orders, nodes))
    weights[:, -1] = random.exponential(1, orders)
    return (32 * weights).astype(np.int32), 32 * 32 * noise + (1 << 15)
