"""A planner's sheet of stops, with perhaps a sheet of vehicles, as an instance."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from gpu_gapcp.formats.sheets import places
from gpu_gapcp.formats.sheets.cargo import Cargo
from gpu_gapcp.formats.sheets.columns import assign_columns
from gpu_gapcp.formats.sheets.dimensions import meaning_of
from gpu_gapcp.formats.sheets.fleet.breaks import during, read_breaks
from gpu_gapcp.formats.sheets.fleet.roads import own_matrices, speed_factors
from gpu_gapcp.formats.sheets.fleet.times import span
from gpu_gapcp.formats.sheets.fleet.vehicles import FleetSheet, Terms, longest_day
from gpu_gapcp.formats.sheets.matrices import read_matrices
from gpu_gapcp.formats.sheets.options import SheetOptions
from gpu_gapcp.formats.sheets.sheet import Sheet
from gpu_gapcp.formats.sheets.stop_rules import read_releases, read_rules
from gpu_gapcp.formats.sheets.table import Column, Table
from gpu_gapcp.formats.sheets.units.names import MINUTES
from gpu_gapcp.formats.sheets.units.roads import Roads
from gpu_gapcp.formats.sheets.units.times import Times
from gpu_gapcp.formats.sheets.units.travel import read_travel
from gpu_gapcp.formats.sheets.vocabulary import FLEET, LOAD_MEANINGS, TIME_MEANINGS, WORDS
from gpu_gapcp.formats.text import Text, log, shown
from gpu_gapcp.problem.errors import InputError, number
from gpu_gapcp.problem.instance import Instance, changed_instance
from gpu_gapcp.problem.rounding import Floats
from gpu_gapcp.problem.source import Source, SourceColumns, Units
from gpu_gapcp.problem.vehicle import DEPOT_FIELDS, Vehicle, changed_vehicle

_LONG_SPAN = 1e9  # stands for a day that has no end, but in which time still matters


def parse_stops(text: Text, rounding: str | None, options: SheetOptions) -> tuple[Instance, Terms]:
    """Return the instance, and the Vehicle arguments that --max-duration and --break give."""
    sheet, fleet = _open(text, options)
    labels, ids = places.stop_names(sheet)
    cargo = Cargo(sheet, fleet)
    depots, why = _find_depots(sheet, fleet, cargo, labels)
    order = _rows_of_nodes(len(labels), depots)
    points, geographic = places.read_points(sheet, labels)
    keys = [labels, ids] if ids else [labels]
    roads = Roads(sheet, points, geographic, read_matrices(options, keys))

    # The fleet's shifts may be the only times with a unit, so they are read before the rest.
    times = Times(sheet, roads, depots[0], labels)
    vehicle_types, shared, releases = _time_terms(sheet, fleet, times)
    if times.span == math.inf:
        times.span = _working_span(vehicle_types, shared)
    speeds = speed_factors(sheet, fleet, roads) if fleet else []
    service = times.service()
    distances, durations = read_travel(sheet, roads, times, depots[0])
    cargo.check(depots, labels)
    _warn_of_encoding(text, labels)

    vehicles = None
    if fleet:
        matrices = own_matrices(sheet, fleet, roads, times, keys, order)
        for row, terms in enumerate(vehicle_types):
            terms |= fleet.counts(row) | fleet.lengths(row, roads.unit) | matrices[row]
            terms |= {"speed": speeds[row], "capacity": cargo.capacities[row].squeeze()}
        vehicles = _vehicles(fleet, vehicle_types, order, service[order])
        words = [word for vehicle in vehicles for word in (vehicle.name, *vehicle.skills)]
        _warn_of_encoding(fleet.table.text, words)
        _warn_of_idle_depot(sheet, vehicles, labels, why)
    rules = read_rules(sheet, order, len(order) - len(depots))
    windows = times.by_row()
    nodes = {row: node for node, row in enumerate(order)}
    _check_shipment_ends(sheet, cargo.shipments, depots)
    try:
        instance = Instance(
            np.zeros((len(order), 2)),
            demands=cargo.demands[order],
            pickups=cargo.pickups[order],
            shipments=[[nodes[row] for row in pair] for pair in cargo.shipments],
            time_windows=[windows[row] for row in order],
            release_times=[releases[row] for row in order],
            service_times=service[order],
            rounding=rounding or "exact",
            name=text.path.stem,
            labels=[labels[row] for row in order],
            fleet=vehicles,
            depots=len(depots),
            **rules,
        )
    except InputError as error:  # such as a pin to no vehicle
        raise text.error(None, str(error)) from None
    units = _units(roads, times, cargo, geographic, _detour(options, roads, vehicles))
    points = None if roads.points is None else roads.points[order]
    source = Source(units, tuple(ids or ()), _source_columns(sheet, fleet, cargo)).of_nodes(order)
    # The roads are checked already. The constructor would copy them, and take long arcs as missing.
    instance = changed_instance(
        instance,
        coordinates=points,
        distance_matrix=_reordered(distances, order),
        duration_matrix=_reordered(durations, order),
        source=source,
    )
    _describe_stops(sheet, labels, depots, why)
    if fleet:
        _describe_fleet(fleet)
    return instance, shared


def _open(text: Text, options: SheetOptions) -> tuple[Sheet, FleetSheet | None]:
    # With a matrix, a column of names is enough.
    fewest = 1 if options.distances or options.durations else 2
    choices = [
        (meaning, title) for meaning, title in options.columns if not meaning.startswith(FLEET)
    ]
    if len(choices) < len(options.columns) and not options.fleet:
        raise InputError(f"--column {FLEET}MEANING=HEADER is for the sheet given to --fleet")
    table = Table(text, [title for _, title in choices], fewest)
    sheet = Sheet(table, {}, options)
    fleet = FleetSheet(options, table) if options.fleet else None
    sheet.columns = assign_columns(table, choices, fleet.capacities if fleet else None)
    table.learn_decimal_mark([column for key, column in sheet.columns.items() if key not in WORDS])
    if fleet:
        fleet.called = partial(places.rows_called, sheet, places.stop_names(sheet)[0])
    return sheet, fleet


def _find_depots(
    sheet: Sheet, fleet: FleetSheet | None, cargo: Cargo, labels: list[str]
) -> tuple[list[int], str]:
    """Return the rows of the depots, and why the first was taken for one."""
    bases = fleet.depot_rows() if fleet else []
    loads = (cargo.demands + cargo.pickups).sum(1)
    return places.find_depots(sheet, labels, loads, bases)


def _rows_of_nodes(rows: int, depots: list[int]) -> list[int]:
    """An instance has its first depot first, then the stops, and then the other depots."""
    stops = sorted(set(range(rows)).difference(depots))
    return [depots[0], *stops, *depots[1:]]


def _working_span(vehicle_types: list[Terms], shared: Terms) -> float:
    """Return the length of the day as the vehicles limit it, for stops that have no deadline."""
    day = min(longest_day(vehicle_types), longest_day([shared]))
    if any(terms.get("duration_cost") or terms.get("breaks") for terms in (*vehicle_types, shared)):
        return min(day, _LONG_SPAN)
    return day


def _detour(options: SheetOptions, roads: Roads, vehicles: list[Vehicle] | None) -> float:
    """Return the factor on straight lines, or 0 if no vehicle's distances are straight lines."""
    all_have_matrices = vehicles and all(vehicle.distances is not None for vehicle in vehicles)
    if roads.straight and not all_have_matrices:
        return options.detour or 1
    return 0


