"""Floyd-Warshall, for minplus.cu. A pivot tile's work is all done in its first phase."""

import numpy as np

from gpu_gapcp.backends.constants import TILE
from gpu_gapcp.backends.protocol import Array

_CELLS_IN_CACHE = 60_000


def minplus(batch: slice, matrices: Array, size: int, pivot: int, phase: int, **_: int) -> None:
    if phase:
        return
    step = max(1, _CELLS_IN_CACHE // size**2)
    for first in range(batch.start, batch.stop, step):
        paths = matrices[first : min(first + step, batch.stop), :size, :size]
        # Around a negative cycle sums run away; the caller finds that on the diagonal.
        with np.errstate(over="ignore", invalid="ignore"):
            for k in range(pivot * TILE, min(size, (pivot + 1) * TILE)):
                np.fmin(paths, paths[:, :, k, None] + paths[:, None, k, :], out=paths)
