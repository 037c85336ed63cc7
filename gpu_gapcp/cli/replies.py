"""--format vroom: VROOM's reply in place of our JSON, and so a reply for an error too."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from gpu_gapcp.formats.files import check_writable, replace_file
from gpu_gapcp.formats.tables import json_text
from gpu_gapcp.formats.vroom.reply import INPUT_ERROR, INTERNAL_ERROR
from gpu_gapcp.problem.errors import InputError, explained, one_of


def reply_files(outputs: Collection[Path], inputs: Collection[Path]) -> list[Path]:
    """Those that an error may be written to."""
    found = []
    for path in outputs:
        with suppress(InputError):
            check_writable(path, [".json"], inputs)
            found.append(path)
    return found


def is_vroom(name: str) -> bool:
    return one_of("format", name, ("gapcp", "vroom")) == "vroom"


@contextmanager
def errors_as_replies(vroom: bool, printed: bool, files: Collection[Path] = ()) -> Iterator[None]:
    """The error still reaches the user in the usual way."""
    try:
        yield
    except Exception as error:
        if vroom:
            code = INPUT_ERROR if isinstance(error, InputError) else INTERNAL_ERROR
            reply = json_text({"code": code, "error": explained(error)})
            for path in files:
                with suppress(InputError):
                    replace_file(path, reply)
            print(reply * printed, end="")
        raise
