"""The `gapcp-gpu` command. Each subcommand parses, calls and prints."""

import io
import sys
from collections.abc import Sequence
from typing import Annotated, NoReturn

import typer

from gpu_gapcp.cli.bench import bench
from gpu_gapcp.cli.check import check
from gpu_gapcp.cli.doctor import doctor
from gpu_gapcp.cli.reproduce import reproduce
from gpu_gapcp.cli.solve import solve
from gpu_gapcp.problem.errors import InputError
from gpu_gapcp.reports.terminal import say
from gpu_gapcp.version import __version__

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False)
for command in (bench, solve, check, reproduce, doctor):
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
    """Exit status: 0 done, 1 no feasible plan, 2 bad input or usage, 130 interrupted."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a name that the terminal's code page lacks
    try:
        sys.exit(app(arguments, prog_name="gapcp-gpu", standalone_mode=False) or 0)
    except KeyboardInterrupt:
        sys.exit(130)
    except MemoryError:
        cause = "out of memory; lower --population"
    except InputError as error:
        cause = str(error)
    except Exception as error:
        # Usage errors are Click's in older Typer and Typer's own in newer; both have this method.
        if not hasattr(error, "format_message"):
            raise
        cause = error.format_message()
    say(f"error: {cause}", stderr=True)
    sys.exit(2)
