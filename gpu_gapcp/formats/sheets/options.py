"""What the user says of a sheet, beside the file itself."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from gpu_gapcp.formats.sheets.headers import read_header
from gpu_gapcp.formats.sheets.units.names import MMSS, TIMES, Unit
from gpu_gapcp.formats.sheets.vocabulary import FLEET, FLEET_MEANINGS, IGNORE, MEANINGS
from gpu_gapcp.formats.text import Text
from gpu_gapcp.problem.errors import InputError, one_of

Columns = Mapping[str, str | Sequence[str]]
Source = str | Path | Text | None  # A file is given by its name, and `Sources` then opens it.
_ROLES = ("stops", "vehicles", "distances", "durations", IGNORE)


@dataclass(frozen=True)
class SheetOptions:
    capacity: float | None = None
    speed: float | None = None
    distances: Source = None
    durations: Source = None
    encoding: str | None = None
    time_unit: Unit | None = None
    columns: list[tuple[str, str]] = field(default_factory=list)  # Each is a meaning and a header.
    depot: str | None = None
    fleet: Source = None
    max_duration: str | None = None
    breaks: Sequence[str] = ()
    sheets: Sequence[tuple[str, str]] = ()  # Each is a role and a sheet's name.
    detour: float | None = None


def time_unit_named(name: str) -> Unit:
    unit = TIMES.get(str(name).lower().replace(":", ""))
    if unit is None or unit == MMSS:
        raise InputError(f"unknown time unit {name!r}; choose from ms, s, min, h, d, hhmm")
    return unit


def column_choices(columns: Columns) -> list[tuple[str, str]]:
    """Return a pair of meaning and header for each column that the user chose."""
    if not isinstance(columns, Mapping):
        raise InputError(f"columns must map meanings to headers, not {columns!r}")
    choices: list[tuple[str, str]] = []
    for word, headers in columns.items():
        meaning = _meaning_named(str(word))
        may_repeat = meaning.endswith((IGNORE, "capacity"))
        for header in _as_list(headers):
            if not may_repeat and meaning in dict(choices):
                raise InputError(f"only one column can be the {meaning}")
            choices.append((meaning, header.strip()))
    return choices


def _meaning_named(word: str) -> str:
    """Return the meaning that a word names. Any of its usual words will do, such as `load`."""
    meaning = word.lower()
    if meaning.startswith(FLEET):
        meaning = meaning.replace("-", "_")
        known = tuple(FLEET + name for name in (*FLEET_MEANINGS, IGNORE))
    else:
        meaning = next(iter(read_header(word).matches), meaning)
        known = (*MEANINGS, IGNORE)
    one_of("meaning of a column", meaning, known)
    return meaning


def _as_list(given: Sequence[str] | str) -> list[str]:
    """Return one value, or a list or a tuple of them, as a list of strings."""
    if isinstance(given, list | tuple):
        return [str(value) for value in given]
    return [str(given)]


def sheet_choices(given: Sequence[str] | str) -> list[tuple[str, str]]:
    """Return pairs of role and sheet from the like of `vehicles=Vans`, or `Monday` for stops."""
    choices: list[tuple[str, str]] = []
    for choice in _as_list(given):
        word, equals, name = choice.partition("=")
        role = word.strip().lower()
        if role == "fleet":
            role = "vehicles"
        if not equals or role not in _ROLES:
            role = "stops"
            name = choice
        if role != IGNORE and role in dict(choices):
            raise InputError(f"only one sheet can hold the {role}; see --sheet ROLE=NAME")
        choices.append((role, name.strip()))
    return choices
