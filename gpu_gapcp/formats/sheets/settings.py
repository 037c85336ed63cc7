"""A workbook's sheet of settings, which holds flags so that they need not be typed each day."""

import shlex
from dataclasses import replace
from typing import Any

from gpu_gapcp.formats.sheets.cells import is_blank, yes_or_no
from gpu_gapcp.formats.sheets.options import SheetOptions, checked, parse_columns
from gpu_gapcp.formats.sheets.workbooks.grid import Grid
from gpu_gapcp.formats.text import is_number, shown
from gpu_gapcp.problem.errors import InputError

NAME = "Settings"
VERSION = 1
# Each flag that the sheet may hold has its argument of `read_instance`, and the type of that.
# None names a file or a host, since a workbook may come from someone else.
FLAGS: dict[str, tuple[str, type]] = {
    "column": ("columns", list),
    "sheet": ("sheet", list),
    "depot": ("depot", str),
    "time-unit": ("time_unit", str),
    "speed": ("speed", float),
    "detour": ("detour", float),
    "profile": ("profile", str),
    "capacity": ("capacity", float),
    "vehicles": ("vehicles", int),
    "max-duration": ("max_duration", str),
    "break": ("breaks", list),
    "reloads": ("reloads", int),
    "distance-cost": ("distance_cost", float),
    "open": ("open_routes", bool),
    "strict": ("strict", bool),
}


def with_settings(options: SheetOptions, grid: Grid) -> SheetOptions:
    """Add the sheet's settings to the options. Where both say something, the options win."""
    # Rows above a header are titles.
    firsts = [next(filter(None, cells)).casefold() for _, cells in grid.rows]
    header = next((row for row, x in enumerate(firsts) if x in ("setting", "flag", "option")), -1)
    given = options
    for line, cells in grid.rows[header + 1 :]:
        try:
            for flag, text in _flags_on(cells):
                if flag == "version" and text != str(VERSION):
                    raise InputError(f"this program reads version {VERSION} of the settings")
                if flag not in FLAGS and flag != "version":
                    remedy = f"correct it, or pass over this sheet with --sheet ignore={NAME}"
                    grid.warn(line, f"{shown(flag)} is no setting, and is not used; {remedy}")
                elif flag in FLAGS and not is_blank(text):
                    options = _with(options, given, *_argument(flag, text))
        except ValueError as error:
            raise grid.error(line, str(error)) from None
    return options


def _flags_on(cells: list[str]) -> list[tuple[str, str]]:
    """A row has a name and a value, or else flags in one cell as they are typed in a shell."""
    start = next(index for index, cell in enumerate(cells) if cell)
    name, value, *_ = *cells[start:], ""
    if value or not name.startswith("--"):
        return [("-".join(name.casefold().replace("_", " ").strip("-:").split()), value)]
    flags: list[tuple[str, str]] = []
    for word in shlex.split(name):
        if word.startswith("--"):
            flag, _, text = word[2:].partition("=")
            is_switch = flag in FLAGS and FLAGS[flag][1] is bool
            flags.append((flag, "yes" if is_switch else text))
        else:
            flag, text = flags.pop()
            flags.append((flag, f"{text} {word}".strip()))
    return flags


def _argument(flag: str, text: str) -> tuple[str, Any]:
    name, kind = FLAGS[flag]
    value: Any = text
    if kind is bool and (value := yes_or_no(text)) is None:
        raise InputError(f"{flag} must be yes or no, not {shown(text)}")
    if kind in (int, float) and (is_number(text) or text == "inf"):
        value = int(text) if kind is int and text.isdecimal() else float(text)
    return name, checked(name, parse_columns([text]) if name == "columns" else value)


def _with(options: SheetOptions, given: SheetOptions, name: str, value: Any) -> SheetOptions:
    own = getattr(given, name)
    if name in ("columns", "sheet"):
        # A flag overrules only what the settings say of the same meaning, or the same title.
        overruled = {x.casefold() for pair in own for x in pair if not x.endswith("ignore")}
        value = [pair for pair in value if overruled.isdisjoint(map(str.casefold, pair))]
    elif own is not False and own not in (None, (), []):
        return options
    if isinstance(value, list):
        value = [*getattr(options, name), *value]
    return replace(options, **{name: value})
