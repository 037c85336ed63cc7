"""A planner's sheet of stops, with perhaps a sheet of vehicles, as an instance."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from gpu_gapcp.formats.sheets import addresses, odd_rows, places, shifts
from gpu_gapcp.formats.sheets import vehicles as fleet_rows
from gpu_gapcp.formats.sheets.cargo import Cargo
from gpu_gapcp.formats.sheets.cell_types import RANKS
from gpu_gapcp.formats.sheets.cells import quantity
from gpu_gapcp.formats.sheets.evidence import pins_by_row, skills_by_row
from gpu_gapcp.formats.sheets.matrices import read_matrices
from gpu_gapcp.formats.sheets.opening import open_sheets
from gpu_gapcp.formats.sheets.options import SheetOptions
from gpu_gapcp.formats.sheets.road_tables import RoadTables
from gpu_gapcp.formats.sheets.sheet import Sheet
from gpu_gapcp.formats.sheets.time_rules import done_by_node, read_time_rules, time_arguments
from gpu_gapcp.formats.sheets.units.names import MINUTES, Unit
from gpu_gapcp.formats.sheets.units.roads import Roads
from gpu_gapcp.formats.sheets.units.times import Times
from gpu_gapcp.formats.sheets.units.travel import read_travel
from gpu_gapcp.formats.sheets.vehicle_roads import own_matrices, speed_factors
from gpu_gapcp.formats.sheets.vehicles import Terms, longest_day
from gpu_gapcp.formats.text import Text, is_number, log, shown
from gpu_gapcp.problem.errors import InputError, number
from gpu_gapcp.problem.instance import Instance, changed_instance
from gpu_gapcp.problem.rounding import Floats
from gpu_gapcp.problem.source import Source, SourceColumns, Units
from gpu_gapcp.problem.vehicle import Vehicle, changed_vehicle

_LONG_SPAN = 1e9  # This stands for a day that has no end, but in which time still matters.
# A plan shows these anew, so the sheet's own cells matter little to a driver.
_SHOWN_ANEW = "latitude longitude x y ready due window service demand pickup"


def parse_stops(text: Text, rounding: str | None, options: SheetOptions) -> tuple[Instance, Terms]:
    """Return the instance, and the Vehicle arguments that --max-duration and --break give."""
    sheet, fleet = open_sheets(text, options)
    labels, ids = places.stop_names(sheet)
    cargo = Cargo(sheet, fleet)
    bases = places.vehicle_places(sheet, labels, fleet) if fleet else []
    depots, why = places.find_depots(sheet, labels, (cargo.demands + cargo.pickups).sum(1), bases)
    order = _rows_of_nodes(len(labels), depots)
    odd_rows.warn_of_copies(sheet, labels)
    keys = [labels, ids] if ids else [labels]
    roads, tables = _read_roads(sheet, fleet, keys, depots)

    # The fleet's shifts may be the only times with a unit, so they are read before the rest.
    times = Times(sheet, roads, depots[0], labels)
    vehicle_types, shared, of_stops = _time_terms(sheet, fleet, times)
    releases = of_stops.pop("release")
    if times.span == math.inf:
        times.span = _working_span(vehicle_types, shared)
    speeds = speed_factors(sheet, fleet, roads, tables is not None) if fleet else []
    service = times.service()
    distances, durations = read_travel(sheet, roads, times, depots[0])
    cargo.check(depots, labels)
    _warn_of_encoding(text, labels)

    nodes = {row: node for node, row in enumerate(order)}
    vehicles = None
    if fleet:
        matrices = own_matrices(sheet, fleet, roads, tables, keys, order)
        by_name = fleet_rows.counts(fleet) | fleet_rows.lengths(fleet, roads.unit)
        for row, terms in enumerate(vehicle_types):
            terms |= {name: values[row] for name, values in by_name.items()} | matrices[row]
            terms |= {name: None if at is None else nodes[at] for name, at in bases[row].items()}
            terms |= {"speed": speeds[row], "capacity": cargo.capacities[row].squeeze()}
        vehicles = _vehicles(fleet, vehicle_types, service[order])
        words = [word for vehicle in vehicles for word in (vehicle.name, *vehicle.skills)]
        _warn_of_encoding(fleet.table.text, words)
    rules = _rules(sheet, fleet, order, depots)
    rules |= time_arguments(sheet, of_stops, cargo.shipments, order, depots)
    windows = times.by_row(service, depots)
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
    units = _units(roads, times, cargo, roads.geographic, _detour(options, roads, vehicles))
    points = None if roads.points is None else roads.points[order]
    unused = (*sheet.unused, *(fleet.unused if fleet else ()))
    source = Source(units, tuple(ids), _source_columns(sheet, fleet, cargo), unused=unused)
    if tables:
        source = replace(source, roads=tables.source, off_road=tables.off_road)
    # The roads are checked already. The constructor would copy them, and take long arcs as missing.
    instance = changed_instance(
        instance,
        coordinates=points,
        distance_matrix=_reordered(distances, order),
        duration_matrix=_reordered(durations, order),
        source=source.of_nodes(order),
        done=done_by_node(sheet, order, depots),
    )
    _describe_stops(sheet, labels, depots, why)
    if fleet:
        _describe(fleet, {}, [])
    return instance, shared


def _read_roads(
    sheet: Sheet, fleet: Sheet | None, keys: list[list[str]], depots: list[int]
) -> tuple[Roads, RoadTables | None]:
    """Return the places and the ways between them, and the tables if those are on real roads."""
    options = sheet.options
    labels = keys[0]
    lost = addresses.locate(sheet, labels) if options.map else {}
    points, geographic = places.read_points(sheet, lost)
    if points is None or not (options.map or options.router):
        if points is not None and not options.distances:
            odd_rows.warn_of_far_rows(sheet, labels, points, geographic, depots)
        return Roads(sheet, points, geographic, read_matrices(options, keys)), None
    tables = RoadTables(sheet, fleet, points, lost)
    tables.report(sheet, labels, depots)
    roads = Roads(sheet, points, geographic, tables.matrices[tables.source.profiles[0]])
    if options.speed:
        roads.durations = None  # The user's own speed holds, over the roads' distances.
    return roads, tables


def _rules(
    sheet: Sheet, fleet: Sheet | None, order: list[int], depots: list[int]
) -> dict[str, Any]:
    """Return the skills, pins, prizes and priorities, as arguments of Instance."""
    by_row: dict[str, list[Any]] = {}
    if "skills" in sheet.columns:
        by_row["skills"] = skills_by_row(sheet)
    if "vehicle" in sheet.columns:
        by_row["pins"] = pins_by_row(sheet, fleet)
    if "prize" in sheet.columns:
        by_row["prizes"] = [math.inf if x is None else x for x in sheet.values("prize")]
    if ranks := sheet.columns.get("priority"):
        usual = 0 if ranks.share(quantity) else RANKS["normal"]
        by_row["priorities"] = [usual if x is None else x for x in sheet.values("priority")]
        if ranks not in sheet.chosen and "1" in ranks.cells and max(by_row["priorities"]) > 1:
            warning = f"in column {ranks}, higher numbers are served first, so 1 is not the highest"
            remedy = f"write high and low, or confirm with {sheet.flag('priority', ranks)}"
            sheet.warn(None, f"{warning}; {remedy}")
    sheet.read_as.update(prize="blank for a required stop", priority="higher first")
    for name, values in by_row.items():
        for depot in depots:
            values[depot] = 0 if name == "priorities" else None
    return {name: [values[row] for row in order] for name, values in by_row.items()}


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


class _Flag(NamedTuple):
    """The value of a flag, which is read as a cell would be."""

    name: str
    text: str
    times: Times

    def unit(self, units: dict[str, Unit]) -> None:
        return None

    def number(self, word: str) -> float:
        word = word.replace(",", ".")
        if not is_number(word):
            raise InputError(f"{shown(word)} is not a length of time")
        return number("it", float(word))

    def warn(self, warning: str) -> None:
        log.warning("%s %s", self.name, warning)


def _time_terms(
    sheet: Sheet, fleet: Sheet | None, times: Times
) -> tuple[list[Terms], Terms, dict[str, list[Any]]]:
    """Return the times of each vehicle type, those of the flags, and the stops' by meaning."""
    had_unit = times.real
    options = sheet.options
    sheet.times = times
    vehicle_types = []
    if fleet:
        fleet.times = times
        vehicle_types = fleet_rows.time_terms(fleet)
    shared: Terms = {}
    try:
        if options.max_duration is not None:
            flag = _Flag("--max-duration", options.max_duration, times)
            shared["max_duration"] = shifts.span(flag)
        if options.breaks:
            flag = _Flag("--break", ";".join(options.breaks), times)
            shared["breaks"] = shifts.breaks(flag, flag.text, "", (0, math.inf))
    except InputError as error:
        raise InputError(f"{flag.name}: {error}") from None
    of_stops = {"release": sheet.values("release")} | read_time_rules(sheet)
    sheet.read_as["release"] = times.how
    if times.real != had_unit:
        # One of these times had the first unit, which changes how plain numbers are read.
        return _time_terms(sheet, fleet, times)
    if fleet and options.breaks and any(terms.get("breaks") for terms in vehicle_types):
        fleet.warn(None, "--break replaces the breaks given here; for both, put both in the cells")
    return vehicle_types, shared, of_stops


