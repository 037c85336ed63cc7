"""The launches that close a batch of matrices under min-plus."""

import math

from gpu_gapcp.backends.constants import TILE, padded
from gpu_gapcp.backends.protocol import Array, Backend


def tiled_shape(size: int) -> tuple[int, int]:
    """Rows and stride of the array that holds one matrix; the padding must be missing arcs."""
    if size <= TILE:
        return size, padded(size)
    rows = math.ceil(size / TILE) * TILE
    # With a stride of a power of two, the rows of a tile would evict each other from the cache.
    return rows, rows + 16


def close(backend: Backend, matrices: Array, size: int) -> None:
    """Replace arcs by shortest paths in an int32 or float64 array of (count, *tiled_shape)."""
    count, rows, stride = matrices.shape
    tiles = math.ceil(size / TILE)
    kernel = "minplus_double" if matrices.dtype.kind == "f" else "minplus_int"
    # The phases are the pivot tile, then its row and column of tiles, and then all the others.
    items_by_phase = [1, 2 * tiles, tiles * tiles] if tiles > 1 else [1]
    for pivot in range(tiles):
        for phase, items in enumerate(items_by_phase):
            backend.launch(
                kernel,
                count * items,
                matrices=matrices,
                count=count,
                size=size,
                rows=rows,
                stride=stride,
                pivot=pivot,
                phase=phase,
            )
