"""Solomon's text format, which Gehring and Homberger's instances also use."""

from itertools import dropwhile, pairwise

import numpy as np

from gpu_gapcp.formats.text import Row, Text, is_number
from gpu_gapcp.problem.instance import Instance

_COLUMNS = ("x", "y", "demand", "ready time", "due date", "service time")
_SIGNED_COLUMNS = ("x", "y")
_ROW_LENGTH = 1 + len(_COLUMNS)  # A row begins with the customer's number.
_LINES_TO_SEARCH = 200


def looks_like_solomon(text: Text) -> bool:
    """Look for the block on vehicles. A table of customers without it is read as a sheet."""
    lines = [line.upper().split() for line in text.lines[:_LINES_TO_SEARCH]]
    return ["VEHICLE"] in lines or ["NUMBER", "CAPACITY"] in lines


def parse_solomon(text: Text, rounding: str | None) -> Instance:
    lines = [(line, words) for line, words in text.words() if not words[0].startswith("#")]
    first_words = [words[0].upper() for _, words in lines]
    if "NUMBER" not in first_words[:-1]:
        raise text.error(None, "the NUMBER and CAPACITY of the vehicles are missing")
    fleet_index = first_words.index("NUMBER") + 1
    vehicles, capacity = _read_fleet(text, lines[fleet_index])

    rows = _customer_rows(lines[fleet_index + 1 :])
    if not rows:
        last_line, _ = lines[-1]
        raise text.error(last_line, "the file ends before the depot's row")
    text.check_size(len(rows))
    table = np.array(_read_customers(text, rows))
    demands = table[:, 2]
    if demands[0] != 0:
        depot_line, _ = rows[0]
        raise text.error(depot_line, "the first row is the depot, whose demand must be 0")
    return Instance(
        table[:, :2],
        demands=demands,
        time_windows=table[:, 3:5],
        service_times=table[:, 5],
        capacity=capacity,
        vehicles=vehicles,
        rounding=rounding or "dimacs",
        name=_title(lines[:fleet_index]) or text.path.stem,
    )


def _read_fleet(text: Text, row: Row) -> tuple[int, float]:
    """Return the number of vehicles and their capacity."""
    line, words = row
    if len(words) != 2:
        raise text.error(line, "expected two numbers: the vehicles and their capacity")
    vehicles = text.whole(line, "the number of vehicles", words[0], 1)
    capacity = text.number(line, "the capacity", words[1])
    return vehicles, capacity


def _customer_rows(lines: list[Row]) -> list[Row]:
    """Drop the headings above the table of customers, and an `EOF` below it."""
    rows = list(dropwhile(_is_heading, lines))
    if rows:
        _, last_words = rows[-1]
        if last_words == ["EOF"]:
            rows.pop()
    return rows


def _is_heading(row: Row) -> bool:
    _, words = row
    return words[0].upper().startswith("CUST")


def _read_customers(text: Text, rows: list[Row]) -> list[list[float]]:
    """Return the values of `_COLUMNS` for each node, beginning with the depot."""
    # Some copies of Solomon's files count from 1.
    _, depot_words = rows[0]
    first_number = 1 if depot_words[0] == "1" else 0
    table = []
    for expected, (line, words) in enumerate(rows, first_number):
        if len(words) != _ROW_LENGTH:
            cause = f"a customer's row has {_ROW_LENGTH} values, but this has {len(words)}"
            raise text.error(line, cause)
        if text.whole(line, "the customer number", words[0]) != expected:
            raise text.error(line, f"expected customer {expected}, found {words[0]}")
        values = []
        for column, word in zip(_COLUMNS, words[1:], strict=True):
            least = -np.inf if column in _SIGNED_COLUMNS else 0
            values.append(text.number(line, f"the {column}", word, least))
        table.append(values)
    return table


def _title(lines: list[Row]) -> str | None:
    """Return the line above `VEHICLE`, which names the instance unless it begins with a number."""
    for (_, above), (_, words) in pairwise(lines):
        if words[0].upper() == "VEHICLE":
            return None if is_number(above[0]) else " ".join(above)
    return None
