"""Merged cells: headers of several rows, headings between rows, and one value for several rows."""

from collections.abc import Callable

from gpu_gapcp.formats.sheets.cells import is_time
from gpu_gapcp.formats.sheets.headers import read_header
from gpu_gapcp.formats.sheets.workbooks.grid import Grid, Merge
from gpu_gapcp.formats.text import Row, shown

Meanings = Callable[[str], list[str]]


def unmerged(grid: Grid, line: int, meanings: Meanings) -> tuple[Row, list[Row]]:
    """The header, which has that line among its own, and the rows below it."""
    rows = {at: list(cells) for at, cells in grid.rows}
    width, end = len(rows[line]), grid.rows[-1][0] + 1
    clipped = (
        Merge(range(x.start, min(x.stop, end)), range(y.start, min(y.stop, width)))
        for x, y in grid.merges
    )
    merges = [
        x for x in clipped if all(x) and x.lines[0] in rows and rows[x.lines[0]][x.columns[0]]
    ]
    left = next(k for k, cell in enumerate(rows[line]) if cell)
    banners = {
        x.lines[0]
        for x in merges
        if x.columns[0] <= left < x.columns[-1] and sum(map(bool, rows[x.lines[0]])) == 1
    }
    band = _header_lines(rows, line, [x for x in merges if x.lines[0] not in banners])
    titles = _titles(rows, band, [x for x in merges if x.lines[0] in band], meanings)

    shared = []
    for merge in sorted((x for x in merges if x.lines[0] > band[-1]), key=lambda x: x.lines[0]):
        top, column = merge.lines[0], merge.columns[0]
        cell = rows[top][column]
        if top in banners and len(merge.columns) > 2:
            grid.warn((top, column), f"{shown(cell)} is taken for a heading, and is not used")
            del rows[top]
        elif below := [x for x in merge.lines[1:] if x in rows]:
            shared.append((top, column))
            for at in below:
                rows[at][column] = cell
    for column, top in {column: top for top, column in reversed(shared)}.items():
        if meanings(titles[column]):
            warning = f"a cell of {shown(titles[column])} that is merged over several rows"
            grid.warn((top, column), f"{warning} is read for each; unmerge it to be sure")
    return (band[-1], titles), [row for row in rows.items() if row[0] > band[-1]]


def _header_lines(rows: dict[int, list[str]], line: int, merges: list[Merge]) -> range:
    def joins_next(at: int) -> bool:
        if not all(
            x in rows and not any(map(is_time, filter(None, rows[x]))) for x in (at, at + 1)
        ):
            return False
        return any(
            at + 1 in x.lines or sum(bool(rows[at + 1][k]) for k in x.columns) > 1
            for x in merges
            if at in x.lines
        )

    top = bottom = line
    while joins_next(top - 1):
        top -= 1
    while joins_next(bottom):
        bottom += 1
    return range(top, bottom + 1)


def _titles(
    rows: dict[int, list[str]], band: range, merges: list[Merge], meanings: Meanings
) -> list[str]:
    titles = [""] * len(rows[band[0]])
    for line in reversed(band):
        own = list(rows[line])
        for first, *rest in (x.columns for x in merges if x.lines[0] == line):
            if len(rest) == 1 and not titles[first] and _is_pair(rows, line, first, meanings):
                titles[first : first + 2] = "from", "to"
            for column in (k for k in rest if titles[k]):
                own[column] = own[first]
        titles = [_joined(x, y, meanings) for x, y in zip(own, titles, strict=True)]
    return titles


def _is_pair(rows: dict[int, list[str]], line: int, column: int, meanings: Meanings) -> bool:
    """Whether one title stands over both ends of a window."""
    ends = any(is_time(cells[column + 1]) for at, cells in rows.items() if at > line)
    return ends and bool({"window", "shift"}.intersection(meanings(rows[line][column])))


def _joined(group: str, title: str, meanings: Meanings) -> str:
    """`Shift` over `Start` is needed, and `Details` over `From` would only hide it."""
    both, above = f"{group} {title}".strip(), read_header(group)
    needed = meanings(both) or not meanings(title) or above.about_else or above.states_rule
    return both if needed else title
