"""All-pairs shortest paths."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from gpu_gapcp.backends import Array, Backend
from gpu_gapcp.backends.choice import Chooser, Job
from gpu_gapcp.backends.constants import MISSING, TILE
from gpu_gapcp.backends.exchange import adopt
from gpu_gapcp.backends.speeds import Kind
from gpu_gapcp.model.minplus import close, tiled_shape
from gpu_gapcp.problem.cards import card_of
from gpu_gapcp.problem.errors import InputError


def shortest_paths(matrix: Any, backend: str = "auto", threads: int | None = None) -> Array:
    """The min-plus closure of an (n, n) matrix or a (B, n, n) batch, in float64.

    `inf` is a missing arc and 0 is a free one. Arcs may be negative; a negative cycle is an error.
    """
    chooser = Chooser(backend, threads)
    chosen = chooser.for_card(card_of(matrix))
    with chosen.active():
        arcs, on_device = adopt(chosen, "the matrix", matrix)
    if arcs.ndim not in (2, 3) or arcs.shape[-1] != arcs.shape[-2]:
        raise InputError(f"the matrix must have shape (n, n) or (B, n, n), not {arcs.shape}")
    if arcs.dtype.kind not in "iuf":
        raise InputError(f"the matrix must hold numbers, not {arcs.dtype}")

    def paths_on(device: Backend) -> Array:
        with device.active():
            return _paths(device, arcs, on_device)

    if on_device or not arcs.size:
        return paths_on(chosen)
    size = arcs.shape[-1]
    job = Job(PATHS, arcs.size * size, arcs.size // min(size, TILE) ** 2)
    return chooser.run(chooser.pick(job), paths_on)


def _paths(backend: Backend, arcs: Array, on_device: bool) -> Array:
    xp = backend.xp if on_device else np
    paths = xp.empty(arcs.shape, np.float64)
    if paths.size == 0:
        return paths
    lowest = float(arcs.min())
    size = arcs.shape[-1]
    if not lowest > -np.inf:  # This is also true of NaN.
        position = np.argwhere(~((backend.download(arcs) if on_device else arcs) > -np.inf))[0]
        raise InputError(f"the matrix holds {lowest} at {position.tolist()}; no arc is inf")
    as_int32 = lowest >= 0 and _fits_int32(xp, arcs)
    batch = arcs.reshape(-1, size, size)
    closed = paths.reshape(-1, size, size)
    rows, stride = tiled_shape(size)
    step = max(1, backend.batch_cells // (rows * stride))
    for first in range(0, len(batch), step):
        part = batch[first : first + step]
        done = _close(backend, part if on_device else backend.upload(part), as_int32)
        if lowest < 0:
            _refuse_cycles(backend, done, first if arcs.ndim == 3 else None)
        closed[first : first + step] = done if on_device else backend.to_host(done)
    return paths


def _fits_int32(xp: Any, arcs: Array) -> bool:
    """Twice as many int32 fit a vector, if no path can reach the mark of a missing arc."""
    if arcs.dtype.kind == "f":
        if bool((xp.floor(arcs) != arcs).max()):
            return False
        arcs = xp.where(xp.isfinite(arcs), arcs, 0)
    return int(arcs.max()) * arcs.shape[-1] < MISSING


def _close(backend: Backend, arcs: Array, as_int32: bool) -> Array:
    count, size, _ = arcs.shape
    tiled = backend.empty((count, *tiled_shape(size)), np.int32 if as_int32 else np.float64)
    no_arc = MISSING if as_int32 else np.inf
    tiled[:, size:] = no_arc
    tiled[:, :size, size:] = no_arc
    # Integers have no infinity, so MISSING stands for it until the paths are found.
    replaces_inf = as_int32 and arcs.dtype.kind == "f"
    tiled[:, :size, :size] = backend.xp.minimum(arcs, np.float32(MISSING)) if replaces_inf else arcs
    # Staying at a node is free, unless its own loop is negative.
    diagonal = tiled.reshape(count, -1)[:, :: tiled.shape[2] + 1][:, :size]
    diagonal[...] = backend.xp.minimum(diagonal, 0)
    close(backend, tiled, size)
    paths = tiled[:, :size, :size]
    return backend.xp.where(paths < MISSING, paths, np.inf) if replaces_inf else paths


def _refuse_cycles(backend: Backend, paths: Array, first: int | None) -> None:
    negative = np.argwhere(backend.download(paths.diagonal(0, 1, 2)) < 0)
    if len(negative):
        which = "the matrix" if first is None else f"matrix {first + negative[0, 0]}"
        raise InputError(f"{which} has a negative cycle that node {negative[0, 1]} can go round")


def _trial(backend: Backend, items: int) -> tuple[float, Callable[[], Any]]:
    """One matrix of about so many tiles."""
    size = TILE * round(items**0.5)
    arcs = np.random.default_rng(0).random((size, size))
    return size**3, partial(_paths, backend, arcs, on_device=False)


PATHS = Kind("shortest paths", "steps", "minplus_double", _trial, items=36)
