"""Road matrices for a sheet of stops: CSV, or the reply of OSRM's table service."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from gpu_gapcp.formats.sheets import Numbers, Row, split_rows
from gpu_gapcp.formats.solutions import parse_json
from gpu_gapcp.formats.text import Text, is_number, read_text, shown
from gpu_gapcp.problem.rounding import Floats

_NO_ROAD = ("", "-", "null", "none", "inf", "infinity", "n/a", "na", "#n/a", "x")
# OSRM gives metres and seconds; sheets are in kilometres and minutes.
_OSRM_UNITS = {"distances": 1000, "durations": 60}


def read_matrices(
    distances: str | Path | None,
    durations: str | Path | None,
    keys: Sequence[Sequence[str]],
    encoding: str | None,
) -> tuple[dict[str, Floats], bool]:
    """The matrices by kind, in the order of the stops, and whether distances came from OSRM.

    `keys` has the stops' names and perhaps their ids; a matrix may be labelled with either.
    An OSRM reply that has both kinds supplies the one for which no file is given.
    """
    named: dict[str, Floats] = {}
    spare: dict[str, Floats] = {}
    from_osrm = set()
    for kind, path in (("distances", distances), ("durations", durations)):
        if path is None:
            continue
        text = read_text(path, encoding)
        if not next(line for line in text.lines if line.strip()).lstrip().startswith("{"):
            named[kind] = _csv(text, keys)
            from_osrm.discard(kind)
            continue
        tables = _osrm(text, len(keys[0]))
        if kind not in tables:
            raise text.error(None, f"it has no {kind}; ask OSRM for annotations=distance,duration")
        from_osrm |= tables.keys() - named.keys()
        named[kind], spare = tables[kind], spare | tables
    return spare | named, "distances" in from_osrm


def _osrm(text: Text, size: int) -> dict[str, Floats]:
    reply = parse_json(text)
    if reply.get("code", "Ok") != "Ok":
        raise text.error(None, f"OSRM replied {reply['code']}: {reply.get('message', 'no table')}")

    def arc(kind: str, row: int, value: Any) -> float:
        if value is None:
            return math.inf
        if type(value) not in (int, float) or not 0 <= value < 1e308:
            raise text.error(None, f"row {row + 1} of {kind} holds {shown(str(value))}")
        return value / _OSRM_UNITS[kind] if value < 999_999_999 else math.inf

    tables = {}
    for kind in _OSRM_UNITS.keys() & reply.keys():
        rows = reply[kind] if isinstance(reply[kind], list) else []
        if len(rows) != size or any(not isinstance(x, list) or len(x) != size for x in rows):
            raise text.error(None, f"{kind} must be {size} by {size}, one for each row of stops")
        tables[kind] = np.array([[arc(kind, i, x) for x in row] for i, row in enumerate(rows)])
    return tables


def _csv(text: Text, keys: Sequence[Sequence[str]]) -> Floats:
    size = len(keys[0])
    rows, separator = split_rows(
        text, lambda cells: len(cells) * (size <= len(cells) <= size + 2) or (len(cells) > 1)
    )
    while len(rows) > size and sum(map(bool, rows[0][1])) == 1 < size:
        rows = rows[1:]  # a title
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
        names = header[1][labelled and (len(header[1]) > size) :]
        across = _positions(text, [(header[0], name) for name in names if name], keys)
    if labelled:
        down = _positions(text, [(line, cells[0]) for line, cells in rows], keys)
    rows = [(line, cells[labelled : labelled + size]) for line, cells in rows]
    values = _values(text, rows, separator)
    return values[np.ix_(down or across or range(size), across or down or range(size))]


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
            fault = "is there twice" if name in position else "is not one of the stops"
            raise text.error(
                line, f"{shown(label)} {fault}; the matrix needs {len(ids)} rows and columns"
            )
        position[name] = index
    if absent := known - position.keys():
        raise text.error(
            labels[0][0] if labels else None, f"stop {shown(min(absent))} is not in the matrix"
        )
    return [position[name] for name in ids]


def _values(text: Text, rows: list[Row], separator: str) -> Floats:
    numbers = Numbers(text, separator, (cell for _, cells in rows[:200] for cell in cells))
    matrix = np.empty((len(rows), len(rows)))
    for row, (line, cells) in zip(matrix, rows, strict=True):
        # Most rows are plain numbers, which need no look at each cell.
        joined = "".join(cells)
        if not (all(cells) and (joined if separator == ";" else joined.replace(".", "")).isdigit()):
            cells = [
                "inf" if x.lower() in _NO_ROAD else numbers.plain(line, "entry", x) for x in cells
            ]
        row[:] = text.arcs(line, cells)
    return matrix
