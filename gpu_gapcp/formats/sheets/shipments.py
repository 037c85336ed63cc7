"""A column of shipments: a pickup and its delivery are two rows with the same entry there."""

from collections import Counter, defaultdict

from gpu_gapcp.formats.sheets.cells import NO_TIME
from gpu_gapcp.formats.sheets.headers import plain_words, read_header
from gpu_gapcp.formats.sheets.sheet import Sheet
from gpu_gapcp.formats.sheets.table import Column, Table
from gpu_gapcp.formats.sheets.vocabulary import STOP_RULES
from gpu_gapcp.formats.text import shown
from gpu_gapcp.problem.rounding import Floats


def may_pair(column: Column) -> bool:
    """Return whether a column may pair rows. A `Shipment no` is often only each row's id."""
    words = set(plain_words(column.title)) - {"id", "no", "nr", "number", "ref", "name"}
    counts = Counter(x.casefold() for x in column.cells if x.lower() not in NO_TIME)
    return bool(words) and words <= STOP_RULES["shipment"] and 2 in counts.values()


def tells_pickups(table: Table) -> bool:
    """Whether a column holds their loads, or says that a row is one."""
    typed = (x for x in table.columns if "type" in x.header.matches)
    words = [*(x.title for x in table.columns), *(y for x in typed for y in set(x.cells))]
    return any("pickup" in read_header(word).matches for word in words)


def read_shipments(
    sheet: Sheet, demands: Floats, pickups: Floats, marked: list[int]
) -> list[list[int]]:
    """Return the pickup's row and the delivery's row of each shipment.

    `marked` has the rows whose type is `pickup`. Their loads must be in `pickups` already.
    """
    cells = sheet.columns["shipment"].cells if "shipment" in sheet.columns else []
    rows_by_name: dict[str, list[int]] = defaultdict(list)
    for row, cell in enumerate(cells):
        if cell.lower() not in NO_TIME:
            rows_by_name[cell.casefold()].append(row)
    shipments = []
    for rows in rows_by_name.values():
        name = f"shipment {shown(cells[rows[0]])}"
        if len(rows) > 2:
            cause = f"{name} is on {len(rows)} rows; give each pickup and its delivery their own"
            raise sheet.error(rows[2], cause)
        if len(rows) == 1:
            sheet.warn(rows[0], f"{name} has no other row, so this is an ordinary stop")
            continue
        candidates = [row for row in rows if row in marked or pickups[row].any()]
        if not candidates:
            candidates = [row for row in rows if not demands[row].any()]
        if len(candidates) != 1:
            remedy = "give one row a load to pick up, or the type `pickup`"
            raise sheet.error(rows[1], f"{name} needs one pickup and one delivery; {remedy}")
        pickup, delivery = rows if rows[0] in candidates else rows[::-1]
        # The load may be given at either end. Where both give it, they must agree.
        both_given = (demands[delivery] != 0) & (pickups[pickup] != 0)
        if demands[pickup].any() or (demands[delivery] != pickups[pickup])[both_given].any():
            raise sheet.error(rows[1], f"{name} must deliver just what it picks up")
        shipments.append([pickup, delivery])
    sheet.read_as["shipment"] = f"{len(shipments)} pickups, each with its delivery"
    return shipments
