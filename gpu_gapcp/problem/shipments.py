"""Shipments, which are goods that one vehicle takes from one stop to another."""

import math
from collections.abc import Sequence
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_gapcp.problem.arrays import read_only
from gpu_gapcp.problem.errors import InputError
from gpu_gapcp.problem.rounding import Floats

# By node, a pickup has its delivery, a delivery has minus its pickup, and any other node has 0.
Partners = NDArray[np.int64]


def pairs_of(shipments: Any) -> list[tuple[Any, Any]]:
    try:
        return [(pickup, delivery) for pickup, delivery in shipments]
    except (TypeError, ValueError):
        raise InputError("shipments must be a list of pairs: a pickup and its delivery") from None


def partners_of(pairs: list[tuple[Any, Any]], nodes: int, customers: int) -> Partners:
    """Validate pairs of a pickup and its delivery, and return them by node."""
    partners = np.zeros(nodes, np.int64)
    for index, (pickup, delivery) in enumerate(pairs):
        for stop in (pickup, delivery):
            if not isinstance(stop, Integral) or not 1 <= int(stop) <= customers:
                raise InputError(
                    f"shipments[{index}] has {stop!r}, but customers are 1 to {customers}"
                )
            if partners[stop] or pickup == delivery:
                raise InputError(f"customer {stop} is twice in shipments; give each end its own")
        partners[pickup] = int(delivery)
        partners[delivery] = -int(pickup)
    return read_only(partners)


def shipment_loads(
    partners: Partners, demands: Floats, pickups: Floats, labels: Sequence[str]
) -> tuple[Floats, Floats]:
    """Return the demands and pickups with each shipment's amount at both of its ends."""
    origins, destinations = _ends(partners)

    def refuse_any(stops: NDArray[Any], wrong: NDArray[Any], cause: str) -> None:
        if wrong.any():
            first = stops[np.nonzero(wrong)[0][0]]
            raise InputError(f"customer {labels[first]} {cause}")

    collected = pickups[origins]
    delivered = demands[destinations]
    differ = (collected != 0) & (delivered != 0) & (collected != delivered)
    refuse_any(origins, demands[origins], "has a demand, but is the pickup of a shipment")
    refuse_any(
        destinations, pickups[destinations], "has a pickup, but is the delivery of a shipment"
    )
    refuse_any(destinations, differ, "gets another amount than was picked up")

    amounts = np.maximum(collected, delivered)
    demands = demands.copy()
    demands[destinations] = amounts
    pickups = pickups.copy()
    pickups[origins] = amounts
    return read_only(demands), read_only(pickups)


def shipment_priorities(partners: Partners, priorities: Floats) -> Floats:
    """Give both ends of each shipment the higher of their priorities."""
    origins, destinations = _ends(partners)
    higher = np.maximum(priorities[origins], priorities[destinations])
    priorities = priorities.copy()
    priorities[origins] = higher
    priorities[destinations] = higher
    return read_only(priorities)


def shipment_prizes(partners: Partners, prizes: Floats) -> Floats:
    """Make both ends of a shipment optional if one has a prize. The other then has a prize of 0."""
    partner_is_optional = (partners != 0) & (prizes[np.abs(partners)] < math.inf)
    return read_only(np.where(partner_is_optional & (prizes == math.inf), 0.0, prizes))


def renumbered_partners(partners: Partners, nodes: list[int]) -> Partners:
    """Return the partners in an instance of only those nodes, which must not split a shipment."""
    new_numbers = np.zeros(len(partners), np.int64)
    new_numbers[nodes] = range(len(nodes))
    old_partners = partners[nodes]
    new_partners = np.sign(old_partners) * new_numbers[np.abs(old_partners)]
    split = (old_partners != 0) & (new_partners == 0)
    if split.any():
        stop = nodes[split.argmax()]
        raise InputError(
            f"customer {stop} would lose {abs(partners[stop])}, its shipment's other end"
        )
    return new_partners


def _ends(partners: Partners) -> tuple[NDArray[np.intp], Partners]:
    """Return the pickups of all shipments, and their deliveries in the same order."""
    origins = np.flatnonzero(partners > 0)
    return origins, partners[origins]