def _vehicles(fleet: Sheet, vehicle_types: list[Terms], service: Floats) -> list[Vehicle]:
    vehicles = []
    rows_by_name: dict[str, int] = {}
    for row, terms in enumerate(vehicle_types):
        name = terms["name"]
        first_row = rows_by_name.setdefault(name.casefold(), row)
        if name and first_row != row:
            cause = f"{shown(name)} is already on {fleet.table.row_name(first_row)}"
            raise fleet.error(row, f"{cause}; give each row its own name, or one row a count")
        _set_loading_time(terms, service)
        # The constructor would copy the matrices, which many vehicle types may share.
        matrices = {key: terms.pop(key) for key in ("distances", "durations") if key in terms}
        vehicles.append(changed_vehicle(Vehicle(**terms), **matrices))
    return vehicles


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


def _source_columns(sheet: Sheet, fleet: Sheet | None, cargo: Cargo) -> SourceColumns:
    own = [column for column in sheet.table.columns if column.title or any(column.cells)]
    anew = {sheet.columns[x].index for name in _SHOWN_ANEW.split() for x in sheet.meanings(name)}
    return SourceColumns(
        tuple(column.name for column in own),
        tuple(zip(*(column.cells for column in own), strict=True)),
        frozenset(index for index, column in enumerate(own) if column.index in anew),
        cargo.units,
        tuple(fleet_rows.remarks(fleet, row) for row in fleet.rows) if fleet else (),
    )


