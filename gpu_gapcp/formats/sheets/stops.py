"""A planner's sheet of stops, as an instance."""

import math

import numpy as np

from gpu_gapcp.formats.sheets import places
from gpu_gapcp.formats.sheets.cells import quantity
from gpu_gapcp.formats.sheets.columns import assign_columns
from gpu_gapcp.formats.sheets.headers import USUAL
from gpu_gapcp.formats.sheets.matrices import read_matrices
from gpu_gapcp.formats.sheets.options import SheetOptions
from gpu_gapcp.formats.sheets.sheet import Sheet
from gpu_gapcp.formats.sheets.table import Table
from gpu_gapcp.formats.sheets.units.loads import read_loads
from gpu_gapcp.formats.sheets.units.roads import Roads
from gpu_gapcp.formats.sheets.units.times import Times
from gpu_gapcp.formats.sheets.units.travel import read_travel
from gpu_gapcp.formats.sheets.vocabulary import LABELS
from gpu_gapcp.formats.text import Text, log, shown
from gpu_gapcp.problem.instance import Instance, Units, adopt_roads
from gpu_gapcp.problem.rounding import Floats


def parse_stops(text: Text, rounding: str | None, options: SheetOptions) -> Instance:
    sheet = _open(text, options)
    labels, ids = places.stop_names(sheet)
    demands = read_loads(sheet)
    depot, why = places.find_depot(sheet, labels, demands)
    points, geographic = places.read_points(sheet, labels)
    matrices = read_matrices(options, [labels, ids] if ids else [labels])
    roads = Roads(sheet, points, geographic, matrices)
    times = Times(sheet, roads, depot, labels)
    service = times.service()
    arcs = read_travel(sheet, roads, times, depot)
    _check_loads(sheet, demands, depot, labels[depot])
    if text.guessed_encoding and (odd := [x for x in labels if not x.isascii()]):
        doubt = f"not UTF-8, so read as {text.guessed_encoding}"
        text.warn(None, f"{doubt}; if {odd[0]} looks wrong, give --encoding")

    order = np.r_[depot, 0:depot, depot + 1 : len(labels)]
    instance = Instance(
        np.zeros((len(order), 2)),
        demands=demands[order],
        time_windows=times.windows[order],
        service_times=service[order],
        rounding=rounding or "exact",
        name=text.path.stem,
        labels=[labels[row] for row in order],
    )
    distances, durations = (x if x is None or not depot else x[np.ix_(order, order)] for x in arcs)
    units = Units(geographic, times.clock, str(roads.unit or ""), times.real)
    points = None if roads.points is None else roads.points[order]
    adopt_roads(instance, points, distances, durations)
    instance._units, instance._ids = units, tuple(ids[row] for row in order) if ids else ()
    _describe(sheet, f"{labels[depot]}, line {sheet.table.lines[depot]}", why)
    return instance


def _open(text: Text, options: SheetOptions) -> Sheet:
    # With a matrix, a column of names is enough.
    fewest = 1 if options.distances or options.durations else 2
    table = Table(text, [title for _, title in options.columns], fewest)
    columns = assign_columns(table, options.columns)
    table.learn_decimal_mark([x for key, x in columns.items() if key not in LABELS])
    return Sheet(table, columns, options)


def _check_loads(sheet: Sheet, demands: Floats, depot: int, name: str) -> None:
    column, capacity = sheet.columns.get("demand"), sheet.options.capacity
    if pickups := sheet.columns.get("pickup"):
        for row, cell in enumerate(pickups.cells):
            if (quantity(cell) or [cell])[0].strip("0.,"):
                raise sheet.error(row, f"pickups are not supported; see {pickups.flag('ignore')}")
    if demands[depot]:
        cause = f"the depot, {shown(name)}, cannot have a demand; --depot names another row"
        raise sheet.error(depot, cause)
    if column and capacity is None and demands.any():
        need = "give --capacity (inf for no limit)"
        if sheet.chosen(column) or column.header.matches["demand"][0] == USUAL:
            raise sheet.error(None, f"the stops have demands, so {need}")
        sheet.warn(None, f"column {column} holds loads, but a vehicle has no limit; {need}")
    if capacity is not None and capacity < math.inf and not demands.any():
        lack = f"column {column} has none" if column else "no column holds them"
        doubt = f"--capacity {capacity:g} limits nothing, as there are no loads: {lack}"
        sheet.warn(None, f"{doubt}; --column demand=HEADER names the column")


def _describe(sheet: Sheet, depot: str, why: str) -> None:
    """Tells the user how the sheet was read."""
    options, used = sheet.options, {x: meaning for meaning, x in sheet.columns.items()}
    rows = [(used[x], x.title) for x in sheet.table.columns if x in used]
    speed = f"{options.speed or 1:g}" if options.speed or "speed" in sheet.read_as else None
    flags = {"distances": options.distances, "durations": options.durations, "speed": speed}
    rows += [(name, str(value)) for name, value in flags.items() if value]
    width = max(len(source) for _, source in rows) if rows else 0
    log.info("%s was read as:", sheet.table.text.path)
    for meaning, source in rows:
        log.info(
            "%s", f"  {meaning:<10} {source:<{width}}  {sheet.read_as.get(meaning, '')}".rstrip()
        )
    log.info("  %-10s %s (%s)", "depot", depot, why)
    if unused := [x.title for x in sheet.table.columns if x not in used and x.title]:
        log.info("  %-10s %s", "not used", ", ".join(unused))
