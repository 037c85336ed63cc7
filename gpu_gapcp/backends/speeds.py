"""Measures how fast a backend does a kind of job, once on each machine, and caches the result."""

import json
import math
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import astuple, dataclass
from typing import Any

from gpu_gapcp.backends.compiler import cpu_key
from gpu_gapcp.backends.protocol import Backend
from gpu_gapcp.cache import cache_dir
from gpu_gapcp.formats.files import replace_file
from gpu_gapcp.problem.errors import InputError
from gpu_gapcp.version import __version__

_SECONDS = 0.1  # of each timing, at least
_known: dict[str, "Speed"] = {}


@dataclass(frozen=True)
class Kind:
    """A kind of job, made of items that can run side by side."""

    name: str
    unit: str  # of its work
    kernel: str  # the one that takes most of its time
    # Sets up a job of so many items, from data on the host, and returns its work and the call.
    trial: Callable[[Backend, int], tuple[float, Callable[[], Any]]]
    items: int = 1  # enough to keep a CPU busy


@dataclass(frozen=True)
class Speed:
    """The work that a backend does in a second.

    There are two figures, because a card is slow at one item and fast only with thousands.
    """

    alone: float  # with one item
    together: float  # with all that it can run at once

    def seconds(self, work: float, items: int) -> float:
        """Estimate the time of a job whose work is shared evenly among its items."""
        return max(work / max(1, items) / self.alone, work / self.together)


def speed_of(kind: Kind, backend: Backend, afresh: bool = False) -> Speed:
    """Return the backend's speed at that kind of job. It is measured if unknown, or `afresh`."""
    key = f"{kind.name}; {backend.name}, {backend.details}; {__version__}; {cpu_key()}"
    if afresh or key not in _known:
        stored = _read_speeds()
        if afresh or key not in stored:
            many = max(kind.items, 2 * backend.workers(kind.kernel))
            stored[key] = Speed(alone=_rate(kind, backend, 1), together=_rate(kind, backend, many))
            _write_speeds(stored)
        _known[key] = stored[key]
    return _known[key]


def _read_speeds() -> dict[str, Speed]:
    """Return the speeds in the cache. A file that is missing or damaged has none."""
    try:
        speeds = json.loads((cache_dir() / "speeds.json").read_text())["speeds"]
        return {key: Speed(*rates) for key, rates in speeds.items() if min(rates) > 0}
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return {}


def _write_speeds(speeds: dict[str, Speed]) -> None:
    rates = {key: astuple(speed) for key, speed in speeds.items()}
    text = json.dumps({"format_version": 1, "speeds": rates})
    # If the cache cannot be written, the next process just measures again.
    with suppress(OSError, InputError):
        replace_file(cache_dir() / "speeds.json", text)


def _rate(kind: Kind, backend: Backend, items: int) -> float:
    """Return the work a second in the quickest of several trials with that many items."""
    with backend.active():
        work, call = kind.trial(backend, items)
        call()  # the first may compile
        quickest = math.inf
        deadline = time.perf_counter() + _SECONDS
        while (start := time.perf_counter()) < deadline:
            call()
            backend.wait()
            quickest = min(quickest, time.perf_counter() - start)
    return work / quickest
