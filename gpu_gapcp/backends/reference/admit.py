"""The check of a user's tours, for admit.cu."""

import numpy as np

from gpu_gapcp.backends.protocol import Array


def admit(
    rows: slice, given: Array, tours: Array, faulty: Array, width: int, customers: int
) -> None:
    in_order = np.arange(1, width + 1) * (np.arange(width) < customers)
    valid = (np.sort(given[rows], axis=1) == np.sort(in_order)).all(axis=1)
    tours[rows] = np.where(valid[:, None], given[rows], in_order)
    if not valid.all():
        faulty[0] = 1
