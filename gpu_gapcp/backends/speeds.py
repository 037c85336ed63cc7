"""How fast a backend does a kind of job, measured once on each machine and kept in its cache."""

import json
import math
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import astuple, dataclass
from typing import Any

from gpu_gapcp.backends.compiler import cache_dir, cpu_key
from gpu_gapcp.backends.protocol import Backend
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
    """Work a second. A card is slow at one item, and fast only with thousands."""

    alone: float  # with one item
    together: float  # with all that it can run at once

    def seconds(self, work: float, items: int) -> float:
        return max(work / max(1, items) / self.alone, work / self.together)


def speed_of(kind: Kind, backend: Backend, afresh: bool = False) -> Speed:
    key = f"{kind.name}; {backend.name}, {backend.details}; {__version__}; {cpu_key()}"
    if afresh or key not in _known:
        stored = _stored()
        if afresh or key not in stored:
            full = max(kind.items, 2 * backend.workers(kind.kernel))
            stored[key] = Speed(_rate(kind, backend, 1), _rate(kind, backend, full))
            with suppress(OSError, InputError):  # then the next process measures again
                speeds = {name: astuple(x) for name, x in stored.items()}
                replace_file(
                    cache_dir() / "speeds.json", json.dumps({"format_version": 1, "speeds": speeds})
                )
        _known[key] = stored[key]
    return _known[key]


def _stored() -> dict[str, Speed]:
    try:
        speeds = json.loads((cache_dir() / "speeds.json").read_text())["speeds"]
        return {key: Speed(*x) for key, x in speeds.items() if min(x) > 0}
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return {}


def _rate(kind: Kind, backend: Backend, items: int) -> float:
    with backend.active():
        work, call = kind.trial(backend, items)
        call()  # the first may compile
        least, until = math.inf, time.perf_counter() + _SECONDS
        while (start := time.perf_counter()) < until:
            call()
            backend.wait()
            least = min(least, time.perf_counter() - start)
    return work / least
