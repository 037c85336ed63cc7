"""What the rows are called, which are depots, and where they lie."""

import re
import shlex
from collections import Counter
from collections.abc import Collection
from enum import StrEnum

import numpy as np

from gpu_gapcp.formats.sheets import vocabulary
from gpu_gapcp.formats.sheets.cell_types import is_open_end
from gpu_gapcp.formats.sheets.cells import is_blank, is_nothing, yes_or_no
from gpu_gapcp.formats.sheets.headers import read_header
from gpu_gapcp.formats.sheets.sheet import Sheet
from gpu_gapcp.formats.sheets.units.names import LENGTHS
from gpu_gapcp.formats.sheets.vocabulary import word_set
from gpu_gapcp.formats.text import shown
from gpu_gapcp.problem.rounding import Floats
from gpu_gapcp.problem.vehicle import DEPOT_FIELDS
from gpu_gapcp.problem.wording import folded

_DEPOT = word_set(vocabulary.DEPOT)
_TRIMMINGS = word_set("the our main central start end 0 1")
# A first row may well be the depot under these names too, but a later one need not be.
_BASES = word_set("yard office home start hq garage factory plant origin 0")
_PICKUP = word_set(f"{vocabulary.PICKUP} backhaul")
_STOP = word_set("delivery deliver drop dropoff stop customer client job visit order service")
# How much a name sounds like a depot's: `Home Depot`, `Depot North`, `Main warehouse`.
_MENTIONS, _BEGINS, _IS = 1, 2, 3
_GIVE_A_MAP = "to look them up, give --map with an OpenStreetMap extract, such as town.osm.pbf"
_WORK = ("demand", "pickup", "service")


class Kind(StrEnum):
    DEPOT = "depot"
    PICKUP = "pickup"
    STOP = "stop"


def kind_of(label: str) -> Kind | None:
    """Return what a cell of the column of types says, if we know it."""
    words = set(read_header(label).words)
    if _depot_sign(label) == _IS:
        return Kind.DEPOT
    if words & _PICKUP and words.isdisjoint(("delivery", "deliver", "drop", "no", "not")):
        return Kind.PICKUP
    return Kind.STOP if words & _STOP and words <= _STOP | {"off"} else None


def pickup_rows(sheet: Sheet) -> list[int]:
    """Return those whose type says that their load is picked up."""
    return [row for row, cell in enumerate(sheet.cells("type")) if kind_of(cell) == Kind.PICKUP]


def stop_names(sheet: Sheet) -> tuple[list[str], list[str]]:
    """Return a label for each row that no other has, and the ids if every row has one."""
    ids = sheet.cells("id")
    names = [" ".join((x or y).split()) for x, y in zip(sheet.cells("name"), ids, strict=True)]
    if not all(ids):
        return _distinct(sheet, [name or str(row) for row, name in enumerate(names)]), []
    first: dict[str, int] = {}
    for row, key in enumerate(ids):
        if first.setdefault(key, row) != row:
            cause = f"stop {shown(key)} is already on {sheet.table.row_name(first[key])}"
            remedy = f"give each row its own id, or {sheet.flag('ignore', sheet.columns['id'])}"
            raise sheet.error(row, f"{cause}; {remedy}", sheet.columns["id"])
    if len(set(names)) < len(names):
        names = [f"{name} ({key})" for name, key in zip(names, ids, strict=True)]
    return names, ids


def _distinct(sheet: Sheet, names: list[str]) -> list[str]:
    """One client may have several visits, and one place may send or get several shipments."""
    counts = Counter(names)
    shipments = sheet.cells("shipment")
    labels: dict[str, None] = {}
    for name, shipment in zip(names, shipments, strict=True):
        label = stem = f"{name} ({shipment})" if shipment and counts[name] > 1 else name
        visit = 1
        while label in labels or (visit > 1 and label in counts):
            visit += 1
            label = f"{stem} ({visit})"
        labels[label] = None
    return list(labels)


def rows_called(sheet: Sheet, labels: list[str], name: str) -> list[int]:
    """Find rows by name, else by id."""
    name = " ".join(name.casefold().split())
    rows = (
        [i for i, x in enumerate(own) if x.casefold() == name] for own in _known_as(sheet, labels)
    )
    return next(filter(None, rows), [])


def _known_as(sheet: Sheet, labels: list[str]) -> list[list[str]]:
    return [sheet.columns[x].cells for x in ("name", "id") if x in sheet.columns] + [labels]


def vehicle_places(sheet: Sheet, labels: list[str], fleet: Sheet) -> list[dict[str, int | None]]:
    """Return the rows at which each vehicle starts, ends and reloads. None is an open end."""
    by_row: list[dict[str, int | None]] = [{} for _ in fleet.rows]
    for meaning in DEPOT_FIELDS:
        may_be_open = meaning != "reload_at"
        for row, cell in enumerate(fleet.cells(meaning)):
            found = rows_called(sheet, labels, cell) if cell else []
            if len(found) == 1:
                by_row[row][meaning] = found[0]
            elif not found and may_be_open and is_open_end(cell):
                by_row[row][meaning] = None
            elif found or not is_blank(cell):
                column = fleet.columns[meaning]
                rows = "several rows" if found else "no row"
                cause = f"{shown(cell)} in {column} is the name or id of {rows} of the stops"
                remedy = "give each place a row there"
                if may_be_open:
                    remedy += ", or write `open`"
                raise fleet.error(row, f"{cause}; {remedy}", column)
    return by_row


