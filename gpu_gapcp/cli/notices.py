"""What a command says before it searches: how files were read, and which backend runs."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from logging.handlers import BufferingHandler

from gpu_gapcp.backends import Backend, announcement, get_backend
from gpu_gapcp.backends.choice import Chooser, Job
from gpu_gapcp.backends.protocol import BackendUnavailableError, KernelBuildError
from gpu_gapcp.reports.terminal import note, warn


def announce_backend(name: str, threads: int | None, job: Job | None = None) -> Backend:
    """With no `job`, a choice that `auto` has is left to each run."""
    chooser = Chooser(name, threads)
    backend = chooser.pick(job) if job else chooser.backend
    reason = chooser.reason or "or the CPU, for each run that should be faster there"
    note(announcement(name, backend) + f"; {reason}" * chooser.open)
    if name == "auto" and backend.name == "numpy":
        try:
            get_backend("native")
        except KernelBuildError:
            pass  # There is a compiler, and its complaint has been given in a warning.
        except BackendUnavailableError as error:
            note(f"NumPy is far slower: {error.remedy}.")
    return backend


@contextmanager
def remarks_at_end(echo: bool = True) -> Iterator[list[str]]:
    """Shows how files were read, unless an error makes that beside the point.

    The list gets the doubts that were logged. Without `echo`, showing those is left to the caller.
    """
    log, kept = logging.getLogger("gpu_gapcp"), BufferingHandler(1 << 30)
    logging.getLogger("gpu_gapcp.formats").setLevel(logging.INFO)
    doubts: list[str] = []
    log.addHandler(kept)
    try:
        yield doubts
    finally:
        log.removeHandler(kept)
    for record in kept.buffer:
        if record.levelno >= logging.WARNING and record.name == "gpu_gapcp.backends":
            warn(record.getMessage())  # It is about this machine, so it is no part of the plan.
        elif record.levelno >= logging.WARNING:
            doubts.append(record.getMessage())
        elif record.name == "gpu_gapcp.formats":
            note(record.getMessage())
    doubts[:] = dict.fromkeys(doubts)
    for doubt in doubts if echo else ():
        warn(doubt)
