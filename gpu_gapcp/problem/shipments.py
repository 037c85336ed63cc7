"""Shipments: goods that one vehicle takes from one stop to another."""

import math
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_gapcp.problem.errors import InputError
from gpu_gapcp.problem.rounding import Floats

Partners = NDArray[np.int64]  # by node: a pickup's delivery, minus a delivery's pickup, or 0


def partners_of(shipments: Any, nodes: int, customers: int) -> Partners:
    partners = np.zeros(nodes, np.int64)
    try:
        pairs = [(pickup, delivery) for pickup, delivery in shipments]
    except (TypeError, ValueError):
        raise InputError("shipments must be a list of pairs: a pickup and its delivery") from None
    for k, (pickup, delivery) in enumerate(pairs):
        for stop, other in ((pickup, delivery), (delivery, pickup)):
            if not isinstance(stop, Integral) or not 1 <= int(stop) <= customers:
                raise InputError(f"shipments[{k}] has {stop!r}, but customers are 1 to {customers}")
            if partners[stop] or stop == other:
                raise InputError(f"customer {stop} is twice in shipments; give each end its own")
        partners[[pickup, delivery]] = int(delivery), -int(pickup)
    partners.flags.writeable = False
    return partners


def join_ends(instance: Any) -> None:
    """What is said of one end of a shipment holds for both: its load, priority and prize."""
    pickups = np.flatnonzero(instance._partners > 0)
    deliveries = instance._partners[pickups]
    out, back, priorities, prizes = arrays = [
        getattr(instance, name) for name in ("demands", "pickups", "priorities", "prizes")
    ]
    taken, brought = back[pickups], out[deliveries]
    for stops, wrong, cause in (
        (pickups, out[pickups], "has a demand, but is the pickup of a shipment"),
        (deliveries, back[deliveries], "has a pickup, but is the delivery of a shipment"),
        (
            deliveries,
            taken * brought * (taken != brought),
            "gets another amount than was picked up",
        ),
    ):
        if wrong.any():
            raise InputError(f"customer {instance.labels[stops[_first(wrong)]]} {cause}")
    for array in arrays:
        array.flags.writeable = True
    back[pickups] = out[deliveries] = np.maximum(taken, brought)
    priorities[pickups] = priorities[deliveries] = priorities[[pickups, deliveries]].max(axis=0)
    for one, other in ((pickups, deliveries), (deliveries, pickups)):
        prizes[one[(prizes[one] == math.inf) & (prizes[other] < math.inf)]] = 0
    for array in arrays:
        array.flags.writeable = False


def _first(rows: Floats) -> int:
    return int(np.nonzero(rows)[0][0])


def renumbered(partners: Partners, nodes: list[int]) -> Partners:
    """For only those nodes, among which no shipment may have just one end."""
    new = np.zeros(len(partners), np.int64)
    new[nodes] = range(len(nodes))
    old = partners[nodes]
    found = np.sign(old) * new[np.abs(old)]
    if (cut := (old != 0) & (found == 0)).any():
        stop = nodes[cut.argmax()]
        raise InputError(
            f"customer {stop} would lose {abs(partners[stop])}, its shipment's other end"
        )
    return found
