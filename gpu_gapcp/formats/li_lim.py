"""Li and Lim's text format for pickup and delivery with time windows."""

from typing import NamedTuple

import numpy as np

from gpu_gapcp.formats.text import Row, Text, is_number
from gpu_gapcp.problem.instance import Instance
from gpu_gapcp.problem.rounding import Floats

_COLUMNS = ("x", "y", "demand", "ready time", "due date", "service time")
_SIGNED_COLUMNS = ("x", "y", "demand")  # A delivery has a negative demand.
_FLEET_LENGTH = 3
_ROW_LENGTH = 9  # A row has the task's number, then `_COLUMNS`, and then the two partners.
_LINES_TO_SEARCH = 20


class _Partners(NamedTuple):
    """A delivery names its pickup, and a pickup names its delivery. The other number is 0."""

    pickup: int
    delivery: int


def looks_like_li_lim(text: Text) -> bool:
    """Look for a line of vehicles, capacity and speed, and then a row of nine numbers."""
    rows = [line.split() for line in text.lines[:_LINES_TO_SEARCH] if line.strip()]
    if [len(row) for row in rows[:2]] != [_FLEET_LENGTH, _ROW_LENGTH]:
        return False
    return all(is_number(word) for word in rows[0] + rows[1])


def parse_li_lim(text: Text, rounding: str | None) -> Instance:
    fleet_row, *rows = text.words()
    fleet_line, fleet = fleet_row
    vehicles, capacity, speed = fleet
    text.check_size(len(rows))
    # Some of the published files give the speed as 0.
    if text.number(fleet_line, "the speed", speed) not in (0, 1):
        raise text.error(fleet_line, f"the speed must be 1, not {speed}")
    table, partners = _read_tasks(text, rows)
    loads = table[:, 2]
    if loads[0] != 0 or any(partners[0]):
        depot_line, _ = rows[0]
        raise text.error(depot_line, "the first row is the depot, which has no load or partner")
    for node, (line, _) in enumerate(rows[1:], 1):
        _check_pairing(text, line, node, partners, loads)
    return Instance(
        table[:, :2],
        demands=np.maximum(0, -loads),
        pickups=np.maximum(0, loads),
        shipments=[(node, delivery) for node, (_, delivery) in enumerate(partners) if delivery],
        time_windows=table[:, 3:5],
        service_times=table[:, 5],
        vehicles=text.whole(fleet_line, "the number of vehicles", vehicles, 1),
        capacity=text.number(fleet_line, "the capacity", capacity),
        rounding=rounding or "exact",
        name=text.path.stem,
    )


def _read_tasks(text: Text, rows: list[Row]) -> tuple[Floats, list[_Partners]]:
    """Return the values of `_COLUMNS` and the partners for each node, beginning with the depot."""
    table = []
    partners = []
    for node, (line, words) in enumerate(rows):
        if len(words) != _ROW_LENGTH:
            cause = f"a task's row has {_ROW_LENGTH} values, but this has {len(words)}"
            raise text.error(line, cause)
        number, *cells, pickup_word, delivery_word = words
        if text.whole(line, "the task's number", number) != node:
            raise text.error(line, f"expected task {node}, found {number}")
        values = []
        for column, cell in zip(_COLUMNS, cells, strict=True):
            least = -np.inf if column in _SIGNED_COLUMNS else 0
            values.append(text.number(line, f"the {column}", cell, least))
        table.append(values)
        pickup = text.whole(line, "the number of a task", pickup_word)
        delivery = text.whole(line, "the number of a task", delivery_word)
        partners.append(_Partners(pickup, delivery))
    return np.array(table), partners


def _check_pairing(
    text: Text, line: int, node: int, partners: list[_Partners], loads: Floats
) -> None:
    """Fail unless a task and its partner name each other and move the same load."""
    pickup, delivery = partners[node]
    if bool(pickup) == bool(delivery):
        raise text.error(line, "a task must name either its pickup or its delivery")
    other = pickup or delivery
    if other >= len(partners):
        raise text.error(line, f"there is no task {other}; the file may be cut off")
    is_pickup = delivery != 0
    if is_pickup:
        expected = _Partners(pickup=node, delivery=0)
    else:
        expected = _Partners(pickup=0, delivery=node)
    if partners[other] != expected:
        raise text.error(line, f"task {node} names task {other}, which does not name it back")
    if loads[node] != -loads[other] or (is_pickup and loads[node] < 0):
        raise text.error(line, f"tasks {node} and {other} must pick up a load and deliver it")
