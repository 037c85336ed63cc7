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
    """Many sheets have a `Shipment no` that is only each row's id."""
    words = set(plain_words(column.title)) - {"id", "no", "nr", "number", "ref", "name"}
    counts = Counter(x.casefold() for x in column.cells if x.lower() not in NO_TIME)
    return bool(words) and words <= STOP_RULES["shipment"] and 2 in counts.values()


def tells_pickups(table: Table) -> bool:
    """Whether a column holds their loads, or says that a row is one."""
    typed = (x for x in table.columns if "type" in x.header.matches)
    words = [*(x.title for x in table.columns), *(y for x in typed for y in set(x.cells))]
    return any("pickup" in read_header(word).matches for word in words)


def read_shipments(
    sheet: Sheet, demands: Floats, pickups: Floats, typed: list[int]
) -> list[list[int]]:
    """The rows of each. Those that are `typed` as pickups have had their loads moved there."""
    rows: dict[str, list[int]] = defaultdict(list)
    for row, cell in enumerate(
        sheet.columns["shipment"].cells if "shipment" in sheet.columns else ()
    ):
        rows[cell.casefold()] += [row] * (cell.lower() not in NO_TIME)
    found = []
    for own in filter(None, rows.values()):
        name = f"shipment {shown(sheet.columns['shipment'].cells[own[0]])}"
        if len(own) > 2:
            cause = f"{name} is on {len(own)} rows; give each pickup and its delivery their own"
            raise sheet.error(own[2], cause)
        if len(own) == 1:
            sheet.warn(own[0], f"{name} has no other row, so this is an ordinary stop")
            continue
        taking = [row for row in own if row in typed or pickups[row].any()]
        taking = taking or [row for row in own if not demands[row].any()]
        if len(taking) != 1:
            remedy = "give one row a load to pick up, or the type `pickup`"
            raise sheet.error(own[1], f"{name} needs one pickup and one delivery; {remedy}")
        pickup, delivery = own if own[0] in taking else own[::-1]
        out, back = demands[delivery], pickups[pickup]
        if demands[pickup].any() or (out * back * (out != back)).any():
            raise sheet.error(own[1], f"{name} must deliver just what it picks up")
        found.append([pickup, delivery])
    sheet.read_as["shipment"] = f"{len(found)} pickups, each with its delivery"
    return found
