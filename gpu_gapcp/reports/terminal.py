"""The look that all terminal output shares. Users' names are always text, never markup."""

from collections.abc import Iterable, Sequence

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

# A terminal would obey the first two ranges, and XML has no place for the last two characters.
_CONTROL = dict.fromkeys([*range(32), *range(127, 160), 0xFFFE, 0xFFFF], " ")


def console(stderr: bool = False) -> Console:
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)


def printable(text: str) -> str:
    """Replace control characters with spaces."""
    return text.translate(_CONTROL)


def say(line: str, stderr: bool = False, style: str | None = None) -> None:
    """Print one line, and leave it to the terminal to wrap."""
    console(stderr).print(printable(line), soft_wrap=True, style=style)


def note(line: str) -> None:
    """Print a dimmed remark on standard error."""
    say(line, stderr=True, style="dim")


def warn(message: str, stderr: bool = True) -> None:
    """Print a warning. It is one line in a pipe, and wraps between words on a terminal."""
    screen = console(stderr)
    screen.print(printable(f"warning: {message}"), soft_wrap=not screen.is_terminal, style="yellow")


def say_wrapped(parts: Sequence[str], mark: str = ",", indent: int = 2) -> None:
    """Print the parts joined by `mark`, and start new lines only between parts."""
    width = console().width
    lines = [parts[0]]
    for part in parts[1:]:
        lines[-1] += mark
        if cell_len(f"{lines[-1]} {part}{mark}") > width:
            lines.append(" " * (indent - 1))
        lines[-1] += f" {part}"
    for line in lines:
        say(line)


def table(
    columns: Sequence[str],
    rows: Iterable[Sequence[str | Text]],
    left: Sequence[int] = (0,),
    caption: str | None = None,
) -> Table:
    """Build a table. The `left` columns may wrap, and the others align right and are never cut."""
    made = Table(
        box=box.SIMPLE_HEAD,
        padding=0,
        show_edge=False,
        caption=Text(caption) if caption else None,
        caption_justify="left",
    )
    for index, column in enumerate(columns):
        if index in left:
            made.add_column(Text(column), overflow="fold")
        else:
            made.add_column(Text(" " + column), justify="right", no_wrap=True)
    for row in rows:
        made.add_row(*(cell if isinstance(cell, Text) else Text(printable(cell)) for cell in row))
    return made


def figure(value: float | None, decimals: int = 1, unit: str = "") -> str:
    """Format a number for a table, with a dash for a missing one."""
    return "-" if value is None else f"{value:.{decimals}f}{unit}"


def count(number: int, noun: str) -> str:
    """Format a number with its noun, as in "1 stop" or "1,200 stops"."""
    ending = "" if number == 1 else "s"
    return f"{number:,} {noun}{ending}"
