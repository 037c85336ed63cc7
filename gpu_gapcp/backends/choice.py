"""`auto` on a machine with a card: each job goes where it should finish first."""

import logging
from dataclasses import dataclass
from functools import cached_property

from gpu_gapcp.backends import BackendUnavailableError, get_backend
from gpu_gapcp.backends.protocol import Backend
from gpu_gapcp.backends.speeds import Kind, speed_of

log = logging.getLogger("gpu_gapcp")


@dataclass(frozen=True)
class Job:
    kind: Kind
    work: float  # in the kind's unit
    items: int  # that can usefully run side by side


class Chooser:
    """`backend` is the last one chosen, and `reason` says why, if there was a choice."""

    def __init__(self, name: str, threads: int | None) -> None:
        self.backend = self._first = get_backend(name, threads)
        self.open = name == "auto" and self.backend.name == "cuda"
        self.reason, self._threads = "", threads

    def for_card(self, card: int | None) -> Backend:
        """The backend that can take an array from that card. Data already there stays there."""
        if not self.open or card is None:
            return self._first
        return self._chosen(get_backend(f"cuda:{card}"), "the data is on that card")

    def pick(self, job: Job) -> Backend:
        if not self.open:
            return self._first
        timed = [
            (speed_of(job.kind, x).seconds(job.work, job.items), x)
            for x in (self._cpu, self._first)
        ]
        (least, best), (most, other) = sorted(timed, key=lambda x: x[0])
        reason = (
            f"for {job.kind.name}, {job.items:,} at once, it should be "
            f"{most / least if least else 1:.3g} times as fast as {other.name}"
        )
        return self._chosen(best, reason)

    def _chosen(self, backend: Backend, reason: str) -> Backend:
        if backend is not self.backend or not self.reason:
            log.info("Backend: %s; %s", backend.name, reason)
        self.backend, self.reason = backend, reason
        return backend

    @cached_property
    def _cpu(self) -> Backend:
        try:
            return get_backend("native", self._threads)
        except BackendUnavailableError:
            return get_backend("numpy")
