"""Writing files so that nothing is lost."""

import os
import secrets
from collections.abc import Collection
from pathlib import Path

from gpu_gapcp.problem.errors import InputError


def check_writable(path: Path, kinds: Collection[str], inputs: Collection[Path] = ()) -> None:
    """Fail now, before a long search, if `path` could not be written afterwards."""
    if path.suffix.lower() not in kinds:
        raise InputError(f"{path}: the name must end in {' or '.join(kinds)}")
    try:
        if path.is_dir():
            raise InputError(f"cannot write {path}: it is a folder")
        if path.exists() and any(other.exists() and path.samefile(other) for other in inputs):
            raise InputError(f"cannot write {path}: it is an input file")
        if path.exists() and not os.access(path, os.W_OK):
            raise InputError(f"cannot write {path}: it is read-only")
        draft = _draft(path)
        draft.touch()
        draft.unlink()
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def replace_file(path: Path, content: str | bytes) -> None:
    """Readers see the old file or the whole new one, never a part."""
    draft = _draft(path)
    try:
        with draft.open("xb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        if path.exists():
            draft.chmod(path.stat().st_mode)
        draft.replace(path.resolve())
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    finally:
        draft.unlink(missing_ok=True)


def _draft(path: Path) -> Path:
    return path.resolve().with_name(f".gapcp-{secrets.token_hex(6)}.part")
