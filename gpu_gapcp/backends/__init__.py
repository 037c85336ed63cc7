"""The three ways to run a kernel, behind one protocol.

`cuda` runs it on a card, `native` compiles it for this CPU, and `numpy` needs no compiler.
"""

import logging
import re
from functools import cache

from gpu_gapcp.backends.cuda import CudaBackend
from gpu_gapcp.backends.native import MAX_THREADS, NativeBackend
from gpu_gapcp.backends.protocol import Array, Backend, BackendUnavailableError, KernelBuildError
from gpu_gapcp.backends.reference import NumpyBackend
from gpu_gapcp.problem.errors import one_of, whole

__all__ = ["BACKENDS", "Array", "Backend", "BackendUnavailableError", "get_backend"]

BACKENDS = ("cuda", "native", "numpy")

log = logging.getLogger("gpu_gapcp.backends")
_warned_of: set[str] = set()


def check_choice(name: str, threads: int | None) -> None:
    """Raise an InputError unless these are a backend's name and a valid number of threads."""
    if threads is not None:
        whole("threads", threads, 1, MAX_THREADS)
    if not re.fullmatch(r"cuda:\d+", str(name)):
        one_of("backend", name, ("auto", *BACKENDS))


def get_backend(name: str = "auto", threads: int | None = None) -> Backend:
    """Return the backend of that name.

    `auto` takes the first of BACKENDS that works. One that is asked for by name never falls back.
    """
    check_choice(name, threads)
    if name.startswith("cuda:"):
        return _cuda(int(name.removeprefix("cuda:")))
    if name == "auto":
        name, _ = _first_available()
    if name == "cuda":
        return _cuda(None)
    if name == "native":
        return NativeBackend(threads)
    return NumpyBackend()


def announcement(requested: str, backend: Backend) -> str:
    """Return a line that says which backend runs, and why a faster one does not."""
    reasons = ""
    if requested == "auto":
        _, reasons = _first_available()
    return f"Backend: {backend.name} ({backend.details}){reasons}"


def warn_of_fallback(error: KernelBuildError) -> None:
    """Warn that `auto` leaves a backend, once for each backend in a process."""
    if error.backend not in _warned_of:
        _warned_of.add(error.backend)
        instead = "on the CPU" if error.backend == "cuda" else "with NumPy, which is far slower"
        log.warning("%s. Going on %s.", error.reason, instead)


@cache
def _cuda(card: int | None) -> Backend:
    return CudaBackend(card)


@cache
def _first_available() -> tuple[str, str]:
    """Return the name of the first backend that works, and why those before it do not."""
    reasons = ""
    for name in BACKENDS:
        try:
            get_backend(name)
        except KernelBuildError as error:
            warn_of_fallback(error)
            reasons += f"; no {name}: a kernel did not build"
        except BackendUnavailableError as error:
            reasons += f"; no {name}: {error.reason}"
        else:
            break
    log.info("Backend: %s%s", name, reasons)
    return name, reasons
