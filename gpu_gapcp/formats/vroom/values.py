"""Values of a JSON document. Each knows its path, which every error names."""

import json
import re
from collections.abc import Collection
from dataclasses import dataclass, field
from difflib import get_close_matches
from itertools import pairwise
from typing import Any

import numpy as np

from gpu_gapcp.formats.text import Text, parse_json
from gpu_gapcp.problem.arguments import MAX_CUSTOMERS
from gpu_gapcp.problem.errors import InputError
from gpu_gapcp.problem.rounding import Floats
from gpu_gapcp.problem.source import Unused

LARGEST = 2**32 - 1  # VROOM keeps times, distances and costs in 32 bits.
_ABSENT = object()


class _Members(dict[str, Any]):
    """A JSON object that records its repeated keys, of which a dict silently keeps the last."""

    def __init__(self, pairs: list[tuple[str, Any]]) -> None:
        super().__init__(pairs)
        self.repeated: list[str] = []
        if len(self) < len(pairs):
            keys = sorted(key for key, _ in pairs)
            self.repeated = [key for key, following in pairwise(keys) if key == following]


def document_of(text: Text) -> "Value":
    return Value(text, "", parse_json(text, _Members))


class IgnoredKeys:
    """The keys of a document that are not used. The same key in many jobs is one warning."""

    def __init__(self) -> None:
        self._values: dict[tuple[str, str], list[Value]] = {}

    def add(self, value: "Value", why: str) -> None:
        in_any_entry = re.sub(r"\[\d+\]", "[]", value.path)
        self._values.setdefault((in_any_entry, why), []).append(value)

    def report(self) -> tuple[Unused, ...]:
        """Warn of the keys, and return them for the verdict, since each may hold a rule."""
        unused = []
        for (_, why), (first, *others) in self._values.items():
            also = f"(and {len(others):,} more like it) " if others else ""
            first.warn(also + why)
            unused.append(Unused(first.path, why))
        return tuple(unused)


@dataclass(slots=True)
class Value:
    """A part of a JSON document, with the path to it. It is false if its key is absent."""

    text: Text
    path: str
    raw: Any
    # All the values of a document share this.
    ignored: IgnoredKeys = field(default_factory=IgnoredKeys)

    def __bool__(self) -> bool:
        return self.raw is not _ABSENT

    def __getitem__(self, key: str) -> "Value":
        members = self._as(dict, "an object") if self else {}
        name = key if key.isidentifier() else json.dumps(key[:40])
        path = f"{self.path}.{name}" if self.path else name
        return self._part(path, members.get(key, _ABSENT))

    def _part(self, path: str, raw: Any) -> "Value":
        return Value(self.text, path, raw, self.ignored)

    def error(self, cause: str) -> InputError:
        return self.text.error(None, f"{self.path or 'the document'} {cause}")

    def warn(self, warning: str) -> None:
        self.text.warn(None, f"{self.path} {warning}")

    def ignore(self, why: str) -> None:
        self.ignored.add(self, why)

    def members(self, known: Collection[str] | None = None) -> dict[str, "Value"]:
        """Return an object's members, refusing a repeated key and ignoring any not `known`."""
        members = self._as(dict, "an object") if self else {}
        if isinstance(members, _Members) and members.repeated:
            raise self[members.repeated[0]].error("is given twice")
        found = {}
        for key in members:
            if known is None or key in known:
                found[key] = self[key]
            else:
                similar = get_close_matches(key[:40], list(known), n=1, cutoff=0.75)
                hint = f"; did you mean {similar[0]}?" if similar else ""
                self[key].ignore(f"is not known, and is not used{hint}")
        return found

    def items(self, most: int = MAX_CUSTOMERS) -> list["Value"]:
        listed = self._as(list, "an array") if self else []
        if len(listed) > most:
            raise self.error(f"has {len(listed):,} entries, and the limit is {most:,}")
        return [self._part(f"{self.path}[{index}]", item) for index, item in enumerate(listed)]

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
        if not self and default is not _ABSENT:
            return default
        return self._as(str, "a string")

    def is_true(self) -> bool:
        if self and not isinstance(self.raw, bool):
            raise self._wrong("true or false")
        return self.raw is True

    def pair(self, what: str, spare: int = 0) -> list["Value"]:
        """Return the first two items of an array, which may have `spare` more."""
        if not isinstance(self.raw, list) or not 2 <= len(self.raw) <= 2 + spare:
            raise self._wrong(what)
        return self.items()[:2]

    def matrix(self, most: int) -> Floats:
        rows = self.items(most)
        for row in rows:
            cells = row._as(list, "an array")
            if len(cells) != len(rows):
                raise row.error(f"has {len(cells)} entries, but the matrix has {len(rows)} rows")
            if set(map(type, cells)) != {int} or not 0 <= min(cells) <= max(cells) <= LARGEST:
                # Checking each cell is slow, so it is done only to name the one that is wrong.
                for cell in row.items(most):
                    cell.whole()
        return np.array(self.raw, float).reshape(len(rows), len(rows))

    def _as(self, expected_type: type, wanted: str) -> Any:
        if not isinstance(self.raw, expected_type) or isinstance(self.raw, bool):
            raise self._wrong(wanted)
        return self.raw

    def _wrong(self, wanted: str) -> InputError:
        if not self:
            return self.error(f"is missing; it must be {wanted}")
        if isinstance(self.raw, list):
            given = f"an array of {len(self.raw)}"
        elif isinstance(self.raw, dict):
            given = "an object"
        else:
            given = json.dumps(self.raw)
        return self.error(f"must be {wanted}, not {given[:40]}")


def unique_id(entry: Value, seen: dict[int, str]) -> int:
    """Return an entry's id, and add it to `seen`, which maps the ids so far to their paths."""
    value = entry["id"]
    first_path = seen.setdefault(value.whole(most=2**64 - 1), entry.path)
    if first_path != entry.path:
        raise value.error(f"repeats {value.raw}, the id of {first_path}")
    return value.raw
