"""A campaign file: one JSON line per finished run, safe to resume after a crash."""

import json
import os
import sys
from collections.abc import Sequence
from dataclasses import asdict, fields
from functools import cache
from pathlib import Path
from typing import Any

from gpu_gapcp.benchmarks.fingerprint import fingerprint
from gpu_gapcp.benchmarks.runs import Key, Record, Task
from gpu_gapcp.formats.tables import json_text
from gpu_gapcp.problem.errors import InputError
from gpu_gapcp.problem.instance import Instance
from gpu_gapcp.version import __version__

FORMAT, FORMAT_VERSION = "gpu-gapcp-run", 2
_OPENING = f'{{"format": "{FORMAT}"'.encode()


class CampaignFile:
    """`done` holds the runs that need not be repeated. Failed runs are tried again.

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
        if record.error and record.key in self._failed:
            return
        line = {
            "format": FORMAT,
            "format_version": FORMAT_VERSION,
            "version": __version__,
            **self._terms(task),
            **asdict(record),
        }
        self._write(json_text(line).encode())

    def _write(self, content: bytes) -> None:
        try:
            while content:
                content = content[self._file.write(content) :]
            os.fsync(self._file.fileno())
        except OSError as error:
            cause = f"{error.strerror}; the runs so far are kept for --resume"
            raise InputError(f"cannot write {self._path}: {cause}") from None

    def close(self) -> None:
        self._file.close()

    def _terms(self, task: Task) -> dict[str, Any]:
        instance = task.case.instance
        readable = isinstance(instance, Instance)
        return {
            "settings": asdict(task.settings),
            "rounding": instance.rounding if isinstance(instance, Instance) else None,
            "fingerprint": self._fingerprint(instance) if readable else None,
        }

    def _lock(self) -> None:
        if sys.platform != "win32":
            import fcntl

            try:
                fcntl.lockf(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except (BlockingIOError, PermissionError):
                raise InputError(f"{self._path} is in use by another campaign") from None
            except OSError:
                pass  # some cluster file systems have no locks

    def _read(self, content: bytes, tasks: Sequence[Task]) -> None:
        *lines, tail = content.split(b"\n")
        torn = bool(tail) and _parse(tail) is None
        # Only the beginning of a line of ours may be thrown away.
        torn = torn and _OPENING.startswith(tail.rstrip(b"\0")[: len(_OPENING)])
        by_algorithm = {task.settings.algorithm: task for task in tasks if task.run == 0}
        by_instance = {task.case.name: task for task in tasks}
        for number, raw in enumerate(lines if torn else [*lines, tail], 1):
            if not raw.strip():
                continue
            where = f"{self._path}, line {number}"
            line, record = _read_line(raw, where)
            if record.algorithm not in by_algorithm:
                raise InputError(
                    f"{where}: made with other settings (algorithm {record.algorithm})"
                )
            now = asdict(by_algorithm[record.algorithm].settings)
            then = line["settings"] | {"seed": record.seed - record.run}
            task = by_instance.get(record.instance)
            if task and isinstance(task.case.instance, Instance) and line["fingerprint"]:
                for name in ("rounding", "fingerprint"):
                    now[name], then[name] = self._terms(task)[name], line[name]
            for name, value in then.items():
                if now.get(name) != value:
                    change = f"{name} was {value}, now {now.get(name)}"
                    change = f"{record.instance} has changed" if name == "fingerprint" else change
                    raise InputError(f"{where}: made with other settings ({change})")
            if record.error:
                self._failed.add(record.key)
            else:
                self.done[record.key] = record
        if torn:
            self._file.truncate(len(content) - len(tail))
        elif tail:
            self._write(b"\n")


def _parse(raw: bytes) -> Any:
    try:
        return json.loads(raw)
    except ValueError:
        return None


def _read_line(raw: bytes, where: str) -> tuple[dict[str, Any], Record]:
    line = _parse(raw)
    if not isinstance(line, dict) or line.get("format") != FORMAT:
        raise InputError(f"{where}: not a run of a gapcp-gpu campaign")
    if line.get("format_version") not in (1, FORMAT_VERSION):
        raise InputError(
            f"{where}: format version {line.get('format_version')} needs a newer gapcp-gpu"
        )
    if line["format_version"] == 1:  # it knew only the plain problem
        numbers = [*range(1, len(line.get("routes") or ()) + 1)]
        line = {"cost": line.get("distance"), "route_vehicles": numbers, "unserved": []} | line
    names = [field.name for field in fields(Record)]
    for name in (*names, "settings", "rounding", "fingerprint"):
        if name not in line:
            raise InputError(f"{where}: the run has no {name}")
    return line, Record(**{name: line[name] for name in names})
