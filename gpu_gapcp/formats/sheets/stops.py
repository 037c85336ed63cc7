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


def parse_stops(text: Text, rounding: str | None, options: SheetOptions) -> tuple[Instance, Terms]:
    """With what --max-duration and --break say of every vehicle, in the instance's units."""
    sheet, fleet = _open(text, options)
    labels, ids = places.stop_names(sheet)
    cargo, bases = Cargo(sheet, fleet), fleet.bases() if fleet else []
    depots, why = places.find_depots(sheet, labels, (cargo.demands + cargo.pickups).sum(1), bases)
    order = [depots[0], *sorted(set(range(len(labels))).difference(depots)), *depots[1:]]
    points, geographic = places.read_points(sheet, labels)
    keys = [labels, ids] if ids else [labels]
    roads = Roads(sheet, points, geographic, read_matrices(options, keys))

    # A fleet's hours may be what says that times are real ones, so they come before the others.
    times = Times(sheet, roads, depots[0], labels)
    kinds, shared, releases = _hours(sheet, fleet, times)
    if times.span == math.inf:
        timed = any(x.get(y) for x in (*kinds, shared) for y in ("duration_cost", "breaks"))
        times.span = min(longest_day(kinds), longest_day([shared]), 1e9 if timed else math.inf)
    speeds = speed_factors(sheet, fleet, roads) if fleet else []
    service, arcs = times.service(), read_travel(sheet, roads, times, depots[0])
    cargo.check(depots, labels)
    _doubt_encoding(text, labels)

    vehicles = None
    if fleet:
        matrices = own_matrices(sheet, fleet, roads, times, keys, order)
        for row, terms in enumerate(kinds):
            terms |= fleet.counts(row) | fleet.lengths(row, roads.unit) | matrices[row]
            terms |= {"speed": speeds[row], "capacity": cargo.capacities[row].squeeze()}
        vehicles = _vehicles(fleet, kinds, order, service[order])
        _doubt_encoding(fleet.table.text, [y for x in vehicles for y in (x.name, *x.skills)])
        if why == "the first row" and all(
            0 not in (x.start, x.end, x.reload_at if x.reloads != 0 else None) for x in vehicles
        ):
            doubt = f"{shown(labels[0])} is taken for the depot, so no vehicle goes there"
            sheet.warn(0, f"{doubt}; --depot names another row")
    rules = read_rules(sheet, order, len(order) - len(depots))
    windows, nodes = times.by_row(), {row: node for node, row in enumerate(order)}
    for row in (x for pair in cargo.shipments for x in pair if x in depots):
        raise sheet.error(
            row, "a depot cannot be part of a shipment; give that end a row of its own"
        )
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
    moved = order != sorted(order)
    distances, durations = (x[np.ix_(order, order)] if moved and x is not None else x for x in arcs)
    straight = roads.straight and not (vehicles and all(x.distances is not None for x in vehicles))
    detour = (options.detour or 1) * straight
    units = Units(
        geographic=geographic,
        clock=times.clock,
        distance=str(roads.unit or ""),
        minutes=times.real,
        loads=cargo.names,
        detour=detour,
        written_time=(times.of_numbers or MINUTES).size,
    )
    points = None if roads.points is None else roads.points[order]
    source = Source(units, tuple(ids or ()), _source_columns(sheet, fleet, cargo)).of_nodes(order)
    # The roads are checked already. The constructor would copy them, and take long arcs as missing.
    instance = changed_instance(
        instance,
        coordinates=points,
        distance_matrix=distances,
        duration_matrix=durations,
        source=source,
    )

    speed = (
        f"{sheet.options.speed or 1:g}" if sheet.options.speed or "speed" in sheet.read_as else None
    )
    flags = {"distances": options.distances, "durations": options.durations, "speed": speed}
    lines = [f"{labels[row]}, {sheet.table.row_name(row)}" for row in depots]
    _describe(sheet, sheet.columns, flags, [f"{lines[0]} ({why})", *lines[1:]])
    if fleet:
        capacities = {meaning_of("capacity", k): x for k, x in enumerate(fleet.capacities)}
        _describe(fleet, fleet.columns | capacities, {}, [])
    return instance, shared


def _open(text: Text, options: SheetOptions) -> tuple[Sheet, FleetSheet | None]:
    # With a matrix, a column of names is enough.
    fewest = 1 if options.distances or options.durations else 2
    choices = [x for x in options.columns if not x[0].startswith(FLEET)]
    if len(choices) < len(options.columns) and not options.fleet:
        raise InputError(f"--column {FLEET}MEANING=HEADER is for the sheet given to --fleet")
    table = Table(text, [title for _, title in choices], fewest)
    sheet = Sheet(table, {}, options)
    fleet = FleetSheet(options, table) if options.fleet else None
    sheet.columns = assign_columns(table, choices, fleet.capacities if fleet else None)
    table.learn_decimal_mark([x for key, x in sheet.columns.items() if key not in WORDS])
    if fleet:
        fleet.called = partial(places.rows_called, sheet, places.stop_names(sheet)[0])
    return sheet, fleet


