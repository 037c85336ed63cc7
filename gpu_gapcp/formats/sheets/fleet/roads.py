"""The vehicles' own speeds and matrices, in the units of the stops' roads."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from gpu_gapcp.formats.sheets.fleet.vehicles import FleetSheet, Terms
from gpu_gapcp.formats.sheets.matrices import read_matrices
from gpu_gapcp.formats.sheets.sheet import Sheet
from gpu_gapcp.formats.sheets.units.roads import Roads
from gpu_gapcp.formats.sheets.units.times import Times
from gpu_gapcp.formats.sheets.units.travel import read_travel
from gpu_gapcp.formats.sheets.workbooks.roles import Sources

_MATRICES = ("distances", "durations")


def speed_factors(sheet: Sheet, fleet: FleetSheet, roads: Roads) -> list[float]:
    """Return each row's speed as a factor. Without --speed, the first speed becomes that."""
    speeds, absolute = fleet.speeds(roads.unit)
    if not absolute:
        return [speed or 1 for speed in speeds]
    if roads.durations:
        cause = f"beside a matrix of durations, {fleet.columns['speed']} can only hold factors"
        raise fleet.error(None, f"{cause}, such as 0.8 for a slower vehicle")
    if not sheet.options.speed and None in speeds:
        raise fleet.error(speeds.index(None), "this vehicle has no speed; give it one, or --speed")
    usual = sheet.options.speed or speeds[0] or 1
    sheet.options = replace(sheet.options, speed=usual)
    return [(speed or usual) / usual for speed in speeds]


def own_matrices(
    sheet: Sheet, fleet: FleetSheet, roads: Roads, times: Times, keys: Any, order: list[int]
) -> list[Terms]:
    """Return each row's own matrices. Rows that name the same files share them.

    `keys` is as for `read_matrices`, and `order` has the rows of the nodes.
    """
    sources = Sources(sheet.options)

    def read(paths: dict[str, Path]) -> Terms:
        files: Any = dict.fromkeys(_MATRICES)
        for meaning, path in paths.items():
            files[meaning] = sources.matrix(path)
        found = read_matrices(replace(sheet.options, **files), keys)
        given = found.get("distances")
        if given and given.unit and roads.unit:
            size = given.unit.size / roads.unit.size
            found["distances"] = replace(given, values=given.values * size, unit=roads.unit)
        elif given:
            found["distances"] = replace(given, unit=roads.unit)
        speed = None if "durations" in found else sheet.options.speed
        own = Sheet(sheet.table, sheet.columns, replace(sheet.options, speed=speed))
        distances, durations = read_travel(own, roads.with_matrices(found), times, order[0])
        terms: Terms = {}
        if given and distances is not None:
            terms["distances"] = distances[np.ix_(order, order)]
        if durations is not None:
            terms["durations"] = durations[np.ix_(order, order)]
        return terms

    known: dict[str, Terms] = {}
    by_row = []
    for row in fleet.rows:
        paths = fleet.matrices(row)
        if str(paths) not in known:
            known[str(paths)] = read(paths) if paths else {}
        by_row.append(known[str(paths)])
    return by_row
