"""Solomon's text format, which Gehring and Homberger's instances also use."""

import numpy as np

from gpu_gapcp.formats.text import Text, is_number
from gpu_gapcp.problem.instance import Instance

_COLUMNS = ("x", "y", "demand", "ready time", "due date", "service time")


def looks_like_solomon(text: Text) -> bool:
    heads = [line.upper().split() for line in text.lines[:200]]
    # The table of customers alone, without the block on vehicles, is read as a sheet.
    return ["VEHICLE"] in heads or ["NUMBER", "CAPACITY"] in heads


def parse_solomon(text: Text, rounding: str | None) -> Instance:
    lines = [(i, words) for i, words in text.words() if not words[0].startswith("#")]
    heads = [words[0].upper() for _, words in lines]
    if "NUMBER" not in heads[:-1]:
        raise text.error(None, "the NUMBER and CAPACITY of the vehicles are missing")
    at = heads.index("NUMBER") + 1
    line, fleet = lines[at]
    if len(fleet) != 2:
        raise text.error(line, "expected two numbers: the vehicles and their capacity")
    vehicles = text.whole(line, "the number of vehicles", fleet[0], 1)
    capacity = text.number(line, "the capacity", fleet[1])

    body = lines[at + 1 :]
    while body and body[0][1][0].upper().startswith("CUST"):
        body = body[1:]
    if body and body[-1][1] == ["EOF"]:
        body.pop()
    if not body:
        raise text.error(lines[-1][0], "the file ends before the depot's row")
    text.check_size(len(body))

    # Some copies of Solomon's files count from 1.
    first = 1 if body[0][1][0] == "1" else 0
    rows = []
    for expected, (line, words) in enumerate(body, first):
        if len(words) != 7:
            raise text.error(line, f"a customer's row has 7 values, but this has {len(words)}")
        if text.whole(line, "the customer number", words[0]) != expected:
            raise text.error(line, f"expected customer {expected}, found {words[0]}")
        rows.append(
            [
                text.number(line, f"the {what}", word, -np.inf if what in "xy" else 0)
                for what, word in zip(_COLUMNS, words[1:], strict=True)
            ]
        )
    table = np.array(rows)
    if table[0, 2]:
        raise text.error(body[0][0], "the first row is the depot, whose demand must be 0")
    titled = "VEHICLE" in heads[1:at] and not is_number(heads[heads.index("VEHICLE", 1) - 1])
    return Instance(
        table[:, :2],
        demands=table[:, 2],
        time_windows=table[:, 3:5],
        service_times=table[:, 5],
        capacity=capacity,
        vehicles=vehicles,
        rounding=rounding or "dimacs",
        name=" ".join(lines[heads.index("VEHICLE", 1) - 1][1]) if titled else text.path.stem,
    )
