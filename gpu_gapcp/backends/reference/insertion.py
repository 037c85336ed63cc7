"""Lists the routes that could result from an insertion, for NumPy's chains to try them all."""

import numpy as np

from gpu_gapcp.backends.constants import RELOAD
from gpu_gapcp.backends.protocol import Array

_DELIVERY_GAPS = 8  # A delivery is tried up to so many stops after its pickup, and at the end.


def ways_to_insert(
    routes: Array, positions: Array, customer: int, delivery: int, may_reload: bool
) -> list[Array]:
    """Return versions of all the routes in which the customer is at those positions.

    `delivery` is the customer's if that is the pickup of a shipment, and otherwise 0.
    """
    with_customer = _inserted(routes, positions, customer)
    ways = [with_customer]
    after = positions + 1
    if delivery:
        sizes = np.count_nonzero(with_customer, axis=1)
        gaps = range(min(_DELIVERY_GAPS, int((sizes - after).max())))
        places = [*(np.minimum(after + gap, sizes) for gap in gaps), sizes]
        ways = [_inserted(with_customer, place, delivery) for place in places]
        after = after + 1
    if may_reload:
        together = ways[0]
        ways += [_inserted(together, positions, RELOAD), _inserted(together, after, RELOAD)]
    return ways


def _inserted(routes: Array, positions: Array, stop: int) -> Array:
    """Return the routes with a stop inserted. Their last column must be padding."""
    columns = np.arange(routes.shape[1])
    result = routes.copy()
    np.copyto(result[:, 1:], routes[:, :-1], where=columns[1:] > positions[:, None])
    result[np.arange(len(routes)), positions] = stop
    return result
