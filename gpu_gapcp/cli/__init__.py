"""The `gapcp-gpu` command. Each subcommand parses, calls and prints."""

import io
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import Annotated, NoReturn

import typer

from gpu_gapcp.cli.bench import bench
from gpu_gapcp.cli.check import check
from gpu_gapcp.cli.doctor import doctor
from gpu_gapcp.cli.reproduce import reproduce
from gpu_gapcp.cli.solve import solve
from gpu_gapcp.cli.template import template
from gpu_gapcp.problem.errors import InputError, explained
from gpu_gapcp.reports.terminal import say
from gpu_gapcp.version import __version__

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False)
for command in (bench, solve, check, template, reproduce, doctor):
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


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Exit status: 0 done, 1 no feasible plan, 2 bad input or a failed write, 130 interrupted."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a name that the terminal's code page lacks
    try:
        try:
            sys.exit(app(arguments, prog_name="gapcp-gpu", standalone_mode=False) or 0)
        finally:
            if sys.stdout:
                sys.stdout.flush()  # a full disk shows only now
    except KeyboardInterrupt:
        sys.exit(130)
    except (InputError, MemoryError, OSError) as error:
        cause = explained(error)
        if isinstance(error, OSError) and not error.filename:
            cause = f"cannot write the output: {cause}"
    except Exception as error:
        # Usage errors are Click's in older Typer and Typer's own in newer; both have this method.
        if not hasattr(error, "format_message"):
            raise
        cause = error.format_message()
    with suppress(OSError):
        say(f"error: {cause}", stderr=True)
    _drop_unwritten()
    sys.exit(2)


def _drop_unwritten() -> None:
    """Python would try again on its way out, print a second error, and exit with 120."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
