"""Values of a JSON document. Each knows its path, which every error names."""

import json
from collections.abc import Collection
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import pairwise
from typing import Any

import numpy as np

from gpu_gapcp.formats.text import Text, parse_json
from gpu_gapcp.problem.arguments import MAX_CUSTOMERS
from gpu_gapcp.problem.errors import InputError
from gpu_gapcp.problem.rounding import Floats

LARGEST = 2**32 - 1  # of VROOM's times, distances and costs
_ABSENT = object()


class _Members(dict[str, Any]):
    """Python would keep the last of two equal keys, and say nothing."""

    def __init__(self, pairs: list[tuple[str, Any]]) -> None:
        super().__init__(pairs)
        keys = sorted(key for key, _ in pairs) if len(self) < len(pairs) else []
        self.repeated = [x for x, y in pairwise(keys) if x == y]


def document_of(text: Text) -> "Value":
    return Value(text, "", parse_json(text, _Members))


@dataclass(frozen=True)
class Value:
    """It is false if its key is not there."""

    text: Text
    path: str
    raw: Any

    def __bool__(self) -> bool:
        return self.raw is not _ABSENT

    def __getitem__(self, key: str) -> "Value":
        members = self._as(dict, "an object") if self else {}
        name = key if key.isidentifier() else json.dumps(key[:40])
        return Value(self.text, f"{self.path}.{name}".lstrip("."), members.get(key, _ABSENT))

    def error(self, cause: str) -> InputError:
        return self.text.error(None, f"{self.path or 'the document'} {cause}")

    def warn(self, doubt: str) -> None:
        self.text.warn(None, f"{self.path} {doubt}")

    def members(self, known: Collection[str] | None = None) -> dict[str, "Value"]:
        """A key that is not `known` is refused."""
        members = self._as(dict, "an object") if self else {}
        for key in getattr(members, "repeated", ()):
            raise self[key].error("is given twice")
        for key in (x for x in members if known is not None and x not in known):
            close = get_close_matches(key, list(known or ()), n=1, cutoff=0.75)
            raise self[key].error(
                "is not supported" + "".join(f"; did you mean {x}?" for x in close)
            )
        return {key: self[key] for key in members}

    def items(self, most: int = MAX_CUSTOMERS) -> list["Value"]:
        listed = self._as(list, "an array") if self else []
        if len(listed) > most:
            raise self.error(f"has {len(listed):,} entries, and the limit is {most:,}")
        return [Value(self.text, f"{self.path}[{k}]", x) for k, x in enumerate(listed)]

    def whole(self, default: Any = _ABSENT, most: int = LARGEST) -> Any:
        if not self and default is not _ABSENT:
            return default
        wanted = f"a whole number from 0 to {most:,}"
        if not 0 <= self._as(int, wanted) <= most:
            raise self._wrong(wanted)
        return self.raw

    def number(self, least: float, most: float) -> float:
        wanted = f"a number from {least:g} to {most:g}"
        if not least <= self._as(float if type(self.raw) is float else int, wanted) <= most:
            raise self._wrong(wanted)
        return float(self.raw)

    def string(self, default: Any = _ABSENT) -> Any:
        return self._as(str, "a string") if self or default is _ABSENT else default

    def pair(self, what: str) -> list["Value"]:
        if not isinstance(self.raw, list) or len(self.raw) != 2:
            raise self._wrong(what)
        return self.items()

    def matrix(self, most: int) -> Floats:
        rows = self.items(most)
        for row in rows:
            if len(cells := row._as(list, "an array")) != len(rows):
                raise row.error(f"has {len(cells)} entries, but the matrix has {len(rows)} rows")
            if set(map(type, cells)) != {int} or not 0 <= min(cells) <= max(cells) <= LARGEST:
                for cell in row.items(most):
                    cell.whole()
        return np.array(self.raw, float).reshape(len(rows), len(rows))

    def _as(self, kind: type, wanted: str) -> Any:
        if not isinstance(self.raw, kind) or isinstance(self.raw, bool):
            raise self._wrong(wanted)
        return self.raw

    def _wrong(self, wanted: str) -> InputError:
        if not self:
            return self.error(f"is missing; it must be {wanted}")
        nested = isinstance(self.raw, dict | list)
        given = (
            {list: "an array"}.get(type(self.raw), "an object") if nested else json.dumps(self.raw)
        )
        given += f" of {len(self.raw)}" if isinstance(self.raw, list) else ""
        return self.error(f"must be {wanted}, not {given[:40]}")


def unique_id(entry: Value, seen: dict[int, str]) -> int:
    """`seen` has the paths of the ids so far, and gets this one."""
    value = entry["id"]
    if (first := seen.setdefault(value.whole(most=2**64 - 1), entry.path)) != entry.path:
        raise value.error(f"repeats {value.raw}, the id of {first}")
    return value.raw
