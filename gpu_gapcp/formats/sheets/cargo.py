"""What each stop gets and gives, and what each vehicle holds, in every dimension."""

import math

import numpy as np

from gpu_gapcp.formats.sheets.dimensions import meaning_of, measure
from gpu_gapcp.formats.sheets.fleet.vehicles import FleetSheet
from gpu_gapcp.formats.sheets.headers import USUAL
from gpu_gapcp.formats.sheets.places import pickup_rows
from gpu_gapcp.formats.sheets.sheet import Sheet
from gpu_gapcp.formats.sheets.shipments import read_shipments
from gpu_gapcp.formats.sheets.table import Column
from gpu_gapcp.formats.sheets.units.loads import conversion, read_loads
from gpu_gapcp.formats.sheets.units.names import Unit
from gpu_gapcp.formats.text import shown
from gpu_gapcp.problem.rounding import Floats


class Cargo:
    """Arrays have a column for each dimension, whose unit is that of its demands."""

    def __init__(self, sheet: Sheet, fleet: FleetSheet | None) -> None:
        self._sheet, self._limits = sheet, fleet.capacities if fleet else []
        count = max(1, len(self._limits))
        self.demands, self.pickups = np.zeros((2, len(sheet.table.lines), count))
        self.capacities = np.full((len(fleet.rows) if fleet else 0, count), math.inf)
        self.names = tuple(measure(x) or x.title for x in self._limits)
        if len(set(map(measure, self._limits))) < len(self._limits):
            assert fleet
            titles = " and ".join(map(str, self._limits))
            cause = f"{titles} do not each measure something else, such as kg, m3 or pallets"
            raise fleet.error(
                None, f"{cause}; choose, as with {self._limits[0].flag('fleet.capacity')}"
            )
        self.units: tuple[str, ...] = ()
        for k in range(count):
            out, back = (sheet.columns.get(meaning_of(x, k)) for x in ("demand", "pickup"))
            self.demands[:, k], unit = read_loads(sheet, out)
            self.pickups[:, k], unit = self._beside(out, unit, sheet, back, 0)
            if fleet and self._limits:
                limit = self._limits[k]
                self.capacities[:, k], unit = self._beside(
                    out or back, unit, fleet, limit, math.inf
                )
                fleet.read_as[meaning_of("capacity", k)] = (
                    f"against {out or back}" if out or back else ""
                )
                for row in (k for k, x in enumerate(limit.cells) if x.lower() in ("", "-", "n/a")):
                    fleet.warn(
                        row, f"{limit} is blank, so this vehicle has no limit; write inf if so"
                    )
                if not (out or back):
                    fleet.warn(
                        None,
                        f"column {limit} limits nothing, as no column of the stops measures that",
                    )
            self.units += (str(unit or (measure(own) if (own := out or back) else "")),)
        typed = pickup_rows(sheet)
        self.pickups[typed] += self.demands[typed]
        self.demands[typed] = 0
        self.shipments = read_shipments(sheet, self.demands, self.pickups, typed)
        if rows := sorted(set(typed).difference(pickup for pickup, _ in self.shipments)):
            doubt = "a pickup's load stays on board to the end of the route, and goes to no stop"
            remedy = (
                "a column of pickups says so without this warning, and one of shipments pairs it"
            )
            sheet.warn(rows[0], f"{doubt}; {remedy}")

    def _beside(
        self,
        first: Column | None,
        unit: Unit | None,
        sheet: Sheet,
        column: Column | None,
        blank: float,
    ) -> tuple[Floats, Unit | None]:
        """The loads of a column, in the unit of another."""
        amounts, own = read_loads(sheet, column, blank)
        if not amounts.any():
            return amounts, unit
        measures = {measure(x) for x in (first, column) if x} - {""}
        size = conversion(own, unit)
        if size is None or (len(measures) > 1 and not self._confirmed(first, column)):
            hint = f"; confirm with {first.flag('demand')}" if first and size else ""
            raise sheet.error(None, f"{column} and {first} do not measure the same thing{hint}")
        return amounts * size, unit or own

    def _confirmed(self, *columns: Column | None) -> bool:
        named = {title.casefold() for _, title in self._sheet.options.columns}
        return any(x.title.casefold() in named for x in columns if x)

    def check(self, depots: list[int], labels: list[str]) -> None:
        sheet, loaded = self._sheet, (self.demands + self.pickups).sum(axis=1)
        column = sheet.columns.get("demand" if self.demands.any() else "pickup")
        column, capacity = column or sheet.columns.get("demand"), sheet.options.capacity
        for row in (row for row in depots if loaded[row]):
            name = shown(labels[row])
            if row != depots[0]:
                raise sheet.error(
                    row, f"{name} is where vehicles start or end, so it cannot have a load"
                )
            raise sheet.error(
                row, f"the depot, {name}, cannot have a demand; --depot names another row"
            )
        if self._limits:
            return
        if column and capacity is None and loaded.any():
            need = "give --capacity (inf for no limit)" + ", or the fleet a column for it" * bool(
                sheet.options.fleet
            )
            if sheet.chosen(column) or column.header.matches.get("demand", [USUAL])[0] == USUAL:
                raise sheet.error(None, f"the stops have demands, so {need}")
            sheet.warn(None, f"column {column} holds loads, but a vehicle has no limit; {need}")
        if capacity is not None and capacity < math.inf and not loaded.any():
            lack = f"column {column} has none" if column else "no column holds them"
            doubt = f"--capacity {capacity:g} limits nothing, as there are no loads: {lack}"
            sheet.warn(None, f"{doubt}; --column demand=HEADER names the column")
