"""Compiles kernels when they are first needed, several at once, with a line of progress."""

import os
import re
import sys
import time
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from pathlib import Path
from typing import Any

from gpu_gapcp.backends.protocol import KernelBuildError
from gpu_gapcp.backends.signatures import kernels
from gpu_gapcp.backends.sources import module_code

_PATIENCE = 0.3  # seconds; loading from a cache takes less, and shows nothing
_ERROR = re.compile(r"\berror\b", re.IGNORECASE)
# These lines only say that the linker failed. The cause stands above them.
_LINKER_SUMMARY = re.compile(r"^collect2|linker command failed")


def available_cores() -> int:
    """Return the number of cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Modules:
    """Loads each kernel file once. `modules[kernel]` is what `load` made of that kernel's file."""

    def __init__(self, load: Callable[[Path], Any]) -> None:
        self._load = load
        self._loaded: dict[Path, Any] = {}
        self._failed: dict[Path, KernelBuildError] = {}

    def __getitem__(self, kernel: str) -> Any:
        source = kernels()[kernel].source
        if source not in self._loaded:
            self.prepare([kernel])
        return self._loaded[source]

    def prepare(self, names: Iterable[str]) -> float:
        """Load the files of those kernels, and return the seconds that it took.

        A file that has failed once is not compiled again.
        """
        wanted = {kernels()[name].source for name in names} - self._loaded.keys()
        if not wanted:
            return 0
        self._raise_if_failed(wanted)
        started = time.perf_counter()
        pool = ThreadPoolExecutor(available_cores(), "gapcp-compile")
        try:
            longest_first = sorted(wanted, key=lambda source: -len(module_code(source)))
            futures = {source: pool.submit(self._load, source) for source in longest_first}
            _show_progress(list(futures.values()))
            for source, future in futures.items():
                try:
                    self._loaded[source] = future.result()
                except KernelBuildError as error:
                    self._failed[source] = error
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
        self._raise_if_failed(wanted)
        return time.perf_counter() - started

    def _raise_if_failed(self, wanted: set[Path]) -> None:
        failed = wanted & self._failed.keys()
        if failed:
            # A new error each time, or the old one's traceback would keep every caller's arrays.
            error = self._failed[min(failed)]
            raise KernelBuildError(error.backend, error.reason, error.remedy)


def _show_progress(futures: list[Future[Any]]) -> None:
    """Tell a terminal how many files are done, if compiling them takes a noticeable time."""
    if sys.__stderr__ is None or not sys.__stderr__.isatty():
        return
    if not wait(futures, _PATIENCE).not_done:
        return
    line = "Compiling kernels, which happens once"
    if sys.stderr is not sys.__stderr__:  # a live table has the screen, and takes whole lines
        print(f"{line}.", file=sys.stderr)
        return
    try:
        while left := wait(futures, 0.1).not_done:
            done = f"{len(futures) - len(left)} of {len(futures)}"
            print(f"\r{line}: {done}", end="", file=sys.stderr, flush=True)
    finally:
        print("\r\033[K", end="", file=sys.stderr, flush=True)


def lines_with_words(text: str) -> list[str]:
    """Return the lines of a message, without those that are blank or only decoration."""
    return [line.strip() for line in text.splitlines() if any(map(str.isalpha, line))]


def complaint_in(output: str) -> str:
    """Return the line of a compiler's output that says what went wrong, or "" if it is empty."""
    lines = lines_with_words(output)
    for number, line in enumerate(lines):
        if _LINKER_SUMMARY.search(line):
            return lines[max(0, number - 1)]
        if _ERROR.search(line):
            return line
    return lines[0] if lines else ""
