"""All-pairs shortest paths."""

from typing import Any

import numpy as np

from gpu_gapcp.backends import Array, Backend, get_backend
from gpu_gapcp.backends.constants import MISSING
from gpu_gapcp.backends.exchange import adopt
from gpu_gapcp.model.minplus import close, tiled_shape
from gpu_gapcp.problem.errors import InputError


def shortest_paths(matrix: Any, backend: str = "auto", threads: int | None = None) -> Array:
    """The min-plus closure of an (n, n) matrix or a (B, n, n) batch, in float64.

    `inf` is a missing arc and 0 is a free one. Arcs may be negative; a negative cycle is an error.
    """
    chosen = get_backend(backend, threads)
    with chosen.active():
        arcs, on_device = adopt(chosen, "the matrix", matrix)
        if arcs.ndim not in (2, 3) or arcs.shape[-1] != arcs.shape[-2]:
            raise InputError(f"the matrix must have shape (n, n) or (B, n, n), not {arcs.shape}")
        if arcs.dtype.kind not in "iuf":
            raise InputError(f"the matrix must hold numbers, not {arcs.dtype}")
        paths = (chosen.xp if on_device else np).empty(arcs.shape, np.float64)
        if paths.size == 0:
            return paths
        lowest, size = float(arcs.min()), arcs.shape[-1]
        if not lowest > -np.inf:
            place = np.argwhere(~((chosen.download(arcs) if on_device else arcs) > -np.inf))[0]
            raise InputError(f"the matrix holds {lowest} at {place.tolist()}; no arc is inf")
        narrow = lowest >= 0 and _fits_int32(chosen.xp if on_device else np, arcs)
        batch, closed = arcs.reshape(-1, size, size), paths.reshape(-1, size, size)
        rows, stride = tiled_shape(size)
        step = max(1, chosen.batch_cells // (rows * stride))
        for first in range(0, len(batch), step):
            part = batch[first : first + step]
            done = _close(chosen, part if on_device else chosen.upload(part), narrow)
            if lowest < 0:
                _refuse_cycles(chosen, done, first if arcs.ndim == 3 else None)
            closed[first : first + step] = done if on_device else chosen.to_host(done)
    return paths


def _fits_int32(xp: Any, arcs: Array) -> bool:
    """Twice as many int32 fit a vector, if no path can reach the mark of a missing arc."""
    if arcs.dtype.kind == "f":
        if bool((xp.floor(arcs) != arcs).max()):
            return False
        arcs = xp.where(xp.isfinite(arcs), arcs, 0)
    return int(arcs.max()) * arcs.shape[-1] < MISSING


def _close(backend: Backend, arcs: Array, narrow: bool) -> Array:
    count, size, _ = arcs.shape
    tiled = backend.empty((count, *tiled_shape(size)), np.int32 if narrow else np.float64)
    tiled[:, size:], tiled[:, :size, size:] = (MISSING if narrow else np.inf,) * 2
    marked = narrow and arcs.dtype.kind == "f"
    tiled[:, :size, :size] = backend.xp.minimum(arcs, np.float32(MISSING)) if marked else arcs
    diagonal = tiled.reshape(count, -1)[:, :: tiled.shape[2] + 1][:, :size]
    diagonal[...] = backend.xp.minimum(diagonal, 0)
    close(backend, tiled, size)
    paths = tiled[:, :size, :size]
    return backend.xp.where(paths < MISSING, paths, np.inf) if marked else paths


def _refuse_cycles(backend: Backend, paths: Array, first: int | None) -> None:
    negative = np.argwhere(backend.download(paths.diagonal(0, 1, 2)) < 0)
    if len(negative):
        which = "the matrix" if first is None else f"matrix {first + negative[0, 0]}"
        raise InputError(f"{which} has a negative cycle that node {negative[0, 1]} can go round")