def _units(roads: Roads, times: Times, cargo: Cargo, geographic: bool, detour: float) -> Units:
    return Units(
        geographic=geographic,
        clock=times.clock,
        distance=str(roads.unit or ""),
        minutes=times.real,
        loads=cargo.names,
        detour=detour,
        written_time=(times.of_numbers or MINUTES).size,
    )


def _warn_of_idle_depot(sheet: Sheet, vehicles: list[Vehicle], labels: list[str], why: str) -> None:
    """A first row that is the depot only by default, and that no vehicle uses, may be a stop."""
    if why == "the first row" and not any(map(_uses_first_depot, vehicles)):
        warning = f"{shown(labels[0])} is taken for the depot, so no vehicle goes there"
        sheet.warn(0, f"{warning}; --depot names another row")


def _uses_first_depot(vehicle: Vehicle) -> bool:
    return 0 in (vehicle.start, vehicle.end) or (vehicle.reloads != 0 and vehicle.reload_at == 0)


def _check_shipment_ends(sheet: Sheet, shipments: list[list[int]], depots: list[int]) -> None:
    for shipment in shipments:
        for row in shipment:
            if row in depots:
                cause = "a depot cannot be part of a shipment; give that end a row of its own"
                raise sheet.error(row, cause)


def _reordered(matrix: Floats | None, order: list[int]) -> Floats | None:
    """Return a matrix by node, given one by row. It is copied only if the two orders differ."""
    if matrix is None or order == sorted(order):
        return matrix
    return matrix[np.ix_(order, order)]


