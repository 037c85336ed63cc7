"""Error replies for `--format vroom`, whose callers expect JSON even when a run fails."""

import json
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from gpu_gapcp.cli.outputs import Outputs
from gpu_gapcp.formats.files import check_writable, is_taken, read_bytes, replace_file, same_file
from gpu_gapcp.formats.tables import json_text
from gpu_gapcp.formats.vroom.reply import error_reply
from gpu_gapcp.formats.vroom.request import Fields
from gpu_gapcp.problem.errors import InputError, one_of


def is_vroom(name: str) -> bool:
    """Return whether `--format` asks for VROOM's reply. An unknown format is an error."""
    return one_of("format", name, ("gapcp", "vroom")) == "vroom"


def plan_mode_status(reply: Fields) -> int:
    """Return the exit status, which as for any plan is 0 only if all tasks are rightly served."""
    return 1 if reply["summary"]["violations"] or reply["unassigned"] else 0


@contextmanager
def errors_as_replies(
    vroom: bool, printed: bool, save: Callable[[str], None] | None = None
) -> Iterator[None]:
    """If `vroom` is set, save or print any error as a VROOM reply. The error is raised again."""
    try:
        yield
    except Exception as error:
        if vroom:
            reply = json_text(error_reply(error))
            if save:
                save(reply)
            if printed:
                print(reply, end="")
        raise


def save_error(
    files: Outputs, paths: Collection[Path], given: Collection[Path], reply: str
) -> None:
    """Write an error's reply to each JSON output in which it destroys nothing of value.

    `given` are the inputs that the command line names, read or not.
    """
    for path in paths:
        if files.is_input(path) or any(same_file(path, other) for other in given):
            continue
        with suppress(InputError):
            check_writable(path, [".json"])
            # The error may have come before every input was read, and this could be one of them.
            if not is_taken(path) or _is_blank_or_a_reply(read_bytes(path)):
                replace_file(path, reply)
                files.wrote(path)


def _is_blank_or_a_reply(content: bytes) -> bool:
    try:
        document = json.loads(content)
    except (RecursionError, ValueError):
        return not content.strip()
    # OSRM's tables have a code too, but theirs is a word.
    return isinstance(document, dict) and isinstance(document.get("code"), int)
