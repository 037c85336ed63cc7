"""Registers the subcommands of `gapcp-gpu`, and turns their errors into one-line messages."""

import io
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import Annotated

import typer

from gpu_gapcp.cli.bench import bench
from gpu_gapcp.cli.check import check
from gpu_gapcp.cli.doctor import doctor
from gpu_gapcp.cli.reproduce import reproduce
from gpu_gapcp.cli.serve import serve
from gpu_gapcp.cli.solve import solve
from gpu_gapcp.cli.template import template
from gpu_gapcp.problem.errors import InputError, explained
from gpu_gapcp.reports.terminal import say
from gpu_gapcp.version import __version__

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False)
for command in (bench, solve, check, template, reproduce, doctor, serve):
    app.command()(command)


@app.callback(invoke_without_command=True)
def _root(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """Batch evaluator and solver for vehicle routing with time windows, on GPU or CPU."""
    if version or context.invoked_subcommand is None:
        print(f"gapcp-gpu {__version__}" if version else context.get_help())
        raise typer.Exit


def run(arguments: Sequence[str] | None) -> int:
    """Run the command that the arguments name, and return the exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A stop's name may have characters that the terminal's encoding lacks.
        sys.stdout.reconfigure(errors="replace")
    try:
        try:
            return app(arguments, prog_name="gapcp-gpu", standalone_mode=False) or 0
        finally:
            if sys.stdout:
                sys.stdout.flush()  # A full disk may cause no error until now.
    except Exception as error:
        if _is_from_ctrl_c(error):
            raise KeyboardInterrupt from None
        if isinstance(error, OSError) and not error.filename:
            cause = f"cannot write the output: {explained(error)}"
        elif isinstance(error, InputError | MemoryError | OSError):
            cause = explained(error)
        elif hasattr(error, "format_message"):
            # Usage errors are Click's in older Typer and Typer's own in newer; both have this.
            cause = error.format_message()
        else:
            raise
    with suppress(OSError):
        say(f"error: {cause}", stderr=True)
    _drop_unwritten()
    return 2


def _is_from_ctrl_c(error: BaseException | None) -> bool:
    """A library that is loaded late, such as Matplotlib, may turn Ctrl-C into another error."""
    while error is not None:
        if isinstance(error, KeyboardInterrupt):
            return True
        error = error.__context__
    return False


def _drop_unwritten() -> None:
    """Discard output that cannot be written.

    Otherwise Python would try again on its way out, print a second error, and exit with 120.
    """
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
