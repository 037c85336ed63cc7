"""The files that a command is to write. One left from an earlier run must not pass for today's."""

from collections.abc import Iterable
from pathlib import Path
from typing import Self

from gpu_gapcp.problem.errors import InputError
from gpu_gapcp.reports.terminal import warn


class Outputs:
    def __init__(self, paths: Iterable[Path | None]) -> None:
        self._old = [path for path in dict.fromkeys(paths) if path and path.exists()]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        for path in self._old:
            doubt = f"{path} was not written, and is left from an earlier run"
            if isinstance(error, InputError | MemoryError | OSError):
                error.add_note(doubt)  # an error is one line
            else:
                warn(doubt)

    def wrote(self, path: Path) -> None:
        self._old = [other for other in self._old if other != path]
