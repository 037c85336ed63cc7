"""`gapcp-gpu template`."""

import shlex
from pathlib import Path
from typing import Annotated

from typer import Argument

from gpu_gapcp.formats.files import check_writable, is_taken, replace_file
from gpu_gapcp.problem.errors import InputError
from gpu_gapcp.reports.template import template_workbook
from gpu_gapcp.reports.terminal import say


def template(file: Annotated[Path, Argument(help="A new .xlsx file.")]) -> None:
    """Write a small filled-in workbook of stops and vehicles to start from."""
    check_writable(file, [".xlsx"])
    if is_taken(file):
        raise InputError(f"{file} is already there; give a new name")
    replace_file(file, template_workbook())
    say(f"Wrote {file}. Put in your own stops and vehicles, and then run:")
    say(f"  gapcp-gpu solve {shlex.quote(str(file))} --output plan.xlsx --output plan.html")
