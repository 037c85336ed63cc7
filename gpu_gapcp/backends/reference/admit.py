"""The check of a user's tours, for admit.cu."""

import numpy as np

from gpu_gapcp.backends.protocol import Array


def admit(
    rows: slice,
    narrow: Array,
    wide: Array,
    tours: Array,
    valid: Array,
    faulty: Array,
    width: int,
    customers: int,
    partial: int,
    reloads: int,
) -> None:
    given = (wide if narrow is None else narrow)[rows]
    in_order = np.arange(1, width + 1) * (np.arange(width) < customers)
    rising = np.sort(given, axis=1)
    if partial:
        repeats = ((rising[:, 1:] == rising[:, :-1]) & (rising[:, 1:] > 0)).any(axis=1)
        valid[rows] = ((given >= -reloads) & (given <= customers)).all(axis=1) & ~repeats
    else:
        valid[rows] = (rising == np.sort(in_order)).all(axis=1)
    tours[rows], faulty[0] = np.where(valid[rows, None], given, in_order), 0
