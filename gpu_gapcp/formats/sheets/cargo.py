"""What each stop gets and gives, and what each vehicle holds, in every dimension."""

import math

import numpy as np

from gpu_gapcp.formats.sheets.evidence import measure
from gpu_gapcp.formats.sheets.headers import USUAL, Fit
from gpu_gapcp.formats.sheets.places import pickup_rows
from gpu_gapcp.formats.sheets.sheet import Sheet, numbered
from gpu_gapcp.formats.sheets.shipments import read_shipments
from gpu_gapcp.formats.sheets.units.amounts import conversion
from gpu_gapcp.formats.sheets.units.names import TONNES, Unit
from gpu_gapcp.formats.text import shown
from gpu_gapcp.problem.rounding import Floats

_HEAVIEST_TRUCK = 60  # In tonnes.


class Cargo:
    """Arrays have a column for each dimension, whose unit is that of its demands."""

    def __init__(self, sheet: Sheet, fleet: Sheet | None) -> None:
        self._sheet = sheet
        self._fleet = fleet
        self._limits = [fleet.columns[x] for x in fleet.meanings("capacity")] if fleet else []
        dimensions = max(1, len(self._limits))
        self.demands, self.pickups = np.zeros((2, len(sheet.rows), dimensions))
        self.capacities = np.full((len(fleet.rows) if fleet else 0, dimensions), math.inf)
        self.names = tuple(measure(column) or column.title for column in self._limits)
        if fleet and len(set(map(measure, self._limits))) < len(self._limits):
            titles = " and ".join(map(str, self._limits))
            cause = f"{titles} do not each measure something else, such as kg, m3 or pallets"
            remedy = f"choose, as with {fleet.flag('capacity', self._limits[0])}"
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

    def _read_dimension(self, dimension: int, fleet: Sheet | None) -> str:
        """Fill in one dimension's demands, pickups and capacities, and return its unit's name."""
        sheet = self._sheet
        demand, pickup, capacity = (
            numbered(x, dimension) for x in ("demand", "pickup", "capacity")
        )
        loads = sheet.columns.get(demand) or sheet.columns.get(pickup)
        self.demands[:, dimension] = sheet.values(demand)
        unit = sheet.units.get(loads) if loads else None
        self.pickups[:, dimension], unit = self._in_unit_of(demand, unit, sheet, pickup)
        if fleet and self._limits:
            first = demand if demand in sheet.columns else pickup
            self.capacities[:, dimension], unit = self._in_unit_of(first, unit, fleet, capacity)
            fleet.read_as[capacity] = f"against {loads}" if loads else ""
            if not loads:
                warning = f"column {self._limits[dimension]} limits nothing"
                fleet.warn(None, f"{warning}, as no column of the stops measures that")
        limit = sheet.options.capacity or math.inf
        if unit and limit < math.inf:
            sheet.read_as[demand] = f"{unit}, like --capacity"
            if unit == TONNES and limit > _HEAVIEST_TRUCK:
                sheet.warn(
                    None, f"column {loads} is read in {unit}, so --capacity {limit:g} is too"
                )
        if unit:
            return str(unit)
        return measure(loads) if loads else ""

    def _in_unit_of(
        self, loads: str, unit: Unit | None, sheet: Sheet, meaning: str
    ) -> tuple[Floats, Unit | None]:
        """Return a column's amounts in the `unit` of the stops' column `loads`, and that unit."""
        amounts = np.array(sheet.values(meaning), float)
        if not amounts.any():
            return amounts, unit
        first, column = self._sheet.columns.get(loads), sheet.columns[meaning]
        own = sheet.units.get(column)
        size = conversion(own, unit)
        if first is None:
            return amounts, own
        is_confirmed = first in self._sheet.chosen or column in sheet.chosen
        if size is None or (len({measure(first), measure(column)} - {""}) > 1 and not is_confirmed):
            hint = f"; confirm with {self._sheet.flag('demand', first)}" if size else ""
            raise sheet.error(None, f"{column} and {first} do not measure the same thing{hint}")
        return amounts * size, unit or own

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
            if self._fleet:
                need += f", or the fleet a column for it{self._fleet.hint('capacity')}"
            if (
                column in sheet.chosen
                or sheet.fits(column).get("demand", Fit(USUAL)).level == USUAL
            ):
                raise sheet.error(None, f"the stops have demands, so {need}")
            sheet.warn(None, f"column {column} holds loads, but a vehicle has no limit; {need}")
        if capacity is not None and capacity < math.inf and not loaded.any():
            lack = f"column {column} has none" if column else "no column holds them"
            warning = f"--capacity {capacity:g} limits nothing, as there are no loads: {lack}"
            sheet.warn(None, f"{warning}; --column demand=HEADER names the column")
