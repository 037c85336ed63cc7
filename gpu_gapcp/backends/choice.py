"""What `auto` does: each job goes where it should finish first, among the backends that build."""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

from gpu_gapcp.backends import get_backend, warn_of_fallback
from gpu_gapcp.backends.protocol import Backend, BackendUnavailableError, KernelBuildError
from gpu_gapcp.backends.speeds import Kind, speed_of

log = logging.getLogger("gpu_gapcp.backends")

T = TypeVar("T")


@dataclass(frozen=True)
class Job:
    kind: Kind
    work: float  # in the kind's unit
    items: int  # that can usefully run side by side


class Chooser:
    """`backend` is the last one chosen, and `reason` says why, if there was a choice."""

    def __init__(self, name: str, threads: int | None) -> None:
        self.backend = self._first = get_backend(name, threads)
        self._automatic, self._threads = name == "auto", threads
        self.open = self._automatic and self.backend.name == "cuda"
        self.reason = ""

    def for_card(self, card: int | None) -> Backend:
        """The backend that can take an array from that card. Data already there stays there."""
        if not self.open or card is None:
            return self._first
        return self._chosen(get_backend(f"cuda:{card}"), "the data is on that card")

    def pick(self, job: Job) -> Backend:
        if not self.open:
            return self._first
        try:
            timed = [
                (speed_of(job.kind, x).seconds(job.work, job.items), x)
                for x in (self._cpu, self._first)
            ]
        except KernelBuildError as error:
            if error.backend == "native":
                return self._chosen(self._first, "a kernel did not build for the CPU")
            warn_of_fallback(error)
            return self._chosen(self._cpu, "a kernel did not build for the card")
        (least, best), (most, other) = sorted(timed, key=lambda x: x[0])
        reason = (
            f"for {job.kind.name}, {job.items:,} at once, it should be "
            f"{most / least if least else 1:.3g} times as fast as {other.name}"
        )
        return self._chosen(best, reason)

    def run(self, backend: Backend, work: Callable[[Backend], T]) -> T:
        """Does `work` on that backend, and returns its result.

        Under `auto`, if a kernel that the work needs does not build, the work starts again on the
        next backend. Its data must therefore be on the host.
        """
        while True:
            self.backend = backend
            try:
                return work(backend)
            except KernelBuildError as error:
                if not self._automatic or error.backend != backend.name:
                    raise
                warn_of_fallback(error)
            backend = self._cpu if backend.name == "cuda" else self._numpy

    def _chosen(self, backend: Backend, reason: str) -> Backend:
        if backend is not self.backend or not self.reason:
            log.info("Backend: %s; %s", backend.name, reason)
        self.backend, self.reason = backend, reason
        return backend

    @cached_property
    def _cpu(self) -> Backend:
        try:
            return get_backend("native", self._threads)
        except KernelBuildError as error:
            warn_of_fallback(error)
        except BackendUnavailableError:
            pass
        return self._numpy

    @cached_property
    def _numpy(self) -> Backend:
        return get_backend("numpy")
