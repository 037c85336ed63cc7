"""Brings the other layouts that people use into the usual one, which has a row for each place."""

from dataclasses import replace

from gpu_gapcp.formats.sheets import addresses, places, vocabulary
from gpu_gapcp.formats.sheets.cell_types import is_open_end
from gpu_gapcp.formats.sheets.cells import is_blank, is_nothing, is_time_of_day, point, quantity
from gpu_gapcp.formats.sheets.headers import STRANGE, fits
from gpu_gapcp.formats.sheets.schema import PICKUP_FIELDS, SHIPMENTS
from gpu_gapcp.formats.sheets.sheet import Sheet
from gpu_gapcp.formats.sheets.table import Column
from gpu_gapcp.formats.sheets.units.names import HHMM, LENGTHS, MMSS, TIMES
from gpu_gapcp.formats.sheets.vocabulary import word_set
from gpu_gapcp.formats.sheets.workbooks.grid import Stored
from gpu_gapcp.formats.text import Text, is_number, shown

_AXES = ("longitude", "latitude", "x", "y")
_DEPOT = word_set(vocabulary.DEPOT)
_OF_DELIVERY = word_set(vocabulary.DELIVERY)


def has_two_places(sheet: Sheet) -> bool:
    """Tell whether each row has the coordinates of a pickup beside those of a delivery."""
    if any(meaning.startswith("pickup_") for meaning, _ in sheet.choices):
        return True
    meanings = set()
    for column in sheet.table.columns:
        own = fits(column.title, SHIPMENTS, STRANGE)
        holds = (x for x in own if column.share(SHIPMENTS[x].type.holds))
        meanings.add(next(holds, None))
        if sheet.options.map:
            meanings.add(addresses.meaning_among(own))
    return any(
        {x, f"pickup_{x}"} <= meanings
        for x in ("latitude", "x", "coordinates", "address", "street")
    )


def take_pickups(sheet: Sheet) -> bool:
    """Of two places on a row, if one is called the delivery, the other is the pickup."""
    pickups = {}
    for axis in ("latitude", "longitude"):
        both = [x for x in sheet.table.columns if axis in sheet.fits(x) and x.share(quantity)]
        others = [column for column in both if not column.header.all_words & _OF_DELIVERY]
        if (len(both), len(others)) != (2, 1) or others[0].header.all_words & _DEPOT:
            return False
        pickups[f"pickup_{axis}"] = others[0]
    named = {title for _, title in sheet.choices}
    if named.isdisjoint(column.title for column in pickups.values()):
        sheet.columns |= pickups
    return bool(sheet.columns)


def split_points(sheet: Sheet) -> None:
    """Make two columns of each that has both coordinates."""
    for meaning in [x for x in sheet.columns if x.endswith("coordinates")]:
        column = sheet.columns.pop(meaning)
        pairs = [("", "") if is_blank(cell) else point(cell) for cell in column.cells]
        if None in pairs:
            row = pairs.index(None)
            cause = f"{shown(column.cells[row])} in {column} is not a point like 51.45, -2.57"
            raise sheet.error(row, cause, column)
        for side, axis in enumerate(_axes_in(column)):
            name = meaning.replace("coordinates", axis)
            sheet.columns[name] = replace(column, cells=[pair[side] for pair in pairs if pair])
            sheet.read_as[name] = ("the first number", "the second number")[side]
            if column in sheet.chosen:
                sheet.chosen.add(sheet.columns[name])


def _axes_in(column: Column) -> tuple[str, str]:
    """Maps write the latitude first. Geographic databases write POINT, and the longitude first."""
    words = [*column.header.words, *column.header.bracketed]
    if {"x", "y"} <= set(words):
        return ("x", "y") if words.index("x") < words.index("y") else ("y", "x")
    named = [x for x in words if x in word_set(f"{vocabulary.LATITUDE} {vocabulary.LONGITUDE}")]
    if named[:1] and named[0] in word_set(vocabulary.LONGITUDE):
        return "longitude", "latitude"
    if column.share(lambda cell: cell.lower().startswith("point")):
        return "longitude", "latitude"
    is_whole = all(
        is_number(x) and "." not in x for cell in column.filled for x in point(cell) or ()
    )
    return ("x", "y") if is_whole and not named else ("latitude", "longitude")


