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
Source = str | Path | Text | None  # a file is given by its name, and then opened by `Sources`
_ROLES = ("stops", "vehicles", "distances", "durations", IGNORE)


@dataclass(frozen=True)
class SheetOptions:
    capacity: float | None = None
    speed: float | None = None
    distances: Source = None
    durations: Source = None
    encoding: str | None = None
    time_unit: Unit | None = None
    columns: list[tuple[str, str]] = field(default_factory=list)  # meaning and header
    depot: str | None = None
    fleet: Source = None
    max_duration: str | None = None
    breaks: Sequence[str] = ()
    sheets: Sequence[tuple[str, str]] = ()  # a role, and a name in a workbook
    detour: float | None = None


def time_unit_named(name: str) -> Unit:
    unit = TIMES.get(str(name).lower().replace(":", ""))
    if unit is None or unit == MMSS:
        raise InputError(f"unknown time unit {name!r}; choose from ms, s, min, h, d, hhmm")
    return unit


def column_choices(columns: Columns) -> list[tuple[str, str]]:
    """Pairs of meaning and header. A meaning may go by any of its usual words, such as `load`."""
    if not isinstance(columns, Mapping):
        raise InputError(f"columns must map meanings to headers, not {columns!r}")
    choices: list[tuple[str, str]] = []
    for word, headers in columns.items():
        meaning = str(word).lower()
        if meaning.startswith(FLEET):
            known = tuple(FLEET + x for x in (*FLEET_MEANINGS, IGNORE))
            one_of("meaning of a column", meaning := meaning.replace("-", "_"), known)
        else:
            meaning = next(iter(read_header(str(word)).matches), meaning)
            one_of("meaning of a column", meaning, (*MEANINGS, IGNORE))
        for header in headers if isinstance(headers, list | tuple) else [headers]:
            if not meaning.endswith((IGNORE, "capacity")) and meaning in dict(choices):
                raise InputError(f"only one column can be the {meaning}")
            choices.append((meaning, str(header).strip()))
    return choices


def sheet_choices(given: Sequence[str] | str) -> list[tuple[str, str]]:
    """From `Monday`, which has the stops, or the like of `vehicles=Vans`."""
    choices: list[tuple[str, str]] = []
    for choice in map(str, given if isinstance(given, list | tuple) else [given]):
        word, equals, name = choice.partition("=")
        role = {"fleet": "vehicles"}.get(word := word.strip().lower(), word)
        if not equals or role not in _ROLES:
            role, name = "stops", choice
        if role != IGNORE and role in dict(choices):
            raise InputError(f"only one sheet can hold the {role}; see --sheet ROLE=NAME")
        choices.append((role, name.strip()))
    return choices
