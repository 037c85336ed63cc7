"""Chooses a backend for `auto`: each job goes where it should finish first."""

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
    """The size of a piece of work, from which its time on each backend is estimated."""

    kind: Kind
    work: float  # in the kind's unit
    items: int  # that can usefully run side by side


class Chooser:
    """Picks a backend for each job, and moves on to the next if a kernel does not build.

    `open` says whether there is a choice, which needs `auto` and a card. `backend` is the last one
    chosen, and `reason` says why, if there was a choice.
    """

    def __init__(self, name: str, threads: int | None) -> None:
        self._default = get_backend(name, threads)
        self._automatic = name == "auto"
        self._threads = threads
        self.backend = self._default
        self.open = self._automatic and self.backend.name == "cuda"
        self.reason = ""

    def for_card(self, card: int | None) -> Backend:
        """Return the backend for an array on that card, so that the data stays where it is."""
        if not self.open or card is None:
            return self._default
        return self._chosen(get_backend(f"cuda:{card}"), "the data is on that card")

    def pick(self, job: Job) -> Backend:
        """Return the backend on which the job should finish first."""
        if not self.open:
            return self._default
        try:
            cpu_seconds = speed_of(job.kind, self._cpu).seconds(job.work, job.items)
            card_seconds = speed_of(job.kind, self._default).seconds(job.work, job.items)
        except KernelBuildError as error:
            if error.backend == "native":
                return self._chosen(self._default, "a kernel did not build for the CPU")
            warn_of_fallback(error)
            return self._chosen(self._cpu, "a kernel did not build for the card")
        if cpu_seconds <= card_seconds:
            best, other = self._cpu, self._default
        else:
            best, other = self._default, self._cpu
        shorter, longer = sorted((cpu_seconds, card_seconds))
        speedup = longer / shorter if shorter else 1
        reason = (
            f"for {job.kind.name}, {job.items:,} at once, it should be "
            f"{speedup:.3g} times as fast as {other.name}"
        )
        return self._chosen(best, reason)

    def run(self, backend: Backend, work: Callable[[Backend], T]) -> T:
        """Do `work` on that backend, and return its result.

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
        """Note a choice, and log it if it is the first or differs from the last."""
        if backend is not self.backend or not self.reason:
            log.info("Backend: %s; %s", backend.name, reason)
        self.backend = backend
        self.reason = reason
        return backend

    @cached_property
    def _cpu(self) -> Backend:
        """The fastest backend that works without a card."""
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