def _doubt_encoding(text: Text, words: list[str]) -> None:
    if text.guessed_encoding and (odd := [x for x in words if not x.isascii()]):
        doubt = f"not UTF-8, so read as {text.guessed_encoding}"
        text.warn(None, f"{doubt}; if {odd[0]} looks wrong, give --encoding")


def _hours(
    sheet: Sheet, fleet: FleetSheet | None, times: Times
) -> tuple[list[Terms], Terms, list[float]]:
    """Of each kind, of the flags, and the releases. A unit on one changes how all are read."""
    real, options, shared = times.real, sheet.options, Terms()
    kinds = [fleet.hours(row, times) for row in fleet.rows] if fleet else []
    if options.max_duration is not None:
        shared["max_duration"] = _of_flag("--max-duration", span, times, options.max_duration)
    if options.breaks:
        shared["breaks"] = _of_flag("--break", read_breaks, times, ";".join(options.breaks), "")
    releases = read_releases(sheet, times)
    if times.real != real:
        return _hours(sheet, fleet, times)
    if fleet and options.breaks and any(x.get("breaks") for x in kinds):
        fleet.warn(None, "--break replaces the breaks given here; for both, put both in the cells")
    for terms in (x for x in (*kinds, shared) if "breaks" in x):
        terms["breaks"] = during(terms["breaks"], terms.get("shift", [times.opening])[0], times)
    return kinds, shared, releases


def _of_flag(flag: str, read: Callable[..., Any], times: Times, *given: str) -> Any:
    try:
        return read(*given, None, times, _flag_number, lambda x: log.warning("%s %s", flag, x))
    except InputError as error:
        raise InputError(f"{flag}: {error}") from None


def _flag_number(word: str) -> float:
    try:
        return number("it", float(word.replace(",", ".")))
    except ValueError:
        raise InputError(f"{shown(word)} is not a length of time") from None


def _vehicles(
    fleet: FleetSheet, kinds: list[Terms], order: list[int], service: Floats
) -> list[Vehicle]:
    """Kinds with the same matrices share them."""
    found, first = [], dict[str, int]()
    for row, terms in enumerate(kinds):
        if terms["name"] and first.setdefault(terms["name"].casefold(), row) != row:
            line = fleet.table.row_name(first[terms["name"].casefold()])
            cause = f"{shown(terms['name'])} is already on {line}"
            raise fleet.error(row, f"{cause}; give each row its own name, or one row a count")
        for meaning in DEPOT_FIELDS:
            if isinstance(place := fleet.place(meaning, row), int):
                terms[meaning] = order.index(place)
            elif place is None:
                terms[meaning] = None
        if (loading := terms.pop("loading_time", None)) is not None:
            terms.setdefault("reload_time", loading)
            if (start := terms.get("start", 0)) is not None and loading != service[start]:
                terms["service_times"] = np.where(np.arange(len(order)) == start, loading, service)
        matrices = {x: terms.pop(x) for x in ("distances", "durations") if x in terms}
        found.append(changed_vehicle(Vehicle(**terms), **matrices))
    return found


def _source_columns(sheet: Sheet, fleet: FleetSheet | None, cargo: Cargo) -> SourceColumns:
    own = [x for x in sheet.table.columns if x.title or any(x.cells)]
    shown_anew = ("latitude", "longitude", "x", "y", *TIME_MEANINGS, *LOAD_MEANINGS)
    repeated = [x for meaning, x in sheet.columns.items() if meaning.split()[0] in shown_anew]
    return SourceColumns(
        tuple(x.title or f"column {x.index + 1}" for x in own),
        tuple(zip(*(x.cells for x in own), strict=True)),
        frozenset(k for k, x in enumerate(own) if x in repeated),
        cargo.units,
        tuple(map(fleet.remarks, fleet.rows)) if fleet else (),
    )


def _describe(
    sheet: Sheet, columns: dict[str, Column], flags: Mapping[str, object], depots: list[str]
) -> None:
    """Tells the user how the sheet was read."""
    used = {x: meaning for meaning, x in columns.items()}
    rows = [(used[x], x.title) for x in sheet.table.columns if x in used]
    rows += [(name, str(value)) for name, value in flags.items() if value]
    left, width = (max((len(row[k]) for row in rows), default=0) for k in (0, 1))
    lines = [(x, f"{source:<{width}}  {sheet.read_as.get(x, '')}") for x, source in rows]
    lines += [("depot", depot) for depot in depots]
    if unused := [x.title for x in sheet.table.columns if x not in used and x.title]:
        lines.append(("not used", ", ".join(unused)))
    log.info("%s was read as:", sheet.table.text)
    for meaning, reading in lines:
        log.info("%s", f"  {meaning:<{max(10, left)}} {reading}".rstrip())
