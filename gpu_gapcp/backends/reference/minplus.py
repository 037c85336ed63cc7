"""The NumPy twin of minplus.cu, which finds all shortest paths by Floyd-Warshall."""

import numpy as np

from gpu_gapcp.backends.constants import TILE
from gpu_gapcp.backends.protocol import Array

_CELLS_IN_CACHE = 60_000


def minplus(batch: slice, matrices: Array, size: int, pivot: int, phase: int, **_: int) -> None:
    """Shorten each matrix's paths, in place, through the nodes of one pivot tile.

    The kernel needs several phases for a tile. Here the first phase does all the work.
    """
    if phase != 0:
        return
    matrices_at_once = max(1, _CELLS_IN_CACHE // size**2)
    for first in range(batch.start, batch.stop, matrices_at_once):
        paths = matrices[first : min(first + matrices_at_once, batch.stop), :size, :size]
        # Sums can overflow around a negative cycle, which the caller detects on the diagonal.
        with np.errstate(over="ignore", invalid="ignore"):
            for via in range(pivot * TILE, min(size, (pivot + 1) * TILE)):
                np.fmin(paths, paths[:, :, via, None] + paths[:, None, via, :], out=paths)
