"""Opens the sheets of one problem, and accounts for every column of each."""

from gpu_gapcp.formats.sheets import addresses, evidence, layouts
from gpu_gapcp.formats.sheets.headers import WORDY
from gpu_gapcp.formats.sheets.matching import match_headers, take_choices
from gpu_gapcp.formats.sheets.odd_rows import refuse_totals, warn_of_bare_rows
from gpu_gapcp.formats.sheets.options import SheetOptions
from gpu_gapcp.formats.sheets.schema import SHIPMENTS, STOPS, VEHICLES
from gpu_gapcp.formats.sheets.sheet import Sheet
from gpu_gapcp.formats.sheets.table import Column
from gpu_gapcp.formats.sheets.time_rules import drop_lone_lateness
from gpu_gapcp.formats.sheets.unused import warn_of_unused
from gpu_gapcp.formats.sheets.vehicles import drop_lone_columns
from gpu_gapcp.formats.sheets.workbooks.grid import UNCOMPUTED, Uncomputed
from gpu_gapcp.formats.text import Text
from gpu_gapcp.problem.errors import InputError

_HOMES = [x.name for x in VEHICLES.fields if x.name.startswith(("start_", "end_"))]


def open_sheets(text: Text, options: SheetOptions) -> tuple[Sheet, Sheet | None]:
    """Return the stops, with a row for each place, and the vehicles if they have a sheet."""
    has_matrix = bool(options.distances or options.durations)
    # With a matrix a column of names is enough, and with a map one of addresses.
    stops = Sheet(text, STOPS, options, fewest=1 if has_matrix or options.map else 2)
    if layouts.has_two_places(stops) or layouts.take_pickups(stops):
        stops.schema = SHIPMENTS
    _take_choices(stops)
    depots = _open_depots(options.depots, stops) if options.depots else None
    fleet = None
    if isinstance(options.fleet, Text):
        fleet = Sheet(options.fleet, VEHICLES, options)
        if has_matrix:
            fleet.settled.update(_HOMES)  # A matrix has no roads to a place that has no row.
        if not (options.map or options.router):
            fleet.settled.add("profile")
        _match_both(stops, fleet, _names(stops) | (_names(depots) if depots else set()))
    elif len(stops.choices) < len(options.columns):
        raise InputError(f"--column {VEHICLES.prefix}MEANING=HEADER is for a sheet of vehicles")
    else:
        stops.settled |= {"skills", "vehicle"}
        _match_stops(stops)

    _finish(stops, fleet)
    if stops.schema is SHIPMENTS:
        layouts.split_shipments(stops)
    if depots:
        layouts.add_depots(stops, depots)
    if fleet:
        _finish(fleet, stops)
        warn_of_bare_rows(fleet)
        if fleet.columns.keys() & _HOMES:
            layouts.add_homes(stops, fleet)
        if options.map:
            layouts.add_home_addresses(stops, fleet)
    return stops, fleet


def _take_choices(sheet: Sheet) -> None:
    take_choices(sheet)
    if sheet.options.map:
        addresses.take_house_numbers(sheet)
    # Addresses are taken after the names, since a column may be both.
    sheet.settled |= set(addresses.MEANINGS)


def _match_stops(stops: Sheet) -> None:
    match_headers(stops)
    drop_lone_lateness(stops)
    addresses.take_addresses(stops)
    evidence.find_types(stops)
    if stops.schema is STOPS:
        evidence.find_shipments(stops)


def _match_both(stops: Sheet, fleet: Sheet, places: set[str]) -> None:
    take_choices(fleet)
    match_headers(fleet, places)
    drop_lone_columns(fleet)
    # Only the capacities can tell which of several loads is which, so these come before the rest.
    evidence.find_capacities(fleet, stops)
    evidence.find_loads(stops, [fleet.columns[x] for x in fleet.meanings("capacity")])
    _match_stops(stops)
    evidence.find_starts(fleet, places)
    evidence.find_skills_and_pins(stops, fleet)


def _open_depots(text: Text, stops: Sheet) -> Sheet:
    """Its columns are those of the stops, and so are the choices for the titles that it has."""
    depots = Sheet(text, STOPS, stops.options)
    titles = {column.name for column in depots.table.columns}
    depots.choices = [choice for choice in depots.choices if choice[1] in titles]
    depots.settled |= {"skills", "vehicle", "demand", "pickup", "type", "priority", "prize"}
    depots.settled |= {"late_cost", "max_lateness", "max_ride_time", "done"}
    _take_choices(depots)
    match_headers(depots)
    for column in depots.free():
        if "depot" in column.header.words and depots.lacks("name"):
            depots.give("name", column)
    addresses.take_addresses(depots)
    _finish(depots, None)
    stops.unused += depots.unused
    return depots


def _names(sheet: Sheet) -> set[str]:
    """Return every cell by which a vehicle's row may refer to a place."""
    named = [sheet.columns[x] for x in ("name", "id") if x in sheet.columns]
    likely = [x for x in sheet.table.columns if sheet.fits(x).keys() & {"name", "id"}]
    return {cell for column in named + likely for cell in column.cells if cell}


def _finish(sheet: Sheet, other: Sheet | None) -> None:
    """Check a sheet whose columns have their meanings, and prepare to read them."""
    used = set(sheet.columns.values())
    for column in sheet.table.columns:
        is_needed = column in used or (column not in sheet.chosen and _may_be_rule(sheet, column))
        for row, cell in enumerate(column.cells if is_needed else ()):
            if isinstance(cell, Uncomputed):
                raise sheet.error(row, UNCOMPUTED, column)
    refuse_totals(sheet)
    warn_of_unused(sheet, other)
    numeric = [x for name, x in sheet.columns.items() if sheet.schema[name].type.is_numeric]
    sheet.table.learn_decimal_mark(numeric)
    # A point is written with decimal points in every country, so it proves no mark.
    layouts.split_points(sheet)


def _may_be_rule(sheet: Sheet, column: Column) -> bool:
    return bool(sheet.fits(column, WORDY).keys() - {"name", "id", "coordinates"})
