"""The matrices of a sheet's places on real roads, for each profile that its vehicles have."""

import math
import re

import numpy as np

from gpu_gapcp.formats.sheets.matrices import Matrix
from gpu_gapcp.formats.sheets.sheet import Sheet
from gpu_gapcp.formats.sheets.units.names import KM, MINUTES
from gpu_gapcp.formats.text import shown
from gpu_gapcp.problem.rounding import Floats
from gpu_gapcp.problem.source import OffRoad, RoadSource
from gpu_gapcp.roads.osrm import FARTHEST_FROM_ROAD
from gpu_gapcp.roads.routing import connected

_NO_CAR = re.compile(r"(?<!motor)bike|\b(bi)?cycl|\bfoot\b|\bwalk(ing)?\b", re.IGNORECASE)


class RoadTables:
    """`matrices` has those of each profile, by kind. `off_road` has a cause for some rows."""

    def __init__(
        self, sheet: Sheet, fleet: Sheet | None, points: Floats, lost: dict[int, str]
    ) -> None:
        """`lost` has the rows that have no place, each with the cause."""
        options = sheet.options
        own = fleet.values("profile") if fleet else [None]
        profiles = tuple(profile or options.profile or "car" for profile in own)
        if options.router and len(set(profiles)) > 1 and "{profile}" not in options.router:
            cause = f"one OSRM server has one profile, and the fleet has {len(set(profiles))}"
            raise sheet.error(None, f"{cause}; use --map, or put {{profile}} into --router")
        if fleet and "profile" not in fleet.columns and not options.profile:
            _warn_of_bikes(fleet)
        self.source = RoadSource(options.router, options.map, profiles)
        self.matrices: dict[str, dict[str, Matrix]] = {}
        gaps = np.full(len(points), math.inf)
        for profile in dict.fromkeys(profiles):
            with connected(self.source, profile) as router:
                table = router.table(points)
            gaps = np.minimum(gaps, table.metres_off_road)
            cut_off = [*lost, *np.flatnonzero(table.metres_off_road > FARTHEST_FROM_ROAD)]
            kinds = ("distances", table.metres, 1000, KM), ("durations", table.seconds, 60, MINUTES)
            self.matrices[profile] = {}
            for kind, values, divisor, unit in kinds:
                values /= divisor
                values[cut_off, :] = values[:, cut_off] = math.inf
                np.fill_diagonal(values, 0)
                self.matrices[profile][kind] = Matrix(values, sheet.table.text, unit)
        far = np.flatnonzero(gaps > FARTHEST_FROM_ROAD).tolist()
        self.off_road = {row: OffRoad(_far_text(gaps[row]), is_placed=True) for row in far}
        self.off_road |= {row: OffRoad(cause, is_placed=False) for row, cause in lost.items()}

    def report(self, sheet: Sheet, labels: list[str], depots: list[int]) -> None:
        """Refuse a depot that is off the roads, and warn of each stop that is."""
        for row in sorted(self.off_road, key=lambda row: (row not in depots, row)):
            name = shown(labels[row])
            cause = self.off_road[row].cause
            if row in depots:
                raise sheet.error(row, f"no vehicle can use the depot {name}: {cause}")
            sheet.warn(row, f"{name} is left out: {cause}")


def _warn_of_bikes(fleet: Sheet) -> None:
    names = [column for column in fleet.table.columns if "name" in fleet.fits(column)]
    for column in names:
        for row, cell in enumerate(column.cells):
            if _NO_CAR.search(cell):
                remedy = "add a column `Profile` with bike or foot, or confirm with --profile car"
                fleet.warn(row, f"{shown(cell)} is routed as a car; {remedy}", column)
                return


def _far_text(metres: float) -> str:
    km = f"{metres / 1000:,.{1 if metres < 10_000 else 0}f}"
    return f"it lies {km} km from the nearest road on the map"
