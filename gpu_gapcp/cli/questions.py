"""Asks a person at a terminal about the columns that may hold rules and were not used."""

import os
import shlex
import sys
from collections.abc import Callable

from gpu_gapcp.cli.notices import remarks_at_end
from gpu_gapcp.formats.sheets import settings
from gpu_gapcp.formats.sheets.options import meaning_named
from gpu_gapcp.problem.errors import InputError
from gpu_gapcp.problem.instance import Instance
from gpu_gapcp.problem.source import Unused
from gpu_gapcp.reports.terminal import console, printable, say

Reader = Callable[[list[str]], Instance]  # It takes the values of --column.


def has_person() -> bool:
    """Tell whether someone sees the output and can answer. A job in the background cannot ask."""
    if not all(stream and stream.isatty() for stream in (sys.stdin, sys.stdout, sys.stderr)):
        return False
    try:
        return sys.platform == "win32" or os.tcgetpgrp(sys.stdin.fileno()) == os.getpgrp()
    except OSError:  # The terminal is not the one that controls this process.
        return True


def settle_columns(read: Reader, choices: list[str]) -> list[str]:
    """Return the values of --column, with those that the user's answers add."""
    answers: list[str] = []
    asked = set()
    unused = _unused(read, choices)
    while column := next((x for x in unused if x.drop and x.drop not in asked), None):
        try:
            answer = _ask(column)
            if answer:
                unused = _unused(read, [*choices, *answers, answer])
                answers.append(answer)
        except InputError as error:
            say(f"That does not work: {error}", stderr=True, style="red")
            continue
        except EOFError:
            break
        asked.add(column.drop)
    if answers:
        flags = " ".join(f"--column {shlex.quote(answer)}" for answer in answers)
        say(f"To give the same answers next time, add: {flags}", stderr=True, style="bold")
        say(f"In a workbook, they can stand in a sheet called {settings.NAME}.", stderr=True)
    return choices + answers


def _unused(read: Reader, choices: list[str]) -> tuple[Unused, ...]:
    with remarks_at_end(echo=False, notes=False):
        return read(choices).source.unused


def _ask(column: Unused) -> str:
    """Return the value of --column that the user chooses, or "" to leave the column in doubt."""
    say(f"Column {column.name!r} {column.what}, but is not used.", stderr=True, style="yellow")
    offers = "y uses it so, " if column.use else ""
    prompt = f"{offers}n says that it is no rule, a meaning such as `service` uses it as that"
    reply = console(stderr=True).input(printable(f"  {prompt}; Enter goes on: "), markup=False)
    reply = reply.strip().lower()
    if reply in ("y", "yes") and column.use:
        return column.use
    if reply in ("n", "no"):
        return column.drop
    if not reply:
        return ""
    prefix = "fleet." if column.drop.startswith("fleet.") else ""
    return f"{meaning_named(prefix + reply.removeprefix(prefix))}={column.name}"
