"""Li and Lim's text format for pickup and delivery with time windows."""

import numpy as np

from gpu_gapcp.formats.text import Text, is_number
from gpu_gapcp.problem.instance import Instance

_COLUMNS = ("x", "y", "demand", "ready time", "due date", "service time")


def looks_like_li_lim(text: Text) -> bool:
    """A line of vehicles, capacity and speed, and then rows of nine numbers."""
    rows = [words for line in text.lines[:20] if (words := line.split())][:2]
    return list(map(len, rows)) == [3, 9] and all(is_number(x) for row in rows for x in row)


def parse_li_lim(text: Text, rounding: str | None) -> Instance:
    (top, fleet), *body = text.words()
    text.check_size(len(body))
    # Some of the published files give the speed as 0.
    if text.number(top, "the speed", fleet[2]) not in (0, 1):
        raise text.error(top, f"the speed must be 1, not {fleet[2]}")
    rows, ends = [], []
    for node, (line, words) in enumerate(body):
        if len(words) != 9:
            raise text.error(line, f"a task's row has 9 values, but this has {len(words)}")
        if text.whole(line, "the task's number", words[0]) != node:
            raise text.error(line, f"expected task {node}, found {words[0]}")
        cells = enumerate(zip(_COLUMNS, words[1:], strict=False))
        rows.append(
            [text.number(line, f"the {x}", y, -np.inf if k < 3 else 0) for k, (x, y) in cells]
        )
        ends.append(tuple(text.whole(line, "the number of a task", x) for x in words[7:]))
    table = np.array(rows)
    if table[0, 2] or any(ends[0]):
        raise text.error(body[0][0], "the first row is the depot, which has no load or partner")
    for node, (pickup, delivery) in enumerate(ends[1:], 1):
        line, other, load = body[node][0], pickup or delivery, table[node, 2]
        if bool(pickup) == bool(delivery):
            raise text.error(line, "a task must name either its pickup or its delivery")
        if other >= len(ends):
            raise text.error(line, f"there is no task {other}; the file may be cut off")
        if ends[other] != ((0, node) if pickup else (node, 0)):
            raise text.error(line, f"task {node} names task {other}, which does not name it back")
        if load != -table[other, 2] or (delivery and load < 0):
            raise text.error(line, f"tasks {node} and {other} must pick up a load and deliver it")
    return Instance(
        table[:, :2],
        demands=np.maximum(0, -table[:, 2]),
        pickups=np.maximum(0, table[:, 2]),
        shipments=[(node, delivery) for node, (_, delivery) in enumerate(ends) if delivery],
        time_windows=table[:, 3:5],
        service_times=table[:, 5],
        vehicles=text.whole(top, "the number of vehicles", fleet[0], 1),
        capacity=text.number(top, "the capacity", fleet[1]),
        rounding=rounding or "exact",
        name=text.path.stem,
    )