def find_depots(
    sheet: Sheet, labels: list[str], loads: Floats, vehicles: list[dict[str, int | None]]
) -> tuple[list[int], str]:
    """Return their rows, with those where vehicles are based, and the reason for the first."""
    marked = _marked_rows(sheet)
    bases = sorted({row for own in vehicles for row in own.values() if row is not None})
    all_have_bases = bool(bases) and all("start" in own for own in vehicles)
    depot, why = _main_depot(sheet, labels, loads, marked, bases, all_have_bases)
    depots = [depot, *sorted({*marked, *bases} - {depot})] if vehicles else [depot]
    if len(marked) > 1 and vehicles and not bases:
        warning = f"every vehicle starts at {shown(labels[depot])}, and none at this depot"
        sheet.warn(depots[1], f"{warning}; a column `Start` of the vehicles says who starts where")
    for row in _idle_rows(sheet, labels, depots) if bases else ():
        warning = f"{shown(labels[row])} is visited, though it has no work, like a vehicle's home"
        sheet.warn(row, f"{warning}; delete the row, or give it the type `depot`")
    return depots, why


def _main_depot(
    sheet: Sheet,
    labels: list[str],
    loads: Floats,
    marked: list[int],
    bases: list[int],
    all_have_bases: bool,
) -> tuple[int, str]:
    """Return its row, and why: the user's word, a mark, its name, or that it is the first."""
    if (named := sheet.options.depot) is not None:
        if len(rows := rows_called(sheet, labels, named)) != 1:
            raise sheet.error(None, f"--depot {shown(named)} is not the name or id of one row")
        return rows[0], "as --depot says"
    if len(rows := depot_rows(sheet, labels)) > 1 and not sheet.options.fleet:
        raise sheet.error(rows[1], "several depots need a --fleet that says who starts where")
    known_as = _known_as(sheet, labels)
    # Customers have such names too, but those have something delivered.
    signs = np.max([list(map(_depot_sign, cells)) for cells in known_as], axis=0) * (loads == 0)
    likeliest = int(signs.argmax())
    evident = signs[likeliest] == _IS or (signs[likeliest] and loads[0])
    if rows:
        depot = rows[0]
    elif evident and signs[0] < _BEGINS:
        depot = likeliest
    else:
        depot = 0
    is_default = not rows and not signs[depot]
    is_stop = is_default and _first_is_like_a_stop(sheet, known_as)
    if is_default and bases and (loads[0] or 0 in bases or (is_stop and all_have_bases)):
        return bases[0], "a vehicle's place"
    # The surer the depot is, the more another row must look like one to deserve a warning.
    least_sign = _MENTIONS if is_default else _BEGINS
    rivals = signs >= (_IS if marked else least_sign)
    rivals[[depot, *bases, *marked]] = False
    name = shown(labels[depot])
    remedy = f"confirm with --depot {shlex.quote(labels[depot])}, or name another row"
    if rivals.any():
        row = int(rivals.argmax())
        warning = f"{shown(labels[row])} is served as a stop, and {name} is the depot"
        sheet.warn(row, f"{warning}; {remedy}")
    elif is_default and (is_stop or all_have_bases) and not loads[0]:
        sheet.warn(0, f"{name} is taken for the depot, so it is not served as a stop; {remedy}")
    if marked:
        return depot, "so marked"
    return depot, "by its name" if signs[depot] else "the first row"


def _first_is_like_a_stop(sheet: Sheet, known_as: list[list[str]]) -> bool:
    """Tell whether nothing but its place sets the first row apart."""
    if "name" not in sheet.columns and "x" in sheet.columns:
        return False  # Numbered points on a plane are a benchmark's, whose depot comes first.
    if any(_BASES.intersection(read_header(own[0]).words) for own in known_as[:-1]):
        return False
    if any(_depot_sign(column.cells[0]) >= _BEGINS for column in sheet.table.columns):
        return False
    for meaning in (x for name in _WORK for x in sheet.meanings(name)):
        first, *others = map(is_nothing, sheet.columns[meaning].cells)
        if first and 2 * others.count(False) > len(others):
            return False
    return True


def _idle_rows(sheet: Sheet, labels: list[str], depots: list[int]) -> list[int]:
    """Return the stops that may be the homes of drivers who are not at work."""
    work = [sheet.columns[x].cells for name in _WORK for x in sheet.meanings(name)]
    stops = [row for row in sheet.rows if row not in depots]
    idle = [row for row in stops if all(is_nothing(own[row]) for own in work)]
    homes = (_BASES | _DEPOT) & {x for row in depots for x in read_header(labels[row]).words}
    is_rare = 4 * len(idle) < len(stops) and len(depots) > 1
    named = [row for row in idle if homes.intersection(read_header(labels[row]).words) - {"0"}]
    return [row for row in (idle if is_rare else named) if not sheet.cells("shipment")[row]]


