"""What the user says of a sheet, beside the file itself."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from gpu_gapcp.formats.sheets.headers import fits
from gpu_gapcp.formats.sheets.schema import IGNORE, SHIPMENTS, STOPS, VEHICLES
from gpu_gapcp.formats.sheets.units.names import MMSS, TIMES, Unit
from gpu_gapcp.formats.text import Text
from gpu_gapcp.problem.errors import InputError, number, one_of, whole
from gpu_gapcp.roads.maps import checked_map
from gpu_gapcp.roads.osrm import PROFILES, checked_url

Columns = Mapping[str, str | Sequence[str]]
Source = str | Path | Text | None  # A file is given by its name, and `Sources` then opens it.
_ROLES = ("stops", "vehicles", "depots", "distances", "durations", IGNORE)


@dataclass(frozen=True)
class SheetOptions:
    """The arguments of `read_instance`, once they are checked."""

    capacity: float | None = None
    vehicles: int | None = None
    speed: float | None = None
    distances: Source = None
    durations: Source = None
    encoding: str | None = None
    time_unit: Unit | None = None
    columns: Sequence[tuple[str, str]] = ()  # Each is a meaning and a header.
    depot: str | None = None
    fleet: Source = None
    depots: Text | None = None
    max_duration: str | None = None
    open_routes: bool = False
    breaks: Sequence[str] = ()
    reloads: int | None = None
    sheet: Sequence[tuple[str, str]] = ()  # Each is a role and a sheet's name.
    detour: float | None = None
    distance_cost: float | None = None
    strict: bool = False
    router: str | None = None
    map: Path | None = None
    profile: str | None = None

    @classmethod
    def of(cls, **arguments: Any) -> "SheetOptions":
        return cls(**{name: checked(name, value) for name, value in arguments.items()})


def checked(name: str, value: Any) -> Any:
    """Return an argument of `read_instance` in the form that SheetOptions has it in."""
    checks: dict[str, Callable[[Any], Any]] = {
        "capacity": partial(number, name, most=math.inf),
        "vehicles": partial(whole, name, least=1),
        "speed": partial(number, name, least=1e-6),
        "time_unit": _time_unit_named,
        "columns": _column_choices,
        "depot": str,
        "max_duration": lambda given: str(given).strip(),
        "breaks": lambda given: [given] if isinstance(given, str) else list(map(str, given)),
        "reloads": partial(whole, name, least=0),
        "sheet": _sheet_choices,
        "detour": partial(number, name, least=1, most=10),
        "distance_cost": partial(number, name),
        "router": _router,
        "map": checked_map,
        "profile": partial(one_of, name, choices=PROFILES),
    }
    return checks[name](value) if name in checks and value is not None else value


def _router(url: str) -> str:
    checked_url(str(url).replace("{profile}", PROFILES[0]))
    return str(url)


def _time_unit_named(name: str) -> Unit:
    unit = TIMES.get(str(name).lower().replace(":", ""))
    if unit is None or unit == MMSS:
        raise InputError(f"unknown time unit {name!r}; choose from ms, s, min, h, d, hhmm")
    return unit


def parse_columns(choices: Sequence[str] | None) -> dict[str, list[str]]:
    """Return the headers that `--column` gives for each meaning."""
    columns: dict[str, list[str]] = {}
    for choice in choices or ():
        meaning, equals, header = choice.partition("=")
        if not equals:
            raise InputError(f"--column takes MEANING=HEADER, as in demand=Kilos, not {choice!r}")
        columns.setdefault(meaning.strip(), []).append(header)
    return columns


def _column_choices(columns: Columns) -> list[tuple[str, str]]:
    """Return a pair of meaning and header for each column that the user chose."""
    if not isinstance(columns, Mapping):
        raise InputError(f"columns must map meanings to headers, not {columns!r}")
    choices: list[tuple[str, str]] = []
    for word, headers in columns.items():
        meaning = meaning_named(str(word))
        for header in _as_list(headers):
            if meaning in dict(choices) and not meaning.endswith(
                (IGNORE, "capacity", "skills", "address")
            ):
                raise InputError(f"only one column can be the {meaning}")
            choices.append((meaning, header.strip()))
    return choices


def meaning_named(word: str) -> str:
    """Return the meaning that a word names. For the stops any usual word will do, as `load`."""
    meaning = word.lower().replace("-", "_")
    schema = VEHICLES if meaning.startswith(VEHICLES.prefix) else SHIPMENTS
    known = [schema.prefix + name for name in (*schema.by_name, IGNORE)]
    if meaning not in known and schema is SHIPMENTS:
        own = fits(word, STOPS)
        meaning = min(own, key=lambda name: own[name].level, default=meaning)
    return one_of("meaning of a column", meaning, known)


def _as_list(given: Sequence[str] | str) -> list[str]:
    """Return one value, or a list or a tuple of them, as a list of strings."""
    if isinstance(given, list | tuple):
        return [str(value) for value in given]
    return [str(given)]


def _sheet_choices(given: Sequence[str] | str) -> list[tuple[str, str]]:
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
