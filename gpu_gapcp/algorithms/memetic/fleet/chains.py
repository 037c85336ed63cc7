"""Chains of the kernel for fleets, which also builds their first plans."""

import math
from typing import Any

from gpu_gapcp.algorithms.memetic import tuning
from gpu_gapcp.algorithms.memetic.chains import Chains, Extent, Orders
from gpu_gapcp.algorithms.memetic.fleet.plans import Rows
from gpu_gapcp.algorithms.memetic.pace import Effort


class FleetChains(Chains):
    _building = False

    def terms(self, orders: Orders) -> dict[str, Any]:
        routes = self.extent.routes
        heat = tuning.ITINERARY_HEAT if self._stack.fleet.itinerary else tuning.FLEET_HEAT
        return {
            "fleet": self._stack.fleet,
            "per_length": self._stack.per_length * (heat if self._stack.timed else 1),
            "speed": self._stack.speed,
            "build": int(self._building),
            "slots": max(1, routes, min(orders.limit, routes + 8 + routes // 8)),
            "longest": self._most_customers() * (1 + self._stack.fleet.reloads),
        }

    def _most_customers(self) -> int:
        """In a route."""
        return min(self._stack.nodes - 1, self.extent.stops + max(15, self.extent.stops // 2))

    def begin_with(self, rows: Rows, orders: Orders, key: int, extent: Extent) -> None:
        """Mends those plans, which have that extent, and inserts every customer that fits.

        The memory that this takes is not known before, so it starts again while that runs out.
        """
        effort, n = Effort(0, key, 1, math.inf), self._stack.nodes - 1
        self._building = True
        while True:
            self.now, self.extent = rows.repeated(1).on(self._backend), extent
            room = self.terms(orders)
            self.advance(effort, orders, hot=0)
            _, routes, _, stops = self._backend.download(self.now.outcomes).max(axis=0).tolist()
            more_routes = routes == room["slots"] < orders.limit
            more_stops = stops + self._stack.fleet.shipments >= self._most_customers() < n
            if not (more_routes or more_stops):
                break
            extent = Extent(
                routes=min(orders.limit, 3 * routes) if more_routes else extent.routes,
                stops=3 * stops if more_stops else extent.stops,
            )
        self.extent, self._building = Extent(0, routes, stops), False