def depot_rows(sheet: Sheet, labels: list[str]) -> list[int]:
    """Return the rows that are depots beyond doubt."""
    return _marked_rows(sheet) or rows_called(sheet, labels, "depot")


def _marked_rows(sheet: Sheet) -> list[int]:
    column = sheet.columns.get("type")
    has_ticks = column is not None and ("depot" in column.header.words or column in sheet.chosen)
    return [
        row
        for row, cell in enumerate(sheet.cells("type"))
        if kind_of(cell) == Kind.DEPOT or (has_ticks and yes_or_no(cell))
    ]


def _depot_sign(name: str) -> int:
    name = re.sub(r"distribution cent(er|re)", "dc", folded(name))
    words = re.findall(r"[^\W\d_]+|\d+", name)
    rest = [x for x in words if x not in _DEPOT]
    if len(rest) == len(words):
        return 0
    if _TRIMMINGS.issuperset(rest):
        return _IS
    return _BEGINS if words[0] in _DEPOT else _MENTIONS


def axes_of(sheet: Sheet) -> tuple[str, str]:
    """Return the meanings of the stops' two coordinates."""
    is_geographic = "latitude" in sheet.columns or "longitude" in sheet.columns
    is_geographic |= bool(sheet.options.map) and "x" not in sheet.columns
    return ("longitude", "latitude") if is_geographic else ("x", "y")


def coordinate(sheet: Sheet, meaning: str, row: int) -> float:
    column = sheet.columns[meaning]
    limit = {"latitude": 90, "longitude": 180}.get(meaning.split("_")[-1], np.inf)
    cell = column.cells[row]
    if not cell and not sheet.options.map and _has_addresses(sheet):
        cause = f"{column} is blank, but the sheet has addresses; {_GIVE_A_MAP}"
        raise sheet.error(row, cause, column)
    value = sheet.table.number(column, row, cell.removesuffix("°"), -np.inf, limit < np.inf)
    if abs(value) > limit:
        raise sheet.error(row, f"{column} must be from -{limit} to {limit}, not {cell}", column)
    return value


def read_points(sheet: Sheet, lost: Collection[int] = ()) -> tuple[Floats | None, bool]:
    """Return the coordinates, and whether they are degrees. The `lost` rows get stand-ins."""
    options = sheet.options
    axes = axes_of(sheet)
    absent = [axis for axis in axes if axis not in sheet.columns]
    if len(absent) == 2 and (options.distances or options.durations):
        return None, False
    if absent:
        raise sheet.table.header_error(_need_of_places(sheet, absent))
    if (options.map or options.router) and "x" in axes:
        flags = [
            sheet.flag(y, sheet.columns[x]) for x, y in (("x", "longitude"), ("y", "latitude"))
        ]
        raise sheet.error(None, f"roads need degrees; if x and y are, give {' '.join(flags)}")
    placed = [row for row in sheet.rows if row not in lost]
    points = np.zeros((len(sheet.rows), 2))
    for side, axis in enumerate(axes):
        points[placed, side] = [coordinate(sheet, axis, row) for row in placed]
    points[list(lost)] = points[placed[0] if placed else 0]
    if "x" in axes and not options.distances:
        _warn_of_degrees(sheet, points)
    return points, "x" not in axes


def _has_addresses(sheet: Sheet) -> bool:
    return any(sheet.fits(x).keys() & {"address", "street"} for x in sheet.table.columns)


def _need_of_places(sheet: Sheet, absent: list[str]) -> str:
    if len(absent) == 1:
        return f"the sheet needs {absent[0]}; --column {absent[0]}=HEADER names a column"
    if sheet.options.map:
        return "the sheet needs addresses or coordinates; --column address=HEADER names a column"
    if _has_addresses(sheet):
        return f"the sheet has addresses and no coordinates; {_GIVE_A_MAP}"
    need = "x and y, or latitude and longitude, or a matrix"
    return f"the sheet needs {need}; --column {absent[0]}=HEADER names a column"


def _warn_of_degrees(sheet: Sheet, points: Floats) -> None:
    """Degrees lie in a small patch, far from the origin."""
    x, y = sheet.columns["x"], sheet.columns["y"]
    if any(axis in sheet.chosen or axis.header.unit(LENGTHS) for axis in (x, y)):
        return
    reach, spread = np.sort(np.abs(points).max(axis=0)), np.ptp(points, axis=0).max()
    is_in_range = reach[0] <= 90 and max(2, 4 * spread) < reach[1] <= 180
    if is_in_range and spread < 10 and (points % 1).any():
        warning = f"{x} and {y} look like degrees, but are read as points on a plane"
        flags = f"{sheet.flag('longitude', x)} {sheet.flag('latitude', y)}"
        sheet.warn(None, f"{warning}; give {flags}, or confirm with {sheet.flag('x', x)}")
