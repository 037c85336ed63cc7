"""Seeded problems on which backends are timed and checked."""

from typing import Any

import numpy as np

from gpu_gapcp.problem.instance import Instance


def typical_instance() -> Instance:
    """Make an instance of a hundred customers with windows, about ten to a route."""
    random = np.random.default_rng(0)
    ready = random.integers(0, 130, 101)
    windows = np.column_stack([ready, ready + random.integers(75, 150, 101)])
    windows[0] = 0, 400
    return Instance(
        random.integers(0, 50, (101, 2)),
        demands=np.append(0, random.integers(1, 30, 100)),
        capacity=200,
        time_windows=windows,
        service_times=10,
        rounding="dimacs",
    )


def sample_tours(count: int, customers: int) -> Any:
    """Make `count` random giant tours, each a permutation of the customers."""
    rows = np.tile(np.arange(1, customers + 1, dtype=np.int32), (count, 1))
    return np.random.default_rng(0).permuted(rows, axis=1)