def split_shipments(sheet: Sheet) -> None:
    """Give a shipment that is on one row two: its pickup's and then its delivery's."""
    axes = [x for x in (*_AXES, "address") if {x, f"pickup_{x}"} <= sheet.columns.keys()]
    if len(axes) < 2 and "address" not in axes:
        raise sheet.table.header_error("a pickup and a delivery each need both coordinates")
    loads = [sheet.cells(x) for name in ("demand", "pickup") for x in sheet.meanings(name)]
    cells: list[dict[str, str]] = []
    ends: list[dict[str, str]]
    rows = []
    for row in sheet.rows:
        pickup = _pickup_cells(sheet, row)
        # Its load is picked up at the other end.
        delivery = dict.fromkeys(sheet.meanings("pickup"), "")
        here, there = ([sheet.cells(x + axis)[row] for axis in axes] for x in ("pickup_", ""))
        is_loaded = not all(is_nothing(own[row]) for own in loads)
        if all(map(is_blank, here)) or (here == there and not is_loaded):
            ends = [{}]
        elif all(map(is_blank, there)):
            ends = [pickup | {"type": "pickup"} if is_loaded else pickup]
        else:
            ends = [pickup | {"type": "pickup", "prize": ""}, delivery | {"type": "delivery"}]
            for end in ends:
                end["shipment"] = sheet.table.row_name(row)
                for name in ("id", "name"):
                    cell = sheet.cells(name)[row]
                    if cell and f"pickup_{name}" not in sheet.columns:
                        end[name] = f"{cell} {end['type']}"
        cells += ends
        rows += [row] * len(ends)
    _repeat_rows(sheet, rows)
    # The drivers see the sheet's own columns, so those stay as they are.
    for meaning in {meaning for own in cells for meaning in own}:
        merged = [own.get(meaning, x) for own, x in zip(cells, sheet.cells(meaning), strict=True)]
        column = sheet.columns.get(meaning) or sheet.columns.get(f"pickup_{meaning}")
        if column or any(merged):
            sheet.columns[meaning] = replace(column or Column(meaning, [], -1), cells=merged)


def _pickup_cells(sheet: Sheet, row: int) -> dict[str, str]:
    """Return the cells in which a row's pickup differs from its delivery."""
    cells = dict.fromkeys(("finish", "ready_2", "due_2", "window_2", "ready_3", "due_3"), "")
    cells["window_3"] = ""
    if is_time_of_day(sheet.cells("done")[row]):
        cells["done"] = "yes"  # The time is that of the delivery.
    for field in PICKUP_FIELDS:
        meaning = field.name.removeprefix("pickup_")
        words = sheet.columns[meaning].header.all_words if meaning in sheet.columns else frozenset()
        # Goods are `ready` for their pickup, and a time of service holds at both ends.
        is_shared = (meaning == "service" or "ready" in words) and not words & _OF_DELIVERY
        if field.name in sheet.columns:
            cells[meaning] = _with_time_unit(sheet.columns[field.name], row)
        elif meaning != "name" and not is_shared:
            cells[meaning] = ""
    return cells


def _with_time_unit(column: Column, row: int) -> str:
    """Return a cell that is to stand under another header."""
    cell = column.cells[row]
    unit = column.header.unit(TIMES)
    is_plain = is_number(cell.replace(",", ".")) and not column.header.all_words & set(_AXES)
    return f"{cell} {unit}" if unit and unit not in (HHMM, MMSS) and is_plain else cell


def _all_columns(sheet: Sheet) -> set[Column]:
    return {*sheet.table.columns, *sheet.columns.values()}


def _repeat_rows(sheet: Sheet, rows: list[int]) -> None:
    sheet.table.lines = [sheet.table.lines[row] for row in rows]
    for column in _all_columns(sheet):
        column.cells[:] = [column.cells[row] for row in rows]