def _describe_stops(sheet: Sheet, labels: list[str], depots: list[int], why: str) -> None:
    options = sheet.options
    speed = None
    if options.speed or "speed" in sheet.read_as:
        speed = f"{options.speed or 1:g}"
    flags = {"distances": options.distances, "durations": options.durations, "speed": speed}
    flags |= {"map": options.map and options.map.name, "profile": options.profile}
    lines = [f"{labels[row]}, {sheet.table.row_name(row)}" for row in depots]
    lines[0] += f" ({why})"
    _describe(sheet, flags, lines)


def _describe(sheet: Sheet, flags: dict[str, Any], depots: list[str]) -> None:
    """Tell the user how the sheet was read."""
    used = sorted((x.index, meaning, x.title) for meaning, x in sheet.columns.items())
    rows = [(meaning, title) for index, meaning, title in used if index >= 0]
    rows += [(name, str(value)) for name, value in flags.items() if value]
    left = max((len(meaning) for meaning, _ in rows), default=0)
    width = max((len(source) for _, source in rows), default=0)
    lines = [
        (meaning, f"{source:<{width}}  {sheet.read_as.get(meaning, '')}")
        for meaning, source in rows
    ]
    lines += [("depot", depot) for depot in depots]
    indices = {index for index, _, _ in used}
    unused = [
        x.title
        for x in sheet.table.columns
        if x.index not in indices and x.title not in ("", addresses.FOUND)
    ]
    if unused:
        lines.append(("not used", ", ".join(unused)))
    log.info("%s was read as:", sheet.table.text)
    for meaning, reading in lines:
        log.info("%s", f"  {meaning:<{max(10, left)}} {reading}".rstrip())
