"""Road matrices for a sheet of stops: CSV, or the reply of OSRM's table service."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpu_gapcp.formats.sheets.headers import read_header
from gpu_gapcp.formats.sheets.options import SheetOptions
from gpu_gapcp.formats.sheets.rows import Numbers, split_rows
from gpu_gapcp.formats.sheets.units.names import DAYS, KM, LENGTHS, MINUTES, TIMES, Unit
from gpu_gapcp.formats.sheets.workbooks.grid import UNCOMPUTED, Grid, Stored, Uncomputed
from gpu_gapcp.formats.text import Row, Text, is_number, parse_json, shown
from gpu_gapcp.problem.arrays import road_matrix
from gpu_gapcp.problem.rounding import Floats

_NO_ROAD = ("", "-", "null", "none", "inf", "infinity", "n/a", "na", "#n/a", "x")
# OSRM gives metres and seconds. Each kind has a divisor and the unit that results.
_OSRM_UNITS = {"distances": (1000, KM), "durations": (60, MINUTES)}
_OSRM_SLIP = 100  # OSRM may go this many metres or seconds below zero between stops on one stretch.
_OSRM_NO_ROAD = 999_999_999  # An entry this large stands for no road.
_LARGEST_FLOAT = 1e308
_SAMPLED_ROWS = 200  # So many rows are enough to tell how a file writes its numbers.


@dataclass(frozen=True)
class Matrix:
    values: Floats  # in the order of the sheet's rows
    text: Text
    unit: Unit | None  # if the file tells
    osrm: bool = False


def read_matrices(options: SheetOptions, keys: Sequence[Sequence[str]]) -> dict[str, Matrix]:
    """Return the matrices by kind. An OSRM reply with both supplies the one that has no file.

    `keys` has the stops' names and perhaps their ids; a matrix may be labelled with either.
    """
    texts = {"distances": options.distances, "durations": options.durations}
    found: dict[str, Matrix] = {}
    for kind, text in texts.items():
        if not isinstance(text, Text):
            continue
        if not _is_json(text):
            found[kind] = _csv(text, kind, keys)
            continue
        reply = _osrm_reply(text, kind)
        for table in texts:
            if table == kind or (texts[table] is None and table in reply):
                found[table] = _osrm(text, table, reply[table], keys[0])
    return found


def _is_json(text: Text) -> bool:
    for line in text.lines:
        if line.strip():
            return line.lstrip().startswith("{")
    return False


def _osrm_reply(text: Text, kind: str) -> Any:
    """Parse a reply of OSRM, and fail unless it has a table of this kind."""
    reply = parse_json(text)
    if reply.get("code", "Ok") != "Ok":
        cause = f"OSRM replied {reply['code']}: {reply.get('message', 'no table')}"
        raise text.error(None, cause)
    if kind not in reply:
        raise text.error(None, f"it has no {kind}; ask OSRM for annotations=distance,duration")
    return reply


def _osrm(text: Text, kind: str, rows: Any, labels: Sequence[str]) -> Matrix:
    size = len(labels)
    divisor, unit = _OSRM_UNITS[kind]

    def arc(row_number: int, value: Any) -> float:
        if value is None:
            return math.inf
        if type(value) not in (int, float) or not -_OSRM_SLIP <= value < _LARGEST_FLOAT:
            raise text.error(None, f"row {row_number} of {kind} holds {shown(str(value))}")
        return value if value < _OSRM_NO_ROAD else math.inf

    if not _has_length(rows, size) or not all(_has_length(row, size) for row in rows):
        raise text.error(None, f"{kind} must be {size} by {size}, one for each row of stops")
    arcs = [[arc(number, value) for value in row] for number, row in enumerate(rows, 1)]
    values = np.array(arcs, float)
    _warn_of_negatives(text, kind, values, labels)
    return Matrix(road_matrix(kind, np.maximum(values, 0) / divisor, size), text, unit, osrm=True)


def _has_length(value: Any, length: int) -> bool:
    return isinstance(value, list) and len(value) == length


def _warn_of_negatives(text: Text, kind: str, values: Floats, labels: Sequence[str]) -> None:
    negatives = np.argwhere(values < 0)
    if len(negatives) == 0:
        return
    start, end = negatives[0]
    arc = f"the {kind.removesuffix('s')} from {shown(labels[start])} to {shown(labels[end])}"
    more = f", like {len(negatives) - 1} more" if len(negatives) > 1 else ""
    text.warn(
        None,
        f"{arc} is {values[start, end]:g}, and is taken as 0{more}; "
        f"correct it in the file given to --{kind}",
    )


def _csv(text: Text, kind: str, keys: Sequence[Sequence[str]]) -> Matrix:
    """Read a table that may have titles, a header of stops, and a first column of labels."""
    size = len(keys[0])
    rows, separator = split_rows(text, lambda cells: _fitness(cells, size))
    margin = 0
    if isinstance(text, Grid):  # A table need not begin in column A.
        margin = min(_leading_blanks(cells) for _, cells in rows)
        rows = [(line, cells[margin:]) for line, cells in rows]
    captions, rows = _split_titles(rows, size)
    header, rows = _split_header(text, rows, size)
    label_columns = 1 if _has_labels(rows, size) else 0
    _check_shape(text, header, rows, size, label_columns)

    column_order = None
    if header:
        header_line, names = header
        if label_columns and len(names) > size:
            # The corner above the labels is no stop's name, but it may state the unit.
            captions.append(names[0])
            names = names[1:]
        column_order = _positions(text, [(header_line, name) for name in names if name], keys)
    row_order = None
    if label_columns:
        row_order = _positions(text, [(line, cells[0]) for line, cells in rows], keys)

    entries = [(line, cells[label_columns : label_columns + size]) for line, cells in rows]
    values = _values(text, entries, separator, margin + label_columns)
    values = _in_order_of_stops(values, row_order, column_order)
    unit = _stated_unit(kind, captions)
    return Matrix(road_matrix(kind, values, size), text, unit)


def _fitness(cells: list[str], size: int) -> int:
    """Score a way to split a line. A split that gives a row of the matrix scores highest."""
    # With a semicolon between all its entries, the line was split at its decimal commas.
    if size <= len(cells) <= size + 2 and "".join(cells).count(";") < max(1, size - 1):
        return len(cells)
    return 1 if len(cells) > 1 else 0


def _leading_blanks(cells: list[str]) -> int:
    return next(index for index, cell in enumerate(cells) if cell)


def _split_titles(rows: list[Row], size: int) -> tuple[list[str], list[Row]]:
    """Return the titles, which are spare rows at the top with one cell filled, and the rest."""
    titles: list[str] = []
    # With a single stop, a row of the matrix would look like a title.
    while size > 1 and len(rows) > size:
        _, cells = rows[0]
        filled = [cell for cell in cells if cell]
        if len(filled) != 1:
            break
        titles.append(filled[0])
        rows = rows[1:]
    return titles, rows


def _split_header(text: Text, rows: list[Row], size: int) -> tuple[Row | None, list[Row]]:
    """Return the header, if there is a row to spare for one, and the rows of the stops."""
    if len(rows) == size:
        return None, rows
    if len(rows) == size + 1:
        return rows[0], rows[1:]
    raise text.error(None, f"the matrix has {len(rows)} rows, but there are {size} stops")


def _has_labels(rows: list[Row], size: int) -> bool:
    """Return whether the first column names the stops: it is spare, or it has no numbers."""
    width = max(len(cells) - _leading_blanks(cells[::-1]) for _, cells in rows)
    if width > size:
        return True
    return not any(is_number(cells[0].replace(",", ".")) for _, cells in rows)


def _check_shape(
    text: Text, header: Row | None, rows: list[Row], size: int, label_columns: int
) -> None:
    """Fail unless each row has one entry for each stop."""
    width = label_columns + size
    for line, cells in rows:
        if len(cells) < width or any(cells[width:]):
            entries = len(cells) - label_columns
            raise text.error(line, f"the row has {entries} entries for {size} stops")
    # A plain matrix one too large could pass for one with numbers as labels, but for its diagonal.
    if header and label_columns:
        diagonal = (cells[index] for index, (_, cells) in enumerate([header, *rows]))
        if all(cell and not cell.strip("0.,") for cell in diagonal):
            cause = f"the matrix is {size + 1} by {size + 1}, but there are {size} stops"
            raise text.error(None, cause)


def _in_order_of_stops(
    values: Floats, row_order: list[int] | None, column_order: list[int] | None
) -> Floats:
    """Reorder a matrix by its labels. A side without labels is in the order of the other side."""
    rows = row_order or column_order or range(len(values))
    columns = column_order or rows
    return values[np.ix_(rows, columns)]


def _stated_unit(kind: str, captions: list[str]) -> Unit | None:
    """Return the first unit that a title or the corner cell states."""
    units = TIMES if kind == "durations" else LENGTHS
    for caption in captions:
        unit = read_header(caption).unit(units)
        if unit and unit != DAYS:  # In a title, `Day` is not a unit.
            return unit
    return None


def _positions(
    text: Text, labels: list[tuple[int, str]], keys: Sequence[Sequence[str]]
) -> list[int]:
    """Return where each stop is among the labels, each of which comes with its line."""
    names = [label for _, label in labels]
    # The stops' names or their ids are used, whichever match more of the labels.
    stops = max(keys, key=lambda candidates: len(set(candidates) & set(names)))
    if sorted(names) != sorted(stops):
        if _is_numbering(names, len(stops)):
            return list(range(len(stops)))
        names = [name.casefold() for name in names]
        stops = [stop.casefold() for stop in stops]
    known = set(stops)
    position: dict[str, int] = {}
    for index, (line, label) in enumerate(labels):
        name = names[index]
        if name not in known or name in position:
            cause = "is there twice" if name in position else "is not one of the stops"
            advice = f"the matrix needs {len(stops)} rows and columns"
            raise text.error(line, f"{shown(label)} {cause}; {advice}")
        position[name] = index
    missing = known - position.keys()
    if missing:
        first_line = labels[0][0] if labels else None
        raise text.error(first_line, f"stop {shown(min(missing))} is not in the matrix")
    return [position[stop] for stop in stops]


def _is_numbering(names: list[str], size: int) -> bool:
    """Return whether labels only count from 0 or from 1, as those of a data frame do."""
    numbers = [str(number) for number in range(size + 1)]
    return names in (numbers[:-1], numbers[1:])


def _values(text: Text, rows: list[Row], separator: str, first_column: int) -> Floats:
    """Read the entries. `first_column` is where they begin in the file, for messages."""
    sample = (cell for _, cells in rows[:_SAMPLED_ROWS] for cell in cells)
    typed = (cell for cell in sample if not isinstance(cell, Stored))
    numbers = Numbers(separator, typed)

    def plain(line: int, column: int, cell: str) -> str:
        if isinstance(cell, Stored):
            return cell
        if isinstance(cell, Uncomputed):
            raise text.error((line, column), UNCOMPUTED)
        if cell.lower() in _NO_ROAD:
            return "inf"
        return numbers.plain(text, (line, column), "entry", cell)

    matrix = np.empty((len(rows), len(rows)))
    for index, (line, cells) in enumerate(rows):
        # Most rows are plain numbers, which need no look at each cell.
        if not _is_plain(cells, separator):
            cells = [plain(line, column, cell) for column, cell in enumerate(cells, first_column)]
        matrix[index] = text.arcs(line, cells, first_column)
    return matrix


def _is_plain(cells: list[str], separator: str) -> bool:
    """Return whether every cell is filled, and has only digits and decimal points."""
    joined = "".join(cells)
    if separator != ";":  # In a file with semicolons, a point may group thousands.
        joined = joined.replace(".", "")
    return all(cells) and joined.isdigit()
