"""What is kept of the search of one fleet: the best plan so far, and its history."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from gpu_gapcp.algorithms.memetic.fleet.plans import Rows
from gpu_gapcp.algorithms.run import Progress, RefutedError, Routes, Run
from gpu_gapcp.backends import constants as at
from gpu_gapcp.model.fleet.model import FleetModel
from gpu_gapcp.model.limits import Refuted
from gpu_gapcp.problem.checker import scheduled_routes
from gpu_gapcp.problem.route_checks import violations_of
from gpu_gapcp.problem.unserved import MOST_TRIALS, TRIALS_EACH

# Seconds in which the checker tries a stop that is left out: alone, and in one place of a route.
_ALONE, _IN_A_ROUTE = 2e-4, 3.5e-4


class FleetRun(Run):
    model: FleetModel  # type: ignore[assignment]
    _best: tuple[float, ...] = (math.inf,)
    _kept = 0.0  # seconds

    def keep(self, rows: Rows) -> None:
        """Note the plan in the first row. Where the integers may be wrong, the checker decides."""
        model, settings = self.model, self.settings
        shortfall, vehicles, units, _ = rows.outcomes[0].tolist()
        routes: Callable[[], Routes] = partial(rows.routes, model)
        distance, cost = self._length(rows) / model.grids.length.scale, units / model.cost_scale
        near_target = settings.target is not None and cost <= settings.target * (1 + 1e-4)
        ties = model.instance.objective.fewer_vehicles_on_ties  # these add to the integer cost
        if near_target or not model.exact or model.host.itinerary or ties:
            trips = scheduled_routes(model.instance, routes())
            if any(map(violations_of, trips)):
                if not model.strict:
                    raise RefutedError(Refuted())
                return
            prizes = model.instance.prizes[rows.tours[0][rows.marks[0] == at.ABSENT]]
            distance = math.fsum(trip.distance for trip in trips)
            cost = math.fsum(trip.cost for trip in trips) + prizes[prizes < math.inf].sum()
        first = vehicles * (settings.objective == "vehicles")
        merit = shortfall, first, cost + vehicles * settings.vehicle_cost, vehicles
        if merit < self._best:
            self._best, self.best_routes = merit, routes
            self._leave_time_for_reasons(rows)
            when = self.generation + 1, self.elapsed()
            self.history.append(
                Progress(*when, distance, vehicles, not shortfall, cost=float(cost))
            )

    def _leave_time_for_reasons(self, rows: Rows) -> None:
        host, absent = self.model.host, rows.tours[0][rows.marks[0] == at.ABSENT]
        trials = min(MOST_TRIALS, TRIALS_EACH * int(host.prices[0, at.WANTED, absent].sum()))
        each = _ALONE * len(absent) + _IN_A_ROUTE * trials * (host.windows + 3 * host.breaks)
        needed = min(each, (self.settings.seconds or 0) / 4)
        self.deadline, self._kept = self.deadline + self._kept - needed, needed

    def _length(self, rows: Rows) -> int:
        host, served = self.model.host, rows.marks[0] != at.ABSENT
        stops, first = rows.tours[0][served], rows.marks[0][served] == at.FIRST
        kinds, last = rows.kinds[0][stops[first]], np.roll(first, -1)
        own = at.own_rows(host.dimensions, kinds)
        layers = host.roads[kinds, at.LENGTHS][np.cumsum(first) - 1]
        legs = (
            host.stops[0, own + at.LENGTH_OUT, stops[first]],
            host.matrices[layers, 0, stops, np.roll(stops, -1)][~last],
            host.stops[0, own + at.LENGTH_HOME, stops[last]],
        )
        return int(np.concatenate(legs).sum(dtype=np.int64))
