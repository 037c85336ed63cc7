"""Reading and writing files so that nothing is lost."""

import os
import secrets
import sys
import tempfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import lru_cache
from itertools import count
from pathlib import Path
from typing import TextIO

from gpu_gapcp.problem.errors import InputError

STANDARD_INPUT = Path("-")

_READ_WRITE_FOR_ALL = 0o666
_READ_WRITE_FOR_OWNER = 0o600

_reads: ContextVar[list[Path]] = ContextVar("reads")


def read_bytes(path: Path) -> bytes:
    """Every input is opened here, which is how a command knows what it must not overwrite."""
    _reads.get([]).append(path)
    try:
        if path == STANDARD_INPUT and not path.exists():
            return _standard_input(sys.stdin)
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


@lru_cache(maxsize=1)
def _standard_input(stream: TextIO | None) -> bytes:
    """A command may read one file twice, but a stream can be read only once."""
    return stream.buffer.read() if stream else b""


@contextmanager
def recording_reads(paths: list[Path]) -> Iterator[None]:
    """Add each file that is read meanwhile to `paths`."""
    token = _reads.set(paths)
    try:
        yield
    finally:
        _reads.reset(token)


def same_file(one: Path, other: Path) -> bool:
    """Return whether two names lead to one file, by any kind of link. It need not exist yet."""
    one = _target(one)
    other = _target(other)
    try:
        return one.samefile(other)
    except OSError:
        return one == other


def check_writable(path: Path, kinds: Collection[str]) -> None:
    """Fail now, before a long search, if `path` could not be written afterwards."""
    if path.suffix.lower() not in kinds:
        raise InputError(f"{path}: the name must end in {' or '.join(kinds)}")
    try:
        target = _target(path)
        if target.is_dir():
            raise InputError(f"cannot write {path}: it is a folder")
        if target.exists() and not os.access(target, os.W_OK):
            raise InputError(f"cannot write {path}: it is read-only")
        draft = _draft(target)
        draft.touch()
        draft.unlink()
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def is_taken(path: Path) -> bool:
    """Return whether writing to `path` would replace something."""
    return os.path.lexists(_target(path))


def replace_file(path: Path, content: str | bytes) -> None:
    """Write a file so that readers see the old one or the whole new one, never a part."""
    try:
        target = _target(path)
        draft = _draft(target)
        _create(draft, content)
        try:
            if target.exists():
                draft.chmod(target.stat().st_mode)
            draft.replace(target)
        except BaseException:
            _remove(draft)
            raise
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from None


def save_copy(path: Path, content: str | bytes, reserved: Collection[Path] = ()) -> Path | None:
    """Save what `path` could not take under a free name, and return that name if there is one.

    The copy goes beside `path`, else into the system's temporary folder, which may be on another
    disk. `reserved` are names that are still to be written.
    """
    avoided = [path, *reserved]
    mode = _READ_WRITE_FOR_ALL
    with suppress(OSError):
        mode = path.stat().st_mode & _READ_WRITE_FOR_ALL  # A private file's copy stays private.
    with suppress(OSError):
        return _create_in(path.parent, path.name, content, mode, avoided)
    with suppress(OSError):
        # Other users can look into this folder, and a plan has customers' addresses.
        temporary_folder = Path(tempfile.gettempdir())
        return _create_in(temporary_folder, path.name, content, _READ_WRITE_FOR_OWNER, avoided)
    return None


def _create_in(
    folder: Path, name: str, content: str | bytes, mode: int, reserved: Collection[Path]
) -> Path:
    """Write to the first of plan.csv, plan-2.csv, plan-3.csv and so on that is free."""
    first = folder / name
    for number in count(1):
        path = first if number == 1 else first.with_stem(f"{first.stem}-{number}")
        if any(same_file(path, other) for other in reserved):
            continue
        with suppress(FileExistsError):
            _create(path, content, mode)
            break
    return path


def _create(path: Path, content: str | bytes, mode: int = _READ_WRITE_FOR_ALL) -> None:
    """Write a file that is not there yet, and leave none if that fails."""
    if isinstance(content, str):
        # A name may hold half a character, from a file name in another encoding or from JSON.
        content = content.encode(errors="replace")
    # It is opened outside the `try`, so that a file that was already there is never removed.
    file = open(path, "xb", opener=lambda name, flags: os.open(name, flags, mode))  # noqa: SIM115
    try:
        with file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
    except BaseException:
        _remove(path)
        raise


def _remove(path: Path) -> None:
    """Remove a file if possible. The error that matters is the one that led here."""
    with suppress(OSError):
        path.unlink()


def _target(path: Path) -> Path:
    """Return where a write lands. For `absent/../a.csv` that is a.csv, even without `absent`."""
    try:
        return Path(os.path.realpath(path))
    except OSError:
        return path  # The current folder is gone, and using the path will say so.


def _draft(target: Path) -> Path:
    """Return a hidden name beside `target`, since a rename is atomic only on one disk."""
    return target.with_name(f".gapcp-{secrets.token_hex(6)}.part")