def _add_row(sheet: Sheet, line: tuple[Text, int], cells: dict[str, str]) -> None:
    for meaning in cells.keys() - sheet.columns.keys():
        sheet.columns[meaning] = Column(meaning, [""] * len(sheet.rows), -1)
    sheet.table.lines.append(line)
    for column in _all_columns(sheet):
        column.cells.append("")
    for meaning, cell in cells.items():
        sheet.columns[meaning].cells[-1] = cell


def _point_for(sheet: Sheet, other: Sheet, prefix: str, row: int) -> dict[str, str]:
    """Return the coordinates on a row of another sheet, as cells for that of the stops."""
    cells: dict[str, str] = {}
    for axis in places.axes_of(sheet):
        is_blank_there = is_blank(other.cells(prefix + axis)[row])
        if sheet.options.map and is_blank_there:
            continue  # Its address is looked up later.
        if axis not in sheet.columns and not sheet.options.map:
            continue
        if prefix + axis not in other.columns:
            raise other.table.header_error(f"the sheet needs {axis}, as the stops have it")
        own = other.columns[prefix + axis].header.unit(LENGTHS)
        unit = sheet.columns[axis].header.unit(LENGTHS) if axis in sheet.columns else None
        factor = own.size / unit.size if own and unit else 1
        cells[axis] = Stored.of(places.coordinate(other, prefix + axis, row) * factor)
    return cells


def add_depots(sheet: Sheet, depots: Sheet) -> None:
    """Put the rows of a sheet of depots below the stops."""
    for row in depots.rows:
        cells = {x: _with_time_unit(column, row) for x, column in depots.columns.items()}
        for axis in _AXES:
            cells.pop(axis, None)
        cells["name"] = cells.get("name") or cells.get("id") or f"Depot {row + 1}"
        if "id" in sheet.columns and (not cells.get("id") or cells["id"] in sheet.cells("id")):
            cells["id"] = cells["name"]
        cells |= _point_for(sheet, depots, "", row) | {"type": "depot"}
        _add_row(sheet, depots.table.lines[row], cells)


def add_homes(sheet: Sheet, fleet: Sheet) -> None:
    """Give each place that the vehicles' sheet has coordinates for a row, and name it there."""
    axes = places.axes_of(sheet)
    labels, _ = places.stop_names(sheet)
    known = {
        tuple(places.coordinate(sheet, axis, row) for axis in axes): labels[row]
        for row in places.depot_rows(sheet, labels)
        if not any(is_blank(sheet.cells(axis)[row]) for axis in axes)
    }
    for side in ("start", "end"):
        columns = [fleet.columns[x] for x in fleet.columns if x in [f"{side}_{y}" for y in _AXES]]
        if not columns:
            continue
        names = list(fleet.cells(side))
        for row, name in enumerate(names):
            is_named = bool(name) and (is_open_end(name) or places.rows_called(sheet, labels, name))
            if is_named or all(is_blank(column.cells[row]) for column in columns):
                continue
            cells = _point_for(sheet, fleet, f"{side}_", row)
            spot = tuple(map(float, cells.values()))
            if spot not in known:
                own = name or f"{fleet.cells('name')[row] or f'Vehicle {row + 1}'} {side}"
                known[spot] = own if own not in known.values() else f"{own} {row + 1}"
                called = {
                    x: known[spot] for x in ("name", "id") if x == "name" or x in sheet.columns
                }
                _add_row(sheet, fleet.table.lines[row], cells | called)
            names[row] = known[spot]
        fleet.columns[side] = replace(fleet.columns.get(side, columns[0]), cells=names)


def add_home_addresses(sheet: Sheet, fleet: Sheet) -> None:
    """With a map, a vehicle's place that is no row of the stops is an address."""
    for side in ("start", "end"):
        for row, cell in enumerate(fleet.cells(side)):
            is_address = any(map(str.isdigit, cell)) and any(map(str.isalpha, cell))
            if is_address and not places.rows_called(sheet, places.stop_names(sheet)[0], cell):
                called = {x: cell for x in ("name", "id") if x == "name" or x in sheet.columns}
                _add_row(sheet, fleet.table.lines[row], called | {"address": cell})
