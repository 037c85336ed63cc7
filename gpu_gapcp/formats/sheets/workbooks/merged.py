"""Merged cells: headers of several rows, headings between rows, and one value for several rows."""

from collections.abc import Callable

from gpu_gapcp.formats.sheets.cells import is_time
from gpu_gapcp.formats.sheets.headers import read_header
from gpu_gapcp.formats.sheets.vocabulary import ELSE, RULES
from gpu_gapcp.formats.sheets.workbooks.grid import Grid, Merge
from gpu_gapcp.formats.text import Row, shown

Meanings = Callable[[str], list[str]]
_Rows = dict[int, list[str]]  # The cells of each row that is not blank are under its line.


def unmerged(grid: Grid, line: int, meanings: Meanings) -> tuple[Row, list[Row]]:
    """Return the header, which includes `line` and may have several rows, and the rows below."""
    rows = {number: list(cells) for number, cells in grid.rows}
    merges = _filled_merges(grid, rows, width=len(rows[line]))
    banners = _banner_lines(rows, line, merges)
    header = _header_lines(rows, line, [merge for merge in merges if merge.top not in banners])
    titles = _titles(rows, header, [merge for merge in merges if merge.top in header], meanings)
    last_header_line = header[-1]
    body_merges = [merge for merge in merges if merge.top > last_header_line]
    shared = _unmerge_body(grid, rows, body_merges, banners)

    # Each column gets one warning, at its topmost merged cell.
    first_shared = {merge.left: merge.top for merge in reversed(shared)}
    for column, top in first_shared.items():
        if meanings(titles[column]):
            warning = f"a cell of {shown(titles[column])} that is merged over several rows"
            grid.warn((top, column), f"{warning} is read for each; unmerge it to be sure")
    body = [(number, cells) for number, cells in rows.items() if number > last_header_line]
    return (last_header_line, titles), body


def _filled_merges(grid: Grid, rows: _Rows, width: int) -> list[Merge]:
    """Return the merges that hold a value, cut off at the edges of the table."""
    last_line, _ = grid.rows[-1]
    merges = []
    for merge in grid.merges:
        lines = range(merge.lines.start, min(merge.lines.stop, last_line + 1))
        columns = range(merge.columns.start, min(merge.columns.stop, width))
        if lines and columns and merge.top in rows and rows[merge.top][merge.left]:
            merges.append(Merge(lines, columns))
    return merges


def _banner_lines(rows: _Rows, line: int, merges: list[Merge]) -> set[int]:
    """Return the lines whose only value is merged from the header's first column to the right."""
    first_column = next(column for column, cell in enumerate(rows[line]) if cell)
    return {
        merge.top
        for merge in merges
        if merge.left <= first_column < merge.columns[-1] and _count_filled(rows[merge.top]) == 1
    }


def _count_filled(cells: list[str]) -> int:
    return len(cells) - cells.count("")


def _unmerge_body(grid: Grid, rows: _Rows, merges: list[Merge], banners: set[int]) -> list[Merge]:
    """Drop headings from `rows`, and copy other merged values down. Return the merges copied."""
    shared = []
    for merge in sorted(merges, key=lambda merge: merge.top):
        cell = rows[merge.top][merge.left]
        if merge.top in banners and len(merge.columns) > 2:
            warning = f"{shown(cell)} is taken for a heading, and is not used"
            grid.warn((merge.top, merge.left), warning)
            del rows[merge.top]
            continue
        lines_below = [line for line in merge.lines[1:] if line in rows]
        if lines_below:
            shared.append(merge)
        for line in lines_below:
            rows[line][merge.left] = cell
    return shared


def _header_lines(rows: _Rows, line: int, merges: list[Merge]) -> range:
    """Return `line` with the lines above and below it that merged cells tie to it."""
    top = line
    while _joins_next(rows, top - 1, merges):
        top -= 1
    bottom = line
    while _joins_next(rows, bottom, merges):
        bottom += 1
    return range(top, bottom + 1)


def _joins_next(rows: _Rows, line: int, merges: list[Merge]) -> bool:
    """Return whether a merge reaches into the next line, or stands over several of its titles."""
    if not _has_only_words(rows, line) or not _has_only_words(rows, line + 1):
        return False
    for merge in merges:
        if line in merge.lines:
            cells_below = [rows[line + 1][column] for column in merge.columns]
            if line + 1 in merge.lines or _count_filled(cells_below) > 1:
                return True
    return False


def _has_only_words(rows: _Rows, line: int) -> bool:
    return line in rows and not any(is_time(cell) for cell in rows[line] if cell)


def _titles(rows: _Rows, header: range, merges: list[Merge], meanings: Meanings) -> list[str]:
    """Join the rows of a header into one title for each column, from the bottom up."""
    titles = [""] * len(rows[header[0]])
    for line in reversed(header):
        groups = list(rows[line])
        for merge in merges:
            if merge.top != line:
                continue
            left = merge.left
            if len(merge.columns) == 2 and not titles[left] and _is_pair(rows, merge, meanings):
                titles[left] = "from"
                titles[left + 1] = "to"
            for column in merge.columns[1:]:
                if titles[column]:
                    groups[column] = groups[left]
        titles = [
            _joined(group, title, meanings) for group, title in zip(groups, titles, strict=True)
        ]
    return titles


def _is_pair(rows: _Rows, merge: Merge, meanings: Meanings) -> bool:
    """Return whether a merged title stands over both ends of a window."""
    ends = (cells[merge.left + 1] for line, cells in rows.items() if line > merge.top)
    if not any(is_time(end) for end in ends):
        return False
    title_meanings = meanings(rows[merge.top][merge.left])
    return "window" in title_meanings or "shift" in title_meanings


def _joined(group: str, title: str, meanings: Meanings) -> str:
    """Put the title of a group before that of a column, where it helps.

    `Shift` over `Start` is needed, but `Details` over `From` would only hide the meaning.
    """
    both = f"{group} {title}".strip()
    changes_sense = read_header(group).all_words & (ELSE - {"details", "info"} | RULES | {"pickup"})
    needed = meanings(both) or not meanings(title) or changes_sense
    return both if needed else title
