"""What a command says before it searches: how files were read, and which backend runs."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from logging.handlers import BufferingHandler

from gpu_gapcp.backends import Backend, announcement
from gpu_gapcp.backends.choice import Chooser, Job
from gpu_gapcp.reports.terminal import note, warn


def announce_backend(name: str, threads: int | None, job: Job | None = None) -> Backend:
    """With no `job`, a choice that `auto` has is left to each run."""
    chooser = Chooser(name, threads)
    backend = chooser.pick(job) if job else chooser.backend
    reason = chooser.reason or "or the CPU, for each run that should be faster there"
    note(announcement(name, backend) + f"; {reason}" * chooser.open)
    if name == "auto" and backend.name == "numpy":
        note("NumPy is far slower: install g++, clang++ or the `compiler` extra.")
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
        if record.levelno >= logging.WARNING:
            doubts.append(record.getMessage())
        elif record.name == "gpu_gapcp.formats":
            note(record.getMessage())
    doubts[:] = dict.fromkeys(doubts)
    for doubt in doubts if echo else ():
        warn(doubt)
