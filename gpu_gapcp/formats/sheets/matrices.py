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
from gpu_gapcp.formats.sheets.workbooks.grid import Grid, Stored
from gpu_gapcp.formats.text import Row, Text, is_number, parse_json, shown
from gpu_gapcp.problem.arrays import road_matrix
from gpu_gapcp.problem.rounding import Floats

_NO_ROAD = ("", "-", "null", "none", "inf", "infinity", "n/a", "na", "#n/a", "x")
_OSRM_UNITS = {"distances": (1000, KM), "durations": (60, MINUTES)}  # from metres and seconds
_OSRM_SLIP = 100  # metres or seconds that OSRM may go below zero between stops on one stretch


@dataclass(frozen=True)
class Matrix:
    values: Floats  # in the order of the sheet's rows
    text: Text
    unit: Unit | None  # if the file tells
    osrm: bool = False


def read_matrices(options: SheetOptions, keys: Sequence[Sequence[str]]) -> dict[str, Matrix]:
    """The matrices by kind. An OSRM reply with both supplies the one that has no file.

    `keys` has the stops' names and perhaps their ids; a matrix may be labelled with either.
    """
    texts = {"distances": options.distances, "durations": options.durations}
    found: dict[str, Matrix] = {}
    for kind, text in texts.items():
        if not isinstance(text, Text):
            continue
        if not next(filter(None, map(str.strip, text.lines)), "").startswith("{"):
            found[kind] = _csv(text, kind, keys)
            continue
        reply = parse_json(text)
        if reply.get("code", "Ok") != "Ok":
            cause = f"OSRM replied {reply['code']}: {reply.get('message', 'no table')}"
            raise text.error(None, cause)
        if kind not in reply:
            raise text.error(None, f"it has no {kind}; ask OSRM for annotations=distance,duration")
        for table in texts:
            if table == kind or (texts[table] is None and table in reply):
                found[table] = _osrm(text, table, reply[table], keys[0])
    return found


def _osrm(text: Text, kind: str, rows: Any, labels: Sequence[str]) -> Matrix:
    size, (divisor, unit) = len(labels), _OSRM_UNITS[kind]

    def arc(row: int, value: Any) -> float:
        if value is None:
            return math.inf
        if type(value) not in (int, float) or not -_OSRM_SLIP <= value < 1e308:
            raise text.error(None, f"row {row + 1} of {kind} holds {shown(str(value))}")
        return value if value < 999_999_999 else math.inf

    rows = rows if isinstance(rows, list) else []
    if len(rows) != size or any(not isinstance(x, list) or len(x) != size for x in rows):
        raise text.error(None, f"{kind} must be {size} by {size}, one for each row of stops")
    values = np.array([[arc(i, x) for x in row] for i, row in enumerate(rows)], float)
    negative = np.argwhere(values < 0)
    if len(negative):
        i, j = negative[0]
        more = f", like {len(negative) - 1} more" if len(negative) > 1 else ""
        text.warn(
            None,
            f"the {kind[:-1]} from {shown(labels[i])} to {shown(labels[j])} is {values[i, j]:g}, "
            f"and is taken as 0{more}; correct it in the file given to --{kind}",
        )
    return Matrix(road_matrix(kind, np.maximum(values, 0) / divisor, size), text, unit, osrm=True)


