"""What the rows are called, which is the depot, and where they lie."""

import re
import shlex
from collections import Counter

import numpy as np

from gpu_gapcp.formats.sheets.cells import TOTALS
from gpu_gapcp.formats.sheets.headers import folded, read_header
from gpu_gapcp.formats.sheets.sheet import Sheet
from gpu_gapcp.formats.sheets.units.names import LENGTHS
from gpu_gapcp.formats.text import shown
from gpu_gapcp.problem.rounding import Floats

_DEPOT = ("depot", "warehouse", "hub", "dc", "base", "lager", "entrepot", "almacen", "magazijn")
_TRIMMINGS = {"the", "our", "main", "central", "start", "end", "0", "1"}
_YES, _NO = ("1", "true", "yes", "y", "x"), ("", "0", "false", "no", "n", "-")
# How much a name sounds like a depot's: `Home Depot`, `Depot North`, `Main warehouse`.
_MENTIONS, _BEGINS, _IS = 1, 2, 3


def stop_names(sheet: Sheet) -> tuple[list[str], list[str]]:
    """A label for each row that no other has, and the ids if every row has one."""
    blank = [""] * len(sheet.table.lines)
    names, ids = (sheet.columns[x].cells if x in sheet.columns else blank for x in ("name", "id"))
    names = [" ".join((x or y).split()) for x, y in zip(names, ids, strict=True)]
    ids = ids if all(ids) else []
    if "shipment" in sheet.columns and not ids:  # one place may send or get several
        counts, own = Counter(names), zip(names, sheet.columns["shipment"].cells, strict=True)
        names = [f"{x} ({y})" if x and y and counts[x] > 1 else x for x, y in own]
    keys = ids or [name or str(row) for row, name in enumerate(names)]
    first: dict[str, int] = {}
    for row, (key, name) in enumerate(zip(keys, names, strict=True)):
        if first.setdefault(key, row) != row:
            cause = f"stop {shown(key)} is already on {sheet.table.row_name(first[key])}"
            remedy = "--column id=HEADER names a column that differs"
            raise sheet.error(row, f"{cause}; {remedy}", sheet.columns.get("id" if ids else "name"))
        if name.casefold() in TOTALS:
            raise sheet.error(row, "this row is a total, not a stop; delete it")
    if len(set(names)) < len(names) and ids:
        return [f"{name} ({key})" for name, key in zip(names, keys, strict=True)], ids
    return [name or key for name, key in zip(names, keys, strict=True)], ids


def rows_called(sheet: Sheet, labels: list[str], name: str) -> list[int]:
    """By name, else by id."""
    name = " ".join(name.casefold().split())
    rows = (
        [i for i, x in enumerate(own) if x.casefold() == name] for own in _known_as(sheet, labels)
    )
    return next(filter(None, rows), [])


def _known_as(sheet: Sheet, labels: list[str]) -> list[list[str]]:
    return [sheet.columns[x].cells for x in ("name", "id") if x in sheet.columns] + [labels]


def find_depots(
    sheet: Sheet, labels: list[str], demands: Floats, bases: list[int]
) -> tuple[list[int], str]:
    """Their rows, with those where a fleet is based. The reason is for the first."""
    marked = _marked_rows(sheet)
    depot, why = _main_depot(sheet, labels, demands, marked, bases)
    others = [*marked, *bases] if sheet.options.fleet else []
    return [depot, *sorted(set(others) - {depot})], why


def _main_depot(
    sheet: Sheet, labels: list[str], demands: Floats, marked: list[int], bases: list[int]
) -> tuple[int, str]:
    """Its row, and why: the user's word, a mark, its name, or that it is the first."""
    if (named := sheet.options.depot) is not None:
        if len(rows := rows_called(sheet, labels, named)) != 1:
            raise sheet.error(None, f"--depot {shown(named)} is not the name or id of one row")
        return rows[0], "as --depot says"
    if len(rows := marked or rows_called(sheet, labels, "depot")) > 1 and not sheet.options.fleet:
        raise sheet.error(rows[1], "several depots need a --fleet that says who starts where")
    known_as = _known_as(sheet, labels)
    # Customers have such names too, but those have something delivered.
    signs = np.max([list(map(_depot_sign, cells)) for cells in known_as], axis=0) * (demands == 0)
    likeliest = int(signs.argmax())
    evident = signs[likeliest] == _IS or (signs[likeliest] and demands[0])
    if rows:
        depot = rows[0]
    elif evident and signs[0] < _BEGINS:
        depot = likeliest
    else:
        depot = 0
    if bases and not rows and not signs[depot] and (demands[0] or 0 in bases):
        return min(bases), "a vehicle's place"
    # The surer the depot is, the more another row must look like one to deserve a warning.
    if marked:
        rivals = signs >= _IS
    elif rows or signs[depot]:
        rivals = signs >= _BEGINS
    else:
        rivals = signs >= _MENTIONS
    rivals[[depot, *bases, *marked]] = False
    if rivals.any():
        row = int(rivals.argmax())
        warning = (
            f"{shown(labels[row])} is served as a stop, and {shown(labels[depot])} is the depot"
        )
        sheet.warn(
            row, f"{warning}; confirm with --depot {shlex.quote(labels[depot])}, or name another"
        )
    if marked:
        return depot, "so marked"
    return depot, "by its name" if signs[depot] else "the first row"


