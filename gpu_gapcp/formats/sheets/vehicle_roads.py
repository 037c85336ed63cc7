"""The vehicles' own speeds and matrices, in the units of the stops' roads."""

from copy import copy
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from gpu_gapcp.formats.sheets.matrices import read_matrices
from gpu_gapcp.formats.sheets.road_tables import RoadTables
from gpu_gapcp.formats.sheets.sheet import Sheet
from gpu_gapcp.formats.sheets.units.names import FACTOR, KM, MILES
from gpu_gapcp.formats.sheets.units.roads import Roads
from gpu_gapcp.formats.sheets.units.travel import read_travel
from gpu_gapcp.formats.sheets.vehicles import Terms
from gpu_gapcp.formats.sheets.workbooks.roles import Sources

_MATRICES = ("distances", "durations")
_LARGEST_FACTOR = 3  # A larger plain number is a speed.


def speed_factors(sheet: Sheet, fleet: Sheet, roads: Roads, is_routed: bool) -> list[float]:
    """Return each row's speed as a factor. Without --speed, the first speed becomes that."""
    speeds = fleet.values("speed")
    column = fleet.columns.get("speed")
    unit = fleet.units.get(column) if column else None
    if 0 in speeds:
        raise fleet.error(speeds.index(0), f"{column} must be more than 0", column)
    if unit == FACTOR or (not unit and all((x or 0) <= _LARGEST_FACTOR for x in speeds)):
        fleet.read_as["speed"] = "factors"
        return [speed or 1 for speed in speeds]
    length = MILES if roads.unit == MILES else KM
    fleet.read_as["speed"] = f"{length} an hour"
    if unit:
        speeds = [speed and speed * unit.size / length.size for speed in speeds]
    if is_routed:
        roads.durations = None  # The speeds hold, over the roads' distances.
    if roads.durations:
        cause = f"beside a matrix of durations, {fleet.columns['speed']} can only hold factors"
        raise fleet.error(None, f"{cause}, such as 0.8 for a slower vehicle")
    if not sheet.options.speed and None in speeds:
        raise fleet.error(speeds.index(None), "this vehicle has no speed; give it one, or --speed")
    given = sheet.options.speed
    if given and None not in speeds and set(speeds) != {given}:
        cause = f"every vehicle has its own under {column}"
        fleet.warn(None, f"--speed {given:g} is not used, since {cause}; change those instead")
    usual = given or speeds[0] or 1
    sheet.options = replace(sheet.options, speed=usual)
    return [(speed or usual) / usual for speed in speeds]


def own_matrices(
    sheet: Sheet, fleet: Sheet, roads: Roads, tables: RoadTables | None, keys: Any, order: list[int]
) -> list[Terms]:
    """Return each row's own matrices. Rows with the same files and profile share them.

    `keys` is as for `read_matrices`, and `order` has the rows of the nodes.
    """
    sources = Sources(sheet.options)

    def read(paths: dict[str, Path], profile: str) -> Terms:
        files: Any = dict.fromkeys(_MATRICES)
        for meaning, path in paths.items():
            files[meaning] = sources.matrix(path)
        found = read_matrices(replace(sheet.options, **files), keys)
        if tables and profile:
            routed = tables.matrices[profile]
            found = (routed if roads.durations else {"distances": routed["distances"]}) | found
        given = found.get("distances")
        if given and given.unit and roads.unit:
            size = given.unit.size / roads.unit.size
            found["distances"] = replace(given, values=given.values * size, unit=roads.unit)
        elif given:
            found["distances"] = replace(given, unit=roads.unit)
        speed = None if "durations" in found else sheet.options.speed
        own = copy(sheet)
        own.options = replace(sheet.options, speed=speed)
        own.read_as = {}
        distances, durations = read_travel(own, roads.with_matrices(found), sheet.times, order[0])
        terms: Terms = {}
        if given and distances is not None:
            terms["distances"] = distances[np.ix_(order, order)]
        if durations is not None:
            terms["durations"] = durations[np.ix_(order, order)]
        return terms

    # The first row's profile gave the stops their own matrices.
    profiles = tables.source.profiles if tables else [""] * len(fleet.rows)
    folder = fleet.table.text.path.parent
    known: dict[tuple[str, ...], Terms] = {}
    by_row = []
    for profile, *names in zip(profiles, *map(fleet.values, _MATRICES), strict=True):
        paths = {kind: folder / name for kind, name in zip(_MATRICES, names, strict=True) if name}
        other = "" if profile == profiles[0] else profile
        if (other, *names) not in known:
            known[other, *names] = read(paths, other) if paths or other else {}
        by_row.append(known[other, *names])
    return by_row
