"""The files that a command is to write.

An output never replaces an input, a failed write does not lose the results, and the user is told
of any file that is left from an earlier run.
"""

from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Self

from typer import Exit

from gpu_gapcp.formats.files import (
    check_writable,
    is_taken,
    recording_reads,
    replace_file,
    same_file,
    save_copy,
)
from gpu_gapcp.problem.errors import InputError, explained
from gpu_gapcp.reports.terminal import say, warn

Content = Callable[[], str | bytes]


class Outputs:
    """A context manager that keeps track of a command's output files.

    It reports failed writes on exit, so that they come after the results that the command prints.
    """

    def __init__(self) -> None:
        self.lost = False  # This is set if some file's content could be saved nowhere.
        self._paths: list[Path] = []
        self._inputs: list[Path] = []
        self._stale: set[Path] = set()
        self._failures: list[str] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        for path in self._paths:
            if path in self._stale and not self.is_input(path):
                warning = f"{path} was not written, and is left from an earlier run"
                if isinstance(error, InputError | MemoryError | OSError):
                    error.add_note(warning)  # The note joins the error's one line.
                else:
                    warn(warning)
        for failure in self._failures:
            say(f"error: {failure}", stderr=True, style="bold red")
        if self._failures and error is None:
            raise Exit(2)

    def add(self, path: Path, kinds: Collection[str], appended: bool = False) -> None:
        """Register an output, or refuse an unwritable one. An `appended` file is never stale."""
        self._refuse_input(path)
        check_writable(path, kinds)
        if path in self._paths:
            return
        for other in self._paths:
            if same_file(path, other) and path.suffix.lower() != other.suffix.lower():
                raise InputError(f"cannot write {path}: it is the same file as {other}")
        self._paths.append(path)
        if is_taken(path) and not appended:
            self._stale.add(path)

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Each file that is read in this block is an input, and is refused as an output."""
        with recording_reads(self._inputs):
            yield
        for path in self._paths:
            self._refuse_input(path)

    @property
    def has_failed(self) -> bool:
        return bool(self._failures)

    def is_input(self, path: Path) -> bool:
        return any(same_file(path, other) for other in self._inputs)

    def wrote(self, path: Path) -> None:
        """Record that a file has been written by this run."""
        self._stale.discard(path)

    def write(self, contents: Mapping[Path, Content]) -> list[Path]:
        """Try to write every file, even if some fail, and return those that were written."""
        written = []
        for path, make in contents.items():
            try:
                content = make()
            except Exception as error:
                # Even a bug in one format must not cost the results of a long search.
                self.lost = True
                self._fail(path, f"cannot write {path}: {explained(error)}")
                continue
            try:
                replace_file(path, content)
            except InputError as error:
                self._save_elsewhere(path, content, str(error))
            else:
                self.wrote(path)
                written.append(path)
        return written

    def _save_elsewhere(self, path: Path, content: str | bytes, cause: str) -> None:
        """Save a copy under another name, after writing `path` failed because of `cause`."""
        copy = save_copy(path, content, self._paths)
        if copy:
            self._fail(path, f"{cause}; saved as {copy} instead")
        else:
            self.lost = True
            self._fail(path, f"{cause}; no copy could be saved elsewhere either")

    def _fail(self, path: Path, failure: str) -> None:
        if path in self._stale and is_taken(path):
            failure += f"; {path} is left from an earlier run"
        self._stale.discard(path)
        self._failures.append(failure)

    def _refuse_input(self, path: Path) -> None:
        if self.is_input(path):
            raise InputError(f"cannot write {path}: it is an input file")