def _csv(text: Text, kind: str, keys: Sequence[Sequence[str]]) -> Matrix:
    size, captions = len(keys[0]), []

    def fitness(cells: list[str]) -> int:
        fits = size <= len(cells) <= size + 2 and "".join(cells).count(";") < max(1, size - 1)
        return len(cells) if fits else len(cells) > 1

    rows, separator = split_rows(text, fitness)
    margin = 0
    if isinstance(text, Grid):  # a table need not begin in column A
        margin = min(next(k for k, x in enumerate(cells) if x) for _, cells in rows)
        rows = [(line, cells[margin:]) for line, cells in rows]
    while len(rows) > size and sum(map(bool, rows[0][1])) == 1 < size:
        captions.append("".join(rows.pop(0)[1]))  # a title
    if len(rows) not in (size, size + 1):
        raise text.error(None, f"the matrix has {len(rows)} rows, but there are {size} stops")
    header, rows = (rows[0], rows[1:]) if len(rows) > size else (None, rows)
    width = max(len(cells) - next(i for i, x in enumerate(cells[::-1]) if x) for _, cells in rows)
    labelled = width > size or not any(is_number(cells[0].replace(",", ".")) for _, cells in rows)
    for line, cells in rows:
        if len(cells) < size + labelled or any(cells[size + labelled :]):
            raise text.error(line, f"the row has {len(cells) - labelled} entries for {size} stops")

    # A plain matrix one too large could pass for one with numbers as labels, but for its diagonal.
    if (
        header
        and labelled
        and all(x[k].strip("0.,") == "" and x[k] for k, (_, x) in enumerate([header, *rows]))
    ):
        raise text.error(
            None, f"the matrix is {size + 1} by {size + 1}, but there are {size} stops"
        )

    down = across = None
    if header:
        header_line, names = header
        if labelled and len(names) > size:
            # The corner above the labels is no stop's name, but it may state the unit.
            captions.append(names[0])
            names = names[1:]
        across = _positions(text, [(header_line, name) for name in names if name], keys)
    if labelled:
        down = _positions(text, [(line, cells[0]) for line, cells in rows], keys)
    rows = [(line, cells[labelled : labelled + size]) for line, cells in rows]
    values = _values(text, rows, separator, margin + labelled)
    values = values[np.ix_(down or across or range(size), across or down or range(size))]
    units = (read_header(x).unit(TIMES if kind == "durations" else LENGTHS) for x in captions)
    unit = next((x for x in units if x and x != DAYS), None)  # `Day` is no unit in a title
    return Matrix(road_matrix(kind, values, size), text, unit)


def _positions(
    text: Text, labels: list[tuple[int, str]], keys: Sequence[Sequence[str]]
) -> list[int]:
    """Where each stop is among the labels."""
    names = [label for _, label in labels]
    ids = max(keys, key=lambda ids: len(set(ids) & set(names)))
    if sorted(names) != sorted(ids):
        if names in ([str(i + first) for i in range(len(ids))] for first in (0, 1)):
            return list(range(len(ids)))  # a data frame's own numbering
        names, ids = [x.casefold() for x in names], [x.casefold() for x in ids]
    known = set(ids)
    position: dict[str, int] = {}
    for index, ((line, label), name) in enumerate(zip(labels, names, strict=True)):
        if name not in known or name in position:
            cause = "is there twice" if name in position else "is not one of the stops"
            raise text.error(
                line, f"{shown(label)} {cause}; the matrix needs {len(ids)} rows and columns"
            )
        position[name] = index
    if missing := known - position.keys():
        raise text.error(
            labels[0][0] if labels else None, f"stop {shown(min(missing))} is not in the matrix"
        )
    return [position[name] for name in ids]


def _values(text: Text, rows: list[Row], separator: str, left: int) -> Floats:
    typed = (x for _, cells in rows[:200] for x in cells if not isinstance(x, Stored))
    numbers, matrix = Numbers(text, separator, typed), np.empty((len(rows), len(rows)))

    def plain(line: int, column: int, cell: str) -> str:
        if isinstance(cell, Stored):
            return cell
        return "inf" if cell.lower() in _NO_ROAD else numbers.plain((line, column), "entry", cell)

    for row, (line, cells) in zip(matrix, rows, strict=True):
        # Most rows are plain numbers, which need no look at each cell.
        joined = "".join(cells)
        if not (all(cells) and (joined if separator == ";" else joined.replace(".", "")).isdigit()):
            cells = [plain(line, k, x) for k, x in enumerate(cells, left)]
        row[:] = text.arcs(line, cells, left)
    return matrix