def _warn_of_encoding(text: Text, words: list[str]) -> None:
    if not text.guessed_encoding:
        return
    example = next((word for word in words if not word.isascii()), None)
    if example:
        warning = f"not UTF-8, so read as {text.guessed_encoding}"
        text.warn(None, f"{warning}; if {example} looks wrong, give --encoding")


def _time_terms(
    sheet: Sheet, fleet: FleetSheet | None, times: Times
) -> tuple[list[Terms], Terms, list[float]]:
    """Return the time arguments of each vehicle type, those of the flags, and the release times."""
    had_unit = times.real
    options = sheet.options
    shared: Terms = {}
    vehicle_types = [fleet.time_terms(row, times) for row in fleet.rows] if fleet else []
    if options.max_duration is not None:
        shared["max_duration"] = _of_flag("--max-duration", span, times, options.max_duration)
    if options.breaks:
        shared["breaks"] = _of_flag("--break", read_breaks, times, ";".join(options.breaks), "")
    releases = read_releases(sheet, times)
    if times.real != had_unit:
        # One of these times had the first unit, which changes how plain numbers are read.
        return _time_terms(sheet, fleet, times)
    if fleet and options.breaks and any(terms.get("breaks") for terms in vehicle_types):
        fleet.warn(None, "--break replaces the breaks given here; for both, put both in the cells")
    for terms in (*vehicle_types, shared):
        if "breaks" in terms:
            shift_start = terms["shift"][0] if "shift" in terms else times.opening
            terms["breaks"] = during(terms["breaks"], shift_start, times)
    return vehicle_types, shared, releases


def _of_flag(flag: str, read: Callable[..., Any], times: Times, *given: str) -> Any:
    try:
        return read(*given, None, times, _flag_number, partial(log.warning, "%s %s", flag))
    except InputError as error:
        raise InputError(f"{flag}: {error}") from None


def _flag_number(word: str) -> float:
    try:
        return number("it", float(word.replace(",", ".")))
    except ValueError:
        raise InputError(f"{shown(word)} is not a length of time") from None


