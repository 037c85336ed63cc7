"""Asks a person at a terminal about the columns that may hold rules and were not used."""

import os
import shlex
import sys
from collections.abc import Callable
from logging import LogRecord

from gpu_gapcp.formats.sheets import settings
from gpu_gapcp.formats.sheets.options import meaning_named
from gpu_gapcp.formats.text import log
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


def read_and_ask(read: Reader, choices: list[str]) -> Instance:
    """Read the problem again after each answer. Only the last reading's remarks are logged."""
    answers: list[str] = []
    asked = set()
    instance, remarks = _read_quietly(read, choices)
    while doubts := [x for x in instance.source.unused if x.drop and x.drop not in asked]:
        try:
            if answer := _ask(doubts[0]):
                instance, remarks = _read_quietly(read, [*choices, *answers, answer])
                answers.append(answer)
        except InputError as error:
            say(f"That does not work: {error}", stderr=True, style="red")
            continue
        except EOFError:
            break
        asked.add(doubts[0].drop)
    if answers:
        flags = " ".join(f"--column {shlex.quote(answer)}" for answer in answers)
        say(f"To give the same answers next time, add: {flags}", stderr=True, style="bold")
        say(f"In a workbook, they can stand in a sheet called {settings.NAME}.", stderr=True)
    for remark in remarks:
        log.handle(remark)
    return instance


def _read_quietly(read: Reader, choices: list[str]) -> tuple[Instance, list[LogRecord]]:
    remarks: list[LogRecord] = []

    def hold(remark: LogRecord) -> bool:
        remarks.append(remark)
        return False

    log.addFilter(hold)
    try:
        return read(choices), remarks
    finally:
        log.removeFilter(hold)


def _ask(column: Unused) -> str:
    """Return the value of --column that the user chooses, or "" to leave the column in doubt."""
    say(f"Column {column.name!r} {column.what}, but is not used.", stderr=True, style="yellow")
    offers = "y uses it so, " if column.use else ""
    prompt = f"{offers}n says that it is no rule, a meaning such as `service` uses it as that"
    reply = console(stderr=True).input(printable(f"  {prompt}; Enter goes on: "), markup=False)
    reply = reply.strip().lower()
    if reply in ("y", "yes"):
        if not column.use:
            raise InputError("there is no likely meaning to agree to, so type one")
        return column.use
    if reply in ("n", "no"):
        return column.drop
    if not reply:
        return ""
    meaning = meaning_named(column.prefix + reply.removeprefix(column.prefix))
    return f"{meaning}={column.name}"
