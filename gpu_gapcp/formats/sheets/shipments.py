"""A column of shipments: a pickup and its delivery are two rows with the same entry there."""

from gpu_gapcp.formats.sheets.evidence import rows_by_cell
from gpu_gapcp.formats.sheets.sheet import Sheet
from gpu_gapcp.formats.text import shown
from gpu_gapcp.problem.rounding import Floats
from gpu_gapcp.problem.wording import count_text


def read_shipments(
    sheet: Sheet, demands: Floats, pickups: Floats, marked: list[int]
) -> list[list[int]]:
    """Return the pickup's row and the delivery's row of each shipment.

    `marked` has the rows whose type is `pickup`. Their loads must be in `pickups` already.
    """
    column = sheet.columns.get("shipment")
    if column is None:
        return []
    shipments = []
    for rows in rows_by_cell(column).values():
        name = f"shipment {shown(column.cells[rows[0]])}"
        if len(rows) > 2:
            cause = f"{name} is on {len(rows)} rows; give each pickup and its delivery their own"
            raise sheet.error(rows[2], cause)
        if len(rows) == 1:
            # Under a header such as `Order`, an ordinary stop has an entry too.
            if column in sheet.chosen or "shipment" in sheet.fits(column):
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
    sheet.read_as["shipment"] = f"{count_text(len(shipments), 'pickup')}, each with its delivery"
    return shipments
