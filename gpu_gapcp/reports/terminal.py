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
    return text.translate(_CONTROL)


def say(line: str, stderr: bool = False, style: str | None = None) -> None:
    """One line, left for the terminal to wrap."""
    console(stderr).print(printable(line), soft_wrap=True, style=style)


def note(line: str) -> None:
    say(line, stderr=True, style="dim")


def warn(doubt: str, stderr: bool = True) -> None:
    """One line in a pipe; on a terminal it is broken between words."""
    screen = console(stderr)
    screen.print(printable(f"warning: {doubt}"), soft_wrap=not screen.is_terminal, style="yellow")


def say_wrapped(parts: Sequence[str], mark: str = ",", indent: int = 2) -> None:
    """Joined by the mark, on as many lines as it takes to break only between them."""
    lines, width = [parts[0]], console().width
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
    """Numbers align right and are never cut; the `left` columns hold words and may wrap."""
    made = Table(
        box=box.SIMPLE_HEAD,
        padding=0,
        show_edge=False,
        caption=caption and Text(caption),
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
    return "-" if value is None else f"{value:.{decimals}f}{unit}"


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