def _marked_rows(sheet: Sheet) -> list[int]:
    if (column := sheet.columns.get("type")) is None:
        return []
    cells = [cell.casefold() for cell in column.cells]
    flags = "depot" in column.header.words or sheet.chosen(column)
    marked = [row for row, x in enumerate(cells) if _depot_sign(x) == _IS or (flags and x in _YES)]
    if "depot" in column.header.words and not marked and len(set(cells) - set(_NO)) > 1:
        warning = f"column {column} seems to name several depots, but ties no stop to one"
        sheet.warn(None, f"{warning}; {column.flag('ignore')} drops it")
    return marked


def pickup_rows(sheet: Sheet) -> list[int]:
    """Those whose type says that their load is picked up."""
    cells = sheet.columns["type"].cells if "type" in sheet.columns else []
    return [row for row, cell in enumerate(cells) if "pickup" in read_header(cell).matches]


def _depot_sign(name: str) -> int:
    words = re.findall(r"[^\W\d_]+|\d+", re.sub(r"distribution cent(er|re)", "dc", folded(name)))
    rest = [x for x in words if x not in _DEPOT]
    if len(rest) == len(words):
        return 0
    if _TRIMMINGS.issuperset(rest):
        return _IS
    return _BEGINS if words[0] in _DEPOT else _MENTIONS


def read_points(sheet: Sheet, labels: list[str]) -> tuple[Floats | None, bool]:
    """The coordinates, and whether they are longitudes and latitudes."""
    columns, options = sheet.columns, sheet.options
    geographic = "latitude" in columns or "longitude" in columns
    axes = {"longitude": 180, "latitude": 90} if geographic else {"x": np.inf, "y": np.inf}
    absent = [axis for axis in axes if axis not in columns]
    if len(absent) == 2 and (options.distances or options.durations):
        return None, False
    if absent:
        need = absent[0] if len(absent) == 1 else "x and y, or latitude and longitude, or a matrix"
        cause = f"the sheet needs {need}; --column {absent[0]}=HEADER names a column"
        raise sheet.table.text.error(sheet.table.header_line, cause)
    points = np.column_stack([sheet.table.coordinates(columns[x], top) for x, top in axes.items()])
    if not options.distances:
        (_warn_of_unplaced if geographic else _warn_of_degrees)(sheet, labels, points)
    return points, geographic


def _warn_of_degrees(sheet: Sheet, _: list[str], points: Floats) -> None:
    """Degrees lie in a small patch, far from the origin."""
    x, y = sheet.columns["x"], sheet.columns["y"]
    if any(sheet.chosen(axis) or axis.header.unit(LENGTHS) for axis in (x, y)):
        return
    reach, spread = np.sort(np.abs(points).max(axis=0)), np.ptp(points, axis=0).max()
    if (
        reach[0] <= 90
        and max(2, 4 * spread) < reach[1] <= 180
        and spread < 10
        and (points % 1).any()
    ):
        warning = f"{x} and {y} look like degrees, but are read as points on a plane"
        remedy = f"give {x.flag('longitude')} {y.flag('latitude')}, or confirm with {x.flag('x')}"
        sheet.warn(None, f"{warning}; {remedy}")


def _warn_of_unplaced(sheet: Sheet, labels: list[str], points: Floats) -> None:
    """Geocoders write 0, 0 for an address that they cannot find."""
    unplaced = ~points.any(axis=1)
    if unplaced.any() and not unplaced.all() and np.abs(points[~unplaced]).max(axis=1).min() > 5:
        row = int(unplaced.argmax())
        sheet.warn(row, f"{shown(labels[row])} lies at latitude 0, longitude 0; correct its row")