def _vehicles(
    fleet: FleetSheet, vehicle_types: list[Terms], order: list[int], service: Floats
) -> list[Vehicle]:
    """Build the vehicle types. `order` has the sheet's row of each node."""
    vehicles = []
    rows_by_name: dict[str, int] = {}
    for row, terms in enumerate(vehicle_types):
        name = terms["name"]
        first_row = rows_by_name.setdefault(name.casefold(), row)
        if name and first_row != row:
            cause = f"{shown(name)} is already on {fleet.table.row_name(first_row)}"
            raise fleet.error(row, f"{cause}; give each row its own name, or one row a count")
        _set_depots(terms, fleet, row, order)
        _set_loading_time(terms, service)
        # The constructor would copy the matrices, which many vehicle types may share.
        matrices = {key: terms.pop(key) for key in ("distances", "durations") if key in terms}
        vehicles.append(changed_vehicle(Vehicle(**terms), **matrices))
    return vehicles


def _set_depots(terms: Terms, fleet: FleetSheet, row: int, order: list[int]) -> None:
    """Give a vehicle type the nodes of the depots that its row names. None is an open end."""
    for meaning in DEPOT_FIELDS:
        depot_row = fleet.depot_row(meaning, row)
        if isinstance(depot_row, int):
            terms[meaning] = order.index(depot_row)
        elif depot_row is None:
            terms[meaning] = None


def _set_loading_time(terms: Terms, service: Floats) -> None:
    """A vehicle's time to load is its own service time at its start, and its time to reload."""
    loading = terms.pop("loading_time", None)
    if loading is None:
        return
    terms.setdefault("reload_time", loading)
    start = terms.get("start", 0)
    if start is not None and loading != service[start]:
        terms["service_times"] = service.astype(float)
        terms["service_times"][start] = loading


def _source_columns(sheet: Sheet, fleet: FleetSheet | None, cargo: Cargo) -> SourceColumns:
    own = [column for column in sheet.table.columns if column.title or any(column.cells)]
    shown_anew = ("latitude", "longitude", "x", "y", *TIME_MEANINGS, *LOAD_MEANINGS)
    repeated = [
        column for meaning, column in sheet.columns.items() if meaning.split()[0] in shown_anew
    ]
    return SourceColumns(
        tuple(column.title or f"column {column.index + 1}" for column in own),
        tuple(zip(*(column.cells for column in own), strict=True)),
        frozenset(index for index, column in enumerate(own) if column in repeated),
        cargo.units,
        tuple(map(fleet.remarks, fleet.rows)) if fleet else (),
    )


def _describe_stops(sheet: Sheet, labels: list[str], depots: list[int], why: str) -> None:
    options = sheet.options
    speed = None
    if options.speed or "speed" in sheet.read_as:
        speed = f"{options.speed or 1:g}"
    flags = {"distances": options.distances, "durations": options.durations, "speed": speed}
    lines = [f"{labels[row]}, {sheet.table.row_name(row)}" for row in depots]
    lines[0] += f" ({why})"
    _describe(sheet, sheet.columns, flags, lines)


def _describe_fleet(fleet: FleetSheet) -> None:
    capacities = {
        meaning_of("capacity", dimension): column
        for dimension, column in enumerate(fleet.capacities)
    }
    _describe(fleet, fleet.columns | capacities, {}, [])


def _describe(
    sheet: Sheet, columns: dict[str, Column], flags: Mapping[str, object], depots: list[str]
) -> None:
    """Tell the user how the sheet was read."""
    used = {column: meaning for meaning, column in columns.items()}
    rows = [(used[column], column.title) for column in sheet.table.columns if column in used]
    rows += [(name, str(value)) for name, value in flags.items() if value]
    left = max((len(meaning) for meaning, _ in rows), default=0)
    width = max((len(source) for _, source in rows), default=0)
    lines = [
        (meaning, f"{source:<{width}}  {sheet.read_as.get(meaning, '')}")
        for meaning, source in rows
    ]
    lines += [("depot", depot) for depot in depots]
    unused = [column.title for column in sheet.table.columns if column not in used and column.title]
    if unused:
        lines.append(("not used", ", ".join(unused)))
    log.info("%s was read as:", sheet.table.text)
    for meaning, reading in lines:
        log.info("%s", f"  {meaning:<{max(10, left)}} {reading}".rstrip())
