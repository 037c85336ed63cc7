"""The entry of the `gapcp-gpu` command.

Until `main` runs, Ctrl-C prints a traceback. So this file imports nothing that takes time, not
even `typing`, and the commands are loaded inside `main`.
"""

import os
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from types import ModuleType
    from typing import Any, NoReturn

_INTERRUPTED = 130


def main(arguments: "Sequence[str] | None" = None) -> "NoReturn":
    """Run the command line and exit.

    The status is 0 on success, 1 if there is no feasible plan, 2 for bad input or a failed write,
    and 130 after Ctrl-C.
    """
    try:
        sys.exit(_load_commands().run(arguments))
    except KeyboardInterrupt:
        sys.exit(_INTERRUPTED)


def _load_commands() -> "ModuleType":
    """Import the commands. Meanwhile Ctrl-C ends the process at once, as there is nothing to save.

    A KeyboardInterrupt would not do. In the middle of an import it can be printed and ignored, or
    turned into another error, such as NumPy's report of a broken installation.
    """
    import signal
    import threading
    from importlib import import_module

    in_main_thread = threading.current_thread() is threading.main_thread()
    if not in_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        return import_module("gpu_gapcp.cli.commands")
    signal.signal(signal.SIGINT, lambda *_: os._exit(_INTERRUPTED))
    try:
        return import_module("gpu_gapcp.cli.commands")
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def __getattr__(name: str) -> "Any":
    """Typer's `app` is loaded when it is first asked for."""
    if name != "app":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from gpu_gapcp.cli.commands import app

    return app
