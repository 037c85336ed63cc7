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
    """Choose a backend, tell the user which it is, and return it.

    If `auto` has several backends to choose from and there is no `job`, each run chooses later.
    """
    chooser = Chooser(name, threads)
    backend = chooser.pick(job) if job else chooser.backend
    message = announcement(name, backend)
    if chooser.open:
        reason = chooser.reason or "or the CPU, for each run that should be faster there"
        message += f"; {reason}"
    note(message)
    if name == "auto" and backend.name == "numpy":
        try:
            get_backend("native")
        except KernelBuildError:
            pass  # There is a compiler, and its complaint has been given in a warning.
        except BackendUnavailableError as error:
            note(f"NumPy is far slower: {error.remedy}.")
    return backend


class _Progress(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        note(record.getMessage())


@contextmanager
def remarks_at_end(echo: bool = True) -> Iterator[list[str]]:
    """Hold back log messages until the block ends, and drop them if it raises an error.

    The yielded list is then filled with the distinct warnings about the input. They are also
    printed, unless `echo` is false.
    """
    logger = logging.getLogger("gpu_gapcp")
    handler = BufferingHandler(capacity=1 << 30)
    logging.getLogger("gpu_gapcp.formats").setLevel(logging.INFO)
    warnings: list[str] = []
    logger.addHandler(handler)
    # Building a map's graph may take minutes, so its progress is not held back.
    roads = logging.getLogger("gpu_gapcp.roads")
    roads.setLevel(logging.INFO)
    progress = _Progress()
    roads.addHandler(progress)
    try:
        yield warnings
    finally:
        logger.removeHandler(handler)
        roads.removeHandler(progress)
    for record in handler.buffer:
        message = record.getMessage()
        if record.levelno < logging.WARNING:
            if record.name == "gpu_gapcp.formats":
                note(message)
        elif record.name == "gpu_gapcp.backends":
            warn(message)  # It is about the user's computer, so it is no part of the plan.
        else:
            warnings.append(message)
    warnings[:] = dict.fromkeys(warnings)  # This drops repeats and keeps the order.
    if echo:
        for warning in warnings:
            warn(warning)
