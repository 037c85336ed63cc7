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
        self._sheet = sheet
        self._limits = fleet.capacities if fleet else []
        dimensions = max(1, len(self._limits))
        self.demands, self.pickups = np.zeros((2, len(sheet.table.lines), dimensions))
        self.capacities = np.full((len(fleet.rows) if fleet else 0, dimensions), math.inf)
        self.names = tuple(measure(column) or column.title for column in self._limits)
        if fleet and len(set(map(measure, self._limits))) < len(self._limits):
            titles = " and ".join(map(str, self._limits))
            cause = f"{titles} do not each measure something else, such as kg, m3 or pallets"
            remedy = f"choose, as with {self._limits[0].flag('fleet.capacity')}"
            raise fleet.error(None, f"{cause}; {remedy}")
        self.units = tuple(self._read_dimension(index, fleet) for index in range(dimensions))

        # On a row whose type is `pickup`, the load in the column of demands is picked up.
        marked = pickup_rows(sheet)
        self.pickups[marked] += self.demands[marked]
        self.demands[marked] = 0
        self.shipments = read_shipments(sheet, self.demands, self.pickups, marked)
        unpaired = set(marked).difference(pickup for pickup, _ in self.shipments)
        if unpaired:
            warning = "a pickup's load stays on board to the end of the route, and goes to no stop"
            remedy = (
                "a column of pickups says so without this warning, and one of shipments pairs it"
            )
            sheet.warn(min(unpaired), f"{warning}; {remedy}")

    def _read_dimension(self, dimension: int, fleet: FleetSheet | None) -> str:
        """Fill in one dimension's demands, pickups and capacities, and return its unit's name."""
        sheet = self._sheet
        demands = sheet.columns.get(meaning_of("demand", dimension))
        pickups = sheet.columns.get(meaning_of("pickup", dimension))
        loads = demands or pickups
        self.demands[:, dimension], unit = read_loads(sheet, demands)
        self.pickups[:, dimension], unit = self._in_unit_of(demands, unit, sheet, pickups, 0)
        if fleet and self._limits:
            limit = self._limits[dimension]
            self.capacities[:, dimension], unit = self._in_unit_of(
                loads, unit, fleet, limit, math.inf
            )
            fleet.read_as[meaning_of("capacity", dimension)] = f"against {loads}" if loads else ""
            for row, cell in enumerate(limit.cells):
                if cell.lower() in ("", "-", "n/a"):
                    warning = f"{limit} is blank, so this vehicle has no limit; write inf if so"
                    fleet.warn(row, warning)
            if not loads:
                warning = f"column {limit} limits nothing, as no column of the stops measures that"
                fleet.warn(None, warning)
        if unit:
            return str(unit)
        return measure(loads) if loads else ""

    def _in_unit_of(
        self,
        first: Column | None,
        unit: Unit | None,
        sheet: Sheet,
        column: Column | None,
        blank: float,
    ) -> tuple[Floats, Unit | None]:
        """Return the loads of `column` in the `unit` of the column `first`, and that unit."""
        amounts, own = read_loads(sheet, column, blank)
        if not amounts.any():
            return amounts, unit
        measures = {measure(each) for each in (first, column) if each} - {""}
        size = conversion(own, unit)
        if size is None or (len(measures) > 1 and not self._confirmed(first, column)):
            hint = f"; confirm with {first.flag('demand')}" if first and size else ""
            raise sheet.error(None, f"{column} and {first} do not measure the same thing{hint}")
        return amounts * size, unit or own

    def _confirmed(self, *columns: Column | None) -> bool:
        named = {title.casefold() for _, title in self._sheet.options.columns}
        return any(each.title.casefold() in named for each in columns if each)

    def check(self, depots: list[int], labels: list[str]) -> None:
        """Refuse a load at a depot, and report loads without a capacity, or the reverse."""
        sheet = self._sheet
        capacity = sheet.options.capacity
        loaded = (self.demands + self.pickups).sum(axis=1)
        column = sheet.columns.get("demand" if self.demands.any() else "pickup")
        column = column or sheet.columns.get("demand")
        for row in depots:
            if not loaded[row]:
                continue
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
            need = "give --capacity (inf for no limit)"
            if sheet.options.fleet:
                need += ", or the fleet a column for it"
            if sheet.chosen(column) or column.header.matches.get("demand", [USUAL])[0] == USUAL:
                raise sheet.error(None, f"the stops have demands, so {need}")
            sheet.warn(None, f"column {column} holds loads, but a vehicle has no limit; {need}")
        if capacity is not None and capacity < math.inf and not loaded.any():
            lack = f"column {column} has none" if column else "no column holds them"
            warning = f"--capacity {capacity:g} limits nothing, as there are no loads: {lack}"
            sheet.warn(None, f"{warning}; --column demand=HEADER names the column")
