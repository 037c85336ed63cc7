"""A fleet's tables, as kernels get them."""

from dataclasses import dataclass, replace

import numpy as np

from gpu_gapcp.backends.protocol import Array, Backend


@dataclass(frozen=True, eq=False, kw_only=True)
class Fleet:
    """The struct of kernels/evaluation/fleet.cuh."""

    matrices: Array
    stops: Array
    prices: Array
    counts: Array
    limits: Array
    roads: Array
    rates: Array
    details: Array = None
    rests: Array = None
    layers: int
    problems: int = 1
    nodes: int
    stride: int
    kinds: int
    dimensions: int
    timed: int
    durations: int
    ranged: int
    pickups: int
    backhauls: int
    itinerary: int = 0
    windows: int = 1
    breaks: int = 0
    break_windows: int = 1
    shipments: int = 0
    reloads: int = 0
    releases: int = 0
    setups: int = 0
    handover: int = 0

    def on(self, backend: Backend) -> "Fleet":
        arrays = {k: x for k, x in vars(self).items() if isinstance(x, np.ndarray)}
        return replace(self, **{name: backend.upload(x) for name, x in arrays.items()})
