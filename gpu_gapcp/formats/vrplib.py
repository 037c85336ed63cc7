"""VRPLIB files, as CVRPLIB, LKH-3, PyVRP and ORTEC write them, and TSPLIB's."""

import math
import re
from typing import Any

import numpy as np

from gpu_gapcp.formats.text import Text
from gpu_gapcp.formats.vrplib_file import File
from gpu_gapcp.formats.vrplib_fleet import fleet_terms
from gpu_gapcp.problem.errors import InputError
from gpu_gapcp.problem.instance import Instance, changed_instance
from gpu_gapcp.problem.rounding import GRIDS, Floats
from gpu_gapcp.problem.source import Source, Units

# The published plans of these types hold under these roundings.
_EUCLIDEAN = {"MDVRPTW": "thousandths", "SDVRPTW": "thousandths", "HFVRP": "exact"}
_PLANAR = ("EUC_2D", "FLOOR_2D", "CEIL_2D", "EXACT_2D", "MAN_2D", "MAX_2D", "ATT")
# Whether entries fill the lower triangle row by row, and whether they include the diagonal.
_TRIANGLES = {
    **{f"LOWER{diag}_ROW": (True, bool(diag)) for diag in ("", "_DIAG")},
    **{f"UPPER{diag}_COL": (True, bool(diag)) for diag in ("", "_DIAG")},
    **{f"UPPER{diag}_ROW": (False, bool(diag)) for diag in ("", "_DIAG")},
    **{f"LOWER{diag}_COL": (False, bool(diag)) for diag in ("", "_DIAG")},
}


def looks_like_vrplib(text: Text) -> bool:
    sign = re.compile(r"\s*(DIMENSION\s*:?\s*\S+|[A-Z_]+_SECTION)[\s:]*", re.IGNORECASE)
    return any(sign.fullmatch(line) for line in text.lines[:200] if len(line) < 200)


def parse_vrplib(text: Text, rounding: str | None) -> Instance:
    file = File(text)
    depots = file.depots()
    customers = sorted(set(range(file.nodes)).difference(depots))
    order = [depots[0], *customers, *depots[1:]]
    coordinates = file.table("NODE_COORD_SECTION", ("x", "y"), -math.inf)
    if coordinates is None:
        coordinates = file.table("DISPLAY_DATA_SECTION", ("x", "y"), -math.inf)
    windows = file.table("TIME_WINDOW_SECTION", ("ready time", "due time"))
    service = file.table("SERVICE_TIME_SECTION", ("service time",))
    if windows is None and file.problem_type.endswith(("TW", "TWR")):
        raise file.error("TYPE", "the type has time windows, but there is no TIME_WINDOW_SECTION")
    stops = _loads(file, order) | _prizes(file, order)
    if (releases := file.table("RELEASE_TIME_SECTION", ("release time",))) is not None:
        stops["release_times"] = releases[order, 0]
    elif file.problem_type.endswith("TWR"):
        raise file.error("TYPE", "the type has release times, but there is no RELEASE_TIME_SECTION")
    distances, usual = _distances(file, coordinates, windows is not None, rounding)
    if distances is not None and order != sorted(order):
        distances = distances[np.ix_(order, order)]
    geographic = file.word("EDGE_WEIGHT_TYPE") == "GEO" and coordinates is not None
    if geographic and coordinates is not None:
        coordinates = _degrees(coordinates)[:, ::-1]
    terms = fleet_terms(file, order) | stops
    try:
        instance = Instance(
            None if coordinates is None else coordinates[order],
            distances=distances,
            time_windows=(0, math.inf) if windows is None else windows[order],
            service_times=file.number("SERVICE_TIME", 0) if service is None else service[order, 0],
            rounding=rounding or usual,
            name=(file.entries["NAME"].value if "NAME" in file.entries else "") or text.path.stem,
            # As a .sol file numbers them, with the depots first.
            labels=list(map(str, [0, *range(len(depots), file.nodes), *range(1, len(depots))])),
            depots=len(depots),
            **terms,
        )
    except InputError as error:
        raise text.error(None, str(error)) from None
    if distances is None and coordinates is not None and not rounding:
        _warn_of_rounding(text, coordinates, usual)
    units = Units(geographic, distance="km" if geographic else "")
    return changed_instance(instance, source=Source(units))


def _warn_of_rounding(text: Text, coordinates: Floats, rounding: str) -> None:
    """The format's rounding is meant for large coordinates, and not for the unit square."""
    width = np.ptp(coordinates, axis=0).max()
    if rounding in GRIDS and (coordinates % 1).any() and 0 < width < 10 ** (1 - GRIDS[rounding][0]):
        warning = f"the points lie within {width:.2g} of each other, so the format's rounding"
        text.warn(None, f"{warning} distorts their distances; --rounding exact keeps them")


def _loads(file: File, order: list[int]) -> dict[str, Any]:
    sections = {"demands": "DEMAND_SECTION", "pickups": "BACKHAUL_SECTION"}
    limited = not file.entries.keys().isdisjoint(("CAPACITY", "CAPACITY_SECTION"))
    if limited != ("DEMAND_SECTION" in file.entries):
        missing = "DEMAND_SECTION" if limited else "CAPACITY"
        raise file.text.error(None, f"{missing} is missing; the file may be cut off")
    terms: dict[str, Any] = {"backhauls": file.problem_type.startswith("VRPB")}
    for term, name in sections.items():
        if (table := file.table(name, term[:-1])) is not None:
            terms[term] = table[order]
            for depot in file.depots():
                if table[depot].any():
                    raise file.error(
                        name, f"the depot (node {depot + file.first}) has a {term[:-1]}"
                    )
    return terms


