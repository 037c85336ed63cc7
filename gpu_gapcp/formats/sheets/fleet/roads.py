"""The vehicles' own speeds and matrices, in the units of the stops' roads."""

from dataclasses import replace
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
    """Where the sheet has speeds and there is no --speed, the first becomes that."""
    speeds, absolute = fleet.speeds(roads.unit)
    if not absolute:
        return [x or 1 for x in speeds]
    if roads.durations:
        cause = f"beside a matrix of durations, {fleet.columns['speed']} can only hold factors"
        raise fleet.error(None, f"{cause}, such as 0.8 for a slower vehicle")
    if not sheet.options.speed and None in speeds:
        raise fleet.error(speeds.index(None), "this vehicle has no speed; give it one, or --speed")
    usual = sheet.options.speed or speeds[0] or 1
    sheet.options = replace(sheet.options, speed=usual)
    return [(x or usual) / usual for x in speeds]


def own_matrices(
    sheet: Sheet, fleet: FleetSheet, roads: Roads, times: Times, keys: Any, order: list[int]
) -> list[Terms]:
    """For each row. `keys` is as for `read_matrices`, and `order` has the rows of the nodes."""
    known, sources = {"{}": Terms()}, Sources(sheet.options)
    for paths in (x for x in map(fleet.matrices, fleet.rows) if str(x) not in known):
        files: Any = {x: sources.matrix(paths[x]) if x in paths else None for x in _MATRICES}
        found = read_matrices(replace(sheet.options, **files), keys)
        if (given := found.get("distances")) and given.unit and roads.unit:
            size = given.unit.size / roads.unit.size
            found["distances"] = replace(given, values=given.values * size, unit=roads.unit)
        elif given:
            found["distances"] = replace(given, unit=roads.unit)
        options = replace(
            sheet.options, speed=None if "durations" in found else sheet.options.speed
        )
        own = Sheet(sheet.table, sheet.columns, options)
        distances, durations = read_travel(own, roads.with_matrices(found), times, order[0])
        arcs = {"distances": distances if given else None, "durations": durations}
        known[str(paths)] = {k: x[np.ix_(order, order)] for k, x in arcs.items() if x is not None}
    return [known[str(fleet.matrices(row))] for row in fleet.rows]
