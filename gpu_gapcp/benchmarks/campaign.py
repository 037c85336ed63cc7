"""A campaign file has one JSON line for each finished run, and can be resumed after a crash."""

import json
import os
import sys
from collections.abc import Sequence
from dataclasses import asdict, fields
from functools import cache
from pathlib import Path
from typing import Any

from gpu_gapcp.algorithms.settings import Settings
from gpu_gapcp.benchmarks.fingerprint import fingerprint
from gpu_gapcp.benchmarks.runs import Key, Record, Task
from gpu_gapcp.formats.tables import json_text
from gpu_gapcp.problem.errors import InputError
from gpu_gapcp.problem.instance import Instance
from gpu_gapcp.version import __version__

FORMAT = "gpu-gapcp-run"
FORMAT_VERSION = 2
_LINE_START = f'{{"format": "{FORMAT}"'.encode()
# On Windows no other program can read a byte that is locked, so it is one far past the file's end.
_LOCKED_BYTE = 1 << 40


class CampaignFile:
    """An open campaign file, which is locked against other campaigns.

    `done` holds the runs that need not be repeated. Failed runs are tried again.
    `tasks` needs only the first run of each instance and algorithm.
    """

    def __init__(self, path: Path, tasks: Sequence[Task], resume: bool) -> None:
        self._path = path
        self._fingerprint = cache(fingerprint)
        self.done: dict[Key, Record] = {}
        self._failed: set[Key] = set()
        try:
            self._file = path.open("a+b", buffering=0)  # so closing has nothing left to write
        except OSError as error:
            raise InputError(f"cannot write {path}: {error.strerror}") from None
        try:
            self._lock()
            self._file.seek(0)
            # A device such as /dev/full would never end.
            content = self._file.read() if path.is_file() else b""
            if content and not resume:
                raise InputError(f"{path} exists; add --resume to go on with it, or rename it")
            self._read(content, tasks)
        except BaseException:
            self.close()
            raise

    def append(self, task: Task, record: Record) -> None:
        """Write a run to the disk, unless it is a failure that the file already has."""
        if record.error and record.key in self._failed:
            return
        line = {
            "format": FORMAT,
            "format_version": FORMAT_VERSION,
            "version": __version__,
            **self._conditions(task),
            **asdict(record),
        }
        self._write(json_text(line).encode())

    def _write(self, content: bytes) -> None:
        try:
            while content:
                written = self._file.write(content)
                content = content[written:]
            os.fsync(self._file.fileno())
        except OSError as error:
            cause = f"{error.strerror}; the runs so far are kept for --resume"
            raise InputError(f"cannot write {self._path}: {cause}") from None

    def close(self) -> None:
        self._file.close()

    def _conditions(self, task: Task) -> dict[str, Any]:
        """Return what must stay the same for a stored run to count when the campaign resumes."""
        instance = task.case.instance
        settings = asdict(task.settings)
        if not isinstance(instance, Instance):
            return {"settings": settings, "rounding": None, "fingerprint": None}
        return {
            "settings": settings,
            "rounding": instance.rounding,
            "fingerprint": self._fingerprint(instance),
        }

    def _lock(self) -> None:
        try:
            _lock_until_closed(self._file.fileno())
        except (BlockingIOError, PermissionError):
            raise InputError(f"{self._path} is in use by another campaign") from None
        except OSError:
            pass  # some cluster file systems have no locks

    def _read(self, content: bytes, tasks: Sequence[Task]) -> None:
        """Take in the stored runs, and leave the file ready for a new line."""
        *lines, tail = content.split(b"\n")
        cut_off = _is_cut_off(tail)
        if not cut_off:
            lines.append(tail)
        by_algorithm = {task.settings.algorithm: task for task in tasks if task.run == 0}
        by_instance = {task.case.name: task for task in tasks}
        for number, raw in enumerate(lines, 1):
            if not raw.strip():
                continue
            where = f"{self._path}, line {number}"
            line, record = _read_line(raw, where)
            if record.algorithm in by_algorithm:
                settings = by_algorithm[record.algorithm].settings
                change = self._change(line, record, settings, by_instance.get(record.instance))
            else:
                change = f"algorithm {record.algorithm}"
            if change:
                raise InputError(f"{where}: made with other settings ({change})")
            if record.error:
                self._failed.add(record.key)
            else:
                self.done[record.key] = record
        if cut_off:
            self._file.truncate(len(content) - len(tail))
        elif tail:
            self._write(b"\n")

    def _change(
        self, line: dict[str, Any], record: Record, settings: Settings, task: Task | None
    ) -> str | None:
        """Describe the first way in which a stored run differs from this campaign, if it does.

        `task` is one on the run's instance, if this campaign has that instance.
        """
        current = asdict(settings)
        # Each run adds its number to the campaign's seed.
        stored = line["settings"] | {"seed": record.seed - record.run}
        if task and isinstance(task.case.instance, Instance) and line["fingerprint"]:
            conditions = self._conditions(task)
            for name in ("rounding", "fingerprint"):
                current[name] = conditions[name]
                stored[name] = line[name]
        for name, value in stored.items():
            if current.get(name) == value:
                continue
            if name == "fingerprint":
                return f"{record.instance} has changed"
            return f"{name} was {value}, now {current.get(name)}"
        return None


def _lock_until_closed(descriptor: int) -> None:
    if sys.platform == "win32":
        import msvcrt

        os.lseek(descriptor, _LOCKED_BYTE, os.SEEK_SET)
        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.lockf(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)


def _is_cut_off(tail: bytes) -> bool:
    """Tell whether the text after the last line end is a run that a crash left half written."""
    if not tail or _parse(tail) is not None:
        return False
    # Only the beginning of one of our own lines may be thrown away. A crash may pad it with zeros.
    return _LINE_START.startswith(tail.rstrip(b"\0")[: len(_LINE_START)])


def _parse(raw: bytes) -> Any:
    """Return the JSON value of a line, or None if it is not JSON."""
    try:
        return json.loads(raw)
    except ValueError:
        return None


def _read_line(raw: bytes, where: str) -> tuple[dict[str, Any], Record]:
    """Return all the fields of a stored run, and its record."""
    line = _parse(raw)
    if not isinstance(line, dict) or line.get("format") != FORMAT:
        raise InputError(f"{where}: not a run of a gapcp-gpu campaign")
    if line.get("format_version") not in (1, FORMAT_VERSION):
        raise InputError(
            f"{where}: format version {line.get('format_version')} needs a newer gapcp-gpu"
        )
    if line["format_version"] == 1:  # it knew only the plain problem
        routes = line.get("routes") or []
        vehicles = list(range(1, len(routes) + 1))
        line = {"cost": line.get("distance"), "route_vehicles": vehicles, "unserved": []} | line
    names = [field.name for field in fields(Record)]
    for name in (*names, "settings", "rounding", "fingerprint"):
        if name not in line:
            raise InputError(f"{where}: the run has no {name}")
    return line, Record(**{name: line[name] for name in names})