def _prizes(file: File, order: list[int]) -> dict[str, Any]:
    """A customer with no prize is required."""
    table = file.table("PRIZE_SECTION", ("prize",))
    return {} if table is None else {"prizes": np.where(table, table, math.inf)[order, 0]}


def _distances(
    file: File, coordinates: Floats | None, timed: bool, rounding: str | None
) -> tuple[Floats | None, str]:
    """Return a matrix, or None if straight lines will do, and the file's usual rounding."""
    explicit = "EDGE_WEIGHT_SECTION" in file.entries
    weight_type = file.word("EDGE_WEIGHT_TYPE") or ("EXPLICIT" if explicit else "EUC_2D")
    if weight_type == "EXPLICIT" and explicit:
        return _matrix(file), "exact"
    if weight_type not in (*_PLANAR, "GEO", "EXPLICIT"):
        raise file.error("EDGE_WEIGHT_TYPE", f"distance type {weight_type} is not supported")
    if explicit:
        raise file.error("EDGE_WEIGHT_SECTION", f"a matrix contradicts the type {weight_type}")
    if coordinates is None or weight_type == "EXPLICIT":
        missing = "EDGE_WEIGHT_SECTION" if weight_type == "EXPLICIT" else "NODE_COORD_SECTION"
        raise file.text.error(None, f"{missing} is missing; the file may be cut off")
    if weight_type == "GEO":
        return _geographical(_degrees(coordinates)), "exact"
    # LKH-3 multiplies by SCALE before it rounds. We stay in the file's units.
    scale = file.whole("SCALE")
    usual = {
        ("EUC_2D", None): _EUCLIDEAN.get(file.problem_type, "dimacs" if timed else "round"),
        ("EUC_2D", 1): "round",
        ("FLOOR_2D", 10): "dimacs",
    }.get((weight_type, scale))
    if (
        usual
        or weight_type == "EXACT_2D"
        or (rounding and weight_type.endswith(("EUC_2D", "FLOOR_2D", "CEIL_2D")))
    ):
        return None, usual or "exact"
    matrix = np.empty((file.nodes, file.nodes))
    for row, point in zip(matrix, coordinates, strict=True):
        row[:] = _planar(weight_type, np.abs(coordinates - point), scale or 1)
    return matrix, "exact"


def _matrix(file: File) -> Floats:
    layout, nodes = file.word("EDGE_WEIGHT_FORMAT") or "FULL_MATRIX", file.nodes
    if layout != "FULL_MATRIX" and layout not in _TRIANGLES:
        raise file.error("EDGE_WEIGHT_FORMAT", f"matrix format {layout} is not supported")
    rows = file.entries["EDGE_WEIGHT_SECTION"].rows
    values = np.concatenate([[], *(file.text.arcs(line, row.split()) for line, row in rows)])
    lower, diagonal = _TRIANGLES.get(layout, (None, None))
    if lower is None:
        needed = nodes * nodes
    elif diagonal:
        needed = nodes * (nodes + 1) // 2
    else:
        needed = nodes * (nodes - 1) // 2
    if len(values) != needed:
        cause = f"a {layout} for {nodes} nodes has {needed:,} entries, not {len(values):,}"
        raise file.error("EDGE_WEIGHT_SECTION", cause)
    if lower is None:
        return values.reshape(nodes, nodes)
    filled = np.tri(nodes, k=0 if diagonal else -1, dtype=bool)
    matrix = np.zeros((nodes, nodes))
    matrix[filled if lower else filled.T] = values
    return np.maximum(matrix, matrix.T)


def _degrees(coordinates: Floats) -> Floats:
    """TSPLIB writes 48 degrees and 30 minutes as 48.30."""
    whole = np.trunc(coordinates)
    return whole + (coordinates - whole) * 5 / 3


def _geographical(degrees: Floats) -> Floats:
    """Return TSPLIB's whole kilometres. Its optima hold only for its own radius and pi."""
    lat, lon = (degrees * 3.141592 / 180).T
    matrix = np.empty((len(lat), len(lat)))
    for i, row in enumerate(matrix):
        across, apart, summed = np.cos([lon[i] - lon, lat[i] - lat, lat[i] + lat])
        cosine = ((1 + across) * apart - (1 - across) * summed) / 2
        row[:] = np.floor(6378.388 * np.arccos(np.clip(cosine, -1, 1)) + 1)
    return matrix


def _planar(weight_type: str, offsets: Floats, scale: int) -> Floats:
    """TSPLIB's distance functions (Reinelt, 1991)."""
    if weight_type in ("MAN_2D", "MAX_2D"):
        lengths = offsets.sum(axis=1) if weight_type == "MAN_2D" else offsets.max(axis=1)
    else:
        lengths = np.sqrt((offsets**2).sum(axis=1) / (10 if weight_type == "ATT" else 1))
    if weight_type in ("CEIL_2D", "ATT"):
        return np.ceil(lengths * scale - 1e-9) / scale + 0.0
    return np.floor(lengths * scale + (1e-9 if weight_type == "FLOOR_2D" else 0.5)) / scale
